"""A cost model: a rank's work and traffic, fitted to probed runs and carried to a larger machine.

Neither depends on how many cores ran the ranks, so a laptop can supply them. Each is fitted as a sum of
non-negative terms in the points a rank m and the ranks P. The work is the critical path, which holds the
imbalance, the halos and all that ranks repeat.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from .report import Record, grouped
from .text import figure, table

SECONDS_A_MESSAGE = 2e-6
BYTES_A_SECOND = 1e9


def hops(ranks: int) -> int:
    """This and the next two follow Shuffle, in distributed/comm/shuffle.cpp."""
    return 1 if ranks <= 256 else 2


def fan(ranks: int) -> int:
    return math.ceil(math.pow(ranks, 1 / hops(ranks)))


def rounds(m: float, ranks: int) -> int:
    return hops(ranks) * math.ceil(m / (2**16 * (1 + fan(ranks) // 128)))


TERMS: dict[str, Callable[[float, int], float]] = {
    "1": lambda m, ranks: 1,
    "log P": lambda m, ranks: math.log2(ranks),
    "P": lambda m, ranks: ranks - 1,  # what every rank tells every other
    "m^(2/3)": lambda m, ranks: m ** (2 / 3) * (1 - ranks ** (-1 / 3)),  # a region's inner surface
    "m": lambda m, ranks: m * (1 - 1 / ranks),  # the points that leave a rank
    "H m": lambda m, ranks: hops(ranks) * m * (1 - 1 / ranks),
    "R": rounds,
    "R F": lambda m, ranks: rounds(m, ranks) * (fan(ranks) - 1),
}
COUNTS = {
    "extra_work": ("1", "m^(2/3)", "m", "P"),
    "bytes_sent": ("1", "m^(2/3)", "H m", "P"),
    "messages": ("1", "log P", "R F"),
    "collectives": ("1", "log P", "R"),
}


@dataclass(frozen=True)
class Fit:
    weights: dict[str, float]
    worst_error: float
    """The largest relative miss on the runs that it was fitted to."""

    def parts(self, m: float, ranks: int) -> dict[str, float]:
        return {term: weight * TERMS[term](m, ranks) for term, weight in self.weights.items()}

    def __str__(self) -> str:
        return (
            " + ".join(f"{weight:.3g} {term}".removesuffix(" 1") for term, weight in self.weights.items())
            or "0"
        )


def fit(runs: Sequence[Record], terms: Sequence[str], seen: Sequence[float], scales: Sequence[float]) -> Fit:
    """Least error relative to `scales`, so that small runs say as much as large ones."""
    wanted = np.divide(seen, scales)
    design = np.array([[TERMS[term](run.share, run.ranks) for term in terms] for run in runs])
    design = design / np.array(scales)[:, None]
    norms = np.linalg.norm(design, axis=0)
    weights = nnls(design / norms, wanted)[0] / norms
    used = {
        term: float(weight)
        for term, weight, norm in zip(terms, weights, norms, strict=True)
        if weight * norm > 1e-9
    }
    return Fit(used, float(np.abs(design @ weights - wanted).max()))


@dataclass(frozen=True)
class Projection:
    fits: dict[str, Fit]
    work: float
    """Seconds for a rank's share with no other rank about."""
    overheads: dict[str, float]
    """Further seconds, by cause."""

    @property
    def seconds(self) -> float:
        return self.work + sum(self.overheads.values())

    @property
    def limit(self) -> str:
        return max(self.overheads, key=self.overheads.__getitem__)


def project(runs: Sequence[Record], n: int, ranks: int) -> Projection:
    """From the runs of one job. Work and traffic never overlap."""
    alone = [run for run in runs if run.ranks == 1]
    spread = [run for run in runs if run.ranks > 1]
    if not alone or len({run.n for run in spread}) < 2 or len({run.ranks for run in spread}) < 3:
        raise ValueError(
            f"{runs[0].job}: the model needs a run on one rank, and two sizes on three further rank counts"
        )
    timed = max(alone, key=lambda run: run.n)
    a_point = timed.seconds / timed.n
    spread = [replace(run, path=run.path or a_point * (run.points + run.halo_points)) for run in spread]
    extra = [run.path - a_point * run.share for run in spread]
    fits = {"extra_work": fit(spread, COUNTS["extra_work"], extra, [run.path for run in spread])}
    prices = {
        "extra_work": 1,
        "bytes_sent": 1 / BYTES_A_SECOND,
        "messages": SECONDS_A_MESSAGE,
        "collectives": SECONDS_A_MESSAGE * 2 * math.log2(ranks),  # up a tree and down again
    }
    for count in list(COUNTS)[1:]:
        seen = [getattr(run, count) for run in spread]
        fits[count] = fit(spread, COUNTS[count], seen, [max(each, 1) for each in seen])
    overheads = {
        f"{count} ~ {term}": prices[count] * part
        for count, fitted in fits.items()
        for term, part in fitted.parts(n / ranks, ranks).items()
    }
    return Projection(fits, a_point * n / ranks, overheads)


def describe(records: Sequence[Record], n: int, ranks: int) -> str:
    projections = {
        job: project(runs, n, ranks) for job, runs in grouped(records, lambda run: run.job).items()
    }
    totals = [
        [
            *(job, it.work),
            *(
                float(sum(s for name, s in it.overheads.items() if name.startswith(cause)))
                for cause in COUNTS
            ),
            *(it.seconds, f"{it.work / it.seconds:.0%}", f"{it.limit} ({figure(it.overheads[it.limit])} s)"),
        ]
        for job, it in projections.items()
    ]
    formulas = [
        [job, count, fitted, f"{fitted.worst_error:.0%}", float(sum(fitted.parts(n / ranks, ranks).values()))]
        for job, it in projections.items()
        for count, fitted in it.fits.items()
    ]
    unprobed = (
        ""
        if all(run.path for run in records)
        else " Some runs lack --path, and so the work that all ranks repeat."
    )
    return "\n".join(
        [
            f"Projection, not a measurement: seconds for {n:.3g} points on {ranks:,} ranks, "
            f"at {SECONDS_A_MESSAGE * 1e6:g} microseconds a message and {BYTES_A_SECOND / 1e9:g} GB/s "
            f"a rank. Waiting for a file system is not in it.{unprobed}\n",
            table(["Job", "Own points", *COUNTS, "Total", "Weak efficiency", "Limiting term"], totals),
            "The busiest of P ranks of m points, which move in H hops and R rounds to F ranks each:\n",
            table(["Job", "Count", "Fit", "Worst miss", "Projected"], formulas),
        ]
    )
