"""Scores of each feature alone."""

from itertools import combinations
from typing import Literal

import numpy as np

from eegloom.plugin import Array, Count, FeatureSet, Indices, Ranker, centred, safe_divide
from eegloom_filter._information import Bins, discretised, information
from eegloom_targets import Supervised

_LOPSIDED = 4


class Anova(Supervised, Ranker, name="anova"):
    """Keep the features whose class means differ most, by the F statistic of one-way ANOVA.

    F is the variance between classes over that within them. For a continuous target it is the F of
    a straight line, (epochs − 2) r² / (1 − r²), with Pearson's r. A constant feature scores 0.
    """

    def rate(self, features: FeatureSet) -> Array:
        target = self.target_of(features)
        if target.continuous:
            return _explained(features.values, target.values) * max(len(features) - 2, 1)
        counts, means, variances = _moments(features.values, target.values)
        between = counts @ means**2 / (len(counts) - 1)
        return _ratio(between, (counts - 1) @ variances / max(len(features) - len(counts), 1))


class Ttest(Supervised, Ranker, name="ttest"):
    """Keep the features with the largest |t| in Welch's test, which lets variances differ.

    With more than two classes, a feature scores its largest |t| of one class against the rest.
    For a continuous target it scores the |t| of its correlation. A constant feature scores 0.

    Source: Welch 1947.
    """

    def rate(self, features: FeatureSet) -> Array:
        target = self.target_of(features)
        if target.continuous:
            return np.sqrt(_explained(features.values, target.values) * max(len(features) - 2, 1))
        squares = []
        for code in range(target.values.max() + 1):
            sides = (target.values == code).astype(np.intp)
            counts, means, variances = _moments(features.values, sides)
            squares.append(_ratio((means[0] - means[1]) ** 2, (1 / counts) @ variances))
        return np.asarray(np.sqrt(np.max(squares, axis=0)))


class Fisher(Supervised, Ranker, name="fisher"):
    """Keep the features with the largest Fisher criterion, (m₁ − m₂)² / (s₁² + s₂²).

    m and s² are a class's mean and sample variance, so unlike in `anova` a rare class counts as
    much as a common one. More classes give the mean over their pairs. For a continuous target it
    is r² / (1 − r²), with Pearson's r. A constant feature scores 0.

    Source: Fisher 1936.
    """

    def rate(self, features: FeatureSet) -> Array:
        target = self.target_of(features)
        if target.continuous:
            return _explained(features.values, target.values)
        _, means, variances = _moments(features.values, target.values)
        ratios = [
            _ratio((means[a] - means[b]) ** 2, variances[a] + variances[b])
            for a, b in combinations(range(len(means)), 2)
        ]
        return np.asarray(np.mean(ratios, axis=0))


class InfoGain(Supervised, Ranker, name="info_gain"):
    """Keep the features whose bins most lower the entropy of the class, in bits.

    A continuous target is cut into quartiles. A constant feature scores 0.

    Args:
        bins: The number of equally full bins, or `mdl` for Fayyad and Irani's cuts, which are made
            only where the classes justify them.

    Source: Quinlan 1986; Fayyad and Irani 1993.
    """

    bins: Bins = 4

    def rate(self, features: FeatureSet) -> Array:
        codes = self.target_of(features).codes()
        return information(discretised(features.values, codes, self.bins), codes)


class OneR(Supervised, Ranker, name="one_r"):
    """Keep the features that best classify the training epochs by a rule on that feature alone.

    The rule cuts the sorted values into intervals, and gives each its commonest class. The score
    is its plain accuracy, so a constant feature scores the share of the commonest class. A
    continuous target is cut into quartiles.

    Args:
        min_bucket: The fewest epochs of its own class in each interval but the last.
        balanced: Weigh the classes equally, in the rule and in its score. `auto` does so if one has
            under a quarter of the epochs of another, as it would else hardly ever be predicted.

    Source: Holte 1993.
    """

    min_bucket: Count = 6
    balanced: bool | Literal["auto"] = "auto"

    def rate(self, features: FeatureSet) -> Array:
        values, codes = features.values, self.target_of(features).codes()
        sizes = np.bincount(codes)
        weights = np.ones(len(sizes))
        is_lopsided = _LOPSIDED * sizes.min() < sizes.max()
        if self.balanced is True or (self.balanced == "auto" and is_lopsided):
            weights = sizes.max() / sizes
        order, columns = values.argsort(axis=0, kind="stable"), np.arange(values.shape[1])
        ordered = np.take_along_axis(values, order, axis=0)
        votes, hits = np.zeros((len(columns), len(sizes))), np.zeros(len(columns))
        # A bucket is counted in epochs of the rarest class, or a common one would fill it at once.
        least = min(self.min_bucket * weights.max(), (sizes * weights).max()) - 1e-9
        for code, rises in zip(codes[order], ordered > np.roll(ordered, 1, axis=0), strict=True):
            most = votes.max(axis=1)
            cut = rises & (most >= least) & (votes[columns, code] < most)
            hits[cut] += most[cut]
            votes[cut] = 0
            votes[columns, code] += weights[code]
        return np.asarray((hits + votes.max(axis=1)) / (sizes @ weights))


def _explained(values: Array, target: Array) -> Array:
    """r² / (1 − r²) of each feature with a target that is a z-score."""
    x = centred(values.T)
    slopes = x @ target / len(target)
    return _ratio(slopes**2, np.mean((x - np.outer(slopes, target)) ** 2, axis=1))


def _moments(values: Array, codes: Indices) -> tuple[Indices, Array, Array]:
    """Each class's size, its mean less that of all, and its sample variance."""
    x, counts = centred(values.T).T, np.bincount(codes)
    members = [x[codes == code] for code in range(len(counts))]
    variances = [each.var(axis=0, ddof=min(1, len(each) - 1)) for each in members]
    return counts, np.array([each.mean(axis=0) for each in members]), np.array(variances)


def _ratio(between: Array, within: Array) -> Array:
    """The quotient, which is large but finite where only `within` is zero."""
    return safe_divide(between, np.maximum(within, between * np.finfo(float).eps))
