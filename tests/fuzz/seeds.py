"""Writes the fuzzers' first inputs into FOLDER/text, FOLDER/ply and so on: python3 seeds.py FOLDER."""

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
    "1\nwater\nO 0 0 1\n2\n\nH 1 0 0\nH 0 1 0\n",
    '1\nLattice="2 0 0 0 2 0 0 0 2" Properties=c:S:1:pos:R:3:w:I:1 pbc=[T,T,F]\nO 0 0 1 2\n',
]
INSTANCES = [
    "NAME : a\nDIMENSION : 2\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 1.5\n2 3e2 4\nEOF\n",
    "DIMENSION: 1\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 38.24 20.42\nDEMAND_SECTION\n1 0\n",
    "DIMENSION 1\nEDGE_WEIGHT_TYPE EUC_3D\nNODE_COORD_SECTION\n1 1 2 3\n",
    "DIMENSION : 1\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_SECTION\n0\n",
]
REQUIREMENTS = [
    'atleast(2, count >= 10, colors >= all, color("a\\"b") >= 1e3)',
    "(2.5*sum(water) + sum('gas')*3 >= 0.125 or colors >= 3) and count >= 9223372036854775807",
]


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
    return [stream.getvalue()]


def main() -> None:
    files = {
        "text": [text.encode() for text in TEXTS] + [TEXTS[0].encode(code) for code in ("utf-16", "utf-32")],
        "tsplib": [text.encode() for text in INSTANCES],
        "ply": ply_files(),
        "npy": npy_files(),
        "las": las_files(),
        "fits": fits_files(),
    }
    seeds = {
        name: [file + end for file in some for end in (NO_OPTIONS, LABELLED)] for name, some in files.items()
    }
    seeds["requirement"] = [text.encode() for text in REQUIREMENTS]
    for name, inputs in seeds.items():
        folder = Path(sys.argv[1], name)
        folder.mkdir(parents=True, exist_ok=True)
        for number, content in enumerate(inputs):
            (folder / f"seed-{number}").write_bytes(content)


if __name__ == "__main__":
    main()
