"""Each job and each of its own options reaches the library, and its solution reaches the file."""

import numpy as np
import pytest
from program_runner import QUESTIONS, reproducible, save_csv
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial.distance import cdist, pdist

GROUPS = {"centers", "center_points", "sizes", "labels"}


def close(number):
    return pytest.approx(number, rel=1e-14)


def neighbour_distances(points, m=1):
    return np.sort(cdist(points, points), axis=1)[:, m]


def tree_edges(points):
    return np.sort(minimum_spanning_tree(cdist(points, points)).data)


def groups_at(points, radius):
    """Numbered in the order of their smallest rows."""
    return connected_components(cdist(points, points) <= radius * (1 + 1e-14))[1]


def assert_groups(answer, data, points):
    centers = data["centers"]
    assert len(centers) == answer["count"]
    assert np.all(np.diff(centers) > 0)
    assert np.array_equal(data["center_points"], points[centers])
    assert np.array_equal(data["sizes"], np.bincount(data["labels"]))
    assert np.array_equal(data["labels"][centers], np.arange(len(centers)))


def assert_nearest_centres(answer, data, points):
    assert_groups(answer, data, points)
    distances = cdist(points, data["center_points"])
    assert np.array_equal(data["labels"], distances.argmin(axis=1))
    assert answer["value"] == close(distances.min(axis=1).max())


def assert_components(answer, data, points):
    assert set(data) == GROUPS
    assert_groups(answer, data, points)
    labels = groups_at(points, answer["value"])
    assert np.array_equal(data["labels"], labels)
    assert np.array_equal(data["centers"], np.unique(labels, return_index=True)[1])


def assert_exact(answer, expected, first, second=None):
    assert answer["exact"] is True
    assert answer["lower"] == answer["value"] == answer["upper"] == close(expected)
    i, j = answer["witness"]["rows"]
    assert np.linalg.norm(first[i] - (first if second is None else second)[j]) == close(expected)


def test_k_center(netprune, points):
    answer, data = netprune.solve("k-center a.csv --k 7")
    assert set(data) == GROUPS | {"certificate"}
    assert_nearest_centres(answer, data, points)
    assert (answer["count"], len(data["certificate"]), answer["exact"]) == (7, 8, False)
    assert pdist(points[data["certificate"]]).min() * (1 + 1e-14) >= 2 * answer["lower"] >= answer["upper"]


def test_polish_shrinks_the_radius(netprune, points):
    line = "k-center a.csv --k 3 --polish"
    assert netprune.value(f"{line} 10") < netprune.value(f"{line} 0")


def test_more_centres_than_locations(netprune, points):
    answer, data = netprune.solve("k-center a.csv --k 1e30")
    assert (answer["value"], answer["count"], set(data)) == (0, 90, GROUPS)


def test_net(netprune, points):
    answer, data = netprune.solve("net a.csv --radius 1.5")
    assert set(data) == GROUPS
    assert_nearest_centres(answer, data, points)
    assert pdist(data["center_points"]).min() >= 1.5 > answer["value"]


def test_isolated(netprune, points):
    answer, data = netprune.solve("isolated a.csv --radius 0.7")
    assert set(data) == {"mask"}
    assert np.array_equal(data["mask"], neighbour_distances(points) >= 0.7)
    assert answer["count"] == data["mask"].sum() > 0
    assert answer["lower"] == answer["value"] == answer["upper"] == 0.7


def test_components(netprune, points):
    answer, data = netprune.solve("components a.csv --radius 0.9")
    assert answer["value"] == 0.9
    assert_components(answer, data, points)


def test_closest_pair(netprune, points, others):
    assert_exact(netprune.answer("closest-pair a.csv"), pdist(points).min(), points)
    assert_exact(netprune.answer("closest-pair a.csv b.csv"), cdist(points, others).min(), points, others)


def test_nonzero(netprune):
    save_csv("twins.csv", x=[0, 0, 3, 10], y=[0, 0, 4, 0])
    assert netprune.value("closest-pair twins.csv") == 0
    assert netprune.value("closest-pair twins.csv --nonzero") == 5


@pytest.mark.parametrize("rank, place", [("--k 4", 3), ("--largest 4", -4), ("--quantile 0.5", 44)])
def test_nn_distance(netprune, points, rank, place):
    expected = np.sort(neighbour_distances(points, 3))[place]
    assert_exact(netprune.answer(f"nn-distance a.csv --m 3 {rank}"), expected, points)


def test_nn_distance_to_a_second_set(netprune, points, others):
    expected = np.sort(cdist(points, others).min(axis=1))[9]
    assert_exact(netprune.answer("nn-distance a.csv b.csv --k 10"), expected, points, others)


def test_a_quantile_is_an_exact_decimal(netprune, points):
    save_csv("hundred.csv", x=np.arange(101) ** 2, y=np.zeros(101))
    assert netprune.value("mst-edge hundred.csv --quantile 0.07") == 2 * 7 - 1


def test_a_rank_may_pass_64_bits(netprune):
    save_csv("heavy.csv", x=[0, 3], y=[0, 4], w=[2**40, 2**40])
    zeros = 2**40 * (2**40 - 1)
    answers = netprune.answers(f"kth-distance heavy.csv --weights w --eps 0 --k {zeros},{zeros + 1}")
    assert [answer["value"] for answer in answers] == [0, 5]
    assert answers[0]["parameters"]["k"] == str(zeros)


def test_farthest_nn(netprune, points):
    assert_exact(netprune.answer("farthest-nn a.csv"), neighbour_distances(points).max(), points)


def test_hausdorff(netprune, points, others):
    forth, back = (np.sort(cdist(points, others).min(axis=axis)) for axis in (1, 0))
    assert forth[-1] < back[-1]
    assert_exact(netprune.answer("hausdorff a.csv b.csv"), back[-1], points, others)
    assert_exact(netprune.answer("hausdorff a.csv b.csv --directed"), forth[-1], points, others)
    assert netprune.value("hausdorff a.csv b.csv --quantile 0.95") == close(max(forth[85], back[37]))


@pytest.mark.parametrize("options, eps, risk", [("", 0.01, 1e-12), ("--eps 0.2 --certain", 0.2, 0)])
def test_kth_distance(netprune, points, options, eps, risk):
    answer = netprune.answer(f"kth-distance a.csv --k 700 {options}")
    assert answer["lower"] <= np.sort(pdist(points))[699] <= answer["upper"] <= (1 + eps) * answer["lower"]
    assert 0 <= answer["failure_probability"] <= risk


def test_exact_kth_distance_between_two_sets(netprune, points, others):
    expected = np.sort(cdist(points, others), axis=None)[-100]
    assert_exact(netprune.answer("kth-distance a.csv b.csv --largest 100 --eps 0"), expected, points, others)


def test_mst_edge(netprune, points):
    answer, data = netprune.solve("mst-edge a.csv --largest 3")
    assert_exact(answer, tree_edges(points)[-3], points)
    assert answer["count"] == 3
    assert_components(answer, data, points)


def test_smallest_ball(netprune, points):
    answer, data = netprune.solve("smallest-ball a.csv --require 'count >= 12'")
    distances = np.linalg.norm(points - answer["witness"]["center"], axis=1)
    assert set(data) == {"mask"}
    assert np.array_equal(data["mask"], distances <= answer["value"] * (1 + 1e-14))
    assert data["mask"].sum() >= 12
    assert answer["lower"] <= neighbour_distances(points, 11).min()
    assert answer["upper"] <= 1.1 * answer["lower"]


def test_connect_any(netprune, points):
    answer, data = netprune.solve("connect-any a.csv --require 'count >= 25'")
    expected = next(edge for edge in tree_edges(points) if np.bincount(groups_at(points, edge)).max() >= 25)
    labels = groups_at(points, expected)
    assert answer["value"] == close(expected)
    assert set(data) == {"mask"}
    assert np.array_equal(data["mask"], labels == np.bincount(labels).argmax())


def test_connect_all(netprune, points):
    answer, data = netprune.solve("connect-all a.csv --require 'count >= 4'")
    expected = next(edge for edge in tree_edges(points) if np.bincount(groups_at(points, edge)).min() >= 4)
    assert answer["value"] == close(expected)
    assert_components(answer, data, points)


def test_cluster(netprune, points):
    answer, data = netprune.solve("cluster a.csv --require 'count >= 8'")
    assert set(data) == GROUPS
    assert_groups(answer, data, points)
    assert data["sizes"].min() >= 8
    radii = np.linalg.norm(points - data["center_points"][data["labels"]], axis=1)
    assert close(radii.max()) == answer["value"] <= answer["upper"] <= 4.1 * answer["lower"]


@pytest.mark.parametrize(
    "requirement, length",
    [
        ("count >= 3", 2),
        ("colors >= 2", 4),
        ("colors >= all", 16),
        ('color("elm") >= 2', 8),
        ("2*sum(water) + sum(gas) >= 5", 4),
        ('count >= 2 and (color("fir") >= 1 or color("elm") >= 2)', 8),
        ("atleast(2, count >= 2, colors >= 2, colors >= 3)", 4),
    ],
)
def test_requirements(netprune, requirement, length):
    kinds = ["oak", "oak", "oak", "elm", "elm", "fir"]
    save_csv(
        "road.csv",
        x=[0, 1, 3, 7, 15, 31],
        y=[0] * 6,
        kind=kinds,
        water=[1, 1, 0, 0, 0, 0],
        gas=[0, 0, 0, 1, 1, 1],
    )
    assert netprune.value(f"connect-any road.csv --colors kind --require '{requirement}'") == length


@pytest.mark.parametrize("job", QUESTIONS)
def test_three_ranks_give_the_bits_of_one_and_verify_agrees(netprune, points, others, job):
    alone, alone_data = netprune.solve(QUESTIONS[job])
    shared, shared_data = netprune.solve(QUESTIONS[job], ranks=3)
    assert (alone["job"], alone["ranks"], shared["ranks"]) == (job, 1, 3)
    assert reproducible(shared) == reproducible(alone) == reproducible(netprune.answer(QUESTIONS[job]))
    np.testing.assert_equal(shared_data, alone_data)
    verdict = netprune.answer("verify result.h5")
    assert (verdict["verified"], verdict["sound"], verdict["faults"]) == (job, True, [])
    assert verdict["checked"]


@pytest.mark.parametrize(
    "question",
    [
        "k-center --k 9 --polish 0",
        "kth-distance --quantile 0.5",
        "smallest-ball --require 'count >= 9' --eps 1",
    ],
)
def test_freeing_the_rows_as_read_changes_no_answer(netprune, question):
    """Pages are freed only without a result file, and only from a few MiB on."""
    netprune("generate halos --n 3e5 --output many.h5")
    kept, _ = netprune.solve(f"{question} many.h5")
    assert reproducible(netprune.answer(f"{question} many.h5")) == reproducible(kept)
