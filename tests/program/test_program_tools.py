"""info, generate and verify."""

import json
import os
import re
import shutil

import h5py
import numpy as np
import pytest
from program_runner import datasets, save_hdf5


def test_info(netprune, points):
    facts = netprune.answer("info a.csv", ranks=2)
    assert [facts[key] for key in ("rows", "dim", "columns", "box")] == [90, 2, ["x", "y"], None]
    assert facts["available"] == ["x", "y", "kind", "water"]
    assert facts["bounds"] == {"lower": points.min(axis=0).tolist(), "upper": points.max(axis=0).tolist()}
    assert re.search(r"rows +90\ndimension +2\ncolumns +x, y\n", netprune("info a.csv").stdout)


def test_info_lists_the_candidates_and_the_box(netprune):
    with h5py.File("snapshot.hdf5", "w") as file:
        file.create_group("Header").attrs["BoxSize"] = 9.0
        file["PartType0/Coordinates"] = np.ones((4, 3))
        file["PartType1/Coordinates"] = np.ones((5, 3))
    assert re.findall(r"PartType\d", netprune("info snapshot.hdf5").stdout) == ["PartType0", "PartType1"]
    facts = netprune.answer("info snapshot.hdf5:/PartType1")
    assert (facts["rows"], facts["box"]) == (5, [9, 9, 9])


def test_info_plans_memory(netprune):
    netprune("generate halos --n 5e5 --output a.h5")
    plan = netprune.answer("info a.h5 --node-memory 260M --ranks-per-node 2")["memory"]
    assert plan["fewest_ranks"] == 2 * plan["fewest_nodes"] > 2
    assert 2 * plan["bytes_per_rank_at_fewest"] <= 260 << 20 < 2 * plan["bytes_per_rank"]
    assert re.search(r"fewest +1 rank on 1 node of 1.0 GiB", netprune("info a.h5 --node-memory 1G").stdout)
    assert "too small" in netprune.refusal("info a.h5 --node-memory 1G --ranks-per-node 64")
    assert "with a unit" in netprune.refusal("info a.h5 --node-memory 256")


def test_info_covers_the_memory_of_a_table(netprune):
    netprune("generate uniform --n 1e6 --output a.h5")
    netprune("isolated a.h5 --radius 1 --export a.csv")
    plain = netprune.answer("info a.csv")["memory"]
    plan = netprune.answer("info a.csv --table t.csv")["memory"]
    assert plan["bytes_per_point"] == plain["bytes_per_point_with_table"]
    peak = netprune.answer("components a.csv --radius 1e-9 --table t.csv")["load"]["peak_rss_bytes"]
    assert plain["bytes_per_rank"] < peak < plan["bytes_per_rank"]


def test_generate(netprune):
    def rows(options, ranks=1):
        made = netprune.answer(f"generate uniform --n 1e3 --dim 5 --output a.h5 --force {options}", ranks)
        assert (made["points"], made["dim"]) == (1000, 5)
        return datasets("a.h5")["points"]

    first = rows("")
    assert first.shape == (1000, 5)
    assert np.array_equal(rows("", ranks=3), first)
    assert np.array_equal(rows("--serial-io", ranks=2), first)
    assert not np.array_equal(rows("--seed 1"), first)
    assert not np.array_equal(rows("--draw 1"), first)
    assert "--force" in netprune.refusal("generate uniform --n 5 --output a.h5")
    assert "halos" in netprune.refusal("generate cube --n 5 --output b.h5")


def tamper(change):
    with h5py.File("r.h5", "r+") as file:
        answer = json.loads(file.attrs["result"])
        change(file, answer)
        file.attrs["result"] = json.dumps(answer)


def move_a_label(file, answer):
    file["labels"][0] = (file["labels"][0] + 1) % 3
    file["sizes"][:] = np.bincount(file["labels"])


def shrink_the_radius(file, answer):
    answer["value"] = answer["upper"] = 0.99 * answer["value"]


def raise_the_lower_bound(file, answer):
    answer["lower"] = 0.999 * answer["value"]


def miscount_the_points(file, answer):
    answer["points"] += 1


def shorten_the_labels(file, answer):
    file["labels"] = file.pop("labels")[1:]


def remove_the_certificate(file, answer):
    del file["certificate"]


@pytest.mark.parametrize(
    "change",
    [
        move_a_label,
        shrink_the_radius,
        raise_the_lower_bound,
        miscount_the_points,
        shorten_the_labels,
        remove_the_certificate,
    ],
)
def test_verify_rejects_a_wrong_result(netprune, points, change):
    netprune("k-center a.csv --k 3 --output r.h5")
    tamper(change)
    finished = netprune("verify r.h5", status=1)
    assert "is wrong" in finished.stderr
    assert "Sound" not in finished.stdout


def test_verify_says_what_it_leaves_unchecked(netprune, points):
    netprune("cluster a.csv --require 'count >= 9' --output r.h5")
    text = netprune("verify r.h5").stdout
    assert text.startswith("Sound: ")
    assert re.search(r"not checked: .*lower", text)


def test_verify_follows_inputs_that_move_and_notices_those_that_change(netprune, points):
    netprune("k-center a.csv --k 3 --output r.h5")
    os.mkdir("elsewhere")
    assert netprune("verify ../r.h5", wrapper="cd elsewhere").stdout.startswith("Sound: ")
    shutil.move("a.csv", "moved.csv")
    assert "netprune verify r.h5 IN" in netprune.refusal("verify r.h5")
    assert netprune.answer("verify r.h5 moved.csv")["sound"]
    with open("moved.csv", "r+b") as file:
        text = file.read()
        file.seek(0)
        file.write(text.replace(b"elm", b"fir", 1))
    assert "moved.csv has changed" in netprune.refusal("verify r.h5 moved.csv")


def test_verify_refuses_other_files(netprune, points):
    save_hdf5("plain.h5", points=points)
    assert "not a netprune result" in netprune.refusal("verify plain.h5")
    assert "a.csv" in netprune.refusal("verify a.csv", ranks=2)
    netprune("farthest-nn a.csv --output r.h5")
    tamper(lambda file, answer: answer.pop("value"))
    assert "damaged" in netprune.refusal("verify r.h5")
    tamper(lambda file, answer: file.attrs.create("format_version", 2))
    assert "format_version 2" in netprune.refusal("verify r.h5")
