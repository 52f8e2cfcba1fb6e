"""Tecplot, GridPro and the rarer forms of Plot3D: each must give the grid that plain Plot3D does."""

import gzip
import itertools
import struct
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


def plt(version, order, zones, names=("p", "X", "Y", "Z"), kind=0):
    """A zone has `sizes`, and `data` for each variable: an array, "passive", or the zone from 0 that it shares with."""
    def ints(*values): return struct.pack(f"{order}{len(values)}i", *values)
    def word(text): return ints(*text.encode(), 0)
    def marker(value): return struct.pack(order + "f", value)
    def since(first, content): return content * (version >= first)
    head = f"#!TDV{version:<3}".encode() + ints(1) + since(111, ints(kind)) + word("title") + ints(len(names)) + b"".join(map(word, names))
    body = b""
    for zone in zones:
        data, triangles, points = zone["data"], zone.get("triangles", 0), zone.get("points", False)
        own = [values for values in data if isinstance(values, np.ndarray)]
        shared = [values if isinstance(values, int) else -1 for values in data]
        types = ints(*(1 + (getattr(values, "itemsize", 4) == 8) for values in data))
        head += marker(299) + word("wing")
        body += marker(299)
        if version < 100:
            head += ints(points + 2 * bool(triangles), -1, *((3, triangles, 0) if triangles else zone["sizes"]))
            repeated = [v + 1 for v, other in enumerate(shared) if other >= 0]
            body += ints(len(repeated), *repeated) + types
        else:
            head += since(107, ints(-1)) + since(103, ints(-1, 0, 0)) + ints(-1, 2 * bool(triangles)) + ints(points) * (version < 112)
            head += ints(1, zone.get("cells", 0), *[0] * (len(names) - 1)) + since(108, ints(0))
            head += ints(0, 3, triangles, 0, 0, 0) if triangles else ints(1, 2, *zone["sizes"])
            head += ints(1) + word("Re") + ints(0) + word("1e6") + ints(0)
            body += types + since(103, ints(1, *(isinstance(values, str) for values in data))) + ints(1, *shared, -1)
            body += since(103, bytes(16 * len(own)))
        own = [values.astype(values.dtype.newbyteorder(order)).ravel("F") for values in own]
        body += np.stack(own, 1).astype(own[0].dtype).tobytes() if points else b"".join(values.tobytes() for values in own)
        body += ints(0) * (version < 100) + ints(0, 1, 2) * triangles if triangles else since(100, ints(0, 1, 0, 0))
    return head + marker(599) + ints(1) + word("label") + marker(357) + body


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

    def test_tecplot_takes_no_other_variable_for_a_coordinate(self):
        flat = NODES[:, :, 0, :2]
        body = "\nZONE I=4, J=3, F=POINT\n" + by_point(np.concatenate([flat, flat ** 2], -1))
        for names in ('x r T "Y(O2)"', 'x r "Y[N2]" T', "x r T Y", "x y T Z", 'x y "Z(fuel)" T', '"x (rod)" "y (rod)" u v', "x/c y/c u v"):
            with self.subTest(names):
                self.expect("VARIABLES = " + names + body, flat)
        self.expect('VARIABLES = "X(N2)" "Y(O2)" "x [mm]" "y [mm]"' + body, flat ** 2)
        for head in ("FILETYPE = SOLUTION\nVARIABLES = a b c d", "VARIABLES = Density u v p"):
            self.refused(head + body, "solution file")

    def test_tecplot_has_locations_in_any_spelling(self):
        flat = NODES[:, :, 0, :2]
        for locations in ("([1,2]=CELLCENTERED)", "(1=CELLCENTERED, 2 = CELLCENTERED)", "(1-2=CellCentered, [3-4]=NODAL)",
                          "(CELLCENTERED CELLCENTERED NODAL NODAL)", "[1, 2]=CELLCENTERED", "1=CELLCENTERED, 2=CELLCENTERED"):
            with self.subTest(locations):
                self.expect(f"VARIABLES = u p x y\nZONE I=4 J=3 F=BLOCK VARLOCATION={locations}\n" + "7 " * 12 + by_block(flat), flat)

    def test_binary_tecplot_of_every_version(self):
        pressure, xyz = np.ones((4, 3, 2), "f4"), list(np.moveaxis(NODES, -1, 0))
        for version, order in itertools.product((75, 102, 107, 111, 112), "<>"):
            on_cells = {"cells": 1, "data": [pressure[..., :1 + (version < 104)], *xyz]} if version > 75 else {"data": [pressure, *xyz]}
            zones = [{"triangles": 1, "data": [np.zeros(3)] * 4}, {"sizes": (4, 3, 2), **on_cells},
                     {"sizes": (4, 3, 2), "data": ["passive" if version > 102 else pressure, xyz[0] + 5, 1, 1]},
                     {"sizes": (4, 3, 2), "data": [xyz[0], *xyz], "points": version < 112}]
            with self.subTest(version=version, order=order):
                self.assertIn("zone 1", self.expect(plt(version, order, zones), NODES, NODES + (5, 0, 0), NODES))
        whole = plt(112, "<", zones)
        self.expect(gzip.compress(whole), NODES, NODES + (5, 0, 0), NODES)
        for length in (6, 70, 300, len(whole) - 20):
            self.refused(whole[:length], "cut short")
        self.refused(plt(112, "<", zones, "abcd", kind=2), "solution file")
        self.refused(b"#!SZPLT 105BF" + whole, "save it as .plt")

    def test_a_node_on_each_line_with_i_fastest(self):
        flat, other = NODES[:, :, 0, :2], NODES[:3] + 7
        for content, *blocks in (("4 3 2\n" + by_point(NODES), NODES), ("1\n4 3 2\n" + by_point(NODES), NODES), ("4 3\n" + by_point(flat), flat),
                                 ("2\n4 3 2 3 3 2\n" + by_point(NODES) + by_point(other), NODES, other),
                                 ("4 3 2\n" + by_point(NODES) + "3 3 2\n" + by_point(other), NODES, other)):
            self.assertIn("i fastest", self.expect(content, *blocks))
        self.put("4 3 2\n" + by_point(NODES).replace("\n", " 1\n").replace(" 1\n", " 0\n", 1))
        self.assertEqual(self.noted("in")["blocks"][0]["blanked_nodes"], 1)
        either = "2 3 2\n" + by_point(NODES[:2])  # With k fastest it is the same grid, turned.
        self.assertIn("i fastest", self.expect(either, NODES[:2].swapaxes(0, 2)))
        self.expect(either, NODES[:2], options=("--gridpro", "no"))

    def test_files_that_go_with_a_grid_are_named_as_such(self):
        def framed(data): return (end := struct.pack("i", len(data))) + data + end
        def reals(count): return 1.1 + np.arange(count) / 7
        for cause, *records in (("function file", [1], [4, 3, 2, 3], reals(72)), ("function file", [4, 3, 2, 1], reals(24)),
                                ("function file", [2], [4, 3, 2, 2, 3, 3, 2, 2], reals(48), reals(36)), ("function file", [1], [4, 3, 2], reals(24)),
                                ("solution", [1], [4, 3, 2], reals(4), reals(24 * 5)), ("solution", [4, 3], reals(4), reals(12 * 4)),
                                ("solution", [1], [4, 3, 2], reals(4), reals(24 * 7)), ("solution", [1], [4, 3, 2, 6, 0], reals(16), reals(24 * 6))):
            parts = [np.asarray(record, "i4" if isinstance(record, list) else "f8").tobytes() for record in records]
            with self.subTest(records[:2]):
                for content in ("title\n" + "".join(lines([record]) for record in records), b"".join(parts), b"".join(map(framed, parts))):
                    self.refused(content, cause)
        for content in ("1\n1 2 2 2\nVISCOUS 1 1 1 2 1 2\n", "# map \\\n2 \\\n \\\n1 2 9 5 \\\n2 2 9 5 \\\n'one-to-one' 1 1 1 2 1 9 2 2 1 2 1 9 false\n"):
            self.refused(content, "neutral map")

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
            self.assertEqual(self.noted("two.xyz")["connected_faces"], joined)


unittest.main()
