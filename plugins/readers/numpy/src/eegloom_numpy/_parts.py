"""Finds the trials or runs that a file keeps in separate arrays, and the variables of each."""

import re
from collections import Counter
from typing import NamedTuple

from eegloom.plugin import DataError
from eegloom.tools import natural_key
from eegloom_numpy._naming import Variables, is_text, sort_by_nearness

FIELDS = ("subject", "session", "run")
_WILDCARD = re.compile(r"(\*|\{\w+\})")
_NUMBER = re.compile(r"\d+(?=\.|$)")


class Part(NamedTuple):
    """One of the arrays that a pattern matches.

    Attributes:
        name: Its variable.
        fields: What the pattern's `{fields}` stand for in that name.
        place: Its place in its list, from 0. A list is what the pattern's last wildcard counts.
        length: How many that list has.
    """

    name: str
    fields: dict[str, str]
    place: int
    length: int


def is_pattern(part: str) -> bool:
    """Return whether `--part` stands for several arrays."""
    return bool(_WILDCARD.search(part))


def pattern_like(name: str) -> str:
    """Replace each index in a name by a wildcard: `runs.2.X` gives `runs.*.X`."""
    return _NUMBER.sub("*", name)


def cell_of_trials(variables: Variables, name: str) -> str | None:
    """Return a pattern for the items of the named cell if they differ only in length, or None."""
    pattern = re.compile(rf"{re.escape(name)}\.\d+")
    items = [value for key, value in variables.items() if pattern.fullmatch(key) and value.size]
    if len(items) < 2 or any(item.dtype.kind not in "fiu" for item in items):
        return None
    if {item.ndim for item in items} not in ({1}, {2}):
        return None
    lengths = [set(axis) for axis in zip(*(item.shape for item in items), strict=True)]
    if sum(len(axis) > 1 for axis in lengths) > 1:
        return None
    return f"{name}.*"


def split_cells(variables: Variables, pattern: str) -> Variables:
    """Split the cells that the pattern looks into. Equal trials were loaded as one array."""
    cell, _, last = pattern.rpartition(".")
    expression, parted = _expression(cell), dict(variables)
    for name, value in variables.items():
        if is_pattern(last) and value.ndim == 3 and expression.fullmatch(name):
            del parted[name]
            parted |= {f"{name}.{number}": item for number, item in enumerate(value, start=1)}
    return parted


def parts_matching(variables: Variables, pattern: str) -> list[Part]:
    """Return the arrays that match a pattern, in the order of their numbers, except empty ones."""
    wildcards = _WILDCARD.findall(pattern)
    for wildcard in wildcards:
        if wildcard != "*" and wildcard[1:-1] not in FIELDS:
            raise DataError(
                f"--part can hold *, {{subject}}, {{session}} and {{run}}, but not {wildcard}."
            )
    expression, matches = _expression(pattern), []
    for name in sorted(variables, key=natural_key):
        if (match := expression.fullmatch(name)) and variables[name].dtype.kind in "fiu":
            matches.append(match)
    lengths = Counter(match.groups()[:-1] for match in matches)
    parts, seen = [], Counter[tuple[str, ...]]()
    for match in matches:
        name, within = match[0], match.groups()[:-1]
        texts = zip(wildcards, match.groups(), strict=True)
        fields = {wildcard[1:-1]: text for wildcard, text in texts if wildcard != "*"}
        if variables[name].size > 1:
            parts.append(Part(name, fields, seen[within], lengths[within]))
        seen[within] += 1
    return parts


def select_scope(variables: Variables, pattern: str, part: Part) -> Variables:
    """Return the variables without the other parts, and without those parts' structures."""
    words, own = pattern.split("."), part.name.split(".")
    kept = sort_by_nearness(variables, part.name)
    for depth in (depth for depth, word in enumerate(words) if is_pattern(word)):
        alike = _expression(".".join([*own[:depth], words[depth]]))
        mine = ".".join(own[: depth + 1])
        heads = {name: ".".join(name.split(".")[: depth + 1]) for name in kept}
        others = {head for head in set(heads.values()) if head != mine and alike.fullmatch(head)}
        kept = {name: value for name, value in kept.items() if heads[name] not in others}
    return kept


def select_own_items(variables: Variables, part: Part) -> Variables:
    """Replace each list that has an item for every part by this part's own item.

    That covers an array of structures too, since it is loaded as a cell for each field.
    """
    cell, _, number = part.name.rpartition(".")
    if not number.isdecimal():
        return variables
    home, own = cell.rpartition(".")[0], {part.name: variables[part.name]}
    for name, value in variables.items():
        parent, _, last = name.rpartition(".")
        if name == part.name:
            continue
        if last.isdecimal() and parent.rpartition(".")[0] == home:
            if last == number:
                own[parent] = value
        elif parent == home and value.ndim and len(value) == part.length:
            may_be_channels = is_text(value) and len(value) in variables[part.name].shape
            is_distinct = len(set(map(str, value))) == len(value)
            own[name] = value if may_be_channels and is_distinct else value[part.place, ...]
        else:
            own[name] = value
    return own


def _expression(pattern: str) -> re.Pattern[str]:
    tokens = _WILDCARD.split(pattern)
    return re.compile("([^.]*?)".join(map(re.escape, tokens[::2])))
