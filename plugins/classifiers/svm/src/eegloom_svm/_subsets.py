"""The labels that `svm` gives on inner folds, for the many subsets that a search tries.

Each fold is standardised once, and a subset's kernel is then one matrix product.
"""

import numpy as np

from eegloom.plugin import Array, Indices, kernel, standardiser
from eegloom_svm._solver import Gram, solve_pairs

_LEAST_EXPONENT = -60.0  # below it single precision soon turns subnormal, which is slow


class Fold:
    """One fold's standardised features. Its training epochs come first, in order of class."""

    def __init__(self, values: Array, codes: Indices, train: Indices, test: Indices) -> None:
        centre, scale = standardiser(values[train])
        train = train[np.argsort(codes[train], kind="stable")]
        self._x = ((values[np.concatenate([train, test])] - centre) / scale).T.copy()
        self._variances = self._x[:, : len(train)].var(axis=1)
        counts = np.bincount(codes[train])
        self._weights = np.repeat(len(train) / (len(counts) * counts), counts)
        self._members = np.split(np.arange(len(train)), counts.cumsum()[:-1])
        self._trained = len(train)

    def margins(self, columns: Indices, penalty: float, gamma: float | str | None) -> Array:
        """Return the test epochs' margins for each pair of classes. No `gamma` means linear."""
        x, trained = self._x[columns], self._trained
        products = x.T @ x[:, :trained]
        if gamma is None:
            similarities = products.astype(np.float32)  # as LIBSVM keeps them
        else:
            if isinstance(gamma, str):
                gamma = 1 / max(float(self._variances[columns].sum()), 1.0)
            similarities = np.exp(_exponents(products, np.einsum("ce,ce->e", x, x), float(gamma)))

        def gram_of(rows: Indices) -> Gram:
            if len(rows) == trained:
                return np.asarray(similarities[:trained])
            return np.asarray(similarities.take(rows, axis=0).take(rows, axis=1))

        coefficients, intercepts = solve_pairs(gram_of, self._members, penalty * self._weights)
        return np.asarray(similarities[trained:] @ coefficients + intercepts)


@kernel
def _exponents(products: Array, squares: Array, gamma: float) -> Gram:
    exponents = np.empty(products.shape, np.float32)
    for i in range(len(products)):
        for j in range(products.shape[1]):
            exponent = gamma * (2 * products[i, j] - squares[i] - squares[j])
            exponents[i, j] = max(exponent, _LEAST_EXPONENT)
    return exponents
