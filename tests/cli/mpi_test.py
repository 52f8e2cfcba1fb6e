"""`mpirun curvi check`: mpi_test.py CURVI LAUNCHER... , the last of which takes the number of ranks."""

import json
import os
import re
import shutil
import subprocess
import sys
import unittest

from harness import CURVI, Case, lattice, np

LAUNCHER = sys.argv[1:]
del sys.argv[1:]


class Ranks(Case):
    def on_ranks(self, ranks, *arguments, status=0, program=CURVI):
        done = subprocess.run([*LAUNCHER, str(ranks), program, "check", *arguments], cwd=self.folder,
                              capture_output=True, text=True, timeout=120)
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def assert_alike(self, got, wanted, key=""):
        if isinstance(wanted, dict):
            self.assertEqual(list(got), list(wanted))
            for name in wanted:
                self.assert_alike(got[name], wanted[name], name)
        elif isinstance(wanted, list):
            for pair in zip(got, wanted, strict=True):
                self.assert_alike(*pair, key)
        elif key in ("volume", "area", "ado", "gcl_residual") and wanted is not None:
            self.assertAlmostEqual(got, wanted, delta=1e-13 * (1 + abs(wanted)))
        else:
            self.assertEqual(got, wanted, key)

    def test_one_report_is_that_of_one_process(self):
        random = np.random.default_rng(3)
        nodes = lattice(44, 20, 18) + random.uniform(-0.1, 0.1, (44, 20, 18, 3))
        nodes[30, 5, 12] += 4
        shell = lattice(40, 30, 1)
        shell[..., 2] = 50 + np.sin(0.1 * shell[..., 0])
        self.write("grid.xyz", nodes[:9], nodes[8:, ::-1], shell)
        for name in ("grid.bin", "grid.cgns"):
            self.curvi("convert", "grid.xyz", name)
        for ranks, name, centering in ((2, "grid.xyz", "cell"), (3, "grid.bin", "node"), (4, "grid.cgns", "cell")):
            wanted = self.check(name, "--centering", centering, status=1)
            self.assertGreater(wanted["blocks"][1]["folded_cells"], 0)
            self.assert_alike(json.loads(self.on_ranks(ranks, name, "--json", "--centering", centering, status=1).stdout), wanted)

    def test_more_ranks_than_cells_print_nothing_else(self):
        done = self.on_ranks(3, self.write("cell.xyz", lattice(2, 2, 2)))
        self.assertEqual((done.stdout.count("valid"), done.stderr), (1, ""))

    def test_an_error_on_any_rank_is_told_once(self):
        self.assertEqual(self.on_ranks(3, "missing.xyz", status=2).stderr.count("cannot open"), 1)
        self.curvi("generate", "box", "-n", "128,128,80", "-o", "box.bin", "--to-markers", 0)
        with open(self.folder / "box.bin", "r+b") as file:
            file.seek(-8 * (129 * 129 * 3 + 5000), 2)
            file.write(np.float64("nan").tobytes())
        done = self.on_ranks(3, "box.bin", status=2)
        self.assertEqual((done.stdout, done.stderr.count("z is not finite")), ("", 1))
        self.assertIn("rank 1", done.stderr)

    def test_a_copy_without_its_mpi_half_still_prints_one_report(self):
        done = self.on_ranks(2, self.write("grid.xyz", lattice(3, 3)), "--json", program=shutil.copy(CURVI, self.folder))
        self.assertTrue(json.loads(done.stdout)["valid"])
        self.assertIn("works alone", done.stderr)

    def test_under_another_mpis_launcher_the_first_process_says_so(self):
        grid = self.write("grid.xyz", lattice(3, 3))
        open_mpi = re.search("Open ?(MPI|RTE)", subprocess.run([LAUNCHER[1], "--version"], capture_output=True, text=True).stdout)
        foreign = "PMI_" if open_mpi else "OMPI_COMM_WORLD_"
        for rank in (0, 1):
            done = subprocess.run([LAUNCHER[0], CURVI, "check", grid, "--json"], cwd=self.folder, capture_output=True, text=True,
                                  env={**os.environ, foreign + "SIZE": "2", foreign + "RANK": str(rank)}, timeout=120)
            self.assertEqual((done.returncode, done.stdout), (2, ""), done.stderr)
            self.assertEqual("started 2 processes, but MPI joins only 1" in done.stderr, rank == 0, done.stderr)


unittest.main()
