"""Reads events from a list of positions and a list of classes, such as `mrk.pos` and `mrk.y`."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, DataError, Event, listing, note, warn
from eegloom_numpy._event_tables import is_event_table, read_event_table
from eegloom_numpy._labels import (
    LABELS,
    as_label_list,
    class_names_beside,
    has_labels_for,
    label_texts,
)
from eegloom_numpy._naming import (
    Variables,
    first_called,
    full_name,
    get_variable,
    is_called,
    is_one_number,
    is_vector,
)
from eegloom_recordings.readers import ReadOptions

_IN_SAMPLES = (
    r"(event|trial|cue|stim|marker|trigger|onset)?(pos|positions?|samples?|latency|latencies)"
    r"|trials?|trig|t"
)
_ONSETS = r"(event|trial|cue|stim|marker)?onsets?|(event|trial|cue|stim|marker)times?"
_CODES = r"(event|stim|marker|trigger)?(typ|types?|codes?|values?|desc|descriptions?)|eventids?|toe"
_OVERRUN = 2  # times in seconds may run this far past a recording that was cut short
_DURATIONS = r"dur|durations?"
_REJECTED = r"art[ie]facts?(selection)?|(bad|rejected)trials?|rejected"


def find_positions(variables: Variables, samples: int, options: ReadOptions) -> list[str]:
    """Return the variables that may list the positions of events in a recording of this length."""
    found = []
    for name, value in variables.items():
        if value.dtype.kind not in "fiu" or not 0 < value.size < samples / 2:
            continue
        if is_event_table(name, value):
            found.append(name)
        elif is_vector(value) and np.isfinite(value).all() and _lists_positions(name, value):
            # `trial` and `t` are also the names of trial numbers and of time axes.
            is_sure = is_called(name, r"pos|.+(pos|samples?|onsets?)") and value.size > 1
            if is_sure or _classes_of(variables, name, options) is not None:
                found.append(name)
    return found


def read_listed_events(
    variables: Variables, options: ReadOptions, sfreq: float, samples: int, counts_from: int
) -> list[Event] | None:
    """Return the listed events, or None if no list exists or suits the user's column.

    If the classes are asked for with --label-column, each lasts until the next position.
    """
    asked = options.label_column or options.event_column
    names = find_positions(variables, samples, options)
    if asked and (itself := full_name(variables, asked)) in names:
        names = [itself]
    elif asked:
        names = [name for name in names if _classes_of(variables, name, options) is not None]
        # The classes `mrk.y` belong to the positions in `mrk`, if that structure has any.
        home = (itself or asked).rpartition(".")[0]
        names = [name for name in names if name.rpartition(".")[0] == home] or names
    if not names:
        table = first_called(variables, "events?", lambda value: value.ndim == 2 and value.size > 0)
        if table is not None and not asked:
            warn(
                f"{table} is not read as events. Its first column must be the sample, and its last "
                "the code. Or list the events in an --events-file."
            )
        return None
    lists = [_read_list(variables, name, options, sfreq, samples, counts_from) for name in names]
    if options.at_cues:  # each cue takes the class at its own onset, whichever list it came from
        return sorted({event for events in lists for event in events})
    if all(_are_same_events(events, lists[0], sfreq) for events in lists[1:]):
        return lists[0]
    raise DataError(
        f"Several of its variables may list the events, and they differ: {listing(names)}. Name "
        "the positions with --event-column, and their classes with --label-column."
    )


def _are_same_events(one: list[Event], other: list[Event], sfreq: float) -> bool:
    """Return whether two lists agree to a sample, as one in samples and one in seconds do."""
    return len(one) == len(other) and all(
        ours.label == theirs.label and abs(ours.onset - theirs.onset) < 1.5 / sfreq
        for ours, theirs in zip(one, other, strict=True)
    )


def _read_list(
    variables: Variables,
    name: str,
    options: ReadOptions,
    sfreq: float,
    samples: int,
    counts_from: int,
) -> list[Event]:
    """Return the events of one list of positions, or of one matrix of events."""
    value = variables[name]
    if is_event_table(name, value):
        return read_event_table(variables, name, sfreq, counts_from)
    origin, rate = _find_scale(variables, name, sfreq, samples, counts_from)
    onsets = (value.ravel().astype(np.float64) - origin) / rate
    durations = _read_durations(variables, name) / rate
    if options.label_column and not durations.any():
        ends = np.unique(np.append(onsets, max(samples / sfreq, onsets.max()) + 1 / sfreq))
        durations = np.minimum(ends[ends.searchsorted(onsets, "right")], samples / sfreq) - onsets
    labels = _read_labels(variables, name, options, counts_from)
    events = [
        Event(float(onset), label, float(duration))
        for onset, label, duration in zip(onsets, labels, durations, strict=True)
        if label
    ]
    return sorted(events + _mark_rejected(variables, name, onsets, samples / sfreq))


def _mark_rejected(variables: Variables, name: str, onsets: Array, end: float) -> list[Event]:
    """Return a bad span for each trial that is flagged, lasting until the next trial begins."""
    siblings = _siblings(variables, name)

    def fits(value: NDArray[Any]) -> bool:
        is_list = value.size == len(onsets) and value.dtype.kind in "fiub"
        return is_list and bool(np.isin(value, (0, 1)).all())

    flags = first_called(siblings, _REJECTED, fits)
    if flags is None:
        return []
    edges = np.append(np.sort(onsets), max(end, onsets.max()))
    starts = onsets[siblings[flags].ravel() == 1]
    stops = edges[edges[:-1].searchsorted(starts, "right")]
    spans = zip(starts.tolist(), stops.tolist(), strict=True)
    return [Event(start, "BAD_rejected trial", stop - start) for start, stop in spans]


def _lists_positions(name: str, value: NDArray[Any]) -> bool:
    if is_called(name, _ONSETS) or name.lower().endswith("mrk.time"):
        return True
    if not is_called(name, _IN_SAMPLES) or value.min() < 0:
        return False
    if is_called(name, r"trials?|trig|t|samples?"):
        return value.size > 1 and bool((np.diff(value.ravel().astype(np.float64)) > 1).all())
    return True


def _siblings(variables: Variables, name: str) -> Variables:
    """Return the other fields of a variable's structure, and of the structures inside that."""
    home = name[: name.rfind(".") + 1]
    return {key: value for key, value in variables.items() if key.startswith(home) and key != name}


def _classes_of(
    variables: Variables, name: str, options: ReadOptions
) -> tuple[str, NDArray[Any]] | None:
    """Return the name and values of the list that has a class for each position."""
    count = variables[name].size
    fits = partial(has_labels_for, count)
    asked = options.label_column or options.event_column
    if asked and full_name(variables, asked) != name:
        values = get_variable(variables, asked, [count])
        return (asked, values) if values is not None and fits(values) else None
    siblings = _siblings(variables, name)
    for pattern in ("y", LABELS, _CODES):
        # Beside a `type` that is always "Stimulus", it is `value` that tells events apart.
        found = first_called(siblings, pattern, lambda v: fits(v) and len(np.unique(v)) > 1)
        found = found or first_called(siblings, pattern, fits)
        if found is not None:
            return found, siblings[found]
    return None


def _read_labels(
    variables: Variables, name: str, options: ReadOptions, counts_from: int
) -> list[str]:
    count, classes = variables[name].size, _classes_of(variables, name, options)
    if options.event_column and full_name(variables, options.event_column) == name:
        return ["event"] * count
    if classes is None:
        siblings = _siblings(variables, name)
        other = first_called(siblings, "y", is_vector)
        if other is not None and "." in name:
            raise DataError(
                f"{name} has {count} positions, but {other} has {siblings[other].size} classes. "
                f"Correct the file, or take the positions alone with --event-column {name}."
            )
        return ["event"] * count
    labels = label_texts(as_label_list(variables, *classes, [count], counts_from))
    if is_vector(classes[1]):
        note("class names in the file", class_names_beside(variables, classes[0]))
    if unlabelled := labels.count(""):
        warn(
            f"{unlabelled} of the {count} positions in {name} have no class in {classes[0]}, and "
            f"are left out. --event-column {name} keeps them all, each as `event`."
        )
    return labels


def _find_scale(
    variables: Variables, name: str, sfreq: float, samples: int, counts_from: int
) -> tuple[int, float]:
    """Return the position of the first sample, and the number of positions in a second."""
    value = variables[name]
    if name.lower().endswith("mrk.time"):  # the Berlin toolbox's, in milliseconds
        return 0, 1000
    is_whole, last = (value == value.round()).all(), value.max()
    # Times that fit as seconds are seconds. As samples, they would all lie at the very start.
    fits_as_seconds = last <= samples / sfreq
    if is_called(name, _ONSETS) and not is_called(name, _IN_SAMPLES):
        if fits_as_seconds or (not is_whole and last <= _OVERRUN * samples / sfreq):
            return 0, 1
        # Samples reach far into the recording. Smaller or larger numbers could be milliseconds.
        if not (is_whole and (samples / 2 < last or sfreq == 1000) and last <= samples):
            raise DataError(
                f"The unit of {name} is unclear: it runs to {last:g}, and the recording has "
                f"{samples} samples in {samples / sfreq:g} s. Save it in seconds, or as samples "
                "under the name onset_sample."
            )
    elif is_called(name, ".*latenc.*") and not is_whole and fits_as_seconds:
        return 0, 1  # EEGLAB's latencies, which are samples, may have fractions too
    origin = 0 if value.min() == 0 else counts_from
    siblings = _siblings(variables, name)
    own_rate = first_called(siblings, "fs|samplerate", lambda v: is_one_number(v) and v.item() > 0)
    if own_rate is not None and "." in name:
        return origin, float(siblings[own_rate].item())
    return origin, sfreq


def _read_durations(variables: Variables, name: str) -> Array:
    count, siblings = variables[name].size, _siblings(variables, name)
    found = first_called(siblings, _DURATIONS, lambda v: v.size == count and v.dtype.kind in "fiu")
    if found is None:
        return np.zeros(count)
    return np.nan_to_num(siblings[found].ravel().astype(np.float64))
