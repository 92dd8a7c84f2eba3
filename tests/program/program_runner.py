"""Running the program as a user would, and making its inputs."""

import contextlib
import csv
import json
import os
import shlex
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np

# Open MPI otherwise adds its own words to a failure, and takes seconds over it.
PROMPT_LAUNCHER = {"OMPI_MCA_orte_execute_quiet": "1", "OMPI_MCA_odls_base_sigkill_timeout": "0"}
# Only ends a test that would otherwise hang.
PATIENCE = 60

# A question for each job, about the files of the fixtures `points` and `others`.
QUESTIONS = {
    "k-center": "k-center a.csv --k 5",
    "cover": "cover a.csv --radius 1.5",
    "net": "net a.csv --radius 1.5",
    "isolated": "isolated a.csv --radius 0.7",
    "components": "components a.csv --radius 0.9",
    "dbscan": "dbscan a.csv --radius 1.2 --min-points 4",
    "neighbors": "neighbors a.csv --m 3",
    "closest-pair": "closest-pair a.csv",
    "nn-distance": "nn-distance a.csv --quantile 0.5",
    "farthest-nn": "farthest-nn a.csv",
    "hausdorff": "hausdorff a.csv b.csv",
    "kth-distance": "kth-distance a.csv --k 700 --eps 0",
    "mst-edge": "mst-edge a.csv --largest 3",
    "smallest-ball": "smallest-ball a.csv --require 'count >= 12'",
    "connect-any": "connect-any a.csv --require 'count >= 25'",
    "connect-all": "connect-all a.csv --colors kind --require 'colors >= all'",
    "cluster": "cluster a.csv --require 'sum(water) >= 12'",
}


class Program:
    """A `line` is what follows the program's name in a shell. `wrapper` is a shell script that each rank
    runs first, with its number in $RANK."""

    def __init__(self, path, execute):
        self.path = path
        self.execute = execute

    def command(self, line, ranks=1, wrapper=""):
        launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
        script = f'RANK=${{OMPI_COMM_WORLD_RANK:-${{PMI_RANK:-0}}}}\n{wrapper}\nexec "$@"'
        return [*launcher, *(["bash", "-c", script, "-"] if wrapper else []), self.path, *shlex.split(line)]

    def __call__(self, line, ranks=1, wrapper="", status=0):
        command = self.command(line, ranks, wrapper)
        return self.execute(*command, status=status, env=PROMPT_LAUNCHER, limit=PATIENCE)

    def answers(self, line, ranks=1):
        return [json.loads(text) for text in self(line + " --json", ranks).stdout.splitlines()]

    def answer(self, line, ranks=1):
        (only,) = self.answers(line, ranks)
        return only

    def value(self, line):
        return self.answer(line)["value"]

    def solve(self, line, ranks=1):
        """The JSON, and the datasets of the result file."""
        answer = self.answer(line + " --output result.h5 --force", ranks)
        return answer, datasets("result.h5")

    def refusal(self, line, status=2, **how):
        """The one message of a run that must fail, print nothing else, and change no file."""
        before = folder_contents()
        finished = self(line, status=status, **how)
        assert finished.stdout == ""
        assert "HDF5-DIAG" not in finished.stderr
        assert folder_contents() == before
        (message,) = [text for text in finished.stderr.splitlines() if text.startswith("netprune: error: ")]
        return message

    @contextlib.contextmanager
    def running(self, line, ranks=1, wrapper="", **streams):
        """A run in the background, which does not outlive the block."""
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL} | streams
        with subprocess.Popen(self.command(line, ranks, wrapper), **streams) as process:
            try:
                yield process
            finally:
                process.send_signal(signal.SIGTERM)

    def endless_job(self):
        """A line that keeps the program busy for many minutes."""
        self("generate uniform --n 2e5 --output many.h5")
        return "nn-distance many.h5 --k " + ",".join(map(str, range(50000, 65000)))


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def folder_contents():
    return {name: Path(name).read_bytes() for name in os.listdir() if Path(name).is_file()}


def datasets(path, group="/"):
    with h5py.File(path) as file:
        return {name: item[()] for name, item in file[group].items() if isinstance(item, h5py.Dataset)}


def save_csv(path, **columns):
    with open(path, "w", newline="", encoding="utf-8") as file:
        rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
        csv.writer(file).writerows([columns, *rows])


def save_hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)


def reproducible(answer):
    """The part of the JSON that has the same bits on any number of ranks."""
    return {key: value for key, value in answer.items() if key not in {"ranks", "seconds", "load"}}
