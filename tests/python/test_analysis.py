"""Many questions to points that are sorted once, and lists of values."""

import dataclasses
import inspect
from concurrent.futures import ThreadPoolExecutor

import netprune
import numpy as np
import pytest

POINTS = np.random.default_rng(3).random((400, 2))


def assert_same(one, other):
    np.testing.assert_equal(dataclasses.asdict(one), dataclasses.asdict(other))


@pytest.mark.parametrize(
    "job, name, values",
    [
        ("k_center", "k", [7, 3]),
        ("net", "radius", (0.1, 0.3)),
        ("isolated", "radius", np.array([0.02, 0.05])),
        ("components", "radius", [0.04]),
        ("nn_distance", "quantile", [0.07, "0.5"]),
        ("kth_distance", "k", range(5, 7)),
        ("mst_edge", "largest", [1, 9]),
        ("net", "radius", []),
    ],
)
def test_a_list_gives_the_result_of_each_value(job, name, values):
    function = getattr(netprune, job)
    with netprune.Analysis(POINTS, periodic=1) as analysis:
        for results in [
            getattr(analysis, job)(**{name: values}),
            function(POINTS, periodic=1, **{name: values}),
        ]:
            for result, value in zip(results, values, strict=True):
                assert_same(result, function(POINTS, periodic=1, **{name: value}))


@pytest.mark.parametrize("job", [name.replace("-", "_") for name in netprune._engine.jobs])
def test_each_job_is_a_method_with_the_arguments_of_its_function(job):
    def arguments(function):
        every = inspect.signature(function).parameters.values()
        return [one for one in every if one.name not in {"self", "points", "other", "options", "groups"}]

    assert arguments(getattr(netprune.Analysis, job)) == arguments(getattr(netprune, job))


def test_group_options_hold_for_one_question_or_for_all():
    analysis = netprune.Analysis([0, 10, 11], masses=[1, 1, 3], largest_first=True)
    assert analysis.components(1, catalog=True).centroids.tolist() == [[10.75], [0]]
    plain = analysis.components(1, largest_first=False)
    assert (plain.centroids, plain.sizes.tolist()) == (None, [1, 2])


def test_two_sets():
    analysis = netprune.Analysis([0, 10], [1, 14, 30])
    assert [result.value for result in analysis.hausdorff(quantile=[0.5, 1])] == [4, 20]
    with pytest.raises(ValueError, match="one point set"):
        analysis.net(1)
    assert analysis.closest_pair().value == 1


def test_the_caller_may_change_the_arrays():
    points, weights = np.array([[0.0], [1], [9]]), np.array([1, 2, 4])
    analysis = netprune.Analysis(points, weights=weights)
    points[:] = weights[:] = 5
    result = analysis.components(1)
    assert (result.center_points.tolist(), result.sizes.tolist()) == ([[0], [9]], [3, 4])


def test_threads_may_share_one():
    analysis = netprune.Analysis(POINTS)
    with ThreadPoolExecutor(3) as pool:
        for k, result in enumerate(pool.map(lambda k: analysis.mst_edge(k=k), range(1, 30)), 1):
            assert_same(result, netprune.mst_edge(POINTS, k=k))


def test_misuse():
    with netprune.Analysis(POINTS) as analysis, pytest.raises(TypeError, match=r"'seed'.*Analysis\(\)"):
        analysis.k_center(2, seed=1)
    with pytest.raises(ValueError, match="closed"):
        analysis.k_center(2)


def test_centres_beside_fixed_ones():
    towns = {"east": [0, 1, 50, 51, 52, 100], "north": [7] * 6}
    depots = {"north": [7, 7], "east": [101, 0]}
    for result in [
        netprune.k_center(towns, 1, fixed=depots),
        netprune.Analysis(towns).k_center(1, fixed=depots),
    ]:
        assert (result.value, result.centers.tolist()) == (1, [3])
        assert result.labels.tolist() == [2, 2, 0, 0, 0, 1]
