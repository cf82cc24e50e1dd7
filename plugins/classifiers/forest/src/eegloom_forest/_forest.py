"""Random forest."""

from typing import Any, Literal

import numpy as np

from eegloom.plugin import (
    Array,
    Classifier,
    Count,
    FeatureSet,
    Seed,
    Tames,
    classes_of,
    parallel_map,
    spans,
    standardiser,
    weights_of,
)
from eegloom_forest._trees import check_trees, find_leaves

_LARGEST = 1e30  # trees work in single precision
_ROUNDING = 1e-12


class Forest(Tames, Classifier, name="forest", weighted=True, example="forest(n_trees=20)"):
    """A random forest, with each class's votes divided by its share of the training epochs.

    Each split tries √features of the features. These are first scaled by their median absolute
    deviation, so that neither their unit nor a spike hides their differences from trees that work
    in single precision. Once fitted, `importances_` has each feature's share of the fall in Gini
    impurity.

    Cost: trees × epochs × log(epochs) × √features.

    Args:
        n_trees: The number of trees.
        max_depth: The most splits from root to leaf. None sets no limit.
        min_leaf: The fewest training epochs in a leaf.
        splits: `best` is Breiman's forest, on bootstrap samples. `random` draws the thresholds and
            uses every epoch: extremely randomised trees.

    Source: Breiman 2001 and Geurts, Ernst and Wehenkel 2006, as scikit-learn computes them.
    """

    n_trees: Count = 200
    max_depth: Count | None = None
    min_leaf: Count = 1
    splits: Literal["best", "random"] = "best"
    random_state: Seed = None

    def check(self) -> None:
        super().check()
        if hasattr(self, "layout_"):
            nodes = self.feature_, self.threshold_, self.children_, self.shares_
            check_trees(len(self.layout_.columns), self.roots_, *nodes)

    def learn(self, features: FeatureSet) -> None:
        from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier

        codes = classes_of(features)[1]
        self.centre_ = np.median(features.values, axis=0)
        spread = np.median(np.abs(features.values - self.centre_), axis=0)
        usable = spread > _ROUNDING * np.abs(self.centre_)
        self.scale_ = np.where(usable, spread, standardiser(features.values)[1])
        model = (RandomForestClassifier if self.splits == "best" else ExtraTreesClassifier)(
            self.n_trees,
            max_depth=self.max_depth,
            min_samples_leaf=self.min_leaf,
            random_state=np.random.RandomState(self.random_state),
        )
        model.fit(self._scale(features.values), codes, weights_of(features))
        self.counts_ = np.bincount(codes)
        self._store_trees([each.tree_ for each in model.estimators_])

    def apply(self, features: FeatureSet) -> Array:
        chunks = spans(len(features), 8 * len(features) * len(self.roots_) * len(self.classes_))
        votes = np.vstack(
            [*parallel_map(lambda rows: self._sum_votes(features.values[rows]), chunks)]
        )
        votes /= self.counts_
        return np.asarray(votes / votes.sum(axis=1, keepdims=True))

    def _store_trees(self, trees: list[Any]) -> None:
        """Store the nodes of all trees end to end. A leaf's feature is negative."""
        self.roots_ = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
        self.feature_ = np.concatenate([tree.feature for tree in trees], dtype=np.int32)
        self.threshold_ = np.concatenate([tree.threshold for tree in trees])
        self.children_ = np.concatenate(
            [
                root + np.column_stack([tree.children_left, tree.children_right])
                for root, tree in zip(self.roots_, trees, strict=True)
            ],
            dtype=np.int32,
        )
        self.shares_ = np.concatenate([tree.value[:, 0] for tree in trees])
        falls = np.sum([tree.compute_feature_importances() for tree in trees], axis=0)
        self.importances_ = falls / (falls.sum() or 1)

    def _scale(self, values: Array) -> Array:
        scaled = np.clip((values - self.centre_) / self.scale_, -_LARGEST, _LARGEST)
        return np.asarray(scaled.astype(np.float32))

    def _sum_votes(self, values: Array) -> Array:
        """Return the sum of the class shares in the leaves that each epoch reaches."""
        reached = find_leaves(
            self._scale(values), self.roots_, self.feature_, self.threshold_, self.children_
        )
        return np.asarray(self.shares_[reached].sum(axis=1))
