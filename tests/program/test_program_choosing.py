"""--where, the options of a second input, and inputs of many files."""

import gzip
import os
import shutil
from pathlib import Path

import h5py
import laspy
import numpy as np
import pandas as pd
import plyfile
import pytest
from astropy.table import MaskedColumn, Table
from numpy.testing import assert_allclose, assert_array_equal
from program_runner import QUESTIONS, datasets, reproducible, save_csv, save_hdf5
from scipy.spatial import cKDTree
from survey_files import need, tile


def particles(rows=400, seed=0):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(random.random((rows, 3)), columns=list("xyz"))
    return frame.assign(
        kind=random.integers(0, 4, rows), mag=random.integers(170, 180, rows).astype("f4") / np.float32(10)
    )


def save(frame, name):
    if name.endswith((".csv", ".gz")):
        frame.to_csv(name, index=False)
    elif name.endswith(".fits"):
        Table.from_pandas(frame).write(name)
    elif name.endswith(".npy"):
        np.save(name, frame.to_records(index=False))
    elif name.endswith(".ply"):
        plyfile.PlyData(
            [plyfile.PlyElement.describe(frame.astype({"kind": "i4"}).to_records(index=False), "vertex")]
        ).write(name)
    else:
        save_hdf5(name, **{column: frame[column].to_numpy() for column in frame})


def exported(name="e.csv"):
    return pd.read_csv(name)


def nearest_rows(frame):
    return frame.index[cKDTree(frame[list("xyz")]).query(frame[list("xyz")], 2)[1][:, 1]]


@pytest.mark.parametrize("ending", ["csv", "csv.gz", "fits", "npy", "ply", "h5"])
def test_many_filtered_files_are_one_table(netprune, ending):
    if ending == "fits":
        need(netprune, "FITS")
    frame = particles()
    for number, rows in zip((1, 2, 3, 10, 11), np.split(np.arange(400), [10, 10, 330, 331]), strict=True):
        save(frame.iloc[rows, :: -1 if number % 2 else 1], f"t{number}.{ending}")
    used = frame[frame.kind.isin([1, 3]) & (frame.mag <= np.float32(17.3)) | (frame.index == 330)]
    where = f"kind in (1, 3) and mag <= 17.3 or x == {frame.x[330]}"
    line = f"neighbors t*.{ending} --where '{where}' --export e.csv"
    for ranks in (1, 3, 7):
        answer, arrays = netprune.solve(line, ranks)
        assert answer["points"] == len(used)
        assert_array_equal(
            arrays["neighbors"], pd.Series(nearest_rows(used), used.index).reindex(frame.index, fill_value=-1)
        )
        assert_array_equal(
            exported()[["x", "z", "kind", "neighbor"]], used[["x", "z", "kind"]].assign(n=nearest_rows(used))
        )
    netprune("verify result.h5", ranks=2)
    frame.loc[330, "y"] = 2
    os.remove(f"t10.{ending}")
    save(frame.iloc[330:331], f"t10.{ending}")
    assert f"t10.{ending} has changed" in netprune.refusal("verify result.h5")


@pytest.mark.parametrize("job", ["k-center", "cluster", "smallest-ball", "hausdorff", "mst-edge"])
def test_rows_that_are_left_out_are_like_dropped_ones(netprune, points, others, job):
    frame = exported("a.csv")
    filtered = netprune.solve(
        f"{QUESTIONS[job]} --where 'y < 10 and not -1 < x < 0' --report r.html", ranks=3
    )
    netprune("verify result.h5")
    for name in ("a.csv", "b.csv"):
        frame = exported(name)
        frame.assign(x=frame.x.where((frame.y < 10) & ~frame.x.between(-1, 0))).to_csv(name, index=False)
    answer, arrays = netprune.solve(f"{QUESTIONS[job]} --drop-invalid")
    assert reproducible(filtered[0]) == reproducible(answer)
    np.testing.assert_equal(filtered[1], arrays)


def test_verify_notices_a_label_for_a_row_that_was_left_out(netprune, points):
    netprune.solve("net a.csv --radius 2 --where 'kind != \"oak\"'")
    with h5py.File("result.h5", "r+") as file:
        file["labels"][89] = 0
    assert "row 89, which the filter leaves out" in netprune.refusal("verify result.h5", status=1, ranks=2)


def test_a_filter_names_vectors_axes_and_masked_columns(netprune):
    points, speeds = np.random.default_rng(0).random((2, 50, 3))
    ids = np.uint64(2**64 - 50) + np.arange(50, dtype="u8")
    save_hdf5("a.h5", points=points, Velocities=speeds, id=ids, flag=points[:, 0] > 0.5)
    for where, wanted in {
        "Velocities[0] > 0.5 and points[1] < 0.7": (speeds[:, 0] > 0.5) & (points[:, 1] < 0.7),
        f"z > 0.2 and id >= {2**64 - 9}": (points[:, 2] > 0.2) & (np.arange(50) >= 41),
        "flag == false": points[:, 0] <= 0.5,
    }.items():
        assert_array_equal(netprune.solve(f"net a.h5 --radius 9 --where '{where}'")[1]["labels"] == 0, wanted)
    assert "choose one, as in Velocities[0]" in netprune.refusal("info a.h5 --where 'Velocities > 0'")
    assert "Velocities, flag, id" in netprune.refusal("info a.h5 --where 'mass > 0'")
    assert "without quotes" in netprune.refusal("info a.h5 --where 'id == \"7\"'")
    Table({"x": [0.0, 1, 2], "y": [0.0, 0, 0], "n": MaskedColumn([5, 5, 5], mask=[0, 1, 0])}).write(
        "m.h5", path="t", serialize_meta=True
    )
    info = netprune.answer("info m.h5:/t --where 'n == 5'")
    assert (info["points"], info["left_out"]) == (2, 1)


def test_a_filter_spares_the_rows_it_leaves_out_their_faults(netprune):
    Path("a.csv").write_text("x,y,ok,w\n0,0,1,1\nnan,oops,0,-1\n3,4,1,1\n5,,2,1\n")
    assert netprune.value("closest-pair a.csv --weights w --where 'ok == 1'") == 5
    assert "line 5" in netprune.refusal("closest-pair a.csv --where 'ok > 0'")
    assert "none of its 4 rows meets" in netprune.refusal("closest-pair a.csv --where 'ok > 5'", ranks=2)
    assert (
        """position 11 ('kind > 1'): a.csv has no column "kind". Its columns are x, y, ok, w"""
        in netprune.refusal("closest-pair a.csv --where 'x > 0 and kind > 1'")
    )


def test_a_second_input_has_options_of_its_own(netprune, points):
    save_csv("b.csv", east=[0, 50], north=[0, 50], many=[3, 1])
    line = "neighbors a.csv b.csv --m 3 --weights water --where 'kind == \"oak\"'"
    assert "--columns2" in netprune.refusal(f"{line} --columns x,y --weights2 ''")
    assert "--where2 ''" in netprune.refusal(f"{line} --columns2 east,north --weights2 many")
    answer = netprune.answer(f"{line} --columns2 east,north --weights2 many --where2 ''")
    assert answer["value"] == pytest.approx(np.linalg.norm(points[2::3], axis=1).max())
    fixed = "k-center a.csv --k 1 --where 'kind == \"oak\"' --fixed b.csv --columns2 east,north"
    assert netprune.answer(fixed)["points"] == 32
    assert set(netprune.solve(f"{fixed} --where2 'many == 1'")[1]["labels"]) == {-1, 0}
    assert "there is none" in netprune.refusal("neighbors a.csv --where2 'x > 0'")


def snapshot(name, points, pieces=1, total=None):
    with h5py.File(name, "w") as file:
        counts = {"NumPart_Total": [0, total or len(points)]}
        file.create_group("Header").attrs.update(BoxSize=10.0, NumFilesPerSnapshot=pieces, **counts)
        file["PartType1/Coordinates"] = np.array(points, float)


def test_the_box_is_that_of_whichever_input_has_one(netprune):
    snapshot("s.h5", [[0.5, 0, 0]])
    save_csv("a.csv", x=[9.5], y=[0], z=[0])
    for inputs in ("s.h5 a.csv", "a.csv s.h5"):
        assert netprune.solve(f"closest-pair {inputs} --periodic auto")[0]["value"] == 1
        netprune("verify result.h5")
    assert "neither" in netprune.refusal("closest-pair a.csv a.csv --periodic auto")


def test_a_snapshot_in_pieces_is_read_once(netprune):
    for name, y in (("early", 0), ("late", 5)):
        for piece in range(3):
            snapshot(f"{name}.{piece}.hdf5", [[piece, y, 0]], pieces=3, total=3)
    assert netprune.answer("info early.*.hdf5:/PartType1")["rows"] == 3
    _, arrays = netprune.solve("net *.hdf5 --radius 0.5 --periodic auto", ranks=2)
    assert arrays["center_points"][:, :2].tolist() == [[x, y] for y in (0, 5) for x in range(3)]
    netprune("verify result.h5")


def test_lists_and_names(netprune):
    os.mkdir("tiles [1]")
    for name, x in (("tiles [1]/a b.csv", 1), ("tiles [1]/é.csv", 2), ("t*.csv", 7), ("t1.csv", 8)):
        save_csv(name, x=[x], y=[0], kind=["07" if x == 1 else 7])
    Path("list.txt").write_bytes('# tiles\r\n"tiles [1]/é.csv"\r\n\r\ntiles [1]/a b.csv\r\n'.encode("utf-16"))
    Path("tiles [1]/own.txt").write_text("é.csv\na*.csv")
    for source, xs in {
        "@list.txt": [2, 1],
        "'@tiles [1]/own.txt'": [2, 1],
        "t*.csv": [7],
        "t?.csv": [7, 8],
    }.items():
        assert netprune.solve(f"net {source} --radius 0.1")[1]["center_points"][:, 0].tolist() == xs
    netprune.solve("connect-any @list.txt --colors kind --require 'colors >= 2' --export t2.csv")
    os.chdir("tiles [1]")
    netprune("verify ../result.h5")
    Path("twice.txt").write_text("é.csv\n./é.csv\n")
    Path("gone.txt").write_text("é.csv\nnone.csv\n")
    assert "twice" in netprune.refusal("info @twice.txt")
    Path("twice.txt").write_text(f"é.csv\n{Path.cwd()}/é.csv\n")
    assert "twice" in netprune.refusal("info @twice.txt")
    assert 'line 2: there is no file "none.csv"' in netprune.refusal("info @gone.txt")
    assert "matches it" in netprune.refusal("info *.laz")
    assert "pattern in quotes" in netprune.refusal("net é.csv 'a b.csv' --radius 1")


def test_an_output_among_the_inputs(netprune):
    for number in (1, 2):
        save_hdf5(f"t{number}.h5", points=[[number, 0.0]])
    assert "would take it for an input" in netprune("closest-pair *.h5 --output r.h5").stderr
    netprune("verify r.h5")
    assert "input" in netprune.refusal("neighbors t*.h5 --export t2.h5 --force")


def test_files_that_do_not_fit_are_named(netprune):
    save_csv("a1.csv", x=[0], y=[0], z=[0], w=[1])
    for columns, line, words in [
        ({"x": [1], "y": [1]}, "", "a2.csv: its coordinates are x, y,"),
        ({"x": [1], "y": [1], "z": [1]}, "--weights w", 'a2.csv: there is no column "w"'),
        ({"x": [1], "y": [1], "z": [1]}, "--export e.csv", 'a2.csv has no column "w"'),
        ({"x": [1], "y": [1], "z": [1], "w": [1], "v": [1]}, "--export e.csv", 'a1.csv has no column "v"'),
        ({"x [m]": [1], "y [m]": [1], "z [ft]": [1]}, "", "a2.csv: its coordinates are in"),
        ({"w": [1], "x": [1], "y": [1], "z": [1]}, "--weights 3", "a2.csv"),
    ]:
        save_csv("a2.csv", **columns)
        assert words in netprune.refusal(f"neighbors a*.csv {line}", ranks=1 + len(line) % 2)
    save_csv("a2.csv", x=[1], y=[1], z=[1])
    netprune("neighbors a*.csv --export e.csv --export-columns x,neighbor")
    assert Path("e.csv").read_text() == "x,neighbor\n0,1\n1,0\n"
    assert 'a2.csv has no column "w"' in netprune("net a*.csv --radius 1 --table t.csv").stderr
    np.save("a3.npy", [[1.0, 2, 3]])
    assert "a3.npy: it is NumPy, and a1.csv is text" in netprune.refusal("info a*")


def test_columns_get_a_type_that_holds_all_files(netprune):
    save_hdf5(
        "a1.h5", points=np.float32([[0.1, 0]]), n=np.uint8([200]), id=np.int64([-(2**62) - 1]), s=[b"a"]
    )
    save_hdf5("a2.h5", points=[[0.1, 1]], n=np.int8([-3]), id=np.uint32([7]), s=[b"longer"])
    netprune("neighbors a*.h5 --export e.h5")
    arrays = datasets("e.h5")
    assert (arrays["n"].dtype, arrays["n"].tolist(), arrays["id"].tolist()) == (
        "i2",
        [200, -3],
        [-(2**62) - 1, 7],
    )
    assert (arrays["points"][:, 0].tolist(), arrays["s"].tolist()) == (
        [float(np.float32(0.1)), 0.1],
        [b"a", b"longer"],
    )


def test_a_rank_opens_few_files_at_a_time(netprune):
    for number in range(300):
        np.save(f"p{number}.npy", [[number, 0.0]])
    netprune("neighbors p*.npy --export e.csv --output r.h5", wrapper="ulimit -n 128")
    assert exported().x.tolist() == list(range(300))


def test_streams_are_filtered_too(netprune, points):
    Path("a.gz").write_bytes(gzip.compress(Path("a.csv").read_bytes()))
    expected = netprune.solve("components a.csv --radius 1 --where 'water == 2'")[1]
    np.testing.assert_equal(
        netprune.solve("components a.gz --radius 1 --where 'water == 2'", ranks=3)[1], expected
    )


@pytest.mark.parametrize("ending", ["las", "laz"])
def test_tiles_are_exported_at_the_finest_scale(netprune, ending):
    need(netprune, ending.upper())
    os.mkdir("tiles")
    tiles = [tile(seed=seed, withholds=True) for seed in range(3)]
    tiles[1].change_scaling([0.001, 0.002, 0.25], [637001, -851000, 3])
    for number, las in enumerate(tiles):
        las.write(f"tiles/{number}.{ending}")
    line = f"isolated tiles/*.{ending} --radius 1 --where 'classification < 16' --force --export e.{ending}"
    assert "warning" not in netprune(line).stderr
    alone = Path(f"e.{ending}").read_bytes()
    netprune(line, ranks=4)
    assert Path(f"e.{ending}").read_bytes() == alone
    joined = laspy.read(f"e.{ending}")
    assert joined.header.scales.tolist() == [0.001, 0.002, 0.25]
    for name in ("x", "y", "z", "gps_time", "withheld", "red"):
        wanted = np.concatenate([np.asarray(las[name])[np.asarray(las.classification) < 16] for las in tiles])
        assert_allclose(np.asarray(joined[name]), wanted, rtol=0, atol=1e-7)


def test_tiles_in_other_systems_or_too_far_apart_are_refused(netprune):
    for number, code in enumerate((None, 32610, 32611)):
        las = tile(6)
        if code:
            wkt = f'PROJCS["zone {code}",UNIT["metre",1],AUTHORITY["EPSG","{code}"]]'
            las.header.vlrs.append(laspy.vlrs.known.WktCoordinateSystemVlr(wkt))
        las.write(f"{number}.las")
    for ranks in (1, 3):
        assert "2.las: its reference system" in netprune.refusal("info *.las", ranks=ranks)
    assert "0.las states no reference system" in netprune("info [01].las").stderr
    shutil.copy("0.las", "a0.las")
    for offset, status in ((3e7, 0), (6e7, 2)):
        las = tile(6)
        las.points.offsets = las.header.offsets = np.array([offset, -851000, 3])
        las.write("a1.las")
        finished = netprune("neighbors a?.las --export e.las --force", status=status)
        assert_allclose(laspy.read("e.las").x[60:], np.asarray(las.x) - offset + 3e7, rtol=0, atol=0.006)
    assert "LAS cannot hold" in finished.stderr


def test_a_file_with_only_a_header_counts_among_others(netprune):
    for name, text in {"a0.csv": "x,y\n", "a1.csv": "x,y\n0,0\n3,4\n", "a2.csv": "# none\nx,y\n"}.items():
        Path(name).write_text(text)
    for ranks in (1, 4):
        finished = netprune("neighbors a?.csv --export e.csv --output r.h5 --force", ranks)
        assert "a0.csv: it has no rows (likewise in 1 more)" in finished.stderr
        assert exported().distance.tolist() == [5, 5]
    netprune("verify r.h5")
    assert "none of its files has rows" in netprune.refusal("info a[02].csv")
