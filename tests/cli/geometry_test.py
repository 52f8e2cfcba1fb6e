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


def centres(x):
    return (x[:-1, :-1] + x[1:, :-1] + x[:-1, 1:] + x[1:, 1:]) / 4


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
            for b, block in enumerate(self.metrics("two.xyz", "--wall-distance", "--wall", "0:jmin", "--point-metrics", *options)):
                wanted = to_segments(centres(near) if b == 0 and not options else block["points"], near[:-1, 0], near[1:, 0])
                np.testing.assert_allclose(block["wall_distance"], wanted, rtol=0, atol=1e-13)

    def test_a_side_is_named_in_the_axes_of_the_file(self):
        self.write("plane.xyz", lattice(4, 1, 5))
        block, = self.metrics("plane.xyz", "--wall-distance", "--wall", "all:kmax")
        np.testing.assert_allclose(block["wall_distance"], np.broadcast_to([3.5, 2.5, 1.5, 0.5], (3, 4)))

    def distance(self, grid, *walls, options=()):
        named = (word for wall in walls for word in ("--wall", wall))
        return [block["wall_distance"] for block in self.metrics(grid, "--wall-distance", *named, *options)]

    def test_thin_cells_on_a_cylinder_are_half_their_height_from_it(self):
        angle, heights = np.linspace(0, 2 * np.pi, 49)[:, None], 1e-6 * (1.5 ** np.arange(12) - 1)
        for outward in (1, -1):
            self.write("ring.xyz", np.stack([(1 + outward * heights) * np.cos(angle), (1 + outward * heights) * np.sin(angle)], -1))
            np.testing.assert_allclose(self.distance("ring.xyz", "0:jmin")[0] / (heights[1:] + heights[:-1]), 0.5, rtol=0.003)

    def test_part_of_a_side_is_named_by_its_nodes(self):
        self.write("box.xyz", lattice(7, 6, 3))
        x, y, z = np.moveaxis(lattice(6, 5, 2) + 0.5, -1, 0)
        for wall, lower, upper in (("0:kmin:i=4:", (4, 0), (6, 5)), ("all:kmin:j=:2:i=1:3", (1, 0), (3, 2))):
            wanted = np.sqrt((x - x.clip(lower[0], upper[0]))**2 + (y - y.clip(lower[1], upper[1]))**2 + z**2)
            np.testing.assert_allclose(self.distance("box.xyz", wall)[0], wanted)
        self.write("plane.xyz", lattice(1, 4, 6))
        self.assertAlmostEqual(self.distance("plane.xyz", "0:jmin:k=3:")[0][0, 0], np.hypot(2.5, 0.5))

    def test_a_plate_without_thickness_is_cut_out_of_a_join(self):
        self.write("pair.xyz", lattice(9, 7) * [1, 2], lattice(9, 7)[::-1] - [0, 6])
        above, below = self.distance("pair.xyz", "0:jmin", "1:jmax")
        self.assertIn("plate", self.notes)
        np.testing.assert_allclose([above[3, 0], below[3, -1]], [1, 0.5])
        for walls in (["0:jmin:i=2:5"], ["0:jmin:i=2:5", "1:jmax:i=3:6"]):
            above, below = self.distance("pair.xyz", *walls, options=("--scheme", "fv2", "--moved-to", "pair.xyz"))
            np.testing.assert_allclose([above[0, 0], above[3, 0], below[0, -1]], [np.hypot(1.5, 1), 1, np.hypot(2.5, 0.5)])
            self.assertNotIn("come apart", self.notes)
        self.write("step.xyz", lattice(9, 7), lattice(4, 7) - [0, 6])
        self.distance("step.xyz", "0:jmin:i=1:6")
        self.assertIn("joined faces are no wall", self.notes)

    def test_an_axis_and_blanked_faces_are_no_walls(self):
        x = lattice(9, 8) - [4, 0]
        x[..., 1] += 0.5 * x[..., 0].clip(0)
        self.write("cone.xyz", x)
        for options, wanted in (((), 0.5), (("--axisymmetric", "x"), np.hypot(3.5, 0.5))):
            self.assertAlmostEqual(self.distance("cone.xyz", "0:jmin", options=options)[0][0, 0], wanted)
        self.write("holed.xyz", lattice(9, 8), iblank=(lattice(9, 8)[..., 0] != 1).astype(int))
        self.assertAlmostEqual(self.distance("holed.xyz", "0:jmin")[0][0, 0], np.hypot(1.5, 0.5))

    def test_the_axis_of_revolution_is_one_of_the_file(self):
        self.write("plane.xyz", lattice(1, 3, 2))  # y up to 2, and z up to 1.
        for axis, wanted in (("y", 2 * np.pi), ("z", 4 * np.pi)):
            self.assertAlmostEqual(self.metrics("plane.xyz", "--scheme", "fv2", "--axisymmetric", axis)[0]["volume"].sum(), wanted)
        self.assertIn("y-z plane", self.curvi("metrics", "plane.xyz", "-o", "x.h5", "--axisymmetric", "x", status=2).stderr)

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
                               (("--wall-distance", "--wall", "0:jmin:i=2:4"), "from 0 to 3"),
                               (("--wall-distance", "--wall", "0:jmin:i=2:1"), "must come before"),
                               (("--wall-distance", "--wall", "0:kmin"), "does not extend along k"),
                               (("--wall-distance", "--wall", "0:jmin:j=0:1"), "does not run along j"),
                               (("--wall-distance", "--wall", "0:jmin:i=1"), "a first and a last node"),
                               (("--wall-distance", "--wall", "0:jmin:i=a:"), "number of a node"),
                               (("--centroids", "--centering", "node"), "--centering cell")):
            self.assertIn(words, self.curvi("metrics", "pair.xyz", "-o", "out.h5", *options, status=2).stderr)
            self.assertFalse((self.folder / "out.h5").exists())

    @unittest.skipUnless(REAL_GRIDS.is_dir(), "other people's grids are not part of the project")
    def test_the_wake_cut_of_a_real_c_grid_is_no_wall(self):
        grid = REAL_GRIDS / "n0012_113-33.p2dfmt"
        nodes = self.metrics(grid, "--centering", "node", "--point-metrics")[0]["points"][:, 0]
        section = nodes[nodes[:, 0] < 1 + 1e-6]
        block, = self.metrics(grid, "--wall-distance", "--wall", "0:jmin", "--point-metrics", "--scheme", "fv2")
        wanted = to_segments(block["points"], section[:-1], section[1:])
        np.testing.assert_allclose(block["wall_distance"], wanted, rtol=1e-12, atol=1e-12)
        self.assertGreater(block["wall_distance"][0, 0], 100)


unittest.main()
