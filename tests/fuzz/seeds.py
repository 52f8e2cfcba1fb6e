"""seeds.py FOLDER: one small file of each kind that curvi's own writers do not make."""

import base64
import lzma
import struct
import sys
import zlib
from pathlib import Path

SQUARE = "0 0 0 1 0 0 0 1 0 1 1 0"
POINTS = struct.pack("<12f", *map(float, SQUARE.split()))


def xml(kind, content, compressor=""):
    return f'<VTKFile type="{kind}" compressor="{compressor}"><{kind} Origin="0 0 0" Direction="0 1 0 1 0 0 0 0 1">{content}</{kind}></VTKFile>'


def piece(content):
    return f'<Piece Extent="0 1 0 1 0 0">{content}<CellData><DataArray Name="vtkGhostType" type="UInt8" format="ascii">32</DataArray></CellData></Piece>'


def packed(name, data):
    text = (base64.b64encode(struct.pack("<4I", 1, 48, 48, len(data))) + base64.b64encode(data)).decode()
    return xml("StructuredGrid", piece(f'<Points><DataArray type="Float32" format="binary">{text}</DataArray></Points>'), f"vtk{name}DataCompressor")


def cgns(*lines):
    grid = ["/B CGNSBase_t R8 2 2", "/B/Z Zone_t R8 2 2 1 1 0 0", "/B/Z/G GridCoordinates_t MT",
            "/B/Z/G/CoordinateX DataArray_t R8 0 1 0 1", "/B/Z/G/CoordinateR DataArray_t R8 0 0 1 1"]
    return "\n".join(["ADF Database", *grid, *(line if line[0] == "/" else "/B/Z/" + line for line in lines)])


LEGACY = "# vtk DataFile Version 3.0\nt\n{}\nDATASET {}\nDIMENSIONS 2 2 1\n"
JOINS = "C ZoneGridConnectivity_t MT"
SEEDS = [
    "title\n2, 2 # sizes\n2*0.0 1,5D+01-1.0-100\n4*.5".encode("utf-16"),
    f"2 2 1\n{SQUARE}\nTable\n1 2\n",
    f"2 2 1\n{SQUARE}\n1 2 2\n{SQUARE}\n",
    struct.pack("<4q", 1, 2, 2, 1) + POINTS,
    f'TITLE="t"\nVARIABLES="x" y z\nZONE T="a" I=2, J=2, F=POINT\n{SQUARE}\nZONE I=2 J=2 VARSHARELIST=([1-2]=1) DATAPACKING=BLOCK\n4*1\n',
    "variables=x,y,p,iblank\nzone i=2 j=2 varlocation=([3]=cellcentered) passivevarlist=[4] auxdata a=\"b\"\n0 1 0 1 0 0 1 1 5\nzone n=1 e=1 f=fepoint\n1",
    b"#!TDV112" + struct.pack("<8if14i2f5i32x", 1, 0, 0, 2, 88, 0, 89, 0, 299, 0, -1, -1, 0, 0, -1, 0, 0, 0, 0, 2, 2, 1, 0, 357, 299, 1, 1, 0, 0, -1) + POINTS,
    "1\n2 2\n0 0\n1 0\n0 1\n1 1\n",
    LEGACY.format("ASCII", "STRUCTURED_GRID") + f"POINTS 4 float\n{SQUARE}\nMETADATA\n\nPOINT_DATA 4\nSCALARS IBLANK int 1\nLOOKUP_TABLE default\n1 0 1 1\nVECTORS u float\n{SQUARE}\nCELL_DATA 1\nFIELD f 2\nvtkGhostType 1 1 unsigned_char\n32\ns 1 1 string\na\n",
    (LEGACY.format("BINARY", "STRUCTURED_GRID") + "POINTS 4 float\n").encode() + POINTS + b"\nFIELD f 1\ns 1 1 string\n\xc1a\n",
    LEGACY.format("ASCII", "RECTILINEAR_GRID") + "X_COORDINATES 2 int\n0 1\nY_COORDINATES 2 int\n0 1\nZ_COORDINATES 1 int\n0\n",
    LEGACY.format("ASCII", "STRUCTURED_POINTS") + "ORIGIN 0 0 0\nSPACING 1 1 1\n",
    xml("StructuredGrid", 2 * piece(f'<Points><DataArray type="Int64" format="ascii">{SQUARE}</DataArray></Points>')),
    xml("RectilinearGrid", piece("<Coordinates>" + "".join(f'<DataArray type="Float64" format="ascii">{x}</DataArray>' for x in ("0 1", "0 1", "0")) + "</Coordinates>")),
    xml("ImageData", piece("")),
    xml("PStructuredGrid", '<Piece Source="input"/>'),
    xml("vtkMultiBlockDataSet", '<Block><DataSet file="input"/></Block>'),
    "2\n1 3 3 1\n2 2 3 3 # planes\n'wall' 1 3 1 3 1 1\nONE_TO_ONE 1 4 1 3 1 1 2 5 1 3 1 2 false\n",
    "1\n2 2\n0.5 0 1e6 0\n16*1.5\n",
    "2 2 1 3\n12*1.5\n",
    b"".join(struct.pack(f"<i{len(r)}si", len(r), r, len(r)) for r in (struct.pack("<3i", 2, 1, 1), POINTS[:16], POINTS[:40])),
    cgns("S FlowSolution_t MT", "S/GridLocation GridLocation_t C1 CellCenter", "S/R Rind_t R8 0 1 0 0", "S/p DataArray_t R8 1 2"),
    packed("ZLib", zlib.compress(POINTS)),
    packed("LZMA", lzma.compress(POINTS)),
    packed("LZ4", b"\xf0\x21" + POINTS),
    cgns("G/CoordinateTheta DataArray_t R8 0 1 0 1 0 1", "G/Rind Rind_t R8 0 0 1 0", "G/CoordinateR/D DataConversion_t R8 2 1", "O Ordinal_t R8 1", "L x LK /B/Z/G"),
    cgns("/B/F Family_t MT", "/B/F/T FamilyBC_t C1 BCWall", "W ZoneBC_t MT", "W/a BC_t C1 FamilySpecified", "W/a/F FamilyName_t C1 F",
         "W/a/PointList IndexArray_t R8 1 1 2 1", "W/b BC_t C1 BCWall", "W/b/L GridLocation_t C1 FaceCenter", "W/b/PointRange IndexRange_t R8 2 1 2 1"),
    cgns(JOINS, "C/h OversetHoles_t MT", "C/h/L GridLocation_t C1 CellCenter", "C/h/R IndexRange_t R8 1 1 1 1", "Blanking FlowSolution_t MT", "Blanking/IBLANK DataArray_t R8 1 0 1 1"),
    cgns(JOINS, "C/j GridConnectivity1to1_t C1 Z", "C/j/PointRange IndexRange_t R8 1 1 1 2", "C/j/PointRangeDonor IndexRange_t R8 2 1 2 2", "C/j/Transform t R8 1 2",
         "C/j/P GridConnectivityProperty_t MT", "C/j/P/P Periodic_t MT", "C/j/P/P/RotationAngle DataArray_t R8 1 0"),
    cgns(JOINS, "C/j GridConnectivity_t C1 Z", "C/j/T GridConnectivityType_t C1 Abutting1to1", "C/j/PointRange IndexRange_t R8 1 1 1 2", "C/j/PointListDonor IndexArray_t R8 2 1 2 2"),
    cgns(JOINS, "C/j GridConnectivity_t C1 Z", "C/j/T GridConnectivityType_t C1 Abutting1to1", "C/j/L GridLocation_t C1 FaceCenter",
         "C/j/PointList IndexArray_t R8 1 1", "C/j/PointListDonor IndexArray_t R8 2 1"),
]

for number, seed in enumerate(SEEDS):
    (Path(sys.argv[1]) / f"kind{number}").write_bytes(seed.encode() if isinstance(seed, str) else seed)
