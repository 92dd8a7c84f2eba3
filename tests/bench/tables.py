"""The section `tables`: cross-matches, and what filters, many files and group means cost."""

import json
import shlex
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py
import laspy
import numpy as np
import pandas
from astropy.coordinates import SkyCoord
from numpy.typing import NDArray
from scaling.program import execute

from .context import Bench, captioned, met
from .data import Points
from .files import flown_tile
from .store import Figures

FILES = 100
MATCH_ARCSECONDS = 2


def made(path: Path, write: Callable[[Path], object]) -> Path:
    """Writes the file, or the folder, unless an earlier run has."""
    if not path.exists():
        draft = path.with_name("partial-" + path.name)
        write(draft)
        draft.replace(path)
    return path


def save(path: Path, **arrays: NDArray[np.number[Any]]) -> None:
    with h5py.File(path, "w") as file:
        file.update(arrays)


def timed(bench: Bench, line: str) -> Figures:
    """netprune's JSON, with `time` from reading to writing."""

    def once() -> Figures:
        command = [bench.options.netprune, *shlex.split(line), "--json", "--quiet"]
        result: Figures = json.loads(execute(command, bench.options.limit or 300)[0])
        return result | {"time": sum(result["seconds"].values())}

    return bench.ours.get(line.replace(f"{bench.library.folder}/", ""), lambda: bench.fastest(once))


def sky_pair(bench: Bench) -> list[Path]:
    """Two surveys of the whole sky that share 70% of their sources, with errors of half an arcsecond."""
    random = np.random.default_rng(0)

    def scattered() -> Points:
        longitudes = random.uniform(0, 360, bench.n)
        return np.column_stack([longitudes, np.degrees(np.arcsin(random.uniform(-1, 1, bench.n)))])

    theirs, mine = scattered(), scattered()
    shared = random.random(bench.n) < 0.7
    mine[shared] = (random.permutation(theirs) + random.normal(0, 0.5 / 3600, theirs.shape))[shared]
    mine[:, 1] = mine[:, 1].clip(-90, 90)
    paths = [bench.library.folder / f"sky{bench.n}-{draw}.h5" for draw in (0, 1)]
    return [
        made(paths[0], lambda path: save(path, points=mine)),
        made(paths[1], lambda path: save(path, points=theirs)),
    ]


def cross_match(bench: Bench) -> list[list[object]]:
    paths = sky_pair(bench)

    def measure() -> Figures:
        with h5py.File(paths[0]) as first, h5py.File(paths[1]) as second:
            mine, theirs = (SkyCoord(*file["points"][()].T, unit="deg") for file in (first, second))
        start = time.perf_counter()
        _, angles, _ = mine.match_to_catalog_sky(theirs)
        seconds = time.perf_counter() - start
        return {"time": seconds, "count": int((angles.arcsec <= MATCH_ARCSECONDS).sum())}

    peer = bench.peer(f"match_to_catalog_sky on {paths[0].name}", measure)
    if bench.options.peers_only:
        return []
    output = bench.library.folder / "matched.h5"
    plain = shlex.join(["neighbors", *map(str, paths), "--sky", "--force", "--output", str(output)])
    options = ["", f"--radius {MATCH_ARCSECONDS}arcsec", f"--radius {MATCH_ARCSECONDS}arcsec --mutual"]
    runs = [timed(bench, f"{plain} {more}") for more in options]
    output.unlink(missing_ok=True)
    agreement = bench.check(runs[1]["count"] == peer["count"] >= runs[2]["count"], "the cross-match")
    return [
        [
            f"`neighbors {more}`".replace(" `", "`"),
            peer["time"],
            run["time"],
            peer["time"] / run["time"],
            f"5, {met(5 * run['time'] <= peer['time'])}",
            agreement,
        ]
        for more, run in zip(options, runs, strict=True)
    ]


def cost(bench: Bench, title: str, plain: str, other: str, target: float) -> list[object]:
    base, run = timed(bench, plain), timed(bench, other)
    agrees = all(base.get(key) == run.get(key) for key in ("points", "value", "count", "witness"))
    ratio = run["time"] / base["time"]
    return [
        title,
        base["time"],
        run["time"],
        ratio,
        f"{target}, {met(ratio <= target)}",
        bench.check(agrees, title),
    ]


def tables_of(bench: Bench, ending: str) -> tuple[Path, Path]:
    """One file with a column `classification`, and a folder of the same rows in many files."""
    whole = bench.library.folder / f"classified{bench.n}.{ending}"

    def write(path: Path, rows: slice) -> None:
        with h5py.File(bench.library.get("uniform", bench.n).path) as file:
            points = file["points"][rows]
        kinds = np.arange(*rows.indices(bench.n)) % 7
        if ending == "h5":
            save(path, points=points, classification=kinds)
        else:
            pandas.DataFrame(points, columns=["x", "y", "z"]).assign(classification=kinds).to_csv(
                path, index=False
            )

    def write_parts(folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        las = laspy.read(whole) if ending == "las" else None
        for part in range(FILES):
            path, rows = (
                folder / f"{part}.{ending}",
                slice(part * bench.n // FILES, (part + 1) * bench.n // FILES),
            )
            if las is None:
                write(path, rows)
            else:
                laspy.LasData(las.header, las.points[rows].copy()).write(path)

    made(whole, lambda path: flown_tile(bench.n, 3, path) if ending == "las" else write(path, slice(None)))
    return whole, made(whole.with_name(f"parts{bench.n}-{ending}"), write_parts)


def costs(bench: Bench) -> list[list[object]]:
    rows = []
    for name, ending in (("HDF5", "h5"), ("LAS", "las"), ("CSV", "csv")):
        if not bench.wants(ending):
            continue
        whole, parts = (shlex.quote(str(path)) for path in tables_of(bench, ending))
        job = "nn-distance --quantile 0.5"
        rows.append(
            cost(
                bench,
                f"a filter that keeps all, {name}",
                f"{job} {whole}",
                f"{job} {whole} --where 'classification < 9'",
                1.1,
            )
        )
        rows.append(cost(bench, f"{FILES} files, {name}", f"{job} {whole}", f"{job} {parts}/*.{ending}", 1.1))
    if bench.wants("means"):
        points = bench.library.get("halos", bench.n).read()
        speeds = np.random.default_rng(0).normal(0, 300, points.shape)
        path = made(
            bench.library.folder / f"moving{bench.n}.h5",
            lambda draft: save(draft, points=points, speed=speeds),
        )
        output = bench.library.folder / "halos.h5"
        plain = (
            shlex.join(["components", f"{path}:/points", "--force", "--output", str(output)])
            + " --periodic 1 --linking-length 0.2 --catalog"
        )
        for more in ("", " --min-size 20"):
            rows.append(
                cost(
                    bench,
                    f"three group means, `--catalog{more}`",
                    plain + more,
                    f"{plain}{more} --group-mean speed",
                    1.2,
                )
            )
        output.unlink(missing_ok=True)
    return rows


def tables(bench: Bench) -> str:
    matches = cross_match(bench) if bench.wants("match") else []
    if bench.options.peers_only:
        return ""
    return captioned(
        f"Two surveys of {bench.n:,} sources on one rank. Only netprune's time includes reading and writing.",
        ["Job", "`match_to_catalog_sky`, s", "netprune, s", "Times as fast", "Target", "Answer"],
        matches,
    ) + captioned(
        f"\n{bench.n:,} rows on one rank, from reading to writing. The job is `nn-distance --quantile 0.5`, "
        "and for the means `components` on the halos.",
        ["With", "Without, s", "With, s", "Ratio", "Target", "Answer"],
        costs(bench),
    )
