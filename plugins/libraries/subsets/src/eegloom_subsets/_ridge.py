"""The regression that stands in for `lda` when the target is continuous."""

from collections.abc import Callable

import numpy as np

from eegloom.plugin import (
    Array,
    FeatureSet,
    Indices,
    Linear,
    Regressor,
    Tames,
    standardiser,
    targets_of,
)


class QuickRidge(Tames, Linear, Regressor):
    """Ridge regression on standardised features, with their number as its penalty.

    That is the best penalty if they explain half of the variance, and it needs no tuning.
    """

    def learn(self, features: FeatureSet) -> None:
        self.centre_, scale = standardiser(features.values)
        target = targets_of(features)
        self.offset_ = target.mean()
        x = (features.values - self.centre_) / scale
        self.coef_ = _solve_ridge(x, target - self.offset_) / scale

    def apply(self, features: FeatureSet) -> Array:
        return self.output(features)

    def subset_predictor(
        self, values: Array, target: Array, folds: list[tuple[Indices, Indices]]
    ) -> Callable[[Indices], Array]:
        """Return a function that predicts every fold's test rows from some columns."""
        scaled = []
        for train, test in folds:
            centre, scale = standardiser(values[train])
            scaled.append(((values[train] - centre) / scale, (values[test] - centre) / scale))

        def predict(columns: Indices) -> Array:
            predictions = []
            for (train, _), (seen, unseen) in zip(folds, scaled, strict=True):
                level = target[train].mean()
                weights = _solve_ridge(seen[:, columns], target[train] - level)
                predictions.append(unseen[:, columns] @ weights + level)
            return np.concatenate(predictions)

        return predict


def _solve_ridge(x: Array, y: Array) -> Array:
    epochs, width = x.shape
    if width > epochs:  # the same weights, from the smaller system
        return np.asarray(x.T @ np.linalg.solve(x @ x.T + width * np.eye(epochs), y))
    return np.asarray(np.linalg.solve(x.T @ x + width * np.eye(width), x.T @ y))
