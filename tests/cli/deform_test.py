import unittest

from harness import Case, np


def turned(nodes, degrees, about, plane=(0, 1)):
    z = (nodes[..., plane[0]] + 1j * nodes[..., plane[1]] - about) * np.exp(1j * np.radians(degrees)) + about
    result = nodes.copy()
    result[..., plane[0]], result[..., plane[1]] = z.real, z.imag
    return result


def ellipse():
    """An O-grid with thin cells at its wall, as an array [i, j, coordinate]."""
    angle = -2 * np.pi * (np.arange(49) % 48) / 48
    z = 0.5 + 0.45 * np.cosh(0.2 + 4e-5 * (1.6 ** np.arange(26) - 1) + 1j * angle[:, None])
    return np.stack([z.real, z.imag], -1)


class Deform(Case):
    def read(self, name, like):
        return np.array((self.folder / name).read_text().split()[-like.size:], float).reshape(like.shape, order="F")

    def deform(self, nodes, *options, **more):
        done = self.curvi("deform", self.write("in.xyz", nodes), "-o", "out.xyz", *options, **more)
        return self.read("out.xyz", nodes) if done.returncode == 0 else done.stderr

    def test_turns_and_then_shifts_a_wall_with_its_first_cells(self):
        nodes = ellipse()
        moved = self.deform(nodes, "--wall", "0:jmin", "--turn", "z,20", "--about", "0.25,0", "--shift", "0,0.1")
        self.assertLess(np.abs(moved - turned(nodes, 20, 0.25) - [0, 0.1])[:, :2].max(), 1e-12)
        self.assertLess(np.abs(moved - nodes)[:, -1].max(), 1e-30)
        self.assertEqual(self.check("out.xyz")["connected_faces"], 50)

    def test_takes_the_wall_from_a_whole_grid_or_from_the_wall_alone(self):
        nodes = ellipse()
        thick = nodes * [1, 1.3]
        results = [self.deform(nodes, "--wall", "0:jmin", "--surface", self.write("new.xyz", given)) for given in (thick, thick[:, :1])]
        self.assertLess(np.abs(results[0] - thick)[:, 0].max(), 1e-15)
        self.assertEqual(results[0].tolist(), results[1].tolist())
        self.assertIn("of 48 x 26 nodes, are neither those of in.xyz, nor its walls, of 49 nodes", self.deform(nodes, "--wall", "0:jmin", "--surface", self.write("new.xyz", thick[1:]), status=2))

    def test_takes_the_airfoil_of_a_c_grid_with_or_without_its_wake(self):
        root = np.linspace(-2, 2, 33)[:, None] + 1j * np.linspace(0, 2, 9)
        root += 0.1j * np.maximum(0, 1 - root.real ** 2) ** 2
        nodes = np.stack([(root ** 2).real, (root ** 2).imag], -1)
        thick = nodes * [1, 1.1]
        for given in (thick[:, :1], thick[8:25, :1]):
            moved = self.deform(nodes, "--wall", "0:jmin", "--surface", self.write("new.xyz", given))
            self.assertLess(np.abs(moved - thick)[8:25, 0].max(), 1e-15)

    def test_the_planes_of_a_drawn_out_grid_slide_unless_told_otherwise(self):
        flat = ellipse()
        nodes = np.stack([np.stack([flat[..., 0], np.full(flat.shape[:2], y), flat[..., 1]], -1) for y in (0., 1.)])
        pitch = ["--wall", "0:kmin", "--turn", "y,-10", "--about", "0.25,0,0"]
        moved = self.deform(nodes, *pitch)
        self.assertLess(np.abs(moved - turned(nodes, 10, 0.25, (0, 2)))[:, :, :2].max(), 1e-11)
        self.assertLess(np.abs(moved - self.deform(nodes, *pitch, "--symmetry", "0:imin", "--symmetry", "0:imax")).max(), 1e-13)
        self.assertIn("would fold", self.deform(nodes, *pitch, "--symmetry", "none", status=1))
        for motion, held in ((pitch, False), (["--wall", "0:kmin", "--shift", "0,0.1,0"], True)):
            self.assertEqual("from where they were sent" in self.curvi("deform", "in.xyz", "-o", "out.xyz", *motion).stderr, held)
        # One plane of it is a 2D grid in x and z.
        self.assertLess(np.abs(self.deform(nodes[1:], *pitch) - moved[1:])[:, :, :2].max(), 1e-11)
        self.assertIn("leaves the plane", self.deform(nodes[1:], "--wall", "0:kmin", "--turn", "z,1", status=2))

    def test_a_fold_or_bad_usage_leaves_no_file(self):
        nodes = ellipse()
        self.assertRegex(self.deform(nodes, "--wall", "0:jmin", "--shift", "100,0", status=1), r"in.xyz.*would fold .* block 0, first at \(")
        self.assertIn("--turn, --shift or --surface", self.deform(nodes, "--wall", "0:jmin", status=2))
        self.assertIn("names no wall", self.deform(nodes, "--shift", "0.1,0", status=2))
        self.assertIn("AXIS,DEGREES", self.deform(nodes, "--wall", "0:jmin", "--turn", "10", status=2))
        self.assertIn("not flat", self.deform(nodes, "--wall", "0:jmin", "--shift", "0.1,0", "--symmetry", "0:jmax", status=2))
        self.assertFalse((self.folder / "out.xyz").exists())


unittest.main()
