import unittest

from harness import Case, lattice, np


class Smooth(Case):
    def read(self, name, shape):
        words = (self.folder / name).read_text().split()
        return np.array(words[len(shape):], float).reshape(shape, order="F")

    def test_untangles_a_square_and_a_cube_and_leaves_the_boundary(self):
        for size in ((25, 25), (12, 12, 12)):
            nodes = lattice(*size) / 7 + 0.1
            inner = (slice(1, -1),) * len(size)
            nodes[inner] += np.random.default_rng(1).uniform(-1, 1, nodes[inner].shape) / 7
            self.check(self.write("in.xyz", nodes), status=1)
            for options in ([], ["--keep-wall-spacing"]):
                self.assertIn("after   0 folded", self.curvi("smooth", "in.xyz", "-o", "out.xyz", *options).stdout)
                self.check("out.xyz")
                smoothed = self.read("out.xyz", nodes.shape)
                smoothed[inner] = nodes[inner]
                self.assertEqual(smoothed.tobytes(), nodes.tobytes())

    def test_never_adds_a_fold(self):
        # On so coarse a grid, Winslow's solution itself folds at the tip of a deep notch.
        nodes = lattice(9, 5)
        notch = 3.9 * (1 - np.abs(nodes[..., 0] - 4) / 4) ** 3
        nodes[..., 1] = notch + nodes[..., 1] * (1 - notch / 4)
        self.check(self.write("in.xyz", nodes))
        self.curvi("smooth", "in.xyz", "-o", "out.xyz")
        self.check("out.xyz")


unittest.main()
