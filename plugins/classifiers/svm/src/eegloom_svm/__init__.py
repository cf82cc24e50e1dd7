"""Support vector machine."""

from collections.abc import Callable
from itertools import combinations
from typing import Literal

import numpy as np

from eegloom.plugin import (
    Array,
    Classifier,
    Count,
    DataError,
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
from eegloom_svm._solver import Gram, solve_pairs
from eegloom_svm._subsets import Fold

_SHARPNESS = (0.01, 20.0)  # the limits of calibration
_MOST_KEPT_EPOCHS = 3000  # a search holds the kernel between every two: 100 MB
_MOST_PAIRED_EPOCHS = 7000  # in two classes, whose kernel is then as large as LIBSVM's cache
_BLOCK = 256  # rows of the kernel that are computed at once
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

    Source: Cortes and Vapnik 1995, by the algorithm of LIBSVM (Fan, Chen and Lin 2005).
    """

    C: Positive = 1.0
    kernel: Literal["rbf", "linear", "poly", "sigmoid"] = "rbf"
    gamma: Positive | Literal["scale"] = "scale"
    degree: Count = 3
    calibrate: bool = False

    def learn(self, features: FeatureSet) -> None:
        self.centre_, self.scale_ = standardiser(features.values)
        x, codes = self._standardise(features.values), classes_of(features)[1]
        self.gamma_ = _choose_gamma(x) if self.gamma == "scale" else float(self.gamma)
        counts = np.bincount(codes)
        limits = self.C * len(codes) / (len(counts) * counts[codes])
        if (sample_weight := weights_of(features)) is not None:
            limits *= sample_weight
        if np.sort(counts)[-2:].sum() <= _MOST_PAIRED_EPOCHS:
            members = [np.flatnonzero(codes == code) for code in range(len(counts))]
            weights, intercepts = solve_pairs(lambda rows: self._gram(x[rows]), members, limits)
        else:
            weights, intercepts = self._solve_by_libsvm(x, codes, limits)
        is_support = weights.any(axis=1)
        self.support_vectors_, self.dual_coef_ = x[is_support], weights[is_support]
        self.intercept_ = intercepts
        self.sharpness_ = self._calibrate(features) if self.calibrate else 1.0

    def apply(self, features: FeatureSet) -> Array:
        return probabilities(self.sharpness_ * self._decide(features.values))

    def _decide(self, values: Array) -> Array:
        vectors, margins = self.support_vectors_, []
        for rows in spans(len(values), 8 * len(values) * max(vectors.shape)):
            similarities = self._similarities(self._standardise(values[rows]), vectors)
            margins.append(similarities @ self.dual_coef_ + self.intercept_)
        return _count_votes(np.vstack(margins), len(self.classes_))

    def subset_predictor(
        self, values: Array, codes: Indices, folds: list[tuple[Indices, Indices]]
    ) -> Callable[[Indices], Indices] | None:
        """Return a fast function that labels every fold's test rows from columns, or None."""
        is_known = type(self) is Svm and self.kernel in ("rbf", "linear")
        if not is_known or sum(map(len, folds[0])) > _MOST_KEPT_EPOCHS:
            return None
        prepared = [Fold(values, codes, train, test) for train, test in folds]
        gamma, classes = self.gamma if self.kernel == "rbf" else None, int(codes.max()) + 1

        def predict(columns: Indices) -> Indices:
            margins = np.vstack([fold.margins(columns, self.C, gamma) for fold in prepared])
            return np.asarray(_count_votes(margins, classes).argmax(axis=1))

        return predict

    def sensitivities(self, values: Array) -> Array:
        """Return the mean squared change in the log odds when each feature is held at its mean."""
        x, vectors, classes = self._standardise(values), self.support_vectors_, len(self.classes_)
        shifts, weights = x.mean(axis=0) - x, vectors.T @ self.dual_coef_
        if self.kernel == "linear" and classes == 2:
            return np.asarray((self.sharpness_ * weights[:, 0]) ** 2 * np.mean(shifts**2, axis=0))
        totals = np.zeros(x.shape[1])
        for rows in spans(len(x), 8 * len(x) * len(vectors)):
            # Moving one feature changes the products by an outer product.
            products, squares = x[rows] @ vectors.T, np.vecdot(x[rows], x[rows])
            margins = self._kernel(products.copy(), squares, vectors) @ self.dual_coef_
            usual = _count_votes(margins + self.intercept_, classes)
            for column, shift in enumerate(shifts[rows].T):
                if self.kernel == "linear":
                    moved = margins + np.outer(shift, weights[column])
                else:
                    longer = squares + shift * (shift + 2 * x[rows, column])
                    others = products + np.outer(shift, vectors[:, column])
                    moved = self._kernel(others, longer, vectors) @ self.dual_coef_
                change = _count_votes(moved + self.intercept_, classes) - usual
                totals[column] += change.var(axis=1).sum()
        return np.asarray(self.sharpness_**2 * totals / len(x))

    def _standardise(self, values: Array) -> Array:
        x: Array = values - self.centre_
        x /= self.scale_
        return x

    def _similarities(self, x: Array, others: Array) -> Array:
        """Return the kernel between each of some standardised epochs and each of some others."""
        return self._kernel(x @ others.T, np.vecdot(x, x), others)

    def _kernel(self, products: Array, squares: Array, others: Array) -> Array:
        """Return the kernel from dot products, which it overwrites, and squared lengths."""
        if self.kernel == "linear":
            return products
        if self.kernel == "poly":
            return np.asarray((self.gamma_ * products) ** self.degree)
        if self.kernel == "sigmoid":
            return np.asarray(np.tanh(self.gamma_ * products))
        products -= squares[:, None] / 2
        products -= np.vecdot(others, others) / 2
        products *= 2 * self.gamma_
        return np.exp(products, out=products)

    def _gram(self, x: Array) -> Gram:
        """Return the kernel matrix. It is symmetric, so only half is computed."""
        gram = np.empty((len(x), len(x)), dtype=np.float32)
        for start in range(0, len(x), _BLOCK):
            end = start + _BLOCK
            with np.errstate(over="ignore"):
                block = self._similarities(x[start:end], x[:end]).astype(np.float32)
            if not np.isfinite(block).all():
                raise DataError("Its kernel is too large to compute. Lower gamma or degree.")
            gram[start:end, :end], gram[:start, start:end] = block, block[:, :start].T
        return gram

    def _solve_by_libsvm(self, x: Array, codes: Indices, limits: Array) -> tuple[Array, Array]:
        """Do the work of `solve_pairs` with LIBSVM, which keeps only a part of the kernel."""
        from sklearn.svm import SVC

        # The fit is deterministic; with no seed, SVC would advance NumPy's global generator.
        machine = SVC(kernel=self.kernel, gamma=self.gamma_, degree=self.degree, random_state=0)
        machine.fit(x, codes, limits)
        owners, packed = codes[machine.support_], machine.dual_coef_
        weights = np.zeros((len(x), len(machine.intercept_)))
        for place, (first, second) in enumerate(combinations(machine.classes_, 2)):
            own = packed[second - 1] * (owners == first) + packed[first] * (owners == second)
            weights[machine.support_, place] = own
        return weights, machine.intercept_

    def _calibrate(self, features: FeatureSet) -> float:
        """Return the sharpness that gives held-out epochs the least class-weighted log loss."""
        from scipy.optimize import minimize_scalar
        from scipy.special import log_softmax

        codes, evidence = classes_of(features)[1], np.zeros((len(features), len(self.classes_)))
        plain = self.clone().set_params(calibrate=False, tails="keep")  # they are tamed already
        for train, test in inner_folds(features):
            evidence[test] = plain.fit(features[train])._decide(features.values[test])
        weights = np.eye(len(self.classes_))[codes] / np.bincount(codes)

        def loss(sharpness: float) -> float:
            return float(-np.sum(weights * log_softmax(sharpness * evidence, axis=1)))

        return float(minimize_scalar(loss, bounds=_SHARPNESS).x)


def _count_votes(margins: Array, classes: int) -> Array:
    """Return decision values. With over two classes, count wins and break ties by margin."""
    if classes == 2:
        return margins * [-1.0, 1.0]
    pairs = np.array(list(combinations(range(classes), 2)))
    first, second = np.eye(classes)[pairs.T]
    wins, total = (margins >= 0) @ first + (margins < 0) @ second, margins @ (first - second)
    return np.asarray(wins + total / (3 * (np.abs(total) + 1)))


def _choose_gamma(x: Array) -> float:
    """Return one over the summed variance, which is the number of features that vary."""
    total = float(np.vdot(x, x) / len(x))  # their means are 0
    return 1 / total if total > _ROUNDING else 1.0
