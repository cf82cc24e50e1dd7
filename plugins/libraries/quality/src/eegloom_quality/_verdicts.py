"""Classification of each channel as good or bad, from the measures of its windows."""

from typing import NamedTuple

import numpy as np

from eegloom.plugin import Array, Signal, on_the_clock, safe_log
from eegloom_quality._measures import Measures, measure
from eegloom_quality._sampling import cut_windows
from eegloom_quality._spans import Mask

_MOST_WINDOWS = 600
_MOST_VALUES = 10_000_000  # in all the windows together
_FEWEST_SAMPLES = 16  # in a window, for a usable spectrum
_DEAD = 0.05  # of the typical channel's amplitude
_PAUSED = 0.25  # of the typical amplitude, reached by no channel during a pause
_SILENT = 0.005  # of the active recording's amplitude, reached by no channel during silence
_SURELY_DEAD, _SURELY_ALIVE = 0.3, 2.0  # µV
_FLAT_SHARE = 0.01
_FAULTY_SHARE = 0.2  # of the windows, for a fault that comes and goes
_OUTLIER = 5.0  # robust standard deviations
_LEAST_RATIO, _MOST_RATIO = 4.0, 10.0  # to the typical channel, whatever the spread
_UNLIKE, _ALIKE = 0.3, 0.7  # correlations
_FEWEST_TO_CORRELATE = 6


class ChannelQuality(NamedTuple):
    """One channel's measures and faults. Measures are medians over time, in the signal's unit.

    Attributes:
        channel: Its name.
        faults: Any of `flat`, `noisy`, `humming` and `uncorrelated`. Empty for a good channel.
        is_bad: Whether it is worse than the other channels. Hum on all channels does not count.
        amplitude: The RMS from 1 to 40 Hz. Below a rate of 133 Hz, see `measured_bands`.
        noise: The RMS from 40 to 100 Hz, without the mains.
        hum: The RMS of the mains line.
        mains: That line's frequency, 50 or 60 Hz; None if the rate is too low for either.
        correlation: The correlation with the most similar channels.
        flat_share: The fraction of the time that it is flat or missing, including dropouts.
        flat_from: The time on the recording's clock from which it is flat to the end, or None.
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


class Judgement(NamedTuple):
    """The quality of each channel, and the windows in which it was measured.

    Attributes:
        qualities: The result for each channel.
        starts: The start of each window in seconds, not counting gaps.
        ends: The end of each window.
        stops: The end of the time that each window represents, including skipped windows.
        measures: The measures of each window.
        found: For each fault, the windows and channels in which it was found.
    """

    qualities: list[ChannelQuality]
    starts: Array
    ends: Array
    stops: Array
    measures: Measures
    found: dict[str, Mask]


def channel_quality(signal: Signal) -> list[ChannelQuality]:
    """Compare each channel of a recording or of epochs with the others, without using positions.

    It uses up to 600 evenly spread windows of one second, outside gaps and bad spans.

    | Fault | The channel is |
    |---|---|
    | `flat` | Constant, missing, or under 5% of the median channel, for over 1% of the time |
    | `noisy` | Over 4 times the median channel below or above 40 Hz; up to 10 if channels vary |
    | `humming` | Dominated by hum, or has hum over half its EEG and far above the others' |
    | `uncorrelated` | Correlated under 0.3 with all, while the median channel reaches 0.7 |

    The last three faults must be present for a fifth of the time. `uncorrelated` needs 6 channels.
    Activity that other channels share, such as blinks, does not count as noise.
    """
    judged = judge_channels(signal)
    if judged is None:
        return [ChannelQuality(c, (), False, 0, 0, 0, None, 0, 0, None) for c in signal.channels]
    return judged.qualities


def judge_channels(signal: Signal) -> Judgement | None:
    """Return the channels' quality and its windows, or None if the epochs are too short."""
    length = min(signal.shape[-1], round(signal.sfreq))
    if length < _FEWEST_SAMPLES:
        return None
    most = int(np.clip(_MOST_VALUES // (length * len(signal.channels)), 60, _MOST_WINDOWS))
    cut, starts = cut_windows(signal, length, most)
    if not len(cut):  # the whole recording is marked as bad, but can still be described
        cut, starts = cut_windows(signal.replace(events=(), gaps=()), length, most)
    everywhere = measure(cut, signal.sfreq)

    # If all channels are silent together, the recording has paused and no channel is at fault.
    amplitude, in_microvolts = everywhere.amplitude, signal.unit is not None
    silent = find_silence(amplitude, in_microvolts)
    running = ~silent & (amplitude.max(axis=1) > _PAUSED * np.median(amplitude))
    if not running.any():
        running[:] = True
    measures = everywhere.select_windows(running)

    dead = _find_dead(measures.amplitude, in_microvolts)
    flat = dead.sum(axis=0) >= max(_FLAT_SHARE * len(dead), min(3, len(dead)))
    humming, hums_alone = _find_humming(measures, flat)
    while_running = {
        "flat": dead & flat,
        "noisy": _find_noisy(measures, flat),
        "humming": humming,
        "uncorrelated": _find_uncorrelated(measures, flat),
    }
    faults = {fault: mask.any(axis=0) for fault, mask in while_running.items()}
    is_bad = flat | faults["noisy"] | hums_alone | faults["uncorrelated"]
    flat_shares = (dead.sum(axis=0) + np.sum(silent & ~running)) / len(starts)
    onsets = on_the_clock(signal, starts[running])
    qualities = [
        ChannelQuality(
            channel=name,
            faults=tuple(fault for fault, found in faults.items() if found[index]),
            is_bad=bool(is_bad[index]),
            amplitude=float(np.median(measures.amplitude[:, index])),
            noise=float(np.median(measures.noise[:, index])),
            hum=float(np.median(measures.hum[:, index])),
            mains=float(measures.mains[index]) or None,
            correlation=float(np.median(measures.correlation[:, index])),
            flat_share=float(flat_shares[index]),
            flat_from=_flat_from(dead[:, index], onsets) if flat[index] else None,
        )
        for index, name in enumerate(signal.channels)
    ]

    found = {fault: np.zeros(amplitude.shape, bool) for fault in while_running}
    for fault, mask in while_running.items():
        found[fault][running] = mask
    ends = starts + length / signal.sfreq
    stride = np.median(np.diff(starts)) if len(starts) > 1 else length / signal.sfreq
    stops = np.minimum(starts + stride, np.append(starts[1:], len(signal) * signal.duration))
    return Judgement(qualities, starts, ends, stops, everywhere, found)


def find_silence(sizes: Array, in_microvolts: bool) -> Mask:
    """Find the windows in which all channels are flat. `sizes` has shape (windows, channels)."""
    loudest = sizes.max(axis=1)
    # A high quantile, since the recording may be silent for most of the time.
    active = np.quantile(np.median(sizes, axis=1), 0.95)
    if in_microvolts:
        return np.asarray((loudest <= _DEAD * active) & (loudest < _SURELY_ALIVE))
    return np.asarray(loudest <= _SILENT * active)


def _find_dead(amplitude: Array, in_microvolts: bool) -> Mask:
    """Find the windows in which each channel carries no EEG."""
    # An artifact on most channels must not make the rest look dead.
    typical = np.minimum(np.median(amplitude, axis=1, keepdims=True), np.median(amplitude))
    dead = amplitude <= _DEAD * typical
    if in_microvolts:
        # Use absolute limits too, as the median misleads if most channels are dead or very loud.
        some_alive = amplitude.max(axis=1, keepdims=True) > _SURELY_ALIVE
        dead |= some_alive & (amplitude < _SURELY_DEAD)
        dead &= amplitude < _SURELY_ALIVE
    return np.asarray(dead)


def _find_noisy(measures: Measures, flat: Mask) -> Mask:
    """Find the windows in which each channel is noisy."""
    loud = _find_outliers(measures.amplitude, flat)
    is_shared = measures.correlation > _ALIKE
    # Data that was low-passed has only leakage above 40 Hz, which may differ by any ratio.
    hissing = _find_outliers(measures.noise, flat) & (measures.noise > measures.amplitude / 2)
    # A channel with the wrong gain agrees with the others, but unlike a blink it is always loud.
    very_loud = _find_outliers(measures.amplitude, flat, _MOST_RATIO)
    always_loud = very_loud & (very_loud.mean(axis=0) > 0.9)
    return np.asarray((_keep_frequent((loud & ~is_shared) | hissing) | always_loud) & ~flat)


def _find_humming(measures: Measures, flat: Mask) -> tuple[Mask, Mask]:
    """Return the windows in which each channel hums, and the channels that hum far more."""
    hum, amplitude = measures.hum, measures.amplitude
    alone = _keep_frequent(_find_outliers(hum, flat) & (hum > amplitude / 2))
    return alone | _keep_frequent(hum > amplitude), np.asarray(alone.any(axis=0))


def _find_uncorrelated(measures: Measures, flat: Mask) -> Mask:
    if np.count_nonzero(~flat) < _FEWEST_TO_CORRELATE:
        return np.zeros(measures.correlation.shape, dtype=bool)
    # On a sparse cap all correlations are low, so a low one is not a fault.
    typical = np.median(measures.correlation[:, ~flat], axis=1, keepdims=True)
    return _keep_frequent((measures.correlation < _UNLIKE) & (typical > _ALIKE)) & ~flat


def _find_outliers(sizes: Array, flat: Mask, least_ratio: float = _LEAST_RATIO) -> Mask:
    """Find the windows in which each channel is far larger than the channels that are not flat."""
    if flat.all():
        return np.zeros(sizes.shape, dtype=bool)
    logs = safe_log(sizes)
    excess = logs - np.quantile(logs[:, ~flat], 0.5, axis=1, keepdims=True, method="lower")
    usual = np.median(excess[:, ~flat], axis=0)
    spread = 1.4826 * np.median(np.abs(usual))  # the standard deviation, if they are normal
    limit = np.clip(_OUTLIER * spread, np.log(least_ratio), np.log(_MOST_RATIO))
    return np.asarray(excess > limit)


def _keep_frequent(found: Mask) -> Mask:
    """Keep a finding only on the channels that have it in at least a fifth of the windows."""
    is_often = found.sum(axis=0) >= max(_FAULTY_SHARE * len(found), min(3, len(found)))
    return np.asarray(found & is_often)


def _flat_from(dead: Mask, onsets: Array) -> float | None:
    if not dead[-1]:
        return None
    alive = np.flatnonzero(~dead)
    if not alive.size:
        return 0.0
    return float(onsets[alive[-1] + 1])
