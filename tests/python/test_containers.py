"""What a container says of its values counts: masks, labels, coordinates, geometry and units."""

import geopandas
import netprune
import numpy as np
import pandas as pd
import pytest
import xarray
from astropy import units
from astropy.table import QTable
from astropy.utils.masked import Masked

pytestmark = [
    pytest.mark.filterwarnings("error"),
    pytest.mark.filterwarnings("ignore:the weights cannot", "ignore:every group"),
]

X, Y = [0, 3, 20], [0, 4, 0]
LAT, LON, ARC = [60, 60, 10], [10, 11, 30], pytest.approx(55.59701)


@pytest.mark.parametrize("masked", [np.ma.array, Masked])
def test_a_list_of_rows_keeps_their_masks(masked):
    values = np.array([[0, 0], [-9, 1], [3, 4], [-9, 1]])
    rows = list(masked(values, mask=values == -9))
    assert netprune.components(rows, 5, drop_invalid=True).labels.tolist() == [0, -1, 0, -1]
    with pytest.raises(ValueError, match="row 1"):
        netprune.closest_pair(rows)


def test_a_series_goes_by_its_labels():
    frame = pd.DataFrame({"x": X, "y": Y}, index=["a", "b", "c"])
    weights = pd.Series({"c": 1, "unused": 9, "b": 2, "a": 5})
    assert netprune.components(frame, 1, weights=weights).sizes.tolist() == [5, 2, 1]
    assert netprune.components(frame.to_numpy(), 1, weights=weights[:3]).sizes.tolist() == [1, 9, 2]
    assert netprune.closest_pair({"x": frame.x, "y": frame.y[::-1]}).value == 5
    with pytest.warns(RuntimeWarning, match="by position"):
        assert netprune.components(frame, 1, weights=pd.Series([1, 2, 3])).sizes.tolist() == [1, 2, 3]


def test_the_coordinates_of_xarray():
    places = {"lon": ("n", LON), "lat": ("n", LAT), "n": [7, 8, 9]}
    stations = xarray.Dataset({"t": ("n", [1.0, 2, 3]), "visits": ("n", [4, 6, 9])}, places)
    assert netprune.closest_pair(stations, latlon=True).value == ARC
    assert netprune.closest_pair(stations.t, latlon=True).value == ARC
    assert netprune.closest_pair(stations, columns=["t", "n"]).value == 2**0.5
    for visits in ("visits", stations.visits[::-1]):
        assert netprune.components(stations, 1, latlon=True, weights=visits).sizes.tolist() == [4, 6, 9]
    assert netprune.closest_pair(xarray.Dataset({"x": ("n", X), "y": ("n", Y)}, places)).value == 5
    matrix = xarray.DataArray(np.c_[LON, LAT], dims=("n", "axis"), coords={"axis": ["lon", "lat"]})
    assert netprune.closest_pair(matrix, latlon=True).value == ARC
    with pytest.raises(ValueError, match="grid"):
        netprune.closest_pair(xarray.Dataset(coords={"lat": LAT, "lon": LON}), latlon=True)


def test_the_geometry_of_geopandas():
    towns = geopandas.GeoDataFrame({"people": [9, 1, 4]}, geometry=geopandas.points_from_xy(X, Y), crs=32610)
    assert netprune.closest_pair(towns).value == netprune.closest_pair(towns.geometry).value == 5
    assert netprune.components(towns, 5, weights="people").sizes.tolist() == [10, 4]
    with pytest.warns(RuntimeWarning, match="reference system"):
        netprune.hausdorff(towns, towns.set_crs(32611, allow_override=True))
    with pytest.raises(ValueError, match="Polygon.*centroid"):
        netprune.closest_pair(towns.buffer(1))

    globe = geopandas.GeoSeries(geopandas.points_from_xy(LON, LAT, [5, 6, 7]), crs=4326)
    assert netprune.closest_pair(globe, latlon=True).value == ARC
    with pytest.warns(RuntimeWarning, match="latlon=True"):
        netprune.closest_pair(globe)
    globe[2] = None
    assert netprune.components(globe, 60, latlon=True, drop_invalid=True).labels.tolist() == [0, 0, -1]


@pytest.mark.parametrize(
    "sets, options",
    [
        ([[[0, 0]] * units.kpc, [[3000, 4000]] * units.pc], {}),
        ([[[0, 0] * units.kpc, [3000, 4000] * units.pc]], {}),
        ([QTable({"x": [0, 3] * units.m, "y": [0, 400] * units.cm})], {}),
        ([{"x [nm]": [0, 3], "y (um)": [0, 0.004]}], {}),
        ([{"y [m]": [0], "x [m]": [0]}, {"x [cm]": [300], "y [mm]": [4000]}], {}),
        ([np.radians([[0, 0], [5, 0]]) * units.rad], {"sky": True}),
        ([[[0, 0], [300, 0]]], {"sky": True, "units": "arcmin,deg"}),
    ],
)
def test_units_are_turned_into_those_of_the_first(sets, options):
    assert netprune.closest_pair(*sets, **options).value == pytest.approx(5)
