"""From the caller's points and columns to one rank's share of each set."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _engine, _scalars
from ._arrays import array_of, by_index, holds_numbers, integers, numbered_colors, reals, with_gaps
from ._columns import failing_rows, summed_columns, summed_names
from ._options import Options, Points
from ._reading import Table
from ._tables import GLOBE, PLANE, SKY, Frame, frame_of
from ._wording import doubts_among, python_words

# Ocean grids run past 360 degrees. Far beyond that, a value is a mark for missing data.
WIDEST_LONGITUDE = 720
NAMED_COLUMNS = ("sums", "group_means", "group_sums")


class Layout(NamedTuple):
    """What all ranks that have rows must have in common."""

    dim: int
    weights: bool
    masses: bool
    colors: str | None
    sums: list[str]
    group_means: list[str]
    group_sums: list[str]


@dataclass
class Share:
    """One rank's rows of a point set. `choice` is None for a bare matrix."""

    name: str
    dim: int
    coordinates: NDArray[np.float64]
    choice: _engine.Choice | None
    weights: NDArray[np.int64] | None = None
    masses: NDArray[np.float64] | None = None
    colors: NDArray[np.int64] | None = None
    color_names: list[str] = field(default_factory=list)
    sums: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    dropped: NDArray[np.bool_] | None = None
    group_means: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    group_sums: dict[str, NDArray[np.float64]] = field(default_factory=dict)

    def layout(self) -> Layout:
        colors = None if self.colors is None else "text" if self.color_names else "integers"
        return Layout(
            self.dim,
            self.weights is not None,
            self.masses is not None,
            colors,
            sorted(self.sums),
            list(self.group_means),
            list(self.group_sums),
        )

    def axes(self) -> list[str]:
        """What the coordinates mean, where they have names or units."""
        pairs = [] if self.choice is None else zip(self.choice.columns, self.choice.units, strict=True)
        return [
            _engine.meaning_of(name) + (unit and f" in {unit}")
            for name, unit in pairs
            if unit or not name.isdigit()
        ]

    def rows_in_use(self) -> int:
        return len(self.coordinates) - (0 if self.dropped is None else int(self.dropped.sum()))

    def adopt(self, layout: Layout, color_names: list[str]) -> None:
        """Takes on the whole set's colour numbers and, if it has no rows to tell, its layout."""
        if self.rows_in_use() == 0:
            self.dim = layout.dim
            self.coordinates = np.zeros((len(self.coordinates), self.dim))
            for role in NAMED_COLUMNS:
                setattr(self, role, {name: np.zeros(len(self.coordinates)) for name in getattr(layout, role)})
        elif self.colors is not None and self.color_names != color_names:
            numbers = {name: number for number, name in enumerate(color_names)}
            self.colors = np.array([numbers[name] for name in self.color_names], np.int64)[self.colors]
        self.color_names = color_names

    def detach(self) -> None:
        """Stops sharing memory with the caller's arrays."""
        for name in ("coordinates", "weights", "masses", "colors"):
            if (array := getattr(self, name)) is not None:
                setattr(self, name, array.copy())
        for role in NAMED_COLUMNS:
            setattr(self, role, {name: array.copy() for name, array in getattr(self, role).items()})


def first_share(points: Points, options: Options, doubts: list[str]) -> Share:
    sums = options.get("sums")
    if sums is not None and not (hasattr(sums, "items") and all(isinstance(key, str) for key in sums)):
        raise ValueError("sums must map names to columns, as in sums={'water': litres}")
    roles = _roles(options)
    frame = _frame("points", points, roles, options)
    share = _share(frame, points, roles, options, None, doubts)
    _add_columns(share, roles, [] if sums is None else list(sums), bool(options.get("drop_invalid")))

    def summed(keyword: str, chosen: list[tuple[str, int]]) -> dict[str, NDArray[np.float64]]:
        given: Any = options.get(keyword)
        if not isinstance(given, Mapping):
            given = {name: frame.columns[place].values for name, place in chosen}
        return summed_columns(keyword, given, frame, len(share.coordinates), doubts)

    share.group_means = summed("group_mean", share.choice.group_means if share.choice else [])
    share.group_sums = summed("group_sum", share.choice.group_sums if share.choice else [])
    return share


def second_share(
    name: str, points: Points, first: Share, options: Options, doubts: list[str], weighted: bool = True
) -> Share:
    """Names that were given for the first set's columns hold for this one's too, where it has them."""
    options = options | Options(group_mean=None, group_sum=None)
    if not weighted or options.get("other_where") is not None:
        options["where"] = _scalars.filter_text("other_where", options.get("other_where"))
    own_columns = options.get("other_columns")
    if own_columns is not None:
        options["columns"] = own_columns
    roles = _roles(options) | {"other_weights": options.get("other_weights")}
    frame = _frame(name, points, roles, options)
    names = {column.name for column in frame.columns}
    own = roles.pop("other_weights")
    roles = {role: given for role, given in roles.items() if isinstance(given, str) and given in names}
    if own is None:
        own = roles.get("weights", points.options.get("weights") if isinstance(points, Table) else None)
    roles["weights"] = own
    if (
        own_columns is None
        and not frame.has_names
        and first.choice is not None
        and not all(map(str.isdigit, first.choice.columns))
    ):
        options = options | Options(columns=None)
    share = _share(frame, points, roles, options, first.choice, doubts)
    if weighted:
        _add_columns(share, {"other_weights": roles["weights"]}, [], bool(options.get("drop_invalid")))
    return share


def _roles(options: Options) -> dict[str, Any]:
    """The arrays, or names of columns, that go with the first set."""
    sums = options.get("sums")
    roles = {name: options.get(name) for name in ("weights", "masses", "colors")}
    return roles | {f"sums[{key!r}]": values for key, values in (() if sums is None else sums.items())}


def _frame(name: str, points: Points, roles: dict[str, Any], options: Options) -> Frame:
    axes = [SKY] if options.get("sky") else [GLOBE] if options.get("latlon") else [PLANE, GLOBE, SKY]
    asked = [given for given in roles.values() if isinstance(given, str)]
    asked += summed_names(options.get("group_mean")) + summed_names(options.get("group_sum"))
    if where := _scalars.filter_text("where", options.get("where")):
        asked += _engine.Filter(where).names
    return frame_of(name, points, axes, asked + (_scalars.names(options.get("columns")) or []))


def _share(
    frame: Frame,
    points: Points,
    roles: dict[str, Any],
    options: Options,
    first: _engine.Choice | None,
    doubts: list[str],
) -> Share:
    """Replaces the names in `roles` by values, and puts all of them in the order of the rows."""
    choice = _choose(frame, roles, options, doubts)
    if choice is not None and first is not None:
        doubts += doubts_among(choice.align(first))
    coordinates = _coordinates(frame, choice, doubts)
    for role, values in roles.items():
        roles[role] = by_index(role, values, frame.index, doubts)
    share = Share(frame.name, coordinates.shape[1], coordinates, choice)
    if options.get("drop_invalid"):
        share.dropped = ~np.all(np.isfinite(coordinates), axis=1)
    if (options.get("sky") or options.get("latlon")) and share.dim == 2:
        _screen_angles(share, bool(options.get("sky")), doubts)
    if isinstance(points, Table) and points.dropped.any():
        share.dropped = points.dropped | (False if share.dropped is None else share.dropped)
    if choice is not None and (where := options.get("where")):
        failing = failing_rows(where, frame, choice.filtered, len(coordinates), doubts)
        share.dropped = failing | (False if share.dropped is None else share.dropped)
    return share


def _choose(
    frame: Frame, roles: dict[str, Any], options: Options, doubts: list[str]
) -> _engine.Choice | None:
    named = {role: given for role, given in roles.items() if isinstance(given, str)}
    wanted, units = _scalars.names(options.get("columns")), _scalars.names(options.get("units"))
    if not frame.columns or (not frame.has_names and frame.matrix is not None and len(frame.matrix) == 0):
        roles.update(dict.fromkeys(named, ()))
        return None
    further = {
        "where": options.get("where"),
        "group_means": summed_names(options.get("group_mean")),
        "group_sums": summed_names(options.get("group_sum")),
    }
    if not (
        frame.has_names
        or named
        or wanted is not None
        or units
        or frame.columns[0].unit
        or any(further.values())
    ):
        return None
    if wanted == []:
        raise ValueError(f"{frame.name}: no column is left for the coordinates; name some in columns")
    for column in frame.columns if wanted is None else ():
        # A column with a role is refused later, if need be, with its row.
        column.numeric = column.companion or column.name in named.values() or holds_numbers(column.values)
    keywords = {role: named.get(role) for role in ("weights", "masses", "colors")} | {
        "sums": [given for role, given in named.items() if role.startswith("sums")],
        "columns": wanted,
        "units": units,
        "latlon": bool(options.get("latlon")),
        "sky": bool(options.get("sky")),
    }
    with python_words():
        choice = _engine.Choice(frame, keywords | further)
    doubts += doubts_among(choice.notes)
    for role, given in named.items():
        roles[role] = frame.columns[
            choice.sums[given] if role.startswith("sums") else getattr(choice, role)
        ].values
    return choice


def _coordinates(frame: Frame, choice: _engine.Choice | None, doubts: list[str]) -> NDArray[np.float64]:
    matrix = np.empty((0, 1)) if frame.matrix is None else frame.matrix
    if choice is None or (
        frame.matrix is not None
        and choice.places == list(range(matrix.shape[1]))
        and set(choice.scales) == {1}
    ):
        return matrix
    for axis, (place, label, scale) in enumerate(
        zip(choice.places, choice.columns, choice.scales, strict=True)
    ):
        what = f"column {label!r} of {frame.name}"
        values = reals(what, array_of(what, by_index(what, frame.columns[place].values, frame.index, doubts)))
        if values.ndim != 1 or (axis > 0 and len(values) != len(matrix)):
            raise ValueError(f"{what} must have a number for each row, but its shape is {values.shape}")
        if axis == 0:
            matrix = np.empty((len(values), len(choice.places)))
        np.multiply(values, scale, out=matrix[:, axis])
    return matrix


def _screen_angles(share: Share, sky: bool, doubts: list[str]) -> None:
    """A latitude beyond a pole that is not dropped is for the engine to refuse."""
    latitudes, longitudes = share.coordinates.T[:: -1 if sky else 1]
    wild = np.abs(longitudes) > WIDEST_LONGITUDE
    if share.dropped is not None:
        share.dropped |= wild | (np.abs(latitudes) > 90)
    elif wild.any() and np.isfinite(angle := longitudes[wild.argmax()]):
        doubts.append(
            f"{share.name}: the {'right ascension' if sky else 'longitude'} {angle} is beyond "
            f"{WIDEST_LONGITUDE} degrees; if that marks missing data, pass drop_invalid=True"
        )


def _add_columns(share: Share, roles: dict[str, Any], sums: list[str], may_drop: bool) -> None:
    def column(what: str) -> NDArray[Any]:
        array, gaps = with_gaps(what, roles[what])
        if array.shape != (len(share.coordinates),):
            raise ValueError(
                f"{what} has shape {array.shape}, but {share.name} has {len(share.coordinates)} rows"
            )
        if array.dtype.kind == "f" and share.dropped is not None:
            gaps = ~np.isfinite(array) | share.dropped | (False if gaps is None else gaps)
        if gaps is None or not gaps.any():
            return array
        dropped = np.zeros_like(gaps) if share.dropped is None else share.dropped
        if not may_drop and (fresh := gaps & ~dropped).any():
            raise ValueError(
                f"{what} has no value in row {fresh.argmax()}; drop_invalid=True skips such rows"
            )
        share.dropped = dropped | gaps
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
