"""Keeps track of the files that a command reads, so that no output can replace one."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import Any

from eegloom._util.errors import SpecError

_inputs: ContextVar[set[tuple[int, int]] | None] = ContextVar("inputs", default=None)
_is_reading: ContextVar[bool] = ContextVar("is_reading", default=False)


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Inside the block, what is read as an input cannot be written as an output."""
    _listen_for_opened_files()
    token = _inputs.set(_inputs.get() or set())
    try:
        yield
    finally:
        _inputs.reset(token)


@contextmanager
def reading(*paths: str | os.PathLike[str]) -> Iterator[None]:
    """These paths are inputs, and so is every file that is opened inside the block.

    A format's library opens files that only it knows of, such as a header's samples.
    """
    for path in paths:
        _protect(path)
    token = _is_reading.set(True)
    try:
        yield
    finally:
        _is_reading.reset(token)


def refuse_if_input(path: str | os.PathLike[str]) -> None:
    """Refuse an output that is one of the inputs, under whatever name."""
    inputs = _inputs.get()
    if inputs and os.path.exists(path) and _identity(path) in inputs:
        raise SpecError(
            f"{path} is one of the inputs: it is one of the recordings, or a file that goes with "
            "them. Write somewhere else."
        )


def _protect(path: Any) -> None:
    inputs = _inputs.get()
    if inputs is not None:
        with suppress(OSError, ValueError, TypeError):
            inputs.add(_identity(path))


def _identity(path: Any) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_dev, status.st_ino


@cache
def _listen_for_opened_files() -> None:
    def hear(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and _is_reading.get():
            _protect(arguments[0])

    sys.addaudithook(hear)
