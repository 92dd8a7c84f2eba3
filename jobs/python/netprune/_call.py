"""What all jobs share: their common keywords, and the way from those to the engine and back."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypedDict

from numpy.typing import ArrayLike

from . import _engine, _scalars
from ._inputs import Layout, Share, make_share
from ._result import Result, result_from


class Communicator(Protocol):
    """An intracommunicator of mpi4py, which netprune need not have been built with."""

    def py2f(self) -> int: ...
    def allgather(self, sendobj: Any) -> list[Any]: ...


class Options(TypedDict, total=False):
    """The keywords that every job takes.

    Attributes:
        weights: A positive integer for each row, which then counts as that many coincident points.
        other_weights: The same for the second set.
        colors: An integer or a text for each row, for `colors` and `color("...")` in a requirement.
        sums: Columns of non-negative numbers by name, for `sum(name)` in a requirement.
        periodic: The length of a periodic box, or one for each axis, where 0 leaves an axis open.
        latlon: The two columns are latitude and longitude in degrees; distances are great-circle arcs in km.
        sphere_radius: The radius for `latlon`, in the unit wanted. The default is 6371.0088.
        drop_invalid: Skip rows with a masked or non-finite number. They keep their place, with label -1.
        seed: The same input, options and seed give the same bits at any rank count. The default is 0.
        pivot: How the driver picks its radius. All give the same guarantees; the default is "batch".
        solutions: False leaves out the result's arrays, and the time that they take.
        comm: An mpi4py communicator. All its ranks call together, each with its own rows.
    """

    weights: ArrayLike | None
    other_weights: ArrayLike | None
    colors: ArrayLike | None
    sums: Mapping[str, ArrayLike] | None
    periodic: ArrayLike | None
    latlon: bool
    sphere_radius: float | None
    drop_invalid: bool
    seed: int
    pivot: Literal["batch", "random", "midnn", "median"]
    solutions: bool
    comm: Communicator | None


@dataclass
class Request:
    """What the engine reads. `comm` is a Fortran handle, the form that needs none of mpi4py's headers."""

    shares: list[Share]
    comm: int | None
    periodic: list[float]
    latlon: bool
    sphere_radius: float | None
    seed: int
    pivot: _engine.Pivot
    solutions: bool


def run(
    job: str, arguments: dict[str, Any], points: ArrayLike, other: ArrayLike | None, options: Options
) -> Result:
    """`arguments` go by the names of the program's options. Collective over options["comm"], errors too."""
    for name in options:
        if name not in Options.__annotations__:
            raise TypeError(f"unknown keyword {name!r}; all jobs take {', '.join(Options.__annotations__)}")
    comm = options.get("comm")
    handle = None if comm is None else _handle(comm)
    radius = options.get("sphere_radius")
    if radius is not None and not options.get("latlon"):
        raise ValueError("sphere_radius needs latlon=True")
    request = Request(
        shares=_shares(points, other, options)
        if comm is None
        else _agreed_shares(points, other, options, comm),
        comm=handle,
        periodic=_scalars.box(options.get("periodic")),
        latlon=bool(options.get("latlon")),
        sphere_radius=None if radius is None else _scalars.real("sphere_radius", radius),
        seed=_scalars.whole("seed", options.get("seed", 0), bits=64),
        pivot=_scalars.pivot(options.get("pivot", "batch")),
        solutions=bool(options.get("solutions", True)),
    )
    return result_from(_engine.run(request, job, arguments))


def _handle(comm: Communicator) -> int:
    # Importing mpi4py starts MPI, so it is left to the caller, who has done it if comm is what it should be.
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None or not isinstance(comm, mpi.Intracomm) or comm == mpi.COMM_NULL:
        raise ValueError(f"comm must be an mpi4py intracommunicator that this rank belongs to, not {comm!r}")
    if mpi.Is_finalized() or not mpi.Is_initialized():
        raise RuntimeError("comm cannot be used before MPI is initialised, or after it has been finalised")
    theirs = mpi.Get_library_version().rstrip("\0")
    if theirs != _engine.mpi_library:
        raise RuntimeError(f"mpi4py uses {theirs}, but netprune was built with {_engine.mpi_library}")
    return int(comm.py2f())


def _shares(points: ArrayLike, other: ArrayLike | None, options: Options) -> list[Share]:
    drop = bool(options.get("drop_invalid"))
    weights, other_weights = options.get("weights"), options.get("other_weights")
    shares = [make_share("points", points, weights, options.get("colors"), options.get("sums"), drop)]
    if other is not None:
        shares.append(make_share("other", other, other_weights, None, None, drop))
    elif other_weights is not None:
        raise ValueError("other_weights needs a second set of points")
    return shares


def _agreed_shares(
    points: ArrayLike, other: ArrayLike | None, options: Options, comm: Communicator
) -> list[Share]:
    """A rank that raised alone would leave the others waiting, so all learn of a fault and raise it."""
    shares: list[Share] = []
    fault = None
    try:
        shares = _shares(points, other, options)
    except ValueError as error:
        fault = str(error)
    outcomes = comm.allgather((fault, len(shares)))
    for rank, (fault, count) in enumerate(outcomes):
        if fault is not None:
            raise ValueError(f"on rank {rank}, {fault}")
        if count != outcomes[0][1]:
            raise ValueError(f"only one of ranks 0 and {rank} has a second set; pass [] for an empty share")
    for share in shares:
        _unify(share, comm.allgather((share.layout(), share.color_names, len(share.coordinates))))
    return shares


def _unify(share: Share, ranks: Sequence[tuple[Layout, list[str], int]]) -> None:
    layouts = {rank: layout for rank, (layout, _, rows) in enumerate(ranks) if rows > 0} or {0: ranks[0][0]}
    first = min(layouts)
    for rank, layout in layouts.items():
        if layout != layouts[first]:
            raise ValueError(
                f"{share.name} has {layouts[first]} on rank {first}, but {layout} on rank {rank}"
            )
    share.adopt(layouts[first], sorted({name for _, names, _ in ranks for name in names}))
