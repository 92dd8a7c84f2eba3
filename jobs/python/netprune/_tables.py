"""Tables of named columns, and the choice of the coordinates among them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from numbers import Integral
from operator import attrgetter
from typing import Any

from ._arrays import array_of, holds_numbers
from ._names import GLOBE, POSITIONS, ROW_INDEXES, SKY, Angles, meaning, split_unit, units_differ


@dataclass(eq=False)
class Column:
    name: str
    values: Any
    unit: str = ""
    member: str = ""  # the record's vector that it is an element of

    def __post_init__(self) -> None:
        self.meaning = meaning(self.name)
        self.unit = self.unit or split_unit(self.name)[1]


def named_columns(points: Any) -> list[Column] | None:
    """Those of a data frame, a record array or a mapping. None for anything else."""
    pairs: list[tuple[Any, Any]]
    if isinstance(points, Mapping) or (hasattr(points, "columns") and hasattr(points, "iloc")):
        pairs = list(points.items())
    elif hasattr(points, "column_names") or hasattr(points, "get_columns"):  # Arrow, Polars
        pairs = [(name, points[name]) for name in getattr(points, "column_names", None) or points.columns]
    elif names := getattr(getattr(points, "dtype", None), "names", None):
        pairs = [(name, points[name]) for name in names]
    else:
        return None
    columns = []
    for label, values in pairs:
        # Astropy's columns know their units.
        name, unit = str(label), str(getattr(values, "unit", None) or "")
        if getattr(values, "ndim", 1) == 2:
            columns += [Column(f"{name}[{i}]", values[:, i], unit, name) for i in range(values.shape[1])]
        else:
            columns.append(Column(name, values, unit))
    return columns


class Table:
    """One point set's columns. What deserves a warning goes to `doubts`."""

    def __init__(self, name: str, columns: list[Column], doubts: list[str]) -> None:
        self._name = name
        self._columns = columns
        self._doubts = doubts
        self._with_roles: list[Column] = []

    def take(self, wanted: str, keyword: str) -> Any:
        """The values of a column that is not to be a coordinate."""
        found = self._find(wanted, keyword)
        if len(found) > 1:
            raise self._refusal(f"{keyword} needs one column, but {wanted!r} has {len(found)}", "choose one")
        self._with_roles += found
        return found[0].values

    def coordinates(self, wanted: Sequence[str | int] | None, angles: Angles | None) -> list[Column]:
        if wanted is None:
            chosen = self._by_default(angles)
        else:
            chosen = [column for each in wanted for column in self._find(each, "columns")]
            if len(set(chosen)) < len(chosen):
                raise ValueError(f"columns names a column of {self._name} twice: {wanted!r}")
        if not chosen:
            raise self._refusal("no column is left for the coordinates")
        if angles is not None:
            self._order_angles(chosen, angles)
        for one, other in combinations([column for column in chosen if column.unit], 2):
            if units_differ(one.unit, other.unit):
                self._warn(
                    f"column {one.name!r} is in {one.unit} and column {other.name!r} in {other.unit}, but "
                    "distances take all coordinates to have one unit; convert them"
                )
                break
        return chosen

    def _find(self, wanted: str | int, keyword: str) -> list[Column]:
        """A column, or all those of a vector. A name is tried before an index."""
        text = str(wanted)
        if vector := [column for column in self._columns if column.member and column.member == text]:
            return vector
        for key in (str, lambda name: name.strip().lower(), lambda name: split_unit(name)[0].lower()):
            if found := self._only(
                [column for column in self._columns if key(column.name) == key(text)], text
            ):
                return found
        if (isinstance(wanted, Integral) or text.isdecimal()) and 0 <= int(wanted) < len(self._columns):
            return [self._columns[int(wanted)]]
        raise self._refusal(
            f"there is no column {wanted!r} for {keyword}", "give one of those, or an index from 0"
        )

    def _only(self, found: list[Column], name: str) -> list[Column]:
        if len(found) > 1:
            raise self._refusal(
                f"both {found[0].name!r} and {found[1].name!r} could be {name}",
                "choose by index, as in columns=[0, 1]",
            )
        return found

    def _by_default(self, angles: Angles | None) -> list[Column]:
        free = [column for column in self._columns if column not in self._with_roles]

        def called(*names: str) -> list[Column]:
            found = [[column for column in free if column.meaning == name] for name in names]
            return [self._only(*pair)[0] for pair in zip(found, names, strict=True)] if all(found) else []

        if angles is not None and (named := called(*angles.names)):
            return named
        if angles is None and (named := called("x", "y", "z") or called("x", "y")):
            return named + self._beside(named, free)
        for sphere in (GLOBE, SKY) if angles is None else ():
            if named := called(*sphere.names):
                self._warn(
                    f"{' and '.join(sphere.names)} are taken as a plane; {sphere.keyword}=True gives arcs"
                )
                return sorted(named + self._beside(named, free), key=free.index)
        if vector := [column for column in free if column.member.lower() in POSITIONS]:
            return self._find(vector[0].member, "columns")
        for column in free:
            if not holds_numbers(column.values):
                looked_for = " and ".join(angles.names) if angles else "x and y"
                raise self._refusal(f"no columns are called {looked_for}, and {column.name!r} is not numbers")
            if column.meaning in ROW_INDEXES:
                self._warn(f"column {column.name!r} looks like a row index, but is taken as a coordinate")
        return free

    def _beside(self, named: list[Column], free: list[Column]) -> list[Column]:
        """The further dimensions of a table whose axes have names."""
        further = [
            column
            for column in free
            if column not in named and column.meaning not in ROW_INDEXES and holds_numbers(column.values)
        ]
        if further:
            self._warn(
                f"beside {listed(named)}, the coordinates include {listed(further)}; "
                f"if they should not, pass columns={[column.name for column in named]}"
            )
        return further

    def _order_angles(self, pair: list[Column], angles: Angles) -> None:
        """One name is enough to show which angle is which."""
        both = " and ".join(angles.names)
        if len(pair) != 2:
            raise self._refusal(
                f"{angles.keyword} needs 2 columns, not {len(pair)}", f"name {both} in columns"
            )
        meanings = [column.meaning for column in pair]
        as_given = meanings[0] == angles.names[0] or meanings[1] == angles.names[1]
        if not as_given and (meanings[0] == angles.names[1] or meanings[1] == angles.names[0]):
            pair.reverse()
        elif meanings == ["x", "y"] and angles is GLOBE:
            self._warn("x is taken as the latitude; if it is the longitude, pass columns=['y', 'x']")
        if units := [column.unit for column in pair if units_differ(column.unit, "deg")]:
            self._warn(f"{both} are taken as degrees, but their unit is {units[0]}")

    def _warn(self, text: str) -> None:
        self._doubts.append(f"{self._name}: {text}")

    def _refusal(self, reason: str, way_out: str = "name the coordinates in columns") -> ValueError:
        return ValueError(f"{self._name}: {reason}. Its columns are {listed(self._columns)}; {way_out}")


def numbered_columns(name: str, points: Any) -> list[Column]:
    matrix = array_of(name, points)
    return [
        Column(str(axis), values) for axis, values in enumerate(matrix.T if matrix.ndim == 2 else [matrix])
    ]


def listed(columns: Sequence[Column]) -> str:
    return ", ".join(column.name for column in columns)


def aligned(first: list[Column], second: list[Column], doubts: list[str]) -> list[Column]:
    """The coordinates of the second set, in the order of those with the same names in the first."""
    if len(first) != len(second):
        return second
    for key in (attrgetter("name"), attrgetter("meaning")):
        wanted, places = [key(column) for column in first], {key(column): column for column in second}
        if all(column.meaning for column in first) and sorted(wanted) == sorted(places):
            second = [places[name] for name in wanted]
            break
    else:
        meanings = {column.meaning for column in second} - {""}
        if any(a.meaning in meanings and a.meaning != b.meaning for a, b in zip(first, second, strict=True)):
            doubts.append(
                f"the columns {listed(first)} are compared, in that order, with {listed(second)}; "
                "if that is wrong, give them the same names"
            )
    for one, other in zip(first, second, strict=True):
        if units_differ(one.unit, other.unit):
            doubts.append(
                f"the first set is in {one.unit} and the second in {other.unit}, but their numbers are "
                "compared as they are; convert one of them"
            )
            break
    return second
