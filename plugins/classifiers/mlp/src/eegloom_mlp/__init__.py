"""Multilayer perceptron."""

from collections.abc import Sequence

import numpy as np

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
from eegloom_mlp._training import Trainer, forward

_BATCH = 200  # epochs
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

    Source: Rumelhart, Hinton and Williams 1986, as scikit-learn's `MLPClassifier` computes it.
    """

    hidden: Count | Sequence[Count] = 64
    alpha: NonNegative = 1.0
    learning_rate: Positive = 0.005
    passes: Count = 200
    random_state: Seed = None

    def learn(self, features: FeatureSet) -> None:
        self.centre_, self.scale_ = standardiser(features.values)
        x, codes = (features.values - self.centre_) / self.scale_, classes_of(features)[1]
        counts = np.bincount(codes)
        weights = len(codes) / (len(counts) * counts[codes])
        if (sample_weight := weights_of(features)) is not None:
            weights *= sample_weight
        truth, rng = np.eye(len(counts))[codes], np.random.RandomState(self.random_state)
        sizes = [x.shape[1], *np.atleast_1d(self.hidden), len(counts) if len(counts) > 2 else 1]
        trainer = Trainer(sizes, self.alpha, self.learning_rate, rng)

        losses, stale = list[float](), 0
        while len(losses) < self.passes and stale <= _PATIENCE:
            batches = np.split(rng.permutation(len(x)), range(_BATCH, len(x), _BATCH))
            loss = sum(len(b) * trainer.step(x[b], truth[b], weights[b]) for b in batches) / len(x)
            stale = 0 if loss <= min(losses, default=np.inf) - _LEAST_FALL else stale + 1
            losses.append(loss)
        self.weights_, self.biases_ = trainer.weights, trainer.biases
        self.learning_curves_ = {"training loss": np.array(losses)}

    def apply(self, features: FeatureSet) -> Array:
        widest = max(max(weights.shape) for weights in self.weights_)
        logits = []
        for rows in spans(len(features), 8 * widest * len(features)):
            x = (features.values[rows] - self.centre_) / self.scale_
            logits.append(forward(x, self.weights_, self.biases_)[-1])
        return probabilities(np.vstack(logits))
