from typing import Any, ClassVar

from ._call import Request
from ._inputs import Share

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

class Session:
    def __init__(self, request: Request, shares: list[Share], /) -> None: ...
    def ask(
        self, job: str, arguments: dict[str, Any], catalog: bool, largest_first: bool, /
    ) -> dict[str, Any]: ...
