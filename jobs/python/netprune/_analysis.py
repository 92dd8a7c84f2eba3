"""Points that are sorted once, and the questions that can be put to them."""

from typing import Any, Self, Unpack

from ._lists import listing_method
from ._options import GroupOptions, Options, Points
from ._result import Result
from ._scalars import Quantile, each, one_of, ranks, real, requirement, whole
from ._sets import Sets


class Analysis:
    """One or two point sets, sorted once. Each job is a method, with the arguments of its function.

    >>> with Analysis([0, 1, 5, 7]) as line:
    ...     line.closest_pair().value, [groups.count for groups in line.components([1, 2, 4])]
    (1.0, [3, 2, 1])

    It takes the keywords of `Options`, and keeps a copy of the arrays. With `copy=False` it reads them in
    place, and they must not change while it is open. Threads that share one take turns.
    """

    def __init__(
        self, points: Points, other: Points | None = None, *, copy: bool = True, **options: Unpack[Options]
    ) -> None:
        self._sets = Sets(points, other, copy, options)
        self._sets.sort()

    def close(self) -> None:
        """Frees the memory now, and not when the last reference goes. Results stay valid."""
        self._sets.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @listing_method
    def k_center(
        self,
        k: int,
        *,
        polish: int | None = None,
        fixed: Points | None = None,
        **groups: Unpack[GroupOptions],
    ) -> Any:
        """See `netprune.k_center`. With `fixed`, the points are sorted again together with those."""
        counts = each(whole, "k", k)
        rounds = None if polish is None else whole("polish", polish, bits=31)
        if fixed is None:
            return self._sets.ask("k-center", groups, k=counts, polish=rounds)
        return self._sets.beside(fixed).ask("k-center", groups, k=counts, polish=rounds, fixed="fixed")

    @listing_method
    def net(self, radius: float, **groups: Unpack[GroupOptions]) -> Any:
        """See `netprune.net`."""
        return self._sets.ask("net", groups, radius=each(real, "radius", radius))

    @listing_method
    def isolated(self, radius: float, *, m: int = 1) -> Any:
        """See `netprune.isolated`."""
        return self._sets.ask("isolated", {}, radius=each(real, "radius", radius), m=whole("m", m))

    @listing_method
    def components(
        self,
        radius: float | None = None,
        *,
        linking_length: float | None = None,
        min_size: int = 1,
        **groups: Unpack[GroupOptions],
    ) -> Any:
        """See `netprune.components`."""
        name, lengths = one_of(radius=radius, linking_length=linking_length)
        return self._sets.ask(
            "components", groups, **{name: each(real, name, lengths)}, min_size=whole("min_size", min_size)
        )

    @listing_method
    def dbscan(self, radius: float, min_points: int, **groups: Unpack[GroupOptions]) -> Any:
        """See `netprune.dbscan`."""
        radii = each(real, "radius", radius)
        return self._sets.ask("dbscan", groups, radius=radii, min_points=whole("min_points", min_points))

    def neighbors(self, *, m: int = 1, average: bool = False, all: bool = False) -> Result:
        """See `netprune.neighbors`."""
        return self._sets.answer("neighbors", {}, m=whole("m", m), average=bool(average), all=bool(all))

    def closest_pair(self, *, nonzero: bool = False, eps: float = 0) -> Result:
        """See `netprune.closest_pair`."""
        return self._sets.answer("closest-pair", {}, nonzero=bool(nonzero), eps=real("eps", eps))

    @listing_method
    def nn_distance(
        self,
        *,
        k: int | None = None,
        largest: int | None = None,
        quantile: Quantile | None = None,
        m: int = 1,
        eps: float = 0,
    ) -> Any:
        """See `netprune.nn_distance`."""
        return self._sets.ask(
            "nn-distance", {}, rank=ranks(k, largest, quantile), m=whole("m", m), eps=real("eps", eps)
        )

    def farthest_nn(self, *, eps: float = 0) -> Result:
        """See `netprune.farthest_nn`."""
        return self._sets.answer("farthest-nn", {}, eps=real("eps", eps))

    @listing_method
    def hausdorff(
        self, *, directed: bool = False, quantile: Quantile | None = None, eps: float = 0, mean: bool = False
    ) -> Any:
        """See `netprune.hausdorff`."""
        rank = None if quantile is None else ranks(None, None, quantile)
        return self._sets.ask(
            "hausdorff", {}, directed=bool(directed), rank=rank, eps=real("eps", eps), mean=bool(mean)
        )

    @listing_method
    def kth_distance(
        self,
        *,
        k: int | None = None,
        largest: int | None = None,
        quantile: Quantile | None = None,
        eps: float = 0.01,
        certain: bool = False,
    ) -> Any:
        """See `netprune.kth_distance`."""
        rank = ranks(k, largest, quantile)
        return self._sets.ask("kth-distance", {}, rank=rank, eps=real("eps", eps), certain=bool(certain))

    @listing_method
    def mst_edge(
        self,
        *,
        k: int | None = None,
        largest: int | None = None,
        quantile: Quantile | None = None,
        eps: float = 0,
        **groups: Unpack[GroupOptions],
    ) -> Any:
        """See `netprune.mst_edge`."""
        return self._sets.ask("mst-edge", groups, rank=ranks(k, largest, quantile), eps=real("eps", eps))

    def smallest_ball(self, require: str, *, eps: float = 0.1) -> Result:
        """See `netprune.smallest_ball`."""
        return self._sets.answer("smallest-ball", {}, require=requirement(require), eps=real("eps", eps))

    def connect_any(self, require: str, *, eps: float = 0) -> Result:
        """See `netprune.connect_any`."""
        return self._sets.answer("connect-any", {}, require=requirement(require), eps=real("eps", eps))

    def connect_all(self, require: str, *, eps: float = 0, **groups: Unpack[GroupOptions]) -> Result:
        """See `netprune.connect_all`."""
        return self._sets.answer("connect-all", groups, require=requirement(require), eps=real("eps", eps))

    def cluster(self, require: str, *, eps: float = 0.1, **groups: Unpack[GroupOptions]) -> Result:
        """See `netprune.cluster`."""
        return self._sets.answer("cluster", groups, require=requirement(require), eps=real("eps", eps))


class OneQuestion(Analysis):
    """For the functions. It needs no copy, and does not sort before the arguments have been checked."""

    def __init__(self, points: Points, other: Points | None, options: Options) -> None:
        self._sets = Sets(points, other, False, options)
