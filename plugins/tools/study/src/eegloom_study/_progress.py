"""Stores the finished folds of a study, so that an interrupted run can continue."""

import hashlib
import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from eegloom.plugin import Decomposition, Step, atomic_write, build
from eegloom.tools import files_read
from eegloom_cache import packages_of, step_key, versions_of

# These keys do not affect a fold, or are already part of each stored fold's own key.
_IGNORED_KEYS = (
    *("pipelines", "n_jobs", "cache", "scheduler", "permutations", "metrics", "positive"),
    *("confounds", "importance", "train_sizes", "scores"),
)


class Progress:
    """A folder of finished folds, valid while the inputs, options and versions are the same."""

    def __init__(self, folder: Path, keywords: dict[str, Any], study_file: Path) -> None:
        self._folder, self._study_file = folder, study_file
        self._keywords = {key: value for key, value in keywords.items() if key not in _IGNORED_KEYS}
        self._code: dict[str, str | None] = {}
        self.versions: dict[str, str] = {}

    @cached_property
    def inputs(self) -> dict[str, str]:
        """The SHA-256 of each file that was read. Use it only after the recordings are read."""
        hashes = {}
        for path in files_read():
            if not path.samefile(self._study_file) and self._folder not in path.absolute().parents:
                with path.open("rb") as file:
                    hashes[_relative_path(path)] = hashlib.file_digest(file, "sha256").hexdigest()
        return dict(sorted(hashes.items()))

    def get(self, pipeline: Step, key: str) -> bytes | None:
        path = self._path(pipeline, key)
        return path.read_bytes() if path and path.is_file() else None

    def put(self, pipeline: Step, key: str, contents: bytes) -> None:
        if path := self._path(pipeline, key):
            with atomic_write(path) as draft:
                draft.write_bytes(contents)

    def _path(self, pipeline: Step, key: str) -> Path | None:
        """Return a fold's file, or None if a step could change unnoticed, as in a notebook."""
        text = str(pipeline)
        if text not in self._code:
            self._code[text] = step_key(pipeline) or _scripts_key(pipeline)
        if self._code[text] is None:
            return None
        return self._current / _digest([self._code[text], text, key])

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


def _scripts_key(pipeline: Step) -> str | None:
    """Hash the files that define a pipeline's steps, for steps that are not installed."""
    digest = hashlib.sha256(_digest(versions_of(packages_of(pipeline))).encode())
    for step in _steps_in(pipeline):
        file = getattr(sys.modules.get(type(step).__module__), "__file__", None)
        if file is None or not Path(file).is_file():
            return None
        digest.update(Path(file).read_bytes())
    return digest.hexdigest()


def _steps_in(pipeline: Step) -> Iterator[Step]:
    for step in pipeline.walk():
        yield step
        if isinstance(step, Decomposition) and isinstance(step.features, str):
            yield from _steps_in(build(step.features))


def _relative_path(path: Path) -> str:
    """Return the path relative to the study's folder, so that both can be moved together."""
    with suppress(ValueError):  # on another drive
        path = Path(os.path.relpath(path))
    return path.as_posix()


def _digest(values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()[:32]
