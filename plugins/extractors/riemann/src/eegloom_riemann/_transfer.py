"""Riemannian Procrustes analysis: aligns people with the help of a few labelled trials."""

from typing import ClassVar

import attrs
import numpy as np

from eegloom.plugin import Array, Labels, Signal, classes_of
from eegloom_riemann._geometry import power, squared_distances
from eegloom_riemann._matrices import geometric_mean, has_power
from eegloom_riemann._recenter import FEWEST, Aligner

_MOST_STEPS = 500
_TOLERANCE = 1e-5  # of the change in a rotation's entries
_MOST_STRETCH = 2.0  # epochs that are nearly alike would otherwise be stretched without bound


class Transfer(Aligner, name="transfer"):
    """Riemannian Procrustes: recentre, stretch and rotate each person onto the others.

    Each group is recentred as by `recenter`. Its covariances are then raised to the power that
    gives it the training groups' mean dispersion. Last it is turned by the rotation Q that
    minimises Σ n ‖Q M Qᵀ − T‖² over the classes, with n the group's training epochs of a class, M
    their mean and T the other groups' mean. The result is a signal with those covariances:
    follow it with `tangent`, `mdm` or `csp`.

    A new person's labelled trials go into the training set under their `subject`, which is what
    `--calibration` does. A person who has none there is not rotated.

    The rotation is learnt from training labels alone. The mean and dispersion are transductive:
    they come from the unlabelled epochs passed together, so **pass each person's epochs together,
    with every class among them**. Fewer than 4 epochs, such as a live window, use those from the
    fit. Once fitted, `means_`, `exponents_` and `rotations_` have an entry for each group.

    Needs 2 samples. Cost: some 10 × channels³ an epoch, and 100 times that a group to fit.

    Args:
        per: The key of the epochs' meta that names the groups. By default `subject`.
        stretch: Whether to match the dispersions.
        rotate: Whether to rotate the groups.

    Source: Rodrigues, Jutten and Congedo 2019.
    """

    _default_per: ClassVar[str] = "subject"

    stretch: bool = attrs.field(default=True, kw_only=True)
    rotate: bool = attrs.field(default=True, kw_only=True)

    def learn(self, signal: Signal) -> None:
        codes = classes_of(signal)[1]
        super().learn(signal)
        matrices = self._matrices(signal)
        live = has_power(matrices)
        members = {
            g: rows[live[rows]] for g, rows in self._groups(signal).items() if g in self.means_
        }
        dispersions = {
            group: squared_distances(matrices[rows], self.means_[group]).mean()
            for group, rows in members.items()
            if len(rows) >= FEWEST
        }
        self.dispersion_ = float(np.mean(list(dispersions.values()) or [0.0]))
        self.exponents_ = {group: self._exponent(each) for group, each in dispersions.items()}
        classes = {}
        for group, rows in members.items():
            whitener = power(self.means_[group], -0.5)
            moved = power(whitener @ matrices[rows] @ whitener, self.exponents_.get(group, 1.0))
            classes[group] = _class_means(moved, codes[rows], codes.max() + 1)
        self.rotations_ = self._find_rotations(classes) if self.rotate else {}

    def _exponent(self, dispersion: float) -> float:
        if not self.stretch or min(dispersion, self.dispersion_) < 1e-12:
            return 1.0
        return float(min(np.sqrt(self.dispersion_ / dispersion), _MOST_STRETCH))

    def _find_rotations(self, classes: dict[str, tuple[Array, Array]]) -> dict[str, Array]:
        """Rotate each group onto the current mean of the others, starting with the smallest."""
        sums = {group: counts[:, None, None] * means for group, (counts, means) in classes.items()}
        total = np.sum(list(sums.values()), axis=0)
        total_counts = np.sum([counts for counts, _ in classes.values()], axis=0)
        rotations = {}
        for group in sorted(classes, key=lambda group: classes[group][0].sum()):
            counts, means = classes[group]
            others = total_counts - counts
            shared = (counts > 0) & (others > 0)
            if shared.sum() < 2:  # recentring has put a lone class at the identity
                rotations[group] = np.eye(means.shape[-1])
                continue
            targets = (total - sums[group])[shared] / others[shared, None, None]
            rotation = _find_rotation(means[shared], targets, counts[shared])
            total += rotation @ sums[group] @ rotation.T - sums[group]
            rotations[group] = rotation
        return rotations

    def _mixing(self, group: str, matrices: Array) -> Array:
        whitener, live = super()._mixing(group, matrices), has_power(matrices)
        recentred, identity = whitener @ matrices @ whitener, np.eye(len(whitener))
        recentred[~live] = identity
        if live.sum() >= FEWEST:
            exponent = self._exponent(squared_distances(recentred[live], identity).mean())
        else:
            exponent = self.exponents_.get(group, 1.0)
        # Samples with covariance C, multiplied by C^((s − 1) / 2), have covariance C^s.
        stretches = power(recentred, (exponent - 1) / 2)
        return np.asarray(self.rotations_.get(group, identity) @ stretches @ whitener)


def _class_means(matrices: Array, codes: Labels, count: int) -> tuple[Array, Array]:
    """Return each class's number of covariances and their mean, which is 0 for an absent class."""
    means = np.zeros((count, *matrices.shape[1:]))
    for code in np.unique(codes):
        means[code] = geometric_mean(matrices[codes == code])
    return np.bincount(codes, minlength=count).astype(float), means


def _find_rotation(means: Array, targets: Array, weights: Array) -> Array:
    """Find a rotation that minimises the cost locally, starting from the identity.

    Up to a constant the cost is −2 Σ n tr(Q M Qᵀ T), which is concave in Q while M and T are
    positive semidefinite. So the orthogonal matrix nearest to minus its gradient always lowers it.
    Subtracting the least eigenvalue from M and T lengthens those steps.
    """
    identity = np.eye(means.shape[-1])
    means = means - np.linalg.eigvalsh(means)[:, :1, None] * identity
    targets = targets - np.linalg.eigvalsh(targets)[:, :1, None] * identity
    targets *= weights[:, None, None]
    rotation = identity
    for _ in range(_MOST_STEPS):
        pull = (targets @ rotation @ means).sum(axis=0)
        left, _, right = np.linalg.svd(pull + 1e-9 * rotation)  # keeps the null space in place
        rotation, before = left @ right, rotation
        if np.abs(rotation - before).max() < _TOLERANCE:
            break
    return rotation
