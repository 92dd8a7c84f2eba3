"""What HDF5 files say of their numbers: valid ranges, units, names, walls, pieces and masses."""

import h5py
import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from program_runner import save_hdf5

TRIANGLE = np.array([[0.0, 0, 0], [3, 4, 0], [20, 0, 0]])
ONE_DEGREE_AT_60 = 55.59701


def save_variables(path, attributes, **arrays):
    with h5py.File(path, "w") as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values).attrs.update(attributes.get(name, {}))


def save_snapshot(path, header, config=None, **datasets):
    with h5py.File(path, "w") as file:
        file.create_group("Header").attrs.update({"NumFilesPerSnapshot": 1} | header)
        file.create_group("Config").attrs.update(config or {})
        for name, values in datasets.items():
            file[name.replace("_", "/")] = values


@pytest.mark.parametrize(
    "stored, attributes, lower, upper",
    [
        (np.float64([-9, -5, 5, 9]), {"valid_range": [-5.0, 5.0]}, -5, 5),
        (np.float64([-9, -5, 5, 9]), {"valid_min": -5}, -5, 9),
        (np.float64([-9, -5, 5, 9]), {"valid_max": "5"}, -9, 5),
        (np.float64([-9, -5, 5, 9]), {"valid_range": [5.0, -5.0]}, -9, 9),
        (np.float32([-9, 0, 0.1, 9]), {"valid_range": [0, 0.1]}, 0, 0.1),
        (
            np.int16([-900, -500, 500, 900]),
            {"scale_factor": 0.01, "valid_range": np.int16([-500, 500])},
            -5,
            5,
        ),
        (
            np.int16([-501, -500, 500, 501]),
            {"scale_factor": np.float32(0.01), "valid_range": [-5.0, 5.0]},
            -5,
            5,
        ),
        (np.int16([-9, -5, 5, 9]), {"scale_factor": -2.0, "add_offset": 1.0, "valid_max": 11.0}, -17, 11),
        (np.int8([0, 5, -56, -1]), {"_Unsigned": "true", "valid_range": np.int8([5, -56])}, 5, 200),
        (np.int8([0, 5, -56, -1]), {"valid_range": np.int16([5, 200])}, 5, 200),
    ],
)
def test_values_outside_the_valid_range_are_missing(netprune, stored, attributes, lower, upper):
    save_variables("a.nc", {"x": attributes}, x=stored, y=np.zeros(4))
    bounds = netprune.answer("info a.nc --drop-invalid")["bounds"]
    assert [bounds["lower"][0], bounds["upper"][0]] == pytest.approx([lower, upper])


def test_the_valid_range_of_a_matrix_and_of_weights(netprune):
    ranges = {"points": {"valid_min": 0.0}, "w": {"valid_max": 9}}
    save_variables("a.h5", ranges, points=[*TRIANGLE, [-999] * 3, [-999] * 3, [3, 4, 1]], w=[1] * 5 + [99])
    message = netprune.refusal("closest-pair a.h5")
    assert all(words in message for words in ["row 3", "-999", "valid range", "--drop-invalid"])
    assert netprune.answer("closest-pair a.h5 --weights w --drop-invalid", ranks=2)["value"] == 5


def test_units_that_differ(netprune):
    raised = TRIANGLE + 1.0
    x, y, z = raised.T
    save_variables(
        "axes.h5", {"x": {"units": "m"}, "y": {"units": "metres"}, "z": {"units": "ft"}}, x=x, y=y, z=z
    )
    save_variables("list.h5", {"points": {"units": ["m", "m", "ft"]}}, points=raised)
    save_variables("m.h5", {"points": {"units": "m"}}, points=raised)
    save_variables("ft.h5", {"points": {"unit": "ft"}}, points=raised)
    table = Table({"x": x, "y": y, "z": z}, units={"x": "km", "y": "km", "z": "pc"})
    table.write("table.h5", path="stars", serialize_meta=True)
    for name, scale in [("axes.h5", 0.3048), ("list.h5", 0.3048), ("table.h5", 3.0856775814913673e13)]:
        found = netprune.solve(f"net {name} --radius 1e-9")[1]["center_points"]
        np.testing.assert_allclose(found, raised * [1, 1, scale], rtol=1e-15)
    shrunk = np.linalg.norm(raised[:, None] - raised * 0.3048, axis=2)
    assert netprune.value("closest-pair m.h5 ft.h5") == pytest.approx(shrunk.min())
    save_variables("px.h5", {"points": {"unit": "px"}}, points=raised)
    assert '"m" and px.h5 in "px"' in netprune("closest-pair m.h5 px.h5 --quiet").stderr
    assert netprune("closest-pair axes.h5 --columns x,y --quiet").stderr == ""


def test_names_outrank_order(netprune):
    frame = pd.DataFrame({"lon": [10.0, 11, 30], "lat": [60.0, 60, 10]})
    with h5py.File("a.h5", "w") as file:
        file["table"], file["turned"] = (
            frame[names].to_records(False) for names in (["lon", "lat"], ["lat", "lon"])
        )
        file["group/lon"], file["group/lat"] = frame.lon, frame.lat
        file.create_group("frame").attrs["pandas_type"] = "frame"
        file["frame/axis0"] = file["frame/block0_items"] = np.bytes_(["lon", "lat"])
        file["frame/block0_values"] = frame.to_numpy()
        file.create_dataset("cf/x", data=frame.lon).attrs["units"] = "degrees_east"
        file.create_dataset("cf/y", data=frame.lat).attrs["units"] = "degrees_N"
    for source in [
        "a.h5:/table --columns lon,lat",
        "a.h5:/group --columns lon,lat",
        "a.h5:/frame --columns 0,1",
        "a.h5 --columns /group/lon,/group/lat",
        "a.h5:/cf --columns x,y",
    ]:
        assert netprune.value(f"closest-pair {source} --latlon") == pytest.approx(ONE_DEGREE_AT_60), source
    assert netprune.value("hausdorff a.h5:/turned a.h5:/table") == 0
    assert netprune.answer("hausdorff a.h5:/turned a.h5:/frame", ranks=2)["value"] == 0


def test_a_first_column_of_running_numbers(netprune):
    rows = np.column_stack([np.arange(700, 706), np.random.default_rng(0).random((6, 2))])
    save_hdf5("a.h5", points=rows)
    assert "row index" in netprune("closest-pair a.h5 --quiet").stderr
    assert netprune("closest-pair a.h5 --columns 1,2 --quiet").stderr == ""


def test_reflective_axes_stay_open(netprune):
    header = {"BoxSize": 100.0}
    ends = [[1.0, 50, 50], [99, 50, 50]]
    save_snapshot("a.hdf5", header, {"REFLECTIVE_X": 1.0}, PartType0_Coordinates=ends)
    assert netprune.value("closest-pair a.hdf5 --periodic auto") == 98
    save_snapshot("a.hdf5", header, {"REFLECTIVE_Y": 2.0, "LONG_Z": 3.0}, PartType0_Coordinates=ends)
    assert netprune.answer("info a.hdf5")["box"] == [100, 0, 300]


def test_a_swift_catalogue_in_pieces_and_its_virtual_file(netprune):
    centers = np.random.default_rng(0).random((12, 3))
    header = {"NumFilesPerSnapshot": [3], "Virtual": [0]}
    layout = h5py.VirtualLayout(centers.shape, "f8")
    save_snapshot("fof.1.hdf5", header, Groups_Centres=h5py.Empty("f8"))
    for piece, rows in [(0, slice(0, 5)), (2, slice(5, 12))]:
        save_snapshot(f"fof.{piece}.hdf5", header, Groups_Centres=centers[rows])
        layout[rows] = h5py.VirtualSource(f"fof.{piece}.hdf5", "Groups/Centres", centers[rows].shape)
    save_snapshot("fof.hdf5", header | {"Virtual": [1]})
    with h5py.File("fof.hdf5", "a") as file:
        file.create_virtual_dataset("Groups/Centres", layout)
    for source in ["fof.2.hdf5", "fof.1.hdf5:/Groups/Centres", "fof.1.hdf5", "fof.hdf5:/Groups/Centres"]:
        finished = netprune(f"info {source} --quiet")
        assert ("rows       12\n" in finished.stdout, finished.stderr) == (True, ""), source


def test_sums_find_the_mass_table(netprune):
    save_snapshot(
        "a.hdf5", {"MassTable": [0, 2.5]}, PartType0_Coordinates=TRIANGLE, PartType1_Coordinates=TRIANGLE
    )
    line = "connect-any a.hdf5:/PartType{} --require 'sum(Masses) >= {}'"
    assert netprune.value(line.format(1, 2.5)) == 0
    assert netprune.answer(line.format(1, 5), ranks=2)["value"] == 5
    assert "position" in netprune.refusal(line.format(0, 5))


def test_lzf(netprune):
    lattice = np.indices((12, 12, 12)).reshape(3, -1).T * 5.0
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("points", data=lattice, compression="lzf", shuffle=True, chunks=(500, 3))
        file.create_dataset("kind", data=["a", "b"] * 864, compression="lzf")
        chunk = file["points"].id.get_chunk_info(0)
    try:
        answer = netprune.answer("connect-all a.h5 --colors kind --require 'colors >= 2'", ranks=2)
    except AssertionError:
        if "without liblzf" in netprune.refusal("closest-pair a.h5"):
            pytest.skip("built without liblzf")
        raise
    assert answer["value"] == 5
    with open("a.h5", "r+b") as file:
        file.seek(chunk.byte_offset)
        file.write(b"\xff" * chunk.size)
    assert "cannot be read" in netprune.refusal("closest-pair a.h5")
