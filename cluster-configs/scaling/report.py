"""An experiment's records, as a CSV file, a table and plots."""

import csv
import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import TypeVar

from .program import Result, answer
from .text import table

Key = TypeVar("Key")


@dataclass(frozen=True)
class Record:
    """One run. Times are those of the slowest rank, and loads those of the busiest."""

    job: str
    n: int
    ranks: int
    read: float
    compute: float
    write: float
    points: int
    halo_points: int
    bytes_sent: int
    messages: int
    collectives: int
    peak_rss_bytes: int
    value: float
    answer: str
    path: float = 0
    """The critical path, where --path measured it."""
    mean_work: float = 0
    """A rank's processor time outside MPI, likewise."""

    @staticmethod
    def of(job: str, result: Result) -> "Record":
        bits = json.dumps([answer(result), result.get("digest")], sort_keys=True)
        figures = {"job": job, "n": result["points"], "ranks": result["ranks"], "value": result["value"]}
        figures["answer"] = hashlib.sha256(bits.encode()).hexdigest()[:12]
        return Record.parse(result["seconds"] | result["load"] | figures)

    @staticmethod
    def parse(figures: Result) -> "Record":
        known = [field for field in fields(Record) if field.name in figures]
        return Record(**{field.name: field.type(figures[field.name]) for field in known})  # type: ignore[operator]

    @property
    def share(self) -> float:
        """A rank's points under a perfect split."""
        return self.n / self.ranks

    @property
    def seconds(self) -> float:
        """With a core for each rank."""
        return self.path or self.compute


def grouped(records: Iterable[Record], key: Callable[[Record], Key]) -> dict[Key, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return dict(groups)


def curves(kind: str, records: Iterable[Record]) -> dict[str, list[Record]]:
    """The runs that are compared with each other, under the name of their curve."""
    if kind == "size":
        return grouped(records, lambda run: f"{run.job}, {run.ranks} rank{'s' * (run.ranks > 1)}")
    if kind == "weak":
        return grouped(records, lambda run: f"{run.job}, {run.share:.3g} a rank")
    return grouped(records, lambda run: f"{run.job}, n = {run.n:.3g}")


def efficiency(run: Record, first: Record) -> float:
    """Points a second and a rank, relative to the curve's first run: one measure for all kinds of sweep."""
    return (run.share / run.seconds) / (first.share / first.seconds)


def agreement(records: Iterable[Record]) -> tuple[bool, str]:
    """Whether all runs of a job on an input gave the same bits, and a sentence that says so."""
    repeated = {key: runs for key, runs in grouped(records, lambda run: (run.job, run.n)).items() if runs[1:]}
    faults = [
        f"DIFFERENT ANSWERS for {job} at n = {n}: "
        + ", ".join(f"{run.answer} on {run.ranks}" for run in runs)
        for (job, n), runs in repeated.items()
        if len({run.answer for run in runs}) > 1
    ]
    if faults:
        return False, "\n".join(faults)
    if not repeated:
        return True, "No input was solved twice, so no answers were compared."
    ranks = sorted({run.ranks for runs in repeated.values() for run in runs})
    return True, f"The answers have the same bits on {', '.join(map(str, ranks))} ranks."


def summary(kind: str, records: Iterable[Record]) -> str:
    header = [
        "Job",
        "n",
        "Ranks",
        "Read, s",
        "Compute, s",
        "Path, s",
        "Efficiency",
        "ns a point",
        "Points / share",
    ]
    header += ["Halo / share", "MB sent", "Messages", "Collectives", "Peak bytes a point"]
    rows = [
        [
            *(
                run.job,
                f"{run.n:,}",
                run.ranks,
                run.read,
                run.compute,
                run.path or "",
                efficiency(run, runs[0]),
            ),
            *(1e9 * run.seconds / run.share, run.points / run.share, run.halo_points / run.share),
            *(run.bytes_sent / 1e6, run.messages, run.collectives, run.peak_rss_bytes / run.share),
        ]
        for runs in curves(kind, records).values()
        for run in runs
    ]
    return table(header, rows)


def write_csv(path: Path, records: Sequence[Record]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, [field.name for field in fields(Record)])
        writer.writeheader()
        writer.writerows(map(asdict, records))


def read_csv(path: Path) -> list[Record]:
    with path.open(newline="") as file:
        return [Record.parse(row) for row in csv.DictReader(file)]
