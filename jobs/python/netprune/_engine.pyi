from typing import Any, ClassVar

from ._call import Request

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

def run(request: Request, job: str, arguments: dict[str, Any], /) -> dict[str, Any]: ...
