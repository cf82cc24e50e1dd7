"""Reads a file of variables whose EEG is one array, or several that are laid end to end."""

import re
from functools import partial
from typing import Literal

import attrs
import numpy as np

from eegloom.plugin import DataError, Event, Signal, listing, note
from eegloom.tools import Kind, record
from eegloom_numpy._finding import find_cell_of_trials, find_eeg, numeric_arrays
from eegloom_numpy._labels import LABELS, as_label_list, has_labels_for, label_texts
from eegloom_numpy._naming import Variables, first_called, get_variable, list_shapes
from eegloom_numpy._parts import (
    FIELDS,
    Part,
    cell_of_trials,
    is_pattern,
    parts_matching,
    select_own_items,
    select_scope,
    split_cells,
)
from eegloom_numpy._variables import from_array, read_events_only, read_groups
from eegloom_recordings.readers import ReadOptions


def from_variables(variables: Variables, options: ReadOptions, *, counts_from: int = 1) -> Signal:
    """Make a Signal of the largest array. The others give its rate, channels, labels and so on.

    Args:
        variables: Arrays by name. A field of a structure is named `structure.field`.
        options: The user's. `part` names the EEG, or is a pattern for several arrays of it.
        counts_from: What the first sample is called in a list of positions: 1 in MATLAB.
    """
    # A file of events has nothing that is as long and as wide as EEG.
    if options.events_of and not any(v.ndim > 1 and min(v.shape) > 3 for v in variables.values()):
        listed_events = read_events_only(variables, options, counts_from)
        if listed_events is not None:
            return listed_events
    if options.part is None:
        pattern = find_cell_of_trials(variables)
    elif is_pattern(options.part) and options.part not in variables:
        pattern = options.part
    else:
        pattern = cell_of_trials(variables, options.part)
    if pattern is None:
        return from_array(variables, find_eeg(variables, options.part), options, counts_from)
    return _join_parts(variables, pattern, options, counts_from)


def _join_parts(
    variables: Variables, pattern: str, options: ReadOptions, counts_from: int
) -> Signal:
    """Join the parts, with a gap between each pair. If they have no events, each becomes one."""
    variables = split_cells(variables, pattern)
    parts = parts_matching(variables, pattern)
    if not parts:
        raise DataError(
            f"None of its arrays matches --part {pattern}, where * stands for any part of a name. "
            f"It has {list_shapes(numeric_arrays(variables))}."
        )
    Signal.require_room(sum(variables[part.name].size for part in parts))
    options = attrs.evolve(options, axes=options.axes or _infer_axes(variables, parts))
    signals, labels = [], []
    for part in parts:
        signal, label = _read_part(
            select_scope(variables, pattern, part), part, options, counts_from
        )
        signals.append(signal)
        labels.append(label)
    _require_alike(parts, signals)
    first = signals[0]
    starts = np.cumsum([0] + [signal.shape[-1] for signal in signals[:-1]]) / first.sfreq
    has_cues = any(not e.label.startswith("BAD_") for signal in signals for e in signal.events)
    events, gaps = [], []
    for start, signal, label in zip(starts.tolist(), signals, labels, strict=True):
        if start:
            gaps.append((start, 0.0))
        gaps += [(start + gap.onset, gap.duration) for gap in signal.gaps]
        events += [event._replace(onset=start + event.onset) for event in signal.events]
        if not has_cues and label != "":
            events.append(Event(start, label or "trial", signal.duration))
    note("arrays joined", [part.name for part in parts])
    near = select_scope(variables, pattern, parts[0])
    if not has_cues and labels[0] is None:
        lists = [name for name, v in near.items() if v.ndim < 3 and parts[0].length in v.shape]
        each = [name.rpartition(".")[2] for name in lists if name != parts[0].name]
        record(Kind.COLUMNS, names=each, per="trial")
    own = select_own_items(near, parts[0])
    record(Kind.FIELDS, names=list(_find_fields(own, parts[0])))  # eegloom reads each as a column
    data = np.concatenate([signal.data for signal in signals], axis=-1)
    events.sort(key=lambda event: event.onset)
    return first.replace(data=data, events=events, gaps=gaps, meta={})


def _infer_axes(
    variables: Variables, parts: list[Part]
) -> list[Literal["channels", "samples"]] | None:
    """Return the axes of matrices that differ in length along one axis, which must be time."""
    shapes = {variables[part.name].shape for part in parts}
    if any(len(shape) != 2 for shape in shapes):
        return None
    rows, columns = map(set, zip(*shapes, strict=True))
    if len(rows) > 1 and len(columns) == 1 and max(rows) > max(columns):
        return ["samples", "channels"]
    if len(columns) > 1 and len(rows) == 1 and max(columns) > max(rows):
        return ["channels", "samples"]
    return None


def _read_part(
    variables: Variables, part: Part, options: ReadOptions, counts_from: int
) -> tuple[Signal, str | None]:
    """Read a part and its label, which is None if the file has none, and "" if it is missing."""
    asked, own = options.label_column or options.event_column, select_own_items(variables, part)
    if asked in FIELDS:
        label = _find_fields(own, part).get(str(asked))
    else:
        label = _find_label(variables, own, part, asked, counts_from)
    if asked and (label is not None or _is_empty(own, asked)):
        options = attrs.evolve(options, label_column=None, event_column=None)
        signal = from_array(own, part.name, options, counts_from)
        bad_spans = [event for event in signal.events if event.label.startswith("BAD_")]
        return signal.replace(events=bad_spans), label or ""
    return from_array(own, part.name, options, counts_from), label


def _find_label(
    variables: Variables, own: Variables, part: Part, asked: str | None, counts_from: int
) -> str | None:
    """Find a part's label in a list with one for each part, or in the part's own structure."""
    count, (home, _, last) = part.length, part.name.rpartition(".")
    lists = variables
    if re.search(r"\d$", home) and not re.search(r"\d$", last):
        # A list in a run's own structure is of that run's cues, however many it has.
        lists = {name: v for name, v in variables.items() if not name.startswith(f"{home}.")}
    fits = partial(has_labels_for, count)
    name = asked or first_called(lists, LABELS, fits)
    values = None if name is None else get_variable(lists, name, [count])
    if name is not None and values is not None and fits(values):
        return label_texts(as_label_list(lists, name, values, [count], counts_from))[part.place]
    name = asked or first_called(own, LABELS, lambda value: value.size == 1)
    values = None if name is None else get_variable(own, name)
    return label_texts(values)[0] if values is not None and values.size == 1 else None


def _find_fields(own: Variables, part: Part) -> dict[str, str]:
    """Return the part's subject, session and run, from the pattern or else from its variables."""
    stated = read_groups(own, 1)
    return {key: label_texts(stated[key])[0] for key in FIELDS if key in stated} | part.fields


def _is_empty(variables: Variables, asked: str) -> bool:
    values = get_variable(variables, asked)
    return values is not None and values.size == 0


def _require_alike(parts: list[Part], signals: list[Signal]) -> None:
    first = signals[0]
    for part, signal in zip(parts, signals, strict=True):
        if len(signal) > 1 or "onset" in signal.meta:
            raise DataError(
                f"{part.name} is cut into epochs, and only continuous arrays are joined. "
                "Give --part the name of one."
            )
        differences = {
            "channels": signal.channels != first.channels,
            "rate": signal.sfreq != first.sfreq,
            "unit": signal.unit != first.unit,
        }
        if unlike := [what for what, differs in differences.items() if differs]:
            raise DataError(
                f"{parts[0].name} and {part.name} differ in their "
                f"{listing(unlike)}, so they cannot be joined. "
                "Choose with --part or --channels."
            )
