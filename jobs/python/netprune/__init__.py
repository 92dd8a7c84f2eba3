"""Distance questions about huge point sets, by net and prune.

>>> import netprune
>>> netprune.closest_pair([[0, 0], [3, 4], [20, 0]]).value
5.0

Each job of the netprune program is a function here. All take the keywords of `Options` and return a `Result`.
A list for `k`, a radius or a rank gives a list of results. An `Analysis` sorts once for many questions.
`read` opens any file that the program reads.
Bad input raises ValueError, and a question without an answer its subclass `NoAnswerError`.
"""

from . import _engine
from ._analysis import Analysis
from ._jobs import (
    closest_pair,
    cluster,
    components,
    connect_all,
    connect_any,
    cover,
    dbscan,
    farthest_nn,
    hausdorff,
    isolated,
    k_center,
    kth_distance,
    mst_edge,
    neighbors,
    net,
    nn_distance,
    smallest_ball,
)
from ._options import GroupOptions, Options
from ._reading import Table, read
from ._result import NoAnswerError, Result, Round, Witness

__version__ = _engine.version

__all__ = [
    "Analysis",
    "GroupOptions",
    "NoAnswerError",
    "Options",
    "Result",
    "Round",
    "Table",
    "Witness",
    "closest_pair",
    "cluster",
    "components",
    "connect_all",
    "connect_any",
    "cover",
    "dbscan",
    "farthest_nn",
    "hausdorff",
    "isolated",
    "k_center",
    "kth_distance",
    "mst_edge",
    "neighbors",
    "net",
    "nn_distance",
    "read",
    "smallest_ball",
]
