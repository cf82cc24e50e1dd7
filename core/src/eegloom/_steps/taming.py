"""Base classes for steps that learn from features: taming heavy tails, and linear models."""

from typing import Any, Literal

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._steps.base import Step
from eegloom._util.arrays import Array
from eegloom._util.tails import Tails, learn_tails, tame


class OnFeatures(Step):
    """A step that can tame the heavy tails and stray values of its features.

    A subclass that needs the values as they are sets `tails = "keep"`.

    Attributes:
        tails_: The limits and logarithm of each feature. It is absent if the step does not tame.
    """

    @property
    def tames(self) -> bool:
        """Whether its features are tamed before it learns from them."""
        return self.takes == "features" and self.learns and getattr(self, "tails", "") != "keep"

    def learn_tails(self, features: FeatureSet) -> FeatureSet:
        """Learn how to tame the training features, and return them tamed."""
        if not self.tames:
            return features
        # A coordinate means something only on the scale that it shares with the others.
        spared = np.array([column.scaled for column in features.columns])
        continuous = self.gives == "values" or self.traits.continuous
        self.tails_: Tails = learn_tails(features.values, features.labels, continuous, spared)
        return self.tamed(features) if self.tails_["changed"].any() else features

    def tamed(self, features: FeatureSet) -> FeatureSet:
        """Return the features as the fitted step sees them."""
        if not hasattr(self, "tails_"):
            return features
        return features.replace(values=tame(features.values, self.tails_))


class Tames(OnFeatures):
    """Gives a classifier, regression or selector the parameter `tails`.

    Args:
        tails: `tame` takes the logarithm of a feature with a heavy tail, and limits stray values,
            as learnt from the training epochs. `keep` uses the features as they are.
    """

    tails: Literal["tame", "keep"] = attrs.field(default="tame", kw_only=True)


class Linear(OnFeatures):
    """A model whose output is (tamed features − `centre_`) × `coef_`ᵀ + `offset_`.

    Attributes:
        coef_: The slope of the output in each feature's own unit. For a feature whose logarithm
            was taken, it is the slope at the median.
    """

    def output(self, features: FeatureSet) -> Array:
        """Return each class's score, or the predicted value, for features that are tamed."""
        return np.asarray((features.values - self.centre_) @ self.coef_.T + self.offset_)

    @property
    def intercept_(self) -> Any:
        """As in scikit-learn, the output is `X @ coef_.T + intercept_`, unless X gets clipped.

        It is absent if taming changed the training features, since the model is then not linear.
        """
        if hasattr(self, "tails_") and self.tails_["changed"].any():
            raise AttributeError(
                f"{self._name} has no intercept_, as it tamed heavy tails or stray values, and so "
                f"is not linear in the features. Use {self._name}(tails=keep), or explain its "
                "predictions."
            )
        return self.offset_ - self.coef_ @ self.centre_

    @intercept_.setter
    def intercept_(self, offset: Any) -> None:
        self.offset_ = offset  # model files of formats 1 and 2 hold it under this name
