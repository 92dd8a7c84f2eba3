"""Making the LAS, LAZ and FITS files that tests read."""

import laspy
import numpy as np
import pytest


def need(netprune, name):
    """Skips the test unless the program is built with that format."""
    if name not in netprune("--version").stdout.replace(",", " ").split():
        pytest.skip(f"this build has no {name}")


def tile(point_format=3, rows=60, version=None, extra=(), seed=0, withholds=False):
    """Distinct points, with every other byte random, so that each attribute has values of its own."""
    random = np.random.default_rng(seed)
    header = laspy.LasHeader(point_format=point_format, version=version)
    header.scales, header.offsets = [0.01, 0.002, 0.25], [637000.5, -851000, 3]
    header.add_extra_dims(list(extra))
    size = header.point_format.size
    noise = random.integers(0, 64, rows * size, dtype=np.uint8)  # Small bytes make finite floats.
    las = laspy.LasData(header, laspy.PackedPointRecord.from_buffer(bytearray(noise), header.point_format))
    las.X = random.permutation(rows) * 7 - 100
    las.Y, las.Z = random.integers(-5000, 5000, (2, rows))
    las.edge_of_flight_line = random.integers(0, 2, rows)
    las.withheld = np.asarray(las.edge_of_flight_line) * withholds
    if "gps_time" in header.point_format.dimension_names:
        las.gps_time = random.uniform(0, 1e5, rows)
    return las


def patched(path, offset, content):
    """Overwrites some bytes of a file."""
    with open(path, "r+b") as file:
        file.seek(offset)
        file.write(content)
