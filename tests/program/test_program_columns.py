"""Every column of an input reaches the export and the table of groups, from any format to any other."""

import gzip
import unicodedata
from pathlib import Path

import h5py
import laspy
import numpy as np
import pandas
import pytest
from astropy.table import MaskedColumn, Table
from numpy.testing import assert_allclose, assert_array_equal
from plyfile import PlyData, PlyElement
from program_runner import datasets, save_csv, save_hdf5
from survey_files import need, tile

ROWS = 50
RANDOM = np.random.default_rng(8)
COLUMNS = {
    **{axis: RANDOM.permutation(ROWS) / 4 for axis in "xyz"},
    "tiny": RANDOM.integers(-128, 128, ROWS).astype("i1"),
    "red": RANDOM.integers(0, 2**16, ROWS).astype("u2"),
    "count": RANDOM.integers(2**31, 2**32, ROWS).astype("u4"),
    "heat": RANDOM.random(ROWS).astype("f4"),
    "source": 2**62 + np.arange(ROWS),
    "key": np.uint64(2**64 - 1) - np.arange(ROWS, dtype="u8"),
    "name": np.array([f"star, {row}" for row in range(ROWS)], "S"),
}
# The columns that a format cannot hold.
LACKS = {"ply": {"source", "key", "name"}, "las": {"name"}, "laz": {"name"}}
SINKS = ["csv", "ply", "las", "laz", "fits", "h5"]


def save(path, columns):
    records = np.rec.fromarrays(list(columns.values()), names=list(columns))
    if path.endswith((".csv", ".gz")):
        texts = {
            name: [cell.decode() for cell in values] for name, values in columns.items() if name == "name"
        }
        save_csv(path, **columns | texts)
        if path.endswith(".gz"):
            Path(path).write_bytes(gzip.compress(Path(path).read_bytes()))
    elif path.endswith(".ply"):
        PlyData([PlyElement.describe(records, "vertex")], text="text" in path, byte_order=">").write(path)
    elif path.endswith((".las", ".laz")):
        header = laspy.LasHeader(point_format=2)
        header.scales = [0.25] * 3
        others = [name for name in columns if name not in ("x", "y", "z", "red")]
        header.add_extra_dims([laspy.ExtraBytesParams(name, columns[name].dtype) for name in others])
        las = laspy.LasData(header)
        for name, values in columns.items():
            setattr(las, name, values)
        las.write(path)
    elif path.endswith(".fits"):
        Table(columns | {"tiny": columns["tiny"].astype("i2")}).write(path)
    elif path.endswith(".npy"):
        np.save(path, records)
    else:
        save_hdf5(path, **({"table": records} if "records" in path else columns))


def load(path):
    if path.endswith(".csv"):
        frame = pandas.read_csv(path)
        return {name: frame[name].to_numpy() for name in frame}
    if path.endswith(".ply"):
        vertices = PlyData.read(path)["vertex"].data
        return {name: vertices[name] for name in vertices.dtype.names}
    if path.endswith((".las", ".laz")):
        las = laspy.read(path)
        return {name: np.asarray(las[name]) for name in ["x", "y", "z", *las.point_format.dimension_names]}
    return dict(Table.read(path).columns) if path.endswith(".fits") else datasets(path)


def text_of(values):
    return [cell.decode() if isinstance(cell, bytes) else str(cell) for cell in values]


@pytest.mark.parametrize(
    "source",
    ["a.csv", "a.csv.gz", "a.ply", "text.ply", "a.las", "a.laz", "a.fits", "a.npy", "a.h5", "records.h5"],
)
def test_from_any_format_to_any_other(netprune, source):
    for name in ("LAZ", "FITS"):
        need(netprune, name)
    columns = {name: values for name, values in COLUMNS.items() if name not in LACKS.get(source[-3:], ())}
    save(source, columns)
    line = f"components {source} --radius 2.5"
    arrays = netprune.solve(f"{line} --table t.csv")[1]
    for ending in SINKS:
        path = f"b.{ending}"
        warnings = netprune(f"{line} --export {path} --quiet").stderr
        found = load(path)
        assert_array_equal(found["label"], arrays["labels"])
        for name, values in columns.items():
            if name in LACKS.get(ending, ()):
                assert name not in found and name in warnings
            elif name == "name":
                assert text_of(found[name]) == text_of(values)
            else:
                assert_array_equal(found[name].astype(values.dtype), values, f"{name} in {path}")
                # A text states no types, and astropy has no signed byte in FITS.
                if (
                    ".csv" not in source + path
                    and name not in "xyz"
                    and (name, "fits") != ("tiny", source[-4:])
                ):
                    assert found[name].dtype.str[1:] == values.dtype.str[1:] or (name, ending) == (
                        "tiny",
                        "fits",
                    )
        assert bool(warnings) == bool(LACKS.get(ending, set()) & set(columns)), warnings
        assert_allclose(netprune.value(f"closest-pair {path}"), netprune.value(f"closest-pair {source}"))
    groups = load("t.csv")
    for name in set(columns) - {"name"}:
        assert_array_equal(groups[name].astype(columns[name].dtype), columns[name][arrays["centers"]], name)


@pytest.mark.parametrize("source", ["a.csv", "a.h5"])
@pytest.mark.parametrize("ending", ["fits", "h5", "ply"])
def test_the_bytes_do_not_depend_on_the_ranks(netprune, source, ending):
    save(source, COLUMNS)
    line = f"components {source} --radius 2.5 --min-size 2 --largest-first --keep grouped"
    netprune(f"{line} --export one.{ending} --table one.csv")
    netprune(f"{line} --export three.{ending} --table three.csv", ranks=3)
    for kind in (ending, "csv"):
        assert Path(f"one.{kind}").read_bytes() == Path(f"three.{kind}").read_bytes()


def snapshot(path, rows, pieces=1):
    with h5py.File(path, "w") as file:
        file.create_group("Header").attrs.update(BoxSize=10.0, NumFilesPerSnapshot=pieces)
        particles = file.create_group("PartType0")
        particles["Coordinates"] = np.c_[rows % 10, rows // 10, 0 * rows].astype("f4") + 0.5
        particles["Velocities"] = np.c_[rows, -rows, 2 * rows].astype(">f4")
        particles["Velocities"].attrs["units"] = "km/s"
        particles["ParticleIDs"] = rows.astype("u8") + 2**63
        particles["Bound"] = rows % 2 == 0
        particles["Tensor"] = np.zeros((len(rows), 3, 3))
        particles["Unrelated"] = np.zeros(77)


def test_a_snapshot_keeps_its_matrices_and_its_box(netprune):
    rows = np.array([0, 9, 35, 36, 80])
    snapshot("s.0.hdf5", rows[:4], 2)
    snapshot("s.1.hdf5", rows[4:], 2)
    line = "components s.0.hdf5 --periodic auto --radius 1"
    assert "Tensor" in netprune(f"{line} --export b.h5 --table t.csv --quiet", ranks=2).stderr
    found = datasets("b.h5")
    assert sorted(found) == ["Bound", "Coordinates", "ParticleIDs", "Velocities", "label"]
    assert (found["Coordinates"].dtype, found["Velocities"].dtype, found["Bound"].dtype) == ("f4", "f4", bool)
    assert_array_equal(found["Velocities"], np.c_[rows, -rows, 2 * rows])
    assert_array_equal(found["ParticleIDs"] - np.uint64(2**63), rows)
    assert netprune.answer("info b.h5")["dim"] == 3
    assert_array_equal(
        netprune.solve("components b.h5 --periodic auto --radius 1")[1]["labels"], [0, 0, 1, 1, 2]
    )
    assert_array_equal(load("t.csv")["Velocities_1"], [0, -35, -80])
    assert netprune.value("closest-pair b.h5 --columns Velocities[0],Velocities_2") == pytest.approx(5**0.5)

    need(netprune, "FITS")
    netprune(f"{line} --export b.fits")
    stars = Table.read("b.fits")
    assert (stars["Velocities"].shape, str(stars["Velocities"].unit)) == ((5, 3), "km / s")
    assert_array_equal(stars["Bound"], rows % 2 == 0)


def test_hdf5_reads_back_with_the_coordinates_that_were_chosen(netprune):
    save_csv("a.csv", x=[0, 1, 2], y=[0, 0, 0], east=[0, 30, 90], north=[0, 40, 0])
    netprune("neighbors a.csv --columns east,north --units km --export b.h5")
    assert netprune.value("closest-pair b.h5") == 50
    assert netprune.answer("info b.h5")["units"] == ["km", "km"]
    save_hdf5("c.h5", points=[[0, 7, 0], [3, 99, 4]])
    netprune("neighbors c.h5 --columns 2,0 --export d.h5")
    assert datasets("d.h5")["points"].tolist() == [[0, 7, 0], [3, 99, 4]]
    assert netprune.value("closest-pair d.h5") == 5


def test_the_cells_of_a_text_choose_its_types(netprune):
    lines = ["x,y,whole,real,gap,id,code,word", f"0,0,1,1,1,{2**60 + 1},007,1", "3,4,-2,2.5,,NA,12,b"]
    Path("a.csv").write_text("\n".join(lines))
    netprune("neighbors a.csv --export b.h5", ranks=2)
    found = datasets("b.h5")
    assert [found[name].dtype.kind for name in lines[0].split(",")] == list("ffiffiSS")
    assert_array_equal(found["gap"], [1, np.nan])
    assert found["code"].tolist() == [b"007", b"12"]
    netprune("neighbors b.h5 --export-columns id,gap --export c.csv")
    assert Path("c.csv").read_text() == f"id,gap\n{2**60 + 1},1\n,\n"


@pytest.mark.parametrize("dtype", ["i2", "u2", "u8"])
def test_a_missing_integer_stays_missing(netprune, dtype):
    need(netprune, "FITS")
    with h5py.File("a.h5", "w") as file:
        file.update(x=[0, 3], y=[0, 4], n=np.array([7, 99], dtype))
        file["n"].attrs["_FillValue"] = np.array(99, dtype)
    for ending in ("fits", "h5", "las", "ply"):
        netprune(f"neighbors a.h5 --export b.{ending}")
        netprune(f"neighbors b.{ending} --export c.csv --export-columns x,n --force")
        assert Path("c.csv").read_text() == "x,n\n0,7\n3,\n", ending
    assert dtype == "u8" or Table.read("b.fits")["n"].mask.tolist() == [False, True]


def test_a_catalogue_keeps_its_units_its_frame_and_its_spectra(netprune):
    need(netprune, "FITS")
    stars = Table({"ra": [0.1, 0.2], "dec": [0.0, 0.0], "flux": np.arange(200.0).reshape(2, 100)})
    stars["ra"].unit = stars["dec"].unit = "rad"
    stars["seen"], stars["n"] = [True, False], MaskedColumn([1, 2], mask=[0, 1])
    stars.meta.update(RADESYS="FK4", EQUINOX=1950.0)
    stars.write("a.fits")
    for ending in ("fits", "h5"):
        value = netprune.value(f"neighbors a.fits --sky --export b.{ending}")
        assert netprune.value(f"neighbors b.{ending} --sky") == value
        assert netprune.answer(f"info b.{ending} --sky")["system"] == '"FK4 B1950"'
    copy = Table.read("b.fits")
    for name in stars.colnames:
        assert (copy[name].tolist(), copy[name].unit) == (stars[name].tolist(), stars[name].unit)


def test_columns_fill_the_attributes_of_las_where_they_fit(netprune):
    save_csv("a.csv", x=[0, 3], y=[0, 4], Classification=[2, 6], intensity=[0.5, 1], nir=[9, 8])
    netprune("neighbors a.csv --export b.las")
    las = laspy.read("b.las")
    found = [list(las[name]) for name in ("classification", "intensity_input", "nir", "return_number")]
    assert (las.point_format.id, found) == (8, [[2, 6], [0.5, 1], [9, 8], [1, 1]])


def test_export_columns_picks_and_orders(netprune):
    las = tile(3)
    las.write("a.las")
    line = "net a.las --radius 90 --keep centers --force --export"
    centers = netprune.solve(f"{line} b.las --export-columns input")[1]["centers"]
    assert laspy.read("b.las").points.array.tobytes() == las.points.array[centers].tobytes()
    netprune(f"{line} b.las --export-columns intensity")
    thin = laspy.read("b.las")
    assert_array_equal(
        [thin.X, thin.intensity, thin.red], [las.X[centers], las.intensity[centers], 0 * centers]
    )
    netprune(f"{line} b.csv --export-columns label,gps_time,X")
    assert list(load("b.csv")) == ["label", "gps_time", "x"]
    netprune(f"{line} b.ply --export-columns red")
    assert list(load("b.ply")) == ["x", "y", "z", "red"]
    assert "gps_time" in netprune.refusal(f"{line} b.csv --export-columns time")
    assert "twice" in netprune.refusal(f"{line} b.csv --export-columns input,x")
    assert "--export FILE" in netprune.refusal("net a.las --radius 1 --export-columns x")


def test_a_column_that_is_not_picked_leaves_its_name(netprune):
    save_csv("a.csv", x=[0, 3], y=[0, 4], label=[7, 8])
    for picks, header in [("input", "x,y,label"), ("label_input,label", "label_input,label")]:
        netprune(f"net a.csv --radius 9 --export b.csv --force --export-columns {picks}")
        assert Path("b.csv").read_text().splitlines()[0] == header


@pytest.mark.parametrize(("ending", "most"), [("las", 341), ("fits", 999)])
def test_columns_past_the_room_of_a_format_are_named(netprune, ending, most):
    save_csv("a.csv", x=[0, 3], y=[0, 4], **{f"c{at}": [at, 1] for at in range(1100)})
    warning = netprune(f"neighbors a.csv --export b.{ending} --quiet").stderr
    found = load(f"b.{ending}")
    kept = most - (2 if ending == "las" else 4)
    assert f"c{kept - 1}" in found and f"c{kept}" not in found and f"columns c{kept}," in warning
    assert list(found["distance"]) == [5, 5]


@pytest.mark.parametrize("typed", ["NFC", "NFD"])
@pytest.mark.parametrize(
    "word", ["Hu\u1ebf", "\uc11c\uc6b8", "\u30ac\u30b9", "\u0391\u03b8\u03ae\u03bd\u03b1"]
)
def test_a_name_is_one_name_however_its_accents_are_stored(netprune, word, typed):
    whole, apart = (unicodedata.normalize(form, word) for form in ("NFC", "NFD"))
    assert whole != apart
    name = unicodedata.normalize(typed, word)
    Path("a.csv").write_text(f"x,y,{apart}\n0,0,{whole}\n1,0,{apart}\n5,0,other\n", encoding="utf-8")
    line = f"connect-any a.csv --colors {name} --require"
    assert netprune.answer(f'{line} "colors >= 2"')["value"] == 4
    assert netprune.answer(f"""{line} "color('{name}') >= 2" """)["value"] == 1
