"""LAS, LAZ and FITS as inputs, against what laspy and astropy wrote."""

import struct
from pathlib import Path

import laspy
import lazrs
import numpy as np
import pytest
from astropy.io import fits
from survey_files import need, patched, tile

EXTRA = [
    laspy.ExtraBytesParams("height", "i2", scales=[0.5], offsets=[10], no_data=[-9999]),
    laspy.ExtraBytesParams("normal", "3f4"),
    laspy.ExtraBytesParams("opaque", "7u1"),
    laspy.ExtraBytesParams("tree", "u8"),
]


def points_read(netprune, line, ranks=1):
    """The rows that are not dropped, which must be distinct."""
    return netprune.solve(f"net {line} --radius 1e-60", ranks)[1]["center_points"]


def columns_of(las, names):
    return np.column_stack([np.asarray(las[name], float) for name in names])


def check_all_columns(netprune, path, las, ranks=1):
    names = [name for name in las.point_format.standard_dimension_names if name not in "XYZ"]
    if path.endswith(".laz") and "wavepacket_index" in names:
        names = names[: names.index("wavepacket_index")]
    names = ["x", "y", "z", *names]
    found = points_read(netprune, f"{path} --columns {','.join(names)},tree", ranks)
    np.testing.assert_array_equal(found, columns_of(las, [*names, "tree"]))


@pytest.mark.parametrize("point_format", range(11))
def test_every_point_format(netprune, point_format):
    las = tile(point_format, extra=EXTRA, withholds=True)
    las.write("a.las")
    check_all_columns(netprune, "a.las", las)


@pytest.mark.parametrize("point_format", [0, 1, 2, 3, 6, 7, 8, 9, 10])
def test_every_compressed_point_format(netprune, point_format):
    need(netprune, "LAZ")
    las = tile(point_format, extra=EXTRA, withholds=True)
    las.write("a.laz")
    check_all_columns(netprune, "a.laz", las)


def test_las_1_0_has_classes_of_a_whole_byte(netprune):
    las = tile(1, version="1.1", withholds=True)
    las.write("a.las")
    patched("a.las", 25, b"\0")
    found = points_read(netprune, "a.las --columns x,classification")
    np.testing.assert_array_equal(found[:, 1], las.points.array["raw_classification"])


def test_extra_bytes_are_scaled_and_may_have_no_data(netprune):
    las = tile(6, extra=EXTRA)
    las.points.array["height"][[4, 50]] = -9999
    las.write("a.las")
    assert "row 4" in netprune.refusal("net a.las --radius 1 --columns x,height")
    found = points_read(netprune, "a.las --columns x,height,normal_2 --drop-invalid", ranks=3)
    expected = np.column_stack([las.x, las.points.array["height"] * 0.5 + 10, las.normal[:, 2]])
    np.testing.assert_array_equal(found, np.delete(expected, [4, 50], axis=0))


def test_attributes_serve_as_weights_and_colors(netprune):
    las = tile(3)
    las.intensity = np.arange(60) + 1
    las.classification = [2] * 59 + [9]
    las.write("a.las")
    _, arrays = netprune.solve("components a.las --radius 0 --weights intensity")
    np.testing.assert_array_equal(arrays["sizes"], las.intensity)
    value = netprune.value("connect-any a.las --colors classification --require 'colors >= 2'")
    assert value == pytest.approx(np.linalg.norm(las.xyz[:59] - las.xyz[59], axis=1).min())


def test_a_tile_in_degrees_has_its_longitude_in_x(netprune):
    las = laspy.create(point_format=0)
    las.x, las.y, las.z = np.array([[120.0, 121], [60, 60], [0, 9]])
    las.write("a.las")
    assert netprune.value("closest-pair a.las --latlon") == pytest.approx(55.597, abs=1e-3)


def write_uneven_chunks(path, las, sizes):
    """As COPC has them."""
    las.write(path)
    head = bytearray(Path(path).read_bytes()[: laspy.read(path).header.offset_to_point_data])
    form = las.point_format
    record = lazrs.LazVlr.new_for_compression(form.id, form.num_extra_bytes, True)
    head[-len(record.record_data()) :] = record.record_data()
    with open(path, "wb") as file:
        file.write(head)
        compressor = lazrs.LasZipCompressor(file, record)
        compressor.compress_chunks([part.tobytes() for part in np.split(las.points.array, np.cumsum(sizes))])
        compressor.done()


@pytest.mark.parametrize("point_format", [3, 8])
def test_ranks_share_chunks_of_any_size(netprune, point_format):
    need(netprune, "LAZ")
    las = tile(point_format, extra=EXTRA)
    write_uneven_chunks("a.laz", las, [1, 19, 2, 31])
    check_all_columns(netprune, "a.laz", las, ranks=3)
    # Alone, the coordinates need only some of the layers.
    np.testing.assert_array_equal(points_read(netprune, "a.laz"), las.xyz)


def test_layers_that_never_change_are_empty(netprune):
    need(netprune, "LAZ")
    las = tile(8, extra=EXTRA)
    for name in las.points.array.dtype.names[2:]:
        las.points.array[name] = las.points.array[name][0]
    las.write("a.laz")
    check_all_columns(netprune, "a.laz", las)


@pytest.mark.parametrize(
    ("offset", "content", "words"),
    [
        (25, b"\x09", "LAS 1.9"),
        (96, struct.pack("<I", 10**6), "cut short"),
        (100, struct.pack("<I", 3), "runs into the points"),
        (104, b"\x0b", "no point format 11"),
        (105, struct.pack("<H", 20), "cannot hold a point"),
        (107, struct.pack("<I", 61), "promises 61 points, but it holds 60"),
        (107, struct.pack("<I", 0), "counts 0 points, but it holds 60"),
        (139, struct.pack("<d", 0), "y has the scale 0"),
    ],
)
def test_an_inconsistent_header_is_refused(netprune, offset, content, words):
    tile().write("a.las")
    patched("a.las", offset, content)
    assert words in netprune.refusal("closest-pair a.las")


@pytest.mark.parametrize(("name", "point_format"), [("a.las", 6), ("a.laz", 3), ("a.laz", 7)])
def test_a_tile_that_is_cut_short_or_miscounted_is_refused(netprune, name, point_format):
    need(netprune, name[2:].upper())
    tile(point_format).write(name)
    whole = Path(name).read_bytes()
    for size in (100, len(whole) // 2, len(whole) - 3):
        Path(name).write_bytes(whole[:size])
        assert "cut short" in netprune.refusal(f"closest-pair {name}")
    for count in (50, 70):
        Path(name).write_bytes(whole)
        patched(name, 107 if point_format < 6 else 247, struct.pack("<I", count))
        assert name in netprune.refusal(f"closest-pair {name}", ranks=2)


def test_a_build_without_laz_names_the_package(netprune):
    tile().write("a.laz")
    if "LAZ" in netprune("--version").stdout:
        pytest.skip("this build has LAZ")
    assert "laz-perf" in netprune.refusal("closest-pair a.laz")


@pytest.fixture
def catalog(netprune):
    """sky.fits: an image, then the tables SOURCES and STARS."""
    need(netprune, "FITS")
    sources = [
        fits.Column("name", "6A", array=["M 31", "M 33", "M 31", "=1+2"]),
        fits.Column("flags", "11X", array=np.ones((4, 11), bool)),
        fits.Column("curve", "PE()", array=[[1], [2, 3], [], [4]]),
        fits.Column("spectrum", "100E", array=np.ones((4, 100))),
        fits.Column("RAJ2000", "D", unit="deg", array=[10, 10, 359.5, 200]),
        fits.Column("DEJ2000", "E", unit="deg", array=[41, 44, 0, -30]),
        fits.Column("pos", "3J", unit="pc", array=np.arange(12).reshape(4, 3)),
        fits.Column("flux", "I", null=-99, array=[3, -99, 5, 7]),
        fits.Column("id", "K", bzero=2**63, array=np.array([1, 2, 3, 2**64 - 1], np.uint64)),
        fits.Column("depth", "B", unit="km", array=[1, 2, 3, 250]),
    ]
    stars = [
        fits.Column(name, "D", unit="rad", array=[0, angle]) for name, angle in [("dec", 0), ("ra", 0.5)]
    ]
    tables = [
        fits.BinTableHDU.from_columns(sources, name="SOURCES"),
        fits.BinTableHDU.from_columns(stars, name="STARS"),
    ]
    # astropy would scale the values to suit these keys, so they get their names afterwards.
    tables[0].header.update(XSCAL8=0.5, XZERO8=100)
    fits.HDUList([fits.PrimaryHDU(np.ones((30, 30))), *tables]).writeto("sky.fits")
    content = Path("sky.fits").read_bytes()
    Path("sky.fits").write_bytes(content.replace(b"XSCAL8", b"TSCAL8").replace(b"XZERO8", b"TZERO8"))


@pytest.mark.usefixtures("catalog")
class TestFits:
    def test_the_first_table_is_read_unless_one_is_named(self, netprune):
        assert netprune.value("closest-pair sky.fits --sky") == pytest.approx(3)
        for part in ("/stars", "2"):
            assert netprune.value(f"closest-pair sky.fits:{part} --sky") == pytest.approx(np.degrees(0.5))
        assert "SOURCES, STARS" in netprune.refusal("closest-pair sky.fits:/GALAXIES")

    def test_a_vector_is_a_point(self, netprune):
        for line in ("sky.fits", "sky.fits --columns POS"):
            np.testing.assert_array_equal(points_read(netprune, line, ranks=3), np.arange(12).reshape(4, 3))

    def test_values_are_scaled_and_may_be_null(self, netprune):
        assert "row 1" in netprune.refusal("closest-pair sky.fits --columns flux")
        found = points_read(netprune, "sky.fits --columns flux,id,depth --drop-invalid")
        np.testing.assert_array_equal(found, [[101.5, 1, 1], [102.5, 3, 3], [103.5, 2.0**64, 250]])

    def test_text_is_a_color(self, netprune):
        line = "connect-any sky.fits --columns depth --colors name --require 'color(\"M 31\") >= 2'"
        assert netprune.value(line) == 1

    def test_units_that_differ_are_converted(self, netprune):
        message = netprune("closest-pair sky.fits --columns pos_0,depth").stderr
        assert '"depth" from km into pc' in message

    @pytest.mark.parametrize(
        ("key", "at", "damage"),
        [("TFIELDS", 20, b"99999999"), ("PCOUNT", 2, b"\x02\xe9"), ("TTYPE", 10, 70 * b"x")],
    )
    def test_a_card_that_would_harm_cfitsio_is_refused(self, netprune, key, at, damage):
        patched("sky.fits", Path("sky.fits").read_bytes().index(key.encode()) + at, damage)
        assert key in netprune.refusal("closest-pair sky.fits --sky")

    def test_a_file_without_a_whole_table_is_refused(self, netprune):
        whole = Path("sky.fits").read_bytes()
        table, rows = whole.index(b"XTENSION"), whole.index(b"M 33")
        for size, words in [(table, "no table"), (table + 900, "does not end"), (rows, "but it holds 1")]:
            Path("sky.fits").write_bytes(whole[:size])
            assert words in netprune.refusal("closest-pair sky.fits --sky")
