"""One recording as it is at one stage, as read or prepared: its traces, spectra and quality."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eegloom.plugin import Array, DataError, Signal
from eegloom_montage import flat_positions, has_position
from eegloom_quality import ChannelQuality, channel_quality
from eegloom_view._packing import Json, envelope, pack, rounded
from eegloom_view._spectra import Spectra, known_median, recording_spectra

_EARS = ("A1", "A2", "M1", "M2", "LE", "REF", "AVG")
_SAMPLED_SECONDS = 100


class Stage(NamedTuple):
    """A continuous recording, and what was measured on it."""

    name: str
    signal: Signal
    spectra: Spectra
    quality: Sequence[ChannelQuality]

    @classmethod
    def of(cls, name: str, signal: Signal, most_times: int) -> "Stage":
        """Measure a recording. Its spectrogram has `most_times` columns at most."""
        return cls(name, signal, recording_spectra(signal, most_times), channel_quality(signal))

    def faults(self) -> list[str]:
        """What is wrong with each channel, in words. A hum that all share is no channel's fault."""
        texts = []
        for each in self.quality:
            faults = list(each.faults) if each.is_bad else []
            if each.channel in self.signal.bads:
                faults.append("marked as bad")
            texts.append(", ".join(faults))
        return texts

    def median(self, measure: str) -> float | None:
        """The median over the channels of a field of `ChannelQuality`."""
        values = np.array([getattr(each, measure) for each in self.quality], float)
        return rounded(float(known_median(values)))

    def median_spectrum(self) -> Json:
        """The one curve that stands for the recording among those of a cohort."""
        return {"hertz": self.spectra.hertz, "values": pack(known_median(self.spectra.channels))}

    def as_json(self) -> Json:
        """All that the page draws but the traces and the averages."""
        signal, spectra = self.signal, self.spectra
        unit = f" ({signal.unit})" if signal.unit else ""
        measures = {
            f"Amplitude, 1–40 Hz{unit}": [each.amplitude for each in self.quality],
            f"Noise above 40 Hz{unit}": [each.noise for each in self.quality],
            f"Mains hum{unit}": [each.hum for each in self.quality],
            "Correlation with others": [each.correlation for each in self.quality],
            "Flat (% of the time)": [100 * each.flat_share for each in self.quality],
        }
        return {
            "name": self.name,
            "channels": signal.channels,
            "positions": _positions(signal.channels),
            "unit": signal.unit or "",
            "sfreq": signal.sfreq,
            "spacing": _spacing(signal),
            "faults": self.faults(),
            "measures": {title: list(map(rounded, values)) for title, values in measures.items()},
            "spectra": {"hertz": spectra.hertz, "values": pack(spectra.channels)},
            "spectrogram": {
                "seconds": signal.duration / len(spectra.spectrogram),
                "hertz": spectra.hertz,
                "values": pack(spectra.spectrogram),
            },
        }


def shown_samples(signal: Signal, between: tuple[float, float] | None) -> slice:
    """The samples whose traces go in the page."""
    if between is None:
        return slice(0, signal.shape[-1])
    first = round(between[0] * signal.sfreq)
    if first >= signal.shape[-1]:
        raise DataError(f"It ends at {signal.duration:g} s, before --between begins.")
    last = round(min(between[1], signal.duration) * signal.sfreq)
    return slice(first, max(last, first + 1))


def traces_of(signal: Signal, samples: slice, most_values: float) -> Json:
    """Every sample if a channel has room for them, and else the finest envelope that fits."""
    data = signal.data[0, :, samples]
    length = 1
    if data.shape[-1] > most_values:
        length = math.ceil(2 * data.shape[-1] / most_values)
        data = envelope(data, length)
    return {
        "begin": samples.start / signal.sfreq,
        "end": samples.stop / signal.sfreq,
        "seconds": length / signal.sfreq,
        "envelope": length > 1,
        "values": pack(data),
    }


def _spacing(signal: Signal) -> float:
    """A distance between traces that suits them: somewhat more than the range of a usual second."""
    length = min(signal.shape[-1], max(8, round(signal.sfreq)))
    starts = np.linspace(0, signal.shape[-1] - length, _SAMPLED_SECONDS).astype(np.intp)
    with np.errstate(invalid="ignore"):
        ranges: Array = np.ptp(signal.data[0][:, starts[:, None] + np.arange(length)], axis=-1)
    ranges = ranges[np.isfinite(ranges) & (ranges > 0)]
    if not ranges.size:
        return 1.0
    return 1.5 * float(np.median(ranges))


def _positions(channels: Sequence[str]) -> list[list[float] | None]:
    """Where to draw each channel. None is for an unknown place, or one that is already taken."""
    positions: list[list[float] | None] = []
    for name in channels:
        # A derivation lies between its electrodes, or at the first if the other is a reference.
        sites = [name]
        if not has_position(name):
            sites = [site for site in name.split("-") if site.strip().upper() not in _EARS]
        position = None
        if sites and all(map(has_position, sites)):
            position = flat_positions(sites).mean(axis=0).round(3).tolist()
        positions.append(None if position in positions else position)
    return positions
