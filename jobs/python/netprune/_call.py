"""The way from the caller's points and keywords to the engine, and back."""

import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import FrameType
from typing import Any, TypeVar

from . import _engine, _scalars
from ._inputs import Layout, Share
from ._options import Communicator, Options
from ._result import Result, result_from

T = TypeVar("T")


@dataclass
class Request:
    """What the engine reads. `comm` is a Fortran handle, the form that needs none of mpi4py's headers."""

    comm: int | None
    periodic: list[float]
    latlon: bool
    sphere_radius: float | None
    sky: bool
    seed: int
    pivot: _engine.Pivot
    solutions: bool


def request_from(options: Options) -> Request:
    comm, radius = options.get("comm"), options.get("sphere_radius")
    if radius is not None and not options.get("latlon"):
        raise ValueError("sphere_radius needs latlon=True")
    if options.get("sky") and options.get("latlon"):
        raise ValueError("sky and latlon exclude each other")
    return Request(
        comm=None if comm is None else handle_of(comm),
        periodic=_scalars.box(options.get("periodic")),
        latlon=bool(options.get("latlon")),
        sphere_radius=None if radius is None else _scalars.real("sphere_radius", radius),
        sky=bool(options.get("sky")),
        seed=_scalars.whole("seed", options.get("seed", 0), bits=64),
        pivot=_scalars.pivot(options.get("pivot", "batch")),
        solutions=bool(options.get("solutions", True)),
    )


def run(engine: _engine.Session, job: str, arguments: dict[str, Any], options: Options) -> Result:
    """Collective, and so are its errors."""
    return result_from(
        job, engine.ask(job, arguments, bool(options.get("catalog")), bool(options.get("largest_first")))
    )


def warn(message: str) -> None:
    """Points at the first caller outside the package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuntimeWarning, stacklevel=level)


def handle_of(comm: Communicator) -> int:
    # Importing mpi4py starts MPI, so it is left to the caller, who has done it if comm is what it should be.
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None or not isinstance(comm, mpi.Intracomm) or comm == mpi.COMM_NULL:
        raise ValueError(f"comm must be an mpi4py intracommunicator that this rank belongs to, not {comm!r}")
    check_mpi_runs()
    theirs = mpi.Get_library_version().rstrip("\0")
    if theirs != _engine.mpi_library:
        raise RuntimeError(f"mpi4py uses {theirs}, but netprune was built with {_engine.mpi_library}")
    return int(comm.py2f())


def check_mpi_runs() -> None:
    mpi = sys.modules["mpi4py.MPI"]
    if mpi.Is_finalized() or not mpi.Is_initialized():
        raise RuntimeError("comm cannot be used before MPI is initialised, or after it has been finalised")


def agreed_shares(comm: Communicator | None, make: Callable[[list[str]], list[Share]]) -> list[Share]:
    """make(doubts) gives this rank's shares. Rank 0 warns of the doubts of all."""
    doubts: list[str] = []
    shares = _together(comm, lambda: make(doubts))
    if comm is not None:
        ranks = comm.allgather((len(shares), doubts))
        for rank, (count, _) in enumerate(ranks):
            if count != ranks[0][0]:
                raise ValueError(
                    f"only one of ranks 0 and {rank} has a second set; pass [] for an empty share"
                )
        for share in shares:
            _unify(share, comm)
        doubts = [doubt for _, theirs in ranks for doubt in theirs]
    if doubts:
        said = list(dict.fromkeys(doubts)) if comm is None or comm.Get_rank() == 0 else []
        _together(comm, lambda: list(map(warn, said)))
    return shares


def _together(comm: Communicator | None, work: Callable[[], T]) -> T:
    """A rank that raised alone would leave the others waiting, so all learn of a fault and raise it."""
    if comm is None:
        return work()
    own = None
    try:
        outcome = work()
    except Exception as error:
        own = error
    kind = next((kind for kind in (ValueError, RuntimeWarning) if isinstance(own, kind)), RuntimeError)
    for rank, fault in enumerate(comm.allgather(own and (kind, str(own) or repr(own)))):
        if fault is not None:
            raise fault[0](f"on rank {rank}, {fault[1]}") from own
    return outcome


def _unify(share: Share, comm: Communicator) -> None:
    axes = [axis.meaning for axis in share.axes if axis.meaning]
    ranks: Sequence[tuple[Layout, list[str], list[str], int]] = comm.allgather(
        (share.layout(), axes, share.color_names, share.rows_in_use())
    )
    layouts = {rank: layout for rank, (layout, _, _, rows) in enumerate(ranks) if rows > 0} or {
        0: ranks[0][0]
    }
    named = {rank: f"the columns {', '.join(axes)}" for rank, (_, axes, _, _) in enumerate(ranks) if axes}
    for facts in (layouts, named):
        first = min(facts, default=0)
        for rank, fact in facts.items():
            if fact != facts[first]:
                raise ValueError(
                    f"{share.name} has {facts[first]} on rank {first}, but {fact} on rank {rank}"
                )
    share.adopt(layouts[min(layouts)], sorted({name for _, _, names, _ in ranks for name in names}))
