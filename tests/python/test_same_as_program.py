"""The module's results are the program's, bit for bit."""

import json
import math
import pickle
import re
import sys

import h5py
import job_cases
import netprune
import numpy as np
import pytest
from job_cases import ARRAYS, CASES, call, make_columns


@pytest.fixture(scope="module")
def input_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("input") / "input.h5"
    with h5py.File(path, "w") as file:
        for name, column in make_columns().items():
            file[name] = column.astype(h5py.string_dtype()) if column.dtype.kind == "U" else column
    return path


@pytest.fixture(scope="module")
def on_three_ranks(execute, input_file):
    output = input_file.with_name("results.pickle")
    execute("mpirun", "-n", 3, sys.executable, "-m", "mpi4py", job_cases.__file__, output)
    return pickle.loads(output.read_bytes())


def command_line(case, input_file):
    job, sets, keywords = case
    yield job.replace("_", "-")
    yield from (f"{input_file}:/{name}" for name in sets)
    for name, value in keywords.items():
        if name != "sums":  # The program finds those by the names in the requirement.
            yield "--" + re.sub(r"other-(.*)", r"\g<1>2", name.replace("_", "-"))
            if value is not True:
                yield ",".join(map(str, value)) if isinstance(value, list) else value


def assert_same(fields, printed, file):
    for name in [
        "value",
        "lower",
        "upper",
        "failure_probability",
        "count",
        "largest_size",
        "witness",
        "mean",
        "rms",
    ]:
        assert fields[name] == printed.get(name), name
    rounds = [line | {"upper": math.inf} if line["upper"] is None else line for line in printed["rounds"]]
    assert [line._asdict() for line in fields["rounds"]] == rounds
    for name in ARRAYS:
        assert (fields[name] is not None) == (name in file), name
        if name in file:
            assert np.array_equal(fields[name], file[name][...], equal_nan=True), name


@pytest.mark.parametrize("number", range(len(CASES)), ids=[case[0] for case in CASES])
def test_on_one_rank_and_on_three(number, on_three_ranks, built_program, execute, input_file, tmp_path):
    arguments = command_line(CASES[number], input_file)
    printed = json.loads(execute(built_program, *arguments, "--json", "--output", tmp_path / "out.h5").stdout)
    with h5py.File(tmp_path / "out.h5") as file:
        for fields in [call(CASES[number], make_columns()), *on_three_ranks[number]]:
            assert_same(fields, printed, file)


def test_the_cases_cover_every_function_and_keyword():
    assert {case[0] for case in CASES} | {"read"} == {name for name in netprune.__all__ if name.islower()}
    used = {name for case in CASES for name in case[2]}
    assert set(netprune.Options.__annotations__) - used == {"other_weights", "comm", "solutions"}
