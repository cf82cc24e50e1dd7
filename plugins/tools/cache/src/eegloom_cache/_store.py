"""Cache: a folder of feature tables that stays within a size."""

import json
import os
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from eegloom.plugin import Column, DataError, FeatureSet, SpecError, atomic_write, warn

_DEFAULT_LIMIT = 2_000_000_000
_SETTINGS = "eegloom-cache.json"
_OURS = re.compile(r"([0-9a-f]{64}|\.[0-9a-f]{12})\.features")  # an entry, or a killed run's draft
_TRIMMED_TO = 0.9  # of the limit, so that the folder is not listed for every entry

_room: dict[Path, float] = {}  # bytes that this process may write before it lists a folder again


class Cache:
    """A folder of cached features. Several processes may use it at once.

    It removes only files that it wrote, starting with the least recently used.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).expanduser().absolute()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise DataError(
                f"Cannot keep a cache in {folder}: {error.strerror}. Name another folder."
            ) from error

    @property
    def limit(self) -> int:
        """The most bytes that it keeps; 2 GB unless set. The folder remembers it."""
        with suppress(OSError, ValueError, KeyError, TypeError, OverflowError):
            return int(json.loads((self.folder / _SETTINGS).read_bytes())["limit"])
        return _DEFAULT_LIMIT

    @limit.setter
    def limit(self, size: int) -> None:
        if not 0 < size < np.inf:
            raise SpecError(f"The limit must be a positive number of bytes, not {size!r}.")
        with atomic_write(self.folder / _SETTINGS) as draft:
            draft.write_text(json.dumps({"limit": int(size)}))
        self._trim()

    @property
    def size(self) -> int:
        """The bytes that it holds."""
        return sum(size for _, size, _ in self._entries())

    def clear(self) -> None:
        """Remove every entry."""
        for *_, path in self._entries():
            self._remove(path)

    def __len__(self) -> int:
        return len(self._entries())

    def _get(self, key: str, epochs: int) -> FeatureSet | None:
        """Return the table under a key; None if it is absent or, by its checksums, damaged."""
        path = self.folder / f"{key}.features"
        try:
            with zipfile.ZipFile(path) as entry:
                about, raw = json.loads(entry.read("about.json")), entry.read("values")
            columns = [
                Column(step, band, measure, tuple(channels), hz and tuple(hz), scaled)
                for step, band, measure, channels, hz, scaled in about["columns"]
            ]
            table = FeatureSet(np.frombuffer(raw, "<f8").reshape(epochs, -1).copy(), columns)
        except Exception:  # a damaged archive can raise nearly anything
            return None
        with suppress(OSError):
            os.utime(path)
        return table if about.get("key") == key else None

    def _put(self, key: str, table: FeatureSet) -> None:
        about = json.dumps({"key": key, "columns": table.columns}, default=float)
        path = self.folder / f"{key}.features"
        try:
            with atomic_write(path) as draft, zipfile.ZipFile(draft, "w") as entry:
                entry.writestr("about.json", about, zipfile.ZIP_DEFLATED)
                entry.writestr("values", table.values.astype("<f8").tobytes())
            with suppress(OSError):
                _room[self.folder] = _room.get(self.folder, 0) - path.stat().st_size
            if _room.get(self.folder, 0) <= 0:
                self._trim()
        except DataError as error:
            reason = getattr(error.__cause__, "strerror", None) or "it cannot be written"
            warn(f"Features are not being cached in {self.folder}: {reason}.")

    def _trim(self) -> None:
        entries, limit = sorted(self._entries()), self.limit
        size = sum(size for _, size, _ in entries)
        target = limit if size <= limit else limit * _TRIMMED_TO
        for _, each, path in entries:
            if size <= target:
                break
            self._remove(path)
            size -= each
        _room[self.folder] = min(limit - size, limit * (1 - _TRIMMED_TO))

    def _entries(self) -> list[tuple[int, int, Path]]:
        """When each was last used, its size and its path."""
        found = []
        for path in self.folder.glob("*.features"):
            with suppress(OSError):  # another process has just removed it
                if _OURS.fullmatch(path.name):
                    found.append(((facts := path.stat()).st_mtime_ns, facts.st_size, path))
        return found

    def _remove(self, path: Path) -> None:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise DataError(f"Cannot remove {path}: {error.strerror}.") from error
