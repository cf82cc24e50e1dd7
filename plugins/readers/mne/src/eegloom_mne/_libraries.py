"""Helpers for the third-party libraries that read some formats."""

import io
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from importlib.util import find_spec

from eegloom.plugin import DataError

# MNE has one log level and Python one standard output. Each call swaps them and puts them back, so
# two at once would let MNE's messages into the output, or leave the user's MNE silenced.
mne_lock = threading.RLock()


def require(library: str, maker: str) -> None:
    """Refuse a file if the optional library that MNE needs for its format is not installed."""
    if find_spec(library) is None:
        raise DataError(f"Reading {maker} files needs {library}. Install it: pip install {library}")


def unescape(name: object) -> str:
    """Decode the escapes, such as `&#1083;`, in which FIF stores characters beyond Latin-1."""
    return re.sub(r"&#(\d{3,6});", lambda found: chr(int(found[1])), str(name))


@contextmanager
def quiet() -> Iterator[None]:
    """Discard what a library prints despite `verbose`, which would corrupt the output of --json."""
    with mne_lock, redirect_stdout(io.StringIO()):
        yield
