"""The keywords that all jobs share."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, TypedDict

from numpy.typing import ArrayLike

Points: TypeAlias = ArrayLike | Mapping[str, ArrayLike]
Joined: TypeAlias = Sequence[str] | Mapping[str, ArrayLike] | None
Length: TypeAlias = float | str  # On a sphere it may have a unit, as "2arcsec" or an Astropy quantity does.


class Communicator(Protocol):
    """An intracommunicator of mpi4py, which netprune need not have been built with."""

    def Get_rank(self) -> int: ...
    def py2f(self) -> int: ...
    def allgather(self, sendobj: Any) -> list[Any]: ...


class GroupOptions(TypedDict, total=False):
    """The keywords that may change between the questions to one `Analysis`.

    Attributes:
        catalog: Adds each group's `masses`, `centroids`, `radii`, `gyrations` and `extents` to the result.
        largest_first: Numbers the groups by falling size, and not by their centres' rows.
    """

    catalog: bool
    largest_first: bool


class Options(GroupOptions, total=False):
    """The keywords that every job takes, beside those of `GroupOptions`.

    In place of an array with an entry for each row, give the name of a column if the points are a table.

    Attributes:
        columns: The coordinates, by name or by index from 0.
        where: A filter such as "type in (1, 3)". The other rows keep their places, like dropped ones.
        other_columns, other_where: For the second set or `fixed`, in place of those two. "" takes every row.
        units: Those of the coordinates, in place of their own: one for all, or one for each.
        weights: A positive integer for each row, which then counts as that many coincident points.
        other_weights: The same for the second set.
        colors: An integer or a text for each row, for `colors` and `color("...")` in a requirement.
        sums: Columns of non-negative numbers by name, for `sum(name)` in a requirement.
        masses: A non-negative number for each row, for the masses and centroids of `catalog`.
        group_mean, group_sum: Names of columns, or arrays by name. Each group's mean by mass is then
            `mean_NAME`, and its sum `sum_NAME`. They imply `catalog`.
        periodic: The length of a periodic box, or one for each axis, where 0 leaves an axis open.
            "auto" takes the box of whichever `Table` has one.
        latlon: The two columns are latitude and longitude in degrees; distances are great-circle arcs in km.
        sphere_radius: The radius for `latlon`, in the unit wanted. The default is 6371.0088.
        sky: The two columns are right ascension and declination in degrees, and so are the distances.
        drop_invalid: Skip rows with a missing, non-finite or impossible value. They keep their place.
        seed: The same input, options and seed give the same bits at any rank count. The default is 0.
        pivot: How the driver picks its radius. All give the same guarantees; the default is "batch".
        solutions: False leaves out the result's arrays, and the time that they take.
        comm: An mpi4py communicator. All its ranks call together, each with its own rows.
    """

    columns: Sequence[str | int] | None
    where: str | None
    other_columns: Sequence[str | int] | None
    other_where: str | None
    units: str | Sequence[str] | None
    weights: ArrayLike | None
    other_weights: ArrayLike | None
    colors: ArrayLike | None
    sums: Mapping[str, ArrayLike] | None
    masses: ArrayLike | None
    group_mean: Sequence[str] | Mapping[str, ArrayLike] | None
    group_sum: Sequence[str] | Mapping[str, ArrayLike] | None
    periodic: ArrayLike | None
    latlon: bool
    sphere_radius: Length | None
    sky: bool
    drop_invalid: bool
    seed: int
    pivot: Literal["batch", "random", "midnn", "median"]
    solutions: bool
    comm: Communicator | None


def check_keywords(given: Mapping[str, object], known: type, takers: str) -> None:
    for name in given:
        if name not in known.__annotations__:
            raise TypeError(f"unknown keyword {name!r}; {takers} {', '.join(known.__annotations__)}")
