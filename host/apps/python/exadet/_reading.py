"""The keywords of `read`."""

import decimal
import operator
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypedDict

from ._core import Context


class ReadOptions(TypedDict, total=False):
    """Each settles what a file leaves open, as the command's option of that name does."""

    header: bool | None
    labels: bool | None
    totals: bool | None
    columns: str | Sequence[str | int] | None
    """Names from the header, or numbers counted from 1: "2-5", or ["from", "to", "cost"]."""
    decimal: str | None
    """ "comma" or "point"."""
    variable: str | Sequence[str] | None
    """The names, as in "x,y"; or "none"."""
    mod: int | None
    """A file that names the ring of integers modulo M is read only if this is M."""
    directed: bool | None
    """Whether an edge leads only from its first vertex to its second."""
    both_ways: bool | None
    names: str | None
    """How the names of vertices are matched: "exact" or "any-case"."""
    rounded: bool | None
    """Whether to take a number such as 1.234568e+18 as it stands."""
    encoding: str | None
    shape: str | int | None
    """ "square", or a number of rows. Of two readings, the one that has this shape is taken."""


def _as_text(value: Any) -> str | None:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Sequence):
        return ",".join(map(str, value))
    return str(decimal.Decimal(operator.index(value)))  # str refuses a long int


@contextmanager
def reading(context: Context, options: ReadOptions) -> Iterator[None]:
    """The context is shared, so it gets its defaults back."""
    if unknown := options.keys() - ReadOptions.__annotations__.keys():
        raise TypeError(f"unknown option {min(unknown)!r}")
    try:
        for name, value in options.items():
            context.set_read_option(name.replace("_", "-"), _as_text(value))
        yield
    finally:
        for name in options:
            context.set_read_option(name.replace("_", "-"), None)
