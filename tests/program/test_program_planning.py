"""Plans of centres, from the command line to verify."""

import csv
from pathlib import Path

import h5py
import numpy as np
import pytest
from program_runner import save_csv, save_hdf5
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist


def fewest(distances, radius, outliers=0):
    """By an integer program, whose variables mark the centres and the outliers."""
    rows = len(distances)
    centers = np.repeat([1.0, 0.0], rows)
    rules = [
        LinearConstraint(np.hstack([distances <= radius, np.eye(rows)]), lb=1),
        LinearConstraint([1 - centers], ub=outliers),
    ]
    return round(milp(centers, constraints=rules, integrality=centers, bounds=Bounds(0, 1)).fun)


def lines_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def noisy():
    draw = np.random.default_rng(5)
    rows = np.vstack([draw.random((120, 2)), draw.uniform(-20, 20, (6, 2))])
    save_hdf5("noisy.h5", points=rows)
    return rows


def test_fixed_centres_on_a_line_leave_the_least_radii(netprune):
    save_csv("line.csv", x=range(100))
    save_csv("depot.csv", x=[0])
    answers = netprune.answers("k-center line.csv --k 1,2,3 --fixed depot.csv")
    assert [answer["value"] for answer in answers] == [33, 20, 14]


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("job", ["k-center --k 1", "k-center --k 1 --order", "cover --radius 4"])
def test_fixed_centres_have_lines_in_the_table(netprune, job, ranks):
    save_csv(
        "homes.csv",
        x=[1, 3, 50, 98, 7],
        y=[0] * 5,
        name=list("abcde"),
        age=[10, 30, 1, 8, 2],
        m=[1, 3, 1, 2, 0],
    )
    save_csv("old.csv", y=[0, 0, 0, 9], x=[4, 500, 100, 9], name=list("WXYZ"), shut=[0, 0, 0, 1])
    options = "--fixed old.csv --where2 'shut == 0' --masses m --group-mean age --table t.csv"
    netprune(f"{job} homes.csv {options} --output result.h5", ranks)
    wanted = [
        "group",
        "row",
        "x",
        "name",
        "shut",
        "size",
        "mass",
        "radius",
        "centroid_x",
        "extent",
        "mean_age",
    ]
    assert [[line[name] for name in wanted] for line in lines_of("t.csv")] == [
        ["0", "2", "50", "c", "", "1", "1", "0", "50", "0", "1"],
        ["1", "0", "4", "W", "0", "3", "4", "3", "2.5", "4.5", "25"],
        ["2", "1", "500", "X", "0", "0", "0", "0", "", "", ""],
        ["3", "2", "100", "Y", "0", "1", "2", "2", "98", "0", "8"],
    ]
    assert "Sound" in netprune("verify result.h5", ranks).stdout


def test_outliers_come_near_the_optimum(netprune, noisy):
    answer, data = netprune.solve("k-center noisy.h5 --k 5 --outliers 9 --report page.html", 2)
    distances = cdist(noisy, noisy)
    assert answer["uncovered"] == (data["labels"] < 0).sum() == 9
    assert fewest(distances, answer["value"] / 1.05, 9) > 5
    assert answer["value"] < 1.5 * answer["lower"] and "certificate" not in data
    assert "all but 9 points" in netprune("verify result.h5").stdout


def test_far_noise_does_not_cost_a_large_set_its_radius(netprune):
    draw = np.random.default_rng(6)
    clean = draw.random((60_000, 2))
    save_hdf5("clean.h5", points=clean)
    save_hdf5("dirty.h5", points=np.vstack([clean, draw.uniform(-50, 50, (600, 2))]))
    answer, _ = netprune.solve("k-center dirty.h5 --k 40 --outliers 1%", 3)
    assert answer["value"] < 1.05 * netprune.value("k-center clean.h5 --k 40")
    assert answer["value"] < 2 * answer["lower"]
    assert "Sound" in netprune("verify result.h5", 2).stdout


def test_sparse_fringes_are_not_taken_for_the_noise(netprune):
    draw = np.random.default_rng(7)
    towns = draw.random((150, 2))[draw.integers(150, size=30_000)] + draw.normal(0, 1e-4, (30_000, 2))
    save_hdf5("clean.h5", points=towns)
    save_hdf5("dirty.h5", points=np.vstack([towns, draw.uniform(-50, 50, (3000, 2))]))
    radius = netprune.value("k-center dirty.h5 --k 1000 --outliers 3000")
    assert radius < 1.1 * netprune.value("k-center clean.h5 --k 1000")


def test_cover_comes_near_the_optimum_from_both_sides(netprune, noisy):
    answer = netprune.answer("cover noisy.h5 --radius 0.15 --prove")
    best = fewest(cdist(noisy, noisy), 0.15)
    assert 0.85 * best <= answer["lower"] <= best == answer["count"] == answer["value"]
    assert 0.1 < answer["radius"] <= 0.15


def test_a_large_set_is_proved_more_tightly(netprune):
    netprune("generate towns --n 50000 --output towns.h5")
    answer, _ = netprune.solve("k-center towns.h5 --k 50 --prove", 2)
    assert answer["value"] < 1.3 * answer["lower"]
    assert "packing" in netprune("verify result.h5", 3).stdout


def test_the_order_reaches_the_table_and_the_labels(netprune):
    save_csv("line.csv", x=[5, 0, 10, 5, 8])
    _, data = netprune.solve("k-center line.csv --k 9 --order --start 3 --table t.csv --report page.html", 3)
    assert "What the first centres cover within" in Path("page.html").read_text()
    assert data["labels"].tolist() == [0, 1, 2, 0, 3]
    assert [(line["row"], line["gap"]) for line in lines_of("t.csv")] == [
        ("3", "inf"),
        ("1", "5"),
        ("2", "5"),
        ("4", "2"),
    ]


def heavier(file):
    file["packing_weights"][0] = file["packing_weights"][()].sum()


def swapped_gaps(file):
    file["gaps"][1:3] = file["gaps"][1:3][::-1]


def covered_outlier(file):
    file["labels"][np.flatnonzero(file["labels"][()] < 0)[0]] = 0


@pytest.mark.parametrize(
    ("question", "forge", "fault"),
    [
        ("k-center --k 9 --prove", heavier, "of the packing's weight"),
        ("cover --radius 0.2", heavier, "of the packing's weight"),
        ("k-center --k 4 --outliers 6", lambda file: file["packing_weights"].__setitem__(0, 0), "weight 0"),
        ("k-center --k 4 --outliers 6", lambda file: file["packing"].__setitem__(0, 125), "do not ascend"),
        ("k-center --k 4 --outliers 6", covered_outlier, "has the size"),
        ("k-center --k 4 --order", swapped_gaps, "farthest-first takes"),
    ],
)
def test_verify_finds_a_forged_plan(netprune, noisy, question, forge, fault):
    netprune.solve(question + " noisy.h5")
    with h5py.File("result.h5", "r+") as file:
        forge(file)
    assert fault in netprune("verify result.h5", 2, status=1).stdout


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--order --outliers 2", "would leave just those out"),
        ("--order --polish 1", "would undo --order"),
        ("--order --largest-first", "--largest-first"),
        ("--start 1", "add --order"),
        ("--order --start 1 --fixed noisy.h5", "drop --start"),
        ("--order --start 126", "its last is 125"),
        ("--outliers 101%", "from 0% to 100%"),
        ("--outliers 0.01", "--outliers"),
    ],
)
def test_what_makes_no_sense_is_refused(netprune, noisy, options, reason):
    assert reason in netprune.refusal("k-center noisy.h5 --k 3 " + options)
