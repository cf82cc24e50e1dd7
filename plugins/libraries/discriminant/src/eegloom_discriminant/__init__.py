"""Shrinkage LDA, solved for several training sets at once and on any of their columns."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from eegloom.plugin import Array, Indices, centred, safe_divide, standardiser

_RIDGE = 1e-9  # keeps the covariance of standardised features invertible with no shrinkage


class _Class(NamedTuple):
    """One class in each training set. Zeros pad its deviations to the longest."""

    epochs: Array  # (sets,)
    mean: Array  # (sets, columns)
    scale: Array  # (sets, columns)
    deviations: Array  # (sets, columns, epochs), in units of the scale

    def on(self, columns: Indices) -> "_Class":
        return _Class(self.epochs, *(part.take(columns, axis=1) for part in self[1:]))


class LdaSolver:
    """Does once all the work of `lda` that does not depend on which columns it is given.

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
        self._classes = [
            self._summarise(values, [rows[codes[rows] == code] for rows in trainings])
            for code in range(codes.max() + 1)
        ]

    def solve(self, columns: Indices) -> tuple[Array, Array]:
        """Weights of the centred columns, (sets, classes, columns), and the intercepts."""
        classes = [each.on(columns) for each in self._classes]
        means = np.stack([each.mean for each in classes], axis=-1)
        is_wide = len(columns) > sum(each.deviations.shape[-1] for each in classes)
        weights = (self._dual if is_wide else self._primal)(classes, means).mT
        return weights / self._spreads[:, None, columns], -np.vecdot(weights, means.mT) / 2

    def _summarise(self, values: Array, members: list[Indices]) -> _Class:
        means, scales = np.empty_like(self.centres), np.ones_like(self.centres)
        padded = np.zeros((*self.centres.shape, max(map(len, members))))
        for place, rows in enumerate(members):
            x = ((values[rows] - self.centres[place]) / self._spreads[place]).T
            means[place], deviations = x.mean(axis=1), centred(x)
            if self._weights is not None:
                shares = self._weights[rows] / self._weights[rows].mean()
                shift = deviations @ shares / len(rows)
                means[place] += shift
                deviations = (deviations - shift[:, None]) * np.sqrt(shares)
            if self._shrinkage == "auto":
                std = np.sqrt(np.vecdot(deviations, deviations) / len(rows))
                scales[place] = np.where(std > _RIDGE, std, 1.0)
            padded[place, :, : len(rows)] = deviations / scales[place, :, None]
        return _Class(np.array([len(rows) for rows in members], dtype=float), means, scales, padded)

    def _primal(self, classes: list[_Class], means: Array) -> Array:
        sets, width, _ = means.shape
        covariance, diagonal = np.zeros((sets, width, width)), np.zeros((sets, width))
        for each in classes:
            products = each.deviations @ each.deviations.mT
            factors, target = self._shrunk(each, products)
            products *= factors[:, :, None] * factors[:, None, :]
            covariance += products
            diagonal += target
        covariance.reshape(sets, -1)[:, :: width + 1] += diagonal + _RIDGE
        return np.asarray(np.linalg.solve(covariance, means))

    def _dual(self, classes: list[_Class], means: Array) -> Array:
        """The same by Woodbury's identity, as a system with a row for each epoch."""
        parts, diagonal = [], np.full((*means.shape[:2], 1), _RIDGE)
        for each in classes:
            factors, target = self._shrunk(each, each.deviations.mT @ each.deviations)
            parts.append(each.deviations * factors[..., None])
            diagonal += target[..., None]
        root = np.concatenate(parts, axis=-1)
        scaled = root / diagonal
        dual = np.linalg.solve(np.eye(root.shape[-1]) + scaled.mT @ root, scaled.mT @ means)
        return np.asarray(means / diagonal - scaled @ dual)

    def _shrunk(self, each: _Class, products: Array) -> tuple[Array, Array]:
        """A class's part of the covariance, as f and d in (fZ)(fZ)ᵀ + diag(d).

        Z is its deviations, and `products` is either ZZᵀ or ZᵀZ.
        """
        n, width = each.epochs, each.scale.shape[1]
        lengths = np.einsum("sce,sce->se", each.deviations, each.deviations)
        variance = lengths.sum(axis=1) / (n * width)
        if self._shrinkage == "auto":  # Ledoit and Wolf's estimate
            size = np.einsum("sij,sij->s", products, products) / n**2
            distance = size - width * variance**2
            error = (np.vecdot(lengths, lengths) / n - size) / n
            shrinkage = safe_divide(error, distance * (distance > 1e-12 * size)).clip(0, 1)
        else:
            shrinkage = np.full(len(n), self._shrinkage)
        share = 1 / len(self._classes)
        return (
            np.sqrt(share * (1 - shrinkage) / n)[:, None] * each.scale,
            (share * shrinkage * variance)[:, None] * each.scale**2,
        )


def discriminants(
    values: Array, codes: Indices, shrinkage: float | Literal["auto"] = "auto"
) -> Array:
    """LDA's weights for one table, of shape (classes, features)."""
    rows, columns = map(np.arange, values.shape)
    weights, _ = LdaSolver(values, codes, [rows], shrinkage).solve(columns)
    return np.asarray(weights[0])
