"""Arrays, lists and columns in the engine's layout. Those that have it already are not copied."""

from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


def stacked_rows(values: Any) -> Any:
    """NumPy would strip the masks and units off the rows in a list."""
    kinds = set(map(type, values)) - {np.ndarray} if isinstance(values, list | tuple) else set()
    if any(issubclass(kind, np.ma.MaskedArray) for kind in kinds):
        return np.ma.stack(values)
    return (
        np.stack(values)
        if any(hasattr(kind, "unit") or hasattr(kind, "unmasked") for kind in kinds)
        else values
    )


def unit_of(values: Any) -> str:
    """As Astropy or xarray has it."""
    if hasattr(values, "dims"):
        return str(values.attrs.get("units", ""))
    return str(values.unit or "") if hasattr(type(values), "unit") else ""


def index_of(values: Any) -> Any:
    """The labels of the rows, as pandas or xarray has them, or None."""
    if hasattr(values, "iloc") and hasattr(values, "index"):
        return values.index
    dims = getattr(values, "dims", None)
    return values.indexes.get(dims[0]) if isinstance(dims, tuple) and dims else None


def by_index(what: str, values: Any, index: Any, doubts: list[str]) -> Any:
    """A Series goes with the points by its labels, as it would in pandas."""
    own = index_of(values)
    if index is None or own is None or own.equals(index):
        return values
    if own.is_unique and ((places := own.get_indexer(index)) >= 0).all():
        return values.iloc[places] if hasattr(values, "iloc") else values[places]
    doubts.append(
        f"{what} has other labels than the points, and is taken by position; pass its .to_numpy() to say so"
    )
    return values


def with_gaps(what: str, values: Any) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """The values, and where they are masked or NA, if anywhere. Integers keep all their digits."""
    try:
        values = stacked_rows(values)
        if isinstance(values, np.ma.MaskedArray) or hasattr(values, "unmasked"):  # The latter is Astropy's.
            gaps, array = np.broadcast_to(values.mask, values.shape), np.asarray(values)
        elif hasattr(values, "isna") and not _is_plain(values):
            gaps = np.asarray(values.isna())
            array = np.asarray(values.astype(object) if gaps.any() else values)
        else:
            array = np.asarray(values)
            if array.dtype.kind != "O":
                return array, None
            gaps = np.array([_is_gap(value) for value in array.flat], bool).reshape(array.shape)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{what} is not an array: {error}") from None
    return array, gaps if gaps.any() else None


def array_of(what: str, values: Any) -> NDArray[Any]:
    """Missing numbers become NaN."""
    array, gaps = with_gaps(what, values)
    return array if gaps is None or array.dtype.kind not in "biufO" else np.where(gaps, np.nan, array)


def holds_numbers(values: Any) -> bool:
    """Text that spells numbers counts, as it is converted."""
    kind = getattr(getattr(values, "dtype", None), "kind", "O")
    if kind != "O":
        return kind in "biuf"
    try:
        reals("the column", array_of("the column", values))
    except ValueError:
        return False
    return True


def reals(what: str, array: NDArray[Any]) -> NDArray[np.float64]:
    return _laid_out(what, array, np.float64)


def integers(what: str, array: NDArray[Any]) -> NDArray[np.int64]:
    with np.errstate(invalid="ignore"):
        whole = _laid_out(what, array, np.int64)
    if array.dtype.kind not in "bi":
        # A cast past the range gives one of its two ends, and the upper one equals 2.0**63 as a float.
        changed = (whole != array) | ((whole == 2**63 - 1) & (array.dtype.kind == "f"))
        if changed.any():
            row = changed.argmax()
            raise ValueError(f"{what} must be whole numbers below 2**63, but row {row} has {array[row]}")
    return whole


def numbered_colors(array: NDArray[Any]) -> tuple[NDArray[np.int64], list[str]]:
    """The colours as integers, and for text the sorted names that those index."""
    if array.dtype.kind in "biuf":
        return integers("colors", array), []
    values = [_text(value) if isinstance(value, bytes) else value for value in array.tolist()]
    is_text = [isinstance(value, str) for value in values]
    if not any(is_text):
        return integers("colors", array), []
    if not all(is_text):
        row = is_text.index(False)
        raise ValueError(f"colors must be all text or all integers, but row {row} has {values[row]!r}")
    names = sorted(set(values))
    numbers = {name: number for number, name in enumerate(names)}
    return np.array([numbers[value] for value in values], np.int64), names


def _is_plain(series: Any) -> bool:
    """Whether pandas holds it as NumPy's numbers, among which only NaN is missing."""
    dtype = getattr(series, "dtype", None)
    return isinstance(dtype, np.dtype) and dtype.kind != "O"


def _is_gap(value: object) -> bool:
    if isinstance(value, Real | Decimal):
        return value != value
    return value is None or value is np.ma.masked or type(value).__name__ == "NAType"


def _laid_out(what: str, array: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    if array.dtype.kind not in "biufO":
        raise ValueError(f"{what} must hold real numbers, not {array.dtype}")
    try:
        return np.require(array, dtype, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"])
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{what} must hold numbers: {error}") from None


def _text(name: bytes) -> str:
    try:
        return name.decode()
    except UnicodeDecodeError:
        raise ValueError(f"the colour {name!r} is not UTF-8: decode the colours first") from None
