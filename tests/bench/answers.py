"""The section `answers`: the jobs that answer for each row, with those answers in file order in our time."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from . import oracles, peers
from .context import Bench, bytes_a_point, captioned, excuse, finished, met
from .data import FOUR_SETS, PointSet
from .store import Figures

MANY_NEIGHBORS = 32
MIN_POINTS = 10
# scikit-learn keeps every neighbour list, at 8 bytes a pair. It gets as many points as have this many pairs.
MOST_PAIRS = 300_000_000
MOST_EXTRA_BYTES = 32


@dataclass(frozen=True)
class Duel:
    """One job on one set. `bare` is our run without answers for the rows."""

    ours: Figures
    bare: Figures
    peer_seconds: float
    agrees: bool


def with_rows(bench: Bench, words: str, points: PointSet) -> Figures:
    output = bench.folder / "answers.h5"
    try:
        return bench.run(f"{words} --output '{output}' --force", points)
    finally:
        output.unlink(missing_ok=True)


def neighbors(m: int) -> Callable[[Bench, str], Duel]:
    def duel(bench: Bench, name: str) -> Duel:
        points = bench.library.get(name, bench.n)
        peer = peers.nanoflann_neighbors(bench, points, m)
        ours = with_rows(bench, f"neighbors --m {m}", points)
        agrees = finished(ours) and all(oracles.same(ours[key], peer[key], 1e-8) for key in ("value", "mean"))
        return Duel(ours, bench.run(f"neighbors --m {m}", points), peer["time"], agrees)

    return duel


def dbscan_radius(bench: Bench, points: PointSet) -> float:
    """Just past the median distance, so that no tool's rounding decides whether that pair is inside."""
    median = bench.run(f"nn-distance --m {MIN_POINTS} --quantile 0.5", points)["value"]
    return float(median) * (1 + oracles.ROUNDING)


def estimated_pairs(bench: Bench, points: PointSet, radius: float) -> float:
    def measure() -> Figures:
        rows = points.read()
        tree = cKDTree(rows, balanced_tree=False, compact_nodes=False)
        counts = tree.query_ball_point(peers.trial_part(rows, 5000), radius, return_length=True)
        return {"time": 0, "pairs": float(counts.mean()) * len(rows)}

    return float(bench.peers.get(f"pairs within {radius!r} in {points}", measure)["pairs"])


def scikit_learn(bench: Bench, points: PointSet, radius: float) -> Figures:
    def measure() -> Figures:
        from sklearn.cluster import DBSCAN  # It takes a second to import, and only this row needs it.

        rows = points.read()
        start = time.perf_counter()
        labels = DBSCAN(eps=radius, min_samples=MIN_POINTS, algorithm="kd_tree").fit_predict(rows)
        return {"time": time.perf_counter() - start, "count": int(np.max(labels)) + 1}

    return bench.peer(f"scikit-learn's DBSCAN at {radius!r} on {points}", measure)


def dbscan(bench: Bench, name: str) -> Duel:
    n = bench.n
    while True:
        points = bench.library.get(name, n)
        radius = dbscan_radius(bench, points)
        if estimated_pairs(bench, points, radius) <= MOST_PAIRS:
            break
        n //= 2
    peer = scikit_learn(bench, points, radius)
    words = f"dbscan --radius {radius!r} --min-points {MIN_POINTS}"
    ours = with_rows(bench, words, points)
    return Duel(ours, bench.run(words, points), peer["time"], ours.get("count") == peer["count"])


def catalog(bench: Bench, name: str) -> Duel:
    points = bench.library.get(name, bench.n)
    radius = bench.run(f"mst-edge --largest {peers.LARGEST_EDGE}", points)["value"]
    words = f"components --radius {radius!r}"
    labels = with_rows(bench, words, points)
    ours = with_rows(bench, f"{words} --catalog", points)
    return Duel(
        ours, bench.run(words, points), labels.get("time", 0), ours.get("count") == labels.get("count")
    )


ROWS: dict[str, tuple[str, float, Callable[[Bench, str], Duel]]] = {
    "neighbors": ("nanoflann", 6, neighbors(1)),
    f"neighbors-{MANY_NEIGHBORS}": ("nanoflann", 4, neighbors(MANY_NEIGHBORS)),
    "dbscan": ("scikit-learn", 25, dbscan),
    "catalog": ("`components` with labels", 1 / 1.25, catalog),
}


def answers(bench: Bench) -> str:
    names = bench.sets(FOUR_SETS)
    details: list[list[object]] = []
    means: list[list[object]] = []
    for row, (peer, target, run) in ROWS.items():
        if not bench.wants(row):
            continue
        ratios, extras = [], []
        for name in names:
            duel = run(bench, name)
            if not finished(duel.ours, duel.bare):
                details.append([row, name, excuse(duel.ours, duel.bare)])
                continue
            seconds = duel.ours["time"]
            ratios.append(duel.peer_seconds / seconds)
            extras.append(bytes_a_point(duel.ours) - bytes_a_point(duel.bare))
            verdict = bench.check(duel.agrees, f"{row} on {name}")
            points = f"{duel.ours['points']:,}"
            details.append([row, name, points, duel.peer_seconds, seconds, ratios[-1], extras[-1], verdict])
        if ratios and min(ratios) > 0:
            mean = statistics.geometric_mean(ratios)
            holds = len(ratios) == len(names) and mean >= target and max(extras) <= MOST_EXTRA_BYTES
            means.append([row, peer, mean, target, max(extras), met(holds)])
    extra = "Bytes a point for the rows"
    overall = captioned(
        f"One core, geometric means over the sets. The rows' answers may add {MOST_EXTRA_BYTES} bytes a "
        "point to the peak memory.",
        ["Job", "Against", "Times as fast", "Target", extra, ""],
        means,
    )
    each = captioned(
        f"Each set. DBSCAN takes {MIN_POINTS} points at the median distance to the {MIN_POINTS}th neighbour, "
        "on as many points as scikit-learn can hold.",
        ["Job", "Set", "Points", "Peer, s", "netprune, s", "Times as fast", extra, "Answer"],
        details,
    )
    return "\n".join(filter(None, [overall, each]))
