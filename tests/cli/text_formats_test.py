"""Tecplot, GridPro and the rarer forms of Plot3D: each must give the grid that plain Plot3D does."""

import gzip
import unittest

from harness import Case, lattice, np

NODES = lattice(4, 3, 2) + np.random.default_rng(4).uniform(-0.1, 0.1, (4, 3, 2, 3))


def lines(rows):
    return "".join(" ".join(map(repr, row)) + "\n" for row in np.asarray(rows).tolist())


def by_point(nodes):
    return lines(nodes.reshape(-1, nodes.shape[-1], order="F"))


def by_block(nodes):
    return lines(nodes.reshape(-1, nodes.shape[-1], order="F").T)


def gridpro(nodes):
    return lines([nodes.shape[:3]]) + lines(nodes.reshape(-1, 3))


class TextFormats(Case):
    def put(self, content):
        (self.folder / "in").write_bytes(content.encode() if isinstance(content, str) else content)
        return "in"

    def expect(self, content, *blocks, options=()):
        said = self.curvi("convert", self.put(content), "found.bin", *options).stderr
        self.curvi("convert", self.write("plain.xyz", *blocks), "wanted.bin")
        self.assertEqual((self.folder / "found.bin").read_bytes(), (self.folder / "wanted.bin").read_bytes())
        return said

    def refused(self, content, *words):
        said = self.curvi("check", self.put(content), status=2).stderr
        for word in words:
            self.assertIn(word, said)

    def test_tecplot_in_either_packing_any_case_and_any_encoding(self):
        with_pressure = np.concatenate([NODES[..., :1] ** 2, NODES], -1)
        text = ('title = "zone one"\n# remark\nVariables = "p", "X [m]"\n"y", "CoordinateZ"\n'
                'Zone T="a, b" i=4, J = 3, k=2\n DT=(DOUBLE DOUBLE) AUXDATA Re="1e6" f=point\n' + by_point(with_pressure) +
                'TEXT X=1, Y=2, T="zone"\nZONE N=3, E=1, ZONETYPE=FETRIANGLE\n' + "0 0 0 0\n" * 3 + "1 2 3\n"
                "ZONE I=4 J=3 K=2 DATAPACKING=BLOCK VARLOCATION=([1]=CELLCENTERED)\n6*1.5D0\n" + by_block(NODES + 5) +
                "ZONE I=4 J=3 K=2 DATAPACKING=BLOCK VARSHARELIST=([2-4]=1)\n24*0\n")
        for content in (text, text.replace("\n", "\r\n").encode("utf-16"), gzip.compress(text.encode())):
            self.assertIn("zone 2", self.expect(content, NODES, NODES + 5, NODES))
        flat = NODES[:, :, 0, :2]
        for body in (by_point(flat), by_block(flat)):  # No packing is named.
            self.expect("VARIABLES = x y\nZONE I=4, J=3\n" + body, flat)
        head = "VARIABLES = x y\nZONE I=4, J=3, F=POINT\n"
        self.refused(head + by_point(flat).replace(repr(flat[2, 1, 1].item()), "NaN"), "line 9", "block 0, node (2, 1)")
        self.refused(head + by_point(flat[:3]), "needs 24 numbers, but has 18")
        self.refused("VARIABLES = x y\nZONE I=400000000, J=300000000\n0 0", "limit")

    def test_gridpro_is_told_from_plot3d_by_which_is_a_grid(self):
        self.assertIn("GridPro", self.expect(gridpro(NODES), NODES))
        self.expect("# two\n" + gridpro(NODES) + gridpro(NODES[:3] + 7), NODES, NODES[:3] + 7)
        self.assertEqual(self.expect("4 3 2\n" + lines(NODES.ravel("F").reshape(-1, 3)), NODES), "")
        noise = np.random.default_rng(5).uniform(size=(6, 5, 4, 3))
        self.refused(gridpro(noise), "both Plot3D and GridPro")
        self.expect(gridpro(noise), noise, options=("--gridpro", "yes"))

    def test_plot3d_with_8_byte_integers(self):
        for order, marker, counted in (("<", "i4", True), (">", "i8", True), (">", None, True), ("<", "i4", False)):
            records = [np.array([1], order + "i8")][:counted] + [np.array([4, 3, 2], order + "i8"), NODES.ravel("F").astype(order + "f8")]
            def framed(data): return (end := np.array(data.nbytes, order + marker).tobytes() if marker else b"") + data.tobytes() + end
            self.expect(b"".join(map(framed, records)), NODES)

    def test_plot3d_with_a_table_after_it_or_a_bad_number_in_it(self):
        text = "2\n4 3 2\n4 3 2\n" + by_block(NODES) + by_block(NODES + 5)
        self.assertIn("line 10", self.expect(text + "Boundary conditions\n1 1 4 1 3\nwall\n2 5\n", NODES, NODES + 5))
        for bad in ("nan", "1e999", "1.2.3", "oops"):
            self.refused(text.replace(repr(NODES[3, 1, 1, 2].item() + 5), bad), "line 9", "block 1, node (3, 1, 1), z")

    def test_a_grid_without_volume_is_not_valid(self):
        self.assertIn("NOT VALID", self.curvi("check", self.write("flat.xyz", NODES * (1, 1, 0)), status=1).stdout)

    def test_joins_are_found_at_the_precision_of_the_file(self):
        nodes = 100 + 0.1 * (lattice(7, 4, 4) + np.random.default_rng(6).uniform(-0.1, 0.1, (7, 4, 4, 3)))
        for digits, joined in ((3, 18), (12, 0)):  # The sides are a unit of the third decimal apart.
            self.write("two.xyz", nodes[:4].round(digits), (nodes[3:] + (1e-3, 0, 0)).round(digits))
            self.assertEqual(self.check("two.xyz")["connected_faces"], joined)


unittest.main()
