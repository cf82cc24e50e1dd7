"""Plain and regularised common spatial patterns."""

from collections.abc import Hashable
from functools import lru_cache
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
    Reduced,
    Signal,
    SpecError,
    centred,
    classes_of,
    require_samples,
    safe_divide,
    safe_log,
)
from eegloom_covariance import (
    covariance_key,
    is_from,
    packed_covariances,
    require_channels,
    variances,
)
from eegloom_csp._classes import (
    equalise_traces,
    mean_classes,
    measure_nonstationarity,
    median_classes,
)
from eegloom_csp._joint import solve_jointly
from eegloom_csp._solver import Ends, filter_count, solve
from eegloom_csp._tuning import InnerScorer, log_variances

_ALPHAS = (0.0, 0.5, 1.0)
_BETAS = (0.0, 0.01, 0.1)
_PENALTIES = (0.0, 0.01, 0.1, 1.0)


class LogVariance(Extractor, scale_free=True, offset_free=True):
    """The log variance of some mixtures of the channels. A subclass learns `filters_`.

    Args:
        n_components: The number of filters. Data of lower rank gives fewer. With over 6 classes,
            the default is one filter for each class.
        normalise: Divide each variance by their sum before the logarithm.
    """

    n_components: Count = 6
    normalise: bool = False

    def components(self, epochs: Array) -> Array:
        """Return the filters' outputs, less their means."""
        return np.asarray(self.filters_ @ centred(epochs))

    def apply(self, signal: Signal | Reduced) -> FeatureSet:
        if isinstance(signal, Reduced):
            powers = variances(self.filters_.reshape(len(self.filters_), -1), signal.values)
        else:  # mixing first is quicker than a covariance of all the channels
            require_samples(signal.data, 2)
            components = self.components(signal.data)
            powers = np.vecdot(components, components) / components.shape[-1]
        if self.normalise:
            powers = safe_divide(powers, powers.sum(axis=1, keepdims=True))
        columns = _name_components(self.traits.name, len(self.filters_))
        return self.table(signal, safe_log(powers), columns)


@lru_cache(maxsize=16)
def _name_components(step: str, count: int) -> tuple[Column, ...]:
    return tuple(Column(step, measure=f"c{n + 1}") for n in range(count))


class _OnCovariances(LogVariance):
    """CSP that needs only each epoch's covariance, which all folds and pipelines then share."""

    def reduction(self) -> Hashable | None:
        return covariance_key() if is_from(self, "eegloom_csp") else None

    def reduce(self, signal: Signal) -> Array:
        require_channels(signal)
        return packed_covariances(signal.data)


class Csp(_OnCovariances, name="csp"):
    """Common spatial patterns: the log variance of the mixtures that best tell classes apart.

    The filters are the generalised eigenvectors of one class's mean covariance against the sum
    of both, ranked by how far the eigenvalue is from ½. With more classes, each gives filters in
    turn against the rest. Put a band-pass filter first. Once fitted, `filters_` and `patterns_`
    have shape (components, channels). A flat epoch gives −69.08.

    Needs 2 channels and 2 samples. Cost: samples × channels².

    Args:
        ends: `either` takes the best filters from whichever end of the eigenvalues. `both` takes
            the first and last in pairs: `csp(6, ends=both)` keeps 3 of each.
        equal_traces: Scale every epoch's covariance to one trace before averaging, so that loud
            epochs count no more. With `ends=both` and `normalise`, this is Ramoser's form.
        average: How a class's covariances are averaged. Their geometric `median`, taken after
            whitening, withstands epochs with artifacts.
        stationary: The weight of a penalty on variance that changes within a class, from one chunk
            of epochs to the next in the order given. Try 0.1 to 1.
        chunk: The epochs in such a chunk.
        multiclass: `rest` sets each class against the rest. `joint` diagonalises all classes'
            covariances at once, by Pham's criterion, and ranks the filters by mutual information.

    Source: Ramoser, Müller-Gerking and Pfurtscheller 2000; Samek, Vidaurre, Müller and Kawanabe
    2012, for `stationary`; Grosse-Wentrup and Buss 2008, for `joint`.
    """

    ends: Literal["either", "both"] = attrs.field(default="either", kw_only=True)
    equal_traces: bool = attrs.field(default=False, kw_only=True)
    average: Literal["mean", "median"] = attrs.field(default="mean", kw_only=True)
    stationary: NonNegative = attrs.field(default=0.0, kw_only=True)
    chunk: Count = attrs.field(default=5, kw_only=True)
    multiclass: Literal["rest", "joint"] = attrs.field(default="rest", kw_only=True)

    def check(self) -> None:
        super().check()
        if self.multiclass == "joint" and (self.stationary or self.ends == "both"):
            raise SpecError(
                "`ends` and `stationary` need a contrast of one class against the rest, but "
                "multiclass=joint makes none. Leave them out, or use multiclass=rest."
            )

    def learn(self, signal: Signal | Reduced) -> None:
        each, codes = self.reduced(signal), classes_of(signal)[1]
        if self.equal_traces:
            each = equalise_traces(each)
        average = median_classes if self.average == "median" else mean_classes
        classes = average(each, codes)
        count = filter_count(self, len(classes))
        if self.multiclass == "joint":
            self.filters_, self.patterns_ = solve_jointly(classes, count)
            return
        penalty = None
        if self.stationary:
            penalty = self.stationary * measure_nonstationarity(each, codes, classes, self.chunk)
        ends: Ends = "alternate" if self.ends == "both" else "either"
        self.filters_, self.patterns_ = solve(classes, count, ends, penalty=penalty)


class Rcsp(_OnCovariances, name="rcsp"):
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

    def learn(self, signal: Signal | Reduced) -> None:
        each, codes = self.reduced(signal), classes_of(signal)[1]
        grids = ((self.alpha, _ALPHAS), (self.beta, _BETAS), (self.tikhonov, _PENALTIES))
        settings = list(product(*(grid if own == "auto" else [float(own)] for own, grid in grids)))
        best = (
            settings[0] if len(settings) == 1 else self._tune(each, InnerScorer(signal), settings)
        )
        self.alpha_, self.beta_, self.tikhonov_ = best
        self.filters_, self.patterns_ = self._solve(each, codes, *best)

    def _tune(
        self, each: Array, scorer: InnerScorer, settings: list[tuple[float, ...]]
    ) -> tuple[float, ...]:
        def score(setting: tuple[float, ...]) -> float:
            fits = (self._solve(each[t], scorer.targets[t], *setting) for t in scorer.trains)
            return scorer.score(log_variances(filters, each) for filters, _ in fits)

        return max(settings, key=score)

    def _solve(
        self, each: Array, codes: Labels, alpha: float, beta: float, tikhonov: float
    ) -> tuple[Array, Array]:
        classes = mean_classes(equalise_traces(each, alpha), codes)
        return solve(classes, filter_count(self, len(classes)), shrinkage=beta, tikhonov=tikhonov)
