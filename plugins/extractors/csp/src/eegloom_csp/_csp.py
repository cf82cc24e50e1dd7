"""Plain and regularised common spatial patterns."""

from itertools import product
from typing import Literal

import attrs
import numpy as np

from eegloom.plugin import (
    Array,
    Column,
    Count,
    Extractor,
    FeatureSet,
    Fraction,
    Labels,
    NonNegative,
    Signal,
    centred,
    classes_of,
    require_samples,
    safe_divide,
    safe_log,
)
from eegloom_covariance import class_covariances, class_means, covariances, require_channels
from eegloom_csp._solver import solve
from eegloom_csp._tuning import Judge, log_variances

_ALPHAS = (0.0, 0.5, 1.0)
_BETAS = (0.0, 0.01, 0.1)
_PENALTIES = (0.0, 0.01, 0.1, 1.0)


class LogVariance(Extractor, scale_free=True, offset_free=True):
    """The log variance of some mixtures of the channels. A subclass learns `filters_`.

    Args:
        n_components: The number of filters. Data of lower rank gives fewer.
        normalise: Divide each variance by their sum before the logarithm.
    """

    n_components: Count = 6
    normalise: bool = False

    def components(self, epochs: Array) -> Array:
        """The filters' outputs, less their means."""
        return np.asarray(self.filters_ @ centred(epochs))

    def apply(self, signal: Signal) -> FeatureSet:
        require_samples(signal.data, 2)
        variances = np.mean(self.components(signal.data) ** 2, axis=-1)
        if self.normalise:
            variances = safe_divide(variances, variances.sum(axis=1, keepdims=True))
        columns = [Column(self.traits.name, measure=f"c{n + 1}") for n in range(len(self.filters_))]
        return self.table(signal, safe_log(variances), columns)


class Csp(LogVariance, name="csp"):
    """Common spatial patterns: the log variance of the mixtures that best tell classes apart.

    The filters are the generalised eigenvectors of one class's mean covariance against the sum
    of both, ranked by how far the eigenvalue is from ½. With more classes, each gives filters in
    turn against the rest. Put a band-pass filter first. Once fitted, `filters_` and `patterns_`
    have shape (components, channels). A flat epoch gives −69.08.

    Needs 2 channels and 2 samples. Cost: samples × channels².

    Source: Ramoser, Müller-Gerking and Pfurtscheller 2000.
    """

    def learn(self, signal: Signal) -> None:
        require_channels(signal)
        classes = class_covariances(signal.data, classes_of(signal)[1])
        self.filters_, self.patterns_ = solve(classes, self.n_components)


class Rcsp(LogVariance, name="rcsp"):
    """Regularised CSP, for few epochs, many channels or uneven amplitudes.

    A class's covariance is P = (1 − α) × its epochs' mean covariance + α × the same with each
    epoch divided by its trace, and then (1 − β) P + β tr(P) I / channels. These are equations 36
    to 39 of Singh and Krishnan, with two differences: their α is 1 − α here, so that zeros give
    `csp`, and the first term is divided by the mean trace, so that the unit does not matter.

    Once fitted it has `alpha_`, `beta_` and `tikhonov_`, and `filters_` and `patterns_` as `csp`.

    Needs 2 channels and 2 samples. Cost: samples × channels², and channels³ a setting and fold.

    Args:
        alpha: How far every epoch counts equally, whatever its power. `auto` chooses 0, 0.5 or 1
            on inner folds.
        beta: The shrinkage towards equal, uncorrelated channels. `auto` chooses 0, 0.01 or 0.1.
        tikhonov: A penalty on a filter's squared length, relative to the mean variance of a
            channel. `auto` chooses 0, 0.01, 0.1 or 1.

    Source: Jin et al. 2019; Lotte and Guan 2011.
    """

    alpha: Fraction | Literal["auto"] = attrs.field(default="auto", kw_only=True)
    beta: Fraction | Literal["auto"] = attrs.field(default="auto", kw_only=True)
    tikhonov: NonNegative | Literal["auto"] = attrs.field(default=0.0, kw_only=True)

    def learn(self, signal: Signal) -> None:
        require_channels(signal)
        each, codes = covariances(signal.data), classes_of(signal)[1]
        grids = ((self.alpha, _ALPHAS), (self.beta, _BETAS), (self.tikhonov, _PENALTIES))
        settings = list(product(*(grid if own == "auto" else [float(own)] for own, grid in grids)))
        best = settings[0] if len(settings) == 1 else self._tuned(each, Judge(signal), settings)
        self.alpha_, self.beta_, self.tikhonov_ = best
        self.filters_, self.patterns_ = self._solved(each, codes, *best)

    def _tuned(
        self, each: Array, judge: Judge, settings: list[tuple[float, ...]]
    ) -> tuple[float, ...]:
        def score(setting: tuple[float, ...]) -> float:
            fits = (self._solved(each[t], judge.targets[t], *setting) for t in judge.trains)
            return judge.score(log_variances(filters, each) for filters, _ in fits)

        return max(settings, key=score)

    def _solved(
        self, each: Array, codes: Labels, alpha: float, beta: float, tikhonov: float
    ) -> tuple[Array, Array]:
        traces = np.trace(each, axis1=1, axis2=2)
        weights = 1 - alpha + alpha * safe_divide(traces.mean(), traces)
        classes = class_means(weights[:, None, None] * each, codes)
        return solve(classes, self.n_components, shrinkage=beta, tikhonov=tikhonov)
