"""CSP on the channels and their delayed copies, which gives each channel a short filter in time."""

from collections.abc import Hashable
from typing import Annotated, ClassVar, Literal

import attrs
import numpy as np

from eegloom.plugin import (
    Array,
    DataError,
    Indices,
    NonNegative,
    Range,
    Reduced,
    Signal,
    centred,
    classes_of,
    safe_divide,
)
from eegloom_covariance import (
    covariance_key,
    covariances,
    embedded,
    is_from,
    packed_covariances,
    require_channels,
    samples_in,
    traces,
    unpacked,
)
from eegloom_csp._classes import mean_classes
from eegloom_csp._csp import LogVariance
from eegloom_csp._joint import solve_jointly
from eegloom_csp._solver import filter_count, solve
from eegloom_csp._tuning import InnerScorer, log_variances, numeric_targets

_DELAYS = (0.0, 0.01, 0.02, 0.03, 0.05, 0.08)  # seconds
_HALF_WIDTH = 1.1774100225154747  # of a Gaussian at half its height, in standard deviations


class _Delayed(LogVariance):
    """CSP on `copies` copies of the channels. A subclass implements `_classes`.

    Args:
        delay: In seconds. `auto` chooses on inner folds among 0, 10, 20, 30, 50 and 80 ms. It is
            rounded to a sample, so the result depends on the sampling rate.
    """

    copies: ClassVar[int]

    delay: NonNegative | Literal["auto"] = attrs.field(default="auto", kw_only=True)

    def reduction(self) -> Hashable | None:
        # The covariances at every delay that `auto` tries would be larger than the samples.
        if self.delay == "auto" or not is_from(self, "eegloom_csp"):
            return None
        return covariance_key(self.copies, self.delay)

    def reduce(self, signal: Signal) -> Array:
        require_channels(signal)
        return packed_covariances(signal.data, self.copies, self._lag(signal))

    def learn(self, signal: Signal | Reduced) -> None:
        require_channels(signal)
        self.lag_ = self._lag(signal)
        self.delay_ = self.lag_ / signal.sfreq
        if isinstance(signal, Reduced):
            each = signal.values
        else:
            each = packed_covariances(signal.data, self.copies, self.lag_)
        classes = self._classes(signal, each, self.lag_, np.arange(len(signal)))
        self.filters_, patterns = (
            part.reshape(len(part), self.copies, -1) for part in self._solve(classes)
        )
        strongest = np.abs(patterns).max(axis=-1).argmax(axis=1)
        self.patterns_ = patterns[np.arange(len(patterns)), strongest]

    def components(self, epochs: Array) -> Array:
        filters = self.filters_.reshape(len(self.filters_), -1)
        return np.asarray(filters @ centred(embedded(epochs, self.copies, self.lag_)))

    def _classes(self, signal: Signal | Reduced, each: Array, lag: int, rows: Indices) -> Array:
        """Return the covariance of each class, from the epochs in `rows`."""
        raise NotImplementedError

    def _solve(self, classes: Array) -> tuple[Array, Array]:
        return solve(classes, filter_count(self, len(classes)))

    def _lag(self, signal: Signal | Reduced) -> int:
        if self.delay != "auto":
            return samples_in(self.delay, signal.sfreq)
        assert isinstance(signal, Signal)  # as `auto` declares no reduction
        scorer = InnerScorer(signal, self.traits.continuous)

        def score(lag: int) -> float:
            each = packed_covariances(signal.data, self.copies, lag)
            classes = (self._classes(signal, each, lag, rows) for rows in scorer.trains)
            return scorer.score(log_variances(self._solve(c)[0], each) for c in classes)

        lags = sorted({samples_in(delay, signal.sfreq) for delay in _DELAYS})
        return max((lag for lag in lags if lag * self.copies < signal.shape[-1]), key=score)


class Cssp(_Delayed, name="cssp"):
    """Common spatio-spectral patterns: CSP that also tunes each channel to a part of the spectrum.

    It is `csp` on the channels together with a delayed copy of them, so a component is
    w₀ · x(t) + w₁ · x(t − delay). That tells apart classes whose rhythms differ in frequency but
    not in power. A delay of 0 gives `csp`.

    Once fitted it has `delay_`, and `filters_` of shape (components, 2, channels). `patterns_`,
    of shape (components, channels), shows each component at the delay where it is strongest.

    Needs 2 channels, and 2 samples beyond the delay. Cost: 4 times `csp` for each delay tried.

    Source: Lemm, Blankertz, Curio and Müller 2005.
    """

    copies: ClassVar[int] = 2

    def _classes(self, signal: Signal | Reduced, each: Array, lag: int, rows: Indices) -> Array:
        return mean_classes(each[rows], classes_of(signal)[1][rows])


class FuzzyCssp(_Delayed, name="fuzzy_cssp", continuous=True):
    """CSSP for a continuous target, such as reaction time. Follow it with `ridge`.

    Fuzzy classes are centred on evenly spaced percentiles of the target, with Gaussian
    memberships that are half their height midway between centres and sum to 1. A class's
    covariance is the membership-weighted mean over epochs, divided by its trace, of the channels
    at 0, 1 and 2 times the delay. Each class then gives filters in turn against the rest. The
    paper's fixed weight for each delay is left out, as the filters absorb it.

    Once fitted it has `delay_`, `filters_` of shape (components, 3, channels), and `patterns_`.

    Needs 2 channels, and 2 samples beyond twice the delay. Cost: 9 times `csp` for each delay.

    Args:
        n_classes: The number of fuzzy classes.
        evoked: Average a class's epochs before taking their covariance, as equations 28 and 29 of
            Singh and Krishnan do. That keeps only what is locked in phase to the event.
        multiclass: `rest` sets each fuzzy class against the rest. `joint` diagonalises them all at
            once, as in `csp`.

    Source: Reddy et al. 2019, as Algorithm 17 of Singh and Krishnan 2023 gives it.
    """

    copies: ClassVar[int] = 3

    n_classes: Annotated[int, Range(2, 100)] = attrs.field(default=3, kw_only=True)
    evoked: bool = attrs.field(default=False, kw_only=True)
    multiclass: Literal["rest", "joint"] = attrs.field(default="rest", kw_only=True)

    def reduction(self) -> Hashable | None:
        return None if self.evoked else super().reduction()

    def learn(self, signal: Signal | Reduced) -> None:
        if not np.ptp(numeric_targets(signal)):
            raise DataError("Every epoch has the same target, so there is nothing to predict.")
        super().learn(signal)

    def _solve(self, classes: Array) -> tuple[Array, Array]:
        if self.multiclass == "joint":
            return solve_jointly(classes, self.n_components)
        return super()._solve(classes)

    def _classes(self, signal: Signal | Reduced, each: Array, lag: int, rows: Indices) -> Array:
        weights = memberships(numeric_targets(signal)[rows], self.n_classes).T
        if self.evoked and isinstance(signal, Signal):
            classes = covariances(np.tensordot(weights, signal.data[rows], 1), self.copies, lag)
        else:
            classes = unpacked(weights @ each[rows])
        level = traces(each)[rows].mean()  # keeps the features free of the unit
        return safe_divide(level * classes, np.trace(classes, axis1=1, axis2=2)[:, None, None])


def memberships(targets: Array, count: int) -> Array:
    """Return each target's membership of each fuzzy class, with shape (targets, classes)."""
    from scipy.special import softmax

    centres = np.unique(np.quantile(targets, np.arange(1, count + 1) / (count + 1)))
    if len(centres) < 2:  # most targets are tied
        centres = np.array([targets.min(), targets.max()])
    width = np.diff(centres).mean() / 2 / _HALF_WIDTH
    return np.asarray(softmax(-(safe_divide(targets[:, None] - centres, width) ** 2) / 2, axis=1))
