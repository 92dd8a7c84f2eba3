from typing import Any, ClassVar

from ._call import Request
from ._inputs import Share
from ._tables import Frame

version: str
mpi_library: str
jobs: list[str]

class Pivot:
    __members__: ClassVar[dict[str, Pivot]]

class Outliers:
    def __init__(self, weight: int) -> None: ...
    @staticmethod
    def percent(decimal: str) -> Outliers: ...

class Rank:
    @staticmethod
    def smallest(high: int, low: int, /) -> Rank: ...
    @staticmethod
    def largest(high: int, low: int, /) -> Rank: ...
    @staticmethod
    def quantile(decimal: str, /) -> Rank: ...

def meaning_of(name: str, /) -> str: ...
def find_columns(frame: Frame, name: str, keyword: str, /) -> list[int]: ...
def parse_length(text: str, latlon: bool, sky: bool, keyword: str, /) -> float | None: ...

class Filter:
    names: list[str]
    def __init__(self, text: str, /) -> None: ...
    def sift(self, name: str, rows: int, columns: list[tuple[Any, Any]], /) -> Any: ...

class Choice:
    places: list[int]
    columns: list[str]
    units: list[str]
    scales: list[float]
    notes: list[str]
    weights: int | None
    masses: int | None
    colors: int | None
    sums: dict[str, int]
    group_means: list[tuple[str, int]]
    group_sums: list[tuple[str, int]]
    filtered: list[int]
    def __init__(self, frame: Frame, keywords: dict[str, Any], /) -> None: ...
    def align(self, first: Choice, /) -> list[str]: ...

class Session:
    def __init__(self, request: Request, shares: list[Share], /) -> None: ...
    def ask(
        self, job: str, arguments: dict[str, Any], catalog: bool, largest_first: bool, /
    ) -> dict[str, Any]: ...
    def join(self, rows: Any, items: Any, item_bytes: int, /) -> Any: ...
