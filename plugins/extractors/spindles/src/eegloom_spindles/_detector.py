"""What the detectors share: their result, its summary as features, and their need of µV."""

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

SHORTEST = 1.0  # seconds in which a detector can look

_MEASURES = ("density", "amplitude", "duration", "frequency")
_LEAST_MICROVOLTS = 2.0  # from peak to peak; EEG in volts or millivolts is below this


class Found(NamedTuple):
    """Events in some series: each one's row, and its seconds, µV from peak to peak, and hertz."""

    row: Indices
    onset: Array
    duration: Array
    amplitude: Array
    frequency: Array


class Detector(Extractor):
    """An extractor that finds events in each channel, and gives their density and their means."""

    event: ClassVar[str]  # the label of one

    def find(self, rows: Array, sfreq: float) -> Found:
        """The events in each row of an array in µV, by row and then by time."""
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
        """The frequencies that no filter may have taken out."""
        raise NotImplementedError

    def check_signal(self, signal: Signal) -> None:
        """Refuse samples that were filtered too narrowly, or that cannot be µV."""
        (low, high), passband = self.band_needed(), signal.passband
        if passband.low > low or passband.high < high:
            raise DataError(
                f"It needs the EEG from {low:g} to {high:g} Hz, but a filter has left only "
                f"{passband.low:g} to {passband.high:g} Hz. It filters for itself, so leave that "
                "filter out of --prepare or the pipeline, or use the unfiltered recording."
            )
        if signal.unit is not None:
            return
        swing = np.nanmax(signal.data, axis=-1) - np.nanmin(signal.data, axis=-1)
        swing = swing[swing > 0]
        if len(swing) and np.median(swing) < _LEAST_MICROVOLTS:
            raise DataError(
                "Its thresholds are in µV, and the samples are too small to be: they state no "
                f"unit, and span about {np.median(swing):.2g}. Give their --unit."
            )
        warn(
            f"{self.traits.name}: its thresholds are in µV, and the samples state no unit. They "
            "are taken as µV. Give their --unit."
        )

    def require_rising(self, *names: str) -> None:
        """Refuse parameters that are not [least, greatest]."""
        for name in names:
            least, greatest = getattr(self, name)
            if least >= greatest:
                raise SpecError(f"{name} must be [least, greatest], with the least first.")
