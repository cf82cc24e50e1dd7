"""From the measures of each window to a verdict on each channel."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, Signal, safe_log
from eegloom_quality._measures import Measures, measure
from eegloom_quality._sampling import windows

Mask = NDArray[np.bool_]

_MOST_WINDOWS = 600
_MOST_VALUES = 10_000_000  # in all the windows together
_FEWEST_SAMPLES = 16  # in a window, for its spectrum to tell anything
_DEAD = 0.05  # of the typical channel's amplitude
_PAUSED = 0.25  # the same, for the loudest channel
_SURELY_DEAD, _SURELY_ALIVE = 0.3, 2.0  # µV
_FLAT_SHARE = 0.01
_FAULTY_SHARE = 0.2  # of the windows, for a fault that comes and goes
_OUTLIER = 5.0  # robust standard deviations
_LEAST_RATIO, _MOST_RATIO = 4.0, 10.0  # to the typical channel, whatever the spread
_UNLIKE, _ALIKE = 0.3, 0.7  # correlations
_FEWEST_TO_CORRELATE = 6


class ChannelQuality(NamedTuple):
    """One channel's measures and faults. Sizes are medians over time, in the signal's unit.

    Attributes:
        channel: Its name.
        faults: Any of `flat`, `noisy`, `humming` and `uncorrelated`. Empty if it is sound.
        is_bad: Whether it is worse than the others, which a hum that all share does not make it.
        amplitude: The RMS from 1 to 40 Hz.
        noise: The RMS from there to 100 Hz, without the mains.
        hum: The RMS of the mains line.
        mains: That line's frequency, 50 or 60 Hz; None if the rate is too low for either.
        correlation: With the channels that are most like it.
        flat_share: The share of the time in which it is dead or missing.
        flat_from: The time in seconds from which it stays dead to the end, if it does.
    """

    channel: str
    faults: tuple[str, ...]
    is_bad: bool
    amplitude: float
    noise: float
    hum: float
    mains: float | None
    correlation: float
    flat_share: float
    flat_from: float | None


def channel_quality(signal: Signal) -> list[ChannelQuality]:
    """Judge each channel of a recording or of epochs, against the others. Positions are not used.

    It looks at up to 600 windows of a second, evenly spread, outside gaps and bad spans.

    | Fault | The channel is |
    |---|---|
    | `flat` | Constant, missing, or under 5% of the typical channel, for over 1% of the time |
    | `noisy` | 4 to 10 times the typical channel, as their spread allows, below or above 40 Hz |
    | `humming` | Carrying mains stronger than its EEG, or half as strong and far above the rest |
    | `uncorrelated` | Correlated under 0.3 with all, where the typical one has 0.7; needs 6 |

    The last three count if they hold a fifth of the time. Activity that other channels share, such
    as blinks, is not noise.
    """
    length = max(1, min(signal.shape[-1], round(signal.sfreq)))
    most = int(np.clip(_MOST_VALUES // (length * len(signal.channels)), 60, _MOST_WINDOWS))
    cut, onsets = windows(signal, length, most)
    if not len(cut):  # it is all marked as bad, and can still be described
        cut, onsets = windows(signal.replace(events=(), gaps=()), length, most)
    if length < _FEWEST_SAMPLES:
        return [ChannelQuality(c, (), False, 0, 0, 0, None, 0, 0, None) for c in signal.channels]

    measures = measure(cut, signal.sfreq)
    # Where all channels fall silent together the recording has paused: none of them is to blame.
    running = measures.amplitude.max(axis=1) > _PAUSED * np.median(measures.amplitude)
    if running.any():
        onsets = onsets[running]
        measures = measures.of_windows(running)

    dead = _dead(measures.amplitude, in_microvolts=signal.unit is not None)
    flat = dead.sum(axis=0) >= max(_FLAT_SHARE * len(dead), min(3, len(dead)))
    humming, hums_alone = _humming(measures, flat)
    noisy, uncorrelated = _noisy(measures, flat), _uncorrelated(measures, flat)
    faults = {"flat": flat, "noisy": noisy, "humming": humming, "uncorrelated": uncorrelated}
    is_bad = flat | noisy | hums_alone | uncorrelated
    return [
        ChannelQuality(
            channel=name,
            faults=tuple(fault for fault, found in faults.items() if found[index]),
            is_bad=bool(is_bad[index]),
            amplitude=float(np.median(measures.amplitude[:, index])),
            noise=float(np.median(measures.noise[:, index])),
            hum=float(np.median(measures.hum[:, index])),
            mains=float(measures.mains[index]) or None,
            correlation=float(np.median(measures.correlation[:, index])),
            flat_share=float(dead[:, index].mean()),
            flat_from=_flat_from(dead[:, index], onsets) if flat[index] else None,
        )
        for index, name in enumerate(signal.channels)
    ]


def _dead(amplitude: Array, in_microvolts: bool) -> Mask:
    """In which windows each channel carries no EEG."""
    # An artifact on most channels must not make the rest look dead.
    typical = np.minimum(np.median(amplitude, axis=1, keepdims=True), np.median(amplitude))
    dead = amplitude <= _DEAD * typical
    if in_microvolts:
        # The unit settles what the median cannot: when most channels are dead, or most are wild.
        some_alive = amplitude.max(axis=1, keepdims=True) > _SURELY_ALIVE
        dead |= some_alive & (amplitude < _SURELY_DEAD)
        dead &= amplitude < _SURELY_ALIVE
    return np.asarray(dead)


def _noisy(measures: Measures, flat: Mask) -> Mask:
    loud = _far_above_the_rest(measures.amplitude, flat)
    is_shared = measures.correlation > _ALIKE
    # Data that was low-passed has only leakage above 40 Hz, which may differ by any ratio.
    hissing = _far_above_the_rest(measures.noise, flat) & (measures.noise > measures.amplitude / 2)
    # A channel with the wrong gain agrees with the others, but unlike a blink it is always loud.
    always_loud = _far_above_the_rest(measures.amplitude, flat, _MOST_RATIO).mean(axis=0) > 0.9
    return np.asarray((_often((loud & ~is_shared) | hissing) | always_loud) & ~flat)


def _humming(measures: Measures, flat: Mask) -> tuple[Mask, Mask]:
    """The channels that hum, and those of them that hum far more than the rest."""
    hum, amplitude = measures.hum, measures.amplitude
    alone = _often(_far_above_the_rest(hum, flat) & (hum > amplitude / 2))
    return alone | _often(hum > amplitude), alone


def _uncorrelated(measures: Measures, flat: Mask) -> Mask:
    if np.count_nonzero(~flat) < _FEWEST_TO_CORRELATE:
        return np.zeros_like(flat)
    # On a sparse cap no channel is like another, and being unlike them says nothing.
    typical = np.median(measures.correlation[:, ~flat], axis=1, keepdims=True)
    return _often((measures.correlation < _UNLIKE) & (typical > _ALIKE)) & ~flat


def _far_above_the_rest(sizes: Array, flat: Mask, least_ratio: float = _LEAST_RATIO) -> Mask:
    """In which windows each channel is an outlier among the living ones."""
    if flat.all():
        return np.zeros(sizes.shape, dtype=bool)
    logs = safe_log(sizes)
    excess = logs - np.quantile(logs[:, ~flat], 0.5, axis=1, keepdims=True, method="lower")
    usual = np.median(excess[:, ~flat], axis=0)
    spread = 1.4826 * np.median(np.abs(usual))  # the standard deviation, if they are normal
    limit = np.clip(_OUTLIER * spread, np.log(least_ratio), np.log(_MOST_RATIO))
    return np.asarray(excess > limit)


def _often(found: Mask) -> Mask:
    """The channels of which something is true in a good share of the windows."""
    return np.asarray(found.sum(axis=0) >= max(_FAULTY_SHARE * len(found), min(3, len(found))))


def _flat_from(dead: Mask, onsets: Array) -> float | None:
    if not dead[-1]:
        return None
    alive = np.flatnonzero(~dead)
    if not alive.size:
        return 0.0
    return float(onsets[alive[-1] + 1])
