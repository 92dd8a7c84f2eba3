"""Calls that cover every job and keyword, and their input. As a script, makes them on all ranks of mpirun."""

import dataclasses
import pickle
import sys

import netprune
import numpy as np

ROWS = 900
ARRAYS = ["centers", "center_points", "sizes", "labels", "certificate", "mask"]
ARRAYS += ["distances", "neighbors", "masses", "centroids", "radii", "gyrations", "extents"]
ARRAYS += ["mean_water", "sum_water"]


def make_columns():
    random = np.random.default_rng(5)
    points = random.random((ROWS, 3)) ** 2
    points[::50] = points[1]
    holes = points.copy()
    holes[[0, 450, 899], [0, 1, 2]] = [np.nan, np.inf, np.nan]
    return {
        "points": points,
        "other": random.random((ROWS, 3)),
        "globe": random.uniform([-90, -180], [90, 180], (ROWS, 2)),
        "holes": holes,
        "stars": np.random.default_rng(6).uniform([0, -90], [360, 90], (ROWS, 2)),
        "mass": random.integers(1, 9, ROWS),
        "kind": random.integers(-2, 5, ROWS),
        # Sorted, so that no rank of three sees all the names.
        "role": np.sort(random.choice(["base", "camp", "dépôt", "well"], ROWS)),
        "water": random.random(ROWS),
    }


# A job, its point sets and its keywords. Those keywords that take an array name a column.
CASES = [
    ("k_center", ["points"], {"k": 12}),
    ("k_center", ["points"], {"k": 40, "polish": 0, "seed": 2**63 + 5, "pivot": "random", "weights": "mass"}),
    ("k_center", ["globe"], {"k": 9, "latlon": True, "sphere_radius": 3389.5}),
    ("k_center", ["holes"], {"k": 5, "drop_invalid": True}),
    ("k_center", ["points"], {"k": 6, "outliers": "2.5%", "weights": "mass"}),
    ("k_center", ["points"], {"k": 9, "order": True, "start": 4, "prove": True}),
    ("cover", ["globe"], {"radius": 2500, "latlon": True, "prove": True}),
    ("net", ["points"], {"radius": 0.2, "periodic": 1.0}),
    ("isolated", ["points"], {"radius": 0.08}),
    ("components", ["points"], {"radius": 0.05, "periodic": [1.0, 0.0, 1.5]}),
    ("isolated", ["points"], {"radius": 0.1, "m": 3}),
    (
        "components",
        ["points"],
        {"linking_length": 0.5, "periodic": 1.0, "min_size": 3, "catalog": True, "masses": "water"},
    ),
    (
        "dbscan",
        ["stars"],
        {"radius": 7.0, "min_points": 5, "sky": True, "largest_first": True, "catalog": True},
    ),
    ("neighbors", ["holes"], {"m": 4, "all": True, "drop_invalid": True}),
    ("neighbors", ["points", "other"], {"m": 3, "average": True, "columns": [2, 0]}),
    (
        "neighbors",
        ["points", "other"],
        {"radius": 0.05, "mutual": True, "where": "x < 0.5", "other_where": "z > 0.1"},
    ),
    ("neighbors", ["stars", "globe"], {"sky": True, "radius": "200arcmin", "other_columns": [1, 0]}),
    ("isolated", ["points"], {"sigma": 1.5, "m": 8}),
    ("net", ["points"], {"radius": 0.2, "where": "y > 0.1", "group_mean": "water", "group_sum": "water"}),
    ("closest_pair", ["points"], {"nonzero": True, "units": ["m", "ft", "cm"]}),
    ("closest_pair", ["points", "other"], {"eps": 0.5}),
    ("nn_distance", ["points"], {"quantile": 0.07, "m": 3, "pivot": "midnn"}),
    ("nn_distance", ["points", "other"], {"largest": 4, "m": 9, "weights": "mass"}),
    ("farthest_nn", ["globe"], {"latlon": True, "pivot": "median"}),
    ("hausdorff", ["points", "other"], {"mean": True}),
    ("hausdorff", ["points", "other"], {"directed": True, "quantile": 0.95}),
    ("kth_distance", ["points"], {"quantile": 0.5}),
    ("kth_distance", ["points", "other"], {"k": 5000, "certain": True, "eps": 0.05}),
    ("mst_edge", ["points"], {"largest": 6}),
    ("smallest_ball", ["other"], {"require": "colors >= all", "colors": "kind"}),
    ("connect_any", ["other"], {"require": "sum(water) >= 20", "sums": "water"}),
    ("connect_all", ["other"], {"require": 'color("dépôt") >= 1 and colors >= 3', "colors": "role"}),
    (
        "cluster",
        ["other"],
        {"require": 'count >= 30 and color("-2") >= 1', "weights": "mass", "colors": "kind"},
    ),
]


def call(case, columns, **more):
    """The result's fields."""
    job, sets, keywords = case
    keywords = keywords | {
        name: columns[keywords[name]] for name in ["weights", "colors", "masses"] if name in keywords
    }
    if "weights" in keywords and len(sets) == 2:
        keywords["other_weights"] = keywords["weights"]
    for name in {"sums", "group_mean", "group_sum"} & set(keywords):
        keywords[name] = {keywords[name]: columns[keywords[name]]}
    fields = dataclasses.asdict(getattr(netprune, job)(*(columns[name] for name in sets), **keywords, **more))
    return dict.fromkeys(ARRAYS) | fields | fields["more"]


def call_all_on_three_ranks(output):
    from mpi4py import MPI

    comm = MPI.COMM_WORLD
    results = []
    for number, case in enumerate(CASES):
        # Every other case leaves a rank with empty lists, which tell neither a dimension nor a type.
        cuts = [0, 200, 700, ROWS] if number % 2 else [0, 0, 350, ROWS]
        rows = slice(*cuts[comm.rank : comm.rank + 2])
        share = {name: column[rows] if rows.stop else [] for name, column in make_columns().items()}
        parts = comm.allgather(call(case, share, comm=comm))
        joined = {
            name: np.concatenate([p[name] for p in parts]) for name in ARRAYS if parts[0][name] is not None
        }
        results.append([part | joined for part in parts])
    if comm.rank == 0:
        with open(output, "wb") as file:
            pickle.dump(results, file)


if __name__ == "__main__":
    call_all_on_three_ranks(sys.argv[1])
