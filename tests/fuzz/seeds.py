"""Writes the fuzzers' first inputs into FOLDER/text, FOLDER/ply and so on: python3 seeds.py FOLDER."""

import gzip
import io
import struct
import sys
from pathlib import Path

import laspy
import numpy as np
from astropy.io import fits
from numpy.typing import NDArray

NO_OPTIONS = b"\0\0\0"
LABELLED = b"\x15\0\0"  # --drop-invalid --colors c --weights w; see reader.hpp

TEXTS = [
    'x,y,w,c\n1.5,2,3,"a ""b""\nc"\n4,NA,1,é\n-1e3,+2,7.0,#ff0000\n',
    "sep=;\r\nTitle\r\nX [m];Y [m];w;c\r\nm;m;;\r\n1.234,5;2,5;1;a\r\n;;;\r\nTotal;3;4;b\r\n",
    "# Columns: x y z\n1 2 3\n% note\n4\t5 6D+01\n",
    '"lat" "lon"\n"1" 10 20.5\n"2" 30 40\n',
    ",0,1\n0,1.5,2.5\n1,3.5,4.5\n2,5.5,6.5\n",
    "2\n1|2|3\n4|5|6\n",
    "2\n1 2 3 -9 0 0 255\n4 5 6 -9 0 0 255\n1\n7 8 9 -9 0 0 255\n",
    'c,w,geometry\na,1,POINT (1 2)\nb,2,"SRID=4326;POINT ZM (3 4 5 6)"\nc,3,POINT EMPTY\n',
    "10 20\n0.5 1 1 1\n" + "0.12345678901234567 -12.5e-03 1234567.125\n" * 4,
    "ncols 2\nnrows 1\ncellsize 3\n1 2\n",
]
MOLECULES = [
    "1\nwater\nO 0 0 1\n2\n\nH 1 0 0\nH 0 1 0\n",
    '1\nLattice="2 0 0 0 2 0 0 0 2" Properties=c:S:1:pos:R:3:w:I:1 pbc=[T,T,F]\nO 0 0 1 2\n',
]
DUMP = (
    "ITEM: UNITS\nreal\nITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS {}\n{}ITEM: ATOMS {}\n"
)
DUMPS = [
    (DUMP.format(kind, bounds * 3, names) + "1 2 .5 .5 .5\n3 4 0 1 .25\n") * 2
    for kind, bounds, names in [
        ("pp ff pp", "-1 9\n", "c w x y z"),
        ("xy xz yz pp pp pp", "0 9 1\n", "c w xs ysu zs"),
        ("abc origin pp pp pp", "1 2 3 4\n", "c w xu y zs"),
    ]
]
GRO = "water\n1\n    1SOL     OW    1   0.126   1.624  -1.679  0.1227 -0.0580  0.0434\n 2 2 2\n"
PDB = (
    "CRYST1   10.000   10.000   10.000  90.00  90.00  90.00\nMODEL        1\n"
    "ATOM      1  CA BALA A   1      11.104   6.134  -6.504  1.00  0.00           C\nENDMDL\n"
)
PTX = "1\n2\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n0 1 0 0\n-1 0 0 0\n0 0 1 0\n5 5 5 1\n1 2 3 0.5\n0 0 0 0.5\n"
# One frame of zstd with a raw block.
ZSTD = b"\x28\xb5\x2f\xfd\x20\x08\x41\0\0x,y\n1,2\n"
INSTANCES = [
    "NAME : a\nDIMENSION : 2\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 1.5\n2 3e2 4\nEOF\n",
    "DIMENSION: 1\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 38.24 20.42\nDEMAND_SECTION\n1 0\n",
    "DIMENSION 1\nEDGE_WEIGHT_TYPE EUC_3D\nNODE_COORD_SECTION\n1 1 2 3\n",
    "DIMENSION : 1\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_SECTION\n0\n",
]
FILTERS = [
    "abc == 2 and not (v[0] < -1.5e3 or `g m` <= 9223372036854775807)",
    """ab in ("a", 'é', 1) or 0 < a != true or abc not in [0]""",
]
REQUIREMENTS = [
    'atleast(2, count >= 10, colors >= all, color("a\\"b") >= 1e3)',
    "(2.5*sum(water) + sum('gas')*3 >= 0.125 or colors >= 3) and count >= 9223372036854775807",
]


IPAC = """\\equinox = 'B1950'
|  lat|  lon| w| c|
| real| char| i| c|
|  rad|  deg|  |  |
| null| null| -| -|
   0.5  1d30m  2  a
  null  10:30  -  b
"""
ECSV = """# %ECSV 1.0
# datatype:
# - {name: x, unit: 10**-3 m}
# - name: 'y'
#   unit: ft
#   __class__: a.SkyCoord
#   equinox: {jd1: 2442414.0}
#   frame: fk5
x y x.mask
1 2 False
3 4 True
"""
WKT = 'COMPD_CS["a",PROJCS["b",PARAMETER["c",1],ID["EPSG",1]],VERT_CS["d",AXIS["h",up,UNIT["e",0.3]]]]'


def ply_files() -> list[bytes]:
    face = "element face 1\nproperty list uchar int corners\n"
    vertex = "element vertex 2\nproperty float x\nproperty double y\nproperty short w\nproperty uchar c\n"
    views = "property list uint8 half views\n"

    def header(form: str, elements: str) -> bytes:
        return f"ply\nformat {form} 1.0\ncomment a\n{elements}end_header\n".encode()

    return [
        header("ascii", vertex + face) + b"1 2 3 4\n5 6 7 8\n2 0 1\n",
        header("ascii", face + vertex + views) + b"0\n1 2 3 4 1 9\n5 6 7 8 0\n",
        header("binary_little_endian", vertex) + struct.pack("<fdhB", 1, 2, 3, 4) * 2,
        header("binary_big_endian", face + vertex + views)
        + b"\0"
        + struct.pack(">fdhBBe", 1, 2, 3, 4, 1, 5) * 2,
    ]


def pcd_files() -> list[bytes]:
    header = b"FIELDS x y w c\nSIZE 4 8 2 1\nTYPE F F I U\nCOUNT 1 1 1 2\nWIDTH 1\nHEIGHT 1\nPOINTS 1\nDATA "
    point = struct.pack("<fdhBB", 1, 2, 3, 4, 5)
    packed = struct.pack("<IIB", 17, 16, 15) + point  # one literal run of LZF
    return [
        header + data
        for data in (b"ascii\n1 2 3 4 5\n", b"binary\n" + point, b"binary_compressed\n" + packed)
    ]


def npy_files() -> list[bytes]:
    arrays: list[NDArray[np.generic]] = [
        np.ones((2, 3)),
        np.ones((2, 3, 3), ">f2", order="F"),
        np.ones(3, "i2"),
        np.ones(2, [("x", "f4"), ("y", "g"), ("w", "u8"), ("c", "U2")]),
        np.ones(
            2, np.dtype([("c", "S3"), (("t", "pos"), "f8", 2), ("w", "f4"), ("n", [("a", "M8[s]")])], True)
        ),
    ]
    files = []
    for number, array in enumerate(arrays):
        stream = io.BytesIO()
        np.lib.format.write_array(stream, array, (1 + number % 3, 0))
        files.append(stream.getvalue())
    return files


def las_files() -> list[bytes]:
    files = []
    for point_format in (0, 3, 6, 8, 10):
        las = laspy.create(point_format=point_format)
        las.add_extra_dim(laspy.ExtraBytesParams("w", "u2", scales=[2], offsets=[1], no_data=[9]))
        las.add_extra_dim(laspy.ExtraBytesParams("c", "i1"))
        las.X, las.Y, las.Z = np.arange(15).reshape(3, 5) ** 3
        keys = struct.pack(
            "<20H", 1, 1, 0, 4, 1026, 34737, 2, 0, 3072, 0, 1, 2991, 3077, 34736, 1, 0, 4099, 0, 1, 9002
        )
        records = {2112: WKT.encode()} if point_format >= 6 else {34735: keys, 34736: bytes(8), 34737: b"a|"}
        las.vlrs.extend(
            laspy.VLR("LASF_Projection", number, record_data=data) for number, data in records.items()
        )
        if point_format >= 6:
            las.evlrs = laspy.vlrs.vlrlist.VLRList([laspy.VLR("note", 1, record_data=b"text")])
        for compress in (False, True):
            stream = io.BytesIO()
            las.write(stream, do_compress=compress)
            files.append(stream.getvalue())
    return files


def fits_files() -> list[bytes]:
    columns = [
        fits.Column("pos", "2E", unit="rad", array=[[1, 2], [3, 4]]),
        fits.Column("w", "I", null=3, bzero=2**15, array=np.array([1, 2], np.uint16)),
        fits.Column("c", "3A", array=["a", "bc"]),
        fits.Column("curve", "PJ()", array=[[1], [2, 3]]),
    ]
    stream = io.BytesIO()
    fits.BinTableHDU.from_columns(columns, name="T").writeto(stream)
    return [stream.getvalue(), gzip.compress(stream.getvalue(), mtime=0)]


def main() -> None:
    files = {
        "text": [text.encode() for text in [*TEXTS, ECSV, "% c,lat,lon\n# a,1:30,2°3'W\n"]]
        + [TEXTS[0].encode(code) for code in ("utf-16", "utf-32")],
        "tsplib": [text.encode() for text in INSTANCES],
        "xyz": [text.encode() for text in MOLECULES],
        "lammps": [text.encode() for text in DUMPS],
        "ipac": [IPAC.encode()],
        "gro": [GRO.encode() * 2],
        "pdb": [PDB.encode() * 2],
        "ptx": [PTX.encode() * 2],
        "obj": [b"# a\nv 1 2 3 1 0 0\nvn 0 0 1\nv 4 5 6 # b\nf 1 2 1\n"],
        "off": [b"COFF\n# a\n2 1 0\n1 2 3 9\n4 5 6 9\n2 0 1\n", b"OFF1 0 0\n1 2 3\n"],
        "pcd": pcd_files(),
        "ply": ply_files(),
        "npy": npy_files(),
        "las": las_files(),
        "fits": fits_files(),
    }
    seeds = {
        name: [file + end for file in some for end in (NO_OPTIONS, LABELLED)] for name, some in files.items()
    }
    seeds["requirement"] = [text.encode() for text in REQUIREMENTS]
    seeds["filter"] = [text.encode() for text in FILTERS]
    seeds["packed"] = [gzip.compress(TEXTS[0].encode(), mtime=0) * 2, ZSTD * 2]
    for name, inputs in seeds.items():
        folder = Path(sys.argv[1], name)
        folder.mkdir(parents=True, exist_ok=True)
        for number, content in enumerate(inputs):
            (folder / f"seed-{number}").write_bytes(content)


if __name__ == "__main__":
    main()
