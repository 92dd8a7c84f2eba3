"""cluster-configs: the scaling experiments, the cost model, and the recipes that cannot be run here."""

import ast
import json
import re
import subprocess
from dataclasses import replace

import pytest
from scaling import command, model, path, report
from scaling.program import ROOT

CONFIGS = ROOT / "cluster-configs"


def record(n, ranks, **figures):
    plain = report.Record("job", n, ranks, 0, 1e-7 * n / ranks, 0, n // ranks, 0, 0, 0, 0, 0, 1.5, "bits")
    return replace(plain, **figures)


@pytest.mark.parametrize(
    ("first", "later", "expected"),
    [
        (record(1000, 1, compute=8), record(1000, 4, compute=4), 0.5),
        (record(1000, 1, compute=8), record(4000, 4, compute=10), 0.8),
        (record(1000, 1, compute=1), record(10000, 1, compute=12.5), 0.8),
    ],
    ids=["strong", "weak", "size"],
)
def test_efficiency(first, later, expected):
    assert report.efficiency(later, first) == pytest.approx(expected)


def test_only_runs_on_one_input_must_agree():
    assert report.agreement([record(10, 1), record(10, 2), record(20, 2, answer="other")])[0]
    agreed, verdict = report.agreement([record(10, 1), record(10, 2, answer="other")])
    assert not agreed and "other on 2" in verdict


def counted_runs(bytes_sent):
    spread = [(n, ranks) for n in (1 << 20, 1 << 23) for ranks in (4, 16, 64)]
    return [record(1 << 23, 1)] + [
        record(n, ranks, bytes_sent=round(bytes_sent(n / ranks, ranks)), collectives=100)
        for n, ranks in spread
    ]


def test_the_model_recovers_a_known_law():
    runs = counted_runs(lambda m, ranks: 32 * m * (1 - 1 / ranks) + 5000 * (ranks - 1))
    projection = model.project(runs, 10**11, 4096)
    m = 1e11 / 4096
    expected = 1e-7 * m + (2 * 32 * m * 4095 / 4096 + 5000 * 4095) / 1e9 + 100 * 24 * 2e-6
    assert projection.seconds == pytest.approx(expected, rel=1e-4)
    assert projection.limit == "bytes_sent ~ H m"


def test_the_model_names_a_term_that_is_small_in_every_run():
    runs = counted_runs(lambda m, ranks: 4 * m * (1 - 1 / ranks) + 80_000 * ranks)
    assert model.project(runs, 10**11, 4096).limit == "bytes_sent ~ P"


def test_the_model_carries_the_work_that_ranks_repeat():
    runs = [
        replace(run, path=1e-7 * run.share + 1e-3 * (run.ranks - 1))
        for run in counted_runs(lambda m, ranks: 0)
    ]
    projection = model.project(runs, 10**11, 4096)
    assert (projection.limit, projection.overheads[projection.limit]) == (
        "extra_work ~ P",
        pytest.approx(4.095),
    )


def test_the_path_waits_for_the_slowest_rank_of_each_stretch():
    assert path.combine([[1, 5, 0], [3, 1, 2]]) == {"path": 10, "mean_work": 6}


def test_repeated_runs_give_each_rank_its_least_time_for_each_stretch():
    assert path.least_of([[[1, 5], [3, 1]], [[2, 4], [2, 6]]]) == [[1, 4], [2, 1]]


def test_repeats_need_the_path(tmp_path, capsys):
    assert command.main(["strong", "--repeat", "2", "--folder", str(tmp_path)]) == 1
    assert "add --path" in capsys.readouterr().err


def test_the_probe_sees_every_rank_and_changes_no_answer(tmp_path):
    words = [
        "strong",
        "--n",
        "3000",
        "--ranks",
        "1,2",
        "--job",
        "median-nn",
        "--path",
        "--repeat=2",
        "--folder",
        str(tmp_path),
    ]
    assert command.main(words) == 0
    one, two = report.read_csv(tmp_path / "strong.csv")
    assert one.path == pytest.approx(one.mean_work) and 0 < two.mean_work <= two.path


def test_the_model_refuses_runs_that_cannot_tell_its_terms_apart():
    with pytest.raises(ValueError, match="two sizes"):
        model.project([record(1 << 20, ranks) for ranks in (1, 4, 16, 64)], 10**11, 4096)


def test_a_weak_experiment_runs_resumes_and_notices_a_changed_answer(tmp_path, capsys):
    words = ["weak", "--n", "3000", "--ranks", "1,2", "--job", "centres=k-center --k 5", "--results"]
    words += ["--folder", str(tmp_path)]
    assert command.main(words) == 0
    assert "same bits on 1, 2 ranks" in capsys.readouterr().out
    assert [(run.n, run.ranks) for run in report.read_csv(tmp_path / "weak.csv")] == [(3000, 1), (6000, 2)]

    [log] = tmp_path.glob("runs/*-1.json")
    log.write_text(json.dumps(json.loads(log.read_text()) | {"digest": "other labels"}))
    assert command.main([*words, "--resume"]) == 1
    assert "DIFFERENT ANSWERS" in capsys.readouterr().out


def test_the_report_names_a_run_that_failed(tmp_path):
    words = [
        "strong",
        "--n",
        "100",
        "--ranks",
        "1",
        "--job",
        "none=k-center --k 0",
        "--folder",
        str(tmp_path),
    ]
    assert command.main(words) == 1
    assert "NO RESULT for none of halos-100.h5, ranks 1" in (tmp_path / "strong.md").read_text()


def test_the_spack_recipe_parses_and_sets_options_that_exist():
    [path] = CONFIGS.glob("spack/**/package.py")
    recipe = ast.unparse(ast.parse(path.read_text()))
    lists = "".join((ROOT / folder / "CMakeLists.txt").read_text() for folder in (".", "distributed/io"))
    options = set(re.findall(r"option\((\w+)", lists))
    optional = (ROOT / "cmake/OptionalLibraries.cmake").read_text()
    options |= {
        f"NETPRUNE_WITH_{name}"
        for name in re.findall(r"(?:library\(|option\(NETPRUNE_WITH_)([A-Z]+)", optional)
    }
    assert set() < set(re.findall(r"NETPRUNE_\w+(?![\w{])", recipe)) <= options
    assert path.parents[int(re.search(r"parents\[(\d+)\]", recipe)[1])] == ROOT


@pytest.mark.parametrize("section", ["post", "environment", "runscript", "test"])
def test_the_apptainer_sections_are_valid_shell(section):
    body = re.search(rf"^%{section}\n((?:    .*\n)+)", (CONFIGS / "netprune.def").read_text(), re.MULTILINE)[
        1
    ]
    subprocess.run(["sh", "-n"], input=body, text=True, check=True)
