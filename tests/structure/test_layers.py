"""The sources keep the shape that docs/architecture.md describes."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LAYERS = ("core", "distributed", "jobs")
SOURCES = [path for layer in LAYERS for path in sorted((ROOT / layer).rglob("*.[ch]pp"))]
PRIVATE = [path for path in SOURCES if "include" not in path.relative_to(ROOT).parts]
# The first column of the manual's table of folders, which goes from the bottom up.
FOLDERS = re.findall(r"^\| `([\w/]+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)


def folder_of(path):
    return path.parent.relative_to(ROOT).as_posix()


def includes_of(path):
    return re.findall(r'^#include [<"]([^>"]+)[>"]', path.read_text(), re.MULTILINE)


def test_the_manual_lists_every_folder_once():
    assert sorted(FOLDERS) == sorted({folder_of(path) for path in PRIVATE})


def test_includes_point_down():
    upward = [
        f"{path.relative_to(ROOT)} includes {name}"
        for path in PRIVATE
        for name in includes_of(path)
        if name.startswith(LAYERS) and FOLDERS.index(folder_of(ROOT / name)) > FOLDERS.index(folder_of(path))
    ]
    assert upward == []


def test_files_are_read_and_written_without_the_engine():
    allowed = ("core/base/", "distributed/comm/", "distributed/io/")
    names = {
        name
        for path in PRIVATE
        if folder_of(path).startswith("distributed/io")
        for name in includes_of(path)
        if name.startswith(LAYERS)
    }
    assert names and [name for name in names if not name.startswith(allowed)] == []


def test_no_layer_includes_an_installed_header_of_a_higher_one():
    layer_of = {f"netprune/{path.name}": path.parents[2].name for path in SOURCES if path not in PRIVATE}
    upward = [
        f"{path.relative_to(ROOT)} includes {name}"
        for path in SOURCES
        for name in includes_of(path)
        if name in layer_of and LAYERS.index(layer_of[name]) > LAYERS.index(path.relative_to(ROOT).parts[0])
    ]
    assert upward == []


@pytest.mark.parametrize(
    ("pattern", "allowed"),
    [
        (
            r"\bMPI_[A-Z][a-z_]+\(|boost/mpi",
            ("distributed/comm", "distributed/io", "jobs/cli", "jobs/python"),
        ),
        (r"\bMPI_COMM_WORLD\b", ("jobs/cli",)),
        (r"<hdf5\.h>", ("distributed/io",)),
    ],
    ids=["MPI calls", "the world", "HDF5"],
)
def test_libraries_stay_in_their_folders(pattern, allowed):
    users = {folder_of(path) for path in SOURCES if re.search(pattern, path.read_text())}
    assert users and [folder for folder in users if not folder.startswith(allowed)] == []


def test_no_file_passes_400_lines():
    assert [path.name for path in SOURCES if len(path.read_text().splitlines()) > 400] == []


def test_the_tests_of_the_layers_mirror_their_folders():
    tested = {path.parent for layer in LAYERS for path in (ROOT / "tests" / layer).rglob("*.cpp")}
    assert (
        tested and [path for path in tested if not (ROOT / path.relative_to(ROOT / "tests")).is_dir()] == []
    )
