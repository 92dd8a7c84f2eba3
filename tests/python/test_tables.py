"""Data frames and record arrays are read by the names of their columns."""

import netprune
import numpy as np
import pandas as pd
import pytest
from astropy.table import MaskedColumn, QTable, Table

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.filterwarnings("ignore:the weights cannot")]

XY = {"x": [0, 3, 20], "y": [0, 4, 0]}
LAT, LON, ARC = [60, 60, 10], [10, 11, 30], pytest.approx(55.59701)


def records(columns):
    return pd.DataFrame(columns).to_records(index=False)


@pytest.fixture(params=[pd.DataFrame, records, dict, Table])
def table(request):
    return request.param


@pytest.mark.parametrize(
    "more", [{}, {"id": [100, 200, 300]}, {"Unnamed: 0": [0, 1, 2]}, {"name": ["a", "b", "c"]}]
)
def test_x_and_y_are_found_in_any_order(table, more):
    result = netprune.components(table(more | {"Y": XY["y"], "X": XY["x"]}), 5)
    assert result.center_points.tolist() == [[0, 0], [20, 0]]


def test_another_column_stays_a_dimension_with_a_warning(table):
    points = table(XY | {"depth": [0, 12, 0]})
    with pytest.warns(RuntimeWarning, match=r"depth.*columns=\['x', 'y'\]") as caught:
        assert netprune.closest_pair(points).value == 13
    assert caught[0].filename == __file__
    assert netprune.closest_pair(points, columns=["x", "y"]).value == 5
    assert netprune.closest_pair(points, columns=[2, "Y"]).value == 0


def test_columns_of_a_matrix():
    matrix = np.array([[9, 0, 0], [1, 3, 4]])
    assert netprune.closest_pair(matrix, columns=[1, 2]).value == 5
    assert netprune.closest_pair(pd.DataFrame(matrix[:, 1:])).value == 5


def test_a_vector_of_positions():
    particles = np.array([(7, (0, 0, 0)), (9, (3, 4, 12))], [("mass", "f8"), ("pos", ">f4", 3)])
    assert netprune.closest_pair(particles).value == 13
    assert netprune.closest_pair(particles, columns=["pos[0]", "pos[1]"]).value == 5


def test_columns_with_other_roles_are_no_coordinates(table):
    points = table(XY | {"n": [1, 1, 2], "kind": ["a", "b", "b"], "litres": [1, 2, 0.5]})
    roles = {"weights": "n", "colors": "kind", "sums": {"water": "litres"}}
    assert netprune.connect_any(points, "colors >= 2 and sum(water) >= 3", **roles).value == 5
    assert netprune.kth_distance(points, points, k=6, eps=0, **roles).value == 0
    assert netprune.kth_distance(points, points, k=7, eps=0, **roles).value == 5


@pytest.mark.parametrize(
    "columns, wanted",
    [
        ({"lon": LON, "lat": LAT}, None),
        ({"lon": LON, "lat": LAT}, ["lon", "lat"]),
        ({"people": LON, "Longitude (deg)": LON, "LAT_DD": LAT}, None),
        ({"lng": LON, "north": LAT}, None),
        ({"x": LON, "y": LAT}, ["y", "x"]),
    ],
)
def test_names_tell_the_latitude(table, columns, wanted):
    assert netprune.closest_pair(table(columns), latlon=True, columns=wanted).value == ARC


def test_the_sky(table):
    stars = table({"DE_ICRS": [0, 0, 80], "Gmag": [1, 2, 3], "RAJ2000": [359, 0.5, 10]})
    assert netprune.closest_pair(stars, sky=True).value == pytest.approx(1.5)
    assert netprune.components(stars, 2, sky=True).center_points.tolist() == [[359, 0], [10, 80]]
    ball = netprune.smallest_ball(stars, "count >= 2", eps=0.001, sky=True)
    assert ball.witness["center"] == pytest.approx([359.75, 0], abs=0.05)


def test_two_tables_are_matched_by_name(table):
    east, north = [10.5, 13.5], [200.5, 204.5]
    first = table({"easting": east, "northing": north})
    assert netprune.hausdorff(first, table({"Northing": north, "Easting": east})).value == 0
    assert netprune.hausdorff(first, np.c_[north, east], columns=["northing", "easting"]).value == 0


@pytest.mark.parametrize(
    "sets, options, words",
    [
        ([{"x [nm]": [0, 3], "y (px)": [0, 4]}], {}, "nm.*px"),
        ([QTable({"x": [0, 3], "y": [0, 4]}, units={"x": "m", "y": "s"})], {}, 'in "m" .* in "s"'),
        ([{"x [m]": [0]}, {"x [px]": [5]}], {}, 'in "m" .* in "px"'),
        ([{"a": [0], "b": [0]}, {"b": [3], "c": [4]}], {}, "in that order"),
        ([{"id": [0, 3], "depth": [0, 4]}], {}, "row index"),
        ([{"lat": [0, 3], "id": [7, 9], "lon": [0, 4]}], {}, "latlon=True"),
        ([{"ra": [0, 3], "dec": [0, 4]}], {}, "sky=True"),
        ([{"ra [km]": [0, 5], "dec [km]": [0, 0]}], {"sky": True}, "no angle"),
        ([[[1080, 0], [5, 0]]], {"sky": True}, "1080.*drop_invalid"),
    ],
)
def test_a_doubt_earns_a_warning(sets, options, words):
    with pytest.warns(RuntimeWarning, match=words):
        assert netprune.closest_pair(*sets, **options).value == pytest.approx(5)


def test_spellings_of_one_unit_earn_none():
    assert netprune.closest_pair({"x [m]": [0, 3], "y [Metres]": [0, 4]}).value == 5


@pytest.mark.parametrize(
    "points, options, words",
    [
        ({"a": [0, 1], "name": ["p", "q"]}, {}, '"name" is not numbers. Its columns are a, name'),
        (XY, {"columns": ["x", "z"]}, 'no column "z".*x, y'),
        (XY, {"columns": ["x", 0]}, "twice"),
        (XY, {"columns": []}, "no column is left"),
        (XY, {"weights": "n"}, 'no column "n" for weights'),
        (XY | {"X": [1, 2, 3]}, {}, 'both column 0 and column 2 could be "x"'),
        ({"x": [0, 1], "y": [0]}, {}, "'y' of points.*each row"),
        ({"a": [0], "b": [0], "c": [0]}, {"latlon": True}, "2 columns, not 3"),
        ({"ra": [0], "RAdeg": [0], "dec": [0]}, {"sky": True}, 'could be "right ascension"'),
        ([[0, 95], [0, 0]], {"sky": True}, "declination 95"),
        (XY, {"sky": True, "latlon": True}, "exclude"),
        (pd.DataFrame({"x": [0, None]}, dtype="Int64"), {}, "row 1"),
        (XY, {"weights": pd.array([1, None, 1])}, "row 1"),
    ],
)
def test_a_table_that_cannot_be_read(points, options, words):
    with pytest.raises(ValueError, match=words):
        netprune.closest_pair(points, **options)


@pytest.mark.parametrize(
    "points",
    [
        pd.DataFrame({"x": [0, None, 3], "y": [0, 1, 4]}, dtype="Float64"),
        pd.DataFrame({"x": [0, None, 3], "y": [0, 1, 4]}, dtype="Int64"),
        pd.DataFrame({"x": [0, pd.NA, 3], "y": [0, 1, 4]}, dtype=object).to_numpy(),
        np.ma.array(records({"x": [0, 1, 3], "y": [0, 1, 4]}), mask=[(0, 0), (1, 0), (0, 0)]),
        Table({"x": MaskedColumn([0, 1, 3], mask=[0, 1, 0]), "y": [0, 1, 4]}),
    ],
)
def test_a_missing_coordinate_drops_its_row(points):
    assert netprune.components(points, 5, drop_invalid=True).labels.tolist() == [0, -1, 0]


@pytest.mark.parametrize(
    "column",
    [
        {"weights": pd.Series([2**60 + 1, None, 2], dtype="Int64")},
        {"weights": np.ma.masked_equal([2**60 + 1, 0, 2], 0)},
        {"weights": [2**60 + 1, 1, 2], "colors": pd.Series(["a", None, "b"], dtype="category")},
        {"weights": [2**60 + 1, 1, 2], "colors": pd.Series(["a", None, "b"], dtype="string")},
    ],
)
def test_a_missing_weight_or_colour_drops_its_row_and_rounds_no_other(column):
    result = netprune.components([0, 1, 2], 5, drop_invalid=True, **column)
    assert (result.labels.tolist(), result.sizes.tolist()) == ([0, -1, 0], [2**60 + 3])


def test_impossible_angles_are_dropped():
    points = {"lat": [60, -999.3, 60, 60, 0], "lon": [10, 10, 371, -9990, 720]}
    result = netprune.components(points, 60, latlon=True, drop_invalid=True)
    assert result.labels.tolist() == [0, -1, 0, -1, 1]
