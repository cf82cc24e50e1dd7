"""Support vector machine."""

from collections.abc import Callable
from itertools import combinations
from typing import Literal

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax
from sklearn import clone, config_context
from sklearn.svm import SVC

from eegloom.plugin import (
    Array,
    Classifier,
    Count,
    FeatureSet,
    Indices,
    Positive,
    Tames,
    classes_of,
    inner_folds,
    probabilities,
    spans,
    standardiser,
    weights_of,
)
from eegloom_svm._subsets import Fold

_SHARPNESS = (0.01, 20.0)  # the limits of calibration
_MOST_KEPT_EPOCHS = 3000  # a search holds the kernel between every two: 100 MB
_ROUNDING = 1e-12


class Svm(Tames, Classifier, name="svm", weighted=True):
    """A support vector machine on standardised features, with classes weighted equally.

    Its probabilities are a softmax of its decision values, so they always agree with its labels.
    An epoch on the margin between two classes gets 0.88, unless `calibrate` is set.

    Cost: between epochs² and epochs³ to fit; support vectors × features for each epoch labelled.

    Args:
        C: The penalty on errors. Lower is smoother.
        kernel: The similarity between epochs.
        gamma: The kernel's coefficient. `scale` is about 1 / features.
        degree: The degree of the `poly` kernel.
        calibrate: Fit the softmax's sharpness on inner folds, at five times the cost.

    Source: Cortes and Vapnik 1995, as scikit-learn computes it.
    """

    C: Positive = 1.0
    kernel: Literal["rbf", "linear", "poly", "sigmoid"] = "rbf"
    gamma: Positive | Literal["scale"] = "scale"
    degree: Count = 3
    calibrate: bool = False

    def learn(self, features: FeatureSet) -> None:
        self.centre_, self.scale_ = standardiser(features.values)
        x, codes = (features.values - self.centre_) / self.scale_, classes_of(features)[1]
        self.gamma_ = _scale(x) if self.gamma == "scale" else float(self.gamma)
        # The fit is deterministic; with no seed, SVC would advance NumPy's global generator.
        machine = SVC(
            C=self.C, kernel=self.kernel, gamma=self.gamma_, degree=self.degree, random_state=0
        )
        weights = len(codes) / (len(self.classes_) * np.bincount(codes)[codes])
        if (sample_weight := weights_of(features)) is not None:
            weights *= sample_weight
        with config_context(assume_finite=True, skip_parameter_validation=True):
            machine.fit(x, codes, weights)
        self.support_vectors_ = machine.support_vectors_
        self.dual_coef_ = _by_pair(machine)
        self.intercept_ = machine.intercept_
        self.sharpness_ = self._calibrated(features) if self.calibrate else 1.0

    def apply(self, features: FeatureSet) -> Array:
        return probabilities(self.sharpness_ * self._evidence(features.values))

    def _evidence(self, values: Array) -> Array:
        chunks = spans(len(values), 8 * len(values) * max(self.support_vectors_.shape))
        margins = np.vstack([self._similarities(values[rows]) @ self.dual_coef_ for rows in chunks])
        margins += self.intercept_
        return _votes(margins, len(self.classes_))

    def subset_predictor(
        self, values: Array, codes: Indices, folds: list[tuple[Indices, Indices]]
    ) -> Callable[[Indices], Indices] | None:
        """A quick way from columns to the labels of each fold's test rows, if there is one."""
        is_known = type(self) is Svm and self.kernel in ("rbf", "linear")
        if not is_known or sum(map(len, folds[0])) > _MOST_KEPT_EPOCHS:
            return None
        prepared = [Fold(values, codes, train, test) for train, test in folds]
        gamma, classes = self.gamma if self.kernel == "rbf" else None, int(codes.max()) + 1

        def predict(columns: Indices) -> Indices:
            margins = np.vstack([fold.margins(columns, self.C, gamma) for fold in prepared])
            return np.asarray(_votes(margins, classes).argmax(axis=1))

        return predict

    def _similarities(self, values: Array) -> Array:
        """The kernel between each epoch and each support vector."""
        x, vectors = (values - self.centre_) / self.scale_, self.support_vectors_
        products: Array = x @ vectors.T
        if self.kernel == "linear":
            return products
        if self.kernel == "poly":
            return (self.gamma_ * products) ** self.degree
        if self.kernel == "sigmoid":
            return np.tanh(self.gamma_ * products)
        products -= np.vecdot(x, x)[:, None] / 2
        products -= np.vecdot(vectors, vectors) / 2
        products *= 2 * self.gamma_
        return np.exp(products, out=products)

    def _calibrated(self, features: FeatureSet) -> float:
        """The sharpness that gives held-out epochs the least class-weighted log loss."""
        codes, evidence = classes_of(features)[1], np.zeros((len(features), len(self.classes_)))
        plain = clone(self).set_params(calibrate=False, tails="keep")  # they are tamed already
        for train, test in inner_folds(features):
            evidence[test] = plain.fit(features[train])._evidence(features.values[test])
        weights = np.eye(len(self.classes_))[codes] / np.bincount(codes)

        def loss(sharpness: float) -> float:
            return float(-np.sum(weights * log_softmax(sharpness * evidence, axis=1)))

        return float(minimize_scalar(loss, bounds=_SHARPNESS).x)


def _votes(margins: Array, classes: int) -> Array:
    """Each class's decision value. Of more than two, its wins, with ties broken by margins."""
    if classes == 2:
        return margins * [-1.0, 1.0]
    pairs = np.array(list(combinations(range(classes), 2)))
    first, second = np.eye(classes)[pairs.T]
    wins, total = (margins >= 0) @ first + (margins < 0) @ second, margins @ (first - second)
    return np.asarray(wins + total / (3 * (np.abs(total) + 1)))


def _scale(x: Array) -> float:
    """One over the summed variance of the features, which counts those that vary."""
    total = float(x.shape[1] * x.var())
    return 1 / total if total > _ROUNDING else 1.0


def _by_pair(machine: SVC) -> Array:
    """LIBSVM's packed coefficients as a matrix of shape (support vectors, pairs of classes)."""
    owners = np.repeat(machine.classes_, machine.n_support_)
    packed = machine.dual_coef_
    return np.column_stack(
        [
            packed[second - 1] * (owners == first) + packed[first] * (owners == second)
            for first, second in combinations(machine.classes_, 2)
        ]
    )
