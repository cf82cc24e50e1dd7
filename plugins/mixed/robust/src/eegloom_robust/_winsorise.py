"""Clipping of features to their range in training."""

import numpy as np

from eegloom.plugin import FeatureSet, Positive, SpecError, Transformer
from eegloom_robust._usual import usual_values


class Winsorise(Transformer, name="winsorise"):
    """Clip each feature to the range that was usual for at least one class in training.

    This stops one artifact or dead channel from dominating a classifier's fit, or the other
    features of an epoch. The range is estimated for each class separately, so a rare class with
    extreme values, such as seizures, keeps them. Once fitted, `limits_` has shape (2, features).

    Classifiers already clip outliers. Use this step for tighter limits, for `discard`, or before a
    step that pools features or epochs.

    Cost: linear.

    Args:
        limit: How far a value may be from a class's median, in robust standard deviations.
        discard: Values further than this from every class are treated as missing, and replaced by
            the mean of the classes' medians. With None, they are clipped like the others.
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
