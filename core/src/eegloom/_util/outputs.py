"""Decides whether an output may replace an existing file."""

import os
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from eegloom._util.errors import KEYWORDS, DataError
from eegloom._util.inputs import refuse_if_input

_HEAD = 4096  # bytes
_may_overwrite = ContextVar("may_overwrite", default=False)
KEYWORDS["--overwrite"] = "overwrite"


class OutputKind(NamedTuple):
    """A kind of file that eegloom writes. An output replaces only a file of its own kind.

    Attributes:
        name: What it is called in a message, such as "model".
        recognises: Returns whether a file's contents are of this kind.
    """

    name: str
    recognises: Callable[[Path], bool]

    @classmethod
    def marked(cls, name: str, mark: str) -> "OutputKind":
        """Return the kind of file that is recognised by a certain text near its start."""

        def recognises(path: Path) -> bool:
            with path.open("rb") as file:
                return mark.encode() in file.read(_HEAD)

        return cls(name, recognises)


def _is_model(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return {"model.json", "steps.json"} <= set(archive.namelist())
    except zipfile.BadZipFile:
        return False


MODEL = OutputKind("model", _is_model)
# Reports of earlier versions have this as their title, so a rerun may replace those too.
REPORT = OutputKind.marked("report", "<title>eegloom report</title>")


@contextmanager
def overwriting(allowed: bool = True) -> Iterator[None]:
    """Let outputs inside the block replace any file that is not an input or write-protected.

    `overwriting(False)` changes nothing, so a function can pass its `overwrite` straight in.
    """
    token = _may_overwrite.set(allowed or _may_overwrite.get())
    try:
        yield
    finally:
        _may_overwrite.reset(token)


def check_output(path: str | os.PathLike[str], kind: OutputKind | None = None) -> None:
    """Refuse an output that cannot be written, or would destroy something. Call it before the work.

    Args:
        path: The output.
        kind: What it is. Leave it out only for a name that eegloom chose in a folder of its own.
    """
    refuse_if_input(path)
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise DataError(f"Cannot write {path}: its folder does not exist. Create it first.")
    if not os.access(target.parent, os.W_OK):
        raise DataError(f"Cannot write {path}: permission to change its folder is denied.")
    if not target.exists():
        return
    if not target.is_file():
        raise DataError(f"Cannot write {path}: it is not a plain file. Give a file name.")
    if is_protected(target):
        raise DataError(
            f"Cannot write {path}: it is write-protected. Give another name, or make it writable."
        )
    if kind is None or _may_overwrite.get() or target.stat().st_size == 0:
        return
    if not is_of_kind(target, kind):
        raise DataError(
            f"{path} exists, and is not a {kind.name} that eegloom wrote. Give another name, or "
            "replace it with --overwrite."
        )


def is_protected(path: Path) -> bool:
    """Return whether a file is read-only. Its mode counts too, as root can write anything."""
    return not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK))


def is_of_kind(path: Path, kind: OutputKind) -> bool:
    """Return whether there is a readable file of this kind at the path."""
    try:
        return kind.recognises(path)
    except OSError:
        return False
