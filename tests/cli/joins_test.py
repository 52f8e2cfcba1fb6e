"""Joins as the command finds, lists, writes and uses them."""

import re
import shutil
import subprocess
import unittest
from pathlib import Path

from harness import Case, lattice, need, np

h5py = need("h5py")
REAL_GRIDS = Path(__file__).parents[3] / "shared/grids"
FACES = ("face_xi", "face_eta", "face_zeta")


def wavy(*nodes):
    x = lattice(*nodes)
    return x + 0.3 * np.sin(0.3 * np.roll(x, 1, -1) + 0.2 * x)


def sector(degrees):
    r, t, z = np.moveaxis(lattice(7, 9, 4), -1, 0)
    angle = np.radians(degrees) * t / 8 + 0.02 * r * z
    return np.stack([(5 + r) * np.cos(angle), (5 + r) * np.sin(angle), z], -1)


class JoinCase(Case):
    def outward(self, group, first, last, transform):
        """The outward vectors of the faces between two nodes, in the order of another block's axes."""
        axis = [a == b for a, b in zip(first, last)].index(True)
        part = [slice(min(a, b), max(a, b) + (a == b)) for a, b in zip(first, last)]
        faces = group[FACES[axis]][()].T[tuple(part)] * (-1 if first[axis] == 0 else 1)
        faces = faces.transpose(*(abs(t) - 1 for t in transform), len(transform))
        return np.flip(faces, [a for a, t in enumerate(transform) if t < 0])

    def disagreement(self, grid, *options):
        self.curvi("metrics", grid, "-o", "out.h5", *options)
        worst = []
        with h5py.File(self.folder / "out.h5") as out:
            for join in self.check(grid, *options)["joins"]:
                own = self.outward(out[f"block_{join['block']}"], *join["nodes"], range(1, len(join["transform"]) + 1))
                other = self.outward(out[f"block_{join['donor']}"], *join["donor_nodes"], join["transform"])
                if join["periodic"]:
                    other = other @ np.transpose(join["periodic"]["rotation"])
                worst.append(np.max(np.linalg.norm(own + other, axis=-1) / np.linalg.norm(own, axis=-1)))
        return max(worst)


class Joins(JoinCase):
    def test_a_turned_half_is_joined_and_has_the_uncut_volumes(self):
        whole = wavy(20, 9, 8)
        self.write("cut.xyz", whole[:10], whole[9:].transpose(2, 0, 1, 3)[::-1, ::-1])
        report = self.check("cut.xyz")
        self.assertEqual(report["connected_faces"], 2 * 8 * 7)
        self.assertEqual(report["blocks"][0]["boundary_faces"], {"joined": 56, "collapsed": 0, "physical": 326})
        self.assertEqual([(j["transform"], j["gap"], j["used"]) for j in report["joins"]], [([-2, 3, -1], 0, True)])
        self.assertIn("1 join, 112 faces", self.curvi("check", "cut.xyz").stdout)

        def first_volumes(*arguments):
            self.curvi("metrics", *arguments, "-o", "out.h5")
            with h5py.File(self.folder / "out.h5") as out:
                return out["block_0/volume"][..., :9]

        wanted = first_volumes(self.write("whole.xyz", whole))
        self.assertLess(abs(first_volumes("cut.xyz") - wanted).max(), 1e-11)
        self.assertGreater(abs(first_volumes("cut.xyz", "--no-joins") - wanted).max(), 1e-8)
        self.assertFalse(self.check("cut.xyz", "--no-joins")["joins"][0]["used"])

    def test_a_gap_is_listed_within_the_tolerance(self):
        self.write("gap.xyz", lattice(4, 4), lattice(4, 4) + [3.01, 0])
        self.assertEqual(self.noted("gap.xyz")["connected_faces"], 0)
        self.assertAlmostEqual(self.check("gap.xyz", "--join-tolerance", 0.02)["joins"][0]["gap"], 0.01)

    def test_faces_that_nearly_match_get_a_note_whose_remedy_joins_them(self):
        def remedy(note, option): return re.search(option + r" (\S*\d)", note).group(0).split()
        i, j = np.moveaxis(lattice(17, 5), -1, 0)
        root = (i - 8) / 4 + 1e-6j * j  # A C-grid around a plate, whose lower side lies 1e-8 lower.
        cut = np.stack([(root ** 2).real, (root ** 2).imag - 1e-8 * (i < 8)], -1)
        (note,) = self.noted(self.write("wake.xyz", cut))["notes"]
        self.assertIn("16 faces of block 0 nearly match, but are not joined: their gap is up to 1e-08", note)
        self.assertEqual(self.check("wake.xyz", *remedy(note, "--join-tolerance"))["connected_faces"], 16)
        self.assertIn("nearly", self.curvi("metrics", "wake.xyz", "-o", "out.h5").stderr)
        self.check("wake.xyz", "--no-joins")

        passage = sector(360 / 41)[:, :, :1] + lattice(1, 1, 4) * 1e-4
        for nodes, option, typed, faces in ((passage, "--periodic-turn", "z,8.7805", 36), (passage, "--periodic-turn", "z,-8.7805", 36),
                                            (lattice(5, 4) * (1, np.pi / 3), "--periodic-shift", "0,3.15", 8)):
            (note,) = self.noted(self.write("period.xyz", nodes), option, typed)["notes"]
            self.assertIn(f"{faces} periodic faces of block 0 nearly", note)
            self.assertEqual(self.check("period.xyz", *remedy(note, option))["connected_faces"], faces)

        layers = lattice(9, 41) * (np.pi / 4, 1)
        layers[..., 1] = 1e-5 * (1.3**layers[..., 1] - 1) / 0.3
        for options, faces in (((), 56), (("--join-tolerance", "0.25"), 14)):  # That joins all but the thinnest.
            (note,) = self.noted(self.write("layers.xyz", layers), "--periodic-shift", "6.2832,0", *options)["notes"]
            self.assertRegex(note, f"{faces} periodic faces .* must be closed")
            self.assertEqual(self.check("layers.xyz", *remedy(note, "--periodic-shift"))["connected_faces"], 80)

        (note,) = self.noted(self.write("hanging.xyz", lattice(3, 3), lattice(3, 5) / 2 + (2, 0)))["notes"]
        self.assertRegex(note, "6 faces of block 0 and block 1 nearly .* do not pair up")

    def test_periodic_joins_are_asked_for_and_kept_in_cgns(self):
        self.write("sector.xyz", sector(20))
        self.assertEqual(self.check("sector.xyz")["joins"], [])
        self.assertLess(self.disagreement("sector.xyz", "--periodic-turn", "z,20"), 1e-13)
        self.assertEqual(self.check(self.write("box.xyz", lattice(4, 5)), "--periodic-shift", "3,0", "--periodic-shift", "0,-4")
                         ["connected_faces"], 14)
        for option, value in (("--periodic-turn", "20"), ("--periodic-shift", "1,x"), ("--periodic-shift", "1,2,3,4")):
            self.assertIn(option, self.curvi("check", "sector.xyz", option, value, status=2).stderr)
        self.curvi("convert", "sector.xyz", "sector.cgns", "--periodic-turn", "z,20")
        self.assertTrue(self.check("sector.cgns")["joins"][0]["recorded"])
        self.assertLess(self.disagreement("sector.cgns"), 1e-13)
        if shutil.which("cgnscheck"):
            checked = subprocess.run(["cgnscheck", "sector.cgns"], cwd=self.folder, capture_output=True, text=True, check=True)
            self.assertNotIn("ERROR", checked.stdout + checked.stderr)

    def test_blocks_are_written_in_the_order_of_the_file(self):
        self.write("three.xyz", lattice(3, 3), 2 * lattice(4, 3) + 50, lattice(5, 3) + [2, 0])
        self.curvi("metrics", "three.xyz", "-o", "out.h5")
        with h5py.File(self.folder / "out.h5") as out:
            self.assertEqual([round(out[f"block_{b}/volume"][()].sum()) for b in range(3)], [4, 24, 8])

    def test_a_join_between_two_cgns_bases_is_kept(self):
        self.write("mixed.xyz", lattice(3, 3, 3), lattice(3, 3, 1) + 9, lattice(3, 3, 3) + [2, 0, 0])
        self.curvi("convert", "mixed.xyz", "mixed.cgns")
        self.assertEqual([(j["donor"], j["recorded"]) for j in self.check("mixed.cgns")["joins"]], [(2, True)])

    def test_a_join_that_a_move_opens_is_not_used(self):
        self.write("before.xyz", lattice(3, 3), lattice(3, 3) + [2, 0])
        self.write("after.xyz", lattice(3, 3), lattice(3, 3) + [2.5, 0])
        self.assertIn("come apart", self.curvi("metrics", "before.xyz", "--moved-to", "after.xyz", "-o", "out.h5").stderr)
        with h5py.File(self.folder / "out.h5") as out:
            np.testing.assert_allclose(out["block_1/swept_xi"], 0.5)


@unittest.skipUnless(REAL_GRIDS.is_dir(), "other people's grids are not part of the project")
class RealGrids(JoinCase):
    def test_the_two_sides_of_every_join_agree(self):
        for name in ("cyl_129x81.fmt", "n0012_113-33.p2dfmt", "n0012_113-33.p3dfmt", "5blocks-struc.cgns",
                     "nak_a_fine_65.p3d", "sqnz_s.adf.cgns"):
            for scheme in ("central6", "meg6"):
                grid = REAL_GRIDS / name
                joined = self.disagreement(grid, "--scheme", scheme)
                apart = self.disagreement(grid, "--scheme", scheme, "--no-joins")
                gcl = max(block["metrics"]["gcl_residual"] for block in self.check(grid, "--scheme", scheme)["blocks"])
                print(f"{name} {scheme}: sides differ by {joined:.1e}, without joins {apart:.1e}; GCL {gcl:.1e}")
                self.assertLess(joined, 1e-10)
                self.assertLess(gcl, 1e-12)


unittest.main()
