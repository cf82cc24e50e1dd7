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
_LEAST_MICROVOLTS = 0.5  # from peak to peak; EEG in volts is far below this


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
        self.check_unit(signal)
        rows = signal.data.reshape(-1, signal.shape[-1])
        found = self.find(rows, signal.sfreq)
        counts = np.bincount(found.row, minlength=len(rows))
        measures = [60 * counts / signal.duration]
        for values in (found.amplitude, found.duration, found.frequency):
            measures.append(safe_divide(np.bincount(found.row, values, len(rows)), counts))
        table = np.hstack([each.reshape(len(signal), -1) for each in measures])
        return self.table(signal, table, columns_for(self.traits.name, _MEASURES, signal.channels))

    def check_unit(self, signal: Signal) -> None:
        """Refuse samples that cannot be µV, and say so if they are only taken to be."""
        if signal.unit is not None:
            return
        swing = np.nanmax(signal.data, axis=-1) - np.nanmin(signal.data, axis=-1)
        if 0 < np.nanmax(swing) < _LEAST_MICROVOLTS:
            raise DataError(
                "Its thresholds are in µV, and the samples are too small to be: they state no "
                f"unit, and span {np.nanmax(swing):.2g} at most. Give their --unit."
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
