"""Linear mixtures of the features."""

from typing import Literal

import numpy as np

from eegloom.plugin import (
    Array,
    Column,
    Count,
    DataError,
    FeatureSet,
    Fraction,
    HowMany,
    Seed,
    Tames,
    Transformer,
    classes_of,
    safe_divide,
    standardiser,
    warn,
)
from eegloom_discriminant import discriminants

_NEGLIGIBLE = 1e-12  # of the largest variance
_ICA_ITERATIONS = 500
_ICA_TOLERANCE = 1e-4


class _Projection(Transformer):
    """Gives (values − `centre_`) × `components_`ᵀ, as the columns `c1`, `c2`..."""

    def apply(self, features: FeatureSet) -> FeatureSet:
        values = (features.values - self.centre_) @ self.components_.T
        columns = [Column(self.traits.name, measure=f"c{n + 1}") for n in range(values.shape[1])]
        return features.replace(values=values, columns=columns)

    def _count_components(self, wanted: float, variances: Array) -> int:
        """Return how many components to keep, given a count or a share of the variance."""
        rank = np.count_nonzero(variances > _NEGLIGIBLE * max(variances[0], 0))
        if not rank:
            raise DataError("The features do not vary. Check the channels and the extractor.")
        if not isinstance(wanted, int | np.integer):
            wanted = int(np.searchsorted(variances.cumsum(), wanted * variances.sum())) + 1
        elif wanted > rank:
            warn(f"{self.traits.name}: n_components={wanted}, but the data allows only {rank}.")
        return min(int(wanted), int(rank))


class Pca(Tames, _Projection, name="pca", scale_free=True, offset_free=True):
    """Principal components: the uncorrelated mixtures of the features that vary most.

    Labels are not used. Once fitted, `components_` has shape (components, features) and applies to
    the tamed features less `centre_`, and `explained_` is each one's share of the variance.

    Args:
        n_components: A count, or the share of the variance to keep. Data of lower rank gives fewer.
        standardise: Give every feature unit variance first. Without that, the features with the
            largest values dominate.

    Source: Hotelling 1933.
    """

    n_components: HowMany = 0.95
    standardise: bool = True

    def learn(self, features: FeatureSet) -> None:
        features = self.learn_tails(features.replace(labels=None))
        self.centre_, std = standardiser(features.values)
        scale = std if self.standardise else 1.0
        variances, axes = _find_principal_axes((features.values - self.centre_) / scale)
        count = self._count_components(self.n_components, variances)
        self.components_ = axes[:count] / scale
        self.explained_ = variances[:count] / variances.sum()

    def apply(self, features: FeatureSet) -> FeatureSet:
        return super().apply(self.tamed(features))


class FeatureIca(_Projection, name="feature_ica", example="feature_ica(n_components=3)"):
    """Independent components of the features, by FastICA on their leading principal components.

    Features are standardised, and labels are not used. The components have unit variance, and come
    in order of the variance that they explain. Gaussian ones cannot be told apart: if FastICA does
    not converge, it warns, and returns them in an arbitrary rotation.

    Args:
        n_components: A count, or the share of the variance to keep. Data of lower rank gives fewer.

    Source: Hyvärinen 1999, as scikit-learn computes it.
    """

    n_components: HowMany = 0.95
    random_state: Seed = None

    def learn(self, features: FeatureSet) -> None:
        self.centre_, std = standardiser(features.values)
        x = (features.values - self.centre_) / std
        variances, axes = _find_principal_axes(x)
        count = self._count_components(self.n_components, variances)
        whitening = axes[:count] / np.sqrt(variances[:count, None])
        rotation = _find_rotation(x @ whitening.T, self.random_state or 0)
        order = np.argsort(-(rotation**2) @ variances[:count])
        self.components_ = _fix_signs(rotation[order] @ whitening) / std


class LdaProjection(Tames, _Projection, name="lda_projection", scale_free=True, offset_free=True):
    """Fisher's discriminants: the mixtures of the features that best separate the class means.

    They are scaled to unit variance within classes, by the shrunk covariance of `lda`, and classes
    count equally. `explained_` is each one's share of the variance between classes.

    Args:
        n_components: How many. None gives all, which is one fewer than there are classes.
        shrinkage: How far each class's covariance is moved towards a diagonal one. `auto` is
            Ledoit and Wolf's estimate.

    Source: Fisher 1936; Rao 1948.
    """

    n_components: Count | None = None
    shrinkage: Fraction | Literal["auto"] = "auto"

    def learn(self, features: FeatureSet) -> None:
        features = self.learn_tails(features)
        classes, codes = classes_of(features)
        mean, std = standardiser(features.values)
        x = features.values - mean
        means = np.array([x[codes == code].mean(axis=0) for code in range(len(classes))])
        weights = discriminants(features.values, codes, self.shrinkage)
        weights -= weights.mean(axis=0)
        variances, mixtures = np.linalg.eigh(weights @ (means - means.mean(axis=0)).T)
        variances, mixtures = variances[:0:-1], mixtures.T[:0:-1]
        count = self._count_components(self.n_components or 1.0, variances)
        axes = mixtures[:count] @ weights / np.sqrt(variances[:count, None])
        self.centre_, self.components_ = mean + means.mean(axis=0), _fix_signs(axes * std) / std
        self.explained_ = variances[:count] / variances.sum()

    def apply(self, features: FeatureSet) -> FeatureSet:
        return super().apply(self.tamed(features))


def _find_rotation(whitened: Array, seed: int) -> Array:
    """Return the rotation that symmetric FastICA finds, with the log-cosh contrast."""
    count = whitened.shape[1]
    rotation = _orthogonalise(np.random.RandomState(seed).normal(size=(count, count)))
    for iteration in range(_ICA_ITERATIONS):
        bent = np.tanh(rotation @ whitened.T)
        slopes = len(whitened) - np.vecdot(bent, bent)
        before, rotation = rotation, _orthogonalise(bent @ whitened - slopes[:, None] * rotation)
        is_turning = np.abs(np.abs(np.vecdot(before, rotation)) - 1) >= _ICA_TOLERANCE
        if iteration > 0 and not is_turning.any():
            break
    else:
        warn(
            f"feature_ica: {is_turning.sum()} of the {count} components are too near Gaussian to "
            "be told apart. They span the right subspace, in an arbitrary rotation."
        )
    return rotation


def _orthogonalise(matrix: Array) -> Array:
    """Return the nearest orthogonal matrix."""
    left, _, right = np.linalg.svd(matrix)
    return np.asarray(left @ right)


def _find_principal_axes(x: Array) -> tuple[Array, Array]:
    """Return the variances along the principal axes of centred rows, and those axes."""
    is_wide = x.shape[1] > len(x)  # then the products of the epochs are the smaller matrix
    squares, vectors = np.linalg.eigh(x @ x.T if is_wide else x.T @ x)
    squares, axes = np.maximum(squares[::-1], 0), vectors.T[::-1]
    if is_wide:
        axes = safe_divide(axes @ x, np.sqrt(squares)[:, None])
    return squares / len(x), _fix_signs(axes)


def _fix_signs(axes: Array) -> Array:
    """Flip each axis so that its largest weight is positive. The first wins a tie."""
    largest = np.abs(axes).round(9).argmax(axis=1, keepdims=True)
    return np.asarray(np.where(np.take_along_axis(axes, largest, axis=1) < 0, -axes, axes))
