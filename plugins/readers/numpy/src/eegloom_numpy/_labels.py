"""Labels among named variables: a list, a column of a matrix, or a one-hot matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import DataError, Labels, as_measurement, did_you_mean, is_missing, warn
from eegloom_numpy._naming import (
    Variables,
    asked_for,
    described,
    first_called,
    full_name,
    is_called,
    is_text,
    is_vector,
    texts_of,
)
from eegloom_timing import label_text

LABELS = (
    r"y(dec|true|train|test)?|truey|(true|class|trial|epoch|train|test)?labels?|class(es)?"
    r"|targets?|(target|stim(ulus)?)freq(s|uency|uencies)?|conditions?|(sleep)?stages?|hypno(gram)?"
)
_CLASS_NAMES = r"class(es|names?)|(label|target)names"


def labels_from(variables: Variables, column: str | None, *, counts_from: int = 1) -> Labels:
    """The labels that a file of variables lists, for the hook `eegloom_labels`.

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
        name = _evident(lists)
        return as_labels(listed(lists, name, lists[name], (), counts_from))
    if len(lists) == 1 and column.rpartition(".")[2].isdecimal():
        # The only array of a file goes by any name, or by none.
        column = f"{next(iter(lists))}.{column.rpartition('.')[2]}"
    values = asked_for(lists, column)
    if values is None:
        raise DataError(
            f"It has no variable {column}.{did_you_mean(column, lists)} "
            f"Give --label-column one of these: {described(lists)}."
        )
    return as_labels(listed(lists, column, values, (), counts_from))


def listed(
    variables: Variables, name: str, value: NDArray[Any], lengths: Sequence[int], counts_from: int
) -> NDArray[Any]:
    """A variable as one value for each trial. Of matrices, only a one-hot one can be that."""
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
    """The matrix with a row for each trial, if it marks at most one class in each; else None."""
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
    """Whether it has a label for each of so many trials, as a list or as a one-hot matrix."""
    return (is_vector(value) and value.size == count) or one_hot(value, [count]) is not None


def as_labels(values: NDArray[Any]) -> Labels:
    """Classes as text, with "" for a missing one. A measurement stays numbers."""
    measured = as_measurement(values) if values.dtype.kind == "f" else None
    return np.array(label_texts(values)) if measured is None else measured


def label_texts(values: NDArray[Any]) -> list[str]:
    """Each value as the name of a class or an event; empty where there is none."""
    # By way of text, a float32 keeps its shortest spelling: 8.2, and not 8.19999980926514.
    return ["" if is_missing(text) else label_text(text) for text in texts_of(values)]


def _evident(lists: Variables) -> str:
    several = {name: value for name, value in lists.items() if value.size > 1} or lists
    named = [name for name in several if is_called(name, LABELS)]
    # Beside a list of labels, `classes` names the classes and `labels` may name the channels.
    repeating = [name for name in named if len(np.unique(several[name])) < several[name].size]
    for candidates in (named, repeating, list(several)):
        if len(candidates) == 1:
            return candidates[0]
    if not several:
        raise DataError("It holds no list of labels. Check the file.")
    raise DataError(f"Name its variable of labels with --label-column: {described(several)}.")


def class_names_beside(variables: Variables, name: str) -> list[str]:
    """The names that a file gives to the classes whose codes are in a variable."""
    others = {key: value for key, value in variables.items() if key != full_name(variables, name)}
    names = first_called(others, _CLASS_NAMES, is_text)
    return [] if names is None else texts_of(others[names])
