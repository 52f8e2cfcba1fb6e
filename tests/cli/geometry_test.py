"""Centroids and wall distance, through the command."""

import unittest
from pathlib import Path

from harness import Case, lattice, need, np

h5py = need("h5py")
REAL_GRIDS = Path(__file__).parents[3] / "shared/grids"


def to_segments(points, starts, ends):
    way, along = points[..., None, :] - starts, ends - starts
    share = np.clip((way * along).sum(-1) / (along * along).sum(-1), 0, 1)
    return np.linalg.norm(way - share[..., None] * along, axis=-1).min(-1)


class Geometry(Case):
    def metrics(self, grid, *options):
        self.notes = self.curvi("metrics", grid, "-o", "out.h5", *options).stderr
        with h5py.File(self.folder / "out.h5") as out:
            return [{name: data[()].T for name, data in out[f"block_{b}"].items()} for b in range(len(out))]

    def test_centroids_give_the_first_moments_also_when_revolved(self):
        u, v = np.moveaxis(lattice(6, 5) / [5, 4], -1, 0)
        self.write("triangle.xyz", np.stack([2 * u**2, v * (1 - u**2)], -1))
        for options, wanted in (((), [2 / 3, 1 / 3]), (("--axisymmetric", "x"), [np.pi / 3, np.pi / 3])):
            block, = self.metrics("triangle.xyz", "--centroids", "--scheme", "fv2", *options)
            np.testing.assert_allclose((block["centroid"] * block["volume"][..., None]).sum((0, 1)), wanted, rtol=1e-14)
            self.assertEqual(block["face_centre_eta"].shape, block["face_eta"].shape)

    def test_the_wall_of_one_block_is_seen_from_another_that_is_not_joined(self):
        x = lattice(9, 8)
        near = x + 0.3 * np.sin(x[..., ::-1] + 0.5 * x)
        self.write("two.xyz", near, lattice(8, 9) + [20, 3])
        for options in ((), ("--centering", "node"), ("--centering", "node", "--scheme", "sbp4"), ("--scheme", "fv2")):
            for block in self.metrics("two.xyz", "--wall-distance", "--wall", "0:jmin", "--point-metrics", *options):
                wanted = to_segments(block["points"], near[:-1, 0], near[1:, 0])
                np.testing.assert_allclose(block["wall_distance"], wanted, rtol=0, atol=1e-13)

    def test_a_side_is_named_in_the_axes_of_the_file(self):
        self.write("plane.xyz", lattice(4, 1, 5))
        block, = self.metrics("plane.xyz", "--wall-distance", "--wall", "all:kmax")
        np.testing.assert_allclose(block["wall_distance"], np.broadcast_to([3.5, 2.5, 1.5, 0.5], (3, 4)))

    def test_periodic_images_count(self):
        self.write("skewed.xyz", lattice(7, 3) @ [[1, 1], [0, 1]])
        options = ("skewed.xyz", "--wall-distance", "--wall", "block_0:imin", "--centering", "node", "--scheme", "central2")
        self.assertAlmostEqual(self.metrics(*options, "--periodic-shift", "0,2")[0]["wall_distance"][6, 2], 6, 13)
        self.assertGreater(self.metrics(*options)[0]["wall_distance"][6, 2], 8)

    def test_errors_name_their_cause_and_write_nothing(self):
        self.write("pair.xyz", lattice(4, 4), lattice(4, 4) + [3, 0])
        for options, words in ((("--wall-distance",), "no wall"), (("--wall", "0:jmin"), "--wall-distance"),
                               (("--wall-distance", "--wall", "0:imax"), "no physical face"),
                               (("--wall-distance", "--wall", "2:imax"), "no such block"),
                               (("--wall-distance", "--wall", "0:top"), "imin to kmax"),
                               (("--centroids", "--centering", "node"), "--centering cell")):
            self.assertIn(words, self.curvi("metrics", "pair.xyz", "-o", "out.h5", *options, status=2).stderr)
            self.assertFalse((self.folder / "out.h5").exists())

    @unittest.skipUnless(REAL_GRIDS.is_dir(), "other people's grids are not part of the project")
    def test_the_wake_cut_of_a_real_c_grid_is_no_wall(self):
        grid = REAL_GRIDS / "n0012_113-33.p2dfmt"
        nodes = self.metrics(grid, "--centering", "node", "--point-metrics")[0]["points"][:, 0]
        section = nodes[nodes[:, 0] < 1 + 1e-6]
        block, = self.metrics(grid, "--wall-distance", "--wall", "0:jmin", "--point-metrics")
        np.testing.assert_allclose(block["wall_distance"], to_segments(block["points"], section[:-1], section[1:]), rtol=1e-12, atol=1e-12)
        self.assertGreater(block["wall_distance"][0, 0], 100)


unittest.main()
