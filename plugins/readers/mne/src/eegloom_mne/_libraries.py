"""Deals with the libraries behind some formats, which may be absent, or talkative."""

import io
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from importlib.util import find_spec

from eegloom.plugin import DataError

# MNE has one log level and Python one standard output. Each call swaps them and puts them back, so
# two at once would let MNE's messages into the output, or leave the user's MNE silenced.
one_at_a_time = threading.RLock()


def require(library: str, maker: str) -> None:
    """Refuse a file whose library is absent. MNE needs it for that format alone."""
    if find_spec(library) is None:
        raise DataError(f"Reading {maker} files needs {library}. Install it: pip install {library}")


def as_written(name: object) -> str:
    """A name with its own letters. FIF holds those beyond Latin-1 as numbers, such as `&#1083;`."""
    return re.sub(r"&#(\d{3,6});", lambda found: chr(int(found[1])), str(name))


@contextmanager
def quiet() -> Iterator[None]:
    """Swallow what a reader prints whatever its `verbose`, which would spoil --json's output."""
    with one_at_a_time, redirect_stdout(io.StringIO()):
        yield
