from collections.abc import Callable
from fractions import Fraction
from typing import Any

_Ratio = Callable[[int, int], Fraction]
_Places = tuple[bytes, bytes]

version: str

class Handle:
    @property
    def shape(self) -> tuple[int, int]: ...
    @property
    def has_polynomials(self) -> bool: ...
    @property
    def variable(self) -> str: ...
    @property
    def lowest_power(self) -> int: ...

class Context:
    progress: Callable[[str, float], object] | None
    log: Callable[[str], object] | None
    def __init__(self, *settings: object) -> None: ...
    def from_buffer(
        self, array: object, rows: int = 0, columns: int = 0, places: _Places = ..., /
    ) -> Handle: ...
    def from_entries(
        self,
        entries: tuple[object, ...],
        rows: int,
        columns: int,
        ratio: Callable[[Any], tuple[int, int]],
        places: _Places = ...,
        /,
    ) -> Handle: ...
    def from_text(self, text: str, /) -> Handle: ...
    def from_file(self, path: bytes, format: str, /) -> Handle: ...
    def set_read_option(self, name: str, value: str | None, /) -> None: ...
    def row(self, matrix: Handle, row: int, fraction: _Ratio, /) -> list[Any]: ...
    def polynomial(self, matrix: Handle, row: int, column: int, /) -> Handle: ...
    def run(
        self,
        name: str,
        a: Handle,
        b: Handle,
        modulus: int | None,
        fraction: _Ratio,
        order: int,
        shifts: object,
        root: int | str | None,
        /,
    ) -> Any: ...
    def run_batch(self, array: object, /) -> list[int]: ...
    def report(self) -> tuple[Any, ...]: ...
