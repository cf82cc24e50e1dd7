"""Finds which of a file's arrays is the EEG."""

from collections import Counter

from eegloom.plugin import DataError, did_you_mean
from eegloom_numpy._labels import LABELS, one_hot
from eegloom_numpy._naming import Variables, is_called, is_vector, list_shapes
from eegloom_numpy._parts import cell_of_trials, parts_matching, pattern_like

_NOT_EEG = rf"t|times?|timestamps?|{LABELS}|markers?|trig(gers?)?|stim|events?"


def numeric_arrays(variables: Variables) -> Variables:
    """Return the variables that could hold samples."""
    return {
        name: value
        for name, value in variables.items()
        if value.dtype.kind in "fiu" and value.size > 1 and value.ndim <= 3
    }


def find_eeg(variables: Variables, part: str | None) -> str:
    """Return the array that the user names, or else the one that is far larger than the rest."""
    arrays = numeric_arrays(variables)
    if part is not None:
        if part not in arrays:
            raise DataError(
                f"It has no array {part}.{did_you_mean(part, arrays)} It has {list_shapes(arrays)}."
            )
        return part
    candidates = _list_candidates(arrays)
    if not candidates:
        advice = f"Choose among {list_shapes(arrays)} with --part" if arrays else "Check the file"
        raise DataError(f"It holds no array of real numbers that could be EEG. {advice}.")
    if len(candidates) == 1:
        return candidates[0]
    sizes: Counter[str] = Counter()
    for name in candidates:
        sizes[pattern_like(name)] += arrays[name].size
    advice, pattern = "", max(sizes, key=sizes.__getitem__)
    if "*" in pattern and len(parts_matching(variables, pattern)) > 1:
        advice = (
            f" --part '{pattern}' joins trials or runs. Where a * counts people, sessions or "
            "runs, write {subject}, {session} or {run} instead, so that folds keep them together."
        )
    # The first of each kind comes first, lest a long list of trials hide the other arrays.
    in_order = [name for name in arrays if name in candidates]
    firsts = {pattern_like(name): name for name in reversed(in_order)}.values()
    in_order.sort(key=lambda name: name not in firsts)
    shown = {name: arrays[name] for name in in_order}
    raise DataError(
        f"Several of its arrays could be the EEG: {list_shapes(shown, max(8, len(firsts)))}. "
        f"Choose with --part.{advice}"
    )


def find_cell_of_trials(variables: Variables) -> str | None:
    """Return a pattern for the trials if all that could be the EEG lies in one cell, or None."""
    if len(variables) < 2:
        return None
    candidates = _list_candidates(numeric_arrays(variables))
    cells = {name.rpartition(".")[0] for name in candidates}
    if len(candidates) < 2 or len(cells) > 1:
        return None
    return cell_of_trials(variables, cells.pop())


def _list_candidates(arrays: Variables) -> list[str]:
    """Return the name of the largest array, followed by any others that could be the EEG."""
    sizes = {name: value.size for name, value in arrays.items() if not is_called(name, _NOT_EEG)}
    # `y` is usually the labels, but g.tec's recorders give that name to the EEG.
    most = max(sizes.values(), default=0)
    for name, value in arrays.items():
        is_large = not is_vector(value) and value.size > most
        if is_called(name, "y") and is_large and one_hot(value) is None:
            sizes[name] = value.size
    if len(sizes) < 2:
        return list(sizes)
    largest = max(sizes, key=sizes.__getitem__)
    totals: Counter[str] = Counter()  # the trials of a cell are a rival together
    for name, size in sizes.items():
        if arrays[name].ndim == 2 and name.rpartition(".")[2].isdecimal():
            totals[name.rpartition(".")[0]] += size
    cells = {cell: size for cell, size in totals.items() if cell_of_trials(arrays, cell)}
    found = [largest]
    for name, size in sizes.items():
        cell = name.rpartition(".")[0]
        has_its_form = cell in cells or arrays[name].ndim >= arrays[largest].ndim
        if name != largest and has_its_form and cells.get(cell, size) > sizes[largest] / 10:
            found.append(name)
    return found
