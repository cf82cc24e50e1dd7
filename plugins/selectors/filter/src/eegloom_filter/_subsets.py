"""Filters that weigh a feature against those already chosen."""

from functools import cache
from typing import Literal

import numpy as np

from eegloom.plugin import (
    Array,
    Count,
    FeatureSet,
    Fraction,
    HowMany,
    Indices,
    is_flat,
    safe_divide,
    spans,
)
from eegloom_filter._information import Bins, cross_tabulate, discretise, entropy, information
from eegloom_targets import Candidates, Supervised

_LEAST_REDUNDANCY = 1e-3  # bits, so that a quotient stays finite
_PAIRED = 100  # the best features, which are tried with every other


class Mrmr(Supervised, name="mrmr"):
    """Minimum redundancy, maximum relevance: informative features that do not repeat each other.

    It adds one at a time. Relevance is the mutual information with the class, and redundancy the
    mean of that with the features already chosen. A channel or band has the mean of its features.
    `scores_` holds the criterion when each was chosen, or for the rest at the last step. Constant
    ones come last. A continuous target is cut into quartiles.

    Cost: epochs × features × features kept.

    Args:
        criterion: Relevance minus redundancy, or relevance divided by it. The quotient is more
            likely to pick noise, which has no redundancy.
        bins: The number of equally full bins, or `mdl` for Fayyad and Irani's cuts.

    Source: Peng, Long and Ding 2005.
    """

    k: HowMany = 10
    criterion: Literal["difference", "quotient"] = "difference"
    bins: Bins = 3

    def choose(self, features: FeatureSet, groups: list[Indices]) -> list[int]:
        codes, average = self.target_of(features).codes(), Candidates(groups).average
        binned = discretise(features.values, codes, self.bins)
        relevance = average(information(binned, codes))
        constant = average(is_flat(features.values.T).astype(float)) == 1
        self.scores_, shared = relevance.copy(), np.zeros(len(groups))
        left, chosen = np.ones(len(groups), dtype=bool), list[int]()
        for _ in range(self.count(self.k, len(groups))):
            if chosen:
                last = binned.T[groups[chosen[-1]]]
                shared += average(np.mean([information(binned, each) for each in last], axis=0))
                self.scores_[left] = self._criterion(relevance, shared / len(chosen))[left]
            chosen.append(int(np.lexsort((-self.scores_, constant, ~left))[0]))
            left[chosen[-1]] = False
        return chosen

    def _criterion(self, relevance: Array, redundancy: Array) -> Array:
        if self.criterion == "difference":
            return relevance - redundancy
        return relevance / np.maximum(redundancy, _LEAST_REDUNDANCY)


class Cfs(Supervised, name="cfs"):
    """Correlation-based selection: the subset most related to the class and least within itself.

    The merit of n members is n × r / √(n + n(n − 1) × q). r is their mean symmetrical uncertainty
    with the class, and q that between them; a channel or band has the mean of its features. A
    best-first search from the empty set maximises it, and so decides how many to keep. `scores_`
    is the merit of each alone. A continuous target is cut into quartiles.

    Cost: epochs × features × features tried.

    Args:
        bins: The number of equally full bins, or `mdl` for Fayyad and Irani's cuts. If those cut
            no feature, two bins are used.
        patience: Stop after expanding this many subsets in a row with no gain.

    Source: Hall 1999.
    """

    bins: Bins = "mdl"
    patience: Count = 5

    def choose(self, features: FeatureSet, groups: list[Indices]) -> list[int]:
        codes, average = self.target_of(features).codes(), Candidates(groups).average
        binned = discretise(features.values, codes, self.bins)
        if not binned.any():
            binned = discretise(features.values, codes, 2)
        entropies = entropy(cross_tabulate(binned, codes).sum(axis=2))

        def uncertainty(other: Indices) -> Array:
            total = entropies + entropy(np.bincount(other))
            return average(safe_divide(2 * information(binned, other), total))

        @cache
        def overlap(candidate: int) -> Array:
            return np.asarray(np.mean([uncertainty(c) for c in binned.T[groups[candidate]]], 0))

        self.scores_ = uncertainty(codes)
        useful = np.flatnonzero(self.scores_).tolist() or [int(average(entropies).argmax())]
        waiting, expanded = {frozenset[int](): 0.0}, set[frozenset[int]]()
        best, record, stale = [useful[0]], 0.0, 0
        while waiting and stale < self.patience:
            subset = max(waiting, key=waiting.__getitem__)
            del waiting[subset]
            expanded.add(subset)
            members, stale = sorted(subset), stale + 1
            shared = sum(map(overlap, members), np.zeros(len(groups)))
            within = sum(overlap(a)[b] for a in members for b in members if a != b)
            spread = np.sqrt(len(members) + 1 + within + 2 * shared)
            merits = (self.scores_[members].sum() + self.scores_) / spread
            for candidate in useful:
                if (larger := subset | {candidate}) not in expanded:
                    waiting[larger] = merits[candidate]
                    if merits[candidate] > record + 1e-12:
                        best, record, stale = sorted(larger), merits[candidate], 0
        return best


class Consistency(Supervised, name="consistency"):
    """A small subset within which epochs that look alike have the same class.

    A subset's consistency is the share of epochs that have the commonest class among those in the
    same bins. Classes are weighted equally, or a rare one would lie within the tolerance whatever
    was kept. A continuous target is cut into quartiles.

    The search starts from the best pair, so that it finds features that matter only
    together. It adds the most helpful until it is as consistent as the whole table, then drops any
    that it can spare. With `by`, it keeps the channels or bands of those features. `scores_` is
    the consistency of each alone.

    Cost: epochs × features × (100 + features kept).

    Args:
        bins: The number of equally full bins, or `mdl` for Fayyad and Irani's cuts. `auto` makes
            those cuts, and gives two bins to each feature that they do not cut.
        tolerance: How far below the whole table's consistency is enough. Features that are added
            for the last few epochs are mostly noise.

    Source: Dash and Liu 2003.
    """

    bins: Bins | Literal["auto"] = "auto"
    tolerance: Fraction = 0.05

    def choose(self, features: FeatureSet, groups: list[Indices]) -> list[bool]:
        codes = self.target_of(features).codes()
        if self.bins == "auto":
            binned = discretise(features.values, codes, "mdl")
            binned = np.where(binned.any(axis=0), binned, discretise(features.values, codes, 2))
        else:
            binned = discretise(features.values, codes, self.bins)
        alone = _score_additions(binned, codes, [])
        self.scores_ = Candidates(groups).average(alone)
        useful = np.flatnonzero(np.ptp(binned, axis=0))
        kept = useful[self._search(binned[:, useful], codes)] if len(useful) else [0]
        return [bool(np.isin(group, kept).any()) for group in groups]

    def _search(self, binned: Indices, codes: Indices) -> list[int]:
        def score(columns: list[int]) -> float:
            return float(_score_patterns(_number_patterns(binned, columns)[:, None], codes)[0])

        enough = score(list(range(binned.shape[1]))) - self.tolerance
        leaders = np.argsort(-_score_additions(binned, codes, []), kind="stable")[:_PAIRED].tolist()
        if score(leaders[:1]) >= enough:
            return [leaders[0]]
        kept = [max(leaders, key=lambda first: _score_additions(binned, codes, [first]).max())]
        while score(kept) < enough:
            gains = _score_additions(binned, codes, kept)
            gains[kept] = -1
            kept.append(int(gains.argmax()))
        for column in kept[::-1]:
            if (fewer := [each for each in kept if each != column]) and score(fewer) >= enough:
                kept = fewer
        return kept


def _number_patterns(binned: Indices, columns: list[int]) -> Indices:
    """Number the epochs, so that those in the same bins of these columns share a number."""
    patterns = np.zeros(len(binned), dtype=np.intp)
    for bins in binned.T[columns]:
        patterns = np.unique(patterns * (bins.max() + 1) + bins, return_inverse=True)[1]
    return patterns


def _score_additions(binned: Indices, codes: Indices, kept: list[int]) -> Array:
    """Return the consistency of each column when it is added to those kept."""
    patterns = _number_patterns(binned, kept)[:, None] * (binned.max() + 1) + binned
    chunks = spans(patterns.shape[1], patterns.nbytes)
    return np.concatenate([_score_patterns(patterns[:, chunk], codes) for chunk in chunks])


def _score_patterns(patterns: Indices, codes: Indices) -> Array:
    """Return each column's balanced accuracy if every pattern is given its best class."""
    sizes = np.bincount(codes)
    shares = cross_tabulate(patterns, codes) / (sizes * len(sizes))
    return np.asarray(shares.max(axis=2).sum(axis=1).round(12))
