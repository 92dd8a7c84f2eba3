"""The way from the caller's points and keywords to the engine, and back."""

import sys
import warnings
from dataclasses import dataclass, field
from types import FrameType
from typing import Any

from . import _engine, _scalars
from ._options import Communicator, Options
from ._result import Result, result_from
from ._wording import in_python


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
    origin: list[float] = field(default_factory=list)
    flat: bool = False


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
        sphere_radius=None
        if radius is None
        else _scalars.measured("sphere_radius", _scalars.length("sphere_radius", radius), True, False),
        sky=bool(options.get("sky")),
        seed=_scalars.whole("seed", options.get("seed", 0), bits=64),
        pivot=_scalars.pivot(options.get("pivot", "batch")),
        solutions=bool(options.get("solutions", True)),
    )


def run(engine: _engine.Session, job: str, arguments: dict[str, Any], options: Options) -> Result:
    """Collective, and so are its errors."""
    try:
        fields = engine.ask(job, arguments, bool(options.get("catalog")), bool(options.get("largest_first")))
    except ValueError as error:
        error.args = (in_python(str(error)),)
        raise
    return result_from(job, fields)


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
