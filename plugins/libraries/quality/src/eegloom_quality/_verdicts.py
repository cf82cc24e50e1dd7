"""From the measures of each window to a verdict on each channel."""

from typing import NamedTuple

import numpy as np

from eegloom.plugin import Array, Signal, safe_log
from eegloom_quality._measures import Measures, measure
from eegloom_quality._sampling import windows
from eegloom_quality._spans import Mask

_MOST_WINDOWS = 600
_MOST_VALUES = 10_000_000  # in all the windows together
_FEWEST_SAMPLES = 16  # in a window, for its spectrum to tell anything
_DEAD = 0.05  # of the typical channel's amplitude
_PAUSED = 0.25  # the same, for the loudest channel
_SILENT = 0.005  # of the recording when it is active, for the loudest channel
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
        amplitude: The RMS from 1 to 40 Hz. Below a rate of 133 Hz, see `measured_bands`.
        noise: The RMS from there to 100 Hz, without the mains.
        hum: The RMS of the mains line.
        mains: That line's frequency, 50 or 60 Hz; None if the rate is too low for either.
        correlation: With the channels that are most like it.
        flat_share: The share of the time in which it is dead or missing, alone or with the rest.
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


class Judgement(NamedTuple):
    """The verdicts on the channels, and the windows that they rest on.

    Attributes:
        qualities: The verdicts.
        starts: When each window starts, in seconds among the samples.
        ends: When it ends.
        stops: When the time that it stands for ends, which is later if windows were skipped.
        measures: What was measured in each.
        found: For each fault, the windows and channels in which it was found.
    """

    qualities: list[ChannelQuality]
    starts: Array
    ends: Array
    stops: Array
    measures: Measures
    found: dict[str, Mask]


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
    judged = judge_channels(signal)
    if judged is None:
        return [ChannelQuality(c, (), False, 0, 0, 0, None, 0, 0, None) for c in signal.channels]
    return judged.qualities


def judge_channels(signal: Signal) -> Judgement | None:
    """What `channel_quality` gives, with its windows. None if they would be too short to tell."""
    length = min(signal.shape[-1], round(signal.sfreq))
    if length < _FEWEST_SAMPLES:
        return None
    most = int(np.clip(_MOST_VALUES // (length * len(signal.channels)), 60, _MOST_WINDOWS))
    cut, starts = windows(signal, length, most)
    if not len(cut):  # it is all marked as bad, and can still be described
        cut, starts = windows(signal.replace(events=(), gaps=()), length, most)
    everywhere = measure(cut, signal.sfreq)

    # Where all channels fall silent together the recording has paused: none of them is to blame.
    amplitude, in_microvolts = everywhere.amplitude, signal.unit is not None
    silent = find_silence(amplitude, in_microvolts)
    running = ~silent & (amplitude.max(axis=1) > _PAUSED * np.median(amplitude))
    if not running.any():
        running[:] = True
    measures = everywhere.of_windows(running)

    dead = _dead(measures.amplitude, in_microvolts)
    flat = dead.sum(axis=0) >= max(_FLAT_SHARE * len(dead), min(3, len(dead)))
    humming, hums_alone = _humming(measures, flat)
    while_running = {
        "flat": dead & flat,
        "noisy": _noisy(measures, flat),
        "humming": humming,
        "uncorrelated": _uncorrelated(measures, flat),
    }
    faults = {fault: mask.any(axis=0) for fault, mask in while_running.items()}
    is_bad = flat | faults["noisy"] | hums_alone | faults["uncorrelated"]
    flat_shares = (dead.sum(axis=0) + np.sum(silent & ~running)) / len(starts)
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
            flat_from=_flat_from(dead[:, index], starts[running]) if flat[index] else None,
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
    """In which windows no channel carries anything. `sizes` has shape (windows, channels)."""
    loudest = sizes.max(axis=1)
    # A high quantile, since the recording may be silent for most of the time.
    active = np.quantile(np.median(sizes, axis=1), 0.95)
    if in_microvolts:
        return np.asarray((loudest <= _DEAD * active) & (loudest < _SURELY_ALIVE))
    return np.asarray(loudest <= _SILENT * active)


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
    """In which windows each noisy channel is so."""
    loud = _far_above_the_rest(measures.amplitude, flat)
    is_shared = measures.correlation > _ALIKE
    # Data that was low-passed has only leakage above 40 Hz, which may differ by any ratio.
    hissing = _far_above_the_rest(measures.noise, flat) & (measures.noise > measures.amplitude / 2)
    # A channel with the wrong gain agrees with the others, but unlike a blink it is always loud.
    very_loud = _far_above_the_rest(measures.amplitude, flat, _MOST_RATIO)
    always_loud = very_loud & (very_loud.mean(axis=0) > 0.9)
    return np.asarray((_if_often((loud & ~is_shared) | hissing) | always_loud) & ~flat)


def _humming(measures: Measures, flat: Mask) -> tuple[Mask, Mask]:
    """In which windows each channel hums, and the channels that hum far more than the rest."""
    hum, amplitude = measures.hum, measures.amplitude
    alone = _if_often(_far_above_the_rest(hum, flat) & (hum > amplitude / 2))
    return alone | _if_often(hum > amplitude), np.asarray(alone.any(axis=0))


def _uncorrelated(measures: Measures, flat: Mask) -> Mask:
    if np.count_nonzero(~flat) < _FEWEST_TO_CORRELATE:
        return np.zeros(measures.correlation.shape, dtype=bool)
    # On a sparse cap no channel is like another, and being unlike them says nothing.
    typical = np.median(measures.correlation[:, ~flat], axis=1, keepdims=True)
    return _if_often((measures.correlation < _UNLIKE) & (typical > _ALIKE)) & ~flat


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


def _if_often(found: Mask) -> Mask:
    """What was found, but only on the channels that have it in a good share of the windows."""
    is_often = found.sum(axis=0) >= max(_FAULTY_SHARE * len(found), min(3, len(found)))
    return np.asarray(found & is_often)


def _flat_from(dead: Mask, onsets: Array) -> float | None:
    if not dead[-1]:
        return None
    alive = np.flatnonzero(~dead)
    if not alive.size:
        return 0.0
    return float(onsets[alive[-1] + 1])
