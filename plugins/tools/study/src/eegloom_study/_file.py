"""Reads, checks and writes a study file."""

import inspect
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs
import tomli_w

import eegloom
from eegloom.plugin import (
    DataError,
    SpecError,
    atomic_write,
    blame,
    did_you_mean,
    listing,
    record_input,
)
from eegloom.tools import OptionError, OutputKind, renamings
from eegloom_evaluation.options import DESIGN_OPTIONS
from eegloom_recordings.text import decode

_NOT_KEYS = ("patterns", "signal", "specs", "labels", "predictions", "overwrite")
_HEADING = "# A study, as eegloom wrote it.\n"
_RECORD = "# What `eegloom run` did, with the versions and the inputs that it used.\n"
STUDY = OutputKind.marked("study", _HEADING.strip())
LOADING, EVALUATING = (
    {
        name: each.default
        for name, each in inspect.signature(function).parameters.items()
        if name not in _NOT_KEYS
    }
    for function in (eegloom.load, eegloom.compare)
)
_DEFAULTS = LOADING | EVALUATING | {"scheduler": None}
_KEYS = ["data", "pipelines", *_DEFAULTS, "seed", "relative_to", "versions", "inputs"]
_LISTS = ("metrics", "channels", "exclude", "axes", "events", "classes")
_NUMBERS = ("calibration", "train_sizes")
_KINDS: dict[str, tuple[Any, str]] = {
    "cv": (str | int, "a word or a whole number"),
    "per_subject": (bool, "true or false, with no quotes"),
    "seed": (int, "a whole number"),
    "scores": (str, 'the name of a file, such as "scores.md"'),
    "scheduler": (str, "an address, or local"),
    "relative_to": (str, "a folder"),
    "test": (dict, 'a table, such as { session = "E" }'),
    "where": (dict, "a table, such as { run = [4, 8] }"),
}


@attrs.frozen
class Study:
    """The contents of a study file.

    Attributes:
        folder: The folder that its paths are relative to.
        keywords: `data`, `pipelines`, and the keywords of `load` and `compare`.
        versions: The package versions that it was last run with, if the file records them.
        inputs: The SHA-256 of each file that that run read.
        path: The file, as it was named.
    """

    folder: Path
    keywords: dict[str, Any]
    versions: dict[str, str] = attrs.Factory(dict)
    inputs: dict[str, str] = attrs.Factory(dict)
    path: Path | None = None
    _text: str = ""

    @classmethod
    def read(cls, path: Path, needs_pipelines: bool = True) -> "Study":
        """Read and check a study file. A study for a benchmark need not name its pipelines."""
        try:
            record_input(path)
            with blame(str(path)):
                text = decode(path.read_bytes())
            keywords = tomllib.loads(text)
        except OSError as error:
            raise DataError(f"Cannot read {path}: {error.strerror}.") from None
        except tomllib.TOMLDecodeError as error:
            raise SpecError(
                f"{path} is not valid TOML: {error}. Put text in quotes, and a path with "
                "backslashes in single quotes."
            ) from None
        study = cls(path.parent, keywords, path=path, text=text)
        study._check(needs_pipelines)
        if "seed" in keywords:
            if "random_state" in keywords:
                raise SpecError(f"{study.place_of('seed')}: seed is random_state. Give only one.")
            keywords["random_state"] = keywords.pop("seed")
        for key in ("data", "pipelines"):
            if isinstance(keywords.get(key), str):
                keywords[key] = [keywords[key]]
        for key in keywords.keys() & {*_LISTS, *_NUMBERS}:
            try:
                keywords[key] = _as_list(key, keywords[key])
            except ValueError as error:
                raise SpecError(f"{study.place_of(key)}: In {key}, {error}.") from None
        folder = (path.parent / keywords.pop("relative_to", ".")).resolve()
        if not folder.is_dir():
            raise DataError(
                f"{study.place_of('relative_to')}: There is no folder {folder}. "
                "Set relative_to to the folder that the paths start from."
            )
        versions, inputs = keywords.pop("versions", {}), keywords.pop("inputs", {})
        return attrs.evolve(study, folder=folder, versions=versions, inputs=inputs)

    @classmethod
    def of_command(cls, keywords: Mapping[str, Any]) -> "Study":
        """Return the study for a command's keywords."""
        given = {key: keywords[key] for key in ("data", "pipelines")}
        for key, default in _DEFAULTS.items():
            if keywords.get(key) not in (None, default):
                given[key] = keywords[key]
        return cls(Path.cwd(), given)

    def write(self, path: Path, home: Path | None = None) -> None:
        """Write the study, with paths relative to `home`. By default, that is the file's folder."""
        try:
            folder = Path(os.path.relpath(self.folder.resolve(), (home or path.parent).resolve()))
        except ValueError:  # on another drive
            folder = self.folder.resolve()
        contents: dict[str, Any] = {} if folder == Path() else {"relative_to": folder.as_posix()}
        records = {"versions": self.versions, "inputs": self.inputs}
        contents |= self.keywords | {key: table for key, table in records.items() if table}
        with atomic_write(path, STUDY) as draft:
            draft.write_text(
                (_RECORD if self.versions else _HEADING) + tomli_w.dumps(contents), "utf-8"
            )

    def among(self, names: Mapping[str, Any]) -> dict[str, Any]:
        """Return the keywords that have one of these names."""
        return {key: value for key, value in self.keywords.items() if key in names}

    def place_of(self, key: str) -> str:
        """Return the file and the line of a key, for an error message."""
        found = re.search(
            rf"""^[ \t]*\[*["']?{re.escape(key)}["']?[ \t]*[=.\]]""", self._text, re.MULTILINE
        )
        if found is None:
            return str(self.path)
        return f"{self.path}, line {self._text.count(chr(10), 0, found.start()) + 1}"

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Add the file and the line to an error about the value of a key."""
        try:
            yield
        except OptionError as error:
            if error.keyword in self.keywords:
                error.args = (f"{self.place_of(error.keyword)}: {error.keyword} {error.fault}",)
            raise

    def _check(self, needs_pipelines: bool) -> None:
        for key, value in self.keywords.items():
            if key not in _KEYS:
                raise SpecError(
                    f"{self.place_of(key)}: There is no key {key!r}.{did_you_mean(key, _KEYS)} "
                    f"The keys are {listing(_KEYS, 60)}."
                )
            # In TOML, every key after a [heading] belongs to that table.
            is_record = key in ("versions", "inputs")
            if key in _KINDS and not isinstance(value, _KINDS[key][0]):
                raise SpecError(f"{self.place_of(key)}: {key} must be {_KINDS[key][1]}.")
            if isinstance(value, dict) and re.search(rf"^\s*\[{key}\]", self._text, re.MULTILINE):
                for stray in value.keys() & set(_KEYS) - {"background", "bad"}:
                    raise SpecError(f"{self.place_of(stray)}: Move {stray} above [{key}].")
            if is_record and not isinstance(value, dict):
                raise SpecError(f"{self.place_of(key)}: {key} is written by `run`. Remove it.")
        for key in ("data", "pipelines"):
            if key == "pipelines" and not (needs_pipelines or key in self.keywords):
                continue
            if key not in self.keywords:
                raise SpecError(f'{self.path} needs the key {key}, as in {key} = ["..."].')
            value = self.keywords[key]
            texts = value if isinstance(value, list) else [value]
            if key == "pipelines" and isinstance(value, dict):
                texts = list(value.values())
            if not texts or not all(isinstance(text, str) for text in texts):
                raise SpecError(f"{self.place_of(key)}: {key} must be a text, or a list of texts.")


def _as_list(key: str, value: Any) -> Any:
    """Wrap a single value in a list, and parse text as the command line would."""
    if isinstance(value, int | float):
        return [value]
    if key in _NUMBERS and isinstance(value, list) and any(isinstance(v, str) for v in value):
        value = ",".join(map(str, value))
    if not isinstance(value, str):
        return value
    if key in _NUMBERS and (parse := DESIGN_OPTIONS[key].option.parse):
        return parse(value)
    labels = renamings(value)
    if all(name == label for name, label in labels.items()):
        return list(labels)
    return labels
