"""Point sets in the engine's hands. With `comm` every call is collective, and so are its errors."""

import threading
from copy import copy as shallow_copy
from typing import Any, Self

from . import _engine
from ._call import check_mpi_runs, request_from, run
from ._inputs import Share, first_share, second_share
from ._options import GroupOptions, Options, Points, check_keywords
from ._ranks import agreed_shares
from ._reading import Table
from ._result import Result


class Sets:
    def __init__(self, points: Points, other: Points | None, copy: bool, options: Options) -> None:
        check_keywords(options, Options, "all jobs take")
        if isinstance(points, Table):
            options = points.options | options
        wants_box = isinstance(periodic := options.get("periodic"), str) and periodic == "auto"
        if wants_box:
            if not isinstance(points, Table) or points.box is None:
                raise ValueError("periodic='auto' needs a Table from read() that has a box; give the lengths")
            options = options | Options(periodic=points.box)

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
        self._request = request_from(options)
        if isinstance(points, Table) and self._request.periodic:
            self._request.origin, self._request.flat = points._origin, points._is_flat and wants_box
        self._shares = agreed_shares(options.get("comm"), make)
        self._session: _engine.Session | None = None
        self._turn = threading.Lock()

    def beside(self, fixed: Points) -> Self:
        """The same points, with centres that exist already for a second set."""
        self._check_open()
        if len(self._shares) > 1:
            raise ValueError("k-center takes one point set, not two")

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
            self._session, self._shares, self._options = None, [], {}

    def ask(self, job: str, groups: GroupOptions, **arguments: Any) -> Result | list[Result]:
        """At most one argument is a list, and each of its values is a question."""
        for name, values in arguments.items():
            if isinstance(values, list):
                return [self.answer(job, groups, **arguments | {name: value}) for value in values]
        return self.answer(job, groups, **arguments)

    def answer(self, job: str, groups: GroupOptions, **arguments: Any) -> Result:
        check_keywords(groups, GroupOptions, "the others go to Analysis(), and a job with groups takes")
        with self._turn:
            return run(self.sort(), job, arguments, {**self._options, **groups})

    def _check_open(self) -> None:
        if not self._shares:
            raise ValueError("this Analysis has been closed")
        if self._request.comm is not None:
            check_mpi_runs()
