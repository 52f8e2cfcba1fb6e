"""Runs the examples and judges what they print: examples_test.py BIN_FOLDER CLASS."""

import math
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

BIN = Path(sys.argv.pop(1)).resolve()


def run(example, **arguments):
    with tempfile.TemporaryDirectory() as folder:
        words = [f"{name}={value}" for name, value in arguments.items()]
        output = subprocess.run([BIN / f"example_{example}", *words], cwd=folder, stdout=subprocess.PIPE, text=True, check=True).stdout
    results = {name: float(value) for name, value in re.findall(r"^(\w+) (\S+)$", output, re.M) if name != "wrote"}
    print(example, *words, results, flush=True)
    return results or output


class Start(unittest.TestCase):
    def test_the_first_example_keeps_a_uniform_flow(self):
        self.assertLess(abs(float(re.search(r"divergence (\S+)", run("metrics")).group(1))), 1e-13)

    def test_the_readme_shows_its_lines(self):
        root = Path(__file__).parents[2]
        source = (root / "examples/01_metrics.cpp").read_text()
        for line in re.search(r"```cpp\n(.*?)```", (root / "README.md").read_text(), re.S).group(1).splitlines():
            self.assertIn(line.strip(), source)


class Airfoil(unittest.TestCase):
    def test_heat_stays_within_its_bounds_and_two_schemes_agree(self):
        one, other = (run("advection_diffusion", cells=48, scheme=scheme) for scheme in ("central4", "fv2"))
        self.assertGreater(one["least"], -0.02)
        self.assertLess(one["greatest"], 1)
        self.assertAlmostEqual(one["nusselt"] / other["nusselt"], 1, delta=0.03)


class PotentialFlow(unittest.TestCase):
    def test_the_cylinder_has_its_pressure(self):
        self.assertLess(run("potential_flow")["largest_cp_error"], 0.01)

    def test_the_airfoil_converges(self):
        coarse, middle, fine = (run("potential_flow", body="airfoil", cells=n) for n in (64, 128, 256))
        self.assertLessEqual(fine["iterations"], 2 * coarse["iterations"])
        self.assertLess(abs(fine["least_cp"] - middle["least_cp"]), 0.6 * abs(middle["least_cp"] - coarse["least_cp"]))


class Euler(unittest.TestCase):
    uniform = {"cells": 12, "time": 0.3}
    schemes = {"central4": 4}
    cells = 48
    time = 0.3

    def test_a_uniform_flow_stays_uniform_unless_the_metrics_are_not_conservative(self):
        for grid in ("wavy", "random", "deforming"):
            for scheme, flux in (("central6", "central"), ("meg6", "central"), ("meg6", "upwind")):
                with self.subTest(grid=grid, scheme=scheme, flux=flux):
                    case = {"grid": grid, "scheme": scheme, "flux": flux, "cfl": 2 if grid == "deforming" else 1, **self.uniform}
                    error = run("euler", **case)["cross_velocity_error"]
                    self.assertLessEqual(error, 1e-13)
                    if flux == "central":
                        self.assertGreater(run("euler", metrics="nonconservative", **case)["cross_velocity_error"], 1e6 * error)

    def test_a_vortex_converges_and_keeps_its_mass(self):
        for grid in ("wavy", "deforming"):
            for scheme, order, flux in [*((*s, "central") for s in self.schemes.items()), ("meg6", 2, "upwind")]:
                with self.subTest(grid=grid, scheme=scheme, flux=flux):
                    # The step shrinks fast enough for Runge-Kutta's fourth order not to show.
                    coarse, fine = (run("euler", flow="vortex", grid=grid, scheme=scheme, flux=flux, cells=self.cells * n,
                                        time=self.time, cfl=0.7 * n ** min(1 - order / 4, 0)) for n in (1, 2))
                    measured = math.log2(coarse["density_error"] / fine["density_error"])
                    print(f"order {measured:.2f}")
                    self.assertGreater(measured, order - 0.5)
                    self.assertLess(fine["mass_change"], 1e-14)


class EulerInFull(Euler):
    uniform = {}
    schemes = {"central2": 2, "central4": 4, "central6": 6, "meg6": 4}
    cells = 96
    time = 1


unittest.main()
