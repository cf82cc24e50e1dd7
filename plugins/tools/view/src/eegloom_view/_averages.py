"""The average spectrum and time course of each class, in a recording and over a cohort."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eegloom.plugin import Array, Indices, Labels, Signal
from eegloom_view._packing import Json, pack
from eegloom_view._spectra import Spectra, epoch_spectra

_MOST_CLASSES = 12
_MOST_TIMES = 250
_ALL = "All epochs"


class Curves(NamedTuple):
    """For each class, a curve for each channel, and the number of epochs or recordings in it."""

    first: float
    step: float
    values: dict[str, Array]
    counts: dict[str, int]

    def as_json(self) -> Json:
        """Return the data that the page draws."""
        classes = [
            {"label": label, "count": self.counts[label], "values": pack(self.values[label])}
            for label in _commonest(self.counts)
        ]
        return {"first": self.first, "step": self.step, "classes": classes}


class Averages(NamedTuple):
    """The averages of some epochs. Only epochs that are locked to an event have `courses`."""

    channels: tuple[str, ...]
    unit: str
    spectra: Curves
    courses: Curves | None
    remarks: Sequence[str] = ()

    def as_json(self) -> Json:
        """Return the data that the page draws."""
        remarks = list(self.remarks)
        if len(self.spectra.counts) > _MOST_CLASSES:
            remarks.append(
                f"Shown are the {_MOST_CLASSES} commonest of {len(self.spectra.counts)} classes."
            )
        return {
            "channels": self.channels,
            "unit": self.unit,
            "spectra": self.spectra.as_json(),
            "courses": self.courses and self.courses.as_json(),
            "remarks": remarks,
        }


def class_names(epochs: Signal) -> Labels:
    """Return each epoch's class as text. Without classes, all epochs get the same name."""
    labels = epochs.labels
    if labels is None or (labels.dtype.kind == "f" and len(np.unique(labels)) > _MOST_CLASSES):
        return np.full(len(epochs), _ALL)
    return labels.astype(str)


def average_epochs(epochs: Signal, locked: bool) -> Averages:
    """Average one recording's epochs. `locked` says whether they are timed from events."""
    names = class_names(epochs)
    rows = {str(name): np.flatnonzero(names == name) for name in np.unique(names)}
    counts = {name: len(each) for name, each in rows.items()}
    powers = {}
    for name, each in rows.items():
        hertz, powers[name] = epoch_spectra(epochs, each)
    courses = None
    if locked:
        merged = math.ceil(epochs.shape[-1] / _MOST_TIMES)
        first = epochs.tmin + (merged - 1) / 2 / epochs.sfreq
        values = {name: _course(epochs, each, merged) for name, each in rows.items()}
        courses = Curves(first, merged / epochs.sfreq, values, counts)
    spectra = Curves(hertz, hertz, powers, counts)
    return Averages(epochs.channels, epochs.unit or "", spectra, courses)


def whole_averages(signal: Signal, spectra: Spectra, label: str | None) -> Averages:
    """Treat a recording that is not cut as the single epoch of its class."""
    name = label or "All recordings"
    curves = Curves(spectra.hertz, spectra.hertz, {name: spectra.channels}, {name: 1})
    return Averages(signal.channels, signal.unit or "", curves, None)


def _course(epochs: Signal, rows: Indices, merged: int) -> Array:
    """Return each channel's mean over its epochs without NaN, minus its baseline."""
    course = np.full(epochs.shape[1:], np.nan)
    for channel in range(len(course)):
        samples = epochs.data[rows, channel]
        whole = samples[np.isfinite(samples).all(axis=-1)]
        if len(whole):
            course[channel] = whole.mean(axis=0)
    baseline = course
    if epochs.tmin < 0:
        baseline = course[:, epochs.times < 0]
    course = course - baseline.mean(axis=-1, keepdims=True)
    kept = course.shape[-1] // merged * merged
    return np.asarray(course[:, :kept].reshape(len(course), -1, merged).mean(axis=-1))


def _commonest(counts: dict[str, int]) -> list[str]:
    return sorted(label for label, _ in Counter(counts).most_common(_MOST_CLASSES))


class _Sum:
    """A running sum of the curves of several recordings, which ignores NaN."""

    def __init__(self, like: Curves) -> None:
        self.first, self.step = like.first, like.step
        self.totals: dict[str, Array] = {}
        self.known: dict[str, Array] = {}
        self.counts: Counter[str] = Counter()

    def add(self, curves: Curves, order: Indices) -> None:
        for label, values in curves.values.items():
            known = np.isfinite(values[order])
            self.totals[label] = self.totals.get(label, 0) + np.where(known, values[order], 0)
            self.known[label] = self.known.get(label, 0) + known.astype(float)
            self.counts[label] += 1

    def mean(self, order: Indices) -> Curves:
        values = {
            label: (total / np.where(self.known[label] > 0, self.known[label], np.nan))[order]
            for label, total in self.totals.items()
        }
        return Curves(self.first, self.step, values, dict(self.counts))


class GrandAverage:
    """The mean of recordings' averages, over those with the commonest channels, rate and length."""

    def __init__(self) -> None:
        self._sums: dict[object, tuple[Averages, list[_Sum]]] = {}
        self._counts: Counter[object] = Counter()

    def add(self, averages: Averages) -> None:
        """Add one recording."""
        parts = [each for each in (averages.spectra, averages.courses) if each is not None]
        axes = [(part.first, part.step, next(iter(part.values.values())).shape) for part in parts]
        layout = (frozenset(averages.channels), averages.unit, *axes)
        _, sums = self._sums.setdefault(layout, (averages, [_Sum(part) for part in parts]))
        for total, part in zip(sums, parts, strict=True):
            # Files may list the same channels in different orders.
            total.add(part, np.argsort(averages.channels))
        self._counts[layout] += 1

    def as_json(self) -> Json | None:
        """Return the data that the page draws, or None if no recording gave epochs."""
        if not self._counts:
            return None
        [(layout, count)] = self._counts.most_common(1)
        like, sums = self._sums[layout]
        order = np.argsort(np.argsort(like.channels))
        remarks = []
        if others := self._counts.total() - count:
            remarks.append(
                f"Recordings left out, as their channels, rate or length differ: {others}."
            )
        courses = sums[1].mean(order) if like.courses else None
        return Averages(like.channels, like.unit, sums[0].mean(order), courses, remarks).as_json()
