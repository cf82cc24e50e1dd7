"""Writes files whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from eegloom._util.errors import DataError
from eegloom._util.outputs import OutputKind, check_output


@contextmanager
def atomic_write(path: str | os.PathLike[str], kind: OutputKind | None = None) -> Iterator[Path]:
    """Yield a temporary path to write to. It replaces `path` only if the block succeeds.

    An existing file must be of this `kind`, as for `check_output`. It keeps its permissions.
    """
    check_output(path, kind)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        draft.touch(0o600 if target.exists() else 0o666, exist_ok=False)
        yield draft
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        check_output(path, kind)  # the block may have taken hours, and may have gone on reading
        _copy_permissions(target, draft)
        draft.replace(target)
    except OSError as error:
        raise DataError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        draft.unlink(missing_ok=True)


def _copy_permissions(old: Path, new: Path) -> None:
    with suppress(OSError, AttributeError):  # no old file, another's group, or Windows
        os.chown(new, -1, old.stat().st_gid)
    with suppress(OSError):  # no old file, or a disk that has no modes
        shutil.copymode(old, new)
