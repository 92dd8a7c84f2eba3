"""Filters, many files, matches and the columns of groups, in Python."""

import json

import astropy.units as u
import h5py
import netprune
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def atoms():
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "x": random.random(200),
            "y": random.random(200),
            "kind": pd.array([1, 2, None, 3] * 50, "Int64"),
            "id": np.arange(200, dtype="u8") + np.uint64(2**64 - 200),
            "name": ["é", "b", "c", None, "e"] * 40,
            "mag": np.float32([17.3, 17.4] * 100),
            "seen": np.arange(200) % 3 == 0,
            "day": pd.date_range("2020-01-01", periods=200),
        }
    )


def test_a_filter_keeps_the_rows_in_their_places(atoms):
    row = np.arange(200)
    for where, wanted in {
        "kind != 2": (row % 4 == 0) | (row % 4 == 3),
        f"id > {2**64 - 7} or name in ('é', 'e')": (row > 193) | (row % 5 == 0) | (row % 5 == 4),
        "name != 'b' and mag == 17.3 and seen == true": ~np.isin(row % 5, (1, 3)) & (row % 6 == 0),
        "day >= '2020-07-01'": row >= 182,
    }.items():
        assert_array_equal(netprune.net(atoms, 9, columns="x,y", where=where).labels == 0, wanted, where)
    assert netprune.net(np.eye(3), 9, where="z == 0").labels.tolist() == [0, 0, -1]
    for where, words in {
        "mass > 1": "Its columns are x, y, kind",
        "x = 1": "position 3",
        "name > 1": "quotes",
    }.items():
        with pytest.raises(ValueError, match=words):
            netprune.net(atoms, 9, columns="x,y", where=where)


def test_a_filter_gives_the_bits_of_the_program(atoms, tmp_path, built_program, execute):
    for number, part in enumerate(np.split(np.arange(200), 4)):
        atoms.iloc[part].to_csv(tmp_path / f"t{number}.csv", index=False)
    words = ["--k", "7", "--where", "kind in (1, 3)", "--json", "--output", tmp_path / "r.h5"]
    answer = json.loads(execute(built_program, "k-center", tmp_path / "t*.csv", *words).stdout)
    with h5py.File(tmp_path / "r.h5") as file:
        labels = file["labels"][()]
    for points, options in ((atoms, {"columns": "x,y"}), (netprune.read(tmp_path / "t*.csv"), {})):
        result = netprune.k_center(points, 7, where="kind in (1, 3)", **options)
        assert (result.value, result.largest_size) == (answer["value"], answer["largest_size"])
        assert_array_equal(result.labels, labels)
    table = netprune.read([tmp_path / "t3.csv", tmp_path / "t0.csv"], where="kind == 1")
    wanted = pd.concat([atoms[150:], atoms[:50]], ignore_index=True).query("kind == 1")
    assert (table.rows.tolist(), table["id"].tolist()) == (wanted.index.tolist(), wanted.id.tolist())
    with pytest.raises(ValueError, match="name, mag"):
        netprune.net(table, 1, where="mass > 1")


def test_one_type_to_the_nearest_of_another(atoms):
    found = netprune.neighbors(
        atoms, atoms, columns="x,y", where="kind == 1", other_where="kind == 2", join="id,name"
    )
    points = atoms[["x", "y"]].to_numpy()
    nearest = np.linalg.norm(points[::4, None] - points[1::4], axis=2).argmin(axis=1) * 4 + 1
    assert_array_equal(found.neighbors[::4], nearest)
    assert found.id_2[::4].tolist() == atoms.id[nearest].tolist() and found.id_2.mask[1::4].all()
    assert_array_equal(found.name_2.mask[::4], nearest % 5 == 3)


def test_a_cross_match():
    mine = {"ra": [10, 10 + 1 / 3600, 50], "dec": [0, 0, 0]}
    theirs = {"delta": [0, 0], "alpha": [80, 10.0], "source": [7, 2**62]}
    for radius in ("2arcsec", 2 * u.arcsec, 2 / 3600):
        found = netprune.neighbors(
            mine, theirs, sky=True, other_columns="alpha,delta", radius=radius, mutual=True, join="all"
        )
        assert (found.count, found.mask.tolist(), found.source_2.tolist()) == (
            1,
            [True, False, False],
            [2**62, None, None],
        )
    assert [found.count for found in netprune.neighbors(mine, sky=True, radius=[0.5, 2] * u.arcsec)] == [0, 2]
    with pytest.raises(ValueError, match="sky=True"):
        netprune.net([0, 1], "2arcsec")
    with pytest.raises(ValueError, match="needs a second set"):
        netprune.neighbors(mine, sky=True, other_where="ra > 0")


def test_statistical_outliers():
    found = netprune.isolated([*range(20), 99], sigma=2)
    assert found.value == pytest.approx(np.mean(means := [1] * 20 + [80]) + 2 * np.std(means, ddof=1))
    assert found.mask.nonzero()[0].tolist() == [20]


def test_means_and_sums_of_groups():
    speeds = np.array([[1.0, -2], [3, 2], [5, 5]])
    table = {"x": [0, 1, 9], "y": [0, 0, 0], "v": speeds, "m": [1, 3, 1]}
    by_name = netprune.components(table, 2, columns="x,y", masses="m", group_mean="v", group_sum=["m"])
    by_array = netprune.components(
        [0, 1, 9], 2, masses=table["m"], group_mean={"v": speeds}, group_sum={"m": table["m"]}
    )
    for found in (by_name, by_array):
        assert {name: values.tolist() for name, values in found.more.items()} == {
            "mean_v_0": [2.5, 5],
            "mean_v_1": [1, 5],
            "sum_m": [4, 1],
        }
        assert_allclose([found.gyrations, found.extents], [[0.1875**0.5, 0], [0.75, 0]])
