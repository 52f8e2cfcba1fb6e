"""VTK's own reader on what `curvi convert` writes."""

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

    def test_blanked_cells_are_hidden(self):
        iblank = np.ones((4, 3), int)
        iblank[0, 1] = 0
        self.curvi("convert", self.write("grid.xyz", lattice(4, 3), iblank=iblank), "grid.vts")
        grid = self.read("grid.vts")
        self.assertEqual([grid.IsCellVisible(n) for n in range(6)], [0, 1, 1, 0, 1, 1])


unittest.main()
