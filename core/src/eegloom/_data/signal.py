"""Signal: epochs of samples, with everything known about them."""

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from eegloom._data.channel_names import as_channels, find_channels, index_of
from eegloom._data.clock import RecordingClock, on_the_clock, place_events
from eegloom._data.marks import Marks, drop_absent_marks, rename_marks
from eegloom._data.mne_objects import to_mne
from eegloom._data.plottable import Plottable
from eegloom._data.provenance import Passband, Position, as_passband, as_positions
from eegloom._data.recipe import Recipe
from eegloom._data.summaries import average, to_frame
from eegloom._util.arrays import (
    Array,
    Labels,
    Meta,
    annotations,
    as_floats,
    as_rows,
    take,
)
from eegloom._util.errors import DataError, SpecError, did_you_mean, listing
from eegloom._util.findings import Log, Notes
from eegloom._util.frozen import copy_with, lists_fields
from eegloom._util.memory import require_room_for_samples

if TYPE_CHECKING:
    import pandas as pd

MICROVOLTS = "µV"
_IN_MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "µv": 1.0, "μv": 1.0, "nv": 1e-3}
_UNKNOWN_CLOCK = RecordingClock()
_NUMBERS = (float, int, Real)  # the first two are much quicker to test


class Event(NamedTuple):
    """Something that happened in a recording, `onset` seconds after its first sample."""

    onset: float
    label: str
    duration: float = 0.0


class Gap(NamedTuple):
    """An interruption `onset` seconds into the samples. Its duration is 0 if it is not known."""

    onset: float
    duration: float = 0.0


@lists_fields
@attrs.frozen(init=False, eq=False, repr=False, slots=False)
class Signal(Plottable):
    """Epochs of EEG. A continuous recording is a Signal with one epoch and its events.

    Attributes:
        data: Shape (epochs, channels, samples). An array with fewer axes is one epoch.
        sfreq: The sampling rate in hertz.
        channels: Their names; `ch1`, `ch2`... if none are given.
        labels: One class or target value per epoch, or None.
        meta: One value per epoch under each key, such as subject, run, recording and onset.
        tmin: The time of each epoch's first sample, in seconds from its event.
        unit: "µV", to which data in V, mV or nV is converted, or None if it is not known.
        events: What happened during a continuous recording. One whose label begins with `BAD_`
            marks a bad span.
        gaps: The onset and duration of each interruption. The samples on either side are joined,
            so the onsets of gaps and events count only the seconds that were recorded.
        bads: The channels that are marked as bad, in any of the recordings.
        passband: The frequencies that the amplifier and the filters so far have left, as `low`
            and `high` in hertz. It is 0 to infinity where no filter is known.
        positions: The position of each electrode for which it is known, in metres: x to the
            right, y to the nose and z upwards.
        clock: When the recording began, and the pace of its own clock.
        recipe: How `load` made these epochs from their recordings; None if it did not.
        log: The findings of reading, preparing and cutting those recordings.
    """

    data: Array
    sfreq: float
    channels: tuple[str, ...]
    labels: Labels | None
    meta: Meta
    tmin: float
    unit: str | None
    events: tuple[Event, ...]
    gaps: tuple[Gap, ...]
    bads: tuple[str, ...]
    passband: Passband
    positions: Mapping[str, Position]
    clock: RecordingClock
    recipe: Recipe | None
    log: Log
    _marks: Marks = attrs.field(init=False)

    def __init__(
        self,
        data: ArrayLike,
        sfreq: float,
        channels: Iterable[str] | None = None,
        labels: ArrayLike | None = None,
        meta: Mapping[str, ArrayLike] | None = None,
        tmin: float = 0.0,
        unit: str | None = None,
        events: Iterable[Event] = (),
        gaps: Iterable[float | tuple[float, float]] = (),
        *,
        bads: Iterable[str] = (),
        passband: Sequence[float | None] | None = None,
        positions: Mapping[str, Iterable[float]] | None = None,
        clock: RecordingClock | None = None,
        recipe: Recipe | None = None,
        log: Log | None = None,
    ) -> None:
        vars(self).update(
            data=data,
            sfreq=sfreq,
            channels=channels,
            labels=labels,
            meta=meta,
            tmin=tmin,
            unit=unit,
            events=events,
            gaps=gaps,
            bads=bads,
            passband=passband,
            positions=positions,
            clock=clock,
            recipe=recipe,
            log=log,
        )
        _validate(vars(self), _ARGUMENTS)

    @staticmethod
    def require_room(*shape: float) -> None:
        """Refuse samples of this shape, before they are read, if they would not fit."""
        require_room_for_samples(*shape)

    @property
    def shape(self) -> tuple[int, ...]:
        """(epochs, channels, samples)."""
        return self.data.shape

    @property
    def duration(self) -> float:
        """The length of one epoch in seconds."""
        return float(self.data.shape[-1] / self.sfreq)

    @property
    def times(self) -> Array:
        """The time of each sample in seconds, starting at `tmin`."""
        return self.tmin + np.arange(self.shape[-1], dtype=np.float64) / self.sfreq

    @property
    def notes(self) -> Notes:
        """What was done to each recording as it was read and prepared, by topic."""
        return self.log.notes()

    def replace(self, **changes: Any) -> "Signal":
        """Return a copy with some attributes changed. The rest, even the samples, are shared.

        A channel that is only renamed keeps its position and stays marked as bad. If the samples
        change too, positions and marks are matched to the new channels by name.
        """
        if not changes.keys() <= _ARGUMENTS:
            raise TypeError(f"A Signal has no attribute {listing(changes.keys() - _ARGUMENTS)}.")
        changed = copy_with(self, **changes)
        _validate(vars(changed), changes)
        if changed.channels == self.channels:
            return changed
        old_names = changed.channels if "data" in changes else self.channels
        new_names = dict(zip(old_names, changed.channels, strict=True))
        if "positions" not in changes:
            places = {
                new_names[name]: at for name, at in self.positions.items() if name in new_names
            }
            changed = copy_with(changed, positions=places)
        return changed if "bads" in changes else rename_marks(changed, new_names)

    def with_events(self, events: Iterable[Event]) -> "Signal":
        """Return a copy with these events, which are timed by the recording's own clock.

        That clock keeps running through gaps, so each event is moved to its place among the
        samples. An event that began in a gap begins on the last sample before it. An epoch that is
        cut there then spans the gap, and is dropped.
        """
        placed = map(Event._make, place_events(self, events))
        return self.replace(events=sorted(placed, key=lambda event: event.onset))

    def pick(self, channels: str | Sequence[str]) -> "Signal":
        """Keep the named channels, in the order given. Spellings may differ: `t3` finds `T7`."""
        channels = [channels] if isinstance(channels, str) else channels
        found = {name: index_of(name, self.channels) for name in channels}
        if absent := [name for name, index in found.items() if index is None]:
            raise DataError(
                f"No channel {listing(absent)}.{did_you_mean(absent[0], self.channels)} "
                f"The data has {listing(self.channels, 70)}."
            )
        order = [index for name in channels if (index := found[name]) is not None]
        return self.replace(data=self.data[:, order], channels=[self.channels[i] for i in order])

    def crop(self, tmin: float | None = None, tmax: float | None = None) -> "Signal":
        """Keep the part of each epoch from `tmin` up to, but not including, `tmax`, in seconds.

        The events and gaps in that part are kept, and are timed from its first sample.
        """
        part = self.samples_between(tmin, tmax)
        start, stop = part.start / self.sfreq, part.stop / self.sfreq
        events = [
            Event(max(onset - start, 0), label, min(onset + length, stop) - max(onset, start))
            for onset, label, length in self.events
            if onset < stop and (onset >= start or onset + length > start)
        ]
        gaps = [Gap(onset - start, length) for onset, length in self.gaps if start < onset < stop]
        clock = self.clock
        if clock.start is not None:
            clock = clock._replace(start=clock.start + float(on_the_clock(self, start)))
        return self.replace(
            data=self.data[..., part], tmin=self.tmin + start, events=events, gaps=gaps, clock=clock
        )

    def samples_between(self, tmin: float | None, tmax: float | None) -> slice:
        """Return the slice of samples between two times, which must lie in the epoch."""
        end = self.tmin + self.duration
        tmin, tmax = self.tmin if tmin is None else tmin, end if tmax is None else tmax
        start, length = round((tmin - self.tmin) * self.sfreq), round((tmax - tmin) * self.sfreq)
        start -= start > 0 and start + length == self.shape[-1] + 1  # both were rounded up
        if not 0 <= start < start + length <= self.shape[-1]:
            raise SpecError(
                f"{tmin:g} to {tmax:g} s is not a part of epochs that run from {self.tmin:g} to "
                f"{end:g} s. Choose times inside them, or cut longer epochs (--tmin, --tmax)."
            )
        return slice(start, start + length)

    def average(self, by: str | None = None) -> "Signal":
        """Average all the epochs, or those of each label (`by="label"`) or value of a field.

        The meta of the result has `n_epochs`. The labels and the other fields are kept if they are
        constant within each average.
        """
        return average(self, by)

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas table with a row per sample: epoch, label, meta, time and channels."""
        return to_frame(self)

    def to_mne(self) -> Any:
        """Convert a continuous recording to an MNE Raw, or epochs to MNE Epochs, in volts.

        Events and gaps become annotations, labels become event names, and meta becomes metadata.
        The passband and the positions go too. The unit must be known.
        """
        return to_mne(self)

    def drop_missing(self) -> "Signal":
        """Drop the epochs that hold NaN or infinity."""
        return self[np.isfinite(self.data).all(axis=(1, 2))]

    def fill_missing(self) -> "Signal":
        """Replace NaN and infinity by linear interpolation between their neighbours."""
        data = self.data.copy()
        for epoch, channel in np.argwhere(~np.isfinite(data).all(axis=-1)):
            row = data[epoch, channel]
            known = np.flatnonzero(np.isfinite(row))
            if not known.size:
                raise DataError(
                    f"Channel {self.channels[channel]} has no samples to fill from in epoch "
                    f"{epoch}. Drop the epoch, or leave the channel out."
                )
            row[:] = np.interp(np.arange(row.size), known, row[known])
        return self.replace(data=data)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.data, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, index: Any) -> "Signal":
        rows = as_rows(index)
        part = self.replace(data=self.data[rows], **take(self.labels, self.meta, rows))
        return drop_absent_marks(part)

    def __repr__(self) -> str:
        size = "{} epochs x {} channels x {} samples".format(*self.shape)
        return f"<Signal: {size} at {self.sfreq:g} Hz>"


_ARGUMENTS = frozenset(field.name for field in attrs.fields(Signal) if field.init)


def _validate(fields: dict[str, Any], given: Container[str]) -> None:
    """Check and convert, in place, the attributes that were `given` and those that depend on them.

    Every step calls `replace`, so the attributes that it leaves alone are not checked again.
    """
    if "data" in given:
        fields["data"] = _as_epochs(fields["data"])
    shape = fields["data"].shape
    if "sfreq" in given:
        sfreq = fields["sfreq"]
        if not (isinstance(sfreq, _NUMBERS) and 0 < float(sfreq) < math.inf):
            raise DataError(f"sfreq must be a positive number of hertz, not {sfreq!r}.")
        fields["sfreq"] = float(sfreq)
    if "tmin" in given:
        tmin = fields["tmin"]
        if not (isinstance(tmin, _NUMBERS) and math.isfinite(tmin)):
            raise DataError(f"tmin must be a number of seconds, not {tmin!r}.")
        fields["tmin"] = float(tmin)
    if "unit" in given and fields["unit"] is not None:
        if (factor := microvolts_per(fields["unit"])) != 1:
            fields["data"] = fields["data"] * factor
        fields["unit"] = MICROVOLTS
    if "channels" in given or len(fields["channels"]) != shape[1]:
        fields["channels"] = as_channels(fields["channels"], shape)
    fields["labels"], fields["meta"] = annotations(fields["labels"], fields["meta"], shape[0])
    if "events" in given:
        fields["events"] = tuple([e if type(e) is Event else Event(*e) for e in fields["events"]])
    if "gaps" in given:
        fields["gaps"] = tuple(sorted(map(_as_gap, fields["gaps"])))
    if "bads" in given:
        fields["bads"], fields["_marks"] = find_channels(fields["bads"], fields["channels"]), {}
    if "passband" in given:
        fields["passband"] = as_passband(fields["passband"])
    if "positions" in given:
        fields["positions"] = as_positions(fields["positions"], fields["channels"])
    if fields["clock"] is None:
        fields["clock"] = _UNKNOWN_CLOCK
    if fields["log"] is None:
        fields["log"] = Log()


def _as_epochs(data: ArrayLike) -> Array:
    array = as_floats(data)
    if array.ndim > 3 or 0 in array.shape[-2:]:
        raise DataError(f"EEG has shape (epochs, channels, samples), not {array.shape}.")
    return array.reshape((1,) * (3 - array.ndim) + array.shape)


def microvolts_per(unit: str) -> float:
    """Return the number of microvolts in one `unit`."""
    if (factor := _IN_MICROVOLTS.get(str(unit).strip().lower())) is None:
        raise DataError(f"The unit must be V, mV, uV or nV, not {unit!r}.")
    return factor


def _as_gap(gap: float | tuple[float, float]) -> Gap:
    return Gap(*map(float, gap if isinstance(gap, tuple) else np.ravel(gap)))
