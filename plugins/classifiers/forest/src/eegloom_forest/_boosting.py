"""Gradient-boosted trees."""

from typing import Annotated, Any

import numpy as np
from threadpoolctl import threadpool_limits

from eegloom.plugin import (
    Array,
    Classifier,
    Count,
    DataError,
    FeatureSet,
    Labels,
    NonNegative,
    Positive,
    Range,
    Seed,
    classes_of,
    inner_folds,
    parallel_map,
    probabilities,
    safe_log,
    spans,
)
from eegloom_forest._trees import check_trees, find_leaves

_BINS = 63  # a quarter of scikit-learn's default: on a wide table, most of the cost is in the bins
_USUAL_LEAF = 20
_UNEQUAL = 1.25
_BALANCING_ROUNDS = 100


class Boosting(Classifier, name="boosting", example="boosting(n_trees=10)"):
    """Gradient-boosted trees, with the classes made equally likely.

    Each round fits a small tree to the gradient of the log loss: one tree for two classes, and
    otherwise one for each class. Features are cut into 63 bins at their quantiles, so neither
    their unit nor a spike matters. Every round is run, since stopping early on epochs drawn at
    random would be misled by their neighbours in time. Once fitted, `importances_` has each
    feature's share of the fall in loss.

    Weights do little for a rare class, whose few epochs the trees learn by heart. So if one class
    has over 1.25 times the epochs of another, each class's log odds are shifted until, on inner
    folds, none is favoured.

    Cost: trees × classes × features × (epochs × depth + leaves × bins), and about three times that
    for unequal classes.

    Args:
        n_trees: The number of rounds.
        learning_rate: The share of each tree's correction that is applied.
        max_depth: The most splits from root to leaf.
        min_leaf: The fewest training epochs in a leaf. None is a tenth of them, up to 20.
        feature_share: The share of the features, drawn at random, that each split tries.
        l2: The penalty on the square of the leaves' values.

    Source: Friedman 2001 and Ke et al. 2017, as scikit-learn's HistGradientBoosting computes them.
    """

    n_trees: Count = 100
    learning_rate: Positive = 0.1
    max_depth: Count = 4
    min_leaf: Count | None = None
    feature_share: Annotated[float, Range(0, 1, above=True)] = 0.3
    l2: NonNegative = 1.0
    random_state: Seed = None

    tails = "keep"  # it looks only at the order of the values

    def check(self) -> None:
        super().check()
        if hasattr(self, "layout_"):
            nodes = self.feature_, self.threshold_, self.children_, self.value_
            check_trees(len(self.layout_.columns), self.roots_, *nodes)

    def learn(self, features: FeatureSet) -> None:
        codes = classes_of(features)[1]
        counts = np.bincount(codes)
        # Folds already run side by side, and OpenMP's threads stall when they share cores.
        with threadpool_limits(1, "openmp"):
            self._store_trees(self._fit_trees(features.values, codes), features.shape[1])
            self.shift_ = -np.log(counts / counts.max())
            if counts.max() > _UNEQUAL * counts.min():
                self._balance(features, codes)

    def apply(self, features: FeatureSet) -> Array:
        chunks = spans(len(features), 8 * len(features) * len(self.roots_))
        parts = parallel_map(lambda rows: self._log_odds(features.values[rows]), chunks)
        log_odds = np.vstack(list(parts))
        if len(self.classes_) == 2:  # each round's one tree gives the second class's log odds
            log_odds = np.column_stack([np.zeros(len(log_odds)), log_odds])
        return probabilities(log_odds + self.shift_)

    def _fit_trees(self, values: Array, codes: Labels) -> Any:
        from sklearn.ensemble import HistGradientBoostingClassifier

        model = HistGradientBoostingClassifier(
            learning_rate=self.learning_rate,
            max_iter=self.n_trees,
            max_leaf_nodes=None,
            max_depth=self.max_depth,
            min_samples_leaf=self.min_leaf or min(_USUAL_LEAF, max(1, len(codes) // 10)),
            l2_regularization=self.l2,
            max_features=float(self.feature_share),
            max_bins=_BINS,
            early_stopping=False,
            random_state=np.random.RandomState(self.random_state),
        )
        return model.fit(values, codes)

    def _balance(self, features: FeatureSet, codes: Labels) -> None:
        """Move `shift_` until each class gets an equal share of the held-out probability.

        With too few epochs to hold out some of every class, it stays at the classes' log ratio.
        """
        n_classes = len(self.classes_)
        try:
            folds = inner_folds(features)
        except DataError:
            return
        folds = [(train, test) for train, test in folds if len(set(codes[train])) == n_classes]
        truth = np.array([code for _, test in folds for code in codes[test]])
        if len(set(truth)) < n_classes:
            return
        x = features.values
        held_out = np.vstack(
            [
                self._fit_trees(x[train], codes[train]).predict_proba(x[test])
                for train, test in folds
            ]
        )
        evidence, weights = safe_log(held_out), 1 / np.bincount(truth)[truth]
        for _ in range(_BALANCING_ROUNDS):
            shares = weights @ probabilities(evidence + self.shift_)
            self.shift_ -= safe_log(shares)

    def _store_trees(self, model: Any, n_features: int) -> None:
        """Store the trees as arrays. scikit-learn has no public access to them."""
        trees = [tree.nodes for each_round in model._predictors for tree in each_round]
        sizes = [len(tree) for tree in trees]
        nodes = np.concatenate(trees)
        is_split = nodes["is_leaf"] == 0
        self.baseline_ = np.ravel(model._baseline_prediction)
        self.roots_ = np.cumsum([0, *sizes[:-1]])
        self.feature_ = np.where(is_split, nodes["feature_idx"].astype(np.int32), -1)
        self.threshold_ = nodes["num_threshold"].copy()
        children = np.column_stack([nodes["left"], nodes["right"]])
        self.children_ = (children + np.repeat(self.roots_, sizes)[:, None]).astype(np.int32)
        self.value_ = nodes["value"].copy()
        gains = np.bincount(self.feature_[is_split], nodes["gain"][is_split], n_features)
        self.importances_ = gains / (gains.sum() or 1)

    def _log_odds(self, values: Array) -> Array:
        reached = find_leaves(values, self.roots_, self.feature_, self.threshold_, self.children_)
        by_round = self.value_[reached].reshape(len(values), -1, len(self.baseline_))
        return np.asarray(self.baseline_ + by_round.sum(axis=1))
