"""Deals with the libraries behind some formats, which may be absent, or talkative."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from importlib.util import find_spec

from eegloom.plugin import DataError

_output = threading.RLock()  # there is one standard output, which two threads must not both swap


def require(library: str, maker: str) -> None:
    """Refuse a file whose library is absent. MNE needs it for that format alone."""
    if find_spec(library) is None:
        raise DataError(f"Reading {maker} files needs {library}. Install it: pip install {library}")


@contextmanager
def quiet() -> Iterator[None]:
    """Swallow what a reader prints whatever its `verbose`, which would spoil --json's output."""
    with _output, redirect_stdout(io.StringIO()):
        yield
