"""The scripts for a compute node, with a stand-in for nvidia-smi: kit_test.py BIN_FOLDER."""

import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

BIN = Path(sys.argv.pop(1)).resolve()
ROOT = Path(__file__).parents[2]
H100 = "echo '9.0, NVIDIA H100 80GB HBM3'"
NO_DRIVER = "echo 'NVIDIA-SMI has failed'; exit 9"


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="curvi kit ")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        shutil.copytree(ROOT / "cmake", self.folder / "cmake")
        self.program("tools/nvidia-smi", NO_DRIVER)
        self.program("tools/rocm_agent_enumerator", "echo gfx000")

    def program(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"#!/bin/sh\n{text}\n")
        path.chmod(0o755)

    def shell(self, *command, status=0):
        done = subprocess.run(command, cwd=self.folder, env={**os.environ, "PATH": f"{self.folder}/tools:{os.environ['PATH']}"},
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        self.assertEqual(done.returncode, status, done.stdout)
        return done.stdout


class Backend(Case):
    def chosen(self, status=0):
        return self.shell("bash", "-euo", "pipefail", "-c", ". cmake/setup/packages.sh; . cmake/setup/gpu.sh; choose_backend", status=status)

    def test_the_card_decides(self):
        self.assertRegex(self.chosen(), r"OpenMP, because no GPU.*\nopenmp\n")
        self.program("tools/rocm_agent_enumerator", "echo gfx000; echo gfx90a")
        self.program("tools/hipcc", "")
        self.assertRegex(self.chosen(), r"HIP for gfx90a, because .*\ngfx90a\n")
        self.program("tools/nvidia-smi", H100)
        self.program("tools/nvcc", "echo sm_80; echo sm_90")
        self.assertRegex(self.chosen(), r"CUDA for sm_90, because .*H100.*\nsm_90\n")

    def test_a_card_that_nvcc_does_not_know_is_an_error(self):
        self.program("tools/nvidia-smi", H100)
        self.program("tools/nvcc", "echo sm_80")
        self.assertIn("cannot compile for sm_90", self.chosen(status=1))


class Script(Case):
    def kit(self, target):
        (self.folder / "kit/bin").mkdir(parents=True)
        (self.folder / "kit/target").write_text(target + "\n")
        (self.folder / "kit/bin/example_device_check").symlink_to(BIN / "example_device_check")

    def summary(self):
        return {part["part"]: part["result"] for part in json.loads((self.folder / "results/summary.json").read_text())}

    def test_a_kit_for_a_card_needs_that_card(self):
        self.kit("sm_80")
        self.assertRegex(self.shell("cmake/on-node", status=3), "no GPU.*NVIDIA-SMI has failed")
        self.program("tools/nvidia-smi", H100)
        self.assertIn("pack sm_90", self.shell("cmake/on-node", status=3))
        self.assertFalse((self.folder / "results").exists())
        self.program("tools/nvidia-smi", "echo '8.6, NVIDIA A40'")
        self.assertIn("A40", self.shell("cmake/on-node", "examples", status=1))

    def test_the_main_job_on_an_o_grid(self):
        self.kit("cpu")
        nodes = [((1 + 0.1 * j) * math.cos(math.pi * i / 8), -(1 + 0.1 * j) * math.sin(math.pi * i / 8), 0.2 * k + 0.01 * j * j)
                 for k in range(9) for j in range(10) for i in range(17)]
        (self.folder / "o grid.xyz").write_text("1\n17 10 9\n" + "\n".join(repr(x[d]) for d in range(3) for x in nodes))
        self.assertIn("agrees with the host", self.shell("cmake/on-node", "main", "--grid", "o grid.xyz"))
        report = json.loads((self.folder / "results/main.json").read_text())
        self.assertEqual((report["cells"], report["agree"], self.summary()), (16 * 9 * 8, True, {"main": "passed"}))
        *rows, control = report["rows"]
        self.assertLess(max(row[name] for row in rows for name in ("volumes", "faces", "divergence", "uniform_flow")), 1e-12)
        self.assertGreater(control["faces"], 1e-4)

        (self.folder / "o grid.xyz").write_text("1\n17 10 9\n0 1 2")
        self.assertIn("o grid.xyz", self.shell("cmake/on-node", "main", "--grid", "o grid.xyz", status=1))
        self.assertFalse((self.folder / "results/main.json").exists())

    def test_the_summary_keeps_a_part_that_fails_or_hangs(self):
        self.kit("cpu")
        self.program("kit/bin/curvi_tests", "exit 1")
        self.program("kit/bin/curvi_bench", "exec sleep 60")
        for name in ("metrics", "advection_diffusion", "potential_flow", "euler", "flow", "weno"):
            self.program(f"kit/bin/example_{name}", "")
        self.program("results/tests.py", "A file of the user's.")
        self.shell("cmake/on-node", "tests", status=1)
        self.shell("cmake/on-node", "benchmarks", "--seconds", "2", status=1)
        self.shell("cmake/on-node", "examples")
        self.assertTrue((self.folder / "results/tests.py").exists())
        self.assertEqual(self.summary(), {"tests": "FAILED", "benchmarks": "OUT OF TIME", "examples": "passed"})

    def test_bad_arguments_are_named(self):
        self.kit("cpu")
        self.assertIn("bench", self.shell("cmake/on-node", "bench", status=2))
        self.assertIn("missing.xyz", self.shell("cmake/on-node", "--grid", "missing.xyz", status=2))


unittest.main()
