"""Finds labels among named variables: a list, a column of a matrix, or a one-hot matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import DataError, Labels, as_measurement, did_you_mean, is_missing, warn
from eegloom_numpy._naming import (
    Variables,
    first_called,
    full_name,
    get_variable,
    is_called,
    is_text,
    is_vector,
    list_shapes,
    texts_of,
)
from eegloom_timing import label_text

LABELS = (
    r"y(dec|true|train|test)?|truey|(true|class|trial|epoch|train|test)?labels?|class(es)?"
    r"|targets?|(target|stim(ulus)?)freq(s|uency|uencies)?|conditions?|(sleep)?stages?|hypno(gram)?"
)
_CLASS_NAMES = r"class(es|names?)|(label|target)names"


def labels_from(variables: Variables, column: str | None, *, counts_from: int = 1) -> Labels:
    """Return the labels that a file of variables lists, for the hook `eegloom_labels`.

    Args:
        variables: Arrays by name. A field of a structure is named `structure.field`.
        column: The variable that the user named, or `NAME.2` for a matrix's second column.
        counts_from: The number of the first class of a one-hot matrix that has no class names.
    """
    lists = {
        name: value
        for name, value in variables.items()
        if value.dtype.kind in "fiubSU" and value.size and np.squeeze(value).ndim <= 2
    }
    if column is None:
        name = _find_obvious_labels(lists)
        return as_labels(as_label_list(lists, name, lists[name], (), counts_from))
    if len(lists) == 1 and column.rpartition(".")[2].isdecimal():
        # The only array of a file goes by any name, or by none.
        column = f"{next(iter(lists))}.{column.rpartition('.')[2]}"
    values = get_variable(lists, column)
    if values is None:
        raise DataError(
            f"It has no variable {column}.{did_you_mean(column, lists)} "
            f"Give --label-column one of these: {list_shapes(lists)}."
        )
    return as_labels(as_label_list(lists, column, values, (), counts_from))


def as_label_list(
    variables: Variables, name: str, value: NDArray[Any], lengths: Sequence[int], counts_from: int
) -> NDArray[Any]:
    """Return a variable as one value for each trial. A matrix must be one-hot."""
    if is_vector(value):
        return value.ravel()
    matrix = one_hot(value, lengths)
    if matrix is None:
        raise DataError(
            f"{name} is a matrix of shape {value.shape}, not a list of labels. "
            f"Choose a column, as in --label-column {name}.1."
        )
    count = matrix.shape[1]
    names = first_called(variables, _CLASS_NAMES, lambda v: is_text(v) and v.size == count)
    if names is None:
        classes = [str(counts_from + index) for index in range(count)]
        warn(f"{name} is one-hot, so its classes are numbered {classes[0]} to {classes[-1]}.")
    else:
        classes = texts_of(variables[names])
    return np.where(matrix.any(axis=1), np.array(classes)[matrix.argmax(axis=1)], "")


def one_hot(value: NDArray[Any], lengths: Sequence[int] = ()) -> NDArray[Any] | None:
    """Return a one-hot matrix with a row for each trial, or None if the value is not one-hot."""
    matrix = np.squeeze(value)
    if matrix.ndim != 2 or matrix.dtype.kind not in "fiub":
        return None
    if len(matrix) < matrix.shape[1]:  # there are more trials than classes
        matrix = matrix.T
    if lengths and len(matrix) not in lengths:
        return None
    if np.isin(matrix, (0, 1)).all() and matrix.sum(axis=1).max() == 1:
        return matrix
    return None


def has_labels_for(count: int, value: NDArray[Any]) -> bool:
    """Return whether a value has `count` labels, as a list or as a one-hot matrix."""
    return (is_vector(value) and value.size == count) or one_hot(value, [count]) is not None


def as_labels(values: NDArray[Any]) -> Labels:
    """Convert classes to text, with "" for a missing one. A measurement stays numeric."""
    measured = as_measurement(values) if values.dtype.kind == "f" else None
    return _name_labels(values) if measured is None else measured


def label_texts(values: NDArray[Any]) -> list[str]:
    """Return each value as the name of a class or an event, or "" if it is missing."""
    names: list[str] = _name_labels(values).tolist()
    return names


def _name_labels(values: NDArray[Any]) -> Labels:
    distinct, places = np.unique(values.ravel(), return_inverse=True)
    # By way of text, a float32 keeps its shortest spelling: 8.2, and not 8.19999980926514.
    names = ["" if is_missing(text) else label_text(text) for text in texts_of(distinct)]
    return np.array(names, dtype=str)[places]


def _find_obvious_labels(lists: Variables) -> str:
    """Return the one variable that obviously holds the labels, or refuse."""
    several = {name: value for name, value in lists.items() if value.size > 1} or lists
    named = [name for name in several if is_called(name, LABELS)]
    # Beside a list of labels, `classes` names the classes and `labels` may name the channels.
    repeating = [name for name in named if len(np.unique(several[name])) < several[name].size]
    for candidates in (named, repeating, list(several)):
        if len(candidates) == 1:
            return candidates[0]
    if not several:
        raise DataError("It holds no list of labels. Check the file.")
    raise DataError(f"Name its variable of labels with --label-column: {list_shapes(several)}.")


def class_names_beside(variables: Variables, name: str) -> list[str]:
    """Return the names that a file gives to the classes whose codes are in a variable."""
    others = {key: value for key, value in variables.items() if key != full_name(variables, name)}
    names = first_called(others, _CLASS_NAMES, is_text)
    return [] if names is None else texts_of(others[names])
