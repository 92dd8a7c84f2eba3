"""Tells type checkers that a job gives a Result for one value, and a list of them for a list of values."""

from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, Protocol, cast, overload

from ._result import Result

Single = ParamSpec("Single")


class Listing(Protocol[Single]):
    @overload
    def __call__(self, *args: Single.args, **kwargs: Single.kwargs) -> Result: ...
    @overload
    def __call__(self, *args: object, **kwargs: object) -> list[Result]: ...


def listing(job: Callable[Single, Any]) -> Listing[Single]:
    return cast(Listing[Single], job)


def listing_method(job: Callable[Concatenate[Any, Single], Any]) -> Listing[Single]:
    return cast(Listing[Single], job)
