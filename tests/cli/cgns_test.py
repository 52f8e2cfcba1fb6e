"""CGNS files that h5py writes node by node, and what `curvi` reads in them and keeps of them."""

import gzip
import shutil
import subprocess
import unittest

from harness import Case, lattice, need, np

h5py = need("h5py")
TYPES = {"i1": "C1", "i4": "I4", "i8": "I8", "f4": "R4", "f8": "R8"}


def add(parent, name, label, value=None):
    """`value` is indexed as in CGNS, the fastest index first."""
    node = parent.create_group(name, track_order=True)
    kind = "MT"
    if value is not None:
        value = np.frombuffer(value.encode(), "i1") if isinstance(value, str) else np.asarray(value)
        node[" data"] = value.T
        kind = TYPES[value.dtype.str[1:]]
    for key, word, size in (("name", name, 33), ("label", label, 33), ("type", kind, 3)):
        node.attrs[key] = np.array(word, f"S{size}")
    return node


def link(parent, name, file, path):
    node = add(parent, name, "")
    node.attrs["type"] = np.array("LK", "S3")
    node[" path"] = np.frombuffer(path.encode() + b"\0", "i1")
    if file:
        node[" file"] = np.frombuffer(file.encode() + b"\0", "i1")
    node[" link"] = h5py.ExternalLink(file, path) if file else h5py.SoftLink(path)


def zone(base, name, nodes, names="XYZ"):
    sizes = np.array(nodes.shape[:-1], "i4")
    node = add(base, name, "Zone_t", np.stack([sizes, sizes - 1, 0 * sizes], 1))
    add(node, "ZoneType", "ZoneType_t", "Structured")
    if names:
        coordinates = add(node, "GridCoordinates", "GridCoordinates_t")
        for d, letter in enumerate(names):
            add(coordinates, "Coordinate" + letter, "DataArray_t", nodes[..., d])
    return node


def indices(parent, name, points):
    add(parent, name, "IndexRange_t" if "Range" in name else "IndexArray_t", np.array(points, "i4").T)


def child(parent, name):
    return parent[name] if name in parent else add(parent, name, name + "_t")


def degrees(parent):
    words = "".join(word.ljust(32) for word in ("Kilogram", "Meter", "Second", "Kelvin", "Degree"))
    add(parent, "DimensionalUnits", "DimensionalUnits_t", np.frombuffer(words.encode(), "i1").reshape(5, 32).T)


class Cgns(Case):
    def cgns(self, name="in.cgns", dimensions=(3, 3), version=4.4, **options):
        file = h5py.File(self.folder / name, "w", track_order=True, **options)
        self.addCleanup(file.close)
        file.attrs.update({key: np.array(word, "S33") for key, word in
                           (("name", "HDF5 MotherNode"), ("label", "Root Node of HDF5 File"))})
        file.attrs["type"] = np.array("MT", "S3")
        file[" format"] = np.frombuffer(b"IEEE_LITTLE_32\0", "i1")
        add(file, "CGNSLibraryVersion", "CGNSLibraryVersion_t", np.array([version], "f4"))
        return add(file, "Base", "CGNSBase_t", np.array(dimensions, "i4"))

    def report(self, base, *options, name="in.cgns"):
        base.file.close()
        return self.noted(name, *options)

    def tree(self, name):
        found = {}
        with h5py.File(self.folder / name) as file:
            file.visititems(lambda path, item: found.update(
                {path: item[()].tolist() if isinstance(item, h5py.Dataset) else item.attrs["label"]}))
        return {path: value for path, value in found.items() if not path.startswith(" ")}

    def cgnscheck(self, name):
        if shutil.which("cgnscheck"):
            done = subprocess.run(["cgnscheck", name], cwd=self.folder, capture_output=True, text=True, check=True)
            self.assertNotIn("ERROR", done.stdout)

    def test_version_4_in_the_newest_hdf5_also_gzipped_and_at_a_long_path(self):
        base = self.cgns(libver="latest")
        zone(base, "A", 2 * lattice(3, 4, 2))
        self.assertEqual(self.report(base)["blocks"][0]["volume"], 48)
        (self.folder / ("x" * 240)).write_bytes(gzip.compress((self.folder / "in.cgns").read_bytes()))
        self.assertEqual(self.check("x" * 240)["blocks"][0]["volume"], 48)

    def test_convert_and_smooth_keep_every_other_node(self):
        base = self.cgns(version=3.3)
        degrees(base)
        nodes = lattice(5, 4, 4)
        nodes[2, 2, 2] += 0.3
        a = zone(base, "A", nodes.astype("f4"))
        add(add(a, "Flow", "FlowSolution_t"), "Density", "DataArray_t", 1 + nodes[..., 0])
        add(add(a, "Mine", "Unheard_t", np.arange(6).reshape(2, 3)), "Note", "Descriptor_t", "Größe")
        other = add(base.file, "Other", "CGNSBase_t", np.array([3, 3], "i4"))
        add(add(other, "Tets", "Zone_t", np.array([[4, 1, 0]], "i4")), "ZoneType", "ZoneType_t", "Unstructured")
        base.file.close()
        before = self.tree("in.cgns")
        self.assertEqual(self.curvi("convert", "in.cgns", "same.cgns").stderr, "")
        self.assertEqual(self.tree("same.cgns"), before)
        said = self.curvi("convert", "in.cgns", "out.xyz").stderr
        for kind in ("solutions", "units", "unstructured zones", "Unheard_t"):
            self.assertIn("does not keep the " + kind, said)
        if "without Kokkos Kernels" in self.curvi("smooth", "in.cgns", "-o", "smooth.cgns", status=None).stderr:
            return
        after = self.tree("smooth.cgns")
        self.assertEqual(after.keys(), before.keys())
        self.assertEqual({path for path in before if after[path] != before[path]},
                         {f"Base/A/GridCoordinates/Coordinate{d}/ data" for d in "XYZ"})
        self.assertAlmostEqual(after["Base/A/GridCoordinates/CoordinateX/ data"][2][2][2], 2, 2)

    def test_the_wall_distance_is_to_inviscid_walls_only_if_there_are_no_others(self):
        for lower, wanted in (("BCWallViscous", [0.5, 1.5, 2.5]), ("BCFarfield", [2.5, 1.5, 0.5])):
            base = self.cgns(dimensions=(2, 2))
            conditions = child(zone(base, "A", lattice(3, 4), "XY"), "ZoneBC")
            for j, kind in ((1, lower), (4, "BCWallInviscid")):
                indices(add(conditions, f"Side{j}", "BC_t", kind), "PointRange", [(1, j), (3, j)])
            base.file.close()
            said = self.curvi("metrics", "in.cgns", "--wall-distance", "-o", "out.h5").stderr
            self.assertEqual("inviscid" in said, lower == "BCWallViscous")
            with h5py.File(self.folder / "out.h5") as out:
                np.testing.assert_allclose(out["block_0/wall_distance"][:, 0], wanted)

    def test_a_wall_in_any_form_parts_two_blocks(self):
        def ranged(i, last): return "PointRange", [(i, 1, 1), (i, *last)]
        def listed(i, last): return "PointList", [(i, j + 1, k + 1) for j, k in np.ndindex(*last)]
        # The wall covers 2 of the 6 faces between the blocks.
        for points, last, location, kind, joined in (
                (ranged, (3, 2), None, "BCInflow", 12), (ranged, (3, 2), None, "FamilySpecified", 8),
                (listed, (3, 2), None, "BCWall", 8), (ranged, (2, 1), "IFaceCenter", "BCWallViscous", 8),
                (ranged, (2, 1), "FaceCenter", "BCWall", 8), (listed, (2, 1), "IFaceCenter", "FamilySpecified", 8)):
            with self.subTest(points=points.__name__, location=location, kind=kind):
                base = self.cgns(version=3.3)
                add(add(base, "skin", "Family_t"), "FamBC", "FamilyBC_t", "BCWallInviscid")
                zone(base, "B", lattice(3, 4, 3) + (2, 0, 0))
                patch = add(child(zone(base, "A", lattice(3, 4, 3)), "ZoneBC"), "plate", "BC_t", kind)
                indices(patch, *points(3, last))
                add(patch, "FamilyName", "FamilyName_t", "skin")
                if location:
                    add(patch, "GridLocation", "GridLocation_t", location)
                self.assertEqual(self.report(base)["connected_faces"], joined)
                self.curvi("convert", "in.cgns", "out.cgns")
                self.assertLessEqual(self.tree("in.cgns").items(), self.tree("out.cgns").items())
                self.assertEqual(sum(2 * join["faces"] for join in self.check("out.cgns")["joins"] if join["recorded"]), joined)

    def test_holes_of_nodes_or_cells_are_blanked_in_every_format(self):
        for location, points, cells in (("Vertex", ("PointList", [(3, 3, 1)]), 4),
                                        ("CellCenter", ("PointRange1", [(2, 2, 1), (3, 4, 1)]), 6)):
            base = self.cgns(version=3.3)
            nodes = lattice(6, 6, 3)
            nodes[2, 2, 0] += (9, 9, 9)
            hole = add(child(zone(base, "A", nodes), "ZoneGridConnectivity"), "Hole", "OversetHoles_t")
            add(hole, "GridLocation", "GridLocation_t", location)
            indices(hole, *points)
            base.file.close()
            last = "in.cgns"
            for name in ("a.vts", "b.xyz", "c.cgns"):
                self.curvi("convert", last, name)
                block = self.check(last := name)["blocks"][0]
                self.assertEqual((block["blanked_cells"], block["folded_cells"], block["metrics"]["nonpositive_volumes"]),
                                 (cells, 0, 0))
            self.assertIn(b"OversetHoles_t", self.tree("c.cgns").values())
            self.cgnscheck("c.cgns")

    def test_coordinates_in_other_systems_and_units(self):
        r, theta, third = np.moveaxis(lattice(3, 4, 3) * (0.5, 20, 0.25) + (1, 10, 0), -1, 0)
        c, s = r * np.cos(np.radians(theta)), r * np.sin(np.radians(theta))
        phi = np.radians(100 * third)
        for names, stored, wanted in (
                (("R", "Theta", "Z"), (r, theta, third), (c, s, third)),
                (("R", "Theta", "X"), (r, theta, third), (third, c, s)),
                (("R", "Theta", "Phi"), (r, theta, 100 * third), (s * np.cos(phi), s * np.sin(phi), c))):
            base = self.cgns()
            degrees(base)
            a = zone(base, "A", np.stack(((r - 3) / 2, *stored[1:]), -1), names)
            add(a["GridCoordinates/CoordinateR"], "DataConversion", "DataConversion_t", [2., 3.])
            base.file.close()
            self.curvi("convert", "in.cgns", "out.xyz")
            found = np.array((self.folder / "out.xyz").read_text().split()[4:], float)
            np.testing.assert_allclose(found, np.stack(wanted, -1).ravel("F"), atol=1e-14)
            if "Kernels" not in self.curvi("smooth", "in.cgns", "-o", "smooth.cgns", status=None).stderr:
                self.curvi("smooth", "out.xyz", "-o", "wanted.xyz")
                self.curvi("convert", "smooth.cgns", "found.xyz")
                np.testing.assert_allclose(*(np.array((self.folder / name).read_text().split(), float)
                                             for name in ("found.xyz", "wanted.xyz")), atol=1e-13)

    def test_a_plane_in_any_coordinates_and_in_a_3d_base(self):
        for dimensions, names, notes in (((2, 2), "XZ", 0), ((2, 3), "YZ", 1), ((3, 3), "XY", 2)):
            base = self.cgns(dimensions=dimensions)
            zone(base, "A", lattice(3, 4) * (1, 2), names)
            report = self.report(base)
            self.assertEqual((report["blocks"][0]["volume"], len(report["notes"])), (12, notes))
        plane = lattice(3, 1, 4)
        self.curvi("convert", self.write("planes.xyz", plane, plane + (2, 0, 0)), "planes.cgns")
        self.assertEqual([(j["recorded"], j["faces"]) for j in self.check("planes.cgns")["joins"]], [(True, 3)])
        self.cgnscheck("planes.cgns")

    def test_links_are_followed_kept_and_named_when_broken(self):
        grid = self.cgns("grid.cgns")
        zone(grid, "G", lattice(3, 3, 3))
        grid.file.close()
        base = self.cgns()
        a = zone(base, "A", lattice(3, 3, 3), "")
        link(a, "GridCoordinates", "grid.cgns", "/Base/G/GridCoordinates")
        link(a, "Loop", "", "/Base")
        report = self.report(base)
        self.assertEqual(report["blocks"][0]["volume"], 8)
        self.assertIn("/Base/A/Loop", report["notes"][0])
        (self.folder / "far").mkdir()
        self.curvi("convert", "in.cgns", "far/out.cgns")
        self.assertEqual(self.tree("far/out.cgns")["Base/A/GridCoordinates"], b"")
        self.assertEqual(self.noted("far/out.cgns")["blocks"][0]["volume"], 8)
        before = (self.folder / "grid.cgns").read_bytes()
        for command in ("convert in.cgns grid.cgns", "metrics in.cgns -o grid.cgns", "report far/out.cgns -o grid.cgns"):
            self.assertIn("part of the input", self.curvi(*command.split(), status=2).stderr)
        self.assertEqual((self.folder / "grid.cgns").read_bytes(), before)
        (self.folder / "grid.cgns").unlink()
        self.assertIn("/Base/G/GridCoordinates in the file grid.cgns", self.curvi("check", "in.cgns", status=2).stderr)

    def test_a_general_join_that_is_one_to_one(self):
        base = self.cgns()
        zone(base, "B", (lattice(3, 4, 3) + (7, 0, 0))[:, ::-1].swapaxes(1, 2))
        join = add(child(zone(base, "A", lattice(3, 4, 3)), "ZoneGridConnectivity"), "j", "GridConnectivity_t", "B")
        add(join, "GridConnectivityType", "GridConnectivityType_t", "Abutting1to1")
        indices(join, "PointList", [(3, j + 1, k + 1) for j, k in np.ndindex(4, 3)])
        indices(join, "PointListDonor", [(1, k + 1, 4 - j) for j, k in np.ndindex(4, 3)])
        periodic = add(child(join, "GridConnectivityProperty"), "Periodic", "Periodic_t")
        add(periodic, "Translation", "DataArray_t", np.array([5, 0, 0], "f4"))
        self.assertEqual([(j["transform"], j["faces"], j["gap"], j["used"]) for j in self.report(base)["joins"]],
                         [([1, -3, 2], 6, 0, True)])

    def periodic(self, join, **arrays):
        node = add(child(join, "GridConnectivityProperty"), "Periodic", "Periodic_t")
        return [add(node, name, "DataArray_t", np.array(values, "f4")) for name, values in arrays.items()]

    def test_a_periodic_join_by_faces_in_any_orientation(self):
        # The donor has its axes in another order, and is one cell thick along one of them.
        for location, last, form in (("IFaceCenter", 3, "PointList"), ("FaceCenter", 3, "PointList"), ("FaceCenter", 2, "PointRange"),
                                     ("CellCenter", 2, "PointList"), ("IFaceCenter", 3, "Transform")):
            with self.subTest(location=location, form=form):
                base = self.cgns()
                zone(base, "B", (lattice(3, 4, 2) + (7, 0, 0))[:, ::-1, ::-1].transpose(2, 0, 1, 3))
                joins = child(zone(base, "A", lattice(3, 4, 2)), "ZoneGridConnectivity")
                own, other = [(last, j, 1) for j in (1, 2, 3)], [(1, 1, k) for k in (3, 2, 1)]
                if form == "Transform":
                    join = add(joins, "j", "GridConnectivity1to1_t", "B")
                    add(join, "Transform", "int[IndexDimension]", np.array([2, -3, -1], "i4"))
                    indices(join, "PointRangeDonor", other[::2])
                else:
                    join = add(joins, "j", "GridConnectivity_t", "B")
                    add(join, "GridConnectivityType", "GridConnectivityType_t", "Abutting1to1")
                    indices(join, "PointListDonor", other)
                indices(join, *(("PointList", own) if form == "PointList" else ("PointRange", own[::2])))
                add(join, "GridLocation", "GridLocation_t", location)
                self.periodic(join, Translation=[5, 0, 0])
                self.assertEqual([(j["transform"], j["faces"], j["gap"], j["used"]) for j in self.report(base)["joins"]],
                                 [([2, -3, -1], 3, 0, True)])

    def test_a_periodic_motion_with_a_data_conversion(self):
        for shift, own_scale in ((2000, 1e-3), (2000, None), (2, None)):
            base = self.cgns()
            a = zone(base, "A", 1000 * lattice(3, 3, 3))
            for array in a["GridCoordinates"].values():
                add(array, "DataConversion", "DataConversion_t", [1e-3, 4.])
            join = add(child(a, "ZoneGridConnectivity"), "j", "GridConnectivity1to1_t", "A")
            indices(join, "PointRange", [(1, 1, 1), (1, 3, 3)])
            indices(join, "PointRangeDonor", [(3, 1, 1), (3, 3, 3)])
            (translation,) = self.periodic(join, Translation=[shift, 0, 0])
            if own_scale:
                add(translation, "DataConversion", "DataConversion_t", [own_scale, 0.])
            self.assertEqual([(j["periodic"]["translation"], j["used"]) for j in self.report(base)["joins"]], [([-2, 0, 0], True)])

    def test_coordinates_under_other_names(self):
        for names in (("x", "y"), ("X", "Y"), ("coordinatex", "Coord_Y")):
            base = self.cgns(dimensions=(2, 2))
            coordinates = add(zone(base, "A", lattice(3, 4), ""), "GridCoordinates", "GridCoordinates_t")
            for d in (1, 0):
                add(coordinates, names[d], "DataArray_t", lattice(3, 4)[..., d])
            self.assertEqual(self.report(base)["blocks"][0]["bbox_max"], [2, 3])

    def test_a_boundary_has_its_type_from_any_parent_family_or_gets_a_note(self):
        for family, cause in (("inner", ""), ("walls/inner", ""), ("/Base/walls/inner", ""), ("heir", ""), ("/Other/far", ""),
                              ("lost", "'lost' is missing"), ("orphan", "'gone' is missing"), ("loop", "has none")):
            with self.subTest(family):
                base = self.cgns(dimensions=(2, 2))
                for parent, name in ((base, "walls"), (add(base.file, "Other", "CGNSBase_t", np.array([2, 2], "i4")), "far")):
                    add(add(parent, name, "Family_t"), "FamilyBC", "FamilyBC_t", "BCWall")
                add(base["walls"], "inner", "Family_t")
                for name, parent in (("heir", "inner"), ("orphan", "gone"), ("loop", "loop")):
                    add(add(base, name, "Family_t"), "FamilyParent", "FamilyName_t", parent)
                conditions = child(zone(base, "A", lattice(3, 4), "XY"), "ZoneBC")
                for name, j, kind in (("floor", 1, "BCWall"), ("lid", 4, "FamilySpecified")):
                    indices(add(conditions, name, "BC_t", kind), "PointRange", [(1, j), (3, j)])
                add(conditions["lid"], "FamilyName", "FamilyName_t", family)
                base.file.close()
                said = self.curvi("metrics", "in.cgns", "--wall-distance", "-o", "out.h5").stderr
                self.assertRegex(said, f"'lid'.*{cause}" if cause else "^$")
                with h5py.File(self.folder / "out.h5") as out:
                    self.assertAlmostEqual(out["block_0/wall_distance"][2, 0], 2.5 if cause else 0.5)

    def test_wrong_joins_are_set_aside_and_the_periodic_options_stand_in(self):
        base = self.cgns()
        joins = child(zone(base, "A", lattice(3, 3, 3)), "ZoneGridConnectivity")
        for name, donor, own, other in (("lost", "Nobody", [(1, 1, 1), (3, 1, 3)], [(1, 3, 1), (3, 3, 3)]),
                                        ("outside", "A", [(1, 1, 1), (3, 1, 9)], [(1, 3, 1), (3, 3, 9)]),
                                        ("itself", "A", [(1, 1, 1), (3, 3, 1)], [(1, 1, 1), (3, 3, 1)]),
                                        ("apart", "A", [(1, 1, 1), (1, 3, 3)], [(3, 1, 1), (3, 3, 3)])):
            join = add(joins, name, "GridConnectivity1to1_t", donor)
            indices(join, "PointRange", own)
            indices(join, "PointRangeDonor", other)
        indices(add(child(base["A"], "ZoneBC"), "bad", "BC_t", "BCWall"), "PointRange", [(1, 1), (3, 3)])
        report = self.report(base)
        self.assertEqual((len(report["notes"]), [join["used"] for join in report["joins"]]), (5, [False, False]))
        used = [join for join in self.noted("in.cgns", "--periodic-shift", "2,0,0")["joins"] if join["used"]]
        self.assertEqual([(join["faces"], join["gap"]) for join in used], [(4, 0)])

    def test_blocks_keep_their_order_whatever_their_names(self):
        def starts(name): return [block["bbox_min"][0] for block in self.check(name)["blocks"]]
        self.curvi("convert", self.write("a.xyz", *(lattice(2, 2, 2) + (3 * b, 0, 0) for b in range(12))), "b.vtm")
        listing = self.folder / "b.vtm"
        for stem in ("block_", "part "):
            listing.write_text(listing.read_text().replace('name="block_', 'name="' + stem))
            self.curvi("convert", "b.vtm", "c.cgns")
            self.assertEqual(starts("c.cgns"), list(range(0, 36, 3)))
            self.cgnscheck("c.cgns")


unittest.main()
