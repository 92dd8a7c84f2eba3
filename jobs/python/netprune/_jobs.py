"""One function for each job of the program, with the same names and defaults."""

from typing import Unpack

from numpy.typing import ArrayLike

from ._call import Options, run
from ._result import Result
from ._scalars import Quantile, rank, real, requirement, whole


def k_center(points: ArrayLike, k: int, *, polish: int | None = None, **options: Unpack[Options]) -> Result:
    """Chooses k rows as centres, so that no point is far from one.

    `value` is the radius within which they cover all points, at most twice the best possible. `polish` is the
    number of rounds spent on shrinking it. Gives `centers`, `center_points`, `sizes`, `labels` and
    `certificate`.
    """
    arguments = {"k": whole("k", k), "polish": None if polish is None else whole("polish", polish, bits=31)}
    return run("k-center", arguments, points, None, options)


def net(points: ArrayLike, radius: float, **options: Unpack[Options]) -> Result:
    """Thins the points to centres at least `radius` apart, with every point nearer than that to one.

    `value` is the covering radius reached. Gives `count`, `centers`, `center_points`, `sizes` and `labels`.
    """
    arguments = {"radius": real("radius", radius)}
    return run("net", arguments, points, None, options)


def isolated(points: ArrayLike, radius: float, **options: Unpack[Options]) -> Result:
    """Finds the rows whose nearest neighbour is at least `radius` away. Gives `count` and `mask`."""
    arguments = {"radius": real("radius", radius)}
    return run("isolated", arguments, points, None, options)


def components(points: ArrayLike, radius: float, **options: Unpack[Options]) -> Result:
    """Finds the friends-of-friends groups that join points at most `radius` apart.

    Gives `count`, `labels`, `sizes`, and each group's first row in `centers` and `center_points`.
    """
    arguments = {"radius": real("radius", radius)}
    return run("components", arguments, points, None, options)


def closest_pair(
    points: ArrayLike,
    other: ArrayLike | None = None,
    *,
    nonzero: bool = False,
    eps: float = 0,
    **options: Unpack[Options],
) -> Result:
    """The least distance within `points`, or between `points` and `other`; with `nonzero`, the least above 0.

    upper <= (1 + eps) lower. At eps 0, `witness` names the pair.
    """
    arguments = {"nonzero": bool(nonzero), "eps": real("eps", eps)}
    return run("closest-pair", arguments, points, other, options)


def nn_distance(
    points: ArrayLike,
    other: ArrayLike | None = None,
    *,
    k: int | None = None,
    largest: int | None = None,
    quantile: Quantile | None = None,
    m: int = 1,
    eps: float = 0,
    **options: Unpack[Options],
) -> Result:
    """One of the distances from each point to its m-th nearest other point, or m-th nearest point of `other`.

    Give one of `k` for the k-th smallest, `largest` for that place from the top, or `quantile`.
    upper <= (1 + eps) lower. At eps 0, `witness` names a pair at that distance.
    """
    arguments = {"rank": rank(k, largest, quantile), "m": whole("m", m), "eps": real("eps", eps)}
    return run("nn-distance", arguments, points, other, options)


def farthest_nn(points: ArrayLike, *, eps: float = 0, **options: Unpack[Options]) -> Result:
    """The largest distance from a point to its nearest neighbour.

    upper <= (1 + eps) lower. At eps 0, `witness` names a pair at that distance.
    """
    arguments = {"eps": real("eps", eps)}
    return run("farthest-nn", arguments, points, None, options)


def hausdorff(
    points: ArrayLike,
    other: ArrayLike,
    *,
    directed: bool = False,
    quantile: Quantile | None = None,
    eps: float = 0,
    **options: Unpack[Options],
) -> Result:
    """How far a point of one set can be from the other set; with `directed`, a point of `points` alone.

    `quantile=0.95` gives HD95: the larger of the two directions' own quantiles.
    upper <= (1 + eps) lower. At eps 0, `witness` names a pair at that distance.
    """
    arguments = {
        "directed": bool(directed),
        "rank": None if quantile is None else rank(None, None, quantile),
        "eps": real("eps", eps),
    }
    return run("hausdorff", arguments, points, other, options)


def kth_distance(
    points: ArrayLike,
    other: ArrayLike | None = None,
    *,
    k: int | None = None,
    largest: int | None = None,
    quantile: Quantile | None = None,
    eps: float = 0.01,
    certain: bool = False,
    **options: Unpack[Options],
) -> Result:
    """One of all pair distances within `points`, or of those between `points` and `other`.

    Give one of `k` for the k-th smallest, `largest` for that place from the top, or `quantile`.
    upper <= (1 + eps) lower. Unless `certain` or eps is 0, the interval may come from a sample, with a
    `failure_probability` of at most 1e-12. At eps 0, `witness` names a pair at that distance.
    """
    arguments = {"rank": rank(k, largest, quantile), "eps": real("eps", eps), "certain": bool(certain)}
    return run("kth-distance", arguments, points, other, options)


def mst_edge(
    points: ArrayLike,
    *,
    k: int | None = None,
    largest: int | None = None,
    quantile: Quantile | None = None,
    eps: float = 0,
    **options: Unpack[Options],
) -> Result:
    """The length of one edge of the minimum spanning tree, and the components at that length.

    Give one of `k` for the k-th shortest, `largest` for that place from the top, or `quantile`.
    upper <= (1 + eps) lower. At eps 0, `witness` names a pair at that distance.
    """
    arguments = {"rank": rank(k, largest, quantile), "eps": real("eps", eps)}
    return run("mst-edge", arguments, points, None, options)


def smallest_ball(points: ArrayLike, require: str, *, eps: float = 0.1, **options: Unpack[Options]) -> Result:
    """The least radius of a ball, centred anywhere, whose points meet a requirement such as "count >= 10".

    upper <= (1 + eps) lower. `witness` has the ball's centre and `mask` its rows.
    """
    arguments = {"require": requirement(require), "eps": real("eps", eps)}
    return run("smallest-ball", arguments, points, None, options)


def connect_any(points: ArrayLike, require: str, *, eps: float = 0, **options: Unpack[Options]) -> Result:
    """The least linking distance at which some component meets a requirement such as "colors >= 3".

    upper <= (1 + eps) lower. `mask` has that component's rows.
    """
    arguments = {"require": requirement(require), "eps": real("eps", eps)}
    return run("connect-any", arguments, points, None, options)


def connect_all(points: ArrayLike, require: str, *, eps: float = 0, **options: Unpack[Options]) -> Result:
    """The least linking distance at which every component meets a requirement such as 'color("base") >= 1'.

    upper <= (1 + eps) lower. Gives the components, as `components` does.
    """
    arguments = {"require": requirement(require), "eps": real("eps", eps)}
    return run("connect-all", arguments, points, None, options)


def cluster(points: ArrayLike, require: str, *, eps: float = 0.1, **options: Unpack[Options]) -> Result:
    """Splits the rows into clusters that each meet a requirement, with the largest radius small.

    upper <= (4 + eps) lower. Gives `count`, `centers`, `center_points`, `sizes` and `labels`.
    """
    arguments = {"require": requirement(require), "eps": real("eps", eps)}
    return run("cluster", arguments, points, None, options)
