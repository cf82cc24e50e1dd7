"""Finds variables by the names that people give them, and by what the user asks for."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from itertools import takewhile
from operator import eq
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import DataError, listing
from eegloom_recordings.text import decode

Variables: TypeAlias = Mapping[str, NDArray[Any]]


@lru_cache(maxsize=1 << 12)
def is_called(name: str, pattern: str) -> bool:
    """Whether a name's last part matches, without its case and underscores."""
    return bool(re.fullmatch(pattern, name.rpartition(".")[2].replace("_", "").lower()))


def first_called(
    variables: Variables, pattern: str, fits: Callable[[NDArray[Any]], bool]
) -> str | None:
    """The name of the first variable that is called so, and whose value fits."""
    for name, value in variables.items():
        if is_called(name, pattern) and fits(value):
            return name
    return None


def is_vector(value: NDArray[Any]) -> bool:
    """Whether it is a list of values, be it stored as a row or as a column."""
    return np.squeeze(value).ndim <= 1


def is_one_number(value: NDArray[Any]) -> bool:
    """Whether it is a single real number."""
    return value.size == 1 and value.dtype.kind in "fiu"


def is_text(value: NDArray[Any]) -> bool:
    """Whether it holds text."""
    return value.dtype.kind in "SU"


def texts_of(values: NDArray[Any]) -> list[str]:
    """Each value as text, without the padding of MATLAB's character arrays."""
    if values.dtype.kind == "S":
        return [decode(value).strip() for value in values.ravel().tolist()]
    return [text.strip() for text in values.astype(str).ravel().tolist()]


def described(variables: Variables, most: int = 24) -> str:
    """Their names and shapes, for a message."""
    return listing((f"{name} {value.shape}" for name, value in variables.items()), most) or "none"


def nearest_first(variables: Variables, name: str) -> Variables:
    """The variables other than `name`, but for those of another structure like its own."""
    home, _, field = name.rpartition(".")
    near = {}
    for key in by_nearness(variables, name):
        parent = key.rpartition(".")[0]
        if key != name and (parent in (home, "") or f"{parent}.{field}" not in variables):
            near[key] = variables[key]
    return near


def by_nearness(variables: Variables, name: str) -> Variables:
    """The nearest to `name` first, and none of another item: `data.1.y` for `data.2.eeg.X`."""
    home, distances = name.split(".")[:-1], {}
    for key in variables:
        parent = key.split(".")[:-1]
        shared = sum(1 for _ in takewhile(bool, map(eq, home, parent)))
        if shared < min(len(home), len(parent)) and (home[shared] + parent[shared]).isdecimal():
            continue
        distances[key] = (-shared, len(parent))
    return {key: variables[key] for key in sorted(distances, key=distances.__getitem__)}


def full_name(variables: Variables, asked: str) -> str | None:
    """The variable that the user means: `y` finds `mrk.y`, and letter case matters least."""
    for spell in (str, str.casefold):
        for name in variables:
            if spell(name) == spell(asked):
                return name
        for name in variables:
            if spell(name).endswith(f".{spell(asked)}"):
                return name
    return None


def asked_for(variables: Variables, asked: str, lengths: Sequence[int] = ()) -> NDArray[Any] | None:
    """The variable of that name, or for `NAME.2` the second column of a matrix; else None.

    A matrix is turned if only its rows have the likeliest of the `lengths` that a column may have.
    """
    if (name := full_name(variables, asked)) is not None:
        return variables[name]
    stem, _, number = asked.rpartition(".")
    if not number.isdecimal() or (name := full_name(variables, stem)) is None:
        return None
    matrix = np.squeeze(variables[name])
    if matrix.ndim > 2:
        raise DataError(f"{name} has the shape {matrix.shape}, so it is not a matrix of labels.")
    if matrix.ndim < 2:
        matrix = matrix.reshape(-1, 1)
    fitting = [length for length in lengths if length in matrix.shape]
    if fitting and len(matrix) != fitting[0]:
        matrix = matrix.T
    if not 1 <= int(number) <= matrix.shape[1]:
        raise DataError(
            f"There is no {asked}: the columns of {name} are {stem}.1 to {stem}.{matrix.shape[1]}."
        )
    return matrix[:, int(number) - 1]
