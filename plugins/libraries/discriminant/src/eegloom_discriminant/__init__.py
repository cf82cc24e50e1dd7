"""Shrinkage LDA, solved for several training sets at once and on any of their columns."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from eegloom.plugin import Array, Indices, centred, safe_divide, standardiser

_RIDGE = 1e-9  # keeps the covariance of standardised features invertible with no shrinkage
_MOST_KEPT = 4_000_000  # products of two columns, or 32 MB


class LdaSolver:
    """Precomputes the parts of `lda` that do not depend on which columns it is given.

    `trainings` holds the rows of each training set, and each must have every class. `weights`
    says how much each row counts within its class.

    Attributes:
        centres: The mean of each column in each training set.
    """

    def __init__(
        self,
        values: Array,
        codes: Indices,
        trainings: Sequence[Indices],
        shrinkage: float | Literal["auto"],
        weights: Array | None = None,
    ) -> None:
        self._shrinkage, self._weights = shrinkage, weights
        centres, spreads = zip(*(standardiser(values[rows]) for rows in trainings), strict=True)
        self.centres, self._spreads = np.array(centres), np.array(spreads)
        members = [
            [rows[codes[rows] == code] for rows in trainings] for code in range(codes.max() + 1)
        ]
        self._epochs = np.array([[len(rows) for rows in each] for each in members], dtype=float)
        # The means and scales have shape (classes, sets, columns).
        means, scales, self._deviations = zip(
            *(self._summarise(values, each) for each in members), strict=True
        )
        self._means, self._scales = np.array(means), np.array(scales)
        # A search asks for many subsets, whose products are all parts of the whole table's.
        is_kept = len(trainings) > 1 and self._means.size * values.shape[1] <= _MOST_KEPT
        self._products = _products(self._deviations) if is_kept else None

    def solve(self, columns: Indices) -> tuple[Array, Array]:
        """Return the weights of the centred columns, (sets, classes, columns), and intercepts."""
        deviations = [each.take(columns, axis=1) for each in self._deviations]
        means = self._means.take(columns, axis=2).transpose(1, 2, 0)
        is_wide = len(columns) > sum(each.shape[-1] for each in deviations)
        weights = (self._solve_dual if is_wide else self._solve_primal)(
            deviations, columns, means
        ).mT
        return weights / self._spreads[:, None, columns], -np.vecdot(weights, means.mT) / 2

    def _summarise(self, values: Array, members: list[Indices]) -> tuple[Array, Array, Array]:
        """Return one class's mean, scale and deviations in each training set.

        The deviations are (sets, columns, epochs), in units of the scale, and padded with zeros.
        """
        means, scales = np.empty_like(self.centres), np.ones_like(self.centres)
        padded = np.zeros((*self.centres.shape, max(map(len, members))))
        for place, rows in enumerate(members):
            x = values[rows]
            x -= self.centres[place]
            x /= self._spreads[place]
            means[place], deviations = x.mean(axis=0), centred(x.T)
            if self._weights is not None:
                shares = self._weights[rows] / self._weights[rows].mean()
                shift = deviations @ shares / len(rows)
                means[place] += shift
                deviations = (deviations - shift[:, None]) * np.sqrt(shares)
            if self._shrinkage == "auto":
                std = np.sqrt(np.einsum("ce,ce->c", deviations, deviations) / len(rows))
                scales[place] = np.where(std > _RIDGE, std, 1.0)
            deviations /= scales[place, :, None]
            padded[place, :, : len(rows)] = deviations
        return means, scales, padded

    def _solve_primal(self, deviations: Sequence[Array], columns: Indices, means: Array) -> Array:
        if self._products is None:
            products = _products(deviations)
        else:
            classes, sets, width, _ = self._products.shape
            cells = columns[:, None] * width + columns
            products = self._products.reshape(classes, sets, -1).take(cells, axis=2)
        flat = products.reshape(*self._epochs.shape, -1)
        factors, diagonal = self._shrink_covariance(deviations, columns, np.vecdot(flat, flat))
        covariance = np.einsum("ksij,ksi,ksj->sij", products, factors, factors)
        covariance.reshape(len(means), -1)[:, :: len(columns) + 1] += diagonal
        return np.asarray(np.linalg.solve(covariance, means))

    def _solve_dual(self, deviations: Sequence[Array], columns: Indices, means: Array) -> Array:
        """Solve by Woodbury's identity, as a system with a row for each epoch."""
        sizes = np.array([((each.mT @ each) ** 2).sum(axis=(1, 2)) for each in deviations])
        factors, diagonal = self._shrink_covariance(deviations, columns, sizes)
        parts = [each * own[..., None] for each, own in zip(deviations, factors, strict=True)]
        root = np.concatenate(parts, axis=-1)
        scaled = root / diagonal[..., None]
        dual = np.linalg.solve(np.eye(root.shape[-1]) + scaled.mT @ root, scaled.mT @ means)
        return np.asarray(means / diagonal[..., None] - scaled @ dual)

    def _shrink_covariance(
        self, deviations: Sequence[Array], columns: Indices, sizes: Array
    ) -> tuple[Array, Array]:
        """Return each class's f and the shared d of the covariance Σ (fZ)(fZ)ᵀ + diag(d).

        Z is a class's deviations, and `sizes` the sum of the squares in ZZᵀ, or equally in ZᵀZ.
        """
        n, width, scales = self._epochs, len(columns), self._scales.take(columns, axis=2)
        lengths = [np.einsum("sce,sce->se", each, each) for each in deviations]
        variance = np.array([each.sum(axis=1) for each in lengths]) / (n * width)
        if self._shrinkage == "auto":  # Ledoit and Wolf's estimate
            size = sizes / n**2
            distance = size - width * variance**2
            error = (np.array([np.vecdot(each, each) for each in lengths]) / n - size) / n
            shrinkage = safe_divide(error, distance * (distance > 1e-12 * size)).clip(0, 1)
        else:
            shrinkage = np.full(n.shape, self._shrinkage)
        share = 1 / len(n)
        return (
            np.sqrt(share * (1 - shrinkage) / n)[..., None] * scales,
            np.einsum("ks,ksc->sc", share * shrinkage * variance, scales**2) + _RIDGE,
        )


def _products(deviations: Sequence[Array]) -> Array:
    """Return ZZᵀ for each class's deviations Z, of shape (classes, sets, columns, columns)."""
    sets, width, _ = deviations[0].shape
    products = np.empty((len(deviations), sets, width, width))
    for each, own in zip(deviations, products, strict=True):
        np.matmul(each, each.mT, out=own)
    return products


def discriminants(
    values: Array, codes: Indices, shrinkage: float | Literal["auto"] = "auto"
) -> Array:
    """Return LDA's weights for one table, of shape (classes, features)."""
    rows, columns = map(np.arange, values.shape)
    weights, _ = LdaSolver(values, codes, [rows], shrinkage).solve(columns)
    return np.asarray(weights[0])
