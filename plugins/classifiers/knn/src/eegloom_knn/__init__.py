"""Nearest neighbours."""

from typing import Literal

import numpy as np
from sklearn.neighbors import KNeighborsClassifier

from eegloom.plugin import (
    Array,
    Classifier,
    Count,
    DataError,
    FeatureSet,
    Tames,
    classes_of,
    standardiser,
)


class Knn(Tames, Classifier, name="knn"):
    """A vote among the nearest training epochs, on standardised features.

    A class's votes are divided by its number of training epochs, so a common class has no
    advantage. The fitted step, and so a saved model, holds the features of every training epoch.

    Cost: training epochs × features, for each epoch labelled.

    Args:
        k: How many neighbours vote.
        weights: Whether they count alike, or by the inverse of their distance.
        metric: The distance between epochs.

    Source: Cover and Hart 1967, as scikit-learn computes it.
    """

    k: Count = 5
    weights: Literal["uniform", "distance"] = "uniform"
    metric: Literal["euclidean", "manhattan", "cosine"] = "euclidean"

    def learn(self, features: FeatureSet) -> None:
        if self.k >= len(features):
            raise DataError(
                f"k={self.k} neighbours need more than {self.k} training epochs, and there are "
                f"{len(features)}. Lower k, or add data."
            )
        self.centre_, self.scale_ = standardiser(features.values)
        self.examples_ = (features.values - self.centre_) / self.scale_
        self.codes_ = classes_of(features)[1]

    def apply(self, features: FeatureSet) -> Array:
        model = KNeighborsClassifier(self.k, weights=self.weights, metric=self.metric)
        model.fit(self.examples_, self.codes_)
        votes = model.predict_proba((features.values - self.centre_) / self.scale_)
        votes /= np.bincount(self.codes_)
        return np.asarray(votes / votes.sum(axis=1, keepdims=True))
