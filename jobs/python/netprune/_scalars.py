"""Single arguments in the engine's types. Which values make sense is for the engine to say."""

import operator
from collections.abc import Callable, Iterable
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias, TypeVar

import numpy as np

from . import _engine
from ._wording import python_words

T = TypeVar("T")
Quantile: TypeAlias = float | str | Decimal


def whole(name: str, value: Any, bits: int = 63) -> int:
    """A count: from 0 and below 2**bits. 1e6 will do, as it does on the command line."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    try:
        number = operator.index(value)
    except TypeError:
        raise ValueError(f"{name} must be a whole number, not {value!r}") from None
    if number < 0:
        raise ValueError(f"{name} must not be negative, and is {number}")
    if number >= 2**bits:
        raise ValueError(f"{name} must be below 2**{bits}, and is {number}")
    return number


def weight_or_share(name: str, value: Any) -> _engine.Outliers:
    if isinstance(value, str) and value.endswith("%"):
        return _engine.Outliers.percent(value[:-1])
    try:
        return _engine.Outliers(whole(name, value))
    except ValueError as error:
        raise ValueError(f"{error}; a share is written as '1%'") from None


def real(name: str, value: Any) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real | Decimal):
        raise ValueError(f"{name} must be a number, not {value!r}")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float") from None


def length(name: str, value: Any) -> float | str:
    """One with a unit stays text, until the geometry is known."""
    if hasattr(value, "unit") and np.ndim(value) == 0:
        return f"{float(value.value)!r} {value.unit}"
    return value if isinstance(value, str) else real(name, value)


def measured(name: str, value: float | str, latlon: bool, sky: bool) -> float:
    """What length() gave, in the unit of the distances."""
    with python_words():
        number = _engine.parse_length(value, latlon, sky, name) if isinstance(value, str) else None
    return real(name, value if number is None else number)


def filter_text(name: str, text: Any) -> str:
    if not (text is None or isinstance(text, str)):
        raise ValueError(
            f"{name} must be text such as 'type == 2'; with an array of booleans, index the points"
        )
    return text or ""


def each(convert: Callable[[str, Any], T], name: str, values: Any) -> T | list[T]:
    """One value converted, or a list of them for anything that holds several."""
    if isinstance(values, str | bytes) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
        return convert(name, values)
    return [convert(name, value) for value in values]


def one_of(**choices: Any) -> tuple[str, Any]:
    """The name and the value of the only one that is given."""
    given = [choice for choice in choices.items() if choice[1] is not None]
    if len(given) != 1:
        *others, last = choices
        raise ValueError(f"give exactly one of {', '.join(others)} and {last}")
    return given[0]


def ranks(k: Any, largest: Any, quantile: Any) -> _engine.Rank | list[_engine.Rank]:
    return each(_rank, *one_of(k=k, largest=largest, quantile=quantile))


def _rank(name: str, value: Any) -> _engine.Rank:
    if name == "quantile":
        # str() gives a float's shortest decimal, so 0.07 of 100 values is rank 7 although 0.07 * 100 > 7.
        return _engine.Rank.quantile(str(value))
    halves = divmod(whole(name, value, bits=127), 2**64)
    return _engine.Rank.smallest(*halves) if name == "k" else _engine.Rank.largest(*halves)


def names(given: Any) -> list[str] | None:
    """Text lists them as the program's options do."""
    if given is None:
        return None
    if isinstance(given, str):
        return given.split(",")
    return [str(name) for name in (given if isinstance(given, Iterable) else [given])]


def requirement(text: Any) -> str:
    if not isinstance(text, str):
        raise ValueError(f"require must be text such as 'count >= 10', not {text!r}")
    return text


def pivot(name: Any) -> _engine.Pivot:
    pivots = _engine.Pivot.__members__
    if not isinstance(name, str) or name not in pivots:
        raise ValueError(f"pivot must be one of {', '.join(pivots)}, not {name!r}")
    return pivots[name]


def box(lengths: Any) -> list[float]:
    if lengths is None:
        return []
    if np.asarray(lengths).dtype.kind not in "iuf" or np.ndim(lengths) > 1:
        raise ValueError(f"periodic must be the box's length, or one length for each axis, not {lengths!r}")
    return [float(length) for length in np.atleast_1d(lengths)]
