"""The command line of cluster-configs/scale."""

import argparse
import hashlib
import importlib.util
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from . import report, text
from .program import RunError, default_program, located
from .sweep import JOBS, Local, Run, Slurm, Task, absorb_result_file, pairs, read_log

KINDS = {
    "strong": ("the same points on more and more ranks", "1,2,4", "6e6"),
    "weak": ("the same points a rank on more and more ranks", "1,2,4", "2e6"),
    "size": ("more and more points on the same ranks", "1", "6e6,6e7"),
}


def named_job(argument: str) -> tuple[str, str]:
    name, _, words = argument.partition("=")
    if not words and name not in JOBS:
        raise argparse.ArgumentTypeError(f"give one of {', '.join(JOBS)}, or NAME='JOB OPTIONS'")
    return name, words or JOBS[name]


def add_sweep_options(parser: argparse.ArgumentParser, kind: str, ranks: str, sizes: str) -> None:
    add = parser.add_argument
    add("--ranks", type=text.counts, default=ranks, help="rank counts (%(default)s)")
    add("--n", type=text.counts, default=sizes, help=f"points{' a rank' * (kind == 'weak')} (%(default)s)")
    add("--shape", default="halos", help="what `netprune generate` makes (%(default)s)")
    if kind == "strong":
        add("--data", metavar="INPUT", help="an input of your own, in place of --n and --shape")
    add("--job", type=named_job, action="append", help=f"{', '.join(JOBS)} or NAME='JOB OPTIONS'; repeatable")
    add(
        "--results",
        action="store_true",
        help="also write result files and compare their datasets (needs h5py)",
    )
    add("--path", action="store_true", help="measure the critical path, which needs no core for each rank")
    add("--repeat", type=text.count, default=1, help="with --path, take each stretch's least of so many runs")
    add("--folder", type=Path, default=Path("netprune-scaling"), help="for data and reports (%(default)s)")
    add("--resume", action="store_true", help="keep the runs that the folder already holds")
    add("--netprune", default=default_program(), help="the program (%(default)s)")
    add("--limit", type=float, metavar="SECONDS", help="stop a local run after this long")
    add(
        "--slurm",
        nargs="?",
        const="",
        metavar="OPTIONS",
        help="submit the runs: --slurm='--exclusive -A name'",
    )


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scale", description="Scaling experiments with netprune.")
    commands = parser.add_subparsers(dest="kind", required=True)
    for kind, (purpose, ranks, sizes) in KINDS.items():
        add_sweep_options(commands.add_parser(kind, help=purpose, description=purpose), kind, ranks, sizes)
    model = commands.add_parser(
        "project", help="fit a cost model to experiments, and carry it to a larger run"
    )
    model.add_argument(
        "csv", type=Path, nargs="+", help="one rank, and two sizes on three further rank counts"
    )
    model.add_argument("--n", type=text.count, default="1e11", help="points (%(default)s)")
    model.add_argument("--ranks", type=text.count, default="4096", help="ranks (%(default)s)")
    return parser.parse_args(arguments)


def plan(options: argparse.Namespace, folder: Path) -> tuple[list[Task], list[Run]]:
    """The inputs that are still to be generated, and the runs."""
    own = getattr(options, "data", None)
    settings = pairs(options.kind, options.n[:1] if own else options.n, options.ranks)
    inputs = {n: own or str(folder / "data" / f"{options.shape}-{n}.h5") for n, _, _ in settings}
    makers = [
        Task(
            ("generate", options.shape, "--n", str(n), "--output", path),
            max(ranks for size, ranks, _ in settings if size == n) if options.slurm is not None else 1,
            Path(path).with_suffix(".log"),
        )
        for n, path in inputs.items()
        if not own and not Path(path).exists()
    ]
    jobs = dict(options.job or JOBS)
    return makers, [
        Run(job, jobs[job], inputs[n], ranks, check) for job in jobs for n, ranks, check in settings
    ]


def task_for(run: Run, folder: Path, results: bool, path: bool = False) -> Task:
    """The log's name covers all that decides the run, so --resume never takes one run for another."""
    mark = hashlib.sha256(repr((run.words, run.data, results) + ("path",) * path).encode()).hexdigest()[:8]
    log = folder / "runs" / f"{mark}-{run.ranks}.json"
    job, *words = shlex.split(run.words)
    output = ("--output", str(log.with_suffix(".h5"))) if results else ()
    return Task((job, run.data, *words, "--json", *output), run.ranks, log)


def carry_out(runner: Local | Slurm, tasks: dict[Run, Task], resume: bool) -> dict[Run, report.Record]:
    """The records of the runs that gave a result."""
    due = {task: run for run, task in tasks.items() if not (resume and read_log(task.log))}
    for task in due:
        task.log.unlink(missing_ok=True)
        task.log.with_suffix(".h5").unlink(missing_ok=True)
    for task, error in runner.carry_out(list(due)):
        absorb_result_file(task.log)
        result = read_log(task.log)
        outcome = (
            f"{result['seconds']['compute']:.3g} s, value {result['value']}" if result else f"FAILED, {error}"
        )
        print(f"{due[task].job}, {Path(due[task].data).name}, ranks {task.ranks}: {outcome}", flush=True)
    records = {}
    for run, task in tasks.items():
        absorb_result_file(task.log)  # Batch jobs may have ended while nobody was waiting.
        if result := read_log(task.log):
            records[run] = report.Record.of(run.job, result)
    return records


def publish(kind: str, runs: Sequence[Run], records: dict[Run, report.Record], folder: Path) -> bool:
    """Writes the reports, and tells whether all runs gave answers that agree."""
    shown = [record for run, record in records.items() if not run.check]
    agreed, verdict = report.agreement(records.values())
    failed = [run for run in runs if run not in records]
    page = f"{report.summary(kind, shown)}\n{verdict}\n"
    page += "".join(
        f"NO RESULT for {run.job} of {Path(run.data).name}, ranks {run.ranks}.\n" for run in failed
    )
    report.write_csv(folder / f"{kind}.csv", shown)
    (folder / f"{kind}.md").write_text(page)
    print(f"\n{page}\nWrote {folder / kind}.csv and .md")
    if importlib.util.find_spec("matplotlib") is None:
        print("For plots, install matplotlib and repeat the command with --resume.")
    elif shown:
        from .plots import draw

        draw(kind, shown, folder / f"{kind}.png")
        print(f"Wrote {folder / kind}.png")
    return agreed and not failed


def experiment(options: argparse.Namespace) -> bool:
    if options.results and importlib.util.find_spec("h5py") is None:
        raise RunError("--results needs h5py: pip install h5py")
    if options.repeat > 1 and not options.path:
        raise RunError("--repeat is for the critical path: add --path, or leave --repeat out")
    folder = options.folder.resolve()
    runner: Local | Slurm
    if options.slurm is None:
        runner = Local(located(options.netprune), options.limit, options.path, options.repeat)
    elif options.path:
        raise RunError("--path is for ranks that share cores; under --slurm the clock tells the same")
    else:
        runner = Slurm(options.netprune, options.slurm)  # The job's modules may be what puts it on PATH.
    for part in ("data", "runs"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    makers, runs = plan(options, folder)
    for task, error in runner.carry_out(makers):
        if error:
            raise RunError(error)
        print(f"generated {task.words[-1]}", flush=True)
    tasks = {run: task_for(run, folder, options.results, options.path) for run in runs}
    records = carry_out(runner, tasks, options.resume)
    return publish(options.kind, runs, records, folder)


def main(arguments: Sequence[str] | None = None) -> int:
    options = parse(arguments)
    try:
        if options.kind != "project":
            return 0 if experiment(options) else 1
        from .model import describe  # It alone needs NumPy and SciPy.

        print(
            describe(
                [record for path in options.csv for record in report.read_csv(path)], options.n, options.ranks
            )
        )
    except (RunError, ValueError, OSError, ImportError) as error:
        print(f"scale: {error}", file=sys.stderr)
        return 1
    return 0
