"""Which files are tables of text, and how to open one, compressed or not."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import IO, Any, NamedTuple, TextIO

from eegloom.plugin import DataError
from eegloom_recordings.text import decode, encoding_of, named_encoding, open_text

_TABLES = (".csv", ".tsv", ".txt", ".arff", ".easy")
# Text that is never a table, however many numbers it has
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
    """A file as it is now, and as it is to be decoded. It is the key of a cache."""

    path: Path
    modified: int
    size: int
    encoding: str | None

    @classmethod
    def of(cls, path: Path) -> "Version":
        """That of a file, with the encoding that `--encoding` names, if any."""
        status = path.stat()
        return cls(path.absolute(), status.st_mtime_ns, status.st_size, named_encoding())


def is_compressed(path: Path) -> bool:
    """Whether a file is named as a compressed one."""
    return path.suffix.lower() in _OPENERS


def get_extension(path: Path) -> str:
    """The extension in lower case: `.csv` for both `a.CSV` and `a.csv.gz`."""
    return (path.with_suffix("") if is_compressed(path) else path).suffix.lower()


def is_named_as_table(path: Path) -> bool:
    """Whether its extension declares a file to be a table of text."""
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


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    """A file's bytes, unpacked if it is compressed."""
    if not is_compressed(path):
        with path.open("rb") as file:
            yield file
        return
    try:
        with _OPENERS[path.suffix.lower()](path, "rb") as file:
            yield file
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise DataError(f"It cannot be unpacked ({error}). Copy it again.") from None


@contextmanager
def open_table(path: Path) -> Iterator[TextIO]:
    """A file as text, with its line endings left as they are."""
    if is_compressed(path):
        encoding = _find_unpacked_encoding(Version.of(path))
        with open_bytes(path) as file:
            yield io.TextIOWrapper(file, encoding, newline="")
    else:
        with open_text(path) as text:
            yield text


@lru_cache(maxsize=16)
def _find_unpacked_encoding(version: Version) -> str | None:
    with open_bytes(version.path) as file:
        # The size is found without keeping anything, since a small file may unpack to a vast one.
        if file.seek(_MOST_UNPACKED + 1) > _MOST_UNPACKED:
            raise DataError(f"It unpacks to over {_MOST_UNPACKED >> 30} GiB. Unpack it first.")
        file.seek(0)
        content = file.read()
    encoding = encoding_of(content)
    if encoding is None or encoding == version.encoding:
        decode(content)  # which refuses text that is not in that encoding
    return encoding
