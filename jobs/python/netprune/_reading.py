"""Files, opened by the program's own readers."""

import os
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _scalars
from ._call import handle_of, warn
from ._options import Communicator, Options
from ._wording import doubts_among, python_words


class Table:
    """The points of a file, as `read` gives them. Every job takes one in place of an array.

    `table[name]` gives any column of the file, or a vector of them, in its own type. With `comm`, each rank
    has its share of the rows, and all ask for a column together.

    Attributes:
        coordinates: A row for each of the file's that meets the filter, with NaN for one that was dropped.
        rows: Their numbers in the file. A result counts the table's own rows, and so indexes these.
        columns, units: Those of the coordinates. A unit is empty where the file states none.
        names: All of the file's columns.
        dropped: True for the rows that take no part.
        box: The lengths of the file's periodic box, or None.
        system: The well-known text of its reference system, or an empty text.
        notes: What the program would print about the file.
        options: The keywords that a job takes from the table, unless it is given others.
    """

    def __init__(self, file: Any, keywords: dict[str, Any], comm: Communicator | None) -> None:
        self._file = file
        fields = file.describe()
        self.columns: list[str] = fields["columns"]
        self.units: list[str] = fields["units"]
        self.names: list[str] = fields["names"]
        self.box: list[float] | None = fields["box"] or None
        self.system: str = fields["system"]
        self.notes: list[str] = fields["notes"]
        self.coordinates = np.frombuffer(fields["coordinates"]).reshape(-1, len(self.columns))
        self.dropped = np.frombuffer(fields["dropped"], bool)
        if len(self.dropped) == 0:
            self.dropped = np.zeros(len(self), bool)
        self.coordinates[self.dropped] = np.nan
        self._numbers, self._first_row = np.frombuffer(fields["numbers"], np.int64), fields["first_row"]
        self._origin: list[float] = fields["origin"]
        self._is_flat: bool = fields["flat"]

        self.options = Options() if comm is None else Options(comm=comm)
        if keywords["latlon"] or keywords["sky"]:
            self.options |= Options(latlon=keywords["latlon"], sky=keywords["sky"])
        if keywords["want_box"]:
            self.options["periodic"] = "auto"
        if keywords["weights"]:
            self.options["weights"] = np.frombuffer(fields["weights"], np.int64)
        if fields["has_masses"]:
            self.options["masses"] = np.frombuffer(fields["masses"])
        if keywords["colors"]:
            colors, names = np.frombuffer(fields["colors"], np.int64), fields["color_names"]
            self.options["colors"] = np.array(names, object)[colors] if names else colors

    @property
    def rows(self) -> NDArray[np.int64]:
        return (
            self._numbers if len(self._numbers) else np.arange(self._first_row, self._first_row + len(self))
        )

    def __len__(self) -> int:
        return len(self.coordinates)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.coordinates, dtype) if copy else np.asarray(self.coordinates, dtype)

    def __getitem__(self, name: str) -> NDArray[Any]:
        if not isinstance(name, str):
            raise TypeError(
                f"a Table is indexed by a column's name; for rows, index its coordinates, not {name!r}"
            )
        try:
            parts = [_column(*part) for part in self._file.column(name)]
        except ValueError as error:
            raise KeyError(
                str(error).replace(" for --export-columns", "").partition("; name the columns that all")[0]
            ) from None
        stack = np.ma.column_stack if any(np.ma.isMaskedArray(part) for part in parts) else np.column_stack
        return parts[0] if len(parts) == 1 else stack(parts)

    def __repr__(self) -> str:
        return f"<netprune.Table of {len(self)} rows, with the coordinates {', '.join(self.columns)}>"


def _column(memory: Any, dtype: str, mark: str) -> NDArray[Any]:
    values = np.frombuffer(memory, dtype)
    if values.dtype.kind == "S":
        return np.char.decode(values, "utf-8")
    gaps = values == values.dtype.type(int(mark)) if mark else None
    return values if gaps is None or not gaps.any() else np.ma.array(values, mask=gaps)


def read(
    path: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    columns: Any = None,
    where: str | None = None,
    units: Any = None,
    weights: str | int | None = None,
    colors: str | int | None = None,
    masses: str | int | None = None,
    latlon: bool = False,
    sky: bool = False,
    periodic: Literal["auto"] | None = None,
    drop_invalid: bool = False,
    frame: int = 0,
    transpose: bool = False,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    skip_lines: int | None = None,
    comm: Communicator | None = None,
) -> Table:
    """Opens any file that the program reads, as the program would with the options of these names.

    `path` may end in `:/dataset`. A pattern, "@list.txt" or a list of paths gives several files as one table.
    It holds only the rows that meet `where`. With `comm` all ranks call together, and each gets its share.
    """
    try:
        from ._files import File  # It loads HDF5, which the jobs do without.
    except ModuleNotFoundError:
        raise RuntimeError(
            "this netprune was built without its readers; set NETPRUNE_BUILD_PROGRAM"
        ) from None
    if latlon and sky:
        raise ValueError("sky and latlon exclude each other")
    if not (periodic is None or (isinstance(periodic, str) and periodic == "auto")):
        raise ValueError("read takes only periodic='auto'; give the lengths of another box to the job")
    texts = {"weights": weights, "colors": colors, "masses": masses}
    texts |= {"encoding": encoding, "separator": separator, "decimal": decimal}
    keywords: dict[str, Any] = {name: None if value is None else str(value) for name, value in texts.items()}
    keywords |= {
        "columns": _scalars.names(columns),
        "units": _scalars.names(units),
        "latlon": bool(latlon),
        "sky": bool(sky),
        "want_box": periodic is not None,
        "drop_invalid": bool(drop_invalid),
        "frame": _scalars.whole("frame", frame),
        "transpose": bool(transpose),
        "header": None if header is None else bool(header),
        "skip_lines": None if skip_lines is None else _scalars.whole("skip_lines", skip_lines),
    }
    keywords["where"] = _scalars.filter_text("where", where)
    if not isinstance(path, str | bytes | os.PathLike):
        keywords["listed"] = [os.fsencode(one) for one in path]
        if not keywords["listed"]:
            raise ValueError("the list of paths is empty")
        path = "the list of files"
    with python_words():
        table = Table(
            File(os.fsencode(path), keywords, None if comm is None else handle_of(comm)), keywords, comm
        )
    for doubt in doubts_among(table.notes) if comm is None or comm.Get_rank() == 0 else ():
        warn(doubt)
    return table
