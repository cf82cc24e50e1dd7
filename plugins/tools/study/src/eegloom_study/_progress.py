"""The finished work of a study, kept so that it can go on after it was stopped."""

import hashlib
import json
import os
import shutil
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from eegloom.plugin import Step, atomic_write
from eegloom.tools import files_read
from eegloom_cache import step_key

_NO_BEARING = ("pipelines", "n_jobs", "cache", "scheduler", "permutations", "metrics", "positive")


class Progress:
    """A folder of finished folds. They hold while the inputs, options and versions are the same."""

    def __init__(self, folder: Path, keywords: dict[str, Any], study_file: Path) -> None:
        self._folder, self._study_file = folder, study_file
        self._keywords = {key: value for key, value in keywords.items() if key not in _NO_BEARING}
        self.versions: dict[str, str] = {}

    @cached_property
    def inputs(self) -> dict[str, str]:
        """The SHA-256 of each file that was read. Ask only once the recordings have been."""
        hashes = {}
        for path in files_read():
            if not path.samefile(self._study_file) and self._folder not in path.absolute().parents:
                with path.open("rb") as file:
                    hashes[_named(path)] = hashlib.file_digest(file, "sha256").hexdigest()
        return dict(sorted(hashes.items()))

    def get(self, pipeline: Step, key: str) -> bytes | None:
        path = self._path(pipeline, key)
        return path.read_bytes() if path.is_file() else None

    def put(self, pipeline: Step, key: str, contents: bytes) -> None:
        with atomic_write(self._path(pipeline, key)) as draft:
            draft.write_bytes(contents)

    def _path(self, pipeline: Step, key: str) -> Path:
        return self._current / _digest([step_key(pipeline), str(pipeline), key])

    @cached_property
    def _current(self) -> Path:
        """The folder for these inputs and options. Those for any others are removed."""
        current = self._folder / f"folds-{_digest([self._keywords, self.inputs, self.versions])}"
        for other in self._folder.glob("folds-*"):
            if other != current:
                shutil.rmtree(other)
        current.mkdir(exist_ok=True)
        for draft in current.glob(".*"):  # left by a run that was killed
            draft.unlink()
        return current


def _named(path: Path) -> str:
    """From the study's folder, so that the two can be moved together."""
    with suppress(ValueError):  # on another drive
        path = Path(os.path.relpath(path))
    return path.as_posix()


def _digest(values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()[:32]
