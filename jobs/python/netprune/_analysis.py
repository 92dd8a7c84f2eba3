"""Points that are sorted once, and the questions that can be put to them."""

from typing import Any, Self, Unpack

from ._lists import listing_method
from ._options import GroupOptions, Joined, Length, Options, Points
from ._result import Result
from ._scalars import Quantile, each, length, one_of, ranks, real, requirement, weight_or_share, whole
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
        outliers: int | str | None = None,
        order: bool = False,
        start: int | None = None,
        prove: bool = False,
        **groups: Unpack[GroupOptions],
    ) -> Any:
        """See `netprune.k_center`. With `fixed`, the points are sorted again together with those."""
        return self._plan(
            "k-center",
            polish,
            fixed,
            groups,
            k=each(whole, "k", k),
            outliers=None if outliers is None else weight_or_share("outliers", outliers),
            order=bool(order),
            start=None if start is None else whole("start", start),
            prove=bool(prove),
        )

    @listing_method
    def cover(
        self,
        radius: Length,
        *,
        polish: int | None = None,
        fixed: Points | None = None,
        prove: bool = False,
        **groups: Unpack[GroupOptions],
    ) -> Any:
        """See `netprune.cover`. With `fixed`, the points are sorted again together with those."""
        return self._plan(
            "cover", polish, fixed, groups, radius=each(length, "radius", radius), prove=bool(prove)
        )

    def _plan(
        self, job: str, polish: int | None, fixed: Points | None, groups: GroupOptions, **rest: Any
    ) -> Any:
        rounds = None if polish is None else whole("polish", polish, bits=31)
        named = None if fixed is None else "fixed"
        return self._sets.beside(job, fixed).ask(job, groups, polish=rounds, fixed=named, **rest)

    @listing_method
    def net(self, radius: Length, **groups: Unpack[GroupOptions]) -> Any:
        """See `netprune.net`."""
        return self._sets.ask("net", groups, radius=each(length, "radius", radius))

    @listing_method
    def isolated(self, radius: Length | None = None, *, m: int = 1, sigma: float | None = None) -> Any:
        """See `netprune.isolated`."""
        name, limits = one_of(radius=radius, sigma=sigma)
        return self._sets.ask(
            "isolated",
            {},
            **{name: each(length if name == "radius" else real, name, limits)},
            m=whole("m", m),
        )

    @listing_method
    def components(
        self,
        radius: Length | None = None,
        *,
        linking_length: float | None = None,
        min_size: int = 1,
        **groups: Unpack[GroupOptions],
    ) -> Any:
        """See `netprune.components`."""
        name, lengths = one_of(radius=radius, linking_length=linking_length)
        return self._sets.ask(
            "components",
            groups,
            **{name: each(length if name == "radius" else real, name, lengths)},
            min_size=whole("min_size", min_size),
        )

    @listing_method
    def dbscan(self, radius: Length, min_points: int, **groups: Unpack[GroupOptions]) -> Any:
        """See `netprune.dbscan`."""
        radii = each(length, "radius", radius)
        return self._sets.ask("dbscan", groups, radius=radii, min_points=whole("min_points", min_points))

    @listing_method
    def neighbors(
        self,
        *,
        m: int = 1,
        average: bool = False,
        all: bool = False,
        radius: Length | None = None,
        mutual: bool = False,
        join: Joined = None,
    ) -> Any:
        """See `netprune.neighbors`."""
        if all and join is not None:
            raise ValueError("join and all exclude each other; ask for one of them")
        radii = None if radius is None else each(length, "radius", radius)
        columns = {} if join is None else self._sets.columns_to_join(join)
        found = self._sets.ask(
            "neighbors",
            {},
            m=whole("m", m),
            average=bool(average),
            all=bool(all),
            radius=radii,
            mutual=bool(mutual),
        )
        for result in found if isinstance(found, list) else [found]:
            if result.neighbors is not None:
                result.more.update(self._sets.join(result.neighbors, columns))
        return found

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
