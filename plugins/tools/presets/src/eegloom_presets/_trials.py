"""Presets for the classic brain-computer interfaces, whose epochs follow a cue."""

import numpy as np

from eegloom.plugin import Preset, Signal
from eegloom_presets._parts import (
    Window,
    bandpass,
    chain,
    combine_views,
    count_in_regions,
    crop,
    downsample,
    format_list,
    limit_edge,
    list_bands,
    pick_regions,
    remove_hum,
    share_start,
)
from eegloom_ssvep import Freqs

_MOTOR_CHANNELS = 8
_MOST_ROWS = 48  # of a covariance with delays, beyond the two copies that it must have
_SSVEP_RATE = 256.0  # Hz: a higher rate only adds noise, which whitening would amplify
_SSVEP_ENTRIES = 20_000  # in the covariances of all the stimuli's bands
_P300_WINDOW = (0.0, 0.8)
_P300_TRIM = 0.1  # seconds
_P300_MARGIN = 0.25  # seconds: with less, a 1 Hz filter rings into the window
_P300_CHANNELS = 8
_P300_RATE = 64.0
_SLOW_RATE = 4.0  # Hz, which holds the shifts below 2 Hz
_SLOW_POINTS = 8  # the fewest in a window


class MotorImagery(Preset, name="motor_imagery", repairs=True):
    """Imagined movements, from the fall of the mu and beta rhythms over the motor cortex.

    It removes hum, keeps 8 to 30 Hz, and repairs failing channels and outlying epochs. It then
    picks the motor strip, or all channels if fewer than 8 are known to lie there. Up to four
    classifiers vote, on these features:

    - Regularised CSP, which does well when a few sources carry the difference.
    - The tangent space, which does well when the difference is spread out.
    - The tangent space with delayed channels, which sees the spectrum. It takes up to 32 channels.
    - The tangent space of the whole cap, if 8 or more channels lie outside the motor strip.

    A single channel is classified by its band powers instead.

    Args:
        window: The part of each epoch to analyse, in seconds from the cue. The rest is a margin
            for the filter. By default, the whole epoch.
    """

    window: Window = None

    def text(self, signal: Signal) -> str:
        # At 160 Hz, a common rate, the third harmonic of 50 Hz falls on the mu rhythm.
        rhythms = chain(
            remove_hum(signal, 2, if_strong=3), bandpass(signal, 8, 30), crop(self.window)
        )
        if len(signal.channels) == 1:
            powers = f"bandpower({list_bands(signal, (8, 13, 20, 30))})"
            return chain(rhythms, powers, "lda")
        strip = pick_regions(signal, ["motor"], _MOTOR_CHANNELS)
        count = count_in_regions(signal, ["motor"], _MOTOR_CHANNELS)
        delayed = ""
        if count <= 32:
            delayed = f"tangent(order={np.clip(_MOST_ROWS // count, 2, 4)}) | evidence(logreg)"
        local = [
            ("rcsp(4) | evidence(logreg)", 1),
            ("tangent | evidence(logreg)", 2),
            (delayed, 2),
        ]
        if len(signal.channels) - count < _MOTOR_CHANNELS:
            return chain(strip, rhythms, "repair", combine_views(*local))
        picked = [(chain(strip, text), weight) for text, weight in local if text]
        return chain(rhythms, "repair", combine_views(*picked, ("tangent | evidence(logreg)", 2)))


class Ssvep(Preset, name="ssvep", example="ssvep([10, 13])", repairs=True):
    """Which flicker is being looked at, or none, from the visual cortex's response to it.

    It keeps the occipital and parietal channels if there are at least 4, and removes hum. Up to
    four classifiers then vote:

    - `tied_lda`, on three detectors of each frequency and its harmonics. It needs very few trials.
    - Logistic regression on the canonical correlations, which learns each class separately.
    - Logistic regression on the tangent space of a narrow band around each frequency, which learns
      where on the scalp the response lies.
    - Logistic regression on `trca`. It counts only if inner folds show that the flicker starts at
      the same phase in every trial. New epochs must then be as long as in training.

    Args:
        freqs: The frequencies of the stimuli, in hertz.
        window: The part of each epoch to analyse, in seconds from the cue. By default, all of it.
    """

    freqs: Freqs
    window: Window = None

    def text(self, signal: Signal) -> str:
        freqs, regions = np.atleast_1d(self.freqs), ["occipital", "parietal"]
        count, lowest = count_in_regions(signal, regions, 4), float(freqs.min())
        correlations = f"cca({format_list(freqs)}, order=1)"
        detectors = f"{correlations} + ssvep_power({format_list(freqs)})"
        narrow = locked = ""
        if count > 1 and len(freqs) * count**2 <= _SSVEP_ENTRIES:
            narrow = self._narrow_view(signal)
        if freqs.max() < limit_edge(signal, 90):
            detectors += f" + fbcca({format_list(freqs)})"
        if count > 1:
            above = f"highpass({max(lowest - 2, lowest / 2):g})"
            locked = f"{above} | repair | evidence(trca | logreg, calibrate=True)"
        return chain(
            pick_regions(signal, regions, 4),
            remove_hum(signal, 3, freqs),
            crop(self.window),
            downsample(signal, max(_SSVEP_RATE, np.ceil(5 * freqs.max()))),
            f"highpass({min(3, lowest / 2):g})",
            combine_views(
                (f"zscore | {detectors} | evidence(tied_lda)", 1),
                # Correlations lie between 0 and 1, and a high one is the response itself.
                (f"zscore | {correlations} | evidence(logreg(0.3, tails=keep))", 1),
                (narrow, 1),
                (locked, 1),
            ),
        )

    def _narrow_view(self, signal: Signal) -> str:
        """Classify the covariances in the narrowest bands that the window resolves."""
        start, end = (0.0, signal.duration) if self.window is None else self.window
        freqs, reach = np.atleast_1d(self.freqs), 0.5
        if 0 < end - start < 1.1:
            reach = round(0.55 / (end - start), 2)
        if freqs.min() <= reach or freqs.max() + reach >= limit_edge(signal, 90):
            return ""
        bands = ", ".join(format_list([freq - reach, freq + reach]) for freq in freqs)
        return f"repair | filterbank([{bands}], features=tangent) | evidence(logreg(0.1))"


class P300(Preset, name="p300", repairs=True):
    """Whether a stimulus was a rare target, from the waveform that it evokes.

    It removes hum, keeps 1 to 24 Hz, and repairs failing channels and outlying epochs. Three
    logistic regressions then vote, on these features:

    - The waveform of the `xdawn` components.
    - The tangent space of those components' covariance with the mean responses.
    - The same for the channels themselves, or for `xdawn` components if there are over 8 channels.
      If the window is over 0.5 s long, this drops 0.1 s at each end, where there is no P300.

    It does best with a margin of 0.5 s on each side of `window`. With under 0.25 s, a 1 Hz filter
    would ring, so drift is removed as a straight line instead.

    Args:
        window: The part of each epoch to analyse, in seconds from the stimulus. By default 0 to
            0.8 s, or the whole of an epoch that does not hold that.
    """

    window: Window = None

    def text(self, signal: Signal) -> str:
        first, last = signal.tmin, signal.tmin + signal.duration
        holds_usual = first <= _P300_WINDOW[0] and last >= _P300_WINDOW[1]
        usual = _P300_WINDOW if holds_usual else (first, last)
        start, end = usual if self.window is None else self.window
        window = crop((round(start, 6), round(end, 6)))
        if min(start - first, last - end) >= _P300_MARGIN:
            cleaned = chain(bandpass(signal, 1, 24), window)
        else:
            cleaned = chain(f"lowpass({limit_edge(signal, 24):g})", window, "detrend")
        inner = ""
        if end - start > 5 * _P300_TRIM:
            inner = crop((round(start + _P300_TRIM, 6), round(end - _P300_TRIM, 6)))
        reduced = "xdawn" if len(signal.channels) > _P300_CHANNELS else ""
        components = "xdawn(2)" if len(signal.channels) > 1 else ""
        covariance = "erp_covariance | tangent"
        voters = combine_views(
            (chain(components, "samples | evidence(logreg(0.01))"), 2),
            (chain(components, covariance, "evidence(logreg)"), 1),
            (chain(inner, reduced, covariance, "evidence(logreg(0.01, standardise=True))"), 2),
        )
        return chain(
            remove_hum(signal, 1), cleaned, downsample(signal, _P300_RATE), "repair", voters
        )


class SlowPotentials(Preset, name="slow_potentials"):
    """Slow shifts of the level: slow cortical potentials, the readiness potential and the CNV.

    It applies no high-pass filter, and needs recordings that had none. Each channel is reduced to
    4 points a second, or to 8 points if the window is shorter than 2 s. Three classifiers then
    vote. `lda` and logistic regression see those voltages. Another logistic regression sees them
    after `baseline` correction, which still works if the amplifier drifts from trial to trial.

    Eye movements cause slow shifts too, so check that the eyes alone do not separate the classes.

    Args:
        window: The part of each epoch to analyse, in seconds from the cue. By default, all of it.
    """

    window: Window = None

    def text(self, signal: Signal) -> str:
        start, end = (0.0, signal.duration) if self.window is None else self.window
        seconds = max(end - start, 1 / signal.sfreq)
        rate = min(max(_SLOW_RATE, np.ceil(_SLOW_POINTS / seconds)), signal.sfreq)
        levels = chain(crop(self.window), f"samples(rate={rate:.10g})")
        # Neighbouring points are correlated, so the penalty grows with their number.
        regression = f"evidence(logreg({8 / (len(signal.channels) * seconds * rate):.2g}))"
        return combine_views(
            share_start(levels, ("evidence(lda)", 1), (regression, 1)),
            (chain("baseline", levels, regression), 1),
        )
