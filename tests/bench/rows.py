"""The rows of the main table: each job, its peer, its target, and how its answer is checked."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from . import oracles, peers
from .context import Bench
from .data import PointSet
from .oracles import same
from .store import Figures

BALL_POINTS = 1000


@dataclass
class Case:
    """One of the four sets, and what the peers make of it."""

    bench: Bench
    name: str
    questions: frozenset[str] = frozenset()
    """The rows that will be asked for, so that nanoflann builds its tree once for all of them."""

    @cached_property
    def points(self) -> PointSet:
        return self.bench.library.get(self.name, self.bench.n)

    @cached_property
    def other(self) -> PointSet:
        return self.bench.library.get(self.name, self.bench.n, draw=1)

    @cached_property
    def tree(self) -> Figures:
        return peers.spanning_tree(self.bench, self.points)

    @cached_property
    def kd(self) -> Figures:
        other = self.other if "hausdorff" in self.questions else None
        radius = self.tree["radius"] if "components" in self.questions else None
        return peers.nanoflann(self.bench, self.points, other, radius)


@dataclass(frozen=True)
class Match:
    """One row on one set."""

    words: str
    peer_seconds: float
    agrees: Callable[[Figures], bool]
    peer_radius: float | None = None
    peer_stopped: bool = False
    two_sets: bool = False


@dataclass(frozen=True)
class Row:
    name: str
    title: str
    peer: str
    target: float
    match: Callable[[Case], Match]
    radius_target: float | None = None


def neighbours(words: str, key: str) -> Callable[[Case], Match]:
    return lambda case: Match(words, case.kd["time"], lambda ours: same(ours["value"], case.kd[key]))


def hausdorff(case: Case) -> Match:
    seconds = case.kd["build"] + case.kd["hausdorff_seconds"]
    return Match("hausdorff", seconds, lambda ours: same(ours["value"], case.kd["hausdorff"]), two_sets=True)


def mst_edge(case: Case) -> Match:
    words = f"mst-edge --largest {peers.LARGEST_EDGE}"
    return Match(words, case.tree["time"], lambda ours: same(ours["value"], case.tree["edge"]))


def components(case: Case) -> Match:
    count = case.tree["components"]
    return Match(
        f"components --radius {case.tree['radius']!r}",
        case.kd["build"] + case.kd["components_seconds"],
        lambda ours: ours["count"] == count == case.kd.get("components", count),
        peer_stopped="components" not in case.kd,
    )


def k_center(k: int, options: str) -> Callable[[Case], Match]:
    def match(case: Case) -> Match:
        peer = peers.farthest_first(case.bench, case.points, k)
        radius = peer["radius"]
        # Farthest-first's radius is between the optimum and twice the optimum.
        return Match(
            f"k-center --k {k}{options}",
            peer["time"],
            lambda ours: ours["lower"] <= radius and radius / 2.001 <= ours["value"] <= 2 * ours["lower"],
            peer_radius=radius,
        )

    return match


def median_pair(case: Case) -> Match:
    def sample() -> Figures:
        return {"time": 0, "bounds": oracles.median_pair_bounds(case.points.read())}

    low, high = case.bench.peers.get(f"sampled pairs of {case.points}", sample)["bounds"]
    words = "kth-distance --quantile 0.5 --eps 0.01"
    return Match(words, case.kd["time"], lambda ours: ours["lower"] <= high and low <= ours["upper"])


def connect(job: str, count: int) -> Callable[[Case], Match]:
    def match(case: Case) -> Match:
        length = case.tree[job]
        return Match(
            f"{job} --require 'count >= {count}'", case.kd["time"], lambda ours: same(ours["value"], length)
        )

    return match


def cluster(case: Case) -> Match:
    # Every cluster is connected at its radius, so connect-all's answer is a lower bound.
    least = case.tree["connect-all"] * (1 - oracles.ROUNDING)
    words = f"cluster --require 'count >= {peers.CLUSTER_SIZE}'"
    return Match(words, case.kd["time"], lambda ours: least <= ours["value"] <= 4.1 * ours["lower"])


def smallest_ball(case: Case) -> Match:
    def holds_enough(ours: Figures) -> bool:
        return (
            oracles.points_in_ball(case.points.read(), ours["witness"]["center"], ours["value"])
            >= BALL_POINTS
        )

    return Match(f"smallest-ball --require 'count >= {BALL_POINTS}'", case.kd["time"], holds_enough)


def centre_counts(n: int) -> dict[str, int]:
    """10^3 and 10^5 at the full size, and fewer on smaller sets."""
    return {"few": min(1000, n // 1000), "many": min(100_000, n // 100)}


def target_rows(n: int) -> list[Row]:
    kd, same_time = "nanoflann", "nanoflann, as in `median-nn`"
    rows = [
        Row(
            "median-nn",
            "exact median neighbour distance",
            kd,
            12,
            neighbours("nn-distance --quantile 0.5", "median"),
        ),
        Row("farthest-nn", "exact", kd, 20, neighbours("farthest-nn", "greatest")),
        Row("closest-pair", "exact", kd, 20, neighbours("closest-pair", "least")),
        Row("hausdorff", "exact, two draws", "nanoflann, both ways", 20, hausdorff),
        Row("mst-edge", "exact, 1000th largest", "quitefastmst", 16, mst_edge),
        Row("components", "at that length", "nanoflann and a union-find", 5, components),
    ]
    for size, k in centre_counts(n).items():
        rows.append(Row(f"k-center-{size}", f"k = {k}", "fpsample", 3, k_center(k, ""), 0.91))
    for size, k in centre_counts(n).items():
        title = f"k-center, k = {k}, polish 0"
        rows.append(Row(f"unpolished-{size}", title, "fpsample", 3, k_center(k, " --polish 0"), 1.05))
    return [
        *rows,
        Row("kth-distance", "median, eps 0.01", same_time, 20, median_pair),
        Row("connect-any", "half the points", same_time, 2, connect("connect-any", n // 2)),
        Row("connect-all", "count >= 10", same_time, 2, connect("connect-all", peers.CLUSTER_SIZE)),
        Row("cluster", "count >= 10", same_time, 2, cluster),
        Row("smallest-ball", "count >= 1000, eps 0.1", same_time, 3, smallest_ball),
    ]
