"""The critical path of a run: how long it would take if every rank had a core, and messages were free."""

import json
import os
import shlex
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from .program import Result, RunError, execute, launcher


@cache
def probe(folder: Path) -> Path:
    """probe.cpp, compiled against the MPI that `mpicxx` or $MPICXX stands for."""
    library = folder / "probe.so"
    flags = ["-std=c++17", "-O2", "-shared", "-fPIC", "-DOMPI_SKIP_MPICXX", "-DMPICH_SKIP_MPICXX"]
    compiler = shlex.split(os.environ.get("MPICXX", "mpicxx"))
    execute([*compiler, *flags, str(Path(__file__).with_name("probe.cpp")), "-o", str(library)])
    return library


def combine(stretches: Sequence[Sequence[float]]) -> dict[str, float]:
    """From each rank's seconds between collectives. All wait at a collective for the slowest."""
    return {
        "path": sum(map(max, zip(*stretches, strict=True))),
        "mean_work": sum(map(sum, stretches)) / len(stretches),
    }


def least_of(runs: Sequence[Sequence[Sequence[float]]]) -> list[list[float]]:
    """Runs repeat their stretches exactly, so a rank's least time for each is the one with least noise."""
    return [list(map(min, zip(*rank, strict=True))) for rank in zip(*runs, strict=True)]


def record(
    command: Sequence[str], ranks: int, folder: Path, limit: float | None
) -> tuple[Result, list[list[float]]]:
    """The JSON of one run, and each rank's seconds between collectives."""
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        preload = ["env", f"LD_PRELOAD={probe(folder)}", f"NETPRUNE_PROBE_FOLDER={scratch}"]
        result: Result = json.loads(
            execute([*launcher(ranks), *preload, *command], limit)[0].splitlines()[-1]
        )
        files = sorted(Path(scratch).iterdir())
        stretches = [[float(line) for line in file.read_text().split()] for file in files]
    if len(stretches) != ranks or len(set(map(len, stretches))) != 1:
        raise RunError("the probe did not see every rank: set MPICXX to the compiler of netprune's own MPI")
    return result, stretches


def probed(
    command: Sequence[str], ranks: int, folder: Path, limit: float | None = None, repeat: int = 1
) -> Result:
    """The JSON of a job, with `path` and `mean_work` among its seconds. Both include the reading."""
    runs = [record(command, ranks, folder, limit) for _ in range(repeat)]
    result = runs[-1][0]
    result["seconds"] |= combine(least_of([stretches for _, stretches in runs]))
    return result
