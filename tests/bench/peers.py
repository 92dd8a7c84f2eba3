"""The tools that netprune is measured against, each on one thread and at its best setting.

Reading and converting the points is never timed.
"""

import json
import math
import os
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path

import fpsample
import numpy as np
import quitefastmst
from scaling.program import execute
from scipy.spatial import cKDTree

from . import oracles
from .context import Bench
from .data import Points, PointSet
from .store import Figures

LEAF_SIZES = (10, 16, 24, 40, 64)
TREE_SETTINGS = [("sesqui_kd_tree", 16), ("sesqui_kd_tree", 32), ("sesqui_kd_tree", 64)]
TREE_SETTINGS += [("single_kd_tree", 32), ("dual_kd_tree", 8), ("dual_kd_tree", 16)]
LARGEST_EDGE = 1000
CLUSTER_SIZE = 10


def trial_part(points: Points, most: int) -> Points:
    """Rows on which settings are tried. Taken at even steps, in case the file is sorted."""
    return points[:: max(10, len(points) // most)].copy()


@cache
def compiled(folder: Path, dim: int) -> Path:
    program = folder / f"nanoflann-{dim}d"
    source = Path(__file__).with_name("nanoflann_peer.cpp")
    flags = ["-std=c++20", "-O3", "-march=native", "-DNDEBUG", f"-DDIMENSION={dim}"]
    execute([os.environ.get("CXX", "c++"), *flags, str(source), "-o", str(program)])
    return program


def run_nanoflann(
    folder: Path, leaf: int, points: Points, other: Points | None, radius: float | None
) -> Figures:
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        command = [str(compiled(folder, points.shape[1])), str(leaf), f"{scratch}/first"]
        points.tofile(command[-1])
        if other is not None:
            command += ["--other", f"{scratch}/second"]
            other.tofile(command[-1])
        if radius is not None:
            command += ["--radius", repr(radius)]
        figures: Figures = json.loads(execute(command)[0])
    return figures | {"time": figures["build"] + figures["queries"], "setting": f"leaves of {leaf}"}


def nanoflann(
    bench: Bench,
    points: PointSet,
    other: PointSet | None = None,
    radius: float | None = None,
    mapped: Callable[[Points], Points] = np.asarray,
) -> Figures:
    """One build serves all the questions. A stored run that answered more of them serves as well."""

    def tune() -> Figures:
        part = trial_part(mapped(points.read()), 500_000)
        runs = [run_nanoflann(bench.folder, leaf, part, None, None) | {"leaf": leaf} for leaf in LEAF_SIZES]
        return min(runs, key=lambda run: run["time"])

    def measure() -> Figures:
        return run_nanoflann(
            bench.folder, leaf, mapped(points.read()), other.read() if other else None, radius
        )

    leaf = bench.peers.get(f"nanoflann's best leaf size for {points}", tune)["leaf"]
    asked = [f"nanoflann on {points}", *([f"against {other}"] if other else [])]
    asked += [f"at radius {radius!r}"] if radius is not None else []
    return bench.peer(bench.peers.covering(asked), measure)


def nanoflann_neighbors(bench: Bench, points: PointSet, m: int) -> Figures:
    """Every row's m-th neighbour, at the leaf size that is best for that m."""

    def run(leaf: int, rows: Points) -> Figures:
        with tempfile.TemporaryDirectory(dir=bench.folder) as scratch:
            rows.tofile(f"{scratch}/first")
            program = str(compiled(bench.folder, rows.shape[1]))
            figures: Figures = json.loads(execute([program, str(leaf), f"{scratch}/first", "--m", str(m)])[0])
        return figures | {"time": figures["build"] + figures["queries"], "setting": f"leaves of {leaf}"}

    def measure() -> Figures:
        rows = points.read()
        part = trial_part(rows, 300_000)
        leaf = min(LEAF_SIZES, key=lambda size: run(size, part)["time"])
        return bench.fastest(lambda: run(leaf, rows))

    return bench.peers.get(f"nanoflann's {m} neighbours on {points}", measure)


def periodic_tree(bench: Bench, points: PointSet) -> Figures:
    """SciPy's kd-tree in the unit box, queried in its own order: nanoflann has no periodic metric."""

    def measure() -> Figures:
        rows = points.read()
        start = time.perf_counter()
        tree = cKDTree(rows, leafsize=32, boxsize=1, balanced_tree=False, compact_nodes=False)
        distances = tree.query(rows[tree.indices], k=2)[0][:, 1]
        seconds = time.perf_counter() - start
        median = np.quantile(distances, 0.5, method="inverted_cdf")
        return {"time": seconds, "median": median, "least": distances.min(), "greatest": distances.max()}

    return bench.peer(f"SciPy's periodic cKDTree on {points}", measure)


def spanning_tree(bench: Bench, points: PointSet) -> Figures:
    """quitefastmst's whole tree, and the answers that can be read from it."""
    quitefastmst.omp_set_num_threads(1)

    def build(rows: Points, algorithm: str, leaf: int) -> Figures:
        start = time.perf_counter()
        tree = quitefastmst.mst_euclid(rows, algorithm=algorithm, max_leaf_size=leaf)
        return {"time": time.perf_counter() - start, "tree": tree}

    def measure() -> Figures:
        rows = points.read()
        part = trial_part(rows, 300_000)
        algorithm, leaf = min(TREE_SETTINGS, key=lambda setting: build(part, *setting)["time"])
        built = bench.fastest(lambda: build(rows, algorithm, leaf))
        lengths, edges = built["tree"]
        # Just past the edge, so that no tool's rounding decides whether it is inside.
        radius = float(lengths[-LARGEST_EDGE]) * (1 + oracles.ROUNDING)
        return {
            "time": built["time"],
            "setting": f"{algorithm}, leaves of {leaf}",
            "edge": float(lengths[-LARGEST_EDGE]),
            "radius": radius,
            "components": 1 + int((lengths > radius).sum()),
            "connect-any": oracles.linking_length(
                lengths, edges, lambda sizes: sizes.max() >= len(rows) // 2
            ),
            "connect-all": oracles.linking_length(lengths, edges, lambda sizes: sizes.min() >= CLUSTER_SIZE),
        }

    return bench.peers.get(f"quitefastmst on {points}", measure)


def descend(cost: Callable[[int], float], start: int, allowed: range) -> int:
    """Walks from `start` to an integer that costs no more than its neighbours."""
    best = start
    for step in (1, -1):
        while best + step in allowed and cost(best + step) < cost(best):
            best += step
    return best


def farthest_first(bench: Bench, points: PointSet, k: int) -> Figures:
    """fpsample's bucket method, at the height that is fastest on these very points."""

    def measure() -> Figures:
        rows = points.read()
        # It works in float32, which would lose a map grid's metres without this shift.
        single = (rows - rows.mean(axis=0)).astype(np.float32)

        def sample(height: int) -> Figures:
            start = time.perf_counter()
            chosen = fpsample.bucket_fps_kdline_sampling(single, k + 1, height, start_idx=0)
            seconds = time.perf_counter() - start
            # The next point that farthest-first takes is the one that sets the radius.
            radius = np.linalg.norm(rows[chosen[:-1]] - rows[chosen[-1]], axis=1).min()
            return {"time": seconds, "radius": float(radius), "setting": f"height {height}"}

        at = cache(lambda height: bench.fastest(lambda: sample(height)))
        guess = round(math.log2(len(rows) * k) / 3) - 2
        return at(descend(lambda height: at(height)["time"], guess, range(1, len(rows).bit_length())))

    return bench.peers.get(f"fpsample, k = {k}, on {points}", measure)
