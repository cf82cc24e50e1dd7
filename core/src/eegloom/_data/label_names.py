"""When two texts name one label, or one value of a field."""

import re
import unicodedata
from collections.abc import Container, Iterable, Mapping
from typing import Any

_NUMBER = re.compile(r"-?\d+\.\d*")


def label_key(label: object) -> str:
    """A label as text, in which 6, 6.0 and "6.00" are alike."""
    text = unicodedata.normalize("NFC", str(label).strip())  # macOS writes é as e and an accent
    if _NUMBER.fullmatch(text):
        return text.rstrip("0").removesuffix(".")
    return text


def by_spelling(renamings: Mapping[str, Any]) -> dict[str, Any]:
    """What each name becomes, under both its own spelling and its key."""
    return {label_key(name): new for name, new in renamings.items()} | dict(renamings)


def spelling_in(names: Container[str], label: str) -> str:
    """How to look a label up among such names. The codes 1.1 and 1.10 may each have been named."""
    return label if label in names else label_key(label)


def value_key(value: object) -> str:
    """A field's value as text, in which 4 and "04" are alike too."""
    text = label_key(value)
    if text.isdigit():
        return text.lstrip("0") or "0"
    return text


def field_meant(name: str, fields: Iterable[str]) -> str:
    """The field that a name means, as a header's `MMSE Score` means `mmse_score`; else the name."""

    def key(text: str) -> str:
        return re.sub(r"[\s_-]+", "_", text.strip().casefold())

    alike = {field for field in fields if key(field) == key(name)}
    return alike.pop() if len(alike) == 1 else name


def look_alikes(labels: Iterable[str]) -> list[list[str]]:
    """The sets of words that differ only in case or spaces. `a` and `A` may well be two codes."""
    by_key: dict[str, list[str]] = {}
    for label in dict.fromkeys(labels):
        key = "".join(label.split()).casefold()
        if len(key) > 1:
            by_key.setdefault(key, []).append(label)
    return [spellings for spellings in by_key.values() if len(spellings) > 1]


def naturally(text: str) -> list[Any]:
    """A key by which run 9 comes before run 10."""
    parts = re.split(r"(\d+)", text)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]
