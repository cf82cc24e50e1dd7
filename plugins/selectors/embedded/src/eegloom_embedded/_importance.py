"""The features that a random forest splits on."""

import numpy as np

from eegloom.plugin import Array, Count, FeatureSet, Ranker, Seed, standardiser
from eegloom_targets import Supervised


class Importance(Supervised, Ranker, name="importance", example="importance(k=4, n_trees=20)"):
    """Keep the features whose splits in a random forest most lower the Gini impurity.

    Classes are weighted equally. For a continuous target the impurity is its variance. It finds
    effects that are not linear, and features that repeat each other share their credit. A constant
    feature scores 0.

    Cost: trees × epochs × √features.

    Args:
        n_trees: The number of trees. Wide tables need more for steady scores.

    Source: Breiman 2001, as scikit-learn computes it.
    """

    n_trees: Count = 200
    random_state: Seed = None

    def rate(self, features: FeatureSet) -> Array:
        from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

        target, seed = self.target_of(features), self.random_state or 0
        if target.continuous:
            forest = RandomForestRegressor(self.n_trees, max_features="sqrt", random_state=seed)
        else:
            forest = RandomForestClassifier(
                self.n_trees, class_weight="balanced", random_state=seed
            )
        mean, std = standardiser(features.values)  # trees work in single precision
        forest.fit((features.values - mean) / std, target.values)
        return np.asarray(forest.feature_importances_)
