"""Runs the examples and judges what they print: examples_test.py BIN_FOLDER CLASS."""

import math
import os
import re
import resource
import signal
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

BIN = Path(sys.argv.pop(1)).resolve()


LAUNCHER = os.environ.get("CURVI_MPIRUN", "").split()


def run(example, ranks=None, **arguments):
    with tempfile.TemporaryDirectory() as folder:
        words = [f"{name}={value}" for name, value in arguments.items()]
        output = subprocess.run([*(LAUNCHER + [str(ranks)] if ranks else []), BIN / f"example_{example}", *words], cwd=folder, stdout=subprocess.PIPE, text=True, check=True).stdout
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


class Pitching(unittest.TestCase):
    def test_a_uniform_flow_stays_and_the_lift_is_near_theodorsens(self):
        # For a thin airfoil about its quarter chord, at the reduced frequency k = 0.1, where C(k) = 0.832 - 0.172 i.
        k = 0.1
        thin = 2 * math.pi * math.radians(3) * abs((0.832 - 0.172j) * (1 + 1j * k) + 0.5j * k - k * k / 4)
        for scheme in ("fv2", "central6"):
            results = run("pitching", scheme=scheme)
            self.assertLess(results["uniform_flow_error"], 1e-12)
            self.assertAlmostEqual(results["lift_amplitude"] / thin, 1, delta=0.08)


class ShapeGradient(unittest.TestCase):
    def test_the_adjoint_agrees_with_differences_and_the_lift_is_the_buoyancy(self):
        results = run("shape_gradient")
        self.assertAlmostEqual(results["adjoint"] / results["differences"], 1, delta=1e-7)
        self.assertAlmostEqual(results["lift"] / (0.681 * 0.12), 1, delta=0.005)  # The area of a four-digit section.


class Tutorial(unittest.TestCase):
    def test_the_plume_carries_off_what_the_cylinder_gives(self):
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([BIN / "curvi", "generate", "annulus", "--inner", "1", "--outer", "8", "--cells", "128,48",
                            "--first-spacing", "0.04", "-o", "cylinder.xyz"], cwd=folder, check=True)
            output = subprocess.run([BIN / "example_plume", "cylinder.xyz"], cwd=folder, stdout=subprocess.PIPE, text=True, check=True).stdout
        results = {name: float(value) for name, value in map(str.split, output.splitlines())}
        self.assertAlmostEqual(results["heat_out"] / results["heat_in"], 1, delta=0.005)
        # A thin thermal layer in a potential flow has Nu = sqrt(32 Pe / pi^3), and here Pe = 20.
        self.assertAlmostEqual(results["nusselt"] / math.sqrt(32 * 20 / math.pi**3), 1, delta=0.03)

    def test_the_page_shows_its_lines(self):
        root = Path(__file__).parents[2]
        source = "".join(path.read_text() for path in (root / "examples/12_tutorial").iterdir())
        for block in re.findall(r"```(?:cpp|cmake)\n(.*?)```", (root / "docs/tutorial.md").read_text(), re.S):
            for line in block.splitlines():
                self.assertIn(line.strip(), source)


class Airfoil(unittest.TestCase):
    def test_heat_stays_within_its_bounds_and_two_schemes_agree(self):
        one, other = (run("advection_diffusion", cells=48, scheme=scheme) for scheme in ("central4", "fv2"))
        self.assertGreater(one["least"], -0.02)
        self.assertLess(one["greatest"], 1)
        self.assertAlmostEqual(one["nusselt"] / other["nusselt"], 1, delta=0.03)


class Interfaces(unittest.TestCase):
    def test_a_vortex_crosses_them_at_the_schemes_order(self):
        for order in (2, 4, 6):
            results = run("interfaces", scheme=f"central{order}")
            self.assertGreater(min(results["two_to_one_order"], results["sliding_order"]), order - 0.3)

    def test_linear_interpolation_spoils_it(self):
        results = run("interfaces", scheme="central6", interpolation="central2", cells=48)
        self.assertLess(max(results["two_to_one_order"], results["sliding_order"]), 3)

    @unittest.skipUnless(LAUNCHER, "needs MPI")
    def test_three_ranks_give_the_errors_of_one(self):
        alone, shared = (run("interfaces", ranks=ranks, cells=24) for ranks in (None, 3))
        for name in ("two_to_one_error", "sliding_error"):
            self.assertAlmostEqual(shared[name] / alone[name], 1, delta=1e-6)


class PotentialFlow(unittest.TestCase):
    def test_the_cylinder_has_its_pressure(self):
        self.assertLess(run("potential_flow")["largest_cp_error"], 0.01)

    def test_the_airfoil_converges(self):
        coarse, middle, fine = (run("potential_flow", body="airfoil", cells=n) for n in (64, 128, 256))
        self.assertLessEqual(fine["iterations"], 2 * coarse["iterations"])
        self.assertLess(abs(fine["least_cp"] - middle["least_cp"]), 0.6 * abs(middle["least_cp"] - coarse["least_cp"]))


class Heat(unittest.TestCase):
    def test_it_stays_within_its_bounds_and_only_cold_walls_take_heat(self):
        with tempfile.TemporaryDirectory() as folder:
            for kind, options in (("airfoil", ["--cells", "48,20", "--first-spacing", "1e-5"]), ("wavy", ["--cells", "17,6,5"])):
                grid = Path(folder) / "grid.xyz"
                subprocess.run([BIN / "curvi", "generate", kind, *options, "-o", grid], check=True)
                for scheme in ("fv2", "central6"):
                    insulated, cold = (run("heat", grid=grid, scheme=scheme, walls=walls, steps=300) for walls in ("insulated", "cold"))
                    self.assertLess(max(insulated["largest"], cold["largest"]), 1.2)
                    self.assertLess(insulated["heat_change"], 1e-13)
                    self.assertGreater(cold["heat_change"], 1e-9)
                if LAUNCHER:
                    shared = run("heat", ranks=3, grid=grid, walls="cold", steps=300)
                    self.assertAlmostEqual(shared["heat_change"] / cold["heat_change"], 1, delta=1e-3)
            self.assertFalse(run("heat", grid=grid, steps=300, cfl=4)["largest"] < 10)  # The control.


class Flow(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def test_a_coarse_cylinder_has_nearly_its_drag_also_from_a_file(self):
        for scheme in ("fv2", "central6"):
            self.assertAlmostEqual(run("flow", cells=32, scheme=scheme)["drag_coefficient"], 1.52, delta=0.15)
        short = {"cells": 32, "steps": 50}
        drag = run("flow", **short)["drag_coefficient"]
        ring = [(0.5 + 99.5 * math.expm1(math.log(200) * j / 32) / 199, -2 * math.pi * (i % 32) / 32, k)
                for k in range(2) for j in range(33) for i in range(33)]
        numbers = [r * f(angle) for f in (math.cos, math.sin) for r, angle, _ in ring] + [1e6 * k for _, _, k in ring]
        grid = self.folder / "extruded.xyz"
        grid.write_text("1\n33 33 2\n" + "\n".join(map(repr, numbers)) + "\n")
        self.assertAlmostEqual(run("flow", grid=grid, slip="k", **short)["drag_coefficient"] / 1e6 / drag, 1, delta=1e-4)
        (self.folder / "ring.nmf").write_text("1\n1 33 33 2\nviscous_solid 1 5 1 2 1 33\n")
        flat = run("flow", grid=grid, map=self.folder / "ring.nmf", wall="jmax", **short)
        self.assertAlmostEqual(flat["drag_coefficient"], drag, delta=1e-10)

    def test_a_plate_has_the_friction_of_blasius(self):
        self.assertLess(run("flow", grid="plate", reynolds=1e4, cells=64, tolerance=1e-3)["friction_error"], 0.02)

    def test_a_restart_has_the_same_bits_and_round_off_on_other_ranks(self):
        for scheme in ("fv2", "central6"):
            def flow(name, steps, ranks=None):
                return run("flow", ranks=ranks, cells=32, scheme=scheme, steps=steps, restart=self.folder / f"{scheme}_{name}.cgns")
            whole = flow("whole", 60)
            self.assertNotEqual(flow("parts", 25), whole)
            self.assertEqual(flow("parts", 60), whole)
            compared = subprocess.run(["cgnsdiff", "-d", f"{scheme}_whole.cgns", f"{scheme}_parts.cgns"],
                                      cwd=self.folder, capture_output=True, check=True)
            self.assertEqual(compared.stdout, b"")
            if LAUNCHER:
                flow("ranks", 25, ranks=3)
                self.assertAlmostEqual(flow("ranks", 60, ranks=2)["drag_coefficient"], whole["drag_coefficient"], delta=1e-12)

    def test_a_write_that_is_killed_leaves_the_last_restart_file_whole(self):
        restart = self.folder / "restart.cgns"
        run("flow", cells=32, steps=5, restart=restart)
        before = restart.read_bytes()
        killed = subprocess.run([BIN / "example_flow", "cells=32", "steps=9", f"restart={restart}"], cwd=self.folder, stdout=subprocess.PIPE,
                                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2,) * 2), check=False)
        self.assertEqual(killed.returncode, -signal.SIGXFSZ)
        self.assertEqual(restart.read_bytes(), before)

    def test_cgnscheck_and_vtk_accept_the_files(self):
        from vtkmodules.vtkIOXML import vtkXMLMultiBlockDataReader
        paths = {"restart": "flow.cgns", "output": "flow.vtm", "surface": "wall.vtm"}
        run("flow", ranks=3 if LAUNCHER else None, cells=32, steps=5, **{key: self.folder / name for key, name in paths.items()})
        self.assertNotIn("ERROR", subprocess.run(["cgnscheck", "flow.cgns"], cwd=self.folder, capture_output=True, text=True, check=True).stdout)
        for name, cells, vector, scalar in (("flow.vtm", 32 * 32, "Velocity", "Pressure"), ("wall.vtm", 32, "SkinFriction", "YPlus")):
            reader = vtkXMLMultiBlockDataReader()
            reader.SetFileName(str(self.folder / name))
            reader.Update()
            self.assertEqual(reader.GetOutput().GetNumberOfCells(), cells)
            data = reader.GetOutput().GetBlock(0).GetCellData()
            self.assertEqual(data.GetArray(vector).GetNumberOfComponents(), 3)
            self.assertGreater(data.GetArray(scalar).GetRange()[0], 0)


class FlowInFull(unittest.TestCase):
    def test_a_cylinder_at_re_40_has_the_published_drag_and_wake(self):
        for scheme in ("fv2", "central6"):
            with self.subTest(scheme=scheme):
                result = run("flow", scheme=scheme)
                self.assertEqual(result["settled"], 1)
                self.assertTrue(1.48 <= result["drag_coefficient"] <= 1.56)
                self.assertTrue(2.15 <= result["wake_length"] <= 2.40)


class Rans(unittest.TestCase):
    setUp = Flow.setUp
    FACES = {(2, 0): 1, (2, 1): 2, (0, 0): 3, (0, 1): 4, (1, 0): 5, (1, 1): 6}

    def files(self, name, blocks):
        """A block is its nodes along each axis, their position, and its (type, axis, end, range of i or None)."""
        grid, lines = [len(blocks), *(n for sizes, _, _ in blocks for n in sizes)], [str(len(blocks))]
        for b, (sizes, position, _) in enumerate(blocks):
            points = [position(i, j, k) for k in range(sizes[2]) for j in range(sizes[1]) for i in range(sizes[0])]
            grid += [point[d] for d in range(3) for point in points]
            lines.append(" ".join(map(str, (b + 1, *sizes))))
        for b, (sizes, _, sides) in enumerate(blocks):
            for kind, axis, end, part in sides:
                ranges = [n for a in ((axis + 1) % 3, (axis + 2) % 3) for n in (part if a == 0 and part else (1, sizes[a]))]
                lines.append(" ".join(map(str, (f"'{kind}'", b + 1, self.FACES[axis, end], *ranges))))
        (self.folder / f"{name}.xyz").write_text(f"{grid[0]}\n" + "\n".join(" ".join(map(repr, grid[n:n + 3])) for n in range(1, len(grid), 3)) + "\n")
        (self.folder / f"{name}.nmf").write_text("\n".join(lines) + "\n")
        return {"grid": self.folder / f"{name}.xyz", "map": self.folder / f"{name}.nmf", "output": "", "surface": ""}

    @staticmethod
    def on_plate(i, span, k):
        return (math.sinh(0.17 * (i - 8)) / math.sinh(0.17 * 24), span, 2e-6 * (1.5**k - 1) / 0.5)

    def plate(self):
        sides = [("symmetry", 1, 0, None), ("symmetry", 1, 1, None), ("inflow", 0, 0, None), ("back_pressure", 0, 1, None),
                 ("symmetry", 2, 0, (1, 9)), ("viscous_solid", 2, 0, (9, 33)), ("farfield", 2, 1, None)]
        return self.files("plate", [((33, 2, 31), self.on_plate, sides)])

    def turned_plate(self):
        """Two cells wide, in four blocks whose axes all differ. One join runs along the boundary layer."""
        blocks = []
        for (i0, i1, k0, k1), order, back in zip(((0, 8, 0, 30), (8, 20, 0, 30), (20, 32, 0, 9), (20, 32, 9, 30)),
                                                 ((0, 1, 2), (2, 0, 1), (1, 2, 0), (2, 1, 0)), ((), (0, 2), (1, 2), (0,))):
            lo, hi = (i0, 0, k0), (i1, 2, k1)

            def position(*p, lo=lo, hi=hi, order=order, back=back):
                i, j, k = (hi[a] - p[order.index(a)] if a in back else lo[a] + p[order.index(a)] for a in range(3))
                return self.on_plate(i, j / 2, k)

            sides = [("symmetry", 1, 0), ("symmetry", 1, 1), *[("inflow", 0, 0)] * (i0 == 0), *[("back_pressure", 0, 1)] * (i1 == 32),
                     *[("viscous_solid" if i0 else "symmetry", 2, 0)] * (k0 == 0), *[("farfield", 2, 1)] * (k1 == 30)]
            blocks.append((tuple(hi[a] - lo[a] + 1 for a in order), position,
                           [(kind, order.index(a), end ^ (a in back), None) for kind, a, end in sides]))
        return self.files("turned", blocks)

    def test_a_plate_has_its_drag_in_any_blocks_and_on_ranks(self):
        whole = run("rans", **self.plate())
        self.assertGreaterEqual(whole["orders"], 8)
        # Prandtl and Schlichting's law for a plate that is turbulent throughout; a laminar one has a fifth of that.
        self.assertAlmostEqual(whole["drag"] / (0.455 / math.log10(5e6) ** 2.58), 1, delta=0.1)
        for other in (run("rans", **self.turned_plate()), *[run("rans", ranks=3, **self.plate()) for _ in LAUNCHER[3:4]]):
            self.assertGreaterEqual(other["orders"], 8)
            for force in ("lift", "drag"):
                self.assertAlmostEqual(other[force] / whole[force], 1, delta=1e-6)

    def test_a_restart_goes_on_as_if_there_had_been_none(self):
        case = {**self.plate(), "restart": self.folder / "saved.cgns", "output": self.folder / "flow.vtm", "surface": self.folder / "wall.vtm"}
        half = run("rans", steps=5, **case)
        self.assertTrue(case["output"].exists() and case["surface"].exists())
        self.assertEqual(run("rans", steps=10, **case), run("rans", steps=10, **self.plate()))
        self.assertNotEqual(half["drag"], run("rans", steps=10, **case)["drag"])

    def test_an_airfoil_with_a_wake_cut_converges_to_nearly_the_lift_of_a_thin_one(self):
        def position(i, span, k):  # Parabolic coordinates about the nose.
            xi = math.copysign(abs(i - 40) / 28 + 5.5 * (max(abs(i - 40) - 28, 0) / 12) ** 3, i - 40)
            eta = 0.07 * max(1 - xi * xi, 0) + 1e-5 * (1.48**k - 1) / 0.48
            return (xi * xi - eta * eta, span, 2 * xi * eta)

        sides = [("symmetry", 1, 0, None), ("symmetry", 1, 1, None), ("farfield", 0, 0, None), ("farfield", 0, 1, None),
                 ("viscous_solid", 2, 0, (13, 69)), ("farfield", 2, 1, None)]
        case = self.files("airfoil", [((81, 2, 33), position, sides)])
        for scheme in ("fv2", "central6"):
            result = run("rans", scheme=scheme, reynolds=1e6, alpha=-4, **case)
            self.assertGreaterEqual(result["orders"], 8)
            self.assertLess(result["steps"], 500)
            self.assertAlmostEqual(result["lift"] / (2 * math.pi * math.radians(-4)), 1, delta=0.15)

    def test_it_has_at_most_400_lines(self):
        self.assertLessEqual(len((Path(__file__).parents[2] / "examples/14_rans.cpp").read_text().splitlines()), 400)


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


class OwnDecomposition(unittest.TestCase):
    root = Path(__file__).parents[2]
    source = (root / "examples/10_fortran/own_decomposition.f90").read_text()

    def test_keeps_a_uniform_flow_on_any_ranks(self):
        controls = []
        for ranks in (1, 2, 4):
            result = run("own_decomposition", ranks)
            self.assertLess(result["drift"], 1e-13)
            controls.append(result["control"])
        self.assertTrue(1e-4 < controls[0] < 1)
        self.assertEqual(len(set(controls)), 1)

    def test_the_manual_shows_all_of_its_few_lines(self):
        lines = re.search(r"subroutine take_metrics.*\n.*\n((?s:.*?))  end subroutine", self.source).group(1).splitlines()
        shown = re.search("```fortran\n(.*?)```", (self.root / "docs/own-decomposition.md").read_text(), re.S).group(1)
        self.assertEqual([line.strip() for line in shown.splitlines()], [line.strip() for line in lines])
        self.assertLessEqual(len(lines) + len(("curvi_initialize", "curvi_finalize")), 15)


class Bindings(unittest.TestCase):
    root = Path(__file__).parents[2]

    def test_c_has_the_area_of_its_ring(self):
        self.assertAlmostEqual(run("c")["area"], 1.5, 8)

    def test_fortran_keeps_a_uniform_flow_with_its_own_operator_alone(self):
        result = run("fortran")
        self.assertLess(result["drift"], 1e-13)
        self.assertGreater(result["control"], 1e-4)

    def test_python_reads_a_ring(self):
        with tempfile.TemporaryDirectory() as folder:
            grid = Path(folder) / "ring.cgns"
            subprocess.run([BIN / "curvi", "generate", "annulus", "--inner", "1", "--outer", "3", "-o", grid], check=True)
            output = subprocess.run([sys.executable, self.root / "examples/11_python.py", grid], capture_output=True, text=True, check=True).stdout
        result = {name: float(value) for name, value in map(str.split, output.splitlines())}
        self.assertAlmostEqual(result["volume"], 8 * math.pi, 6)
        self.assertAlmostEqual(result["furthest"], 2 - 1 / 32, delta=0.01)

    def test_fortran_and_python_have_the_heat_between_two_circles(self):
        output = subprocess.run([sys.executable, self.root / "examples/18_heat.py"], capture_output=True, text=True, check=True).stdout
        heat = run("fortran_heat")["heat_in"]
        self.assertAlmostEqual(heat / (2 * math.pi * 0.02 / math.log(2)), 1, delta=0.005)
        self.assertAlmostEqual(float(output.split()[1]) / heat, 1, delta=1e-10)

    def test_the_manual_shows_their_lines(self):
        for page, language, source in (("bindings", "c", "09_c.c"), ("bindings", "fortran", "10_fortran/uniform_flow.f90"),
                                       ("bindings", "python", "11_python.py"), ("bindings-operators", "fortran", "10_fortran/heat.f90"),
                                       ("bindings-operators", "python", "18_heat.py")):
            manual = (self.root / f"docs/{page}.md").read_text()
            for line in re.search(f"```{language}\n(.*?)```", manual, re.S).group(1).splitlines():
                self.assertIn(line.strip(), (self.root / "examples" / source).read_text())


class Weno(unittest.TestCase):
    uniform = {"cells": 12, "time": 0.2}
    cells = 96
    time = 0.1

    def test_a_uniform_flow_stays_uniform(self):
        for grid in ("wavy", "random", "deforming"):
            for weights in ("z", "js"):
                with self.subTest(grid=grid, weights=weights):
                    self.assertLessEqual(run("weno", flow="uniform", grid=grid, weights=weights, **self.uniform)["largest_error"], 1e-13)

    def test_a_vortex_converges_on_a_wavy_grid(self):
        for weights in ("z", "js"):
            # The step shrinks fast enough for Runge-Kutta's third order not to show.
            coarse, fine = (run("weno", flow="vortex", weights=weights, cells=self.cells * n, time=self.time, cfl=cfl)["density_error"]
                            for n, cfl in ((1, 0.6), (2, 0.4)))
            print(f"order {math.log2(coarse / fine):.2f}")
            self.assertGreaterEqual(math.log2(coarse / fine), 4.5)

    def test_a_shock_tube_on_a_skewed_grid_has_its_exact_solution(self):
        for weights in ("z", "js"):
            result = run("weno", flow="sod", weights=weights)
            self.assertLess(result["density_error"], 4e-3)
            self.assertLessEqual(result["overshoot"], 0.01)
        self.assertGreater(run("weno", flow="sod", cells=50)["density_error"], 4e-3)  # The control.


class WenoInFull(Weno):
    uniform = {}
    time = 1

    def test_a_transonic_airfoil_has_the_published_lift_and_drag(self):
        result = run("weno", flow="airfoil")
        self.assertTrue(0.33 <= result["lift"] <= 0.37)
        self.assertTrue(0.021 <= result["drag"] <= 0.024)


unittest.main()
