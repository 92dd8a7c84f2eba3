"""The section `files`: reading lidar tiles, and writing CSV."""

import shlex
import time
from pathlib import Path

import laspy
import numpy as np
import pandas
from scaling.program import execute

from .context import Bench, captioned, excuse, finished, met
from .store import Figures

TILES = [(3, "las"), (3, "laz"), (7, "laz")]


def flown_tile(rows: int, point_format: int, path: Path) -> None:
    """Hilly ground in the order of a scanner's sweeps, which is what LAZ is made for."""
    random = np.random.default_rng(0)
    header = laspy.LasHeader(point_format=point_format)
    header.scales, header.offsets = np.full(3, 0.01), np.array([5e5, 4e6, 0])
    las = laspy.LasData(header)
    pulse = np.arange(rows)
    across, along = 0.4 * np.abs(pulse % 4000 - 2000), pulse / 5000
    plants = random.exponential(4, rows) * (random.random(rows) < 0.3)
    las.x = 5e5 + across + random.normal(0, 0.05, rows)
    las.y = 4e6 + along + random.normal(0, 0.05, rows)
    las.z = 20 * np.sin(across / 90) * np.cos(along / 70) + plants
    las.classification = np.where(plants > 0, 5, 2)
    las.intensity = random.integers(50, 250, rows)
    las.gps_time = 3e5 + 1e-5 * pulse
    las.red, las.green, las.blue = 256 * random.integers(90, 110, (3, rows))
    draft = path.with_name("partial-" + path.name)
    las.write(draft)
    draft.replace(path)


def read_tile(bench: Bench, point_format: int, ending: str) -> list[object]:
    path = bench.library.folder / f"tile{bench.n}-format{point_format}.{ending}"
    plain = path.with_name(f"tile{bench.n}.npy")  # The tiles differ only in their encoding.
    if not path.exists():
        flown_tile(bench.n, point_format, path)

    def measure() -> Figures:
        start = time.perf_counter()
        points = laspy.read(path, laz_backend=laspy.LazBackend.Lazrs).xyz
        seconds = time.perf_counter() - start
        if not plain.exists():
            np.save(plain, points)
        return {"time": seconds}

    peer = bench.peer(f"laspy.read on {path.name}", measure)["time"]
    cells: list[object] = [f"read {ending.upper()}, point format {point_format}", "laspy", peer]
    if bench.options.peers_only:
        return cells
    if ending.upper() not in execute([bench.options.netprune, "--version"])[0]:
        return [*cells, "not built in"]
    ours, expected = (bench.run("farthest-nn", source) for source in (path, plain))
    if not finished(ours, expected):
        return [*cells, excuse(ours, expected)]
    agrees = all(ours[key] == expected[key] for key in ("points", "value", "witness"))
    seconds = ours["seconds"]["read"]
    return [*cells, seconds, peer / seconds, f"1, {met(seconds <= peer)}", bench.check(agrees, path.name)]


def write_csv(bench: Bench) -> list[object]:
    points = bench.library.get("uniform", bench.n)
    path = bench.library.folder / "written.csv"

    def measure() -> Figures:
        frame = pandas.DataFrame(points.read(), columns=["x", "y", "z"]).assign(mask=1)
        start = time.perf_counter()
        frame.to_csv(path, index=False)
        return {"time": time.perf_counter() - start}

    peer = bench.peer(f"to_csv on {points}", measure)["time"]
    cells: list[object] = ["write CSV", "pandas", peer]
    path.unlink(missing_ok=True)
    if bench.options.peers_only:
        return cells
    ours = bench.run(f"isolated --radius 1e-30 --force --export {shlex.quote(str(path))}", points)
    if not finished(ours):
        return [*cells, excuse(ours)]
    verdict = "as stored"  # A figure from an earlier run comes without its file.
    if path.exists():
        written = pandas.read_csv(path, usecols=["x", "y", "z"])
        verdict = bench.check(np.array_equal(written, points.read()), path.name)
        path.unlink()
    seconds = ours["seconds"]["write"]
    return [*cells, seconds, peer / seconds, f"3, {met(3 * seconds <= peer)}", verdict]


def files(bench: Bench) -> str:
    rows = [*(read_tile(bench, *tile) for tile in TILES), write_csv(bench)]
    if bench.options.peers_only:
        return ""
    caption = (
        f"{bench.n:,} rows on one rank and one thread. Reading ends with the coordinates as doubles, in "
        "laspy too. The CSV has three full-length doubles and a mask; only netprune's time includes `fsync`."
    )
    header = ["Task", "Peer", "Peer, s", "netprune, s", "Times as fast", "Target", "Answer"]
    return captioned(caption, header, rows)
