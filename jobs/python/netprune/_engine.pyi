from typing import Any, ClassVar

from ._call import Request
from ._inputs import Share
from ._tables import Frame

version: str
mpi_library: str
jobs: list[str]

class Pivot:
    __members__: ClassVar[dict[str, Pivot]]

class Rank:
    @staticmethod
    def smallest(high: int, low: int, /) -> Rank: ...
    @staticmethod
    def largest(high: int, low: int, /) -> Rank: ...
    @staticmethod
    def quantile(decimal: str, /) -> Rank: ...

def meaning_of(name: str, /) -> str: ...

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
    def __init__(self, frame: Frame, keywords: dict[str, Any], /) -> None: ...
    def align(self, first: Choice, /) -> list[str]: ...

class Session:
    def __init__(self, request: Request, shares: list[Share], /) -> None: ...
    def ask(
        self, job: str, arguments: dict[str, Any], catalog: bool, largest_first: bool, /
    ) -> dict[str, Any]: ...
