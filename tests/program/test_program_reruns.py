"""Runs that meet what an earlier run left, and inputs that have changed since."""

import json
import os
from pathlib import Path

import h5py
import numpy as np
import pytest
from program_runner import reproducible, save_hdf5


def test_a_requeue_replaces_its_own_report_and_no_other(netprune, points):
    line = "net a.csv --output r.h5 --report r.html --skip-whole --radius"
    netprune(f"{line} 1")
    os.remove("r.h5")
    assert "--force" in netprune.refusal(f"{line} 2")
    assert "--force" in netprune.refusal(f"{line} 1".replace("--skip-whole", ""))
    assert "Result: r.h5" in netprune(f"{line} 1", ranks=2).stdout
    assert "already whole" in netprune(f"{line} 1").stderr
    os.remove("r.h5")
    Path("r.html").write_text("precious" * 100)
    assert "--force" in netprune.refusal(f"{line} 1")


@pytest.mark.parametrize(
    "dataset, place, value",
    [("points", (8, 1), 0.5), ("points", (0, 0), np.nan), ("w", 3, 2), ("kind", 0, "yew"), ("water", 8, 7.0)],
)
def test_the_checksum_covers_each_value_that_is_used(netprune, dataset, place, value):
    rows = np.arange(18.0).reshape(9, 2)
    save_hdf5("a.h5", points=rows, w=[1] * 9, kind=["oak"] * 9, water=np.ones(9))
    line = "connect-any a.h5 --weights w --colors kind --drop-invalid --require 'count + sum(water) >= 5'"
    netprune(f"{line} --output r.h5")
    with h5py.File("a.h5", "a") as file:
        file[dataset][place] = value
    assert "a.h5 has changed" in netprune.refusal("verify r.h5")


def test_the_checksum_ignores_the_rank_count_and_what_is_not_used(netprune):
    save_hdf5("a.h5", points=[[0.0, 0], [3, np.nan], [3, 4]], kind=["oak", "ash", "elm"], other=[1, 2, 3])
    line = "closest-pair a.h5 --colors kind --drop-invalid --output r.h5 --skip-whole"
    netprune(line, ranks=3)
    with h5py.File("a.h5", "a") as file:
        file["other"][0] = 5
        file["more"] = np.zeros(1000)
    assert "already whole" in netprune(line).stderr
    assert netprune.answer("verify r.h5", ranks=2)["sound"]


def test_standard_input(netprune, points):
    pipe = "exec < <(cat a.csv)"
    line = "k-center - --k 3 --output r.h5 --skip-whole --json"
    piped = json.loads(netprune(line, wrapper=pipe).stdout)
    assert reproducible(piped) == reproducible(netprune.answer("k-center a.csv --k 3"))
    assert "already whole" in netprune(line, wrapper=pipe).stderr
    assert "netprune verify r.h5 -" in netprune.refusal("verify r.h5")
    assert netprune("verify r.h5 -", wrapper=pipe).stdout.startswith("Sound")
    assert netprune.answer("verify r.h5 a.csv", ranks=2)["sound"]
    assert (
        json.loads(netprune(line + " --force", wrapper="exec < <(head -n 11 a.csv)").stdout)["points"] == 10
    )
    assert "only one" in netprune.refusal("hausdorff - -")
