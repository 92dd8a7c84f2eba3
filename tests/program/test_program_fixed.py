"""k-center beside centres that exist already, from the command line to verify."""

import shutil

import h5py
import numpy as np
import pytest
from program_runner import save_csv
from scipy.spatial.distance import cdist

LINE = "k-center a.csv --weights water --k 2 --fixed old.csv"


@pytest.fixture
def fixed(points):
    """Its columns are in another order, and it has no weights."""
    rows = np.array([[0.0, 0.0], [9.0, 1.0], [100.0, 100.0]])
    save_csv("old.csv", y=rows[:, 1], x=rows[:, 0])
    return rows


@pytest.mark.parametrize("ranks", [1, 3])
def test_labels_go_on_through_the_fixed_rows(netprune, points, fixed, ranks):
    answer, data = netprune.solve(LINE + " --catalog --report page.html --export rows.csv", ranks)
    distances = cdist(points, np.concatenate([data["center_points"], fixed]))
    assert answer["count"] == len(data["masses"]) == 2
    assert np.array_equal(data["labels"], distances.argmin(axis=1))
    assert answer["value"] == pytest.approx(distances.min(axis=1).max(), rel=1e-14)
    assert cdist(points[data["certificate"]], fixed).min() >= 2 * answer["lower"] * (1 - 1e-14)
    assert "as far from the fixed centres" in netprune("verify result.h5", ranks).stdout


def test_verify_checks_the_fixed_file_and_the_labels(netprune, fixed):
    _, data = netprune.solve(LINE)
    shutil.copy("result.h5", "forged.h5")
    with h5py.File("forged.h5", "r+") as file:
        file["labels"][np.flatnonzero(data["labels"] == 2)[0]] = 3
    assert "WRONG" in netprune("verify forged.h5", status=1).stdout
    save_csv("old.csv", y=fixed[:, 1], x=fixed[:, 0] + 1)
    assert "old.csv has changed" in netprune.refusal("verify result.h5")


def test_the_fixed_file_is_never_replaced(netprune, fixed):
    assert "never replaced" in netprune.refusal(LINE + " --table old.csv --force")


def test_no_centre_is_added_where_all_are_fixed(netprune, points):
    answer, data = netprune.solve("k-center a.csv --k 2 --fixed a.csv")
    assert (answer["value"], answer["count"]) == (0, 0)
    assert np.array_equal(data["labels"], np.arange(len(points)))
    assert "Sound" in netprune("verify result.h5").stdout
