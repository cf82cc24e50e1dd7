"""The base class of the detectors: their result, its summary as features, and input checks."""

import math
from typing import ClassVar, NamedTuple

import numpy as np

from eegloom.plugin import (
    Array,
    DataError,
    Extractor,
    FeatureSet,
    Indices,
    Signal,
    SpecError,
    columns_for,
    require_samples,
    safe_divide,
    warn,
)

SHORTEST = 1.0  # the shortest stretch that a detector can search, in seconds

_MEASURES = ("density", "amplitude", "duration", "frequency")
_PLAUSIBLE_MICROVOLTS = (2.0, 2000.0)  # from peak to peak, in a typical second of EEG


class Found(NamedTuple):
    """Events found in an array: their rows, times in seconds, peak-to-peak µV and hertz."""

    row: Indices
    onset: Array
    duration: Array
    amplitude: Array
    frequency: Array


class Detector(Extractor):
    """An extractor that finds events in each channel, and gives their density and their means."""

    event: ClassVar[str]  # the label of a detected event

    def find(self, rows: Array, sfreq: float) -> Found:
        """Find the events in each row of an array in µV, sorted by row and then by time."""
        raise NotImplementedError

    def apply(self, signal: Signal) -> FeatureSet:
        require_samples(signal.data, round(SHORTEST * signal.sfreq))
        self.check_signal(signal)
        rows = signal.data.reshape(-1, signal.shape[-1])
        found = self.find(rows, signal.sfreq)
        counts = np.bincount(found.row, minlength=len(rows))
        measures = [60 * counts / signal.duration]
        for values in (found.amplitude, found.duration, found.frequency):
            measures.append(safe_divide(np.bincount(found.row, values, len(rows)), counts))
        table = np.hstack([each.reshape(len(signal), -1) for each in measures])
        return self.table(signal, table, columns_for(self.traits.name, _MEASURES, signal.channels))

    def band_needed(self) -> tuple[float, float]:
        """Return the range of frequencies that earlier filters must have kept."""
        raise NotImplementedError

    def check_signal(self, signal: Signal) -> None:
        """Refuse samples that were filtered too narrowly, or that cannot be in µV."""
        (low, high), passband = self.band_needed(), signal.passband
        if passband.low > low or passband.high < high:
            raise DataError(
                f"It needs the EEG from {low:g} to {high:g} Hz, but a filter has left only "
                f"{passband.low:g} to {min(passband.high, signal.sfreq / 2):g} Hz. It does its own "
                "filtering, so leave that filter out, or use the unfiltered recording."
            )
        if signal.unit is not None:
            return
        starts = np.arange(0, signal.shape[-1], math.ceil(signal.sfreq))
        ranges = np.fmax.reduceat(signal.data, starts, -1)
        ranges -= np.fmin.reduceat(signal.data, starts, -1)
        least, most = _PLAUSIBLE_MICROVOLTS
        if (ranges > 0).any() and not least <= (size := np.median(ranges[ranges > 0])) <= most:
            raise DataError(
                "Its thresholds are in µV, but the samples state no unit and are too "
                f"{'small' if size < least else 'large'} for µV: a typical second spans "
                f"{size:.2g}. Give their --unit."
            )
        warn(
            f"{self.traits.name}: its thresholds are in µV, and the samples state no unit. They "
            "are taken as µV. Give their --unit."
        )

    def require_rising(self, *names: str) -> None:
        """Refuse parameters that are not [minimum, maximum]."""
        for name in names:
            least, greatest = getattr(self, name)
            if least >= greatest:
                raise SpecError(f"{name} must be [minimum, maximum], with the smaller value first.")
