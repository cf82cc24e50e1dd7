"""Keeps track of the files that a command reads, so that no output can replace one."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

from eegloom._util.errors import SpecError

_inputs: ContextVar[dict[tuple[int, int], Any] | None] = ContextVar("inputs", default=None)
_is_reading: ContextVar[bool] = ContextVar("is_reading", default=False)


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Inside the block, what is read as an input cannot be written as an output."""
    _listen_for_opened_files()
    token = _inputs.set(_inputs.get() or {})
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


def files_read() -> list[Path]:
    """The input files of the running command so far, as it named them."""
    paths = [Path(os.fsdecode(p)) for p in (_inputs.get() or {}).values() if not isinstance(p, int)]
    # A format's library is imported, and looks at its own settings, while a file is being read.
    theirs = [Path(sys.prefix), Path(sys.base_prefix) / "lib", Path("/proc"), Path("/sys")]
    return [
        path
        for path in paths
        if path.is_file()
        and path.suffix not in (".py", ".pyc", ".nbi", ".nbc")
        and not path.name.endswith(("bundled.json", "mne-python.json", "mne-python.json.lock"))
        and not any(path.absolute().is_relative_to(folder) for folder in theirs)
    ]


def refuse_if_input(path: str | os.PathLike[str]) -> None:
    """Refuse an output that is one of the inputs, under whatever name."""
    inputs = _inputs.get()
    if inputs and os.path.exists(path) and _identity(path) in inputs:
        raise SpecError(
            f"{path} is one of the inputs: one of the recordings, or another file that is read. "
            "Write somewhere else."
        )


def _protect(path: Any) -> None:
    inputs = _inputs.get()
    if inputs is not None:
        with suppress(OSError, ValueError, TypeError):
            inputs.setdefault(_identity(path), path)


def _identity(path: Any) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_dev, status.st_ino


@cache
def _listen_for_opened_files() -> None:
    def hear(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and _is_reading.get():
            _protect(arguments[0])

    sys.addaudithook(hear)
