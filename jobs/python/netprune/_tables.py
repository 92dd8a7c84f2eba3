"""Containers of points as named columns. Which of those are the coordinates is for the engine's chooser."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import array_of, index_of, reals, stacked_rows, unit_of
from ._engine import meaning_of
from ._reading import Table

PLANE, GLOBE, SKY = {"x", "y"}, {"latitude", "longitude"}, {"right ascension", "declination"}


@dataclass
class Column:
    name: str
    values: Any
    unit: str = ""
    vector: str = ""  # that it is an element of
    numeric: bool = True
    eastward: bool = False
    companion: bool = False  # it is taken only by its name


@dataclass
class Frame:
    name: str
    columns: list[Column] = field(default_factory=list)
    matrix: NDArray[np.float64] | None = None  # the first columns, if they lie together
    has_names: bool = True
    is_settled: bool = False  # all columns but the companions are the coordinates
    system: str = ""
    index: Any = None  # pandas' labels of the rows


def frame_of(name: str, points: Any, axes: list[set[str]], asked: Collection[str]) -> Frame:
    """`axes` are the pairs of meanings that would do as coordinates. `asked` has the options' names."""
    if isinstance(points, Table):
        return _of_file(name, points, asked)
    if hasattr(points, "coords") and hasattr(points, "dims"):
        frame = _of_xarray(name, points, axes)
    elif isinstance(points, Mapping) or (hasattr(points, "columns") and hasattr(points, "iloc")):
        frame = Frame(name, _columns(points.items()))
    elif hasattr(points, "column_names") or hasattr(points, "get_columns"):  # Arrow, Polars
        labels = getattr(points, "column_names", None) or points.columns
        frame = Frame(name, _columns((label, points[label]) for label in labels))
    elif labels := getattr(getattr(points, "dtype", None), "names", None):
        frame = Frame(name, _columns((label, points[label]) for label in labels))
    else:
        frame = Frame(name) if _has_geometry(points) else _of_matrix(name, points)
    # Columns that are called as the coordinates would be outrank a geometry.
    if _has_geometry(points) and not _name_axes([column.name for column in frame.columns], axes[:1]):
        _add_geometry(frame, points.geometry)
    indexes = (index_of(values) for values in [points, *(column.values for column in frame.columns)])
    frame.index = next((index for index in indexes if index is not None), None)
    return frame


def _columns(pairs: Iterable[tuple[Any, Any]], companion: bool = False) -> list[Column]:
    columns = []
    for label, given in pairs:
        name, values = str(label), stacked_rows(given)
        column = partial(Column, unit=unit_of(values), companion=companion)
        if getattr(values, "ndim", 1) == 2:
            columns += [column(f"{name}[{i}]", values[:, i], vector=name) for i in range(values.shape[1])]
        else:
            columns.append(column(name, values))
    return columns


def _name_axes(names: Iterable[Any], axes: list[set[str]]) -> set[str]:
    meanings = {meaning_of(str(name)) for name in names}
    return next((pair for pair in axes if pair <= meanings), set())


def _of_matrix(name: str, points: Any) -> Frame:
    points = stacked_rows(points)
    matrix = reals(name, array_of(name, points))
    if matrix.ndim not in (1, 2) or (matrix.size == 0 and len(matrix) > 0):
        raise ValueError(f"{name} must have a row for each point, but its shape is {matrix.shape}")
    matrix = matrix if matrix.ndim == 2 else matrix[:, np.newaxis]
    return Frame(name, [Column("", values, unit_of(points)) for values in matrix.T], matrix, has_names=False)


def _of_file(name: str, table: Table, asked: Collection[str]) -> Frame:
    columns = [Column(*about) for about in zip(table.columns, table.coordinates.T, table.units, strict=True)]
    lacks_any = False
    for wanted in sorted(set(asked) - set(table.columns)):
        try:
            columns += _columns([(wanted, table[wanted])], companion=True)
        except KeyError:
            lacks_any = True  # It may be meant for the other set.
    if lacks_any:  # A refusal should list all that the table has.
        known = {column.name.lower() for column in columns}
        columns += [
            Column(other, None, companion=True) for other in table.names if other.lower() not in known
        ]
    return Frame(name, columns, table.coordinates, is_settled=True, system=table.system)


def _of_xarray(name: str, points: Any, axes: list[set[str]]) -> Frame:
    """The variables are what was measured, if the coordinates say where."""
    is_array = not hasattr(points, "data_vars")
    if is_array and points.ndim == 2:
        frame = _of_matrix(name, points)
        labels = points.indexes.get(points.dims[1])
        if labels is not None and _name_axes(labels, axes):
            frame.has_names = True
            for column, label in zip(frame.columns, labels, strict=True):
                column.name = str(label)
        return frame
    variables = {points.name or "values": points} if is_array else dict(points.data_vars)
    coordinates = {label: values for label, values in points.coords.items() if values.ndim > 0}
    pair = set() if _name_axes(variables, axes) else _name_axes(coordinates, axes)
    if not pair:
        columns = _columns(variables.items()) + _columns(coordinates.items(), companion=True)
        return _of_matrix(name, points) if is_array else Frame(name, columns)
    meanings = pair | {"z"} if pair == PLANE else pair
    places = {label: values for label, values in coordinates.items() if meaning_of(str(label)) in meanings}
    if len({values.dims for values in places.values()}) > 1 or any(v.ndim > 1 for v in places.values()):
        raise ValueError(
            f"{name}: {', '.join(map(str, places))} span a grid, and are no list of points; "
            "make one with .stack(point=...)"
        )
    others = {label: values for label, values in (variables | coordinates).items() if label not in places}
    return Frame(name, _columns(places.items()) + _columns(others.items(), companion=True))


def _has_geometry(points: Any) -> bool:
    return hasattr(type(points), "geom_type") and hasattr(points, "geometry")


def _add_geometry(frame: Frame, geometry: Any) -> None:
    if kinds := set(geometry.geom_type.dropna()) - {"Point"}:
        raise ValueError(
            f"{frame.name} has a {min(kinds)}, and only points are taken; "
            "pass its .centroid, or its vertices with .get_coordinates()"
        )
    for column in frame.columns:
        column.companion = True
    names = "xyz" if geometry.has_z.any() else "xy"
    frame.columns += [Column(axis, getattr(geometry, axis), eastward=axis == "x") for axis in names]
    frame.is_settled = True
    frame.system = "" if geometry.crs is None else geometry.crs.to_wkt()
