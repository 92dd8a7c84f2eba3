"""Cross-matches, joins, lengths with units, and the columns of a catalogue."""

from pathlib import Path

import h5py
import laspy
import numpy as np
import pandas as pd
import plyfile
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import Table
from numpy.testing import assert_allclose, assert_array_equal
from program_runner import QUESTIONS, datasets, save_csv, save_hdf5
from survey_files import need, tile


@pytest.fixture
def surveys(netprune):
    """The second table, and for each row of the first its match by astropy, or -1."""
    random = np.random.default_rng(0)
    theirs = Table(
        {"alpha": random.uniform(-0.05, 0.05, 300) % 360, "delta": random.uniform(59.95, 60.05, 300)}
    )
    theirs["id"] = 2**61 + np.arange(300)
    theirs["byte"] = np.arange(300).astype("u1")
    theirs["name"] = [f"J{row}" * (1 + row % 3) for row in range(300)]
    theirs["flux"] = random.random((300, 2)).astype("f4")
    theirs["good"] = np.arange(300) % 2 == 0
    picks = random.integers(0, 300, 200)
    ra, dec = (theirs[name][picks] + random.normal(0, 1.5 / 3600, 200) for name in ("alpha", "delta"))
    save_csv("mine.csv", id=np.arange(200), ra=ra % 360, dec=dec)
    mine, other = SkyCoord(ra, dec, unit="deg"), SkyCoord(theirs["alpha"], theirs["delta"], unit="deg")
    rows, angles, _ = mine.match_to_catalog_sky(other)
    is_mutual = other.match_to_catalog_sky(mine)[0][rows] == np.arange(200)
    return theirs, np.where((angles.arcsec <= 2) & is_mutual, rows, -1)


MATCH = "--sky --columns2 alpha,delta --radius 2arcsec --mutual --join all --force"


@pytest.mark.parametrize("source", ["theirs.fits", "theirs.csv"])
def test_a_cross_match_into_fits(netprune, surveys, source):
    need(netprune, "FITS")
    theirs, rows = surveys
    names = [name for name in theirs.colnames if source.endswith("fits") or name not in ("flux", "good")]
    theirs[names].write(source)
    answer = netprune.answer(f"neighbors mine.csv {source} {MATCH} --export one.fits")
    assert (answer["count"], answer["parameters"]["radius"]) == ((rows >= 0).sum(), 2 / 3600)
    netprune(f"neighbors mine.csv {source} {MATCH} --export e.fits --output r.h5", ranks=3)
    netprune("verify r.h5", ranks=2)
    assert Path("e.fits").read_bytes() == Path("one.fits").read_bytes()
    found = Table.read("e.fits")
    assert_array_equal(found["neighbor"], rows)
    for name in names:
        column = found[f"{name}_2"]
        assert_array_equal(column[rows >= 0], theirs[name][rows[rows >= 0]], name)
        assert column.mask[rows < 0].all(), name
    assert found["id_2"].dtype.kind == "i"


def test_a_join_keeps_cells_as_typed_and_follows_a_filter(netprune):
    Path("a.csv").write_text("x,y,code_2\n0,0,own\n9,0,own\n20,0,own\n")
    Path("b1.csv").write_text("x,y,code,ok\n0,0.1,000,0\n0,0.2,007,1\n")
    Path("b2.csv").write_text('ok,code,y,x\n1,"=1,5",0.50,9\n')
    netprune("neighbors a.csv b*.csv --where2 'ok == 1' --radius 1 --join code,y --export e.csv", ranks=2)
    assert Path("e.csv").read_text().splitlines() == [
        "x,y,code_2_input,mask,distance,neighbor,code_2,y_2",
        "0,0,own,1,0.2,1,007,0.2",
        '9,0,own,1,0.5,2,"\'=1,5",0.50',
        "20,0,own,0,,-1,,",
    ]
    netprune("neighbors a.csv --join x --export-columns x,x_2 --export e.csv --force")
    assert Path("e.csv").read_text() == "x,x_2\n0,9\n9,0\n20,9\n"


def test_gas_gets_the_halo_of_its_nearest_dark_particle(netprune):
    random = np.random.default_rng(0)
    dark, gas = (np.repeat([[1.0, 1, 1], [7, 7, 7]], 20, axis=0) + random.random((40, 3)) for _ in "ab")
    with h5py.File("s.h5", "w") as file:
        for kind, points in enumerate((gas[::-1], dark)):
            file[f"PartType{kind}/Coordinates"], file[f"PartType{kind}/Velocities"] = points, -points
    netprune("components s.h5:/PartType1 --radius 2 --export dark.h5")
    netprune("neighbors s.h5:/PartType0 dark.h5 --join label,Velocities --export gas.h5", ranks=3)
    arrays = datasets("gas.h5")
    assert arrays["label_2"].tolist() == [1] * 20 + [0] * 20
    assert_array_equal(arrays["Velocities"], -gas[::-1])
    assert_array_equal(arrays["Velocities_2"], -dark[arrays["neighbor"]])


def test_a_join_into_scans(netprune):
    las = tile(rows=3)
    las.write("a.las")
    save_csv("b.csv", x=las.x[:2], y=las.y[:2], z=las.z[:2], n=[5, 6], name=["a", "b"])
    line = "b.csv --radius 0.001 --join n,name --force --export"
    assert "name_2" in netprune(f"neighbors a.las {line} e.las").stderr
    assert laspy.read("e.las")["n_2"].tolist()[:2] == [5, 6]
    Path("a.ply").write_text(
        "ply\nformat ascii 1.0\nelement vertex 3\nproperty double x\nproperty double y\nproperty double z\n"
        "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
        + "".join(f"{x} {y} {z}\n" for x, y, z in las.xyz)
        + "3 0 1 2\n"
    )
    netprune(f"neighbors a.ply {line} e.ply")
    assert_array_equal(plyfile.PlyData.read("e.ply")["vertex"]["n_2"], [5, 6, np.nan])
    assert (
        "that --where removes"
        in netprune(f"neighbors a.ply --where 'x != {las.x[1]}' --where2 '' {line} e.ply").stderr
    )
    assert [element.count for element in plyfile.PlyData.read("e.ply")] == [2]


def test_lengths_may_have_units(netprune):
    save_csv("a.csv", lat=[0, 0], lon=[0, 0.004], ra=[0, 0], dec=[0, 0.004])
    for options, radii in {
        "--latlon --radius 500m,0.1m,2km,1mi,3": [0.5, 0.0001, 2, 1.609344, 3],
        "--sky --radius '2 arcsec,3arcmin,500mas,1e-1deg'": [2 / 3600, 0.05, 0.5 / 3600, 0.1],
        "--latlon --sphere-radius 3389500m --radius 500m": [0.5],
    }.items():
        assert [answer["value"] for answer in netprune.answers(f"components a.csv {options}")] == radii
    for options, words in {
        "--radius 2arcsec": "needs --sky",
        "--radius 5m": "needs --latlon",
        "--sky --radius 5km": "measures angles",
        "--latlon --radius 5deg": "measures lengths",
        "--latlon --radius 5furlongs": "5furlongs",
        "--latlon --radius=-5m": "at least 0",
        "--latlon --sphere-radius 3959 --radius 5m": "--sphere-radius has none",
    }.items():
        assert words in netprune.refusal(f"components a.csv {options}")


def test_what_makes_no_sense_is_refused(netprune, points):
    for line, words in {
        "neighbors a.csv --mutual --m 2": "m must be 1",
        "neighbors a.csv --join kind": "add --export",
        "neighbors a.csv --join kind --all --export e.csv": "exclude each other",
        "neighbors a.csv --join mass --export e.csv": "for --join. Its columns are x, y, kind",
        "neighbors a.csv --keep masked --export e.csv": "add --radius",
        "isolated a.csv --sigma 1 --radius 1": "exclude each other",
        "net a.csv --radius 1 --group-mean kind": "--group-mean needs numbers",
    }.items():
        assert words in netprune.refusal(line)


def test_statistical_outliers_are_removed(netprune):
    save_csv("a.csv", x=[*range(20), 99], y=[0] * 21)
    assert (
        "1 row lies more than"
        in netprune("isolated a.csv --m 2 --sigma 2 --keep unmasked --export e.csv").stdout
    )
    assert pd.read_csv("e.csv").x.tolist() == list(range(20))


def test_the_columns_of_a_catalogue(netprune):
    save_csv("a.csv", x=[9.5, 1.5, 5], y=[0, 0, 5], m=[1, 3, 2], extent=[7, 8, 9], **{"km/s": [-4, 4, ""]})
    line = "components a.csv --radius 2 --periodic 10 --masses m --group-mean km/s --group-sum m,km/s"
    for ranks in (1, 3):
        assert (
            "no finite value in 1 row"
            in netprune(f"{line} --table t.csv --output r.h5 --force", ranks).stderr
        )
        table = pd.read_csv("t.csv")
        assert list(table)[-8:] == [
            "m",
            "extent",
            "km/s",
            "gyration",
            "extent_group",
            "mean_km/s",
            "sum_m",
            "sum_km/s",
        ]
        assert_allclose(table.iloc[:, -5:], [[0.75**0.5, 1.5, 2, 4, 0], [0, 0, np.nan, 2, 0]])
    assert_array_equal(datasets("r.h5")["mean_km_s"], [2, np.nan])
    assert "so is mean_km_s" in netprune("verify r.h5").stdout


def test_verify_notices_a_change_in_a_summed_column(netprune):
    save_hdf5("a.h5", points=np.eye(3), v=np.ones((3, 2)))
    assert netprune.solve("net a.h5 --radius 2 --group-sum v")[1]["sum_v_1"].tolist() == [3]
    save_hdf5("a.h5", points=np.eye(3), v=np.zeros((3, 2)))
    assert "a.h5 has changed" in netprune.refusal("verify result.h5")


def test_a_table_for_a_list_says_which_value(netprune, points):
    netprune("k-center a.csv --k 1,2 --table k.csv", ranks=2)
    assert pd.read_csv("k.csv").iloc[:, :2].to_dict("list") == {"k": [1, 2, 2], "group": [0, 0, 1]}
    netprune("components a.csv --radius 3,99 --table r.csv")
    assert pd.read_csv("r.csv").groupby("radius_asked")["size"].max().to_dict() == {3: 30, 99: 90}


@pytest.mark.parametrize(
    "job", ["k-center", "net", "components", "dbscan", "mst-edge", "connect-all", "cluster"]
)
def test_the_largest_size_is_told_with_or_without_the_labels(netprune, points, job):
    answer, arrays = netprune.solve(QUESTIONS[job])
    assert answer["largest_size"] == arrays["sizes"].max()
    assert (
        f"The largest group has {answer['largest_size']} points." in netprune(QUESTIONS[job], ranks=2).stdout
    )
