"""Point sets in the engine's hands. With `comm` every call is collective, and so are its errors."""

import threading
from copy import copy as shallow_copy
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from . import _engine
from ._call import check_mpi_runs, request_from, run, warn
from ._columns import Gapped, columns_to_join
from ._inputs import Share, first_share, second_share
from ._options import GroupOptions, Options, Points, check_keywords
from ._ranks import agreed_shares, alike_on_all_ranks, together
from ._reading import Table
from ._result import Result
from ._scalars import measured


class Sets:
    def __init__(self, points: Points, other: Points | None, copy: bool, options: Options) -> None:
        check_keywords(options, Options, "all jobs take")
        if isinstance(points, Table):
            options = points.options | options
        wants_box = isinstance(periodic := options.get("periodic"), str) and periodic == "auto"
        boxed = [table for table in (points, other) if isinstance(table, Table) and table.box is not None]
        if wants_box:
            if not boxed:
                raise ValueError("periodic='auto' needs a Table from read() that has a box; give the lengths")
            options = options | Options(periodic=boxed[0].box)
        if options.get("group_mean") is not None or options.get("group_sum") is not None:
            options = Options(catalog=True) | options

        def make(doubts: list[str]) -> list[Share]:
            shares = [first_share(points, options, doubts)]
            if other is not None:
                shares.append(second_share("other", other, shares[0], options, doubts))
            elif options.get("other_weights") is not None:
                raise ValueError("other_weights needs a second set of points")
            for share in shares if copy else ():
                share.detach()
            return shares

        self._options = options
        self._last = points if other is None else other
        self._request = request_from(options)
        table = boxed[0] if wants_box else points
        if isinstance(table, Table) and self._request.periodic:
            self._request.origin, self._request.flat = table._origin, table._is_flat and wants_box
        self._shares = agreed_shares(options.get("comm"), make)
        self._session: _engine.Session | None = None
        self._turn = threading.Lock()

    def beside(self, job: str, fixed: Points | None) -> Self:
        """The same points, with any centres that exist already for a second set."""
        self._check_open()
        if len(self._shares) > 1:
            raise ValueError(f"{job} takes one point set, not two")
        if fixed is None:
            return self

        def make(doubts: list[str]) -> list[Share]:
            return [second_share("fixed", fixed, self._shares[0], self._options, doubts, weighted=False)]

        both = shallow_copy(self)
        both._shares = self._shares + agreed_shares(self._options.get("comm"), make)
        both._session = None
        return both

    def sort(self) -> _engine.Session:
        self._check_open()
        if self._session is None:
            self._session = _engine.Session(self._request, self._shares)
        return self._session

    def close(self) -> None:
        with self._turn:
            self._session, self._shares, self._options, self._last = None, [], {}, []

    def ask(self, job: str, groups: GroupOptions, **arguments: Any) -> Result | list[Result]:
        """At most one argument is a list, and each of its values is a question."""
        for name, values in arguments.items():
            if isinstance(values, list):
                return [self.answer(job, groups, **arguments | {name: value}) for value in values]
        return self.answer(job, groups, **arguments)

    def answer(self, job: str, groups: GroupOptions, **arguments: Any) -> Result:
        check_keywords(groups, GroupOptions, "the others go to Analysis(), and a job with groups takes")
        if isinstance(radius := arguments.get("radius"), str):
            arguments["radius"] = measured("radius", radius, self._request.latlon, self._request.sky)
            if isinstance(self._options.get("sphere_radius"), Real):
                raise ValueError(
                    "radius has a unit and sphere_radius has none; give both one, as in '3389.5km'"
                )
        if len(self._shares) == 1:
            for name in ("other_columns", "other_where"):
                if self._options.get(name) is not None and job not in ("k-center", "cover"):
                    raise ValueError(f"{name} needs a second set of points")
        with self._turn:
            return run(self.sort(), job, arguments, {**self._options, **groups})

    def columns_to_join(self, join: Any) -> dict[str, Gapped]:
        """Of the last set. With `comm` they get one plain type on all ranks."""
        self._check_open()
        if not self._request.solutions:
            raise ValueError("join needs the rows' neighbours; leave out solutions=False")
        comm, doubts = self._options.get("comm"), list[str]()
        columns = together(
            comm, lambda: columns_to_join(self._last, join, len(self._shares[-1].coordinates), doubts)
        )
        together(comm, lambda: list(map(warn, doubts)))
        return columns if comm is None else alike_on_all_ranks(comm, columns)

    def join(self, neighbors: NDArray[np.int64], columns: dict[str, Gapped]) -> dict[str, NDArray[Any]]:
        """Masked where a row has no neighbour, or that has no value."""

        def take(array: NDArray[Any]) -> NDArray[Any]:
            if self._request.comm is None:
                return array[neighbors]
            with self._turn:
                items = self.sort().join(
                    neighbors, np.ascontiguousarray(array).view(np.uint8), array.itemsize
                )
            return np.frombuffer(items, array.dtype)

        return {
            name: np.ma.array(take(array), mask=(neighbors < 0) | (False if gaps is None else take(gaps)))
            for name, (array, gaps) in columns.items()
        }

    def _check_open(self) -> None:
        if not self._shares:
            raise ValueError("this Analysis has been closed")
        if self._request.comm is not None:
            check_mpi_runs()
