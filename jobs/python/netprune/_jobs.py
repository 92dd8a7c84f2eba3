"""One function for each job of the program, with the same names and defaults.

Where `k`, a radius or a rank is a list, so is the result.
"""

from typing import Any, Unpack

from ._analysis import OneQuestion
from ._lists import listing
from ._options import Joined, Length, Options, Points
from ._result import Result
from ._scalars import Quantile


@listing
def k_center(
    points: Points,
    k: int,
    *,
    polish: int | None = None,
    fixed: Points | None = None,
    outliers: int | str | None = None,
    order: bool = False,
    start: int | None = None,
    prove: bool = False,
    **options: Unpack[Options],
) -> Any:
    """Chooses k rows as centres, so that no point is far from one.

    `value` is the radius within which they cover all points, at most twice the best possible. `polish` is the
    number of rounds spent on shrinking it. Gives `centers`, `center_points`, `sizes`, `labels` and
    `certificate`.

    The points of `fixed` are centres already, and up to k more are chosen. `count` and the groups cover the
    new ones, and a label from `count` up names a row of `fixed`.

    `outliers` is a weight, or a share such as "1%", that may stay uncovered, with label -1. `prove` spends
    more time to raise `lower`. With either, `packing` and `packing_weights` are its proof.

    `order` gives exact farthest-first from the row `start`, with the centres in that order, and their `gaps`.
    """
    return OneQuestion(points, None, options).k_center(
        k, polish=polish, fixed=fixed, outliers=outliers, order=order, start=start, prove=prove
    )


@listing
def cover(
    points: Points,
    radius: Length,
    *,
    polish: int | None = None,
    fixed: Points | None = None,
    prove: bool = False,
    **options: Unpack[Options],
) -> Any:
    """Chooses few rows as centres, so that every point is within `radius` of one, or of a point of `fixed`.

    `value` and `count` are their number, and `packing` and `packing_weights` prove that `lower` are
    necessary. `prove` spends more time to raise that. Gives the `radius` reached, and `k_center`'s groups.
    """
    return OneQuestion(points, None, options).cover(radius, polish=polish, fixed=fixed, prove=prove)


@listing
def net(points: Points, radius: Length, **options: Unpack[Options]) -> Any:
    """Thins the points to centres at least `radius` apart, with every point nearer than that to one.

    `value` is the covering radius reached. Gives `count`, `centers`, `center_points`, `sizes` and `labels`.
    """
    return OneQuestion(points, None, options).net(radius)


@listing
def isolated(
    points: Points,
    radius: Length | None = None,
    *,
    m: int = 1,
    sigma: float | None = None,
    **options: Unpack[Options],
) -> Any:
    """Finds the rows with fewer than m other points closer than `radius`. Gives `count` and `mask`.

    With `sigma` in its place, finds those whose mean distance to their m nearest exceeds `value`: the mean of
    those means plus that many standard deviations.
    """
    return OneQuestion(points, None, options).isolated(radius, m=m, sigma=sigma)


@listing
def components(
    points: Points,
    radius: Length | None = None,
    *,
    linking_length: float | None = None,
    min_size: int = 1,
    **options: Unpack[Options],
) -> Any:
    """Finds the friends-of-friends groups that join points at most `radius` apart.

    In a periodic box, `linking_length` gives the radius in mean spacings instead. Groups that weigh less than
    `min_size` are left out, and their rows get label -1. Gives `count`, `labels`, `sizes`, and each group's
    first row in `centers` and `center_points`.
    """
    return OneQuestion(points, None, options).components(
        radius, linking_length=linking_length, min_size=min_size
    )


@listing
def dbscan(points: Points, radius: Length, min_points: int, **options: Unpack[Options]) -> Any:
    """Groups the core rows, which have a weight of `min_points` within `radius`, their own included.

    Another row joins its nearest core row's group if that is within `radius`, and else gets label -1. Gives
    the groups as `components` does, and the core rows in `mask`.
    """
    return OneQuestion(points, None, options).dbscan(radius, min_points)


@listing
def neighbors(
    points: Points,
    other: Points | None = None,
    *,
    m: int = 1,
    average: bool = False,
    all: bool = False,
    radius: Length | None = None,
    mutual: bool = False,
    join: Joined = None,
    **options: Unpack[Options],
) -> Any:
    """Each row's distance to its m-th nearest other point, or m-th nearest point of `other`.

    Gives `distances`, those points' rows in `neighbors`, and the distances' `mean` and `rms`. With `average`
    a row's distance is the mean over its m nearest, and with `all` both arrays have m columns, nearest first.

    A point beyond `radius` is no neighbour, nor with `mutual` is one whose own nearest is another row. Those
    give NaN and -1, and `mask` and `count` cover the rows that have all m. `join` names columns, or "all", or
    maps names to arrays, and gives each row its neighbour's values as the masked array `NAME_2`.
    """
    return OneQuestion(points, other, options).neighbors(
        m=m, average=average, all=all, radius=radius, mutual=mutual, join=join
    )


def closest_pair(
    points: Points,
    other: Points | None = None,
    *,
    nonzero: bool = False,
    eps: float = 0,
    **options: Unpack[Options],
) -> Result:
    """The least distance within `points`, or between `points` and `other`; with `nonzero`, the least above 0.

    upper <= (1 + eps) lower. At eps 0, `witness` names the pair.
    """
    return OneQuestion(points, other, options).closest_pair(nonzero=nonzero, eps=eps)


@listing
def nn_distance(
    points: Points,
    other: Points | None = None,
    *,
    k: int | None = None,
    largest: int | None = None,
    quantile: Quantile | None = None,
    m: int = 1,
    eps: float = 0,
    **options: Unpack[Options],
) -> Any:
    """One of the distances from each point to its m-th nearest other point, or m-th nearest point of `other`.

    Give one of `k` for the k-th smallest, `largest` for that place from the top, or `quantile`.
    upper <= (1 + eps) lower. At eps 0, `witness` names a pair at that distance.
    """
    return OneQuestion(points, other, options).nn_distance(
        k=k, largest=largest, quantile=quantile, m=m, eps=eps
    )


def farthest_nn(points: Points, *, eps: float = 0, **options: Unpack[Options]) -> Result:
    """The largest distance from a point to its nearest neighbour.

    upper <= (1 + eps) lower. At eps 0, `witness` names a pair at that distance.
    """
    return OneQuestion(points, None, options).farthest_nn(eps=eps)


@listing
def hausdorff(
    points: Points,
    other: Points,
    *,
    directed: bool = False,
    quantile: Quantile | None = None,
    eps: float = 0,
    mean: bool = False,
    **options: Unpack[Options],
) -> Any:
    """How far a point of one set can be from the other set; with `directed`, a point of `points` alone.

    `quantile=0.95` gives HD95: the larger of the two directions' own quantiles. `mean` adds each
    direction's `mean` and `rms` distance, from `points` to `other` first.
    upper <= (1 + eps) lower. At eps 0, `witness` names a pair at that distance.
    """
    return OneQuestion(points, other, options).hausdorff(
        directed=directed, quantile=quantile, eps=eps, mean=mean
    )


@listing
def kth_distance(
    points: Points,
    other: Points | None = None,
    *,
    k: int | None = None,
    largest: int | None = None,
    quantile: Quantile | None = None,
    eps: float = 0.01,
    certain: bool = False,
    **options: Unpack[Options],
) -> Any:
    """One of all pair distances within `points`, or of those between `points` and `other`.

    Give one of `k` for the k-th smallest, `largest` for that place from the top, or `quantile`.
    upper <= (1 + eps) lower. Unless `certain` or eps is 0, the interval may come from a sample, with a
    `failure_probability` of at most 1e-12. At eps 0, `witness` names a pair at that distance.
    """
    return OneQuestion(points, other, options).kth_distance(
        k=k, largest=largest, quantile=quantile, eps=eps, certain=certain
    )


@listing
def mst_edge(
    points: Points,
    *,
    k: int | None = None,
    largest: int | None = None,
    quantile: Quantile | None = None,
    eps: float = 0,
    **options: Unpack[Options],
) -> Any:
    """The length of one edge of the minimum spanning tree, and the components at that length.

    Give one of `k` for the k-th shortest, `largest` for that place from the top, or `quantile`.
    upper <= (1 + eps) lower. At eps 0, `witness` names a pair at that distance.
    """
    return OneQuestion(points, None, options).mst_edge(k=k, largest=largest, quantile=quantile, eps=eps)


def smallest_ball(points: Points, require: str, *, eps: float = 0.1, **options: Unpack[Options]) -> Result:
    """The least radius of a ball, centred anywhere, whose points meet a requirement such as "count >= 10".

    upper <= (1 + eps) lower. `witness` has the ball's centre and `mask` its rows.
    """
    return OneQuestion(points, None, options).smallest_ball(require, eps=eps)


def connect_any(points: Points, require: str, *, eps: float = 0, **options: Unpack[Options]) -> Result:
    """The least linking distance at which some component meets a requirement such as "colors >= 3".

    upper <= (1 + eps) lower. `mask` has that component's rows.
    """
    return OneQuestion(points, None, options).connect_any(require, eps=eps)


def connect_all(points: Points, require: str, *, eps: float = 0, **options: Unpack[Options]) -> Result:
    """The least linking distance at which every component meets a requirement such as 'color("base") >= 1'.

    upper <= (1 + eps) lower. Gives the components, as `components` does.
    """
    return OneQuestion(points, None, options).connect_all(require, eps=eps)


def cluster(points: Points, require: str, *, eps: float = 0.1, **options: Unpack[Options]) -> Result:
    """Splits the rows into clusters that each meet a requirement, with the largest radius small.

    upper <= (4 + eps) lower. Gives `count`, `centers`, `center_points`, `sizes` and `labels`.
    """
    return OneQuestion(points, None, options).cluster(require, eps=eps)
