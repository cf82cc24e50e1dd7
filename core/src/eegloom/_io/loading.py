"""Many recordings to one set of epochs, at once or a file at a time."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypeAlias, Unpack

import attrs
import numpy as np

from eegloom._data.signal import Signal
from eegloom._data.validation import end_to_end, same_rate
from eegloom._io.epoching import Epoching
from eegloom._io.paths import Recording, find_recordings, keep_where
from eegloom._io.reading import ReadOptions, read_with
from eegloom._plugins.progress import progress
from eegloom._util.errors import DataError, blame, did_you_mean, listing, warn
from eegloom._util.hints import Positive
from eegloom._util.numeric import resampled
from eegloom._util.options import (
    CutKeywords,
    DataKeywords,
    LoadKeywords,
    ReadKeywords,
    SourceKeywords,
    declared,
    shows_keywords,
)
from eegloom._util.parameters import checked_options

_OWN_OPTIONS = ("sfreq", "unit", "events_file")  # that a field supplies for its recording

Patterns: TypeAlias = Any  # a path or a pattern, a recording in memory, or a list of those


@attrs.define
class Tally:
    """What reading some recordings met, to be reported once for them all.

    Attributes:
        epochs: How many epochs were kept.
        dropped: How many were left out, by reason.
        events: The names of all the events and labels that were seen.
        skipped: The files that hold events but no signal.
    """

    epochs: int = 0
    dropped: Counter[str] = attrs.Factory(Counter)
    events: set[str] = attrs.Factory(set)
    skipped: list[str] = attrs.Factory(list)

    def add(self, other: "Tally") -> None:
        """Count in what other recordings met."""
        self.epochs += other.epochs
        self.dropped.update(other.dropped)
        self.events.update(other.events)
        self.skipped.extend(other.skipped)


@attrs.frozen
class Source:
    """Recordings, and how to cut them. Iterating gives the epochs of one file at a time."""

    recordings: Sequence[Recording]
    epoching: Epoching
    options: ReadOptions
    resample: Positive | None = None
    missing: Literal["drop", "fill"] | None = None
    reject: Positive | None = None
    _in_memory: Mapping[Path, object] = attrs.field(factory=dict, kw_only=True, repr=False)

    @classmethod
    @shows_keywords(DataKeywords)
    def of(cls, patterns: Patterns, **options: Unpack[DataKeywords]) -> "Source":
        """Find the recordings, without reading them.

        Args:
            patterns: As for `load`.
        """
        values = checked_options(options, DataKeywords)
        epoching = Epoching(**{keyword: values[keyword] for keyword in declared(CutKeywords)})
        reading = ReadOptions.of(**{keyword: values[keyword] for keyword in declared(ReadKeywords)})
        recordings, in_memory = _recordings_of(patterns)
        where = {field: np.atleast_1d(v).tolist() for field, v in (values["where"] or {}).items()}
        recordings = keep_where(recordings, where)
        column = reading.label_column
        if column and any(column in each.fields for each in recordings):
            recordings = [_labelled_by(column, each) for each in recordings]
            reading = attrs.evolve(reading, label_column=None)
        elif column and epoching.events is None:
            epoching = attrs.evolve(epoching, events={})
        own = {key: values[key] for key in declared(SourceKeywords) if key != "where"}
        return cls(recordings, epoching, reading, **own, in_memory=in_memory)

    def __iter__(self) -> Iterator[Signal]:
        tally = Tally()
        first: Signal | None = None
        for done, recording in enumerate(self.recordings, start=1):
            epochs = self.epochs_of(recording, tally, first)
            progress("Reading", done, len(self.recordings))
            if epochs is not None:
                if first is None:
                    first = epochs[[0]]
                yield epochs
            del epochs  # or two recordings would be held while the next is read
        self.report(tally)

    def load(self) -> Signal:
        """All the epochs, as one Signal."""
        return end_to_end(list(self))

    def epochs_of(
        self, recording: Recording, tally: Tally, like: Signal | None = None
    ) -> Signal | None:
        """One recording's epochs, or None if it gives none. What it met is added to the tally.

        `like` is an epoch of an earlier recording, which these must be fit to join.
        """
        options = self._options_for(recording)
        signal = read_with(recording, options, self._in_memory.get(recording.path))
        if len(signal) == 0:
            tally.skipped.append(str(recording.path))
            return None
        tally.events.update(event.label for event in signal.events)
        if signal.labels is not None:
            tally.events.update(map(str, signal.labels))
        fields = {key: text for key, text in recording.fields.items() if key not in _OWN_OPTIONS}
        label = fields.pop("label", None)
        meta = {**signal.meta, "recording": str(recording.path), **fields}
        with blame(str(recording.path)):
            epochs = self._cut(signal.replace(meta=meta), tally.dropped)
        if label and self.epoching.events is None:
            epochs = epochs.replace(labels=label)
        epochs = self._screened(epochs, tally.dropped)
        if len(epochs) == 0:
            return None
        if like is not None:
            epochs = _matched(epochs, like)
        tally.epochs += len(epochs)
        return epochs

    def report(self, tally: Tally) -> None:
        """Say what was left out of all the recordings, and refuse what cannot be right."""
        if len(tally.skipped) == len(self.recordings):
            raise DataError(
                f"There are events but no signal in {listing(tally.skipped, 3)}. "
                "Give such a file as the --events-file of a recording."
            )
        if tally.skipped:
            warn(f"Files skipped, which hold events but no signal: {listing(tally.skipped, 3)}.")
        absent = [name for name in self.epoching.events or () if name not in tally.events]
        if absent:
            raise DataError(
                f"No recording has the event {listing(absent)}."
                f"{did_you_mean(absent[0], tally.events)} "
                f"Their events are: {listing(sorted(tally.events), 30) or 'none'}."
            )
        reasons = listing(f"{count} {reason}" for reason, count in tally.dropped.items() if count)
        if tally.epochs == 0:
            suspects = "--tmin, --tmax and --window"
            if self.reject:
                suspects = f"--reject, {suspects}"
            raise DataError(
                f"No epoch is left ({reasons or 'there are no events'}). Check {suspects}."
            )
        if reasons:
            warn(f"Epochs dropped: {reasons}.")

    def _cut(self, signal: Signal, dropped: Counter[str]) -> Signal:
        if self.missing == "fill":
            signal = signal.fill_missing()
        if self.resample is not None:
            Signal.require_room(*signal.shape, self.resample / signal.sfreq)
            data = resampled(signal.data, signal.sfreq, self.resample)
            signal = signal.replace(data=data, sfreq=self.resample)
        is_continuous = len(signal) == 1 and "onset" not in signal.meta
        labelled_by_row = is_continuous and bool(self.options.label_column)
        return self.epoching.cut(signal, dropped, confined=labelled_by_row)

    def _options_for(self, recording: Recording) -> ReadOptions:
        own: dict[str, Any] = {k: v for k, v in recording.fields.items() if k in _OWN_OPTIONS and v}
        try:
            if "sfreq" in own:
                own["sfreq"] = float(own["sfreq"])
            ReadOptions.of(**own)
        except ValueError as error:
            raise DataError(f"{recording.path}: Its sfreq or unit is wrong: {error}") from None
        return attrs.evolve(self.options, **own)

    def _screened(self, epochs: Signal, dropped: Counter[str]) -> Signal:
        if self.missing == "drop":
            whole = epochs.drop_missing()
            dropped["with NaN or infinity"] += len(epochs) - len(whole)
            epochs = whole
        if self.reject is not None:
            with np.errstate(invalid="ignore"):
                loud = (np.ptp(epochs.data, axis=-1) > self.reject).any(axis=-1)
            limit = f"{self.reject:g} {epochs.unit or ''}".strip()
            dropped[f"over {limit} from peak to peak"] += int(loud.sum())
            epochs = epochs[~loud]
        return epochs


@shows_keywords(DataKeywords)
def load(
    patterns: Patterns,
    events: Mapping[Any, Any] | Sequence[Any] | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    window: float | None = None,
    step: float | None = None,
    **options: Unpack[LoadKeywords],
) -> Signal:
    """The epochs of some recordings. With no events and no window, each file is one epoch.

    Args:
        patterns: Files, folders, globs, tables that list files, names of public data, or patterns
            such as `S{subject}/{label}_*.edf`, whose fields fill `labels` and `meta`. An MNE Raw
            or a Signal may stand for a file.
        events: The events to cut epochs around, as a list or as a dict that gives their labels.
        where: Keep only some values of a field, as in `where={"run": [4, 8]}`.
    """
    cutting = CutKeywords(events=events, tmin=tmin, tmax=tmax, window=window, step=step)
    return Source.of(patterns, **cutting, **options).load()


def _recordings_of(patterns: Patterns) -> tuple[list[Recording], dict[Path, object]]:
    """The recordings, and those of them that are in memory, by the names that they are given."""
    is_one = isinstance(patterns, str | os.PathLike | Signal) or hasattr(patterns, "get_data")
    given = [patterns] if is_one or not isinstance(patterns, Iterable) else list(patterns)
    texts, in_memory = [], {}
    for number, item in enumerate(given, start=1):
        if isinstance(item, str | os.PathLike):
            texts.append(os.fspath(item))
        else:
            in_memory[Path(f"recording {number}")] = item
    recordings = [Recording(name, {}) for name in in_memory]
    if texts or not recordings:
        recordings = find_recordings(texts) + recordings
    return recordings, in_memory


def _labelled_by(field: str, recording: Recording) -> Recording:
    """The recording with one of its fields as its label."""
    fields = dict(recording.fields)
    if not (label := fields.pop(field, "")):
        raise DataError(f"{recording.path} has no {field}. Give it one, or leave it out (--where).")
    return Recording(recording.path, fields | {"label": label})


def _matched(epochs: Signal, first: Signal) -> Signal:
    """The epochs with the first file's channel order, if the two files can be joined."""
    one, other = first.meta["recording"][0], epochs.meta["recording"][0]
    if not same_rate(epochs.sfreq, first.sfreq):
        raise DataError(
            f"{one} is at {first.sfreq:g} Hz, but {other} is at {epochs.sfreq:g} Hz. "
            f"Bring them to one rate with --resample {min(first.sfreq, epochs.sfreq):g}."
        )
    if odd := sorted(set(first.channels) ^ set(epochs.channels)):
        raise DataError(
            f"Only one of {one} and {other} has {listing(odd)}. "
            "Name the channels that all files share with --channels."
        )
    if epochs.shape[-1] != first.shape[-1]:
        raise DataError(
            f"{one} gives epochs of {first.duration:g} s, but {other} of {epochs.duration:g} s. "
            "Cut them to one length with --tmax or --window."
        )
    if epochs.unit != first.unit:
        raise DataError(f"Only one of {one} and {other} states its unit. Give the other's --unit.")
    if (epochs.labels is None) != (first.labels is None):
        raise DataError(f"Only one of {one} and {other} has labels. Label both, or neither.")
    return epochs if epochs.channels == first.channels else epochs.pick(first.channels)
