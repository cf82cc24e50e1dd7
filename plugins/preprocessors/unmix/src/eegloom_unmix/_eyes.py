"""Removal of blinks and eye movements."""

from collections.abc import Sequence

import numpy as np

from eegloom.plugin import (
    Array,
    Count,
    DataError,
    Fraction,
    Preprocessor,
    Seed,
    Signal,
    centred,
    listing,
    safe_divide,
)
from eegloom_iir import passed
from eegloom_unmix._unmixing import independent, pooled

_NEAR_THE_EYES = ("fp1", "fpz", "fp2", "af7", "af3", "af4", "af8", "f7", "f8", "f9", "f10")
_DRIFT, _SLOW = 1.0, 6.0  # Hz
_SLOW_SHARE = 0.6  # of an eye component's power lies below _SLOW


class IcaClean(Preprocessor, name="ica_clean"):
    """Remove blinks and eye movements, and keep the channels.

    Independent components are learnt on a copy filtered above 1 Hz. One is taken for the eyes if
    its pattern peaks at a channel near them, it correlates with such a channel, or with the
    difference of two, by at least `threshold`, and over 60% of its power is below 6 Hz. Only those
    are subtracted. Once fitted, `filters_` and `patterns_` have shape (components, channels), and
    `removed_` lists the rows that are subtracted.

    Needs 2 channels and 2 samples. With few channels, some brain activity goes with the eyes.

    Args:
        n_components: How many components to find, at most the rank of the data.
        channels: Those near the eyes. By default any of Fp1, Fpz, Fp2, AF7, AF3, AF4, AF8, F7,
            F8, F9 and F10.
        threshold: The least correlation.

    Source: Jung et al. 2000.
    """

    n_components: Count = 20
    channels: Sequence[str] | None = None
    threshold: Fraction = 0.5
    random_state: Seed = None

    def learn(self, signal: Signal) -> None:
        steady = signal.replace(data=passed(signal.data, signal.sfreq, _DRIFT, None))
        x = pooled(steady)
        eyes = self._eyes(signal)
        self.filters_, self.patterns_, _ = independent(x, self.n_components, self.random_state)
        smooth = steady.replace(data=passed(steady.data, signal.sfreq, None, _SLOW))
        slow = (self.filters_ @ pooled(smooth)).var(axis=1)
        leads = np.eye(len(x))[eyes]
        leads = np.vstack([leads, *(leads[place] - leads[:place] for place in range(len(eyes)))])
        spreads = np.sqrt(np.vecdot(leads @ (x @ x.T), leads).clip(0) / x.shape[1])
        # The components have unit variance, so their patterns are their covariances with channels.
        correlations = np.abs(safe_divide(self.patterns_ @ leads.T, spreads)).max(axis=1)
        is_frontal = np.isin(np.abs(self.patterns_).argmax(axis=1), eyes)
        is_eye = is_frontal & (correlations >= self.threshold) & (slow > _SLOW_SHARE)
        self.removed_ = np.flatnonzero(is_eye)

    def apply(self, signal: Signal) -> Signal:
        sources: Array = self.filters_[self.removed_] @ centred(signal.data)
        return signal.replace(data=signal.data - self.patterns_[self.removed_].T @ sources)

    def _eyes(self, signal: Signal) -> list[int]:
        usual = [name for name in signal.channels if name.lower() in _NEAR_THE_EYES]
        names = signal.pick(self.channels).channels if self.channels else usual
        if not names:
            raise DataError(
                f"None of {listing(signal.channels)} is known to be near the eyes. "
                "Name those that are, as channels=[...]."
            )
        return [signal.channels.index(name) for name in names]
