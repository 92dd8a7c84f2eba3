"""The runs of an experiment, and the two ways to carry them out."""

import json
import os
import shlex
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from .path import probed
from .program import Result, RunError, digest, execute, launcher

JOBS = {
    "k-center": "k-center --k 10000",
    "median-nn": "nn-distance --quantile 0.5",
    "mst-edge": "mst-edge --largest 1000",
    "cluster": "cluster --require 'count >= 10'",
}


@dataclass(frozen=True)
class Task:
    """One start of the program. Its standard output is kept in `log`."""

    words: tuple[str, ...]
    ranks: int
    log: Path


@dataclass(frozen=True)
class Run:
    """One job on one input. A `check` repeats an input at another rank count, and stays out of the curves."""

    job: str
    words: str
    data: str
    ranks: int
    check: bool = False


def pairs(kind: str, sizes: Sequence[int], ranks: Sequence[int]) -> list[tuple[int, int, bool]]:
    """Points, ranks and whether it is only a check, for each run of one job."""
    if kind != "weak":
        return [(size, count, False) for size in sizes for count in ranks]
    runs = [(size * count, count, False) for size in sizes for count in ranks]
    # No two runs share an input, so the smallest is solved again on the most ranks.
    return runs + [(sizes[0] * ranks[0], ranks[-1], True)] * (len(ranks) > 1)


@dataclass(frozen=True)
class Local:
    """Runs tasks one after another on this machine, or inside an allocation."""

    program: str
    limit: float | None
    with_path: bool = False
    repeat: int = 1
    """Of each run whose path is measured."""

    def output(self, task: Task) -> str:
        command = [self.program, *task.words]
        if self.with_path and "--json" in task.words:
            return json.dumps(probed(command, task.ranks, task.log.parent, self.limit, self.repeat)) + "\n"
        return execute([*launcher(task.ranks), *command], self.limit)[0]

    def carry_out(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, str | None]]:
        """Yields each task as it ends, with its error if it had one."""
        for task in tasks:
            try:
                task.log.write_text(self.output(task))
            except RunError as error:
                yield task, str(error)
            else:
                yield task, None


@dataclass(frozen=True)
class Slurm:
    """Submits all tasks at once through job.sbatch, and waits for them."""

    program: str
    options: str

    def carry_out(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, str | None]]:
        submitted = [self.submit(task) for task in tasks]
        for task, process in zip(tasks, submitted, strict=True):
            status = process.wait()
            yield task, f"status {status}: see {task.log.with_suffix('.err')}" if status else None

    def submit(self, task: Task) -> "subprocess.Popen[bytes]":
        script = Path(__file__).resolve().parents[1] / "job.sbatch"
        streams = [f"--output={task.log}", f"--error={task.log.with_suffix('.err')}", "--open-mode=truncate"]
        command = [
            "sbatch",
            "--wait",
            "--quiet",
            *shlex.split(self.options),
            f"--ntasks={task.ranks}",
            *streams,
        ]
        return subprocess.Popen([*command, script, *task.words], env={**os.environ, "NETPRUNE": self.program})


def read_log(log: Path) -> Result | None:
    """The result that a finished task printed, among whatever a site's prologue adds."""
    lines = log.read_text().splitlines() if log.exists() else []
    printed = [line for line in lines if line.startswith("{") and line.endswith("}")]
    return json.loads(printed[-1]) if printed else None


def absorb_result_file(log: Path) -> None:
    """Replaces the result file beside `log`, which is as long as the input, by its checksum."""
    file = log.with_suffix(".h5")
    result = read_log(log)
    if result is not None and file.exists():
        log.write_text(json.dumps({**result, "digest": digest(file)}) + "\n")
        file.unlink()
