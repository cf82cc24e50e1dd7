"""Aligns subjects or runs with each other, without their labels."""

from functools import lru_cache
from typing import ClassVar

import numpy as np

from eegloom.plugin import (
    Array,
    DataError,
    Indices,
    Preprocessor,
    Signal,
    centred,
    did_you_mean,
    listing,
    require_memory,
    require_samples,
)
from eegloom_covariance import covariances
from eegloom_riemann._geometry import power
from eegloom_riemann._matrices import (
    Shrinkage,
    estimate_shrinkage,
    geometric_mean,
    has_power,
    shrink,
)

FEWEST = 4  # a group needs this many epochs to be aligned on its own mean

_NESTED = ("subject", "session", "run", "recording")  # each is nested in those before it
_MOST_NOISE = 0.01  # of an epoch's mean channel variance


class Aligner(Preprocessor, uses_batch=True, scale_free=True, offset_free=True):
    """Whitens each group of epochs by its own mean covariance.

    Args:
        per: A key of the epochs' meta, such as `subject`, `session` or `run`. By default each
            session of each subject, as far as the meta names them, or else all the epochs as one.
        shrinkage: The shrinkage of each covariance, as in `tangent`.
    """

    _default_per: ClassVar[str] = "session"

    per: str | None = None
    shrinkage: Shrinkage = "auto"

    def learn(self, signal: Signal) -> None:
        matrices = self._matrices(signal)
        self.means_ = {
            group: self._average(matrices[rows])
            for group, rows in self._groups(signal).items()
            if has_power(matrices[rows]).any()
        }
        if not self.means_:
            raise DataError("Every channel is flat, so there is nothing to align.")
        self.reference_ = self._average(np.array(list(self.means_.values())))
        self.tops_up_ = True  # a model saved without this predicts as it did

    def apply(self, signal: Signal) -> Signal:
        require_samples(signal.data, 2)
        data = centred(signal.data)
        for group, rows in self._groups(signal).items():
            epochs = data[rows]
            matrices = covariances(epochs)
            if getattr(self, "tops_up_", False):
                _top_up(epochs, matrices, self.shrinkage)
            matrices = shrink(matrices, self.shrinkage, signal.shape[-1])
            data[rows] = self._mixing(group, matrices) @ epochs
        return signal.replace(data=data, unit=None)

    def _matrices(self, signal: Signal) -> Array:
        require_samples(signal.data, 2)
        require_memory(len(signal), signal.shape[1], signal.shape[1])
        return shrink(covariances(signal.data), self.shrinkage, signal.shape[-1])

    def _average(self, matrices: Array) -> Array:
        return geometric_mean(matrices)

    def _mixing(self, group: str, matrices: Array) -> Array:
        """Return the matrix that a group's epochs are multiplied by, or one for each epoch."""
        if has_power(matrices).sum() >= FEWEST:
            return power(self._average(matrices), -0.5)
        return power(self.means_.get(group, self.reference_), -0.5)

    def _groups(self, signal: Signal) -> dict[str, Indices]:
        if self.per is not None and self.per not in signal.meta and len(signal) >= FEWEST:
            raise DataError(
                f"The epochs have no field called {self.per}.{did_you_mean(self.per, signal.meta)} "
                f"Their fields are: {listing(signal.meta) or 'none'}. "
                f"Put {{{self.per}}} in the path pattern."
            )
        per = self.per or self._default_per
        keys = _NESTED[: _NESTED.index(per) + 1] if per in _NESTED else (per,)
        known = [key for key in keys if key in signal.meta]
        rows = range(len(signal))
        names = np.array([", ".join(f"{k} {signal.meta[k][row]}" for k in known) for row in rows])
        return {str(name): np.flatnonzero(names == name) for name in np.unique(names)}


class Recenter(Aligner, name="recenter"):
    """Align subjects without their labels, by making each one's mean covariance the identity.

    The epochs passed together are grouped by `per`, and each group is multiplied by M^−½, M being
    the Riemannian mean of its own covariances. That removes what differs between heads, caps and
    amplifiers. It removes the class too if a group holds only one: **pass each subject's epochs
    together, with every class among them**. An evaluation says when a pipeline has this step.

    A group of fewer than 4 epochs, such as a single live window, is aligned by the M that the same
    group had at fit, or else by the mean of all those. Put a band-pass filter first.

    Removing ICA components or interpolating a channel leaves directions with no signal, which
    differ between recordings and would outweigh the rest in `tangent`. Fixed white noise is added
    in any direction where an epoch's variance is less than what `shrinkage` adds, and under 1% of
    its mean channel variance.

    Needs 2 samples. Cost: some 5 × channels³ an epoch.

    Source: Zanini, Congedo, Jutten, Said and Berthoumieu 2018.
    """


class Align(Aligner, name="align"):
    """Euclidean alignment: `recenter` with the arithmetic mean, which is quicker.

    Each group of the epochs passed together is multiplied by M^−½, M being the arithmetic mean of
    its own covariances. The result is a signal, so `csp` or a network can follow. A loud epoch
    moves this mean more than the Riemannian one. It is transductive, as `recenter` is, and treats
    small groups and directions with no signal in the same way: **pass each subject's epochs
    together, with every class among them**. Put a band-pass filter first.

    Needs 2 samples. Cost: samples × channels², and channels³ an epoch.

    Source: He and Wu 2020, whose method is `shrinkage=0`.
    """

    def _average(self, matrices: Array) -> Array:
        return np.asarray(matrices[has_power(matrices)].mean(axis=0))


def _top_up(epochs: Array, matrices: Array, shrinkage: Shrinkage) -> None:
    """Add noise, in place, in the directions where an epoch has almost no variance.

    Shrinkage fills those directions in the covariances, but not in the samples. Without the noise,
    a later step would fill them again after whitening, to a different level.
    """
    if shrinkage == 0:
        return
    share = np.minimum(estimate_shrinkage(matrices, shrinkage, epochs.shape[-1]), _MOST_NOISE)
    values, axes = np.linalg.eigh(matrices)
    lacking = np.maximum((share * values.mean(axis=1))[:, None] - values, 0)
    noise = _white_noise(*epochs.shape[1:])
    for row in np.flatnonzero(lacking.any(axis=1)):
        epochs[row] += (axes[row] * np.sqrt(lacking[row])) @ axes[row].T @ noise


@lru_cache(maxsize=4)
def _white_noise(channels: int, samples: int) -> Array:
    """Return fixed noise whose rows have variance 1, and are uncorrelated if length allows."""
    noise = centred(np.random.default_rng(0).standard_normal((channels, samples)))
    if samples <= channels:
        return noise
    return np.asarray(power(noise @ noise.T / samples, -0.5) @ noise)
