"""--table, --export and --keep, read back with pandas, plyfile and laspy."""

import os
import struct
from pathlib import Path

import laspy
import numpy as np
import pandas
import pytest
from astropy.table import Table
from laspy.vlrs.vlrlist import VLRList
from numpy.testing import assert_allclose, assert_array_equal
from plyfile import PlyData, PlyElement
from program_runner import datasets, folder_contents, save_csv
from scipy.spatial import KDTree
from survey_files import need, patched, tile


def read_csv(path):
    return pandas.read_csv(path)


def solve_alike(netprune, line, *paths):
    """The datasets of a run, whose files must have the same bytes on one rank and on three."""
    netprune(line, ranks=3)
    shared = [Path(path).read_bytes() for path in paths]
    _, arrays = netprune.solve(line)
    assert [Path(path).read_bytes() for path in paths] == shared
    return arrays


def check_copy(path, las, rows):
    """The file has these rows of `las`, with every attribute and a header that fits them."""
    copy = laspy.read(path)
    for name in las.points.array.dtype.names:
        assert_array_equal(copy.points.array[name], las.points.array[name][rows], name)
    header = copy.header
    assert (header.version, header.point_format.id) == (las.header.version, las.point_format.id)
    assert_array_equal([header.scales, header.offsets], [las.header.scales, las.header.offsets])
    assert_array_equal([header.mins, header.maxs], [copy.xyz.min(axis=0), copy.xyz.max(axis=0)])
    returns = 15 if header.version.minor == 4 else 5
    counts = np.bincount(copy.return_number, minlength=16)
    assert_array_equal(header.number_of_points_by_return[:returns], counts[1 : returns + 1])
    return copy


@pytest.mark.parametrize("ending", ["las", "laz"])
def test_thinning_a_tile_keeps_attributes_and_records(netprune, ending):
    need(netprune, ending.upper())
    las = tile(7, rows=300, extra=[laspy.ExtraBytesParams("height", "i2", scales=[0.5], offsets=[1])])
    las.vlrs.extend([laspy.vlrs.known.WktCoordinateSystemVlr('PROJCS["a"]'), laspy.VLR("cope", 1)])
    las.evlrs = VLRList(
        [laspy.VLR("cope", 1000, record_data=b"index"), laspy.VLR("mine", 7, record_data=b"abc")]
    )
    las.write(f"tile.{ending}")
    source = Path(f"tile.{ending}")
    source.write_bytes(source.read_bytes().replace(b"cope\0", b"copc\0"))  # laspy would not write these.
    line = f"net tile.{ending} --radius 90 --export thin.{ending} --keep centers"
    centers = solve_alike(netprune, line, f"thin.{ending}")["centers"]
    assert 10 < len(centers) < 100
    thin = check_copy(f"thin.{ending}", las, centers)
    assert_array_equal(thin.label, np.arange(len(centers)))
    assert_array_equal(thin.height, las.height[centers])
    assert [record.user_id for record in thin.vlrs] == ["LASF_Projection", "LASF_Spec"]
    assert thin.vlrs[0].string == 'PROJCS["a"]'
    assert [(record.user_id, record.record_data) for record in thin.evlrs] == [("mine", b"abc")]


@pytest.mark.parametrize("point_format", [1, 8])
def test_chunks_of_laz_cross_the_ranks(netprune, point_format):
    need(netprune, "LAZ")
    las = tile(point_format, rows=110_000)
    las.write("tile.las")
    arrays = solve_alike(netprune, "isolated tile.las --radius 8 --export out.laz", "out.laz")
    assert 0 < arrays["mask"].sum() < len(las)
    assert_array_equal(check_copy("out.laz", las, slice(None))["mask"], arrays["mask"])


def test_bytes_without_a_description_keep_their_place(netprune):
    las = tile(0, extra=[laspy.ExtraBytesParams("a", "u2")])
    las.write("a.las")
    patched("a.las", 227 + 18, struct.pack("<H", 99))  # The record of extra bytes becomes some other.
    labels = netprune.solve("k-center a.las --k 3 --export b.las")[1]["labels"]
    copy = laspy.read("b.las")
    assert_array_equal(copy.label, labels)
    assert copy.points.array["extra_bytes_0"].tobytes() == las.a.tobytes()


def test_waveforms_follow_the_points(netprune):
    las = tile(4, version="1.3")
    las.write("a.las")
    waves = struct.pack("<H16sHQ32s", 0, b"LASF_Spec", 65535, 5, b"") + b"waves"
    size = Path("a.las").stat().st_size
    patched("a.las", 227, struct.pack("<Q", size))
    patched("a.las", size, waves)
    centers = netprune.solve("k-center a.las --k 3 --export b.las --keep centers")[1]["centers"]
    start = check_copy("b.las", las, centers).header.start_of_waveform_data_packet_record
    assert Path("b.las").read_bytes()[start:] == waves
    assert "laz-perf" in netprune.refusal("k-center a.las --k 3 --export b.laz")


def mesh(path, points, lists=False, **form):
    fields = [("x", "f4"), ("y", "f4"), ("z", "f4"), ("red", "u1"), ("distance", "i2")]
    vertices = np.zeros(len(points), fields + [("views", "O")] * lists)
    vertices["x"], vertices["y"], vertices["z"] = points.T
    vertices["red"] = vertices["distance"] = np.arange(len(points))
    for row in range(len(points) * lists):
        vertices["views"][row] = np.arange(row % 3, dtype="i4")
    faces = np.array([([0, 1, 2],), ([2, 3, 4],)], [("corners", "i4", 3)])
    elements = [PlyElement.describe(faces, "face"), PlyElement.describe(vertices, "vertex")]
    PlyData([*elements, PlyElement.describe(faces, "hole")], comments=["a scan"], **form).write(path)
    return vertices


@pytest.mark.parametrize("form", [{"text": True, "lists": True}, {"byte_order": ">"}, {"lists": True}])
def test_distances_join_the_properties_of_a_scan(netprune, form):
    scan, reference = np.random.default_rng(3).integers(0, 4000, (2, 40, 3)) / 8
    vertices = mesh("scan.ply", scan, **form)
    mesh("reference.ply", reference)
    solve_alike(netprune, "neighbors scan.ply reference.ply --export distances.ply", "distances.ply")
    ply = PlyData.read("distances.ply")
    found = ply["vertex"]
    distances, rows = KDTree(reference).query(scan)
    assert_allclose(found["distance"], distances, rtol=1e-15)
    assert_array_equal(found["neighbor"], rows)
    for name in vertices.dtype.names:
        copied = found["distance_input" if name == "distance" else name]
        assert [*map(str, copied)] == [*map(str, vertices[name])]
    assert ply.comments == ["a scan"]
    for element in ("face", "hole"):
        assert_array_equal(np.stack(ply[element]["corners"]), [[0, 1, 2], [2, 3, 4]])


@pytest.mark.parametrize("text", [False, True])
def test_a_thinned_mesh_loses_its_faces(netprune, text):
    mesh("a.ply", np.arange(90).reshape(30, 3), text=text)
    line = "net a.ply --radius 20 --export b.ply --keep centers"
    assert 'left out element "face"' in netprune(line + " --output b.h5", ranks=2).stderr
    (vertices,) = PlyData.read("b.ply").elements
    assert_array_equal(vertices["red"], netprune.solve("net a.ply --radius 20")[1]["centers"])


@pytest.mark.parametrize("order", ["", "--largest-first"])
def test_depots_and_cities_keep_their_names(netprune, order):
    random = np.random.default_rng(4)
    names = [f'Saint "{row}", Å' if row % 3 else f"Town {row}" for row in range(80)]
    lat, lon = random.uniform(25, 49, 80), random.uniform(-125, -67, 80)
    save_csv("cities.csv", name=names, size=random.integers(1, 999, 80), lon=lon, lat=lat)
    line = f"k-center cities.csv --latlon --k 20 {order} --table depots.csv --export served.csv"
    arrays = solve_alike(netprune, line, "depots.csv", "served.csv")
    cities, centers = read_csv("cities.csv"), arrays["centers"]
    pandas.testing.assert_frame_equal(read_csv("served.csv"), cities.assign(label=arrays["labels"]))
    expected = {"group": np.arange(20), "row": centers, "lat": lat[centers], "lon": lon[centers]}
    expected |= {"size": arrays["sizes"], "mass": arrays["masses"], "radius": arrays["radii"]}
    expected |= {"centroid_lat": arrays["centroids"][:, 0], "centroid_lon": arrays["centroids"][:, 1]}
    expected |= {"name": np.take(names, centers), "size_input": cities["size"].to_numpy()[centers]}
    expected |= {"gyration": arrays["gyrations"], "extent": arrays["extents"]}
    pandas.testing.assert_frame_equal(read_csv("depots.csv"), pandas.DataFrame(expected), check_dtype=False)


def test_text_becomes_plain_csv_in_which_no_formula_runs(netprune):
    rows = ["x;y;label;label_input;=note", "1.234,5;2;a;-1,5;=1+2", "7;;é;+3;@cmd", '8;9;-b;-;"two\nlines"']
    Path("a.csv").write_bytes("\r\n".join(rows).encode("cp1252"))
    netprune("components a.csv --radius 1 --drop-invalid --export b.csv")
    assert Path("b.csv").read_text(encoding="utf-8").splitlines() == [
        "x,y,label_input_input,label_input,'=note,label",
        "1234.5,2,a,-1.5,'=1+2,0",
        "7,,é,+3,'@cmd,-1",
        "8,9,'-b,-,\"two",
        'lines",1',
    ]


def test_binary_tables_give_csv_all_their_columns(netprune):
    las = tile(3, extra=[laspy.ExtraBytesParams("tree", "u8")])
    las.tree[5] = 2**64 - 1
    las.write("a.las")
    mask = solve_alike(netprune, "isolated a.las --radius 20 --export a.csv --keep masked", "a.csv")["mask"]
    netprune("isolated a.las --radius 20 --export all.csv")
    table = read_csv("all.csv")
    assert list(table) == ["x", "y", "z", *list(las.point_format.dimension_names)[3:], "mask"]
    for name in list(table)[:-1]:
        assert_array_equal(table[name], las[name])
    assert_array_equal(read_csv("a.csv").x, np.asarray(las.x)[mask == 1])

    need(netprune, "FITS")
    stars = Table(
        {"name": ["a,b", "c"], "RA": [1.5, 2.5], "DEC": [3, 4], "n": np.ma.array([1, 2], mask=[0, 1])}
    )
    stars.write("stars.fits")
    netprune("net stars.fits:1 --sky --radius 1 --export stars.csv", ranks=3)
    assert Path("stars.csv").read_text() == 'name,RA,DEC,n,label\n"a,b",1.5,3,1,0\nc,2.5,4,,1\n'


@pytest.mark.parametrize("dim", [2, 5])
def test_a_matrix_goes_into_every_format(netprune, dim):
    points = np.random.default_rng(5).normal(size=(30, dim)) * 100 + 5e6
    points[7, 1] = np.nan
    np.save("a.npy", points)
    as_stored = points.copy()
    points[7] = np.nan
    line = "neighbors a.npy --m 2 --all --drop-invalid --export "
    arrays = solve_alike(netprune, line + "b.las", "b.las")
    netprune(line + "b.csv")
    netprune(line + "b.ply --serial-io", ranks=2)
    table, ply, las = read_csv("b.csv"), PlyData.read("b.ply")["vertex"], laspy.read("b.las")
    for found in (table, ply, las):
        for name in ("distance", "neighbor"):
            assert_array_equal(np.column_stack([found[f"{name}_1"], found[f"{name}_2"]]), arrays[name + "s"])
    assert_array_equal(table.iloc[:, :dim], as_stored)
    names = ["x", "y", "z", "x3", "x4"][:dim]
    assert_array_equal(np.column_stack([ply[name] for name in names]), points)
    assert_array_equal(np.flatnonzero(las.withheld), [7])
    rounded = np.column_stack([las[name] for name in names])
    assert_allclose(np.delete(rounded, 7, 0), np.delete(points, 7, 0), rtol=0, atol=1e-6)


def test_longitude_is_x_in_ply_and_las(netprune):
    save_csv("a.csv", lat=[10, 20], lon=[100, 120])
    for name in ("b.ply", "b.las"):
        netprune(f"net a.csv --latlon --radius 1 --export {name}")
    for found in (PlyData.read("b.ply")["vertex"], laspy.read("b.las")):
        assert_allclose([found["x"], found["y"], found["z"]], [[100, 120], [10, 20], [0, 0]])


def test_keep_chooses_the_rows(netprune, points):
    line = "dbscan a.csv --radius 0.6 --min-points 4"
    _, arrays = netprune.solve(line)
    rows = {"centers": arrays["centers"], "grouped": arrays["labels"] >= 0}
    for keep, chosen in (rows | {"masked": arrays["mask"] == 1, "unmasked": arrays["mask"] == 0}).items():
        netprune(f"{line} --export {keep}.csv --keep {keep}")
        table = read_csv(f"{keep}.csv")
        assert 0 < len(table) < len(points)
        assert_array_equal(table[["x", "y"]], points[chosen])
        assert_array_equal(table[["label", "mask"]].T, [arrays["labels"][chosen], arrays["mask"][chosen]])


@pytest.mark.parametrize("name", ["b.csv", "b.ply", "b.las", "b.laz", "b.fits", "b.h5"])
@pytest.mark.usefixtures("points")
def test_an_export_may_have_no_rows(netprune, name):
    if name.endswith("laz"):
        need(netprune, "LAZ")
    netprune(f"isolated a.csv --radius 99 --export {name} --keep masked")
    readers = {
        "csv": read_csv,
        "ply": lambda path: PlyData.read(path)["vertex"],
        "fits": Table.read,
        "h5": datasets,
    }
    assert len(readers.get(name[2:], laspy.read)(name)["mask"]) == 0


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("net a.csv --radius 1,2 --export c.csv", "one answer"),
        ("k-center a.csv --k 1,2 --export c.csv", "one answer"),
        ("closest-pair a.csv --export c.csv", "--export"),
        ("isolated a.csv --radius 1 --table c.csv", "--table"),
        ("isolated a.csv --radius 1 --export c.csv --keep centers", "masked, unmasked"),
        ("net a.csv --radius 1 --export c.csv --keep masked", "centers, grouped"),
        ("net a.csv --radius 1 --keep centers", "--export"),
        ("net a.csv --radius 1 --export c.npy", ".csv, .fits, .h5, .las, .laz or .ply"),
        ("net a.csv --radius 1 --table c.ply", ".csv"),
        ("net - --radius 1 --export c.csv", "standard input"),
        ("net a.csv --radius 1 --export ./a.csv --force", "never replaced"),
        ("neighbors a.csv b.csv --export b.csv --force", "never replaced"),
        ("net a.csv --radius 1 --table b.csv", "--force"),
        ("net a.csv --radius 1 --table c.csv --export c.csv", "its own file"),
        ("net absent.csv --radius 1 --export nowhere/c.csv", "nowhere/c.csv"),
    ],
)
@pytest.mark.usefixtures("points", "others")
def test_bad_usage_is_refused(netprune, line, words):
    assert words in netprune.refusal(line)


def test_a_full_disk_leaves_no_file(netprune):
    np.save("a.npy", np.random.default_rng(6).random((400_000, 3)))
    line = "k-center a.npy --k 1 --polish 0 --table groups.csv --export rows.csv"
    # MPI needs some MiB for files of its own.
    assert "rows.csv: cannot be written" in netprune.refusal(
        line, status=1, ranks=2, wrapper="ulimit -f 16000"
    )


@pytest.mark.usefixtures("points")
def test_a_requeued_job_finishes_its_files(netprune):
    line = "k-center a.csv --k 3 --table t.csv --export e.ply --output r.h5 --skip-whole"
    netprune(line)
    whole = folder_contents()
    assert "already whole" in netprune(line).stderr
    os.remove("r.h5")  # As if the run had ended between two renamings.
    os.remove("e.ply")
    netprune(line)
    assert Path("e.ply").read_bytes() == whole["e.ply"]
    os.remove("r.h5")
    Path("t.csv").write_text("of another run")
    assert "--force" in netprune.refusal(line)
