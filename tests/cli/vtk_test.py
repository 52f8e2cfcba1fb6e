"""VTK's own reader on what `curvi convert` writes, and `curvi` on what VTK writes."""

import gzip
import itertools
import unittest

from harness import Case, lattice, need, np

xml = need("vtkmodules.vtkIOXML")
legacy = need("vtkmodules.vtkIOLegacy")
model = need("vtkmodules.vtkCommonDataModel")
core = need("vtkmodules.vtkCommonCore")
to_vtk = need("vtkmodules.util.numpy_support").numpy_to_vtk
verdict = need("vtkmodules.vtkFiltersVerdict")
to_numpy = need("vtkmodules.util.numpy_support").vtk_to_numpy


class Vtk(Case):
    def read(self, name):
        reader = xml.vtkXMLMultiBlockDataReader() if name.endswith("vtm") else xml.vtkXMLStructuredGridReader()
        reader.SetFileName(str(self.folder / name))
        reader.Update()
        return reader.GetOutput()

    def test_points_and_signed_volumes(self):
        # Stretched and sheared, with flat faces: VTK cuts a cell into tetrahedra.
        right = 1.3 ** lattice(6, 5, 4) @ np.array([[1, 0.2, 0], [0, 1, 0.3], [0.1, 0, 1]])
        self.curvi("convert", self.write("a&b.xyz", right, right[::-1]), "<a&b>.vtm", "--quality", "--metrics")
        for b, (nodes, sign) in enumerate(((right, 1), (right[::-1], -1))):
            block = self.read("<a&b>.vtm").GetBlock(b)
            np.testing.assert_array_equal(to_numpy(block.GetPoints().GetData()), nodes.reshape(-1, 3, order="F"))
            sizes = verdict.vtkCellSizeFilter()
            sizes.SetInputData(block)
            sizes.Update()
            cells = sizes.GetOutput().GetCellData()
            theirs = to_numpy(cells.GetArray("Volume"))
            self.assertTrue((sign * theirs > 0).all())
            np.testing.assert_allclose(to_numpy(cells.GetArray("signed_volume")), theirs, rtol=1e-12)
            np.testing.assert_allclose(to_numpy(cells.GetArray("volume")), sign * theirs, rtol=0.02)

    def test_comes_back_from_every_encoding(self):
        nodes = lattice(20, 15, 9) + np.random.default_rng(2).uniform(-0.1, 0.1, (20, 15, 9, 3))
        self.write("grid.xyz", nodes, iblank=np.arange(2700).reshape(20, 15, 9) % 7 - 1)
        self.curvi("convert", "grid.xyz", "first.bin")
        self.curvi("convert", "grid.xyz", "grid.vtm")

        def expect_the_same(name):
            self.curvi("convert", name, "again.bin")
            self.assertEqual((self.folder / "again.bin").read_bytes(), (self.folder / "first.bin").read_bytes())

        expect_the_same("grid.vtm")
        for mode, encoded, zipped, wide in itertools.product((0, 1, 2), (False, True), range(4), (False, True)):
            writer = xml.vtkXMLStructuredGridWriter()
            writer.SetInputData(self.read("grid.vtm").GetBlock(0))
            writer.SetFileName(str(self.folder / "theirs.vts"))
            writer.SetDataMode(mode)
            writer.SetEncodeAppendedData(encoded)
            writer.SetCompressorType(zipped)
            writer.SetHeaderType(64 if wide else 32)
            writer.SetByteOrder(int(wide))
            writer.Write()
            with self.subTest(mode=mode, encoded=encoded, zipped=zipped, wide=wide):
                expect_the_same("theirs.vts")
        (self.folder / "cut.vts").write_bytes((self.folder / "theirs.vts").read_bytes()[:20000])
        self.assertIn("cut short", self.curvi("check", "cut.vts", status=2).stderr)

    def expect_as_vtk(self, name, reader):
        """The same points, and the same cells hidden."""
        reader.SetFileName(str(self.folder / name))
        reader.Update()
        self.curvi("convert", name, "ours.vts")
        theirs, ours = reader.GetOutput(), self.read("ours.vts")
        self.assertGreater(theirs.GetNumberOfCells(), 0)
        points = [[grid.GetPoint(n) for n in range(grid.GetNumberOfPoints())] for grid in (ours, theirs)]
        np.testing.assert_allclose(*points, rtol=1e-7, atol=1e-15)
        if theirs.IsA("vtkStructuredGrid"):
            self.assertEqual(*([grid.IsCellVisible(n) for n in range(grid.GetNumberOfCells())] for grid in (ours, theirs)))

    def test_every_kind_of_grid_reads_as_in_vtk(self):
        grids = []
        for kind in ("f4", "f8", "i2", "i8", "u1"):
            grid = model.vtkStructuredGrid()
            grid.SetExtent(0, 5, 0, 4, 0, 2)
            grid.SetPoints(core.vtkPoints())
            grid.GetPoints().SetData(to_vtk((2.5 * lattice(6, 5, 3)).reshape(-1, 3, order="F").astype(kind), deep=True))
            grid.BlankPoint(4)
            for cell in (7, 8, 12, 13):
                grid.BlankCell(cell)
            grids.append(("StructuredGrid", "s", grid))
        rectilinear = model.vtkRectilinearGrid()
        rectilinear.SetDimensions(4, 3, 5)
        for axis, count in zip("XYZ", (4, 3, 5)):
            getattr(rectilinear, f"Set{axis}Coordinates")(to_vtk(1.5 ** np.arange(count), deep=True))
        image = model.vtkImageData()
        image.SetExtent(0, 3, 0, 4, 0, 2)
        image.SetOrigin(1, 2, 3)
        image.SetSpacing(0.5, 2, 1)
        for kind, letter, grid in (*grids, ("RectilinearGrid", "r", rectilinear), ("ImageData", "i", image)):
            for name, width, setter in (("p", 1, "SetScalars"), ("u", 3, "SetVectors"), ("w", 2, "AddArray")):
                field = to_vtk(np.full((grid.GetNumberOfPoints(), width), 0.25), deep=True)
                field.SetName(name)
                getattr(grid.GetPointData(), setter)(field)
            words = core.vtkStringArray()
            words.SetName("about")
            words.InsertNextValue("POINTS 3")
            grid.GetFieldData().AddArray(words)
            forms = [(f"a.vt{letter}", getattr(xml, f"vtkXML{kind}Writer")(), getattr(xml, f"vtkXML{kind}Reader")())]
            for binary in (1, 2):
                forms.append((f"a{binary}.vtk", legacy.vtkDataSetWriter(), legacy.vtkDataSetReader()))
                forms[-1][1].SetFileType(binary)
            for name, writer, reader in forms:
                writer.SetInputData(grid)
                writer.SetFileName(str(self.folder / name))
                writer.Write()
                with self.subTest(kind=kind, name=name):
                    self.expect_as_vtk(name, reader)

    def test_pieces_plus_signs_and_other_encodings(self):
        nodes = lattice(5, 3, 2) ** 1.5

        def piece(first, last):
            numbers = " ".join(f"{x:+.17g}" for x in nodes[first:last + 1].reshape(-1, 3, order="F").ravel())
            return (f'<Piece Extent="+{first} +{last} 0 2 0 1"><Points><DataArray type="Float64" '
                    f'NumberOfComponents="3" format="ascii">\n{numbers}</DataArray></Points></Piece>')

        def document(content, kind="StructuredGrid"):
            return f'<VTKFile type="{kind}"><{kind} WholeExtent="0 4 0 2 0 1">{content}</{kind}></VTKFile>'

        both = document(piece(0, 2) + piece(2, 4))
        for name, content in (("left.vts", document(piece(0, 2))), ("right.vts", document(piece(2, 4))), ("both.vts", both),
                              ("gap.vts", document(piece(0, 1) + piece(3, 4))), ("bad.vts", both.replace("+8 ", "nan ", 1)),
                              ("all.pvts", document('<PPoints><PDataArray type="Float64" NumberOfComponents="3"/></PPoints>'
                                                    '<Piece Extent="0 2 0 2 0 1" Source="left.vts"/>'
                                                    '<Piece Extent="2 4 0 2 0 1" Source="right.vts"/>', "PStructuredGrid")),
                              ("loop.vtm", document('<DataSet file="loop.vtm"/>', "vtkMultiBlockDataSet"))):
            (self.folder / name).write_text(content)
        self.expect_as_vtk("all.pvts", xml.vtkXMLPStructuredGridReader())
        self.expect_as_vtk("both.vts", xml.vtkXMLStructuredGridReader())
        for content in (both.encode("utf-16"), gzip.compress(both.encode())):
            (self.folder / "other").write_bytes(content)
            self.assertEqual(self.check("other")["blocks"], self.check("both.vts")["blocks"])
        for name, cause in (("gap.vts", "leave a gap"), ("loop.vtm", "64 deep"), ("bad.vts", "line 3: 'nan' is not a number (block 0, node (4, 0, 0))")):
            self.assertIn(cause, self.curvi("check", name, status=2).stderr)

    def test_blanked_cells_are_hidden(self):
        iblank = np.ones((4, 3), int)
        iblank[0, 1] = 0
        self.curvi("convert", self.write("grid.xyz", lattice(4, 3), iblank=iblank), "grid.vts")
        grid = self.read("grid.vts")
        self.assertEqual([grid.IsCellVisible(n) for n in range(6)], [0, 1, 1, 0, 1, 1])


unittest.main()
