"""What a job returns."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypedDict

import numpy as np
from numpy.typing import DTypeLike, NDArray


class NoAnswerError(ValueError):
    """Sound input without an answer, such as a rank past the last or a requirement that all rows fail."""


class Round(NamedTuple):
    """One line of the driver's log: the locations left after it, and the bounds proved so far."""

    radius: float
    action: Literal["net", "prune", "done", "refine"]
    points: int
    lower: float
    upper: float


class Witness(TypedDict, total=False):
    """Either the two `rows` that are `value` apart, or the `center` of the smallest ball."""

    rows: list[int]
    center: list[float]


@dataclass(frozen=True, eq=False)
class Result:
    """An answer with its guarantee. What a job does not have is None.

    With `comm`, the numbers are the same on all ranks and the arrays are spread: those with an entry for
    each row cover this rank's rows, and the others hold this rank's part, to be joined in rank order.

    Attributes:
        value: The answer; where there is a solution, what it reaches.
        lower, upper: The optimum lies between them, and so does `value`.
        failure_probability: The chance that it does not. 0 unless `kth_distance` sampled.
        count: The number of centres, clusters, components, or isolated or matched rows.
        largest_size: The weight of the largest group.
        witness: A pair of rows at that distance, or the centre of the smallest ball.
        rounds: The driver's log.
        centers: The rows that are centres, ascending unless `largest_first` or `order`.
        center_points: Their coordinates as given.
        sizes: The total weight of each centre's group.
        labels: For each row an index into `centers`, or -1 if it was dropped or is in no group.
        certificate: For `k_center`, k + 1 rows that are pairwise at least 2 `lower` apart, or with `prove`
            at least `value`.
        mask: True for the rows that are isolated, in the ball, in the component found, core rows, or matched.
        distances, neighbors: For each row, the distance to its neighbour, and that one's row.
        mean, rms: Of the rows' distances. `hausdorff` gives lists, with an entry for each direction.
        masses, centroids, radii: With `catalog`, each group's mass, centre of mass, and the largest distance
            from its centre to a member.
        gyrations, extents: The members' root mean square distance from the centre of mass, and the largest.
        more: Any further arrays by name, such as `gaps`, `packing`, `mean_NAME`, or a joined `NAME_2`. Each
            is an attribute too.
        radius: The one that `cover` reaches; its `value` is the number of centres.
        uncovered: With `outliers`, their weight.
        fixed: With `catalog` and fixed centres, a Result with their groups.
    """

    value: float
    lower: float
    upper: float
    failure_probability: float
    count: int | None
    witness: Witness | None
    rounds: list[Round] = field(repr=False)
    centers: NDArray[np.int64] | None = field(repr=False)
    center_points: NDArray[np.float64] | None = field(repr=False)
    sizes: NDArray[np.int64] | None = field(repr=False)
    labels: NDArray[np.int64] | None = field(repr=False)
    certificate: NDArray[np.int64] | None = field(repr=False)
    mask: NDArray[np.bool_] | None = field(repr=False)
    distances: NDArray[np.float64] | None = field(default=None, repr=False)
    neighbors: NDArray[np.int64] | None = field(default=None, repr=False)
    mean: float | list[float] | None = field(default=None, repr=False)
    rms: float | list[float] | None = field(default=None, repr=False)
    masses: NDArray[np.float64] | None = field(default=None, repr=False)
    centroids: NDArray[np.float64] | None = field(default=None, repr=False)
    radii: NDArray[np.float64] | None = field(default=None, repr=False)
    more: dict[str, NDArray[Any]] = field(default_factory=dict, repr=False)
    largest_size: int | None = field(default=None, repr=False)
    gyrations: NDArray[np.float64] | None = field(default=None, repr=False)
    extents: NDArray[np.float64] | None = field(default=None, repr=False)
    radius: float | None = field(default=None, repr=False)
    uncovered: int | None = field(default=None, repr=False)
    fixed: "Result | None" = field(default=None, repr=False)

    def __getattr__(self, name: str) -> NDArray[Any]:
        if name not in vars(self).get("more", ()):
            raise AttributeError(f"a Result has no {name!r}")
        return self.more[name]

    @property
    def exact(self) -> bool:
        """Whether `lower` equals `upper`."""
        return self.lower == self.upper


def result_from(job: str, fields: dict[str, Any]) -> Result:
    """Wraps the engine's memory in arrays, without a copy."""

    def array(memory: Any, dtype: DTypeLike, width: int) -> NDArray[Any]:
        values = np.frombuffer(memory, dtype)
        return values.reshape(-1, width) if width else values

    def moment(values: list[float]) -> float | list[float] | None:
        return values[0] if job == "neighbors" else values or None

    arrays = {name: lent and array(*lent) for name, lent in fields["arrays"].items()}
    witness: Witness | None = None
    if fields["witness_rows"]:
        witness = {"rows": fields["witness_rows"]}
    elif fields["witness_center"]:
        witness = {"center": fields["witness_center"]}
    return Result(
        value=fields["value"],
        lower=fields["lower"],
        upper=fields["upper"],
        failure_probability=fields["failure_probability"],
        count=fields["count"],
        largest_size=fields["largest_size"],
        radius=fields["radius"],
        uncovered=fields["uncovered"],
        fixed=fields["fixed"] and result_from(job, fields["fixed"]),
        witness=witness,
        mean=moment(fields["mean"]),
        rms=moment(fields["rms"]),
        rounds=[Round(radius, action.name, *rest) for radius, action, *rest in fields["rounds"]],
        more={name: values for name, values in arrays.items() if name not in Result.__dataclass_fields__},
        **{name: values for name, values in arrays.items() if name in Result.__dataclass_fields__},
    )
