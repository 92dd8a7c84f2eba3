"""What a binary file says about itself: its units, reference system, flags and box."""

import gzip
import math
import struct
from pathlib import Path

import h5py
import laspy
import numpy as np
import pytest
from astropy import units
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import MaskedColumn, QTable, Table
from program_runner import datasets, save_csv
from survey_files import need

DEGREES = 'GEOGCS["WGS 84",DATUM["WGS_1984"],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
FEET_UP = 'COMPD_CS["a",PROJCS["b",UNIT["metre",1]],VERT_CS["c",UNIT["foot",0.3048]]]'


def save_tile(path, points, system=None, withheld=0, version="1.4"):
    """`system` is well-known text, or GeoTIFF's keys."""
    las = laspy.create(point_format=3 if version == "1.2" else 6, file_version=version)
    las.header.scales = [1e-6, 1e-6, 1e-3]
    las.x, las.y, las.z = np.transpose(points).astype(float)
    las.withheld = np.broadcast_to(withheld, len(points))
    las.gps_time = np.arange(len(points))
    if isinstance(system, str):
        las.vlrs.append(laspy.VLR("LASF_Projection", 2112, record_data=system.encode() + b"\0"))
    elif system:
        keys = [(1, 1, 0, len(system)), *((key, 0, 1, value) for key, value in system.items())]
        las.vlrs.append(laspy.VLR("LASF_Projection", 34735, record_data=np.array(keys, "<u2").tobytes()))
    las.write(path)


def save_dump(path, bounds, rows, columns="x y z"):
    box = "".join(f"{low} {high}\n" for low, high in bounds)
    atoms = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    head = f"ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{len(rows)}\nITEM: BOX BOUNDS pp pp pp\n"
    Path(path).write_text(f"{head}{box}ITEM: ATOMS {columns}\n{atoms}")


@pytest.mark.parametrize("system", [DEGREES, {1024: 2, 2048: 4326}])
def test_a_tile_in_degrees(netprune, system):
    save_tile("a.las", [(10, 60, 5), (11, 60, 5)], system)
    message = netprune.refusal("closest-pair a.las")
    assert all(word in message for word in ["degrees", "4326", "--latlon", "--units m"])
    assert netprune.value("closest-pair a.las --latlon") == pytest.approx(55.59701)
    assert netprune.value("closest-pair a.las --latlon --columns x,y") == pytest.approx(55.59701)
    assert "a plane" in netprune("closest-pair a.las --columns x,y --quiet").stderr
    assert netprune.value("closest-pair a.las --units m") == pytest.approx(1)
    assert netprune.answer("info a.las")["rows"] == 2


@pytest.mark.parametrize("system", [FEET_UP, {3076: 9001, 4099: 9002}, {3072: 32610, 4096: 8228}])
def test_metres_across_and_feet_up(netprune, system):
    save_tile("a.las", [(0, 0, 0), (0, 0, 10), (50, 0, 0)], system)
    assert netprune.answer("closest-pair a.las", ranks=2)["value"] == pytest.approx(3.048)
    netprune("neighbors a.las --export b.las")
    assert list(laspy.read("b.las").z) == [0, 10, 0]
    assert "length" in netprune.refusal("closest-pair a.las --latlon")


def test_units_and_systems_in_doubt(netprune):
    for name, system in {
        "a": {3072: 32610},
        "b": {3072: 32611},
        "c": {3072: 2227, 4099: 9001},
        "d": "PROJCS[",
        "e": None,
    }.items():
        save_tile(f"{name}.las", [(0, 0, 0), (0, 0, 10)], system)
    said = netprune("hausdorff a.las b.las --quiet").stderr
    assert "EPSG:32610" in said and "EPSG:32611" in said
    assert "names no unit" in netprune("closest-pair c.las --quiet").stderr
    assert "cannot be understood" in netprune("closest-pair d.las --quiet").stderr
    assert (
        netprune("hausdorff a.las e.las --quiet").stderr
        == netprune("hausdorff a.las a.las --quiet").stderr
        == ""
    )


@pytest.mark.parametrize(("name", "version"), [("a.las", "1.2"), ("a.laz", "1.4"), ("a.las", "1.5")])
def test_withheld_points_are_left_out(netprune, name, version):
    need(netprune, name[-3:].upper())
    save_tile(name, [(0, 0, 0), (0, 0, 1), (3, 4, 0), (20, 0, 0)], withheld=[0, 1, 0, 0], version=version)
    answer, result = netprune.solve(f"components {name} --radius 5", ranks=3)
    assert (answer["points"], list(result["labels"])) == (3, [0, -1, 0, 1])
    assert "1 of 4 rows, which are marked as withheld" in netprune("verify result.h5").stderr
    assert netprune.value(f"connect-any {name} --colors withheld --require 'colors >= 2'") == 1
    netprune(f"components {name} --radius 5 --min-size 2 --export b.las --keep grouped")
    assert "withheld" in netprune(f"neighbors {name} --export b.csv --quiet").stderr
    kept = laspy.read("b.las")
    assert (kept.header.version, list(kept.gps_time)) == (version, [0, 2])
    assert kept.header.max_gps_time == (2 if version == "1.5" else 0)


def test_a_tile_that_cannot_be_in_degrees(netprune):
    for code, warns in [(4326, True), (4978, False)]:
        save_tile("a.las", [(2000, 0, 0), (2000, 0, 10)], {1024: 2, 2048: code})
        assert netprune.value("closest-pair a.las") == 10
        assert ("bounds" in netprune("closest-pair a.las --quiet").stderr) == warns


def test_an_older_result_is_checked_as_it_was_made(netprune):
    """It is made here from a tile without flags or units, which gives the values that were read then."""
    points = [(0, 0, 0), (0, 0, 1), (0, 0, 10)]
    save_tile("a.las", points)
    netprune("components a.las --radius 5 --output r.h5")
    save_tile("a.las", points, FEET_UP, withheld=[0, 1, 0])
    assert "has changed" in netprune.refusal("verify r.h5")
    with h5py.File("r.h5", "a") as file:
        del file.attrs["heeds_files"]
    finished = netprune("verify r.h5")
    assert "Sound" in finished.stdout and "ignored" in finished.stderr


def test_our_own_tile_reads_back(netprune):
    save_csv("a.csv", lat=[60, math.nan, 61], lon=[10, 0, 11])
    for name, more in [("b.las", ""), ("b.ply", "--drop-invalid")]:
        there = netprune.value(f"neighbors a.csv --latlon --drop-invalid --export {name}")
        assert "--latlon" in netprune.refusal(f"neighbors {name} {more}")
        assert netprune.value(f"neighbors {name} --latlon {more}") == pytest.approx(there)
    netprune("neighbors a.csv --sky --columns lon,lat --drop-invalid --export sky.las")
    assert "add --sky" in netprune.refusal("neighbors sky.las")
    Path("c.csv").write_text("x [ft],y [ft],z [m]\n0,0,0\n0,0,3.048\n")
    netprune("neighbors c.csv --export c.las")
    assert netprune.answer("info c.las")["units"][0] == "ft"
    assert netprune.value("hausdorff c.las c.csv") == pytest.approx(0, abs=1e-6)
    for name in ["d.las", "d.ply"]:
        assert (
            "Y holds the input's z"
            in netprune(f"neighbors c.csv --columns x,z --export {name} --quiet").stderr
        )


@pytest.mark.parametrize("count", [8, 12, 24, 300])
def test_undocumented_extra_bytes_survive(netprune, count):
    save_tile("a.las", [(0, 0, 0), (3, 4, 0)], version="1.2")
    content = Path("a.las").read_bytes()
    extra = bytes(at % 251 for at in range(count))
    header = content[:105] + struct.pack("<H", 34 + count) + content[107:227]
    Path("a.las").write_bytes(header + content[227:261] + extra + content[261:] + extra)
    netprune("neighbors a.las --export b.las")
    back = laspy.read("b.las")
    assert list(back["distance"]) == [5, 5]
    assert back.points.array.tobytes()[34 : 34 + count] == extra


@pytest.mark.parametrize(
    ("unit", "size"),
    [("radians", 180 / math.pi), ("hours", 15), ("10**-3 deg", 1e-3), ("arcsecond", 1 / 3600)],
)
def test_angles_in_any_format(netprune, unit, size):
    need(netprune, "FITS")
    columns = {"ra": np.array([10, 10, 200]) / size, "dec": np.array([41, 44, -30]) / size}
    with h5py.File("a.nc", "w") as file:
        for name, values in columns.items():
            file.create_dataset(name, data=values).attrs["units"] = unit
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("points", data=np.transpose(list(columns.values()))).attrs["unit"] = unit
    table = [fits.Column(name, "D", unit, array=values) for name, values in columns.items()]
    fits.BinTableHDU.from_columns(table).writeto("a.fits")
    for name in ["a.nc", "a.h5", "a.fits"]:
        assert netprune.value(f"closest-pair {name} --sky") == pytest.approx(3), name
    assert "--units" in netprune("neighbors a.fits --sky --export b.csv --quiet").stderr


@pytest.mark.parametrize("name", ["a.fits", "a.ecsv"])
def test_an_export_of_degrees_that_look_like_hours(netprune, name):
    need(netprune, "FITS")

    def warnings_for(ascensions):
        Table({"ra": ascensions, "dec": [0.0, 0.0]}, units={"ra": "deg"}).write(name, overwrite=True)
        assert netprune.value(f"closest-pair {name} --sky") == pytest.approx(1.5)
        return netprune(f"neighbors {name} --sky --export b.csv --quiet --force", ranks=2).stderr

    assert "--units" not in warnings_for([10, 11.5])
    assert "--units" not in warnings_for(["10d00m", "11d30m"])
    assert "--units" in warnings_for(["10:00:00", "11:30:00"])
    assert netprune.value("closest-pair b.csv --sky --units deg") == pytest.approx(1.5)


def test_the_systems_of_netcdf(netprune):
    def save(path, **mapping):
        with h5py.File(path, "w") as file:
            file["x"], file["y"], file["z"], file["map"] = [0, 0], [0, 0], [0, 10], 0
            file["x"].attrs["grid_mapping"] = "map"
            file["map"].attrs.update(mapping)

    save("feet.nc", crs_wkt=FEET_UP)
    save("degrees.nc", grid_mapping_name="latitude_longitude")
    for meridian in [117, 123]:
        save(
            f"{meridian}.nc", grid_mapping_name="transverse_mercator", longitude_of_central_meridian=meridian
        )
    assert netprune.value("closest-pair feet.nc") == pytest.approx(3.048)
    assert "--latlon" in netprune.refusal("closest-pair degrees.nc")
    assert "reference system" in netprune("hausdorff 117.nc 123.nc --quiet").stderr
    assert netprune("hausdorff 117.nc 117.nc --quiet").stderr == ""


def test_the_keywords_and_vectors_of_astropy(netprune):
    save_csv("b.csv", RAJ2000=[10], DEJ2000=[41])
    table = Table({"ra": [10.0], "dec": [41.0]}, meta={"RADESYS": "FK5", "EQUINOX": 1975.0})
    table.write("a.ecsv")
    table.write("a.h5", path="t")
    for name in ["a.ecsv", "a.h5"]:
        assert "FK5 J1975" in netprune(f"hausdorff {name} b.csv --sky --quiet").stderr
    for unit in ["pc", "kpc"]:
        QTable({"pos": ([[0, 0, 0], [0, 0, 1]] * units.kpc).to(unit)}).write(
            f"{unit}.h5", path="t", serialize_meta=True
        )
    assert netprune.value("hausdorff pc.h5 kpc.h5") == 0


def test_an_unknown_unit_is_not_guessed(netprune):
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("points", data=[[0, 0], [0, 2]]).attrs["units"] = "turns"
    assert '"turns"' in netprune.refusal("closest-pair a.h5 --sky")
    assert netprune.value("closest-pair a.h5 --sky --units arcmin") == pytest.approx(1 / 30)
    assert "'turns'" in netprune.refusal("closest-pair a.h5 --sky --units turns")


@pytest.mark.parametrize("name", ["a.fits", "a.fits.gz", "a.ecsv", "a.h5"])
def test_what_astropy_writes(netprune, name):
    need(netprune, "FITS")
    how = {"path": "t", "serialize_meta": True} if name == "a.h5" else {"serialize_method": "data_mask"}
    stars = SkyCoord(np.radians([10, 10, 10]), np.radians([41, 44, 41.5]), unit=units.rad, frame="fk4")
    stars = SkyCoord(stars.ra.to(units.rad), stars.dec.to(units.rad), frame="fk4")
    QTable({"c": stars, "w": MaskedColumn([1, 1, 1], mask=[0, 0, 1])}).write(name, **how)
    assert netprune.answer(f"closest-pair {name} --sky", ranks=3)["value"] == pytest.approx(0.5)
    assert "w.mask" in netprune.refusal(f"closest-pair {name} --sky --weights w")
    assert netprune.value(f"closest-pair {name} --sky --weights w --drop-invalid") == pytest.approx(3)
    save_csv("b.csv", RAJ2000=[10], DEJ2000=[41])
    assert "FK4 B1950" in netprune(f"hausdorff {name} b.csv --sky --quiet").stderr


@pytest.mark.parametrize("name", ["a.fits", "a.h5", "a.npy", "a.tbl"])
def test_sexagesimal_text_in_any_format(netprune, name):
    need(netprune, "FITS")
    table = Table({"ra": ["01:00:00", "01 00 00", "9h"], "dec": ["-00:30:00", "+00 30 00", "10"]})
    if name == "a.npy":
        np.save(name, table.as_array())
    else:
        table.write(name, **{"a.h5": {"path": "t"}, "a.tbl": {"format": "ipac"}}.get(name, {}))
    _, result = netprune.solve(f"components {name} --sky --radius 0", ranks=2)
    assert result["center_points"].tolist() == [[15, -0.5], [15, 0.5], [135, 10]]


def test_a_compressed_fits_file(netprune):
    need(netprune, "FITS")
    rows = np.random.default_rng(0).random((40000, 2))
    tables = [fits.BinTableHDU(Table(part, names=["x", "y"]), name="T") for part in (rows[:9], rows)]
    fits.HDUList([fits.PrimaryHDU(), *tables]).writeto("a.fits")
    Path("a.fits.gz").write_bytes(gzip.compress(Path("a.fits").read_bytes()))
    said = netprune("closest-pair a.fits:/T --quiet").stderr
    assert "1 (T), 2 (T)" in said and "a.fits:/2" in said
    netprune("neighbors a.fits.gz:/2 --export b.csv", ranks=3)
    assert np.array_equal(np.loadtxt("b.csv", delimiter=",", skiprows=1)[:, :2], rows)
    Path("a.fits.gz").write_bytes(Path("a.fits.gz").read_bytes()[:-5])
    assert "cut short" in netprune.refusal("closest-pair a.fits.gz")


@pytest.mark.parametrize(
    ("kind", "null", "values", "missing", "warns"),
    [
        ("u2", 901, [0, 5, 901], 2, True),
        ("u2", 901, [0, 5, 901 + 2**15], 2, True),
        ("u2", 901, [0, 901, 901 + 2**15], 2, True),
        ("u2", 16959, [0, 16959, 16959 + 2**15], 1, False),
        ("u2", 65535, [65535, 5, 7], 0, False),
        ("u2", 32767, [32767, 5, 65535], 2, False),
        ("u8", 2**64 - 1, [1, 2**64 - 1, 5], 1, False),
    ],
)
def test_the_null_of_an_unsigned_column(netprune, kind, null, values, missing, warns):
    need(netprune, "FITS")
    table = fits.BinTableHDU(Table({"x": np.array(values, kind), "y": [0.0] * 3}))
    table.writeto("a.fits")
    fits.setval("a.fits", "TNULL1", value=null, ext=1)
    said = netprune("components a.fits --radius 1 --drop-invalid --quiet --output b.h5", ranks=2).stderr
    assert list(np.flatnonzero(datasets("b.h5")["labels"] < 0)) == [missing]
    assert ("TNULL1" in said) == warns


def test_the_box_and_masses_of_a_dump(netprune):
    save_dump("a.dump", [(-10, 10), (5, 25), (0, 20)], [(1, -3, 24, 1), (3, -1, 24, 1)], "mass x y z")
    for box in ["auto", "20"]:
        _, result = netprune.solve(f"components a.dump --periodic {box} --radius 2 --catalog")
        assert (result["masses"].tolist(), result["centroids"].tolist()) == ([4], [[-1.5, 24, 1]])
        assert "Sound" in netprune("verify result.h5").stdout
    ball = netprune.answer("smallest-ball a.dump --periodic auto --require 'count >= 2' --output b.h5")
    assert ball["witness"]["center"] == pytest.approx([-2, 24, 1], abs=0.5)
    assert "Sound" in netprune("verify b.h5").stdout
    assert "--periodic auto" in netprune("closest-pair a.dump").stderr
    assert "--periodic auto" not in netprune("closest-pair a.dump --periodic 0").stderr


def test_a_dump_in_two_dimensions(netprune):
    save_dump(
        "a.dump",
        [(0, 100), (0, 100), (-0.1, 0.1)],
        [(x, y, 0) for x in range(0, 100, 10) for y in range(0, 100, 10)],
    )
    line = "components a.dump --linking-length 1.05 --periodic"
    answer, result = netprune.solve(f"{line} auto --catalog")
    assert answer["value"] == pytest.approx(10.5)
    assert np.array_equal(result["centroids"], [[math.nan, math.nan, 0]], equal_nan=True)
    assert "Sound" in netprune("verify result.h5").stdout
    assert "all around the box" in netprune(f"{line} auto --table t.csv --quiet").stderr
    assert "--columns" in netprune(f"{line} 100,100,0.2 --quiet").stderr


def test_info_names_a_triclinic_box(netprune):
    Path("a.xyz").write_text('1\nLattice="9 0 0 1 9 0 0 0 9"\nC 0 0 0\n')
    with h5py.File("a.h5", "w") as file:
        file["h5md/a"], file["particles/a/position"], file["particles/a/mass"] = 0, np.eye(3), [1, 2, 4.5]
        file["particles/a/box/edges"] = np.tri(3)
    for name in ["a.xyz", "a.h5"]:
        assert "triclinic" in netprune.answer(f"info {name}")["box_problem"]
        assert "triclinic" in netprune(f"info {name}").stdout
    assert netprune.solve("components a.h5 --radius 2 --catalog")[1]["masses"] == [7.5]


def test_options_that_do_not_do_what_was_meant(netprune, points):
    assert "colours cannot change" in netprune("net a.csv --radius 1 --colors kind --quiet").stderr
    assert netprune("connect-any a.csv --colors kind --require 'colors >= 2' --quiet").stderr == ""
    table = Table({"x": [0, 1], "y": [0, 1], "m": [0.5, 1.5]})
    table.write("b.h5", path="t")
    table.write("b.csv")
    np.save("b.npy", table.as_array())
    for name in ["b.h5", "b.csv", "b.npy"]:
        assert "--masses" in netprune.refusal(f"dbscan {name} --radius 1 --min-points 2 --weights m")
