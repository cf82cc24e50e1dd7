"""Presets for sleep and for seizures."""

from typing import Self

from eegloom.plugin import Preset, Signal
from eegloom_presets._parts import (
    chain,
    combine_views,
    downsample,
    list_bands,
    remove_hum,
    share_start,
)
from eegloom_presets._views import ALPHA, clean, extract_features, logistic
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
    """Sleep stages, from the rhythms and complexity of each epoch and of its neighbours.

    One EEG channel is enough. Further channels, such as EOG and EMG, get the same features. Four
    classifiers vote. A forest and logistic regression see each epoch alone. Another two see its
    features standardised within the night, with the `context` of two minutes on either side. A
    hidden Markov model smooths the vote. Epochs with no `onset` in their meta are each staged
    alone. The preset is a research tool.

    It is **transductive**: an epoch's stage depends on the other epochs of its recording, but not
    on their labels. With `causal` it depends only on earlier epochs, and can run live.

    It depends on the sampling rate below 192 Hz, where the data is not resampled.

    Args:
        causal: Use no later epoch.

    Source: Vallat and Walker 2021, for scaled and smoothed features.
    """

    causal: bool = False

    @property
    def uses_batch(self) -> bool:
        """True, because it uses the other epochs of the night."""
        return True

    def text(self, signal: Signal) -> str:
        # The limits come first, as one outlier would spoil the scale and context of the others.
        table = chain(
            clean(signal), extract_features(signal, _SLEEP_BANDS, _SLEEP_WINDOW), "winsorise(4)"
        )
        forest = "evidence(forest(splits=random, tails=keep))"
        alone = [(forest, 2), (f"evidence({logistic(signal, 3)})", 1)]
        if "onset" not in signal.meta:
            return chain(table, combine_views(*alone))
        causal = f"causal={self.causal}"
        # A nap is too short to show a person's usual values, so the training set's count too.
        night = f"scale_within(keep=True, prior=30, {causal}) | context(120, {causal})"
        among_others = share_start(night, (forest, 2), (f"evidence({logistic(signal, 1)})", 1))
        voters = combine_views(*alone, among_others)
        # Half the views are smooth already, so their evidence is smoothed only lightly.
        return chain(table, f"smooth({voters}, weight=2, {causal})")

    def live(self) -> Self:
        """Return a copy of the fitted preset that takes a night's epochs one at a time."""
        return live(self)


class Seizure(Preset, name="seizure", repairs=True):
    """Seizures, the discharges between them and healthy EEG, from each channel's waveform.

    It removes hum, and `noisy_channels` replaces a channel in each epoch where it is noisy. The
    features describe the spectrum, by autoregressive coefficients and by absolute and relative
    power in narrow bands. They also describe the signal's complexity, and how spiky and regular it
    is, both as a whole and in each wavelet octave.

    A forest, an SVM and logistic regression vote. With several channels, another forest sees the
    features pooled over the channels, so that it finds a seizure wherever it is. The preset is a
    research tool, and not a medical device.

    It depends on the sampling rate below 300 Hz, where the data is not resampled.
    """

    def text(self, signal: Signal) -> str:
        slower = downsample(signal, _SEIZURE_RATE)
        rate = _SEIZURE_RATE if slower else signal.sfreq
        order = max(1, min(_MOST_LAGS, int(signal.duration * rate) // _SAMPLES_A_LAG))
        bands = f"{list_bands(signal, _SPECTRUM, _SEIZURE_WINDOW)}, window={_SEIZURE_WINDOW:g}"
        table = (
            f"ar(order={order}) + bandpower({bands}) + bandpower({bands}, scale=relative)"
            f" + hjorth + higuchi + spectral_entropy + {_SHAPE} + dwt(features={_SHAPE})"
        )
        forest = "evidence(forest(splits=random))"
        voters = combine_views(
            (forest, 3),
            ("evidence(svm(C=100))", 1),
            (f"evidence({logistic(signal, 8, tails='tame')})", 1),
            (f"winsorise(4) | pool_channels | {forest}" if len(signal.channels) > 1 else "", 3),
            mean="arithmetic",
        )
        mended = "noisy_channels" if len(signal.channels) > 2 else ""
        return chain(remove_hum(signal, 3, ALPHA), mended, slower, table, voters)
