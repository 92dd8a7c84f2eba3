"""The command line of scripts/bench, which has installed the peers by now."""

import argparse
import os
import platform
import re
import shlex
import sys
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from scaling import text
from scaling.program import ROOT, RunError, default_program, located

from . import (
    answers,
    cliffs,
    dimensions,
    files,
    interfaces,
    loop,
    planning,
    quality,
    ranks,
    spaces,
    tables,
    targets,
)
from .context import Bench, Options

SECTIONS: dict[str, Callable[[Bench], str]] = {
    "targets": targets.targets,
    "sort": targets.sort,
    "answers": answers.answers,
    "ranks": ranks.ranks,
    "balance": ranks.balance,
    "quality": quality.quality,
    "cliffs": cliffs.cliffs,
    "spaces": spaces.spaces,
    "dimensions": dimensions.dimensions,
    "loop": loop.loop,
    "files": files.files,
    "tables": tables.tables,
    "planning": planning.planning,
    "csv": interfaces.csv,
    "python": interfaces.python,
}
WITH_PEERS = ("targets", "sort", "spaces", "files", "tables", "planning", "csv")
QUICK_SECTIONS = ("targets", "sort")


def parse() -> tuple[list[str], Options]:
    parser = argparse.ArgumentParser(prog="scripts/bench", description="Measures netprune against its peers.")
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; all by default")
    add("--quick", action="store_true", help="300,000 points, and by default only targets and sort")
    add(
        "--n",
        type=text.count,
        help="points (1e7); cliffs, spaces and loop take a tenth, and balance six tenths",
    )
    add(
        "--rows",
        type=text.names,
        default=["*"],
        help="only these rows, as named in the tables: 'mst-edge,k-*'",
    )
    add("--sets", type=text.names, help="only these sets: 'halos,towns'")
    add(
        "--reuse",
        choices=["peers", "all"],
        help="take the peers' figures, or all, from earlier runs if stored",
    )
    add("--peers-only", action="store_true", help="measure and store the peers, for a later --reuse peers")
    add("--repeat", type=text.count, default=1, help="take the fastest of this many runs, of every tool")
    add("--limit", type=float, metavar="SECONDS", help="for one run of netprune (300; 30 in cliffs and loop)")
    add("--netprune", default=default_program(), help="the program ($NETPRUNE, or build/bin/netprune)")
    add("--venv", metavar="FOLDER", help="the peers' virtual environment, made if missing (build/bench/venv)")
    add("--output", type=Path, default=ROOT / "build/bench", metavar="FOLDER", help="for data and reports")
    add(
        "--data",
        type=Path,
        metavar="FOLDER",
        help="take the sets from its NAME0.h5 and NAME1.h5, if of that size",
    )
    add(
        "--radii",
        type=Path,
        metavar="CSV",
        help="published k-center radii, in columns instance, p and radius",
    )
    add("--tsplib", type=Path, metavar="FOLDER", help="holds each INSTANCE.tsp (the folder of --radii)")
    add("--python", metavar="COMMAND", help="starts a Python that has the netprune package; else it is built")
    given = vars(parser.parse_intermixed_args())
    quick, _ = given.pop("quick"), given.pop("venv")
    sections = given.pop("sections") or list(QUICK_SECTIONS if quick else SECTIONS)
    if unknown := set(sections) - set(SECTIONS):
        parser.error(f"no section {', '.join(unknown)}: choose from {', '.join(SECTIONS)}")
    given["n"] = given["n"] or (300_000 if quick else 10_000_000)
    if given["n"] < 100_000:
        parser.error("--n must be at least 100000, for the rows that ask for a thousand of something")
    if given["peers_only"]:
        sections = [section for section in sections if section in WITH_PEERS]
    given["netprune"] = located(given["netprune"])
    return sections, Options(**given)


def setting() -> str:
    """The machine and the peers."""
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("fpsample", "quitefastmst", "scipy", "pandas", "astropy")
    )
    flags = Path(sys.prefix, "compiled-with")
    built = f"with `{flags.read_text().strip()}`" if flags.exists() else "as the given environment had them"
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores. {packages}; "
        f"the first two compiled {built}. "
        "nanoflann is the system's, compiled with `-O3 -march=native`.\n"
    )


def run_section(bench: Bench, name: str) -> str:
    """The section's page, or nothing if the options leave it no row."""
    print(f"== {name}", flush=True)
    try:
        body = SECTIONS[name](bench)
    except RunError as error:
        bench.faults.append(f"{name}: {error}")
        body = ""
    stores = {"netprune": bench.ours, "Peers": bench.peers}
    dates = " ".join(
        f"{who}: measured {when}." for who, store in stores.items() if (when := store.provenance())
    )
    command = shlex.join(["scripts/bench", *sys.argv[1:]])
    return f"## {name}\n\n{body}\nFrom `{command}`. {dates}\n" if body else ""


def main() -> int:
    sections, options = parse()
    bench = Bench(options)
    report = bench.folder / "report.md"
    pages = {name: bench.folder / f"{name}.md" for name in SECTIONS}
    wrote = False
    for name in sections:
        if page := run_section(bench, name):
            pages[name].write_text(page)
            latest = [path.read_text() for path in pages.values() if path.exists()]
            report.write_text("\n".join(["# Benchmark\n", setting(), *latest]))
            print(f"\n{page}", flush=True)
            wrote = True
    if wrote:
        print(f"The latest page of each section is in {report}")
    elif not options.peers_only and not bench.faults:
        bench.faults.append("--rows and --sets match nothing in these sections")
    for fault in dict.fromkeys(bench.faults):
        print(f"FAULT: {fault}", file=sys.stderr)
    return 1 if bench.faults else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except RunError as failure:
        sys.exit(f"scripts/bench: {failure}")
