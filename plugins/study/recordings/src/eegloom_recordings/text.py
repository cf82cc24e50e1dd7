"""Bytes become text here, and nowhere else."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path
from typing import TextIO

from charset_normalizer import from_bytes

from eegloom._util.errors import DataError, OptionError

# With no limit, the library takes a µ in Windows-1252 for Chinese.
_USUAL = ["utf_8", "utf_16", "cp1252"]
# It would take a few digits for Chinese in these too, so they are only for text with zero bytes.
_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_GARBLED = 1.0  # the library's measure of mess, above which text is in some other code page

_named: ContextVar[str | None] = ContextVar("encoding", default=None)


@contextmanager
def text_encoding(name: str | None) -> Iterator[None]:
    """Read all text inside the block in the encoding that `--encoding` names."""
    try:
        if name is not None:
            b" ".decode(name, "ignore")
    except LookupError:
        fault = f"must name an encoding, such as gbk, shift_jis or cp1251, not {name!r}."
        raise OptionError(f"--encoding {fault}", "encoding", fault) from None
    token = _named.set(name or _named.get())
    try:
        yield
    finally:
        _named.reset(token)


def named_encoding() -> str | None:
    """Return the encoding that `--encoding` names, if any."""
    return _named.get()


def encoding_of(content: bytes) -> str | None:
    """Return the encoding of some bytes, or None if they are not text in a usual encoding."""
    if named := _named.get():
        return named
    is_wide = b"\0" in content[:64]
    if content.isascii() and not is_wide:  # nothing is left to detect, and most tables are so
        return "utf_8"
    matches = from_bytes(content, cp_isolation=_WIDE if is_wide else _USUAL, threshold=math.inf)
    # Text that is valid as UTF-8 is that, even where a few symbols make it look untidy.
    best = min(matches, key=lambda match: (match.encoding != "utf_8", match.chaos), default=None)
    if best is None or (best.encoding != "utf_8" and best.chaos > _GARBLED and len(content) > 8):
        return None
    return best.encoding


def decode(content: bytes) -> str:
    """Decode bytes from a user's file, and remove any byte-order mark."""
    encoding = encoding_of(content)
    with _refuse_undecodable(encoding):
        return content.decode(str(encoding)).removeprefix("\ufeff")


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    """Open a user's file as text. Its line endings are left as they are."""
    status = path.stat()
    encoding = _named.get() or _encoding_of_file(
        path.absolute(), status.st_mtime_ns, status.st_size
    )
    with _refuse_undecodable(encoding), path.open(encoding=encoding, newline="") as file:
        yield file


@lru_cache(maxsize=16)
def _encoding_of_file(path: Path, _modified: int, _size: int) -> str | None:
    """Detect the encoding from the whole file, since its only accent may be on the last line."""
    return encoding_of(path.read_bytes())


@contextmanager
def _refuse_undecodable(encoding: str | None) -> Iterator[None]:
    message = (
        f"Its text is not in {encoding or 'UTF-8, UTF-16 or Windows-1252'}. Save it as UTF-8, or "
        "name its encoding with --encoding, such as gbk."
    )
    if encoding is None:
        raise DataError(message)
    try:
        yield
    except UnicodeError:
        raise DataError(message) from None
