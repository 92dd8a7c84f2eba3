"""netprune.read opens a file as the program does."""

import json
import sys

import h5py
import netprune
import numpy as np
import pytest
from numpy.testing import assert_array_equal

pytestmark = [
    pytest.mark.filterwarnings("error"),
    pytest.mark.filterwarnings("ignore:the weights cannot", "ignore:every group"),
]


@pytest.fixture
def towns(tmp_path):
    lines = ["name;lon;lat;people;id", f"Åby;10,0;60;5;{2**60 + 1}", "Bo;NA;1;2;", "Ce;11,0;60;1;3"]
    (tmp_path / "towns.csv").write_text("\n".join(lines), encoding="utf-8")
    return tmp_path / "towns.csv"


@pytest.fixture
def snapshot(tmp_path):
    with h5py.File(tmp_path / "s.h5", "w") as file:
        file.create_group("Header").attrs.update(BoxSize=10.0, NumFilesPerSnapshot=1, MassTable=[0, 2.5])
        file["PartType1/Coordinates"] = [[0.5, 1, 1], [9.5, 1, 1], [5, 5, 5]]
        file["PartType1/Velocities"] = np.arange(9, dtype="f4").reshape(3, 3)
    return tmp_path / "s.h5"


def test_a_table_brings_its_options_to_a_job(towns, built_program, execute):
    table = netprune.read(towns, latlon=True, drop_invalid=True, weights="people", colors="name")
    assert (table.columns, table.dropped.tolist()) == (["lat", "lon"], [False, True, False])
    assert_array_equal(table, [[60, 10], [np.nan, np.nan], [60, 11]])
    words = ["--latlon", "--drop-invalid", "--colors", "name", "--require", "colors >= 2", "--json"]
    expected = json.loads(execute(built_program, "connect-any", towns, *words).stdout)["value"]
    assert netprune.connect_any(table, "colors >= 2").value == expected
    assert netprune.components(table, 60).sizes.tolist() == [6]
    assert netprune.components(table, 60, weights="id").sizes.tolist() == [2**60 + 4]


def test_all_columns_are_at_hand(towns, snapshot):
    table = netprune.read(towns, latlon=True, drop_invalid=True)
    assert table.names == ["name", "lon", "lat", "people", "id"]
    assert (table["name"].tolist(), table["id"].tolist()) == (["Åby", "Bo", "Ce"], [2**60 + 1, None, 3])
    with pytest.raises(KeyError, match="people"):
        table["mass"]
    velocities = netprune.read(snapshot)["Velocities"]
    assert (velocities.dtype, velocities.tolist()) == ("f4", [[0, 1, 2], [3, 4, 5], [6, 7, 8]])


def test_further_columns_are_no_dimensions(tmp_path):
    (tmp_path / "a.csv").write_text("frame,x,y,photons\n1,0,0,900\n2,3,4,70\n")
    assert netprune.closest_pair(netprune.read(tmp_path / "a.csv")).value == 5


def test_a_snapshot_brings_its_box_and_its_masses(snapshot):
    result = netprune.components(netprune.read(snapshot, periodic="auto"), 1, catalog=True)
    assert (result.labels.tolist(), result.masses.tolist()) == ([0, 0, 1], [5, 2.5])
    table = netprune.read(f"{snapshot}:/PartType1")
    assert (netprune.components(table, 1).count, netprune.components(table, 1, periodic="auto").count) == (
        3,
        2,
    )


def test_messages_name_keywords(towns, tmp_path):
    with pytest.raises(ValueError, match="add latlon=True, or name the coordinates with columns"):
        netprune.read(towns)
    with pytest.raises(ValueError, match="line 3.*drop_invalid=True"):
        netprune.read(towns, latlon=True)
    with pytest.raises(ValueError, match="absent.csv"):
        netprune.read(tmp_path / "absent.csv")
    (tmp_path / "a.csv").write_text("lat,lon\n1,2\n")
    with pytest.warns(RuntimeWarning, match="latlon=True"):
        netprune.read(tmp_path / "a.csv")


def test_ranks_share_a_file(towns, execute):
    script = f"""
import netprune
from mpi4py.MPI import COMM_WORLD as comm
table = netprune.read({str(towns)!r}, latlon=True, drop_invalid=True, colors="name", comm=comm)
names = sum(comm.allgather(table["name"].tolist()), [])
value = netprune.connect_any(table, "colors >= all").value
assert (names, round(value)) == (["Åby", "Bo", "Ce"], 56)
"""
    execute("mpirun", "-n", 3, sys.executable, "-c", script)


def test_the_jobs_load_no_hdf5(execute):
    script = "import netprune; netprune.closest_pair([0, 1]); print(open('/proc/self/maps').read())"
    assert "hdf5" not in execute(sys.executable, "-c", script).stdout
