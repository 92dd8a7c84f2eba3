"""From the caller's points and columns to one rank's share of each set."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import array_of, integers, numbered_colors, reals, with_gaps
from ._names import GLOBE, SKY, Angles
from ._options import Options, Points
from ._tables import Column, Table, aligned, named_columns, numbered_columns

# Ocean grids run past 360 degrees. Far beyond that, a value is a mark for missing data.
WIDEST_LONGITUDE = 720


class Layout(NamedTuple):
    """What all ranks that have rows must have in common."""

    dim: int
    weights: bool
    masses: bool
    colors: str | None
    sums: list[str]


@dataclass
class Share:
    """One rank's rows of a point set. `axes` has a table's chosen columns, without their values."""

    name: str
    dim: int
    coordinates: NDArray[np.float64]
    axes: list[Column]
    weights: NDArray[np.int64] | None = None
    masses: NDArray[np.float64] | None = None
    colors: NDArray[np.int64] | None = None
    color_names: list[str] = field(default_factory=list)
    sums: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    dropped: NDArray[np.bool_] | None = None

    def layout(self) -> Layout:
        colors = None if self.colors is None else "text" if self.color_names else "integers"
        return Layout(self.dim, self.weights is not None, self.masses is not None, colors, sorted(self.sums))

    def rows_in_use(self) -> int:
        return len(self.coordinates) - (0 if self.dropped is None else int(self.dropped.sum()))

    def adopt(self, layout: Layout, color_names: list[str]) -> None:
        """Takes on the whole set's colour numbers and, if it has no rows to tell, its layout."""
        if self.rows_in_use() == 0:
            self.dim = layout.dim
            self.coordinates = np.zeros((len(self.coordinates), self.dim))
            self.sums = {name: np.zeros(len(self.coordinates)) for name in layout.sums}
        elif self.colors is not None and self.color_names != color_names:
            numbers = {name: number for number, name in enumerate(color_names)}
            self.colors = np.array([numbers[name] for name in self.color_names], np.int64)[self.colors]
        self.color_names = color_names

    def detach(self) -> None:
        """Stops sharing memory with the caller's arrays."""
        for name in ("coordinates", "weights", "masses", "colors"):
            if (array := getattr(self, name)) is not None:
                setattr(self, name, array.copy())
        self.sums = {name: array.copy() for name, array in self.sums.items()}


def first_share(points: Points, options: Options, doubts: list[str]) -> Share:
    roles = _roles(options)
    axes = _choose_columns("points", points, named_columns(points), roles, options, doubts)
    share = _share("points", points, axes, options, doubts)
    sums = options.get("sums")
    _add_columns(share, roles, [] if sums is None else list(sums))
    return share


def second_share(
    name: str, points: Points, first: Share, options: Options, doubts: list[str], weighted: bool = True
) -> Share:
    """Names that were given for the first set's columns hold for this one's too, where it has them."""
    columns = named_columns(points)
    names = {column.name for column in columns or ()}
    roles: dict[str, Any] = {
        role: given for role, given in _roles(options).items() if isinstance(given, str) and given in names
    }
    if options.get("other_weights") is not None:
        roles["other_weights"] = options.get("other_weights")
    if columns is None and any(axis.meaning for axis in first.axes):
        options = options | Options(columns=None)
    axes = aligned(first.axes, _choose_columns(name, points, columns, roles, options, doubts), doubts)
    share = _share(name, points, axes, options, doubts)
    if weighted:
        _add_columns(share, {"other_weights": roles.get("other_weights", roles.get("weights"))}, [])
    return share


def _roles(options: Options) -> dict[str, Any]:
    """The arrays, or names of columns, that go with the first set."""
    sums = options.get("sums")
    if sums is not None and not (hasattr(sums, "items") and all(isinstance(key, str) for key in sums)):
        raise ValueError("sums must map names to columns, as in sums={'water': litres}")
    roles = {name: options.get(name) for name in ("weights", "masses", "colors")}
    return roles | {f"sums[{key!r}]": values for key, values in (() if sums is None else sums.items())}


def _share(name: str, points: Points, axes: list[Column], options: Options, doubts: list[str]) -> Share:
    coordinates = _stacked(name, axes) if axes else _matrix(name, points)
    share = Share(name, coordinates.shape[1], coordinates, [replace(axis, values=None) for axis in axes])
    if options.get("drop_invalid"):
        share.dropped = ~np.all(np.isfinite(coordinates), axis=1)
    if (angles := _angles(options)) is not None and share.dim == 2:
        _screen_angles(share, angles, doubts)
    return share


def _angles(options: Options) -> Angles | None:
    return SKY if options.get("sky") else GLOBE if options.get("latlon") else None


def _wanted(columns: Any) -> Sequence[str | int] | None:
    """Text lists them as the program's --columns does."""
    if columns is None:
        return None
    if isinstance(columns, str):
        return columns.split(",")
    return list(columns) if isinstance(columns, Iterable) else [columns]


def _choose_columns(
    name: str,
    points: Points,
    columns: list[Column] | None,
    roles: dict[str, Any],
    options: Options,
    doubts: list[str],
) -> list[Column]:
    """Returns the coordinates, or nothing for a plain matrix. Replaces the names in `roles` by values."""
    by_name = [keyword for keyword, values in roles.items() if isinstance(values, str)]
    wanted = _wanted(options.get("columns"))
    if columns is None and wanted is None and not by_name:
        return []
    if columns == [] or (columns is None and len(_matrix(name, points)) == 0):
        roles.update(dict.fromkeys(by_name, ()))
        return [Column("0", ())]
    table = Table(name, columns or numbered_columns(name, points), doubts)
    roles.update({keyword: table.take(roles[keyword], keyword) for keyword in by_name})
    return table.coordinates(wanted, _angles(options))


def _matrix(name: str, points: Points) -> NDArray[np.float64]:
    matrix = reals(name, array_of(name, points))
    if matrix.ndim not in (1, 2) or (matrix.size == 0 and len(matrix) > 0):
        raise ValueError(f"{name} must have a row for each point, but its shape is {matrix.shape}")
    return matrix if matrix.ndim == 2 else matrix[:, np.newaxis]


def _stacked(name: str, columns: list[Column]) -> NDArray[np.float64]:
    matrix = np.empty((0, 0))
    for axis, column in enumerate(columns):
        what = f"column {column.name!r} of {name}"
        values = reals(what, array_of(what, column.values))
        if values.ndim != 1 or (axis > 0 and len(values) != len(matrix)):
            raise ValueError(f"{what} must have a number for each row, but its shape is {values.shape}")
        if axis == 0:
            matrix = np.empty((len(values), len(columns)))
        matrix[:, axis] = values
    return matrix


def _screen_angles(share: Share, angles: Angles, doubts: list[str]) -> None:
    """A latitude beyond a pole that is not dropped is for the engine to refuse."""
    latitudes = share.coordinates[:, angles.latitude_axis]
    longitudes = share.coordinates[:, 1 - angles.latitude_axis]
    wild = np.abs(longitudes) > WIDEST_LONGITUDE
    if share.dropped is not None:
        share.dropped |= wild | (np.abs(latitudes) > 90)
    elif wild.any() and np.isfinite(angle := longitudes[wild.argmax()]):
        doubts.append(
            f"{share.name}: the {angles.names[1 - angles.latitude_axis]} {angle} is beyond "
            f"{WIDEST_LONGITUDE} degrees; if that marks missing data, pass drop_invalid=True"
        )


def _add_columns(share: Share, roles: dict[str, Any], sums: list[str]) -> None:
    def column(what: str) -> NDArray[Any]:
        array, gaps = with_gaps(what, roles[what])
        if array.shape != (len(share.coordinates),):
            raise ValueError(
                f"{what} has shape {array.shape}, but {share.name} has {len(share.coordinates)} rows"
            )
        if array.dtype.kind == "f" and share.dropped is not None:
            gaps = ~np.isfinite(array) | (False if gaps is None else gaps)
        if gaps is None or not gaps.any():
            return array
        if share.dropped is None:
            raise ValueError(f"{what} has no value in row {gaps.argmax()}; drop_invalid=True skips such rows")
        share.dropped |= gaps
        # Any value of the column's own kind will do for a dropped row.
        filled = array.copy()
        filled[gaps] = 1 if gaps.all() else array[gaps.argmin()]
        return filled

    for what in ("weights", "other_weights"):
        if roles.get(what) is not None:
            share.weights = integers(what, column(what))
    if roles.get("masses") is not None:
        share.masses = reals("masses", column("masses"))
    if roles.get("colors") is not None:
        share.colors, share.color_names = numbered_colors(column("colors"))
    for key in sums:
        share.sums[key] = reals(f"sums[{key!r}]", column(f"sums[{key!r}]"))
