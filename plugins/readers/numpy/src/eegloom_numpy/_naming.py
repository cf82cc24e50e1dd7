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
    """Return whether a name's last part matches a pattern, ignoring case and underscores."""
    return bool(re.fullmatch(pattern, name.rpartition(".")[2].replace("_", "").lower()))


def first_called(
    variables: Variables, pattern: str, fits: Callable[[NDArray[Any]], bool]
) -> str | None:
    """Return the name of the first variable that matches the pattern and whose value fits."""
    for name, value in variables.items():
        if is_called(name, pattern) and fits(value):
            return name
    return None


def is_vector(value: NDArray[Any]) -> bool:
    """Return whether an array is a list of values, stored as a row or as a column."""
    return np.squeeze(value).ndim <= 1


def is_one_number(value: NDArray[Any]) -> bool:
    """Return whether an array is a single real number."""
    return value.size == 1 and value.dtype.kind in "fiu"


def is_text(value: NDArray[Any]) -> bool:
    """Return whether an array holds text."""
    return value.dtype.kind in "SU"


def texts_of(values: NDArray[Any]) -> list[str]:
    """Return each value as text, without the padding of MATLAB's character arrays."""
    if values.dtype.kind == "S":
        return [decode(value).strip() for value in values.ravel().tolist()]
    return [text.strip() for text in values.astype(str).ravel().tolist()]


def list_shapes(variables: Variables, most: int = 24) -> str:
    """List the variables' names and shapes, for a message."""
    return listing((f"{name} {value.shape}" for name, value in variables.items()), most) or "none"


def select_neighbours(variables: Variables, name: str) -> Variables:
    """Return the variables that may describe `name`, the nearest first.

    Structures that have an array of the same name are left out, since they describe their own.
    So is `y_train` beside `X_test`, and `y_test` beside `X_train`.
    """
    home, _, field = name.rpartition(".")
    split, near = _find_split(field), {}
    for key in sort_by_nearness(variables, name):
        parent, _, own = key.rpartition(".")
        if split and _find_split(own) not in ("", split):
            continue
        if key != name and (parent in (home, "") or f"{parent}.{field}" not in variables):
            near[key] = variables[key]
    return near


def _find_split(field: str) -> str:
    """Return "train" or "test" if a name has that word, or else ""."""
    return next((word for word in ("train", "test") if word in field.lower()), "")


def sort_by_nearness(variables: Variables, name: str) -> Variables:
    """Sort the variables by how near they lie to `name` in the file's structures.

    Other items of the same cell are left out, as `data.1.y` is for `data.2.eeg.X`.
    """
    home, distances = name.split(".")[:-1], {}
    for key in variables:
        parent = key.split(".")[:-1]
        shared = sum(1 for _ in takewhile(bool, map(eq, home, parent)))
        if shared < min(len(home), len(parent)) and (home[shared] + parent[shared]).isdecimal():
            continue
        distances[key] = (-shared, len(parent))
    return {key: variables[key] for key in sorted(distances, key=distances.__getitem__)}


def full_name(variables: Variables, asked: str) -> str | None:
    """Return the variable that the user means: `y` finds `mrk.y`. An exact match comes first."""
    for spell in (str, str.casefold):
        for name in variables:
            if spell(name) == spell(asked):
                return name
        for name in variables:
            if spell(name).endswith(f".{spell(asked)}"):
                return name
    return None


def get_variable(
    variables: Variables, asked: str, lengths: Sequence[int] = ()
) -> NDArray[Any] | None:
    """Return the named variable, or the second column of a matrix for `NAME.2`, or None.

    `lengths` are the lengths that a column may have, the likeliest first. A matrix is transposed if
    its rows have such a length and its columns do not.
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
