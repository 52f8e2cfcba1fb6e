"""The schemes with boundary closures, through the command."""

import unittest
from pathlib import Path

from harness import Case, lattice, need, np

h5py = need("h5py")
REAL_GRIDS = Path(__file__).parents[3] / "shared/grids"
AXES = ("xi", "eta", "zeta")
NODE = ("--centering", "node")


def wavy(*nodes):
    x = lattice(*nodes)
    return x + 0.3 * np.sin(0.3 * np.roll(x, 1, -1) + 0.2 * x)


def sbp2(f, axis):
    return np.gradient(f, axis=axis, edge_order=1)


class Closures(Case):
    def metrics(self, grid, scheme, *options):
        self.curvi("metrics", grid, "-o", "out.h5", "--scheme", scheme, *NODE, *options)
        with h5py.File(self.folder / "out.h5") as out:
            return [{name: data[()].T for name, data in out[f"block_{b}"].items()} for b in range(len(out))]

    def test_numpys_own_derivative_keeps_a_uniform_flow_with_sbp2_alone(self):
        self.write("grid.xyz", wavy(14, 13, 12))
        for scheme, kept in (("sbp2", True), ("central2", False)):
            block, = self.metrics("grid.xyz", scheme, "--point-vectors")
            leak = abs(sum(sbp2(block[f"point_vector_{name}"], a) for a, name in enumerate(AXES))).max()
            self.assertEqual(leak < 1e-13, kept, leak)

    def test_weights_integrate_and_faces_close(self):
        shear = np.array([[2, 0.3, 0], [0, 1, 0.5], [0.1, 0, 1]])
        self.write("grid.xyz", lattice(14, 13, 12) @ shear.T)
        block, = self.metrics("grid.xyz", "sbp6", "--point-metrics")
        self.assertAlmostEqual((block["weight"] * block["volume"]).sum() / (13 * 12 * 11), np.linalg.det(shear), 12)
        np.testing.assert_allclose(block["forward"], np.broadcast_to(shear.T, block["forward"].shape), atol=1e-12)
        block, = self.metrics(self.write("wavy.xyz", wavy(14, 13, 12)), "sbp4")
        self.assertLess(abs(sum(np.diff(block[f"face_{name}"], axis=a) for a, name in enumerate(AXES))).max(), 1e-13)

    def test_a_compact_scheme_has_point_vectors_and_no_faces(self):
        block, = self.metrics(self.write("grid.xyz", wavy(9, 8)), "compact6")
        self.assertEqual(sorted(block), ["point_vector_eta", "point_vector_xi", "volume"])

    def test_a_move_sweeps_the_change_of_volume(self):
        self.write("before.xyz", wavy(9, 8, 7))
        self.write("after.xyz", wavy(9, 8, 7) + 0.1 * np.cos(lattice(9, 8, 7)))
        block, = self.metrics("before.xyz", "sbp2", "--moved-to", "after.xyz")
        swept = sum(sbp2(block[f"point_swept_{name}"], a) for a, name in enumerate(AXES))
        np.testing.assert_allclose(swept, block["moved_volume"] - block["volume"], atol=1e-13)
        self.assertGreater(abs(swept).max(), 0.01)

    def test_an_explicit_scheme_runs_through_a_join(self):
        whole = wavy(30, 13)
        wanted = self.metrics(self.write("whole.xyz", whole), "sbp6")[0]["volume"][:15]
        self.write("cut.xyz", whole[:15], whole[14:])
        np.testing.assert_allclose(self.metrics("cut.xyz", "sbp6")[0]["volume"], wanted, atol=1e-12)
        self.assertGreater(abs(self.metrics("cut.xyz", "sbp6", "--no-joins")[0]["volume"] - wanted).max(), 1e-7)

    def test_errors_name_their_cause(self):
        self.write("grid.xyz", wavy(20, 7))
        for options, words in ((("--scheme", "sbp4"), "--centering node"), (("--scheme", "sbp6", *NODE), "12"),
                               (("--scheme", "sbp2", *NODE, "--axisymmetric", "x"), "revolution"),
                               (("--scheme", "sbp2", *NODE, "--form", "nonconservative"), "conservative forms")):
            self.assertIn(words, self.curvi("metrics", "grid.xyz", "-o", "out.h5", *options, status=2).stderr)
            self.assertFalse((self.folder / "out.h5").exists())

    def test_check_counts_unsound_points_and_vtk_gets_the_metrics(self):
        rough = lattice(20, 13)
        rough[10:, :, 0] = 9 + (rough[10:, :, 0] - 9) / 50
        for grid, unsound in ((wavy(20, 13), False), (rough, True)):
            found = self.check(self.write("grid.xyz", grid), "--scheme", "sbp6", *NODE)["blocks"][0]["metrics"]
            self.assertEqual(found["unsound_points"] > 0, unsound)
            self.assertLess(found["gcl_residual"], 1e-12)
        self.curvi("convert", "grid.xyz", "grid.vts", "--metrics", "--scheme", "compact4", *NODE)
        self.curvi("report", "grid.xyz", "-o", "grid.html", "--scheme", "weno5", *NODE)
        self.assertIn("sbp2", self.curvi("check", "grid.xyz", "--compare", "--scheme", "sbp2", *NODE).stdout)
        self.assertIn('Name="S_eta"', (self.folder / "grid.vts").read_text("latin-1"))

    @unittest.skipUnless(REAL_GRIDS.is_dir(), "other people's grids are not part of the project")
    def test_real_grids_with_joins_keep_the_gcl(self):
        for name in ("cyl_129x81.fmt", "n0012_113-33.p2dfmt", "n0012_113-33.p3dfmt", "nak_a_fine_65.p3d"):
            for scheme in ("sbp4", "compact6", "weno5"):
                gcl = max(block["metrics"]["gcl_residual"] for block in self.check(REAL_GRIDS / name, "--scheme", scheme, *NODE)["blocks"])
                print(f"{name} {scheme}: GCL {gcl:.1e}")
                self.assertLess(gcl, 1e-10)


unittest.main()
