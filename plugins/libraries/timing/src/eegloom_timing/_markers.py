"""Makes events from marker channels, from a label on every sample, and from a file's own epochs."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from eegloom.plugin import DataError, Event, Labels, Signal, listing, warn
from eegloom_channels import find
from eegloom_recordings.readers import ReadOptions
from eegloom_timing._runs import Runs
from eegloom_timing._triggers import find_pulses

_MARKER = re.compile(
    r"markers?(\d*|channel|index|valueint|hardware)|(digd)?trig(gers?)?|status|stim(ulus)?"
    r"|sti(014|101)|events?(id|code)?|elements|annotations?"
)
_LABEL = re.compile(r"class|labels?")
_WHOLE = re.compile(r"(-?\d+)[.,]0*")
_SCIENTIFIC = re.compile(r"-?\d[.,]\d+[eE][+-]\d\d")
_MISSING = re.compile(r"-?(nan|NaN|NAN)|[nN]/[aA]|NA|<NA>|NaT|null|NULL")
_FAILED_FORMULA = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)")
_SAME_TIME = 0.05  # seconds between two copies of a marker, at most


def event_columns(names: Sequence[str], options: ReadOptions) -> dict[str, int]:
    """Map the name of each channel or column that may hold events to its index."""
    if asked := options.label_column or options.event_column:
        return {asked: find(names, asked)}
    return {
        name: place
        for place, name in enumerate(names)
        if _MARKER.fullmatch(_normalize_name(name)) or _LABEL.fullmatch(_normalize_name(name))
    }


def events_from(
    columns: Mapping[str, Labels | Runs], sfreq: float, options: ReadOptions
) -> list[Event]:
    """Return the events in the columns that `event_columns` chose.

    A marker is a change to anything but zero or nothing, and has no duration. In a column of
    labels, each run of one label is an event that lasts as long as the run.
    """
    markers, labelled = {}, []
    for name, column in columns.items():
        runs = column if isinstance(column, Runs) else Runs.of(column)
        _refuse_failed_formulas(name, runs)
        if _holds_labels(_normalize_name(name), options):
            labelled.append(runs)
        else:
            markers[name] = runs
    marks = _take_emotiv_markers(markers)
    marks |= {name: _find_markers(runs, name) for name, runs in markers.items()}
    sources = {
        name: [Event(start / sfreq, label) for start, label in found]
        for name, found in marks.items()
    }
    if any(sources.values()) or not labelled:
        return merged(sources)
    return [
        Event(start / sfreq, label, (stop - start) / sfreq)
        for start, stop, label in _list_labelled_runs(labelled[0])
    ]


def merged(sources: Mapping[str, Sequence[Event]]) -> list[Event]:
    """Merge the events of several marker channels or streams, in order of time.

    If one source only repeats another's code, the event counts once. If two sources use a code at
    different times, it may mean two things. It is then named after its source, as in `keys/1`.
    """
    by_label: dict[str, dict[str, list[Event]]] = {}
    for name, events in sources.items():
        for event in events:
            by_label.setdefault(event.label, {}).setdefault(name, []).append(event)
    found: list[Event] = []
    renamed = []
    for label, users in by_label.items():
        fullest = max(users.values(), key=len)
        if all(events is fullest or _are_repeats(events, fullest) for events in users.values()):
            found += fullest
            continue
        for name, events in users.items():
            renamed.append(f"{name}/{label}")
            found += [event._replace(label=renamed[-1]) for event in events]
    if renamed:
        warn(
            "Several marker channels or streams use one code, so these events are named for "
            f"their source: {listing(renamed)}. --event-column selects a single source."
        )
    return sorted(found, key=lambda event: event.onset)


def lasting(events: Sequence[Event], end: float) -> list[Event]:
    """Extend each event that has no duration to the next onset, and the last one to `end`."""
    onsets = np.unique([event.onset for event in events])
    runs = []
    for event in events:
        later = onsets[onsets.searchsorted(event.onset, "right") :]
        until = float(later[0]) if len(later) else max(end, event.onset)
        runs.append(event._replace(duration=event.duration or until - event.onset))
    return runs


def label_text(value: object) -> str:
    """Return a code or a label as text, so that 2, 2.0 and "2.000" are all "2".

    A missing value gives "". That is NaN, None, `n/a`, or a spreadsheet error such as `#REF!`.
    """
    if isinstance(value, np.float32) and not value.is_integer():
        value = float(str(value))  # 6.1, and not 6.099999904632568
    if isinstance(value, float | np.floating):
        return f"{value + 0:.15g}" if np.isfinite(value) else ""
    return "" if value is None else _normalize_label(str(value))


@lru_cache(maxsize=4096)  # a marker channel repeats a few codes many times
def _normalize_label(text: str) -> str:
    text = text.strip()
    if _MISSING.fullmatch(text) or _FAILED_FORMULA.fullmatch(text):
        return ""
    if _SCIENTIFIC.fullmatch(text):
        return label_text(float(text.replace(",", ".")))
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text


def as_epochs(signal: Signal) -> Signal:
    """Mark a Signal as epoched by its file: give each epoch an onset, and each label an event.

    Events and unknown onsets are timed as if the epochs were laid end to end.
    """
    zeros = np.arange(len(signal)) * signal.duration - signal.tmin
    labels = np.empty(0) if signal.labels is None else signal.labels
    events = [Event(float(zeros[row]), label_text(label)) for row, label in enumerate(labels)]
    return signal.replace(meta={"onset": zeros, **signal.meta}, events=signal.events or events)


def with_bad_epochs(epochs: Signal, rows: Iterable[int]) -> Signal:
    """Add a bad span over each epoch in `rows`, timed as `as_epochs` times events."""
    spans = [Event(row * epochs.duration, "BAD_rejected epoch", epochs.duration) for row in rows]
    return epochs.replace(events=[*epochs.events, *spans])


@lru_cache(maxsize=4096)
def _normalize_name(name: str) -> str:
    return re.sub(r"^eeg\.|[\W_]", "", name.lower())


def _holds_labels(key: str, options: ReadOptions) -> bool:
    return bool(options.label_column or (_LABEL.fullmatch(key) and not options.event_column))


def _are_repeats(events: Sequence[Event], others: Sequence[Event]) -> bool:
    """Return whether every event has one of the `others` at about the same time."""
    times = np.append(np.sort([event.onset for event in others]), np.inf)
    onsets = np.array([event.onset for event in events])
    following = times[times.searchsorted(onsets - _SAME_TIME)]
    return bool((following <= onsets + _SAME_TIME).all())


def _refuse_failed_formulas(name: str, runs: Runs) -> None:
    """Refuse a cell such as #REF!, which has replaced a marker. #N/A only means "missing"."""
    if runs.values.dtype.kind in "fiub":
        return
    texts = {text.strip() for text in set(map(str, runs.values))} - {"#N/A"}
    if failed := sorted(filter(_FAILED_FORMULA.fullmatch, texts)):
        raise DataError(
            f"{name} holds the spreadsheet error {listing(failed)} in place of a marker or a "
            "label. Correct those values."
        )


def _list_labelled_runs(runs: Runs) -> list[tuple[int, int, str]]:
    """Return the start, stop and label of each run that has one. "6" and "6.0" are joined."""
    runs = runs.with_values(np.array([label_text(value) for value in runs.values], dtype=object))
    rows = zip(runs.starts.tolist(), runs.stops.tolist(), runs.values.tolist(), strict=True)
    return [(start, stop, label) for start, stop, label in rows if label]


def _find_markers(runs: Runs, name: str) -> list[tuple[int, str]]:
    if runs.length and runs.values.dtype.kind in "fiu":
        codes = np.where(np.isfinite(runs.values), runs.values, 0).astype(np.float64)
        if ((codes >= 0) & (codes < 2**32) & (codes == codes.round())).all():
            found = find_pulses(runs.with_values(codes.astype(np.int64)), name)
            return [(start, str(code)) for start, code in found]
    return _find_changes(runs)


def _find_changes(runs: Runs) -> list[tuple[int, str]]:
    return [
        (start, label) for start, _, label in _list_labelled_runs(runs) if label not in ("0", "-0")
    ]


def _take_emotiv_markers(columns: dict[str, Runs]) -> dict[str, list[tuple[int, str]]]:
    """Remove Emotiv's two marker columns from `columns`, and return their markers.

    MarkerIndex is a running number, which is negative where a marker ends. MarkerValueInt is its
    code, and is optional.
    """
    names = {_normalize_name(name): name for name in columns}
    if "markerindex" not in names:
        return {}
    name = names["markerindex"]
    marks = [mark for mark in _find_changes(columns.pop(name)) if not mark[1].startswith("-")]
    if "markervalueint" in names:
        column = columns.pop(names["markervalueint"])
        rows = column.starts.searchsorted([start for start, _ in marks], "right") - 1
        labels = [label_text(value) for value in column.values[rows]]
        if all(label not in ("", "0") for label in labels):
            marks = [(start, label) for (start, _), label in zip(marks, labels, strict=True)]
    return {name: marks}
