"""Columns that go beside the points: what a filter tests, groups add up, or a join carries."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _engine, _scalars
from ._arrays import array_of, by_index, reals, with_gaps
from ._reading import Table
from ._tables import GLOBE, PLANE, SKY, Frame, frame_of
from ._wording import python_words

Gapped = tuple[NDArray[Any], NDArray[np.bool_] | None]


def _column(what: str, values: Any, frame: Frame, rows: int, doubts: list[str]) -> Gapped:
    array, gaps = with_gaps(what, by_index(what, values, frame.index, doubts))
    if array.shape != (rows,):
        raise ValueError(f"{what} has shape {array.shape}, but {frame.name} has {rows} rows")
    return array, gaps


def without_objects(array: NDArray[Any], gaps: NDArray[np.bool_] | None) -> NDArray[Any]:
    """Python's numbers as NumPy's, and anything else as text."""
    if array.dtype.kind != "O":
        return array
    present = np.ones(len(array), bool) if gaps is None else ~gaps
    values = np.array(array[present].tolist())
    if values.ndim != 1 or values.dtype.kind == "O":
        values = np.array([str(value) for value in array[present]])
    plain = np.zeros(len(array), values.dtype)
    plain[present] = values
    return plain


def failing_rows(
    where: str, frame: Frame, places: list[int], rows: int, doubts: list[str]
) -> NDArray[np.bool_]:
    """`places` are those of the filter's columns in the frame."""
    columns = []
    for place in places:
        column = frame.columns[place]
        array, gaps = _column(f"column {column.name!r}", column.values, frame, rows, doubts)
        array = without_objects(array, gaps)
        values: Any
        if array.dtype.kind in "biuf":
            values = np.ascontiguousarray(array, array.dtype.newbyteorder("="))
        elif array.dtype.kind == "S":
            values = np.char.decode(array, "utf-8", "replace").tolist()
        else:
            values = array.astype(str).tolist()
            gaps = np.isnat(array) if array.dtype.kind in "Mm" else gaps
        columns.append((values, None if gaps is None else np.ascontiguousarray(gaps)))
    return np.frombuffer(_engine.Filter(where).sift(frame.name, rows, columns), bool)


def summed_names(given: Any) -> list[str]:
    """Those of `group_mean` or `group_sum` that the table must have."""
    return [] if isinstance(given, Mapping) else _scalars.names(given) or []


def summed_columns(
    keyword: str, given: Mapping[str, Any], frame: Frame, rows: int, doubts: list[str]
) -> dict[str, NDArray[np.float64]]:
    """A matrix gives NAME_0, NAME_1 and so on."""
    columns = {}
    for name, values in given.items():
        what = f"{keyword}[{name!r}]"
        array = reals(what, array_of(what, by_index(what, values, frame.index, doubts)))
        if array.ndim not in (1, 2) or len(array) != rows:
            raise ValueError(f"{what} has shape {array.shape}, but {frame.name} has {rows} rows")
        if array.ndim == 1:
            columns[str(name)] = array
        else:
            columns |= {f"{name}_{i}": np.ascontiguousarray(part) for i, part in enumerate(array.T)}
    return columns


def columns_to_join(points: Any, join: Any, rows: int, doubts: list[str]) -> dict[str, Gapped]:
    """By the names that they will have. With `comm`, all ranks ask a Table together."""
    names = None if isinstance(join, str) and join == "all" else summed_names(join)
    frame = frame_of(
        "the neighbours' set",
        points,
        [PLANE, GLOBE, SKY],
        points.names if names is None and isinstance(points, Table) else names or [],
    )
    if isinstance(join, Mapping):
        chosen = dict(join)
    elif not frame.has_names and rows == 0:
        chosen = {}
    else:
        with python_words():
            places = (
                range(len(frame.columns))
                if names is None
                else [place for name in names for place in _engine.find_columns(frame, name, "join")]
            )
        width = len(frame.columns)
        chosen = {
            frame.columns[at].name or ("xyz"[at] if width <= 3 else f"x{at}"): frame.columns[at].values
            for at in places
        }
    return {
        re.sub(r"\[(\d+)\]$", r"_\1", str(name)) + "_2": _column(
            f"column {name!r}", values, frame, rows, doubts
        )
        for name, values in chosen.items()
    }
