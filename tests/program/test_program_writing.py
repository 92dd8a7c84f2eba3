"""Nothing is lost on the way out: no cell of a table, and nothing of a file that is replaced."""

import csv
import os
import stat
from pathlib import Path

import pytest


def cells(path):
    with open(path, newline="", encoding="utf-8") as file:
        return {name: list(values) for name, *values in zip(*csv.reader(file), strict=True)}


def test_cells_that_start_like_comments_read_back(netprune):
    Path("a.csv").write_text('# of door,x,y\n"# 2 Main St",0,0\n"% Arabica",3,4\n"// c",20,0\n')
    netprune("neighbors a.csv --export b.csv")
    assert cells("b.csv")["# of door"] == ["# 2 Main St", "% Arabica", "// c"]
    assert netprune("closest-pair b.csv --quiet").stderr == ""
    facts = netprune.answer("info b.csv")
    assert (facts["rows"], facts["available"][0]) == (3, "# of door")


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_column_is_numbers_as_a_whole(netprune, ranks):
    Path("a.csv").write_text(
        "x;y;people;rooms;zip\n0,5;1;1.200;1,10;01234\n9,5;1;1.234,5;2,5;\n20;1;NA;2,5,7;7\n"
    )
    netprune("components a.csv --radius 1 --export b.csv --table t.csv", ranks)
    for found in [cells("b.csv"), cells("t.csv")]:
        assert found["x"] == ["0.5", "9.5", "20"]
        assert found["people"] == ["1200", "1234.5", "NA"]
        assert found["rooms"] == ["1,10", "2,5", "2,5,7"]
        assert found["zip"] == ["01234", "", "7"]


def test_a_declination_is_no_formula(netprune):
    Path("a.csv").write_text("ra,dec,note\n01:00:00,-30:00:00,-1:2+A1\n01:00:00,+30 00 00,x\n")
    netprune("neighbors a.csv --sky --export b.csv")
    assert (cells("b.csv")["dec"], cells("b.csv")["note"][0]) == (["-30:00:00", "+30 00 00"], "'-1:2+A1")


def test_a_converted_column_says_its_unit(netprune):
    Path("a.csv").write_text("x [m],y [km]\n0,2\n")
    netprune("components a.csv --radius 1 --export b.csv --table t.csv")
    assert (cells("b.csv")["y [km]"], cells("t.csv")["y [m]"]) == (["2"], ["2000"])


def test_a_thinned_scan_is_no_grid(netprune):
    remarks = "obj_info num_cols 2\nobj_info num_rows 1\nobj_info echo 1\n"
    vertices = "element vertex 2\nproperty float x\nproperty float y\nend_header\n0 0\n0 1\n"
    Path("a.ply").write_text(f"ply\nformat ascii 1.0\n{remarks}{vertices}")
    netprune("net a.ply --radius 5 --export all.ply")
    netprune("net a.ply --radius 5 --export thin.ply --keep centers")
    assert remarks in Path("all.ply").read_text()
    assert "num_" not in Path("thin.ply").read_text() and "obj_info echo" in Path("thin.ply").read_text()


@pytest.mark.parametrize("option", ["--table", "--output", "--report"])
def test_standard_input_is_never_replaced(netprune, points, option):
    line = f"components - --radius 1 {option} a.csv --force"
    assert "is standard input" in netprune.refusal(line, wrapper="exec <a.csv")


@pytest.mark.parametrize("ranks", [1, 2])
def test_force_keeps_permissions_and_links(netprune, points, ranks):
    names = {"output": "r.h5", "report": "r.html", "table": "t.csv", "export": "e.csv"}
    Path("kept").mkdir()
    for name in names.values():
        Path("kept", name).write_text("old")
        os.chmod(f"kept/{name}", 0o600 if name != "e.csv" else 0o464)
        Path(name).symlink_to(f"kept/{name}")
    netprune(
        "components a.csv --radius 1 --force " + " ".join(f"--{key} {name}" for key, name in names.items()),
        ranks,
    )
    assert sorted(os.listdir("kept")) == sorted(names.values())
    for name in names.values():
        assert Path(name).is_symlink() and Path(name).read_bytes() != b"old"
        assert stat.S_IMODE(os.stat(name).st_mode) == (0o600 if name != "e.csv" else 0o464)
    Path("loop.csv").symlink_to("loop.csv")
    assert "symbolic links" in netprune.refusal("neighbors a.csv --export loop.csv --force")
