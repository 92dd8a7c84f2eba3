"""The section `dimensions`: inputs on which a tree saves little, because they are small or have many axes."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import fpsample
import numpy as np

from . import oracles
from .context import Bench, captioned, excuse, finished, met
from .data import Points
from .store import Figures

BLOCK = 256
SMALL, SMALL_K = 16_384, 1024


def stored(bench: Bench, name: str, points: Points) -> Path:
    path = bench.library.folder / f"{name}.npy"
    np.save(path, points)
    return path


def timed(bench: Bench, key: str, work: Callable[[], float]) -> Figures:
    def measure() -> Figures:
        start = time.perf_counter()
        value = work()
        return {"time": time.perf_counter() - start, "value": value}

    return bench.peer(key, measure)


def plain_farthest_first(points: Points, k: int) -> float:
    gaps, center = np.full(len(points), np.inf), 0
    for _ in range(k):
        steps = points - points[center]
        gaps = np.minimum(gaps, np.einsum("ij,ij->i", steps, steps))
        center = int(gaps.argmax())
    return float(np.sqrt(gaps[center]))


def blocked_nearest(points: Points) -> Points:
    """Each row's distance to its nearest other, from products of matrices."""
    norms = np.einsum("ij,ij->i", points, points)
    nearest = np.empty(len(points))
    for first in range(0, len(points), BLOCK):
        block = -2 * points[first : first + BLOCK] @ points.T
        block += norms
        np.fill_diagonal(block[:, first:], np.inf)
        nearest[first : first + BLOCK] = block.min(axis=1)
    return np.asarray(np.sqrt(nearest + norms))


def line(
    bench: Bench, cells: list[object], peer: Figures, ours: Figures, most: float, agrees: bool
) -> list[object]:
    if not finished(ours):
        return [*cells, peer["time"], excuse(ours)]
    ratio = ours["time"] / peer["time"]
    return [
        *cells,
        peer["time"],
        ours["time"],
        ratio,
        f"{most:g}, {met(ratio <= most)}",
        bench.check(agrees, str(cells)),
    ]


def covers(ours: Figures, radius: float) -> bool:
    return finished(ours) and bool(ours["lower"] <= radius <= 2.001 * ours["value"])


def small_input(bench: Bench) -> list[object]:
    points = np.random.default_rng(0).random((SMALL, 3))
    single = points.astype(np.float32)

    def at_height(height: int) -> Figures:
        start = time.perf_counter()
        chosen = fpsample.bucket_fps_kdline_sampling(single, SMALL_K + 1, height, start_idx=0)
        seconds = time.perf_counter() - start
        return {
            "time": seconds,
            "value": float(np.linalg.norm(points[chosen[:-1]] - points[chosen[-1]], axis=1).min()),
        }

    peer = min((at_height(height) for height in range(4, 10) for _ in range(5)), key=lambda run: run["time"])
    ours = Bench(replace(bench.options, repeat=5)).run(
        f"k-center --k {SMALL_K} --polish 0", stored(bench, "small", points)
    )
    return line(
        bench,
        [f"k-center, k = {SMALL_K}", f"{SMALL:,}", 3, "fpsample"],
        peer,
        ours,
        1,
        covers(ours, peer["value"]),
    )


def many_axes(bench: Bench, dim: int) -> list[list[object]]:
    points = np.random.default_rng(dim).normal(size=(bench.n // 100, dim))
    path = stored(bench, f"gaussian-{len(points)}-{dim}d", points)
    peer = timed(bench, f"farthest-first on {path.name}", lambda: plain_farthest_first(points, 100))
    ours = bench.run("k-center --k 100 --polish 0", path)
    lines = [
        line(
            bench,
            ["k-center, k = 100", f"{len(points):,}", dim, "NumPy"],
            peer,
            ours,
            2,
            covers(ours, peer["value"]),
        )
    ]

    few = points[: len(points) // 5]
    path = stored(bench, f"gaussian-{len(few)}-{dim}d", few)
    start = time.perf_counter()
    nearest = blocked_nearest(few)
    peer = {"time": time.perf_counter() - start}
    for job, value in (("closest-pair", nearest.min()), ("neighbors", nearest.max())):
        ours = bench.run(job, path)
        agrees = finished(ours) and oracles.same(ours["value"], value, 1e-9)
        lines.append(line(bench, [job, f"{len(few):,}", dim, "blocked brute force"], peer, ours, 2, agrees))
    return lines


def dimensions(bench: Bench) -> str:
    rows = [small_input(bench), *(row for dim in (8, 16, 32, 64) for row in many_axes(bench, dim))]
    caption = "Uniform points in 3-D, else Gaussian. k-center is not polished. The brute force uses BLAS."
    header = ["Job", "Points", "Axes", "Peer", "Peer, s", "netprune, s", "Times as long", "Target", "Answer"]
    return captioned(caption, header, rows)
