"""A cost model: what a rank holds and sends, fitted to counted runs and carried to a larger machine.

Counts do not depend on how many cores ran the ranks, so a laptop can supply them. Each count is fitted as a
sum of non-negative terms in the points a rank m and the ranks P. Time enters once, as the cost of a point.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from .report import Record, grouped
from .text import figure, table

SECONDS_A_MESSAGE = 2e-6
BYTES_A_SECOND = 1e9


def bulk_rounds(m: float) -> int:
    """How often a rank sends while all its points move: see bulk_round in distributed/comm/exchanges.hpp."""
    return min(math.ceil(m / 2**16), 8)


TERMS: dict[str, Callable[[float, int], float]] = {
    "1": lambda m, ranks: 1,
    "log n": lambda m, ranks: math.log2(m * ranks),
    "log P": lambda m, ranks: math.log2(ranks),
    "P": lambda m, ranks: ranks - 1,  # what every rank tells every other
    "m^(2/3)": lambda m, ranks: m ** (2 / 3) * (1 - ranks ** (-1 / 3)),  # a region's inner surface
    "m": lambda m, ranks: m * (1 - 1 / ranks),  # the points that leave a rank
    "R": lambda m, ranks: bulk_rounds(m),
    "R P": lambda m, ranks: bulk_rounds(m) * (ranks - 1),  # each round has a message for every rank
}
COUNTS = {
    "halo_points": ("1", "m^(2/3)", "m", "P"),
    "bytes_sent": ("1", "m^(2/3)", "m", "P"),
    "messages": ("1", "m", "P", "R P"),
    "collectives": ("1", "log n", "log P", "R", "m", "P"),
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


def fit(runs: Sequence[Record], count: str) -> Fit:
    """Least relative error, so that small runs say as much as large ones."""
    terms = COUNTS[count]
    seen = np.array([float(getattr(run, count)) for run in runs])
    scale = np.maximum(seen, 1)
    design = (
        np.array([[TERMS[term](run.share, run.ranks) for term in terms] for run in runs]) / scale[:, None]
    )
    norms = np.linalg.norm(design, axis=0)
    weights = nnls(design / norms, seen / scale)[0] / norms
    used = {
        term: float(weight)
        for term, weight, norm in zip(terms, weights, norms, strict=True)
        if weight * norm > 1e-9
    }
    return Fit(used, float(np.abs(design @ weights - seen / scale).max()))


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
    """From the runs of one job. Nothing overlaps, and a halo point costs as much as an owned one."""
    alone = [run for run in runs if run.ranks == 1]
    spread = [run for run in runs if run.ranks > 1]
    if not alone or len({run.n for run in spread}) < 2 or len({run.ranks for run in spread}) < 3:
        raise ValueError(
            f"{runs[0].job}: the model needs a run on one rank, and two sizes on three further rank counts"
        )
    timed = max(alone, key=lambda run: run.n)
    a_point = timed.compute / timed.n
    m = n / ranks
    prices = {
        "halo_points": a_point,
        "bytes_sent": 1 / BYTES_A_SECOND,
        "messages": SECONDS_A_MESSAGE,
        "collectives": SECONDS_A_MESSAGE * 2 * math.log2(ranks),  # up a tree and down again
    }
    fits = {count: fit(spread, count) for count in COUNTS}
    overheads = {"imbalance": a_point * m * max(0, *(run.points / run.share - 1 for run in spread))}
    for count, fitted in fits.items():
        overheads |= {
            f"{count} ~ {term}": prices[count] * part for term, part in fitted.parts(m, ranks).items()
        }
    return Projection(fits, a_point * m, overheads)


def describe(records: Sequence[Record], n: int, ranks: int) -> str:
    projections = {
        job: project(runs, n, ranks) for job, runs in grouped(records, lambda run: run.job).items()
    }
    causes = ["imbalance", *COUNTS]
    totals = [
        [
            *(job, it.work),
            *(
                float(sum(s for name, s in it.overheads.items() if name.startswith(cause)))
                for cause in causes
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
    return "\n".join(
        [
            f"Projection, not a measurement: seconds of compute for {n:.3g} points on {ranks:,} ranks, "
            f"at {SECONDS_A_MESSAGE * 1e6:g} microseconds a message and {BYTES_A_SECOND / 1e9:g} GB/s "
            "a rank. Work that all ranks repeat, and files, are not in it.\n",
            table(["Job", "Own points", *causes, "Total", "Weak efficiency", "Limiting term"], totals),
            "The busiest rank's counts, for m points a rank on P ranks, moved in R rounds:\n",
            table(["Job", "Count", "Fit", "Worst miss", "Projected"], formulas),
        ]
    )
