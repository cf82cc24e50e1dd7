"""All that is amiss with a recording: what, on which channels, when, and what to do.

`eegloom inspect` and `eegloom view` both show these faults, and judge nothing themselves.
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
    "Leave it out with --exclude. If other electrodes lie close to it, bad_channels as the first "
    "step of --prepare interpolates it instead."
)
_CUT_OUT = (
    "Keep only the sound part with --tmin and --tmax, mark the rest with a BAD_ event, or leave "
    "the recording out."
)
# For each kind: a few words for a table, the start of a sentence, and the cure.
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
        "Use --missing drop or --missing fill, or leave an empty channel out with --exclude.",
    ),
    "flat": ("flat", "Dead or nearly flat", _MEND),
    "noisy": ("noisy", "Far noisier than the other channels", _MEND),
    "uncorrelated": ("uncorrelated", "Unlike any other channel", _MEND),
    "humming": ("humming", "Strong mains hum", 'Remove it with --prepare "notch({mains:g})".'),
    "clipped": (
        "clipped",
        "Clipped at the limit of its range",
        "Drop those epochs with --reject, or leave the channel out with --exclude.",
    ),
    "spikes": (
        "spikes",
        f"Spikes of over {_SPIKE} times the usual spread",
        "Drop the epochs that hold them with --reject.",
    ),
    "offset": ("large offset", "A large offset", 'Remove it with --prepare "highpass(0.5)".'),
    "copy": ("copied channel", "The same samples as {twin}", "Leave the copy out with --exclude."),
    "marked": (
        "marked as bad",
        "Marked as bad",
        "It is left out, unless you give --bad interpolate or --bad keep.",
    ),
    "unit": (
        "doubtful unit",
        "A typical amplitude of {size:.3g} µV is unlike EEG, so the unit may be wrong",
        "Check --unit, or the unit in the file's header.",
    ),
    "rate": (
        "low rate",
        "A rate of {rate:g} Hz is too low to hold the rhythms of EEG",
        "Check --sfreq, or the unit of the file's column of times.",
    ),
    "events": (
        "events outside it",
        "{count} of its events lie outside the recording",
        "Check that they belong to this recording, and that their times are in seconds.",
    ),
}


class Fault(NamedTuple):
    """One thing that is amiss.

    Attributes:
        kind: `dropout`, `swamped`, `unit`, `rate` or `events` for the whole recording. For some
            channels: `missing`, `flat`, `noisy`, `uncorrelated`, `humming`, `clipped`, `spikes`,
            `offset`, `copy` or `marked`.
        name: A few words for it.
        channels: Those that have it. Empty if it is the whole recording's.
        when: When it holds.
        sentence: All of that in words.
        cure: What to do about it.
    """

    kind: str
    name: str
    channels: tuple[str, ...]
    when: When
    sentence: str
    cure: str


def find_faults(signal: Signal) -> list[Fault]:
    """The faults of a recording or of its epochs, the gravest first.

    The faults of `channel_quality` and broadband noise are judged on up to 600 windows, so their
    times are rough in a long recording. The others are judged on every sample, to the second.
    """
    seconds, judged = measure_seconds(signal), judge_channels(signal)
    dropout = seconds.dropout
    faults = [*_of_seconds(signal, seconds), *_of_the_whole(signal, seconds)]
    if dropout.any():
        when = when_found(signal, dropout, seconds.starts, seconds.stops)
        faults.append(_fault("dropout", (), when))
    if judged is not None and not dropout.all():
        faults += _of_windows(signal, seconds, judged)
    return sorted(faults, key=lambda fault: list(_WORDS).index(fault.kind))


def _fault(kind: str, channels: Sequence[str], when: When = THROUGHOUT, **figures: object) -> Fault:
    name, start, cure = _WORDS[kind]
    sentence = f"{start.format(**figures)} {when.words}".strip()
    sentence += f": {listing(channels)}." if channels else "."
    return Fault(kind, name, tuple(channels), when, sentence, cure.format(**figures))


def _by_time(
    kind: str, signal: Signal, found: Mask, starts: Array, stops: Array, **figures: object
) -> Iterator[Fault]:
    """A fault for the channels that have it at the same times. `found` is (windows, channels)."""
    groups: dict[str, list[int]] = {}
    for index in np.flatnonzero(found.any(axis=0)).tolist():
        words = when_found(signal, found[:, index], starts, stops).words
        groups.setdefault(words, []).append(index)
    is_mixed = len(groups) > _MOST_SENTENCES
    for indices in [np.flatnonzero(found.any(axis=0)).tolist()] if is_mixed else groups.values():
        when = when_found(signal, np.asarray(found[:, indices].any(axis=1)), starts, stops)
        if is_mixed:
            when = when._replace(words=f"{when.words}, on one or more of these")
        yield _fault(kind, [signal.channels[index] for index in indices], when, **figures)


def _of_seconds(signal: Signal, seconds: Seconds) -> Iterator[Fault]:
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
        yield from _by_time(kind, signal, mask, seconds.starts, seconds.stops)


def _of_windows(signal: Signal, seconds: Seconds, judged: Judgement) -> Iterator[Fault]:
    starts, stops = judged.starts, judged.stops
    swamped = _swamped(signal, seconds, judged)
    if swamped.sum() >= min(_FEWEST_SECONDS, len(swamped)):
        yield _fault("swamped", (), when_found(signal, swamped, starts, stops))

    # A channel whose samples are missing is reported as that, and not as flat too.
    is_missing = seconds.missing[seconds.starts.searchsorted(starts, side="right") - 1]
    is_missing |= seconds.missing[seconds.starts.searchsorted(judged.ends, side="left") - 1]
    humming = [each.mains for each in judged.qualities if "humming" in each.faults]
    mains = max(humming, key=humming.count, default=None)
    for kind, found in judged.found.items():
        shown = found & ~is_missing if kind == "flat" else found
        yield from _by_time(kind, signal, shown, starts, stops, mains=mains)


def _swamped(signal: Signal, seconds: Seconds, judged: Judgement) -> Mask:
    """The windows in which most channels hold white noise that is loud or fills their range.

    White noise of a modest size is let be, since that is what simulated recordings hold.
    """
    measures = judged.measures
    is_white = (measures.whiteness > _WHITE[0]) & (measures.whiteness < _WHITE[1])
    # Noise that fills a range has no tails, where EEG or normal noise spans 5 SD or more.
    spanned = np.fmax.reduce(seconds.highs) - np.fmin.reduce(seconds.lows)
    is_wild = (spanned < 3.2 * seconds.spreads) & (measures.hum < measures.amplitude)
    is_wild &= np.median(np.nan_to_num(seconds.ranges), axis=0) > 0.8 * spanned  # not a drift
    if signal.unit is not None:
        is_wild = is_wild | (np.hypot(measures.amplitude, measures.noise) > _LOUD_NOISE)
    return np.asarray((is_white & is_wild).mean(axis=1) > 0.5)


def _of_the_whole(signal: Signal, seconds: Seconds) -> Iterator[Fault]:
    names, moves = np.array(signal.channels), seconds.spreads > 0
    has_offset = moves & (np.abs(seconds.middles) > _LARGE_OFFSET * seconds.spreads)
    if has_offset.any():
        yield _fault("offset", names[has_offset].tolist())

    alike: dict[int, list[str]] = {}
    for index in np.flatnonzero(moves):
        alike.setdefault(hash(signal.data[:, index].tobytes()), []).append(signal.channels[index])
    for twin, *copies in alike.values():
        if copies:
            yield _fault("copy", copies, twin=twin)

    if signal.bads:
        yield _fault("marked", signal.bads)
    if signal.unit and moves.any():
        size = np.median(seconds.spreads[moves])
        if not _PLAUSIBLE_SPREAD[0] <= size <= _PLAUSIBLE_SPREAD[1]:
            yield _fault("unit", (), size=size)
    if signal.sfreq < _LOWEST_RATE:
        yield _fault("rate", (), rate=signal.sfreq)
    if count := sum(not 0 <= event.onset <= seconds.stops[-1] for event in signal.events):
        yield _fault("events", (), count=count)
