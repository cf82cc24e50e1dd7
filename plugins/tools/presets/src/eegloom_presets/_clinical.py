"""Presets for sleep and for seizures."""

from typing import Self

from eegloom.plugin import Preset, Signal
from eegloom_presets._parts import after, bands_between, chain, dehummed, slowed, views
from eegloom_presets._views import ALPHA, cleaned, features, linear
from eegloom_sequence import live

_SLEEP_BANDS = (0.5, 1.25, 2, 4, 6, 8, 10, 12, 14, 16, 20, 30, 45)
_SLEEP_WINDOW = 4.0  # seconds
_SPECTRUM = (0.5, 2, 4, 6, 8, 10, 13, 16, 20, 25, 30, 40, 50, 60, 70, 85)
_SEIZURE_RATE = 200.0
_SEIZURE_WINDOW = 2.0  # seconds
_MOST_LAGS = 20
_SAMPLES_A_LAG = 8
_SHAPE = "permutation_entropy + (zscore | quantiles([0.05, 0.25, 0.75, 0.95]) + differences)"


class Sleep(Preset, name="sleep"):
    """Sleep stages, from each page's rhythms and complexity, and from the pages round it.

    One EEG channel is enough; EOG and EMG, given as further channels, get the same features. A
    forest and logistic regression see each page alone. Two more see it scaled for its night, with
    the `context` of the two minutes either side. Their vote is smoothed by a hidden Markov model.
    Epochs with no `onset` in their meta are each staged alone. It is for research.

    It is **transductive**: a page's stage depends on the other pages of its recording, without
    their labels. With `causal` it depends only on earlier ones, and runs live.

    It depends on the sampling rate below 192 Hz, where the data is not resampled.

    Args:
        causal: Use no later page.

    Source: Vallat and Walker 2021, for scaled and smoothed features.
    """

    causal: bool = False

    @property
    def uses_batch(self) -> bool:
        """It looks at the other pages of the night."""
        return True

    def text(self, signal: Signal) -> str:
        # The limits come first, as one wild page would spoil the scale and context of the others.
        table = chain(
            cleaned(signal), features(signal, _SLEEP_BANDS, _SLEEP_WINDOW), "winsorise(4)"
        )
        forest = "evidence(forest(splits=random, tails=keep))"
        alone = [(forest, 2), (f"evidence({linear(signal, 3)})", 1)]
        if "onset" not in signal.meta:
            return chain(table, views(*alone))
        causal = f"causal={self.causal}"
        # A nap is too short to show a person's usual values, so the training set's count too.
        night = f"scale_within(keep=True, prior=30, {causal}) | context(120, {causal})"
        among_others = after(night, (forest, 2), (f"evidence({linear(signal, 1)})", 1))
        voters = views(*alone, among_others)
        # Half the views are smooth already, so their evidence is smoothed only lightly.
        return chain(table, f"smooth({voters}, weight=2, {causal})")

    def live(self) -> Self:
        """A copy of the fitted preset that takes a night's pages one at a time."""
        return live(self)


class Seizure(Preset, name="seizure"):
    """Seizures, the discharges between them and healthy EEG, from each channel's waveform.

    It removes hum. The features are the spectrum, as autoregressive coefficients and as absolute
    and relative power in narrow bands; the signal's complexity; and how spiky and how regular it
    is, whole and in each wavelet octave. A forest, an SVM and logistic regression vote. With
    several channels, so does a forest on the features pooled over them, which finds a seizure
    wherever it is. In each epoch, a channel that hisses is replaced first, by `noisy_channels`. It
    is for research, and is not a medical device.

    It depends on the sampling rate below 300 Hz, where the data is not resampled.
    """

    def text(self, signal: Signal) -> str:
        slower = slowed(signal, _SEIZURE_RATE)
        rate = _SEIZURE_RATE if slower else signal.sfreq
        order = max(1, min(_MOST_LAGS, int(signal.duration * rate) // _SAMPLES_A_LAG))
        bands = f"{bands_between(signal, _SPECTRUM, _SEIZURE_WINDOW)}, window={_SEIZURE_WINDOW:g}"
        table = (
            f"ar(order={order}) + bandpower({bands}) + bandpower({bands}, scale=relative)"
            f" + hjorth + higuchi + spectral_entropy + {_SHAPE} + dwt(features={_SHAPE})"
        )
        forest = "evidence(forest(splits=random))"
        voters = views(
            (forest, 3),
            ("evidence(svm(C=100))", 1),
            (f"evidence({linear(signal, 8, tails='tame')})", 1),
            (f"winsorise(4) | pool_channels | {forest}" if len(signal.channels) > 1 else "", 3),
            mean="arithmetic",
        )
        mended = "noisy_channels" if len(signal.channels) > 2 else ""
        return chain(dehummed(signal, 3, ALPHA), mended, slower, table, voters)
