"""Features of a Fourier transform that slides along the epoch."""

from typing import Any, Literal

import numpy as np
from numpy.fft import rfft
from numpy.lib.stride_tricks import sliding_window_view

from eegloom.plugin import (
    Array,
    Bands,
    Measures,
    Positive,
    centred,
    extractor,
    require_samples,
    resolve_bands,
)
from eegloom_spectral._density import frequencies, inside

_EIGHT_BANDS = [(low, low + 4.0) for low in range(4, 36, 4)]


@extractor
def fft_rms(
    x: Array,
    sfreq: float,
    tmin: float,
    window: Positive = 0.25,
    step: Positive | None = None,
    taper: Literal["hann", "hamming", "boxcar"] = "hann",
    bands: Bands = None,
) -> Measures:
    """The root mean square of the Fourier transform of each short window, named by its middle.

    With X the N-point transform of a tapered window, it is √(Σ |X(i)|² / N). Chenane et al. print
    it without the square, and state neither the window's length nor its taper. As there, the mean
    is not removed: `highpass` data that has an offset. A flat channel gives its level times the
    norm of the taper. The result grows as √N, so it depends on the sampling rate.

    Needs one window, of at least 4 samples. Cost: linear, or n log n with `bands`.

    Args:
        window: The length of a window in seconds.
        step: Seconds from one window to the next. By default they do not overlap.
        taper: What each window is multiplied by.
        bands: Band names or pairs of hertz, each averaged alone. By default the whole transform.

    Source: Chenane et al. 2019.
    """
    from scipy.signal import get_window  # slow to import, and `bandpower` needs none of it

    length = max(4, round(window * sfreq))
    hop = length if step is None else max(1, round(step * sfreq))
    require_samples(x, length)
    windows, weights = sliding_window_view(x, length, axis=-1)[:, ::hop], get_window(taper, length)
    times = _name_times(tmin + (hop * np.arange(windows.shape[1]) + length / 2) / sfreq)
    if bands is None:  # by Parseval's theorem, no transform is needed
        energy = np.einsum("rws,rws,s->wr", windows, windows, weights**2)
        return dict(zip(times, np.sqrt(energy), strict=True))
    freqs = frequencies(length, sfreq, "periodogram", window)
    bins = {band: inside(band, freqs) for band in resolve_bands(bands, sfreq, sfreq / length)}
    measures: dict[Any, Array] = dict.fromkeys(((b, t) for b in bins for t in times), x[:, 0])
    for place, time in enumerate(times):
        power = np.abs(rfft(windows[:, place] * weights)) ** 2
        for band, kept in bins.items():
            measures[band, time] = np.sqrt(power[:, kept].mean(axis=-1))
    return measures


@extractor(offset_free=True)
def cbp(
    x: Array,
    sfreq: float,
    tmin: float,
    bands: Bands = None,
    window: Positive = 1.0,
    step: Positive | None = None,
) -> Measures:
    """Complex band power: the smoothed amplitude and phase change of a sliding transform.

    A Hamming window, 1 / bandwidth long, slides a sample at a time over the epoch less its mean,
    and is transformed at the middle of each band. The default bands are eight of 4 Hz, from 4 to
    36 Hz. `amplitude` is scaled so that a tone at the middle gives its own. `phase_change` is
    Δφ / 2πΔt from one window to the next, in hertz, so a tone gives its frequency. Ghassemzadeh and
    Haghipour print Δφ between frequencies; it is between windows, at one frequency.

    A column is the moving average of the transforms that end in the `window` seconds before the
    time in its name. A flat channel gives 0.

    Needs 1 / bandwidth seconds and one sample more. Cost: bands × n log n.

    Args:
        window: The length of the moving average in seconds, at most the epoch's.
        step: Seconds from one average to the next. By default they do not overlap.

    Source: Townsend, Graimann and Pfurtscheller 2006.
    """
    from scipy.signal import fftconvolve

    require_samples(x, 4)
    span = min(x.shape[-1], max(4, round(window * sfreq)))
    ends = np.arange(span, x.shape[-1] + 1, span if step is None else max(1, round(step * sfreq)))
    times = _name_times(tmin + ends / sfreq)
    x, measures = centred(x), {}
    for band in resolve_bands(bands, sfreq, sfreq / (span - 1), _EIGHT_BANDS):
        taper = np.hamming(round(sfreq / (band.high - band.low)))
        turns = np.exp(1j * np.pi * (band.low + band.high) * np.arange(len(taper)) / sfreq)
        sliding = fftconvolve(x, [2 * taper * turns / taper.sum()], "valid", axes=-1)
        # Adding 0j turns −0 into 0, whose angle would otherwise be π.
        change = np.angle(np.multiply(sliding[:, 1:], sliding[:, :-1].conj()) + 0j)
        courses = {"amplitude": np.abs(sliding), "phase_change": change * (sfreq / (2 * np.pi))}
        for name, course in courses.items():
            for time, stop in zip(times, ends - x.shape[-1] + course.shape[-1], strict=True):
                measures[band, f"{name}.{time}"] = course[:, max(0, stop - span) : stop].mean(-1)
    return measures


def _name_times(times: Array) -> list[str]:
    return [f"{time:.10g}ms" for time in np.round(1000 * times, 2) + 0.0]
