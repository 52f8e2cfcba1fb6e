import os
import resource
import shutil
import struct
import subprocess
import tempfile
import unittest

from harness import Case, lattice, need, np

h5py = need("h5py")


def folded():
    nodes = lattice(6, 5)
    nodes[2, 3] += 1.2
    return nodes


class Generate(Case):
    def test_every_kind_passes_check_with_every_scheme(self):
        for kind in ("box", "box -n 8,12 --first-spacing 0.01", "wavy -n 12", "wavy -n 16,16", "annulus",
                     "sphere sector", "sphere --polar 0,180 --azimuth 0,360 -n 8,16,16", "airfoil", "airfoil --naca 4412"):
            self.curvi("generate", *kind.split(), "-o", "grid.xyz")
            for scheme in ("fv2", "central6", "meg6"):
                with self.subTest(kind=kind, scheme=scheme):
                    block = self.check("grid.xyz", "--scheme", scheme)["blocks"][0]
                    self.assertEqual(block["handedness"], "right")
                    self.assertLess(block["metrics"]["gcl_residual"], 1e-12)
                    self.assertEqual(block["metrics"]["nonpositive_volumes"], 0)

    def test_bad_requests_name_their_cause(self):
        for request, cause in (("annulus --outer 0.5", "outer radius"), ("airfoil --naca 12", "four-digit"),
                               ("box -n 99999", "memory"), ("annulus -n 4,4,4", "1 or 2 numbers")):
            self.assertIn(cause, self.curvi("generate", *request.split(), "-o", "grid.xyz", status=2).stderr)
        self.assertEqual(list(self.folder.iterdir()), [])


class Check(Case):
    def test_a_fold_is_found_unless_it_is_blanked(self):
        self.assertIn("NOT VALID", self.curvi("check", self.write("folded.xyz", folded()), status=1).stdout)
        self.assertEqual(self.check("folded.xyz", status=1)["blocks"][0]["where"]["folded_cells"], [2, 3])
        iblank = np.ones((6, 5), int)
        iblank[2, 3] = 0
        self.assertEqual(self.check(self.write("blanked.xyz", folded(), iblank=iblank))["blocks"][0]["blanked_cells"], 4)

    def test_anisotropy_and_the_control(self):
        self.assertAlmostEqual(self.check(self.write("grid.xyz", lattice(4, 4, 4) * [1, 2, 5]))["blocks"][0]["anisotropy"], 25)
        self.curvi("generate", "wavy", "-n", 12, "-o", "wavy.xyz")
        metrics = self.check("wavy.xyz", "--compare")["blocks"][0]["metrics"]
        self.assertGreater(metrics["nonconservative_gcl_residual"], 1e6 * metrics["gcl_residual"])

    def test_a_grid_beyond_the_memory_is_refused_before_it_is_read(self):
        n = 2600  # A sparse file, whose metrics would take 1.8 TB.
        with open(self.folder / "huge.bin", "wb") as file:
            file.write(struct.pack("4i", 1, n, n, n))
            file.seek(12 * n ** 3 + 12)
            file.write(struct.pack("f", 1.1))
        self.assertIn("GB of memory", self.curvi("check", "huge.bin", status=2, timeout=60).stderr)

    def test_usage_errors_exit_with_2(self):
        self.assertIn("missing.xyz", self.curvi("check", "missing.xyz", status=2).stderr)
        self.curvi("check", self.write("grid.xyz", lattice(3, 3)), "--scheme", "weno", status=2)
        self.assertIn("no Plot3D layout", self.curvi("check", "grid.xyz", "--iblank", "yes", status=2).stderr)
        self.curvi(status=2)


class Metrics(Case):
    def datasets(self, *arguments):
        self.curvi("metrics", *arguments, "-o", "out.h5")
        with h5py.File(self.folder / "out.h5") as file:
            self.assertEqual(file.attrs["format_version"], 1)
            return {name: data[()] for name, data in file["block_0"].items()}

    def test_axisymmetric(self):
        self.write("grid.xyz", lattice(9, 11) * [0.25, 0.4])
        volume = self.datasets("grid.xyz", "--scheme", "fv2", "--axisymmetric", "x")["volume"]
        np.testing.assert_allclose(volume[-1], 2 * np.pi * 3.8 * 0.25 * 0.4, rtol=1e-14)

    def test_point_metrics_are_rows_of_matrices(self):
        forward = np.array([[2, 1, 0], [0, 1, 0.5], [0.25, 0, 3]])
        found = self.datasets(self.write("grid.xyz", lattice(5, 4, 3) @ forward.T), "--point-metrics")
        np.testing.assert_allclose(found["forward"][..., 1, 2, 3], forward, atol=1e-12)
        np.testing.assert_allclose(found["inverse"][..., 1, 2, 3], np.linalg.inv(forward), atol=1e-12)
        np.testing.assert_allclose(found["points"][..., 1, 2, 3], forward @ [3.5, 2.5, 1.5], atol=1e-12)

    def test_swept_volumes_add_up(self):
        start = lattice(9, 8, 7)
        self.write("a.xyz", start)
        self.write("b.xyz", start + 0.2 * np.sin(0.5 * start + 0.4 * np.roll(start, 1, -1)))
        for scheme in ("fv2", "central6"):
            found = self.datasets("a.xyz", "--moved-to", "b.xyz", "--scheme", scheme)
            change = self.datasets("b.xyz", "--scheme", scheme)["volume"] - found["volume"]
            swept = sum(np.diff(found[f"swept_{name}"], axis=2 - a) for a, name in enumerate(("xi", "eta", "zeta")))
            self.assertGreater(np.abs(change).max(), 0.1)
            np.testing.assert_allclose(swept, change, rtol=0, atol=1e-12)
        self.assertIn("nodes", self.curvi("metrics", "a.xyz", "--moved-to", self.write("c.xyz", start[1:]), "-o", "x.h5", status=2).stderr)


class Output(Case):
    def test_conversions_keep_every_bit_and_iblank(self):
        nodes = lattice(5, 4, 3) + np.random.default_rng(0).uniform(-0.1, 0.1, (5, 4, 3, 3))
        self.write("in.xyz", *[nodes + 7 * b for b in range(12)], iblank=np.arange(60).reshape(5, 4, 3) % 4 - 1)
        self.curvi("convert", "in.xyz", "first.bin")
        self.curvi("convert", "first.bin", "grid.cgns")
        self.assertIn("block names", self.curvi("convert", "grid.cgns", "again.bin").stderr)
        self.assertEqual((self.folder / "first.bin").read_bytes(), (self.folder / "again.bin").read_bytes())
        self.assertIn("IBLANK", self.curvi("convert", "in.xyz", "bare.xyz", "--to-iblank", "no").stderr)
        if shutil.which("cgnscheck"):
            done = subprocess.run(["cgnscheck", "grid.cgns"], cwd=self.folder, capture_output=True, text=True, check=True)
            self.assertNotIn("ERROR", done.stdout)

    def test_a_full_disk_leaves_the_old_file_whole(self):
        self.curvi("generate", "wavy", "-n", 16, "-o", "grid.xyz")
        # In a coverage build, the limit would also cut short the counters that the other tests add to.
        counters = tempfile.TemporaryDirectory()
        self.addCleanup(counters.cleanup)
        for command in ("convert grid.xyz old.xyz", "convert grid.xyz old.cgns", "convert grid.xyz old.vts",
                        "metrics grid.xyz -o old.h5", "report grid.xyz -o old.html"):
            with self.subTest(command):
                old = self.folder / command.split()[-1]
                old.write_text("precious")
                done = self.curvi(*command.split(), status=2, env={**os.environ, "GCOV_PREFIX": counters.name},
                                  preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30000, 30000)))
                self.assertIn(f"{old.name}: cannot write", done.stderr)
                self.assertEqual(old.read_text(), "precious")
                old.unlink()
                self.assertEqual([path.name for path in self.folder.iterdir()], ["grid.xyz"])

    def test_the_input_is_never_overwritten(self):
        self.assertIn("input", self.curvi("metrics", self.write("grid.xyz", lattice(3, 3)), "-o", "./grid.xyz", status=2).stderr)
        (self.folder / "grid.nmf").write_text("1\n1 3 3 1\n")
        self.assertIn("input", self.curvi("report", "grid.xyz", "--map", "grid.nmf", "-o", "grid.nmf", status=2).stderr)
        self.curvi("convert", "grid.xyz", "wing.vtm")
        block = self.folder / "wing_blocks/block_0.vts"
        before = block.stat().st_ino
        shutil.copy(self.folder / "wing.vtm", self.folder / "copy.vtm")
        (self.folder / "outer.vtm").write_text((self.folder / "wing.vtm").read_text().replace("wing_blocks/block_0.vts", "copy.vtm"))
        for command in (f"convert {block} wing.vtm", "convert copy.vtm wing.vtm", f"metrics wing.vtm -o {block}",
                        f"report outer.vtm -o {block}", f"metrics grid.xyz --moved-to wing.vtm -o {block}"):
            self.assertIn("would lose the grid", self.curvi(*command.split(), status=2).stderr)
        self.assertEqual(block.stat().st_ino, before)
        for _ in range(2):  # Another output may be replaced.
            self.curvi("convert", "wing.vtm", "other.vtm")

    def test_nothing_that_is_printed_lands_in_a_file(self):
        (self.folder / "grid.dat").write_text("VARIABLES=a,b\nZONE I=2,J=2,F=POINT\n0 0 1 0 0 1 1 1")
        self.assertIn("note", self.curvi("report", "grid.dat", "-o", "open.html").stderr)
        self.curvi("report", "grid.dat", "-o", "closed.html", preexec_fn=lambda: os.close(2))
        self.assertEqual((self.folder / "closed.html").read_text(), (self.folder / "open.html").read_text())
        self.assertIn("standard output", self.curvi("check", "grid.dat", status=2, preexec_fn=lambda: os.close(1)).stderr)


unittest.main()
