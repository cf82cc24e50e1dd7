"""An SSVEP classifier that shares one response model among all the flicker frequencies."""

import numpy as np

from eegloom.plugin import (
    Array,
    Classifier,
    FeatureSet,
    Fraction,
    Indices,
    Linear,
    Positive,
    classes_of,
    probabilities,
    safe_divide,
    standardiser,
)


class TiedLda(Linear, Classifier, name="tied_lda"):
    """LDA for SSVEP, in which all the stimuli share one model, so that a few trials are enough.

    It takes the features of `cca`, `fbcca` or `ssvep_power`, which have one band per stimulus. Each
    class is matched with a different stimulus: the one at which its features are largest. A class
    that is left over, such as rest, has no stimulus.

    The model assumes that looking at a stimulus raises only that stimulus's features, and by a
    similar amount for every stimulus. Once fitted, `stimuli_` names each class's stimulus.

    Cost: linear.

    Args:
        prior: The weight of the shared model, in epochs, against a class's own epochs.
        shrinkage: Shrinkage of the covariance of a stimulus's features towards its diagonal.
    """

    prior: Positive = 20.0
    shrinkage: Fraction = 0.3

    tails = "keep"  # the stimuli share one model, and so must share one scale

    def learn(self, features: FeatureSet) -> None:
        from scipy.optimize import linear_sum_assignment

        codes = classes_of(features)[1]
        bands, places = _index_columns(features)
        present = places >= 0
        self.centre_, _ = standardiser(features.values)
        x = (features.values - self.centre_)[:, places] * present  # (epochs, stimuli, measures)
        scale = np.sqrt(np.sum(x**2, axis=(0, 1)) / (len(x) * present.sum(axis=0)))
        x = safe_divide(x, scale)

        means = np.array([x[codes == code].mean(axis=0) for code in range(len(self.classes_))])
        owners, stimuli = linear_sum_assignment(means.sum(axis=2), maximize=True)
        is_on = np.zeros(x.shape[:2], dtype=bool)
        is_on[:, stimuli] = codes[:, None] == owners
        resting = np.mean(x, axis=0, where=~is_on[..., None])
        rises = means[owners, stimuli] - resting[stimuli]
        shared = safe_divide(rises.sum(axis=0), present[stimuli].sum(axis=0))
        counts = np.bincount(codes)[owners, None]
        rises = (counts * rises + self.prior * shared) / (counts + self.prior) * present[stimuli]

        expected = np.zeros(resting.shape)
        expected[stimuli] = rises
        residuals = (x - resting - is_on[..., None] * expected).reshape(-1, x.shape[2])
        weights = rises @ np.linalg.pinv(self._shrink(residuals.T @ residuals / len(residuals)))

        self.stimuli_: list[str | None] = [None] * len(self.classes_)
        self.coef_ = np.zeros((len(self.classes_), features.shape[1]))
        self.offset_ = np.zeros(len(self.classes_))
        for owner, stimulus, weight, rise in zip(owners, stimuli, weights, rises, strict=True):
            own = present[stimulus]
            self.stimuli_[owner] = bands[stimulus]
            self.coef_[owner, places[stimulus, own]] = safe_divide(weight, scale)[own]
            self.offset_[owner] = -weight @ (resting[stimulus] + rise / 2)

    def apply(self, features: FeatureSet) -> Array:
        return probabilities(self.output(features))

    def _shrink(self, covariance: Array) -> Array:
        diagonal = np.diag(np.diag(covariance))
        return np.asarray((1 - self.shrinkage) * covariance + self.shrinkage * diagonal)


def _index_columns(features: FeatureSet) -> tuple[list[str], Indices]:
    """Return the bands, and the column index for each band and measure, or -1 if it is missing."""
    features.groups("band")  # refuses features that have no bands
    bands: dict[str, int] = {}
    measures: dict[tuple[str, str, tuple[str, ...]], int] = {}
    cells = []
    for place, column in enumerate(features.columns):
        if column.band:
            measure = measures.setdefault(
                (column.step, column.measure, column.channels), len(measures)
            )
            cells.append((bands.setdefault(column.band, len(bands)), measure, place))
    places = np.full((len(bands), len(measures)), -1)
    for band, measure, place in cells:
        places[band, measure] = place
    return list(bands), places
