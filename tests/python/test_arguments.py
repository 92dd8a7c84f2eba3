"""What the functions accept, what they refuse, and what they give back."""

import doctest
import gc
import pickle
from decimal import Decimal

import netprune
import numpy as np
import pytest

PAIRS = np.array([[0, 0], [3, 4], [100, 0], [103, 4]], float)


def read_only(array):
    return np.frombuffer(array.tobytes()).reshape(array.shape)


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), offset=1).reshape(array.shape)


@pytest.mark.parametrize(
    "points",
    [
        PAIRS.tolist(),
        [tuple(row) for row in PAIRS.astype(int).tolist()],
        PAIRS.astype(np.float32),
        PAIRS.astype(np.uint8),
        PAIRS.astype(">f8"),
        PAIRS.astype(object),
        np.asfortranarray(PAIRS),
        np.repeat(PAIRS, 2, axis=0)[::2],
        np.ma.masked_array(PAIRS),
        read_only(PAIRS),
        unaligned(PAIRS),
    ],
)
def test_any_form_of_the_points_gives_the_same(points):
    result = netprune.k_center(points, k=2)
    assert (result.value, result.labels.tolist(), result.sizes.tolist()) == (5, [0, 0, 1, 1], [2, 2])
    assert np.array_equal(result.center_points, PAIRS[result.centers])


def test_a_flat_list_is_points_on_a_line():
    assert netprune.closest_pair([7, 1, 4, 9]).value == 2


@pytest.mark.parametrize(
    "colors",
    [
        ["a", "a", "b", "b"],
        [b"a", b"a", "é".encode(), "é".encode()],
        np.array(["NA", "NA", "x", "x"], object),
        [2**62, 2**62, 2**62 + 1, 2**62 + 1],
        [1.0, 1.0, -1.0, -1.0],
        [True, True, False, False],
    ],
)
def test_any_form_of_the_colours_gives_the_same(colors):
    result = netprune.connect_any(PAIRS, "colors >= 2", colors=colors)
    assert result.value == np.sqrt(97**2 + 4**2)


@pytest.mark.parametrize("quantile", [0.07, "0.07", "7e-2", Decimal("0.07"), np.float32(0.07)])
def test_a_quantile_is_an_exact_decimal(quantile):
    gaps_of_1_to_100 = np.cumsum(np.arange(101))
    assert netprune.mst_edge(gaps_of_1_to_100, quantile=quantile).value == 7


def test_ranks_beyond_64_bits():
    weight = 2**40
    zeros = weight * (weight - 1)
    values = [
        netprune.kth_distance([0, 3], k=k, weights=[weight] * 2, eps=0).value for k in (zeros, zeros + 1)
    ]
    assert values == [0, 3]


def test_the_second_set_has_its_own_weights():
    assert netprune.nn_distance([0], [1, 5], m=2, k=1).value == 5
    assert netprune.nn_distance([0], [1, 5], m=2, k=1, other_weights=[2, 1]).value == 1


def test_dropped_rows_keep_their_place():
    points = np.ma.masked_equal([[0, 0], [-9, 0], [1, 0], [2, 0], [50, 0]], -9)
    result = netprune.components(points, 1, weights=[1, 1, 2, np.nan, 4], drop_invalid=True)
    assert (result.labels.tolist(), result.sizes.tolist()) == ([0, -1, 0, -1, 1], [3, 4])


def test_a_result_owns_its_arrays_and_can_be_pickled():
    labels = netprune.components(PAIRS, 5).labels
    gc.collect()
    result = pickle.loads(pickle.dumps(netprune.isolated([0, 1, 5], 2)))
    assert labels.tolist() == [0, 0, 1, 1]
    assert (result.mask.dtype, result.mask.tolist(), result.exact) == (bool, [False, False, True], True)


def test_without_solutions_there_are_numbers_alone():
    result = netprune.components(PAIRS, 5, solutions=False)
    assert (result.count, result.labels, result.centers) == (2, None, None)


BAD_INPUT = [
    ({"points": []}, "no (points|rows)|empty"),
    ({"points": None}, "shape"),
    ({"points": [[], []]}, "shape"),
    ({"points": np.zeros((2, 2, 2))}, r"\(2, 2, 2\)"),
    ({"points": [[0, 0], [1]]}, "not an array"),
    ({"points": [["0", "1"]]}, "real numbers"),
    ({"points": [[1j, 0]]}, "complex"),
    ({"points": np.zeros((3, 65))}, "64"),
    ({"points": [[0, 0], [1, np.nan]]}, "row 1"),
    ({"points": [[0, 0], [1, None]]}, "row 1"),
    ({"points": np.ma.masked_equal([[0, 0], [1, -9]], -9)}, "row 1"),
    ({"k": 0}, "k"),
    ({"k": -1}, "negative"),
    ({"k": 1.5}, "whole"),
    ({"k": "2"}, "whole"),
    ({"k": 2**63}, "below"),
    ({"weights": [1, 2]}, "4 rows"),
    ({"weights": [1, 1, 0, 1]}, "row 2"),
    ({"weights": [1, 1, 1.5, 1]}, "row 2"),
    ({"weights": [1, 1, 2.0**63, 1]}, "row 2"),
    ({"weights": np.array([1, 1, 2**63, 1], np.uint64)}, "row 2"),
    ({"weights": [1, 1, 2**70, 1]}, "weights"),
    ({"weights": [2**62] * 4}, "63"),
    ({"other_weights": [1]}, "second set"),
    ({"colors": ["a", "b", None, "c"]}, "row 2"),
    ({"sums": [1, 2, 3, 4]}, "map names"),
    ({"periodic": "auto"}, "length"),
    ({"periodic": [1, 2, 3]}, "periodic"),
    ({"periodic": -1}, "periodic"),
    ({"latlon": True}, "latitude"),
    ({"sphere_radius": 1}, "latlon"),
    ({"seed": -1}, "seed"),
    ({"pivot": "best"}, "batch, random, midnn, median"),
    ({"comm": 0}, "mpi4py"),
]


@pytest.mark.parametrize(("arguments", "message"), BAD_INPUT)
def test_bad_input_is_a_value_error(arguments, message):
    with pytest.raises(ValueError, match=message):
        netprune.k_center(**({"points": PAIRS, "k": 2} | arguments))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: netprune.net(PAIRS, -1), "radius"),
        (lambda: netprune.net(PAIRS, np.nan), "radius"),
        (lambda: netprune.net(PAIRS, "1"), "number"),
        (lambda: netprune.farthest_nn(PAIRS, eps=-1), "eps"),
        (lambda: netprune.components(PAIRS, 1, linking_length=1), "exactly one"),
        (lambda: netprune.components(PAIRS, linking_length=1), "periodic"),
        (lambda: netprune.components(PAIRS, [1, "2"]), "number"),
        (lambda: netprune.components(PAIRS, 5, masses=[1, -1, 1, 1]), "row 1"),
        (lambda: netprune.dbscan(PAIRS, 1, 0), "at least 1"),
        (lambda: netprune.neighbors(PAIRS, m=0), "at least 1"),
        (lambda: netprune.neighbors(PAIRS, average=True, all=True), "average"),
        (lambda: netprune.mst_edge(PAIRS), "exactly one"),
        (lambda: netprune.mst_edge(PAIRS, k=1, largest=1), "exactly one"),
        (lambda: netprune.mst_edge(PAIRS, quantile=1.5), "quantile"),
        (lambda: netprune.hausdorff(PAIRS, [[0, 0, 0]]), "dimension"),
        (lambda: netprune.hausdorff(PAIRS, None), "two"),
        (lambda: netprune.cluster(PAIRS, 2), "text"),
        (lambda: netprune.cluster(PAIRS, "count <= 2"), ">="),
        (lambda: netprune.cluster(PAIRS, "sum(gas) >= 1"), "gas"),
        (lambda: netprune.cluster(PAIRS, "sum(gas) >= 1", sums={"gas": [1, -1, 1, 1]}), "row 1"),
    ],
)
def test_a_bad_question_is_a_value_error(call, message):
    with pytest.raises(ValueError, match=message) as caught:
        call()
    assert caught.type is ValueError


def test_a_question_without_an_answer_has_its_own_error():
    with pytest.raises(netprune.NoAnswerError):
        netprune.mst_edge(PAIRS, k=4)


def test_a_mistyped_keyword_is_not_ignored():
    with pytest.raises(TypeError, match="'weight'.*weights"):
        netprune.k_center(PAIRS, 2, weight=[1, 2, 3, 4])


def test_a_warning_points_at_the_caller():
    with pytest.warns(RuntimeWarning, match="dimension") as caught:
        netprune.closest_pair(np.eye(12))
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error")
def test_a_warning_can_be_made_an_error():
    with pytest.raises(RuntimeWarning, match="dimension"):
        netprune.closest_pair(np.eye(12))


def test_everything_public_is_documented_and_typed():
    assert all(getattr(netprune, name).__doc__ for name in netprune.__all__)
    assert doctest.testmod(netprune, verbose=False) == (0, 2)
    assert doctest.testmod(netprune._analysis, verbose=False) == (0, 1)
    jobs = {name.replace("-", "_") for name in netprune._engine.jobs}
    assert jobs | {"read"} == {name for name in netprune.__all__ if name.islower()}
