"""The traces, spectra and quality of one recording, either as read or as prepared."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eegloom.plugin import Array, DataError, Signal, among_samples
from eegloom_montage import directions, flat_positions, placed
from eegloom_quality import ChannelQuality, channel_quality, measured_bands
from eegloom_view._lanes import as_continuous
from eegloom_view._packing import Json, envelope, pack, rounded
from eegloom_view._spectra import Spectra, clock_duration, known_median, recording_spectra

STAGES = ("As read", "Prepared")

_EARS = ("A1", "A2", "M1", "M2", "LE", "REF", "AVG")
_SAMPLED_SECONDS = 100


class Measure(NamedTuple):
    """Something that has a value for each channel, with the band that it was measured in."""

    name: str
    band: str
    unit: str
    values: Array

    @property
    def title(self) -> str:
        """For an axis or a column, such as "Noise, 40–80 Hz (µV)"."""
        title = f"{self.name}, {self.band}" if self.band else self.name
        return f"{title} ({self.unit})" if self.unit else title


class Stage(NamedTuple):
    """A recording, and what was measured on it.

    Attributes:
        name: One of `STAGES`.
        signal: The recording, with any epochs laid end to end.
        spectra: Its spectra.
        quality: Each channel's measures.
        bad: What is wrong with each bad channel, in words.
    """

    name: str
    signal: Signal
    spectra: Spectra
    quality: Sequence[ChannelQuality]
    bad: dict[str, str]

    @classmethod
    def of(cls, name: str, whole: Signal, most_times: int) -> "Stage":
        """Measure a recording. Its spectrogram has `most_times` columns at most."""
        signal, quality = as_continuous(whole), channel_quality(whole)
        spectra = recording_spectra(signal, most_times)
        return cls(name, signal, spectra, quality, bad_channels(signal, quality))

    def measures(self) -> dict[str, Measure]:
        """Return the measures that the rate and filters allow, by field of `ChannelQuality`."""
        signal, unit = self.signal, self.signal.unit or ""
        named = {
            field: (field.capitalize(), f"{low:.3g}–{high:.3g} Hz", unit)
            for field, (low, high) in measured_bands(signal).items()
        }
        if any(each.mains for each in self.quality):
            named["hum"] = ("Mains hum", "", unit)
        if len(signal.channels) > 1:
            named["correlation"] = ("Correlation with others", "", "")
        measures = {
            field: Measure(*words, np.array([getattr(each, field) for each in self.quality], float))
            for field, words in named.items()
        }
        shares = np.array([each.flat_share for each in self.quality], float)
        return measures | {"flat_share": Measure("Flat", "", "% of the time", 100 * shares)}

    def median_spectrum(self) -> Json:
        """Return the median spectrum of the channels, to compare with other recordings."""
        return {"hertz": self.spectra.hertz, "values": pack(known_median(self.spectra.channels))}

    def as_json(self) -> Json:
        """Return all that the page draws, except the traces and the averages."""
        signal, spectra = self.signal, self.spectra
        return {
            "name": self.name,
            "channels": signal.channels,
            "positions": _positions(signal),
            "unit": signal.unit or "",
            "sfreq": signal.sfreq,
            "spacing": _spacing(signal),
            "faults": [self.bad.get(name, "") for name in signal.channels],
            "measures": {
                each.name: {
                    "title": each.title,
                    "withoutBand": each._replace(band="").title,
                    "values": list(map(rounded, each.values)),
                }
                for each in self.measures().values()
            },
            "spectra": {"hertz": spectra.hertz, "values": pack(spectra.channels)},
            "spectrogram": {
                "seconds": clock_duration(signal) / len(spectra.spectrogram),
                "hertz": spectra.hertz,
                "values": pack(spectra.spectrogram),
            },
        }


def bad_channels(signal: Signal, quality: Sequence[ChannelQuality]) -> dict[str, str]:
    """Describe the faults of each bad channel. Hum on all channels does not count."""
    bad = {}
    for each in quality:
        faults = list(each.faults) if each.is_bad else []
        if each.channel in signal.bads:
            faults.append("marked as bad")
        if faults:
            bad[each.channel] = ", ".join(faults)
    return bad


def shown_samples(signal: Signal, between: tuple[float, float] | None) -> slice:
    """Return the samples whose traces go in the page. `between` is on the recording's clock."""
    if between is None:
        return slice(0, signal.shape[-1])
    first, last = (round(place * signal.sfreq) for place in among_samples(signal, between).tolist())
    if first >= signal.shape[-1]:
        raise DataError(f"It ends at {clock_duration(signal):g} s, before --between begins.")
    return slice(first, min(max(last, first + 1), signal.shape[-1]))


def pack_traces(signal: Signal, samples: slice, most_values: float) -> Json:
    """Pack every sample if there is room, and otherwise the finest envelope that fits.

    The times ignore gaps. The page converts them to the recording's clock.
    """
    data = signal.data[0, :, samples]
    length = 1
    if data.shape[-1] > most_values:
        length = math.ceil(2 * data.shape[-1] / most_values)
        data = envelope(data, length)
    return {
        "begin": samples.start / signal.sfreq,
        "end": samples.stop / signal.sfreq,
        "isPart": samples.stop - samples.start < signal.shape[-1],
        "seconds": length / signal.sfreq,
        "envelope": length > 1,
        "values": pack(data),
    }


def _spacing(signal: Signal) -> float:
    """Return the distance between traces: 1.5 times the range of a typical second."""
    length = min(signal.shape[-1], max(8, round(signal.sfreq)))
    starts = np.linspace(0, signal.shape[-1] - length, _SAMPLED_SECONDS).astype(np.intp)
    with np.errstate(invalid="ignore"):
        ranges: Array = np.ptp(signal.data[0][:, starts[:, None] + np.arange(length)], axis=-1)
    ranges = ranges[np.isfinite(ranges) & (ranges > 0)]
    if not ranges.size:
        return 1.0
    # After a filter, a flat stretch is not exactly flat.
    return 1.5 * float(np.median(ranges[ranges > 1e-3 * np.quantile(ranges, 0.9)]))


def _positions(signal: Signal) -> list[list[float] | None]:
    """Return each channel's place on the head, or None if it is unknown or already taken."""
    known = {name: _project(*direction) for name, direction in directions(signal).items()}
    # A derivation lies between its electrodes, or at the first if the other is a reference.
    electrodes = {
        name: [site.strip() for site in name.split("-") if site.strip().upper() not in _EARS]
        for name in signal.channels
        if "-" in name and name not in known
    }
    sites = set(placed({site for own in electrodes.values() for site in own}))
    for name, own in electrodes.items():
        if own and sites.issuperset(own):
            known[name] = flat_positions(own).mean(axis=0)

    positions: list[list[float] | None] = []
    for name in signal.channels:
        position = known[name].round(3).tolist() if name in known else None
        positions.append(None if position in positions else position)
    return positions


def _project(x: float, y: float, z: float) -> Array:
    """Project a direction onto the plane, as `flat_positions` does for a name."""
    radius, angle = math.atan2(math.hypot(x, y), z) / (math.pi / 2), math.atan2(y, x)
    return np.array([radius * math.cos(angle), radius * math.sin(angle)])
