"""VTK's own reader on what `curvi convert` writes, and `curvi` on what VTK writes."""

import itertools
import unittest

from harness import Case, lattice, need, np

xml = need("vtkmodules.vtkIOXML")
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
        for mode, encoded, zipped, wide in itertools.product((0, 1, 2), *[(False, True)] * 3):
            writer = xml.vtkXMLStructuredGridWriter()
            writer.SetInputData(self.read("grid.vtm").GetBlock(0))
            writer.SetFileName(str(self.folder / "theirs.vts"))
            writer.SetDataMode(mode)
            writer.SetEncodeAppendedData(encoded)
            writer.SetCompressorType(int(zipped))
            writer.SetHeaderType(64 if wide else 32)
            writer.SetByteOrder(int(wide))
            writer.Write()
            with self.subTest(mode=mode, encoded=encoded, zipped=zipped, wide=wide):
                expect_the_same("theirs.vts")
        (self.folder / "cut.vts").write_bytes((self.folder / "theirs.vts").read_bytes()[:20000])
        self.assertIn("cut short", self.curvi("check", "cut.vts", status=2).stderr)

    def test_blanked_cells_are_hidden(self):
        iblank = np.ones((4, 3), int)
        iblank[0, 1] = 0
        self.curvi("convert", self.write("grid.xyz", lattice(4, 3), iblank=iblank), "grid.vts")
        grid = self.read("grid.vts")
        self.assertEqual([grid.IsCellVisible(n) for n in range(6)], [0, 1, 1, 0, 1, 1])


unittest.main()
