"""Runs that succeed, but probably not as the user meant."""

import pytest


@pytest.mark.parametrize(
    "line, words",
    [
        ("k-center a.csv --k 3 --weights water", ["weights cannot change", "k-center"]),
        ("hausdorff a.csv a.csv --weights water", ["weights cannot change", "quantile"]),
        ("closest-pair a.csv --nonzero --weights water", ["weights cannot change"]),
        ("connect-any a.csv --weights water --require 'sum(water) >= 9'", ["weights cannot change"]),
        ("k-center a.csv --k 91", ["90 distinct locations", "fewer than k"]),
        ("components a.csv --radius 1e-6", ["every group is a single point"]),
        ("net a.csv --radius 1e-6", ["every group is a single point"]),
        ("cluster a.csv --require 'count >= 1'", ["every group is a single point"]),
        ("k-center a.csv --k 3 --output depots.CSV", ["HDF5", "--table", "--export"]),
    ],
)
def test_a_warning(netprune, points, line, words):
    (warning,) = netprune(line + " --quiet").stderr.splitlines()
    assert all(word in warning for word in ["warning: ", *words])


@pytest.mark.parametrize(
    "line",
    [
        "hausdorff a.csv a.csv --weights water --quantile 0.9",
        "closest-pair a.csv --weights water",
        "connect-any a.csv --weights water --require 'count >= 9'",
        "k-center a.csv --k 90 --output result.out",
        "components a.csv --radius 0.5",
    ],
)
def test_no_warning(netprune, points, line):
    assert netprune(line + " --quiet").stderr == ""
