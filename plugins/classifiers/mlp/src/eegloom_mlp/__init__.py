"""Multilayer perceptron."""

from collections.abc import Sequence

import numpy as np
from sklearn import config_context
from sklearn.neural_network import MLPClassifier
from sklearn.utils import compute_sample_weight

from eegloom.plugin import (
    Array,
    Classifier,
    Count,
    FeatureSet,
    NonNegative,
    Positive,
    Seed,
    Tames,
    classes_of,
    probabilities,
    spans,
    standardiser,
    weights_of,
)

_LEAST_FALL, _PATIENCE = 1e-4, 10  # of the loss, and in passes


class Mlp(Tames, Classifier, name="mlp", weighted=True, example="mlp(hidden=16, passes=50)"):
    """A network of rectified linear units on standardised features, with classes weighted equally.

    Adam trains it in batches of 200 epochs, until the training loss has not fallen for ten passes.
    Once fitted, `learning_curves_["training loss"]` holds the loss of each pass.

    Cost: epochs × features × hidden units, for each pass.

    Args:
        hidden: The number of hidden units, or a list with that of each layer.
        alpha: The penalty on the squared weights. Higher is smoother.
        learning_rate: Adam's step size.
        passes: The most passes through the training epochs.

    Source: Rumelhart, Hinton and Williams 1986. It is trained by scikit-learn's `MLPClassifier`.
    """

    hidden: Count | Sequence[Count] = 64
    alpha: NonNegative = 1.0
    learning_rate: Positive = 0.005
    passes: Count = 200
    random_state: Seed = None

    def learn(self, features: FeatureSet) -> None:
        self.centre_, self.scale_ = standardiser(features.values)
        x, codes = (features.values - self.centre_) / self.scale_, classes_of(features)[1]
        network = MLPClassifier(
            np.atleast_1d(self.hidden).tolist(),
            alpha=self.alpha,
            learning_rate_init=self.learning_rate,
            random_state=np.random.RandomState(self.random_state),
        )
        weights, classes = compute_sample_weight("balanced", codes), np.unique(codes)
        if (sample_weight := weights_of(features)) is not None:
            weights *= sample_weight

        # It is trained a pass at a time, since `fit` warns whenever it uses all its passes.
        losses, stale = list[float](), 0
        while len(losses) < self.passes and stale <= _PATIENCE:
            with config_context(assume_finite=True, skip_parameter_validation=True):
                network.partial_fit(x, codes, weights, classes=None if losses else classes)
            if len(network.loss_curve_) == len(losses):  # it swallows Ctrl-C, and ends the pass
                raise KeyboardInterrupt
            has_fallen = network.loss_ <= min(losses, default=np.inf) - _LEAST_FALL
            stale = 0 if has_fallen else stale + 1
            losses.append(network.loss_)
        self.weights_, self.biases_ = network.coefs_, network.intercepts_
        self.learning_curves_ = {"training loss": np.array(losses)}

    def apply(self, features: FeatureSet) -> Array:
        widest = max(max(weights.shape) for weights in self.weights_)
        chunks = spans(len(features), 8 * widest * len(features))
        evidence = np.vstack([self._evidence(features.values[rows]) for rows in chunks])
        if evidence.shape[1] == 1:  # two classes share one output, their log odds
            evidence = evidence * [-0.5, 0.5]
        return probabilities(evidence)

    def _evidence(self, values: Array) -> Array:
        x = (values - self.centre_) / self.scale_
        for weights, biases in zip(self.weights_[:-1], self.biases_[:-1], strict=True):
            x = np.maximum(x @ weights + biases, 0)
        return np.asarray(x @ self.weights_[-1] + self.biases_[-1])
