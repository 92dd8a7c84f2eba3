"""Help, suggestions, and the message and exit status for each kind of mistake."""

import re

import pytest
from program_runner import QUESTIONS, save_csv, save_hdf5

COMMANDS = [*QUESTIONS, "info", "generate", "verify"]
BROKEN_MPI = "export OMPI_MCA_pml=none_such"


def test_help_and_version_need_no_mpi(netprune, on_open_mpi):
    text = netprune("--help", wrapper=BROKEN_MPI).stdout
    assert re.findall(r"^  ([a-z-]+)  ", text, re.MULTILINE) == COMMANDS
    assert re.fullmatch(
        r"netprune \d+\.\d+\.\d+\nReads: .*HDF5.*\n", netprune("--version", wrapper=BROKEN_MPI).stdout
    )
    with netprune.running("generate uniform --n 1 --output a.h5", wrapper=BROKEN_MPI) as process:
        assert (process.wait() != 0) == on_open_mpi, "the setting breaks Open MPI alone"


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help_with_an_example_and_its_options_are_in_the_manual(netprune, checkout, command):
    text = netprune(f"{command} --help", wrapper=BROKEN_MPI).stdout
    assert f"Example:\n  netprune {command} " in text
    options = set(re.findall(r"^ +(--[a-z-]+)", text, re.MULTILINE))
    assert "--json" in options
    assert options <= set(re.findall(r"--[a-z-]+", (checkout / "docs/cli.md").read_text()))


def test_help_is_printed_once_under_a_launcher(netprune):
    assert netprune("net --help", ranks=3).stdout.count("Usage:") == 1


@pytest.mark.parametrize(
    "line, says",
    [
        ("", "--help"),
        ("k-centre a.csv --k 3", "did you mean k-center?"),
        ("hausdorf --help", "did you mean hausdorff?"),
        ("voronoi a.csv", "the choices are k-center, cover, net"),
        ("--json net a.csv", "the job comes first"),
        ("net a.csv --raduis 1", "did you mean --radius?"),
        ("k-center a.csv -k 3", "did you mean --k?"),
        ("net a.csv --radius 1 --polish 2", "belongs to k-center"),
        ("net a.csv", "net needs --radius"),
        ("net a.csv --radius", "--radius needs a value"),
        ("net a.csv --radius 1 --output --force", "--output needs a value"),
        ("net a.csv --radius 1 --radius 2", "give it once"),
        ("net a.csv --radius 1,,2", "empty item"),
        ("net a.csv --radius -1", "at least 0, not '-1'"),
        ("net a.csv --radius nan", "finite"),
        ("net a.csv a.csv --radius 1", "one word too many"),
        ("hausdorff a.csv", "hausdorff A B"),
        ("k-center a.csv --k 0", "--k must be a whole number of at least 1, not '0'"),
        ("k-center a.csv --k 1.000", "whole number"),
        ("k-center a.csv --k 1e60", "at most"),
        ("nn-distance a.csv", "--k K, --largest K or --quantile Q"),
        ("nn-distance a.csv --k 1 --largest 1", "exclude each other"),
        ("nn-distance a.csv --quantile 1.5", "1.5"),
        ("nn-distance a.csv --k 1 --m 0", "--m must"),
        ("farthest-nn a.csv --eps -0.1", "--eps must"),
        ("farthest-nn a.csv --pivot best", "batch, random, midnn, median"),
        ("farthest-nn a.csv --latlon --periodic 1", "exclude each other"),
        ("farthest-nn a.csv --periodic 1,2,3", "3"),
        ("farthest-nn a.csv --sphere-radius 1", "needs --latlon"),
        ("farthest-nn a.csv --skip-whole", "needs --output"),
        ("farthest-nn a.csv --output r --report ./r", "its own file"),
        ("farthest-nn a.csv --columns x,q", "x, y, kind, water"),
        ("farthest-nn absent.h5", "absent.h5"),
        ("cluster a.csv --require 'count <= 5'", "position 7"),
        ("cluster a.csv --require 'colors >= 2'", "--colors"),
        ("cluster a.csv --require 'sum(water) + sum(gas) >= 1'", "position 18"),
        ("cluster a.csv --colors kind --require 'color(fir) >= 1'", "position 7"),
    ],
)
def test_bad_usage(netprune, points, line, says):
    assert says in netprune.refusal(line)


def test_bad_input_on_three_ranks(netprune):
    save_hdf5("a.h5", points=[[row, float("nan") if row == 137 else 0] for row in range(200)])
    save_hdf5("b.h5", points=[[0, 0], [1, 1]])
    assert "row 137" in netprune.refusal("farthest-nn a.h5 --output r.h5", ranks=3)
    assert "/points" in netprune.refusal("farthest-nn a.h5:/pints", ranks=3)
    assert "position 5" in netprune.refusal("cluster b.h5 --require 'sum(gas) >= 1'", ranks=3)


@pytest.mark.parametrize(
    "line, says",
    [
        ("kth-distance twins.csv --k 1,4", "3"),
        ("cluster twins.csv --require 'count >= 4'", "count >= 4"),
        ("closest-pair twins.csv --nonzero", "zero"),
    ],
)
def test_no_answer(netprune, line, says):
    save_csv("twins.csv", x=[1, 1, 1], y=[2, 2, 2])
    assert says in netprune.refusal(line + " --output r.h5 --report r.html", status=3, ranks=2)


def test_every_rank_has_the_same_status(netprune, points):
    report_status = '"$@"; echo $?; exit'
    assert netprune("mst-edge a.csv --k 90", ranks=3, wrapper=report_status).stdout.split() == ["3"] * 3
