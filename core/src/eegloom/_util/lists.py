"""The lists that flags take, such as `A,B` and `A=x,B=y`.

A name that holds a comma or an equals sign is put in quotes, as in a CSV file.
"""

import re
from collections.abc import Sequence

_IN_QUOTES = r"""\s*(?:"(?:[^"]|"")*"|'(?:[^']|'')*')\s*"""
_NAME = rf"{_IN_QUOTES}(?=[,=])|[^,=]*"
_VALUE = rf"{_IN_QUOTES}(?=,)|[^,]*"


def names(text: str) -> list[str]:
    """Parse `A,B` as a list."""
    return _unquote(re.findall(rf"({_VALUE}),", f"{text},"))


def renamings(text: str) -> dict[str, str]:
    """Parse `A=x,B` as a dict. A name without `=` maps to itself."""
    pairs = re.findall(rf"({_NAME})(?:=({_VALUE}))?,", f"{text},")
    words = _unquote([word for pair in pairs for word in pair])
    labels: dict[str, str] = {}
    for name, label in zip(words[::2], words[1::2], strict=True):
        if not name or name in labels:
            raise ValueError(
                "name each once, as in T1=left,T2=right. A name that holds , or = needs quotes "
                """of its own, as in '"cond=1"=left,"cond=2"=right'"""
            )
        labels[name] = label or name
    return labels


def conditions(texts: Sequence[str]) -> dict[str, list[str]]:
    """Parse several texts such as `FIELD=A,B` as a dict of lists."""
    values_by_field: dict[str, list[str]] = {}
    for text in texts:
        field, _, values = text.partition("=")
        if not field or not values:
            raise ValueError("give a field and its values, as in run=04,08")
        values_by_field.setdefault(field.strip(), []).extend(names(values))
    return values_by_field


def counts(text: str) -> list[int]:
    """Parse `0,5` as a list of whole numbers."""
    if not all(name.isdecimal() for name in names(text)):
        raise ValueError("give whole numbers, as in 0,5,10")
    return [int(name) for name in names(text)]


def quoted(name: str) -> str:
    """Quote a name for such a list, if it holds a comma or an equals sign."""
    if not _needs_quotes(name):
        return name
    return '"' + name.replace('"', '""') + '"'


def _needs_quotes(name: str) -> bool:
    return "," in name or "=" in name


def _unquote(words: list[str]) -> list[str]:
    """Remove the words' quotes. If no word needs quotes, they count as part of the names."""
    words = [word.strip() for word in words]
    in_quotes = [word for word in words if re.fullmatch(_IN_QUOTES, word)]
    if not any(map(_needs_quotes, in_quotes)):
        return words
    for index, word in enumerate(words):
        if word in in_quotes:
            mark = word[0]
            words[index] = word[1:-1].replace(mark + mark, mark)
    return words
