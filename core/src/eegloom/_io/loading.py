"""Many recordings to one set of epochs, at once or a file at a time."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np

from eegloom._data.signal import Signal
from eegloom._data.validation import same_rate
from eegloom._io.epoching import Epoching
from eegloom._io.paths import Recording, find_recordings, keep_where
from eegloom._io.reading import ReadOptions, read_with
from eegloom._plugins.progress import progress
from eegloom._util import parameters
from eegloom._util.arrays import join_meta
from eegloom._util.errors import DataError, blame, did_you_mean, listing, warn
from eegloom._util.numeric import resampled
from eegloom._util.parameters import Positive

_OWN_OPTIONS = ("sfreq", "unit", "events_file")  # that a field supplies for its recording

Patterns: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


@attrs.frozen
class Source:
    """Recordings, and how to cut them. Iterating gives the epochs of one file at a time."""

    recordings: Sequence[Recording]
    epoching: Epoching
    options: ReadOptions
    resample: Positive | None = None
    missing: Literal["drop", "fill"] | None = None
    reject: Positive | None = None

    @classmethod
    def of(
        cls,
        patterns: Patterns,
        *,
        where: Mapping[str, Any] | None = None,
        resample: float | None = None,
        missing: Any = None,
        reject: float | None = None,
        **options: Any,
    ) -> "Source":
        """Find the recordings, without reading them. The arguments are those of `load`."""
        cutting = {name: options.pop(name, None) for name in attrs.fields_dict(Epoching)}
        epoching, reading = Epoching(**cutting), ReadOptions.of(**options)
        for name, value in {"resample": resample, "missing": missing, "reject": reject}.items():
            parameters.check(name, attrs.fields_dict(cls)[name].type, value)
        given = [patterns] if isinstance(patterns, str | os.PathLike) else patterns
        recordings = find_recordings([os.fspath(pattern) for pattern in given])
        conditions = {field: np.atleast_1d(v).tolist() for field, v in (where or {}).items()}
        recordings = keep_where(recordings, conditions)
        if (column := reading.label_column) and any(column in each.fields for each in recordings):
            recordings = [_labelled_by(column, each) for each in recordings]
            reading = attrs.evolve(reading, label_column=None)
        elif column and epoching.events is None:
            epoching = attrs.evolve(epoching, events={})
        return cls(recordings, epoching, reading, resample, missing, reject)

    def __iter__(self) -> Iterator[Signal]:
        dropped: Counter[str] = Counter()
        events: set[str] = set()
        skipped: list[str] = []
        first: Signal | None = None
        for done, recording in enumerate(self.recordings, start=1):
            epochs = self._epochs(recording, dropped, events)
            progress("Reading", done, len(self.recordings))
            if epochs is None:
                skipped.append(str(recording.path))
            elif len(epochs):
                first = epochs[[0]] if first is None else first
                yield _matched(epochs, first)
            del epochs
        if len(skipped) == len(self.recordings):
            raise DataError(
                f"There are events but no signal in {listing(skipped, 3)}. "
                "Give such a file as the --events-file of a recording."
            )
        if skipped:
            warn(f"Files skipped, which hold events but no signal: {listing(skipped, 3)}.")
        self._report(dropped, events, empty=first is None)

    def load(self) -> Signal:
        """All the epochs, as one Signal."""
        parts = list(self)
        labels = [part.labels for part in parts if part.labels is not None]
        return parts[0].replace(
            data=np.concatenate([part.data for part in parts]) if parts[1:] else parts[0].data,
            labels=np.concatenate(labels) if labels else None,
            meta=join_meta([part.meta for part in parts], [len(part) for part in parts]),
        )

    def _epochs(
        self, recording: Recording, dropped: Counter[str], events: set[str]
    ) -> Signal | None:
        if not len(signal := read_with(recording, self._options_for(recording))):
            return None
        events.update(event.label for event in signal.events)
        events.update(() if signal.labels is None else map(str, signal.labels))
        fields = {key: text for key, text in recording.fields.items() if key not in _OWN_OPTIONS}
        label = fields.pop("label", None)
        with blame(str(recording.path)):
            signal = signal.replace(
                meta={**signal.meta, "recording": str(recording.path), **fields}
            )
            if self.missing == "fill":
                signal = signal.fill_missing()
            if self.resample is not None:
                Signal.require_room(*signal.shape, self.resample / signal.sfreq)
                data = resampled(signal.data, signal.sfreq, self.resample)
                signal = signal.replace(data=data, sfreq=self.resample)
            by_row = bool(self.options.label_column) and "onset" not in signal.meta
            epochs = self.epoching.cut(signal, dropped, confined=by_row and len(signal) == 1)
        if label and self.epoching.events is None:
            epochs = epochs.replace(labels=label)
        return self._screened(epochs, dropped)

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

    def _report(self, dropped: Counter[str], events: set[str], empty: bool) -> None:
        if absent := [name for name in self.epoching.events or () if name not in events]:
            raise DataError(
                f"No recording has the event {listing(absent)}.{did_you_mean(absent[0], events)} "
                f"Their events are: {listing(sorted(events), 30) or 'none'}."
            )
        reasons = listing(f"{count} {reason}" for reason, count in dropped.items() if count)
        if empty:
            raise DataError(
                f"No epoch is left ({reasons or 'there are no events'}). "
                f"Check {'--reject, ' * bool(self.reject)}--tmin, --tmax and --window."
            )
        if reasons:
            warn(f"Epochs dropped: {reasons}.")


def load(
    patterns: Patterns,
    events: Mapping[Any, Any] | Sequence[Any] | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    window: float | None = None,
    step: float | None = None,
    **options: Any,
) -> Signal:
    """The epochs of some recordings. With no events and no window, each file is one epoch.

    Args:
        patterns: Files, folders, globs, tables that list files, names of public data, or patterns
            such as `S{subject}/{label}_*.edf`, whose fields fill `labels` and `meta`.
        events: The events to cut epochs around, as a list or as a dict that gives their labels.
        tmin: An epoch's start, in seconds from its event or else from the recording's start.
        tmax: Its end, which is not included.
        window: Cut windows of this many seconds, inside each event if `events` is given.
        step: Seconds between the starts of windows. By default they do not overlap.
        options: `where={"run": [4, 8]}` keeps some values of a field. `resample` brings every
            file to one rate. `missing` is "drop" or "fill", for NaN. `reject` drops the epochs in
            which a channel exceeds that amplitude from peak to peak. The rest go to `read`.
    """
    options |= {"events": events, "tmin": tmin, "tmax": tmax, "window": window, "step": step}
    return Source.of(patterns, **options).load()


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
