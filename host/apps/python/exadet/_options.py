"""Keyword options, and the contexts that hold them."""

import operator
import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypedDict

from ._core import Context

MOST_IDLE = 4
GPU_POOL = "1G"
OPTION = re.compile(r"(?<= )--([a-z-]+)(?: (?!(?:if|to|does|must|names)\b)(\w+(?:[,-]\w+)*))?")


@dataclass(frozen=True)
class Report:
    """How an answer was found, as in the command's JSON. Times are in seconds."""

    __module__ = "exadet"
    method: str
    device: str
    proved: bool
    seconds: float
    stages: dict[str, float]
    handover: str | None
    kernel: str
    threads: int
    seed: int
    routes: tuple[str, ...]


class Options(TypedDict, total=False):
    """What every operation takes. They change the time that an answer takes, never a proved one."""

    method: str
    """ "auto", "krylov", "lifting", "elimination" and so on, as for the command."""
    device: str
    """ "auto", "cpu", "cuda", or cards as in "cuda:0,1"."""
    threads: int | None
    seed: int | None
    probable: bool
    """Lets a determinant stop early, with a chance of error below 2^-64."""
    block: int | None
    baby_steps: int | None
    memory: int | str | None
    """A cap, in bytes or as in "4G"."""
    gpu_pool: int | str | None
    """The idle memory to keep on a GPU after the call, in the same form. The default is "1G"."""
    checkpoint: str | os.PathLike[str] | None
    """A file that det and charpoly save to and resume from. Success removes it."""
    checkpoint_every: float
    progress: Callable[[str, float], object] | None
    """Called with the stage and the fraction done. An exception from it cancels the call."""
    report: Callable[[Report], object] | None
    """Called with the report, once there is an answer."""


def whole_number(name: str, value: Any, least: int) -> int:
    """None, the default, is 0."""
    if value is not None and not least <= operator.index(value) < 2**64:
        raise ValueError(f"{name} takes a whole number from {least} up, not {value!r}")
    return operator.index(value or 0)


def _bytes_in(name: str, size: int | str | None, least: int) -> int:
    if isinstance(size, str):
        match = re.fullmatch(r"(\d+\.?\d*|\.\d+)(?:([KMGT])I?)?B?", size.upper())
        if not match:
            raise ValueError(f"{name} takes a size such as '500M' or '4G', not {size!r}")
        size = int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " "))
    return whole_number(name, size, least)


def _settings(options: Options) -> tuple[object, ...]:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unknown option {min(unknown)!r}")
    for name in ("method", "device"):
        if not isinstance(options.get(name, ""), str):
            raise TypeError(f"{name} takes a string")
    for name in ("progress", "report"):
        if options.get(name) is not None and not callable(options.get(name)):
            raise TypeError(f"{name} takes a function")
    checkpoint = options.get("checkpoint")
    if checkpoint is None and "checkpoint_every" in options:
        raise ValueError("checkpoint_every needs a checkpoint")
    if checkpoint is not None and b"\0" in os.fsencode(checkpoint):
        raise ValueError("the checkpoint's name has a null byte")
    return (
        options.get("method", "auto"),
        options.get("device", "auto"),
        whole_number("threads", options.get("threads"), 1),
        options.get("seed") is not None,
        whole_number("seed", options.get("seed"), 0),
        bool(options.get("probable")),
        whole_number("block", options.get("block"), 1),
        whole_number("baby_steps", options.get("baby_steps"), 1),
        _bytes_in("memory", options.get("memory"), 1),
        _bytes_in("gpu_pool", GPU_POOL if (pool := options.get("gpu_pool")) is None else pool, 0),
        None if checkpoint is None else os.fsencode(checkpoint),
        options.get("checkpoint_every", 300),
    )


# A context holds threads, primes and open GPUs, so the last few are kept. One that is in use is not
# here, which makes calls from other threads and from callbacks safe.
_idle: dict[tuple[object, ...], Context] = {}
_with_card: set[tuple[object, ...]] = set()
_DEFAULTS = _settings({})


def release_gpus() -> None:
    """Frees all the GPU memory that finished calls have kept. A later call opens its card again."""
    _idle.clear()


def _as_keyword(option: re.Match[str]) -> str:
    """The library's messages name options as the command does."""
    name, value = option[1].replace("-", "_"), option[2] or ""
    words = {"yes": "True", "no": "False", "": ""}
    return f"{name}={words.get(value, value if value.isdigit() else repr(value))}"


def _hand_cards_to(settings: tuple[object, ...]) -> None:
    """The cap is for all pools together, so only one context keeps its cards."""
    for other in _with_card - {settings}:
        _idle.pop(other, None)
    _with_card.intersection_update({settings})
    _with_card.add(settings)


@contextmanager
def context_for(options: Options, *, needs_card: bool = False) -> Iterator[Context]:
    settings = _settings(options) if options else _DEFAULTS
    if needs_card or options.get("device", "").startswith("cuda"):
        _hand_cards_to(settings)
    context = _idle.pop(settings, None) or Context(*settings)
    lines: list[str] = []
    is_kept = True
    context.progress, context.log = options.get("progress"), lines.append
    try:
        yield context
        if (report := options.get("report")) is not None:
            report(Report(*context.report()))
    except ValueError as error:
        if OPTION.search(str(error)):
            error.args = (OPTION.sub(_as_keyword, str(error)),)
        raise
    except MemoryError:
        is_kept = False  # its limit is that of the time when it was made
        release_gpus()
        raise
    finally:
        context.progress = None
        if context.report()[1] != "cpu":
            _hand_cards_to(settings)
        if is_kept:
            _idle[settings] = context
        for oldest in list(_idle)[:-MOST_IDLE]:
            _idle.pop(oldest, None)
        for line in dict.fromkeys(lines):
            warnings.warn(line, RuntimeWarning, stacklevel=4)
