"""Limits features to the range that they had in training."""

import numpy as np

from eegloom.plugin import FeatureSet, Positive, SpecError, Transformer
from eegloom_robust._usual import usual_values


class Winsorise(Transformer, name="winsorise"):
    """Limit each feature to the range that was usual for some class in training.

    One artifact or dead channel then neither steers a classifier's fit nor outweighs every other
    feature of an epoch. The range is found for each class apart, so a rare class with extreme
    values, such as seizures, keeps them. Once fitted, `limits_` has shape (2, features).

    Classifiers limit stray values by themselves. Use this for tighter limits, for `discard`, or
    before a step that pools features or epochs.

    Cost: linear.

    Args:
        limit: How far a value may be from a class's median, in robust standard deviations.
        discard: A value further than this from every class says nothing, and is replaced by the
            mean of the classes' medians. None limits it like the others.
    """

    limit: Positive = 3.0
    discard: Positive | None = None

    def check(self) -> None:
        super().check()
        if self.discard is not None and self.discard < self.limit:
            raise SpecError(f"discard ({self.discard:g}) must be at least limit ({self.limit:g}).")

    def learn(self, features: FeatureSet) -> None:
        usual = usual_values(features.values, features)
        self.limits_ = usual.limits(self.limit)
        self.credible_ = usual.limits(self.discard or self.limit)
        self.centre_ = usual.medians.mean(axis=0)

    def apply(self, features: FeatureSet) -> FeatureSet:
        values = np.clip(features.values, *self.limits_)
        if self.discard is not None:
            low, high = self.credible_
            is_wild = (features.values < low) | (features.values > high)
            values = np.where(is_wild, self.centre_, values)
        return features.replace(values=values)
