"""Stepwise discriminant analysis."""

import numpy as np

from eegloom.plugin import (
    Array,
    FeatureSet,
    Fraction,
    HowMany,
    Indices,
    SpecError,
    standardiser,
)
from eegloom_targets import Supervised, Target

_RIDGE = 1e-10  # keeps the test finite for a feature that separates the classes perfectly
_TOLERANCE = 1e-6  # a feature with less of its variance unexplained repeats those chosen


class StepwiseLda(Supervised, name="stepwise_lda"):
    """Add the most significant feature, drop any that is no longer significant, and repeat.

    The test is the partial F of Wilks' lambda, which for two classes is that of a least-squares
    regression of the class. `stepwise_lda | lda(shrinkage=0)` is the SWLDA of P300 spellers. It
    keeps at least one feature, and at most half as many as there are epochs. With `by`, it keeps
    the channels or bands of those features. `scores_` is each feature's F given the others chosen,
    or the largest in a channel or band. For a continuous target it is stepwise regression.

    Cost: epochs × features × features kept².

    Args:
        max_features: The most features, channels or bands to keep: a count or a fraction.
        enter: A feature enters if its p-value is below this.
        remove: A feature leaves if its p-value is above this.

    Source: Krusienski et al. 2006.
    """

    max_features: HowMany = 60
    enter: Fraction = 0.1
    remove: Fraction = 0.15

    def check(self) -> None:
        super().check()
        if self.remove < self.enter:
            raise SpecError(
                f"remove={self.remove} is below enter={self.enter}, so a feature could enter and "
                "leave for ever. Raise it."
            )

    def choose(self, features: FeatureSet, groups: list[Indices]) -> Indices:
        tests = _PartialTests(features.values, self.target_of(features))
        limit = self.max_features
        if not isinstance(limit, int | np.integer):
            limit = self.count(limit, len(groups))
        members = np.concatenate(groups)
        owners = np.repeat(np.arange(len(groups)), [len(group) for group in groups])

        def owners_of(columns: list[int]) -> Indices:
            return np.unique(owners[np.isin(members, columns)])

        kept, visited = [int(tests.given([])[0].argmax())], set[frozenset[int]]()
        while frozenset(kept) not in visited:
            visited.add(frozenset(kept))
            f, p = tests.given(kept)
            weakest = kept[f[kept].argmin()]
            is_new = ~np.isin(owners, held := owners_of(kept))
            f[kept] = f[np.bincount(members, is_new) + len(held) > limit] = -1
            best = int(f.argmax())
            if p[weakest] > self.remove and len(kept) > 1:
                kept.remove(weakest)
            elif f[best] > 0 and p[best] < self.enter and len(kept) < len(features) // 2:
                kept.append(best)
        f = tests.given(kept)[0]
        self.scores_ = np.array([f[group].max() for group in groups])
        return owners_of(kept)[: int(limit)]


class _PartialTests:
    """Tests what each feature adds to some others in explaining the target."""

    def __init__(self, values: Array, target: Target) -> None:
        mean, std = standardiser(values)
        self._total = (values - mean) / (std * np.sqrt(len(values)))
        if target.continuous:  # it has a mean of 0 and a variance of 1
            explained = np.outer(target.values, target.values @ self._total) / len(values)
            parameters = 2
        else:
            codes, parameters = target.values, int(target.values.max()) + 1
            means = [self._total[codes == code].mean(axis=0) for code in range(parameters)]
            explained = np.array(means)[codes]
        self._within = self._total - explained
        self._dof = parameters - 1, len(values) - parameters

    def given(self, kept: list[int]) -> tuple[Array, Array]:
        """Each feature's F and p-value: to leave if it is kept, and otherwise to enter."""
        from scipy.special import fdtrc

        total, within = _unexplained(self._total, kept), _unexplained(self._within, kept)
        between, left = self._dof[0], np.full(len(total), self._dof[1] - len(kept))
        left[kept] += 1
        is_testable = (total > _TOLERANCE) & (left > 0)
        f = np.where(is_testable, np.maximum(total / within - 1, 0) * left / between, 0.0)
        return f, fdtrc(between, np.maximum(left, 1), f)


def _unexplained(x: Array, kept: list[int]) -> Array:
    """Each column's sum of squares after regression on the kept columns other than itself."""
    basis, triangle = np.linalg.qr(np.vstack([x[:, kept], np.sqrt(_RIDGE) * np.eye(len(kept))]))
    squares = np.vecdot(x.T, x.T) - ((basis[: len(x)].T @ x) ** 2).sum(axis=0) + _RIDGE
    squares[kept] = 1 / (np.linalg.inv(triangle) ** 2).sum(axis=1)
    return np.asarray(np.maximum(squares, _RIDGE))
