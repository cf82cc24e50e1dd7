"""Scores of each feature alone."""

from itertools import combinations
from typing import Literal

import numpy as np

from eegloom.plugin import Array, Count, FeatureSet, Indices, Ranker, kernel, means, safe_divide
from eegloom_filter._information import Bins, discretise, information
from eegloom_targets import Supervised

_LOPSIDED = 4
_NEARLY_ALL = 0.999  # of a variance
_CACHED = 1 << 16  # numbers that stay in the processor's cache


class Anova(Supervised, Ranker, name="anova"):
    """Keep the features whose class means differ most, by the F statistic of one-way ANOVA.

    F is the variance between classes over that within them. For a continuous target it is the F of
    a straight line, (epochs − 2) r² / (1 − r²), with Pearson's r. A constant feature scores 0.
    """

    def rate(self, features: FeatureSet) -> Array:
        target = self.target_of(features)
        if target.continuous:
            return _score_correlation(features.values, target.values) * max(len(features) - 2, 1)
        counts, centres, variances = _compute_moments(features.values, target.values)
        between = counts @ centres**2 / (len(counts) - 1)
        return _divide(between, (counts - 1) @ variances / max(len(features) - len(counts), 1))


class Ttest(Supervised, Ranker, name="ttest"):
    """Keep the features with the largest |t| in Welch's test, which lets variances differ.

    With more than two classes, a feature scores its largest |t| of one class against the rest.
    For a continuous target it scores the |t| of its correlation. A constant feature scores 0.

    Source: Welch 1947.
    """

    def rate(self, features: FeatureSet) -> Array:
        target = self.target_of(features)
        if target.continuous:
            return np.sqrt(
                _score_correlation(features.values, target.values) * max(len(features) - 2, 1)
            )
        squares = []
        classes = target.values.max() + 1
        for code in range(classes if classes > 2 else 1):
            sides = (target.values == code).astype(np.intp)
            counts, centres, variances = _compute_moments(features.values, sides)
            squares.append(_divide((centres[0] - centres[1]) ** 2, (1 / counts) @ variances))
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
            return _score_correlation(features.values, target.values)
        _, centres, variances = _compute_moments(features.values, target.values)
        ratios = [
            _divide((centres[a] - centres[b]) ** 2, variances[a] + variances[b])
            for a, b in combinations(range(len(centres)), 2)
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
        return information(discretise(features.values, codes, self.bins), codes)


class OneR(Supervised, Ranker, name="one_r"):
    """Keep the features that best classify the training epochs by a rule on that feature alone.

    The rule cuts the sorted values into intervals, and gives each its commonest class. The score
    is its plain accuracy, so a constant feature scores the share of the commonest class. A
    continuous target is cut into quartiles.

    Args:
        min_bucket: The fewest epochs of its own class in each interval but the last.
        balanced: Weigh the classes equally, in the rule and in its score. `auto` does so if one has
            under a quarter of the epochs of another, since it would otherwise hardly ever be
            predicted.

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
        # A bucket is counted in epochs of the rarest class, or a common one would fill it at once.
        least = min(self.min_bucket * weights.max(), (sizes * weights).max()) - 1e-9
        columns = np.ascontiguousarray(values.T)
        hits = _count_rule_hits(columns, _argsort_stably(columns), codes, weights, least)
        return np.asarray(hits / (sizes @ weights))


def _argsort_stably(columns: Array) -> Indices:
    """Return the order of each row's values. Only a row with ties needs the slower, stable sort."""
    order, has_ties = columns.argsort(), (np.diff(np.sort(columns)) == 0).any(axis=1)
    order[has_ties] = columns[has_ties].argsort(kind="stable")
    return order


@kernel
def _count_rule_hits(
    columns: Array, order: Indices, codes: Indices, weights: Array, least: float
) -> Array:
    """Return the weight of the epochs that each feature's rule gets right."""
    hits = np.zeros(len(columns))
    for column in range(len(columns)):
        votes, most, previous = np.zeros(len(weights)), 0.0, np.inf
        for row in order[column]:
            value, code = columns[column, row], codes[row]
            if value > previous and most >= least and votes[code] < most:
                hits[column] += most
                votes[:] = most = 0.0
            votes[code] += weights[code]
            most, previous = max(most, votes[code]), value
        hits[column] += most
    return hits


def _score_correlation(values: Array, target: Array) -> Array:
    """Return r² / (1 − r²) for each feature. The target must be a z-score."""
    x = values - means(values.T)
    slopes, totals = target @ x / len(x), np.einsum("ef,ef->f", x, x) / len(x)
    # For a nearly perfect fit, the difference would be mostly rounding error.
    left, is_close = totals - slopes**2, slopes**2 > _NEARLY_ALL * totals
    left[is_close] = np.mean((x[:, is_close] - np.outer(target, slopes[is_close])) ** 2, axis=0)
    return _divide(slopes**2, left)


def _compute_moments(values: Array, codes: Indices) -> tuple[Indices, Array, Array]:
    """Return each class's size, its mean minus the grand mean, and its sample variance."""
    counts = np.bincount(codes)
    sums, squares = np.zeros((2, len(counts), values.shape[1]))
    firsts = np.empty_like(sums)
    for code in range(len(counts)):
        # Measured from the class's first epoch, sums lose no digits to an offset.
        rows = np.flatnonzero(codes == code)
        firsts[code] = values[rows[0]]
        for block in np.array_split(rows, 1 + len(rows) * values.shape[1] // _CACHED):
            x = values[block]
            x -= firsts[code]
            sums[code] += x.sum(axis=0)
            squares[code] += np.einsum("ef,ef->f", x, x)
    shifts = sums / counts[:, None]
    centres = firsts - firsts[0] + shifts
    variances = (squares - sums * shifts) / np.maximum(counts - 1, 1)[:, None]
    return counts, centres - counts @ centres / len(codes), variances


def _divide(between: Array, within: Array) -> Array:
    """Return the quotient, which is large but finite where only `within` is zero."""
    return safe_divide(between, np.maximum(within, between * np.finfo(float).eps))
