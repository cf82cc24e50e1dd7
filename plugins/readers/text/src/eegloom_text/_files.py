"""Recognises text tables by their name and first bytes, and opens them, compressed or not."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import lru_cache
from pathlib import Path
from typing import IO, Any, NamedTuple, TextIO

from eegloom.plugin import DataError
from eegloom_recordings.text import decode, encoding_of, named_encoding, open_text

_TABLES = (".csv", ".tsv", ".txt", ".arff", ".easy")
# Extensions of text that is never read as a table
_NOT_TABLES = (
    *(".json", ".jsonl", ".xml", ".html", ".htm", ".yaml", ".yml", ".toml", ".ini", ".md"),
    *(".hea", ".hdr", ".head", ".info", ".vhdr", ".vmrk", ".lay", ".21e", ".eea", ".ts"),
)
_SIGNATURES = {
    "JSON": re.compile(r"\{\s*[\"}]|\[\s*([\"\[{]|(-?[\d.]+|null)\s*[,\]])"),
    "XML": re.compile(r"<[?!]\w|<!--|<[A-Za-z][\w:.-]{2,}(\s+[\w:]+=|>\s*<\w)"),
}
_OPENERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_MOST_UNPACKED = 2**30  # bytes
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19\x1b-\x1f]")


class Version(NamedTuple):
    """The key under which anything read from a file is cached. It changes when the file does."""

    path: Path
    modified: int
    size: int
    encoding: str | None

    @classmethod
    def of(cls, path: Path) -> "Version":
        """Return the key of a file as it is now, under the current `--encoding`."""
        status = path.stat()
        return cls(path.absolute(), status.st_mtime_ns, status.st_size, named_encoding())


def is_compressed(path: Path) -> bool:
    """Return whether a file's name ends in .gz, .bz2 or .xz."""
    return path.suffix.lower() in _OPENERS


def get_extension(path: Path) -> str:
    """Return the extension in lower case: `.csv` for both `a.CSV` and `a.csv.gz`."""
    return (path.with_suffix("") if is_compressed(path) else path).suffix.lower()


def is_named_as_table(path: Path) -> bool:
    """Return whether a file has the extension of a text table, such as .csv."""
    return get_extension(path) in _TABLES


def read_beginning(path: Path) -> str | None:
    """Return the first 4 kB of a file as text, or None if the file is not text."""
    return _read_beginning(Version.of(path))


@lru_cache(maxsize=16)
def _read_beginning(version: Version) -> str | None:
    if version.path.is_dir():
        return None
    with open_bytes(version.path) as file:
        start = file.read(4096)
    text = start.decode(encoding_of(start) or "ascii", "ignore").rstrip("\0")
    # Almost any bytes decode as UTF-16, so a file with zero bytes must also have a line end.
    is_plain = not _CONTROL.search(text) and (b"\0" not in start or re.search("[\r\n]", text))
    return text if is_plain else None


def may_be_table(path: Path) -> bool:
    """Return whether a file is text of no other format. JSON or XML named `.csv` is refused."""
    if get_extension(path) in _NOT_TABLES or (text := read_beginning(path)) is None:
        return False
    for name, signature in _SIGNATURES.items():
        if signature.match(text.lstrip("\ufeff \t\r\n")):
            if is_named_as_table(path):
                raise DataError(f"It holds {name}, not a table. End its name in .{name.lower()}.")
            return False
    return True


def open_bytes(path: Path) -> IO[bytes]:
    """Open a file for reading bytes, and decompress it if necessary."""
    return io.BytesIO(unpack(Version.of(path))) if is_compressed(path) else path.open("rb")


def open_table(path: Path) -> AbstractContextManager[TextIO]:
    """Open a file as text, without translating its line endings."""
    if not is_compressed(path):
        return open_text(path)
    content = decode(unpack(Version.of(path))).encode()
    return io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")


@lru_cache(maxsize=2)  # a table is opened several times, and decompression is slow
def unpack(version: Version) -> bytes:
    """Return the content of a compressed file."""
    try:
        with _OPENERS[version.path.suffix.lower()](version.path, "rb") as file:
            content: bytes = file.read(_MOST_UNPACKED + 1)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise DataError(f"It cannot be unpacked ({error}). Copy it again.") from None
    if len(content) > _MOST_UNPACKED:
        raise DataError(f"It unpacks to over {_MOST_UNPACKED >> 30} GiB. Unpack it first.")
    return content
