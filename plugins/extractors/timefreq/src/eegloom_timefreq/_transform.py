"""The base class of the time-frequency steps: their frequencies, bands and image."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import attrs
import numpy as np

from eegloom.plugin import (
    Array,
    Band,
    Bands,
    DataError,
    Decomposition,
    FeatureSet,
    Positive,
    Signal,
    Spec,
    SpecError,
    build,
    centred,
    columns_for,
    parallel_map,
    require_samples,
    resolve_bands,
    safe_log,
    spans,
)

IMAGE_STEP = 0.1  # seconds

_STATISTICS = "stats(measures=[mean, std, skewness, kurtosis, entropy])"
_BLOCK_CELLS = 1 << 20  # of the images that are being worked on at one time
_SMALLER_CHUNKS = 2  # times smaller than other steps' chunks
_MOST_CELLS = 20_000_000  # of one channel's image
_MOST_COLUMNS = 2_000_000


class Frames(NamedTuple):
    """An image's time axis: `number` runs of `length` samples, which start `hop` samples apart."""

    number: int
    length: int
    hop: int
    middle: float  # where a run's time lies, in samples from its start


class TimeFrequency(Decomposition):
    """A decomposition into the power of each band, or each frequency, through time.

    Args:
        bands: Band names or pairs of hertz. A band's component is the mean power of the
            frequencies in it. By default delta to gamma, adapted to the sampling rate.
        freqs: The frequencies to analyse, in hertz, instead of an even grid over the bands. Without
            `bands`, each frequency is a separate component.
        step: Seconds from one time to the next, over which the power is averaged. By default 0.1
            in an image, and otherwise one sample.
        image: Return the time-frequency image instead of `features`, with a column for each
            frequency, time and channel. `eegloom.decompose` then gives each frequency's row as a
            Signal.
    """

    bands: Bands = None
    freqs: Sequence[Positive] | None = attrs.field(default=None, kw_only=True)
    step: Positive | None = attrs.field(default=None, kw_only=True)
    image: bool = attrs.field(default=False, kw_only=True)
    features: Spec = attrs.field(default=_STATISTICS, kw_only=True)

    def check(self) -> None:
        super().check()
        if self.image and str(self.features) != _STATISTICS:
            raise SpecError(
                f"image=True gives the power itself, so it cannot take {build(self.features)} too. "
                "For features of single frequencies, give freqs instead."
            )

    def split(self, signal: Signal) -> dict[Band, Signal]:
        require_samples(signal.data, 4)
        freqs, members = self._layout(signal)
        frames = self._frames(signal)
        cells = max(len(freqs), self._cells_per_sample(signal))
        require_samples(signal.data, frames.length, _MOST_CELLS // cells)
        columns = len(members) * frames.number * len(signal.channels)
        if self.image and columns > _MOST_COLUMNS:
            raise DataError(
                f"The image would have {columns:,} columns, and the limit is {_MOST_COLUMNS:,}. "
                "Cut the data into windows (--window), raise step, or pick fewer channels."
            )
        rows = signal.data.reshape(-1, signal.shape[-1])
        size = max(1, _BLOCK_CELLS // (cells * signal.shape[-1]))
        courses = np.empty((len(members), len(rows), frames.number))

        def fill(start: int) -> None:
            x = centred(rows[start : start + size])
            sums = self._band_sums(x, signal.sfreq, freqs, list(members.values()), frames)
            for course, total, places in zip(courses, sums, members.values(), strict=True):
                course[start : start + size] = self._apply_scale(total / len(places))

        list(parallel_map(fill, range(0, len(rows), size)))
        rate, tmin = signal.sfreq / frames.hop, signal.tmin + frames.middle / signal.sfreq
        return {
            band: signal.replace(data=course.reshape(*signal.shape[:2], -1), sfreq=rate, tmin=tmin)
            for band, course in zip(members, courses, strict=True)
        }

    def apply(self, signal: Signal) -> FeatureSet:
        if not self.image:
            # The components are several times larger than the signal. Working on a few epochs at a
            # time reuses their memory, which is faster than allocating more.
            chunks = spans(len(signal), _SMALLER_CHUNKS * signal.data.nbytes)
            parts = list(parallel_map(super().apply, [signal[chunk] for chunk in chunks]))
            return self.table(signal, np.vstack([part.values for part in parts]), parts[0].columns)
        rows = self.split(signal)
        times = np.round(1000 * next(iter(rows.values())).times, 2) + 0.0
        keys = [(band, f"{time:.10g}ms") for band in rows for time in times.tolist()]
        values = np.stack([row.data.swapaxes(1, 2) for row in rows.values()], axis=1)
        columns = columns_for(self.traits.name, keys, signal.channels)
        return self.table(signal, values.reshape(len(signal), -1), columns)

    def _power(self, x: Array, sfreq: float, freqs: Array, frames: Frames) -> Iterable[Array]:
        """Yield the power of every row in every frame, for one frequency at a time."""
        raise NotImplementedError

    def _band_sums(
        self, x: Array, sfreq: float, freqs: Array, bands: list[range], frames: Frames
    ) -> Iterable[Array]:
        """Return the power of each band, summed over its indices in `freqs`."""
        return sum_by_band(self._power(x, sfreq, freqs, frames), bands, (len(x), frames.number))

    def _apply_scale(self, power: Array) -> Array:
        return power

    def _spacing(self, signal: Signal) -> float:
        """Return the distance between the frequencies of the grid."""
        return max(1.0, 1 / signal.duration)

    def _cells_per_sample(self, signal: Signal) -> int:
        """Return how many numbers the transform holds per sample, besides its result."""
        return 1

    def _frames(self, signal: Signal) -> Frames:
        step = self.step or (IMAGE_STEP if self.image else 0)
        hop = min(max(1, round(step * signal.sfreq)), signal.shape[-1])
        return Frames(signal.shape[-1] // hop, hop, hop, (hop - 1) / 2)

    def _layout(self, signal: Signal) -> tuple[Array, dict[Band, range]]:
        """Return the frequencies to analyse, and the indices of those in each component."""
        if self.freqs is None:
            spacing = self._spacing(signal)
            freqs: Array = spacing * np.arange(
                1, np.ceil(signal.sfreq / 2 / spacing - 1e-9), dtype=float
            )
        else:
            spacing, freqs = 0.0, _check_freqs(self.freqs, signal)
        if self.freqs is None or self.bands is not None:
            bands = resolve_bands(self.bands, signal.sfreq, spacing)
            within = {band: _inside(band, freqs) for band in bands}
            if not any(within.values()) or (self.bands is not None and not all(within.values())):
                empty = next(band for band, span in within.items() if not span)
                raise SpecError(
                    f"None of the frequencies analysed is in the band {empty.name}. "
                    "Widen it, or give freqs inside it."
                )
            freqs = freqs[sorted(set().union(*within.values()))]
            if not self.image:
                return freqs, {band: _inside(band, freqs) for band in bands if within[band]}
        return freqs, {
            Band(f"{freq:g}Hz", freq - spacing / 2, freq + spacing / 2): range(place, place + 1)
            for place, freq in enumerate(freqs.tolist())
        }


class Spectrogram(TimeFrequency):
    """A transform whose power is never negative, and so has a logarithm.

    Args:
        scale: The natural logarithm of the power, which suits classifiers, or the power itself.
    """

    scale: Literal["log", "absolute"] = attrs.field(default="log", kw_only=True)

    def _apply_scale(self, power: Array) -> Array:
        return safe_log(power) if self.scale == "log" else power


def sum_by_band(powers: Iterable[Array], bands: list[range], shape: tuple[int, ...]) -> list[Array]:
    """Sum the powers at the indices of each band."""
    sums = [np.zeros(shape) for _ in bands]
    for place, power in enumerate(powers):
        for total, places in zip(sums, bands, strict=True):
            if place in places:
                total += power
    return sums


def average_frames(values: Array, frames: Frames) -> Array:
    """Average per-sample values over each frame."""
    if frames.hop == 1:
        return values
    whole = values[..., : frames.number * frames.hop]
    return np.asarray(whole.reshape(*values.shape[:-1], -1, frames.hop).mean(axis=-1))


def _inside(band: Band, freqs: Array) -> range:
    return range(*freqs.searchsorted(np.array([band.low, band.high]) * (1 - 1e-12)))


def _check_freqs(given: Sequence[float], signal: Signal) -> Array:
    freqs = np.unique(np.array(given, dtype=np.float64))
    if freqs[-1] >= signal.sfreq / 2:
        raise SpecError(f"{freqs[-1]:g} Hz must be below {signal.sfreq / 2:g} Hz, half the rate.")
    if freqs[0] * signal.duration < 1 - 1e-9:
        raise SpecError(
            f"An epoch of {signal.duration:g} s holds no whole cycle of {freqs[0]:g} Hz. "
            "Raise the frequency, or use longer epochs."
        )
    return freqs
