"""Presets for the classic brain-computer interfaces, whose epochs follow a cue."""

import numpy as np

from eegloom.plugin import Preset, Signal
from eegloom_presets._parts import (
    Window,
    after,
    band,
    bands_between,
    chain,
    channels_over,
    cropped,
    dehummed,
    listed,
    over,
    slowed,
    top,
    views,
)
from eegloom_ssvep import Freqs

_MOTOR_CHANNELS = 8
_MOST_ROWS = 48  # of a covariance with delays, beyond the two copies that it must have
_SSVEP_RATE = 256.0  # Hz: faster data holds only more noise for the flattening to raise
_SSVEP_ENTRIES = 20_000  # in the covariances of all the stimuli's bands
_P300_WINDOW = (0.0, 0.8)
_P300_TRIM = 0.1  # seconds
_P300_MARGIN = 0.25  # seconds: with less, a 1 Hz filter rings into the window
_P300_CHANNELS = 8
_P300_RATE = 64.0
_SLOW_RATE = 4.0  # Hz, which holds the shifts below 2 Hz
_SLOW_POINTS = 8  # the fewest in a window


class MotorImagery(Preset, name="motor_imagery"):
    """Imagined movements, from the fall of the mu and beta rhythms over the motor cortex.

    It removes hum, keeps 8 to 30 Hz, and repairs failing channels and outlying epochs. Three views
    of the motor strip, or of all channels if fewer than 8 are known to lie there, then vote:
    regularised CSP, which does well when a few sources carry the difference; the tangent space,
    which does when it is spread; and, up to 32 channels, the same with delays, which sees the
    spectrum. The tangent space of the whole cap is a fourth, if 8 or more channels lie elsewhere.
    One channel gets its band powers instead.

    Args:
        window: The part of each epoch to analyse, in seconds from the cue. The rest is a margin
            for the filter. By default, the whole epoch.
    """

    window: Window = None

    def text(self, signal: Signal) -> str:
        # At 160 Hz, a common rate, the third harmonic of 50 Hz falls on the mu rhythm.
        rhythms = chain(dehummed(signal, 2, if_strong=3), band(signal, 8, 30), cropped(self.window))
        if len(signal.channels) == 1:
            powers = f"bandpower({bands_between(signal, (8, 13, 20, 30))})"
            return chain(rhythms, powers, "lda")
        strip = over(signal, ["motor"], _MOTOR_CHANNELS)
        count = channels_over(signal, ["motor"], _MOTOR_CHANNELS)
        delayed = ""
        if count <= 32:
            delayed = f"tangent(order={np.clip(_MOST_ROWS // count, 2, 4)}) | evidence(logreg)"
        local = [
            ("rcsp(4) | evidence(logreg)", 1),
            ("tangent | evidence(logreg)", 2),
            (delayed, 2),
        ]
        if len(signal.channels) - count < _MOTOR_CHANNELS:
            return chain(strip, rhythms, "repair", views(*local))
        picked = [(chain(strip, text), weight) for text, weight in local if text]
        return chain(rhythms, "repair", views(*picked, ("tangent | evidence(logreg)", 2)))


class Ssvep(Preset, name="ssvep", example="ssvep([10, 13])"):
    """Which flicker is being looked at, or none, from the visual cortex's response to it.

    It keeps the occipital and parietal channels if there are at least 4, and removes hum. Up to
    four views then vote. `tied_lda` gets three detectors of each frequency and its harmonics, and
    needs very few trials. Logistic regression gets the canonical correlations, and learns what is
    peculiar to each class. The tangent space of a narrow band round each frequency learns where the
    response lies. `trca` counts only if inner folds show that the flicker starts at the same phase
    in every trial, and new epochs must then be as long as in training.

    Args:
        freqs: The frequencies of the stimuli, in hertz.
        window: The part of each epoch to analyse, in seconds from the cue. By default, all of it.
    """

    freqs: Freqs
    window: Window = None

    def text(self, signal: Signal) -> str:
        freqs, regions = np.atleast_1d(self.freqs), ["occipital", "parietal"]
        count, lowest = channels_over(signal, regions, 4), float(freqs.min())
        correlations = f"cca({listed(freqs)}, order=1)"
        detectors = f"{correlations} + ssvep_power({listed(freqs)})"
        narrow = locked = ""
        if count > 1 and len(freqs) * count**2 <= _SSVEP_ENTRIES:
            narrow = self._narrow_view(signal)
        if freqs.max() < top(signal, 90):
            detectors += f" + fbcca({listed(freqs)})"
        if count > 1:
            above = f"highpass({max(lowest - 2, lowest / 2):g})"
            locked = f"{above} | repair | evidence(trca | logreg, calibrate=True)"
        return chain(
            over(signal, regions, 4),
            dehummed(signal, 3, freqs),
            cropped(self.window),
            slowed(signal, max(_SSVEP_RATE, np.ceil(5 * freqs.max()))),
            f"highpass({min(3, lowest / 2):g})",
            views(
                (f"zscore | {detectors} | evidence(tied_lda)", 1),
                # Correlations lie between 0 and 1, and a high one is the response itself.
                (f"zscore | {correlations} | evidence(logreg(0.3, tails=keep))", 1),
                (narrow, 1),
                (locked, 1),
            ),
        )

    def _narrow_view(self, signal: Signal) -> str:
        """The covariances of the narrowest bands that the window resolves, if they fit."""
        start, end = (0.0, signal.duration) if self.window is None else self.window
        freqs, reach = np.atleast_1d(self.freqs), 0.5
        if 0 < end - start < 1.1:
            reach = round(0.55 / (end - start), 2)
        if freqs.min() <= reach or freqs.max() + reach >= top(signal, 90):
            return ""
        bands = ", ".join(listed([freq - reach, freq + reach]) for freq in freqs)
        return f"repair | filterbank([{bands}], features=tangent) | evidence(logreg(0.1))"


class P300(Preset, name="p300"):
    """Whether a stimulus was a rare target, from the waveform that it evokes.

    It removes hum, keeps 1 to 24 Hz, and repairs failing channels and outlying epochs. Three views
    then vote, each by logistic regression: the waveform of the `xdawn` components; the tangent
    space of their covariance with the mean responses; and that of up to 8 channels themselves. Of a
    window longer than half a second, the last drops 0.1 s at each end, where a P300 is absent.

    It does best with half a second of margin round `window`. With under a quarter, a 1 Hz filter
    would ring, and drift is removed as a straight line instead.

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
        window = cropped((round(start, 6), round(end, 6)))
        if min(start - first, last - end) >= _P300_MARGIN:
            cleaned = chain(band(signal, 1, 24), window)
        else:
            cleaned = chain(f"lowpass({top(signal, 24):g})", window, "detrend")
        inner = ""
        if end - start > 5 * _P300_TRIM:
            inner = cropped((round(start + _P300_TRIM, 6), round(end - _P300_TRIM, 6)))
        reduced = "xdawn" if len(signal.channels) > _P300_CHANNELS else ""
        components = "xdawn(2)" if len(signal.channels) > 1 else ""
        covariance = "erp_covariance | tangent"
        voters = views(
            (chain(components, "samples | evidence(logreg(0.01))"), 2),
            (chain(components, covariance, "evidence(logreg)"), 1),
            (chain(inner, reduced, covariance, "evidence(logreg(0.01, standardise=True))"), 2),
        )
        return chain(dehummed(signal, 1), cleaned, slowed(signal, _P300_RATE), "repair", voters)


class SlowPotentials(Preset, name="slow_potentials"):
    """Slow shifts of the level: slow cortical potentials, the readiness potential and the CNV.

    Nothing is high-passed, so give it recordings that were not. Each channel is reduced to 4
    points a second, or to 8 points if the window is shorter than 2 s. Three views then vote: those
    levels, into `lda` and into logistic regression; and the same less the epoch's `baseline`, which
    still works where the amplifier drifts from trial to trial. Eye movements are slow shifts too,
    so check that the eyes do not tell the classes apart.

    Args:
        window: The part of each epoch to analyse, in seconds from the cue. By default, all of it.
    """

    window: Window = None

    def text(self, signal: Signal) -> str:
        start, end = (0.0, signal.duration) if self.window is None else self.window
        seconds = max(end - start, 1 / signal.sfreq)
        rate = min(max(_SLOW_RATE, np.ceil(_SLOW_POINTS / seconds)), signal.sfreq)
        levels = chain(cropped(self.window), f"samples(rate={rate:.10g})")
        # Neighbouring points say much the same, so the penalty grows with their number.
        logistic = f"evidence(logreg({8 / (len(signal.channels) * seconds * rate):.2g}))"
        return views(
            after(levels, ("evidence(lda)", 1), (logistic, 1)),
            (chain("baseline", levels, logistic), 1),
        )
