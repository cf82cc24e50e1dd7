"""Detection of the independent components that come from eyes, muscle, heart or mains.

Sources have unit variance and shape (epochs, components, samples). Patterns have shape (components,
channels). Each function returns a mask over the components.
"""

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, DataError, Passband, centred, safe_divide, safe_log
from eegloom_iir import passed

Mask = NDArray[np.bool_]

_SHORTEST = 0.25  # seconds
_SLOW = 6.0  # Hz
_SLOW_SHARE = 0.6  # of an eye component's power lies below _SLOW
_MAINS = (50.0, 60.0)
_LINE = 2.0  # Hz to either side
_MUSCLE_BAND = (7.0, 45.0)
_LEVEL_SLOPE, _SHALLOW_SLOPE = 0.0, -0.5  # of log power on log frequency; the brain's is near -2
_FOCAL = 0.5  # of a pattern's energy on one channel
_QRS_BAND = (5.0, 35.0)
_QRS_SHARE = 0.25  # of the component's power
_BEATS = (0.35, 1.6)  # seconds from one to the next
_BEAT_HEIGHT = 3.5  # robust standard deviations


def find_eyes(
    sources: Array, sfreq: float, patterns: Array, x: Array, near: list[int], threshold: float
) -> Mask:
    """Find slow components that peak near the eyes and correlate with the channels there.

    The difference of two such channels counts too, as it shows horizontal eye movements. `x` holds
    the concatenated epochs, and `near` the rows of the channels near the eyes.
    """
    if sources.shape[-1] < _SHORTEST * sfreq:
        raise DataError(
            f"Finding eye artifacts needs epochs of {_SHORTEST:g} s or more. Use longer epochs, "
            "or put this step in --prepare."
        )
    slow = np.mean(centred(passed(sources, sfreq, None, _SLOW)) ** 2, axis=(0, 2))
    leads = np.eye(len(x))[near]
    leads = np.vstack([leads, *(leads[index] - leads[:index] for index in range(len(near)))])
    spreads = np.sqrt(np.vecdot(leads @ (x @ x.T), leads).clip(0) / x.shape[1])
    # The components have unit variance, so their patterns are their covariances with channels.
    correlations = np.abs(safe_divide(patterns @ leads.T, spreads)).max(axis=1)
    is_frontal = np.isin(np.abs(patterns).argmax(axis=1), near)
    return np.asarray(is_frontal & (correlations >= threshold) & (slow > _SLOW_SHARE))


def find_muscle(sources: Array, sfreq: float, patterns: Array, passband: Passband) -> Mask:
    """Find components whose power rises with frequency, or is nearly flat and at one electrode."""
    freqs, power = _spectrum(sources, sfreq, "muscle")
    if sfreq < 60:
        raise DataError(
            f"Muscle cannot be detected at {sfreq:g} Hz. Put this step before resampling."
        )
    # Avoid the roll-off of any filter, which would change the slope.
    low, high = passband.flat(sfreq).narrowed(_MUSCLE_BAND[0], min(_MUSCLE_BAND[1], 0.4 * sfreq))
    if high < 3 * low:
        raise DataError(
            f"Muscle artifacts cannot be found, as filters left only {passband}. Put this step "
            "before the filters, or leave muscle out of `remove`."
        )
    band = (freqs >= low) & (freqs <= high)
    slopes = np.polyfit(np.log(freqs[band]), safe_log(power[:, band]).T, 1)[0]
    is_focal = (patterns**2).max(axis=1) > _FOCAL * np.vecdot(patterns, patterns)
    return np.asarray((slopes > _LEVEL_SLOPE) | (is_focal & (slopes > _SHALLOW_SLOPE)))


def find_mains(sources: Array, sfreq: float) -> Mask:
    """Find components with over half of their power at 50 or 60 Hz and their harmonics."""
    if sfreq <= 2 * min(_MAINS):
        raise DataError(f"Data at {sfreq:g} Hz holds no mains. Leave it out of `remove`.")
    freqs, power = _spectrum(sources, sfreq, "mains")
    found = np.zeros(len(power), dtype=bool)
    for line in _MAINS:
        nearest = line * np.maximum(np.round(freqs / line), 1)
        at_line = np.abs(freqs - nearest) <= max(_LINE, freqs[1])
        found |= power[:, at_line].sum(axis=1) > power.sum(axis=1) / 2
    return found


def find_heart(sources: Array, sfreq: float) -> Mask:
    """Find components with tall, sharp peaks of one sign at a steady heart rate."""
    if sources.shape[-1] < 2 * sfreq:
        raise DataError(
            "Finding the heart by its rhythm needs epochs of 2 s or more. Use longer epochs, or "
            "put this step in --prepare."
        )
    sharp = passed(sources, sfreq, _QRS_BAND[0], min(_QRS_BAND[1], 0.45 * sfreq))
    # A slow component can hold a faint pulse too, so the QRS band must have much of the power.
    is_sharp = np.mean(sharp**2, axis=(0, 2)) > _QRS_SHARE
    beats = [_has_pulse(sharp[:, row], sfreq) for row in range(sharp.shape[1])]
    return np.asarray(is_sharp & beats)


def _has_pulse(x: Array, sfreq: float) -> bool:
    from scipy.signal import find_peaks

    if np.sum(x**3) < 0:
        x = -x
    height = _BEAT_HEIGHT * 1.4826 * np.median(np.abs(x))
    apart = max(1, round(_BEATS[0] * sfreq))
    peaks = [find_peaks(epoch, height=height, distance=apart)[0] for epoch in x]
    intervals = np.concatenate([np.diff(each) for each in peaks]) / sfreq
    if len(intervals) < 5:
        return False
    usual = np.median(intervals)
    if not _BEATS[0] < usual <= _BEATS[1]:
        return False
    # An epoch with n beats has n - 1 intervals. Most of them must be found, and be regular.
    expected = len(x) * (x.shape[-1] / sfreq / usual - 1)
    return bool(np.sum(np.abs(intervals / usual - 1) < 0.2) > 0.6 * expected)


def _spectrum(sources: Array, sfreq: float, sought: str) -> tuple[Array, Array]:
    from scipy.signal import welch

    if sources.shape[-1] < _SHORTEST * sfreq:
        raise DataError(
            f"Finding {sought} needs epochs of {_SHORTEST:g} s or more. Use longer epochs."
        )
    freqs, power = welch(sources, sfreq, nperseg=min(sources.shape[-1], round(sfreq)))
    return freqs, power.mean(axis=0)
