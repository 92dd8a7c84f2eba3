"""The section `planning`: proofs, outliers, the fewest centres, and the order of farthest-first."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from . import peers
from .context import Bench, captioned, excuse, finished, met
from .data import FOUR_SETS, PointSet
from .store import Figures
from .tables import made, save

Cells = Iterator[list[object]]
COUNTS = (100, 1000)


def longer(run: Figures, plain: Figures, most: float) -> list[object]:
    ratio = run["time"] / plain["time"]
    return [run["time"], f"{ratio:.2f}", f"at most {most:g}: {met(ratio <= most)}"]


def proofs(bench: Bench, name: str) -> Cells:
    for n in (bench.n // 100, bench.n):
        points = bench.library.get(name, n)
        plain, run = (bench.run("k-center --k 100" + more, points) for more in ("", " --prove"))
        if not finished(plain, run):
            yield [name, n, excuse(plain, run)]
            continue
        bench.check(run["value"] == plain["value"], f"--prove changes the radius on {name}")
        factor = run["value"] / run["lower"]
        times = longer(run, plain, 10) if n == bench.n else [run["time"], "", ""]
        yield [name, n, f"{factor:.3f}", f"at most 1.4: {met(factor <= 1.4)}", *times]


def with_noise(bench: Bench, points: PointSet) -> Path:
    """Every hundredth row is anywhere in a box that is 200 times as wide."""

    def write(path: Path) -> None:
        rows = points.read()
        width = 100 * np.ptp(rows, axis=0).max()
        rows[99::100] += np.random.default_rng(0).uniform(-width, width, rows[99::100].shape)
        save(path, points=rows)

    return made(bench.library.folder / f"noisy-{points.path.name}", write)


def outliers(bench: Bench, name: str) -> Cells:
    points = bench.library.get(name, bench.n)
    noisy = with_noise(bench, points)
    for k in COUNTS:
        clean, plain = (bench.run(f"k-center --k {k}", source) for source in (points, noisy))
        run = bench.run(f"k-center --k {k} --outliers 1%", noisy)
        if not finished(clean, plain, run):
            yield [name, k, excuse(clean, plain, run)]
            continue
        excess = run["value"] / clean["value"]
        yield [name, k, f"{excess:.3f}", f"at most 1.1: {met(excess <= 1.1)}", *longer(run, plain, 3)]


def covers(bench: Bench, name: str) -> Cells:
    points = bench.library.get(name, bench.n)
    for k in COUNTS:
        first = bench.run(f"k-center --k {k}", points)
        run = bench.run(f"cover --radius {first['value']}", points) if finished(first) else first
        plain = bench.run(f"k-center --k {run['count']}", points) if finished(run) else run
        if not finished(plain):
            yield [name, k, excuse(plain)]
            continue
        yield [name, k, run["count"], int(run["lower"]), *longer(run, plain, 3)]


def orders(bench: Bench, name: str) -> Cells:
    points = bench.library.get(name, bench.n)
    for k, least in ((bench.n // 10_000, 1), (bench.n // 100, 2)):
        run, peer = bench.run(f"k-center --k {k} --order", points), peers.farthest_first(bench, points, k)
        if not finished(run, peer):
            yield [name, k, excuse(run, peer)]
            continue
        ratio = peer["time"] / run["time"]
        yield [name, k, run["time"], peer["time"], f"{ratio:.2f}", f"at least {least}: {met(ratio >= least)}"]


TIMES = ["Seconds", "Times k-center's", "Target"]
PARTS: dict[str, tuple[Callable[[Bench, str], Cells], str, list[str]]] = {
    "prove": (proofs, "`k-center --k 100 --prove`.", ["Points", "Proved within", "Target", *TIMES]),
    "outliers": (
        outliers,
        "`k-center --outliers 1%`, where 1% of the rows are far noise.",
        ["k", "Radius over the clean set's", "Target", *TIMES],
    ),
    "cover": (covers, "`cover` at the radius that k centres reach.", ["k", "Count", "Necessary", *TIMES]),
    "order": (orders, "`k-center --order`.", ["k", "Seconds", "fpsample", "Times as fast", "Target"]),
}


def planning(bench: Bench) -> str:
    return "\n".join(
        captioned(
            caption, ["Set", *header], [row for name in bench.sets(FOUR_SETS) for row in rows(bench, name)]
        )
        for part, (rows, caption, header) in PARTS.items()
        if bench.wants(part)
    )
