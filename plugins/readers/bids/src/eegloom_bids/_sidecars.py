"""Reads the entities in a recording's name, and finds the tables that it inherits."""

import glob
import re
from pathlib import Path

_FIELDS = {"sub": "subject", "ses": "session", "acq": "acquisition", "recording": "device"}
_DESCRIPTION = "dataset_description.json"


def root_of(folder: Path) -> Path | None:
    """Return the data set's folder, at most three levels up: subject, session and `eeg`."""
    folders = [folder.absolute(), *folder.absolute().parents][:4]
    return next((each for each in folders if (each / _DESCRIPTION).is_file()), None)


def fields_in(path: Path) -> dict[str, str]:
    """Return the entities in a file's name as fields, so `sub` becomes `subject`."""
    return {_FIELDS.get(key, key): value for key, value in _entities(path).items()}


def sidecar(path: Path, kind: str) -> Path | None:
    """Return the nearest table of a kind whose entities are all among the recording's."""
    entities, folders = _entities(path).items(), list(path.absolute().parents)
    root = root_of(path.parent)
    for folder in folders[: folders.index(root) + 1 if root else 1]:
        names = sorted(glob.glob(f"*{kind}.tsv", root_dir=folder))  # hidden files do not match
        tables = [folder / name for name in names if name.rpartition("_")[2] == f"{kind}.tsv"]
        fitting = [
            table
            for table in tables
            if all(pair in entities for pair in _entities(table).items() if pair[0] != "space")
        ]
        if fitting:
            return max(fitting, key=lambda table: len(_entities(table)))
    return None


def _entities(path: Path) -> dict[str, str]:
    return dict(re.findall(r"(?:^|_)([a-z]+)-([^_]+)(?=_)", path.name))
