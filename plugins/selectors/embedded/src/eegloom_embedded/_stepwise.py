"""Stepwise discriminant analysis."""

from functools import cache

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
from eegloom_targets import Candidates, Supervised, Target

_RIDGE = 1e-10  # keeps the test finite for a feature that separates the classes perfectly
_TOLERANCE = 1e-6  # a feature with less of its variance unexplained repeats those chosen


class StepwiseLda(Supervised, name="stepwise_lda"):
    """Add the most significant feature, drop any that is no longer significant, and repeat.

    The test is the partial F of Wilks' lambda, which for two classes is that of a least-squares
    regression of the class. `stepwise_lda | lda(shrinkage=0)` is the SWLDA of P300 spellers. It
    keeps at least one feature, and at most half as many as there are epochs. With `by`, it keeps
    the channels or bands of those features. `scores_` is each feature's F given the others chosen,
    or the largest in a channel or band. For a continuous target it is stepwise regression.

    Cost: features × (epochs + features kept²), for each step.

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
        candidates = Candidates(groups)
        members, owners = candidates.columns, candidates.owners

        def owners_of(columns: list[int]) -> Indices:
            return np.unique(owners[np.isin(members, columns)])

        kept, visited = [int(tests.compute([])[0].argmax())], set[frozenset[int]]()
        while frozenset(kept) not in visited:
            visited.add(frozenset(kept))
            f, p = tests.compute(kept)
            weakest = kept[f[kept].argmin()]
            is_new = ~np.isin(owners, held := owners_of(kept))
            f[kept] = f[np.bincount(members, is_new) + len(held) > limit] = -1
            best = int(f.argmax())
            if p[weakest] > self.remove and len(kept) > 1:
                kept.remove(weakest)
            elif f[best] > 0 and p[best] < self.enter and len(kept) < len(features) // 2:
                kept.append(best)
        f = tests.compute(kept)[0]
        self.scores_ = candidates.reduce(np.maximum, f)
        return owners_of(kept)[: int(limit)]


class _PartialTests:
    """Tests what each feature adds to some others in explaining the target."""

    def __init__(self, values: Array, target: Target) -> None:
        mean, std = standardiser(values)
        x = (values - mean) / (std * np.sqrt(len(values)))
        if target.continuous:  # it has a mean of 0 and a variance of 1
            explained = np.outer(target.values, target.values @ x) / len(values)
            parameters = 2
        else:
            codes, parameters = target.values, int(target.values.max()) + 1
            means = [x[codes == code].mean(axis=0) for code in range(parameters)]
            explained = np.array(means)[codes]
        self._total, self._within = _Regressions(x), _Regressions(x - explained)
        self._dof = parameters - 1, len(values) - parameters

    def compute(self, kept: list[int]) -> tuple[Array, Array]:
        """Return F and p for removing each kept feature, and for adding each other one."""
        from scipy.special import fdtrc

        total, within = self._total.residuals(kept), self._within.residuals(kept)
        between, left = self._dof[0], np.full(len(total), self._dof[1] - len(kept))
        left[kept] += 1
        is_testable = (total > _TOLERANCE) & (left > 0)
        f = np.where(is_testable, np.maximum(total / within - 1, 0) * left / between, 0.0)
        return f, fdtrc(between, np.maximum(left, 1), f)


class _Regressions:
    """Regresses all the columns of a table on some of them, by the normal equations."""

    def __init__(self, x: Array) -> None:
        self._squares = np.einsum("ef,ef->f", x, x)
        self._products = cache(lambda column: x[:, column].copy() @ x)

    def residuals(self, kept: list[int]) -> Array:
        """Return each column's residual sum of squares, given the kept columns other than it."""
        products = np.reshape([*map(self._products, kept)], (len(kept), len(self._squares)))
        inverse = np.linalg.inv(np.linalg.cholesky(products[:, kept] + _RIDGE * np.eye(len(kept))))
        squares = self._squares - ((inverse @ products) ** 2).sum(axis=0) + _RIDGE
        squares[kept] = 1 / (inverse**2).sum(axis=0)
        return np.asarray(np.maximum(squares, _RIDGE))
