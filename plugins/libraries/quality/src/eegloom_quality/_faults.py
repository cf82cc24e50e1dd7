"""The faults of a recording, each with its channels, its times and a cure.

`eegloom inspect` and `eegloom view` both display these faults, and have no checks of their own.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eegloom.plugin import Array, Signal, listing
from eegloom_quality._seconds import Seconds, measure_seconds
from eegloom_quality._spans import THROUGHOUT, Mask, When, when_found
from eegloom_quality._verdicts import Judgement, judge_channels

_PLAUSIBLE_SPREAD = (0.1, 1000.0)  # µV
_LARGE_OFFSET = 20  # in units of the channel's spread
_SPIKE = 50
_LOWEST_RATE = 30  # Hz
_FEWEST_SECONDS = 3  # of clipping or of noise
_WHITE = (0.4, 2.5)  # the ratio of fast to slow power, which is far lower in EEG
_LOUD_NOISE = 100.0  # µV RMS
_MOST_SENTENCES = 3  # for one kind of fault, when its channels have it at different times

_MEND = (
    "Leave the channel out with --exclude NAME. If it has close neighbours, you can interpolate it "
    "instead, with --prepare bad_channels."
)
_CUT_OUT = (
    "Keep only the good part with --tmin and --tmax, or leave the recording out. You can also mark "
    "the bad part with an event whose label starts with BAD_."
)
# For each kind: a short name for tables, the start of the sentence, and the cure.
_WORDS = {
    "dropout": ("all channels flat", "Every channel is flat", _CUT_OUT),
    "swamped": (
        "noise in place of EEG",
        "Broadband noise in place of EEG",
        f"The electrodes, the reference or the ground were probably off. {_CUT_OUT}",
    ),
    "missing": (
        "missing samples",
        "NaN or infinity",
        "Drop the affected epochs with --missing drop, or fill in the samples with --missing "
        "fill. If a channel is empty, leave it out with --exclude NAME.",
    ),
    "flat": ("flat", "Dead or nearly flat", _MEND),
    "noisy": ("noisy", "Far noisier than the other channels", _MEND),
    "uncorrelated": ("uncorrelated", "Not correlated with any other channel", _MEND),
    "humming": ("humming", "Strong mains hum", 'Remove it with --prepare "notch({mains:g})".'),
    "clipped": (
        "clipped",
        "Clipped at the limit of its range",
        "Drop the clipped epochs by setting --reject below the channel's range in µV, or leave "
        "the channel out with --exclude NAME.",
    ),
    "spikes": (
        "spikes",
        f"Spikes of over {_SPIKE} times the usual spread",
        "Drop the epochs that contain them with an amplitude limit in µV, such as --reject 500.",
    ),
    "offset": ("large offset", "A large offset", 'Remove it with --prepare "highpass(0.5)".'),
    "copy": (
        "copied channel",
        "The same samples as {twin}",
        "Leave the copy out with --exclude NAME.",
    ),
    "marked": (
        "marked as bad",
        "Marked as bad",
        "Marked channels are left out by default. Use --bad interpolate to estimate them from the "
        "others, or --bad keep to use them unchanged.",
    ),
    "unit": (
        "doubtful unit",
        "A typical amplitude of {size:.3g} µV is unlike EEG, so the unit may be wrong",
        "If you gave --unit, try another, such as mV or V. If not, correct the file's header.",
    ),
    "rate": (
        "low rate",
        "A rate of {rate:g} Hz is too low to hold the rhythms of EEG",
        "Give the true rate in Hz with --sfreq, or check the unit of the file's time column.",
    ),
    "events": (
        "events outside it",
        "{count} of its events lie outside the recording",
        "Check that they belong to this recording, and that their times are in seconds.",
    ),
}


class Fault(NamedTuple):
    """One fault of a recording.

    Attributes:
        kind: For the whole recording, `dropout`, `swamped`, `unit`, `rate` or `events`. For single
            channels, `missing`, `flat`, `noisy`, `uncorrelated`, `humming`, `clipped`, `spikes`,
            `offset`, `copy` or `marked`.
        name: A short description, for tables.
        channels: The affected channels. Empty for a fault of the whole recording.
        when: The times at which it is present.
        sentence: A sentence with the fault, its times and its channels.
        cure: What to do about it.
    """

    kind: str
    name: str
    channels: tuple[str, ...]
    when: When
    sentence: str
    cure: str


def find_faults(signal: Signal) -> list[Fault]:
    """Return the faults of a recording or of its epochs, the most serious first.

    The faults of `channel_quality`, and broadband noise, are checked in up to 600 windows, so their
    times are approximate in a long recording. The other faults are checked in every sample, and
    timed to the second.
    """
    seconds, judged = measure_seconds(signal), judge_channels(signal)
    dropout = seconds.dropout
    faults = [*_find_sample_faults(signal, seconds), *_find_global_faults(signal, seconds)]
    if dropout.any():
        when = when_found(signal, dropout, seconds.starts, seconds.stops)
        faults.append(_make_fault("dropout", (), when))
    if judged is not None and not dropout.all():
        faults += _find_window_faults(signal, seconds, judged)
    return sorted(faults, key=lambda fault: list(_WORDS).index(fault.kind))


def _make_fault(
    kind: str, channels: Sequence[str], when: When = THROUGHOUT, **figures: object
) -> Fault:
    name, start, cure = _WORDS[kind]
    sentence = f"{start.format(**figures)} {when.words}".strip()
    sentence += f": {listing(channels)}." if channels else "."
    return Fault(kind, name, tuple(channels), when, sentence, cure.format(**figures))


def _group_by_time(
    kind: str, signal: Signal, found: Mask, starts: Array, stops: Array, **figures: object
) -> Iterator[Fault]:
    """Yield one fault per group of channels with the same times. `found` is (windows, channels)."""
    groups: dict[str, list[int]] = {}
    for index in np.flatnonzero(found.any(axis=0)).tolist():
        words = when_found(signal, found[:, index], starts, stops).words
        groups.setdefault(words, []).append(index)
    is_mixed = len(groups) > _MOST_SENTENCES
    for indices in [np.flatnonzero(found.any(axis=0)).tolist()] if is_mixed else groups.values():
        when = when_found(signal, np.asarray(found[:, indices].any(axis=1)), starts, stops)
        if is_mixed:
            when = when._replace(words=f"{when.words}, on one or more of these")
        yield _make_fault(kind, [signal.channels[index] for index in indices], when, **figures)


def _find_sample_faults(signal: Signal, seconds: Seconds) -> Iterator[Fault]:
    distances = np.fmax(seconds.highs - seconds.middles, seconds.middles - seconds.lows)
    # The step into a flat stretch is neither a spike nor clipping.
    still = (seconds.ranges == 0) | seconds.dropout[:, None]
    beside_still = still.copy()
    beside_still[1:] |= still[:-1]
    beside_still[:-1] |= still[1:]
    clipped = seconds.held & ~beside_still
    found = {
        "missing": seconds.missing,
        "clipped": clipped & (clipped.sum(axis=0) >= _FEWEST_SECONDS),
        "spikes": (distances > _SPIKE * seconds.spreads) & (seconds.spreads > 0) & ~beside_still,
    }
    for kind, mask in found.items():
        yield from _group_by_time(kind, signal, mask, seconds.starts, seconds.stops)


def _find_window_faults(signal: Signal, seconds: Seconds, judged: Judgement) -> Iterator[Fault]:
    starts, stops = judged.starts, judged.stops
    swamped = _find_swamped(signal, seconds, judged)
    if swamped.sum() >= min(_FEWEST_SECONDS, len(swamped)):
        yield _make_fault("swamped", (), when_found(signal, swamped, starts, stops))

    # A channel whose samples are missing is reported as that, and not as flat too.
    is_missing = seconds.missing[seconds.starts.searchsorted(starts, side="right") - 1]
    is_missing |= seconds.missing[seconds.starts.searchsorted(judged.ends, side="left") - 1]
    humming = [each.mains for each in judged.qualities if "humming" in each.faults]
    mains = max(humming, key=humming.count, default=None)
    for kind, found in judged.found.items():
        shown = found & ~is_missing if kind == "flat" else found
        yield from _group_by_time(kind, signal, shown, starts, stops, mains=mains)


def _find_swamped(signal: Signal, seconds: Seconds, judged: Judgement) -> Mask:
    """Find the windows in which most channels hold white noise that is loud or fills their range.

    White noise of moderate amplitude is not reported, because simulated recordings consist of it.
    """
    measures = judged.measures
    is_white = (measures.whiteness > _WHITE[0]) & (measures.whiteness < _WHITE[1])
    # Noise that fills the range has no tails, whereas EEG and Gaussian noise span 5 SD or more.
    spanned = np.fmax.reduce(seconds.highs) - np.fmin.reduce(seconds.lows)
    is_wild = (spanned < 3.2 * seconds.spreads) & (measures.hum < measures.amplitude)
    is_wild &= np.median(np.nan_to_num(seconds.ranges), axis=0) > 0.8 * spanned  # not a drift
    if signal.unit is not None:
        is_wild = is_wild | (np.hypot(measures.amplitude, measures.noise) > _LOUD_NOISE)
    return np.asarray((is_white & is_wild).mean(axis=1) > 0.5)


def _find_global_faults(signal: Signal, seconds: Seconds) -> Iterator[Fault]:
    names, moves = np.array(signal.channels), seconds.spreads > 0
    has_offset = moves & (np.abs(seconds.middles) > _LARGE_OFFSET * seconds.spreads)
    if has_offset.any():
        yield _make_fault("offset", names[has_offset].tolist())

    alike: dict[int, list[str]] = {}
    for index in np.flatnonzero(moves):
        alike.setdefault(hash(signal.data[:, index].tobytes()), []).append(signal.channels[index])
    for twin, *copies in alike.values():
        if copies:
            yield _make_fault("copy", copies, twin=twin)

    if signal.bads:
        yield _make_fault("marked", signal.bads)
    if signal.unit and moves.any():
        size = np.median(seconds.spreads[moves])
        if not _PLAUSIBLE_SPREAD[0] <= size <= _PLAUSIBLE_SPREAD[1]:
            yield _make_fault("unit", (), size=size)
    if signal.sfreq < _LOWEST_RATE:
        yield _make_fault("rate", (), rate=signal.sfreq)
    if count := sum(not 0 <= event.onset <= seconds.stops[-1] for event in signal.events):
        yield _make_fault("events", (), count=count)
