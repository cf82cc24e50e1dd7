"""Keeps track of the files that a command reads, so that no output can replace one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from eegloom._util.errors import SpecError
from eegloom._util.findings import Finding, Kind, listening, record

_inputs: ContextVar[dict[tuple[int, int], Path] | None] = ContextVar("inputs", default=None)


def record_input(*paths: str | os.PathLike[str]) -> None:
    """Declare files that are read, so that no output replaces them.

    eegloom declares the file that it hands to a reader. A reader declares any others that it
    opens, such as the samples that lie beside a header.
    """
    for path in paths:
        record(Kind.INPUT, path=path if isinstance(path, Path) else Path(path))


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Refuse, inside the block, to write to any file that is declared as an input."""
    inputs = _inputs.get() or {}

    def hear(finding: Finding) -> Finding:
        if finding.kind == Kind.INPUT:
            with suppress(OSError, ValueError):
                inputs.setdefault(_identity(finding.figures["path"]), finding.figures["path"])
        return finding

    token = _inputs.set(inputs)
    try:
        with listening(hear):
            yield
    finally:
        _inputs.reset(token)


def files_read() -> list[Path]:
    """Return the files that the running command has read so far, under the paths it used."""
    return [path for path in (_inputs.get() or {}).values() if path.is_file()]


def refuse_if_input(path: str | os.PathLike[str]) -> None:
    """Refuse an output that is one of the inputs, even under another path or a link."""
    inputs = _inputs.get()
    if inputs and os.path.exists(path) and _identity(path) in inputs:
        raise SpecError(
            f"{path} is one of the inputs: one of the recordings, or another file that is read. "
            "Write somewhere else."
        )


def _identity(path: Any) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_dev, status.st_ino
