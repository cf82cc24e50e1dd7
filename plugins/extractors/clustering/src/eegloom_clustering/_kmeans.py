"""k-means of epochs."""

from typing import Annotated, Any, Self

import numpy as np
from threadpoolctl import threadpool_limits

from eegloom.plugin import (
    Array,
    Classifier,
    Count,
    DataError,
    FeatureSet,
    Range,
    Seed,
    blame,
    classes_of,
    probabilities,
    standardiser,
)

_LEAST_VARIANCE = 1e-6  # of a cluster, in standardised units


class Kmeans(Classifier, name="kmeans"):
    """Cluster the epochs by k-means, without using their labels.

    The features are standardised first. If it is fitted without labels, it predicts the number of
    the nearest cluster, where 0 is the largest.

    If there are labels, they are used only to name the clusters after those are found. Each cluster
    predicts the classes by how much of each it contains, so `evaluate` scores how well the clusters
    match the classes. For probabilities, the clusters are modelled as spherical Gaussians of equal
    size.

    Once fitted, `centres_` holds the clusters' means, and `clusters_` the cluster of each training
    epoch.

    Cost: epochs × features × k × starts.

    Args:
        k: The number of clusters. None is the number of classes, or 2 if there are no labels.
        starts: The number of random initialisations. The one with the lowest inertia is kept.

    Source: Lloyd 1982 and Arthur and Vassilvitskii 2007, as scikit-learn computes them.
    """

    k: Annotated[int, Range(2)] | None = None
    starts: Count = 10
    random_state: Seed = None

    tails = "keep"  # limiting outliers uses the labels, which must not affect the clusters

    def fit(self, X: Any, y: Any = None) -> Self:
        if y is not None or getattr(X, "labels", None) is not None:
            return super().fit(X, y)
        with blame("kmeans"):
            self.check()
            if len(X) < 2:
                raise DataError("There is only one epoch to cluster. Cut windows with --window.")
        # Classifier.fit requires labels, so pass placeholders and then replace what they gave.
        super().fit(X, np.arange(len(X)) % 2)
        self.classes_, self.shares_ = np.arange(len(self.centres_)), np.eye(len(self.centres_))
        return self

    def learn(self, features: FeatureSet) -> None:
        from sklearn.cluster import KMeans

        k = self.k or len(self.classes_)
        mean, self.scale_ = standardiser(features.values)
        x = (features.values - mean) / self.scale_
        if (distinct := len(np.unique(x, axis=0))) < k:
            raise DataError(
                f"It cannot make {k} clusters of {distinct} different epochs. Lower k, or give it "
                "more epochs."
            )
        model = KMeans(k, n_init=self.starts, random_state=np.random.RandomState(self.random_state))
        with threadpool_limits(1, "openmp"):  # on several threads, its sums vary in their order
            model.fit(x)
        by_size = np.argsort(-np.bincount(model.labels_, minlength=k), kind="stable")
        self.centres_ = mean + self.scale_ * model.cluster_centers_[by_size]
        self.clusters_ = np.argsort(by_size)[model.labels_]
        self.variance_ = max(float(model.inertia_ / x.size), _LEAST_VARIANCE)

        members = np.zeros((k, len(self.classes_)))
        np.add.at(members, (self.clusters_, classes_of(features)[1]), 1)
        members /= members.sum(axis=0)  # so that a large class does not name every cluster
        self.shares_ = members / members.sum(axis=1, keepdims=True)

    def apply(self, features: FeatureSet) -> Array:
        from scipy.spatial.distance import cdist

        squares = cdist(features.values / self.scale_, self.centres_ / self.scale_, "sqeuclidean")
        return np.asarray(probabilities(-squares / (2 * self.variance_)) @ self.shares_)
