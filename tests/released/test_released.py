"""What has been released keeps working.

interface.json, results/ and examples/ come from commit 17035f1 and are never made again: they stand for the
scripts, files and programs that users have kept.
"""

import json
import shlex
import shutil
from pathlib import Path

import h5py
import netprune
import pytest
from released_interface import build_names, flags, keys, python_names

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "interface.json").read_text())


@pytest.fixture
def run(built_program, execute, tmp_path):
    shutil.copytree(HERE / "results", tmp_path, dirs_exist_ok=True)
    return lambda *words: execute(built_program, *words, cwd=tmp_path)


def test_flags_and_their_defaults(run):
    for command, released in RELEASED["flags"].items():
        assert set(released) - set(flags(run(command, "--help").stdout)) == set(), command
    assert run("--version").stdout.splitlines()[0] == f"netprune {netprune.__version__}"


def test_json_of_the_tools(run):
    for line, released in RELEASED["keys"].items():
        assert set(released) - keys(json.loads(run(*shlex.split(line), "--json").stdout)) == set(), line


def test_python_names_and_signatures():
    assert set(RELEASED["python"]) - set(python_names(netprune)) == set()


def test_build_options_scripts_and_headers(checkout):
    assert set(RELEASED["build"]) - set(build_names(checkout)) == set()


def layout(file):
    """The attributes, and the datasets with their types and their shapes beyond the first axis."""
    found = {(name,) for name in file.attrs}

    def add(path, item):
        found.add(
            (path, item.dtype, item.shape[1:]) if isinstance(item, h5py.Dataset) else (path, *item.attrs)
        )

    file.visititems(add)
    return found


@pytest.mark.parametrize("name", sorted(path.name for path in HERE.glob("results/*.h5")))
def test_a_result_file_verifies_is_kept_and_can_be_made_again(run, tmp_path, name):
    with h5py.File(tmp_path / name) as file:
        words = [word.decode() if isinstance(word, bytes) else word for word in file.attrs["arguments"]]
        then, answers = layout(file), json.loads(file.attrs["result"])
    answers = answers if isinstance(answers, list) else [answers]
    assert run("verify", name).stdout.count("Sound: ") == len(answers)
    assert "already whole" in run(*words, "--skip-whole").stderr

    lines = run(*words, "--force", "--json").stdout.splitlines()
    for old, new in zip(answers, map(json.loads, lines), strict=True):
        assert keys(old) - keys(new) == set()
        assert new["parameters"].items() >= old["parameters"].items()
        # Both intervals hold the optimum. On the sphere, the last bit may differ.
        assert max(old["lower"], new["lower"]) <= min(old["upper"], new["upper"]) * (1 + 1e-14)
    with h5py.File(tmp_path / name) as file:
        assert then - layout(file) == set()


def test_an_old_result_notices_a_changed_input(run, built_program, execute, tmp_path):
    with open(tmp_path / "a.csv", "a") as file:
        file.write("50,50,oak,1\n")
    assert "has changed" in execute(built_program, "verify", "net.h5", cwd=tmp_path, status=2).stderr
