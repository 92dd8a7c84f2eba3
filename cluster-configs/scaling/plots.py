"""One picture for an experiment: time by phase, efficiency, balance and traffic."""

from collections.abc import Callable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from .report import Record, curves, efficiency

Measure = Callable[[Record, Record], float]
"""A figure of a run, given the first run of its curve."""

PANELS: dict[str, dict[str, Measure]] = {
    "Time by phase (seconds)": {
        "compute": lambda run, _: run.seconds,
        "read": lambda run, _: run.read,
        "write": lambda run, _: run.write,
    },
    "Efficiency of compute": {"against the first run": efficiency},
    "Balance (busiest rank / even share)": {
        "points": lambda run, _: run.points / run.share,
        "halo": lambda run, _: run.halo_points / run.share,
    },
    "Traffic (busiest rank)": {
        "kB sent": lambda run, _: run.bytes_sent / 1e3,
        "messages": lambda run, _: run.messages,
        "collectives": lambda run, _: run.collectives,
    },
}


def draw(kind: str, records: Sequence[Record], path: Path) -> None:
    """A colour for each curve, and a line style for each measure."""
    figure = Figure(figsize=(12, 8.5), layout="constrained")
    named = curves(kind, records)

    def place(run: Record) -> int:
        return run.n if kind == "size" else run.ranks

    ticks = sorted(set(map(place, records)))
    for axes, (title, measures) in zip(figure.subplots(2, 2).flat, PANELS.items(), strict=True):
        for style, (name, measure) in zip(("o-", "s--", "^:"), measures.items(), strict=False):
            axes.plot([], [], style, color="grey", label=name)
            for colour, runs in enumerate(named.values()):
                values = [measure(run, runs[0]) for run in runs]
                axes.plot([place(run) for run in runs], values, style, color=f"C{colour}")
        axes.set(title=title, xlabel="points" if kind == "size" else "ranks", xscale="log")
        if title.startswith(("Time", "Traffic")):
            axes.set_yscale("log", nonpositive="mask")
        else:
            axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
        axes.set_xticks(ticks, [f"{tick:.4g}" for tick in ticks])
        axes.set_xticks([], minor=True)
        axes.grid(alpha=0.3)
        axes.legend()
    handles = figure.axes[0].lines[1 : 1 + len(named)]
    figure.legend(handles, list(named), loc="outside lower center", ncols=4)
    figure.suptitle(f"netprune: {kind} scaling")
    figure.savefig(path, dpi=110)
