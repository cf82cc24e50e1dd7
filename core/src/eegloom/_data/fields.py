"""Rules for labels and fields: when they are equal, missing, a measurement, or a person."""

import re
import unicodedata
from collections.abc import Container, Iterable, Mapping
from typing import Any

import numpy as np

from eegloom._util.arrays import Array, Labels

_NUMBER = re.compile(r"-?\d+\.\d*")
_MISSING = {"", "n/a", "na", "nan", "#n/a", "#nv", "<na>", "?"}
_FEW_VALUES = 10  # more different numbers than this may be a measurement

_ENDINGS = "s?(ids?|idx|index|no|nr|num|number|names?|codes?)?"
_PEOPLE = "subject|subj|sbj|sub|participant|patient|person|individual|volunteer|child|user"
_NAMES_OF_GROUPS = {
    "subject": re.compile(f"({_PEOPLE}){_ENDINGS}|pids?"),
    "session": re.compile(f"(session|sess|ses){_ENDINGS}"),
    "run": re.compile(f"run{_ENDINGS}"),
}


def group_named(name: str) -> str | None:
    """Return "subject", "session" or "run" if a column's name, such as `Subject ID`, means that."""
    bare = re.sub(r"[\W_]", "", name.lower())
    return next((group for group, names in _NAMES_OF_GROUPS.items() if names.fullmatch(bare)), None)


def is_missing(text: str, among_numbers: bool = False) -> bool:
    """Return whether a cell is empty or marks an unknown value, as `n/a` does.

    `none` and `null` count only among numbers, since they are usual names for a class.
    """
    word = text.strip().lower()
    return word in _MISSING or (among_numbers and word in ("none", "null"))


def missing_labels(labels: Labels) -> Labels:
    """Return which labels are missing. Readers give those as NaN or as empty text."""
    if labels.dtype.kind == "f":
        return np.asarray(np.isnan(labels))
    return np.asarray(labels.astype(str) == "")


def has_fractions(labels: Labels) -> bool:
    """Return whether the labels are numbers that are not all whole."""
    return labels.dtype.kind == "f" and bool((np.nan_to_num(labels) % 1).any())


def as_measurement(labels: Labels, change_within_epochs: bool = False) -> Array | None:
    """Return labels as numbers if they are a measurement, such as an angle, or None for classes.

    Numbers that change within an epoch are a measurement if they have fractions or over ten
    distinct values. Other numbers are a measurement if they have fractions and seldom repeat. For
    example, ratings of 0.5, 1 and 1.5 are classes, and reaction times are a measurement.

    Args:
        labels: One for each trial, or for each run of one value in a column.
        change_within_epochs: Whether the usual run is no longer than an epoch.
    """
    try:
        values = np.where(missing_labels(labels), "nan", labels.astype(str)).astype(float)
    except ValueError:
        return None
    known = values[~np.isnan(values)]
    distinct = len(np.unique(known))
    if change_within_epochs and len(known) > _FEW_VALUES:
        return values if has_fractions(known) or distinct > _FEW_VALUES else None
    seldom_recur = distinct > min(len(known) / 2, 4 * _FEW_VALUES)
    return values if has_fractions(known) and seldom_recur else None


def label_key(label: object) -> str:
    """Normalise a label for comparison, so that 6, 6.0 and "6.00" are equal."""
    text = unicodedata.normalize("NFC", str(label).strip())  # macOS writes é as e and an accent
    if _NUMBER.fullmatch(text):
        return text.rstrip("0").removesuffix(".")
    return text


def by_spelling(renamings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the renamings, indexed both by each name as written and by its `label_key`."""
    return {label_key(name): new for name, new in renamings.items()} | dict(renamings)


def spelling_in(names: Container[str], label: str) -> str:
    """Return the key to look a label up by. An exact match wins, so 1.1 and 1.10 can differ."""
    return label if label in names else label_key(label)


def value_key(value: object) -> str:
    """Normalise a field's value, so that 4, 4.0 and "04" are equal, but 1.1 and 1.10 are not."""
    text = label_key(value)
    if _NUMBER.fullmatch(text):
        return str(value).strip()
    if text.isdigit():
        return text.lstrip("0") or "0"
    return text


def field_meant(name: str, fields: Iterable[str]) -> str:
    """Return the field that a name refers to, as `MMSE Score` does to `mmse_score`, or the name."""

    def key(text: str) -> str:
        return re.sub(r"[\s_-]+", "_", text.strip().casefold())

    alike = {field for field in fields if key(field) == key(name)}
    return alike.pop() if len(alike) == 1 else name


def look_alikes(labels: Iterable[str]) -> list[list[str]]:
    """Return the sets of labels that differ only in case or spaces. Single letters are exempt."""
    by_key: dict[str, list[str]] = {}
    for label in dict.fromkeys(labels):
        key = "".join(label.split()).casefold()
        if len(key) > 1:
            by_key.setdefault(key, []).append(label)
    return [spellings for spellings in by_key.values() if len(spellings) > 1]
