"""What the networks share as steps: scaling, the held-out part, and weights as arrays."""

from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import (
    Array,
    Classifier,
    Count,
    DataError,
    FeatureSet,
    Positive,
    Range,
    Seed,
    Signal,
    classes_of,
    inner_folds,
    probabilities,
    standardiser,
)

if TYPE_CHECKING:
    from eegloom_deep._networks import Network

Inputs: TypeAlias = NDArray[np.float32]


class Deep(Classifier):
    """A network that is trained with early stopping. A subclass gives its input and its layers.

    Args:
        dropout: The share of units that is silenced at each step of training.
        learning_rate: Adam's step size.
        batch_size: The epochs in each step.
        passes: The most passes through the training epochs, in each of the two stages.
        patience: How many passes to go on for after the held-out loss last fell.
    """

    dropout: Annotated[float, Range(0, 0.95)] = attrs.field(default=0.5, kw_only=True)
    learning_rate: Positive = attrs.field(default=0.001, kw_only=True)
    batch_size: Count = attrs.field(default=32, kw_only=True)
    passes: Count = attrs.field(default=300, kw_only=True)
    patience: Count = attrs.field(default=30, kw_only=True)
    random_state: Seed = attrs.field(default=None, kw_only=True)

    tails = "keep"  # a convolution needs all the pixels of an image on one scale

    def learn(self, data: Signal | FeatureSet) -> None:
        from eegloom_deep._training import Trainer

        x, codes = self._arrange(data), classes_of(data)[1]
        self.shape_ = x.shape[1:]
        series = np.moveaxis(x, -1, 1).reshape(len(x) * x.shape[-1], -1)
        self.centre_, self.scale_ = (a.reshape(*x.shape[1:-1], 1) for a in standardiser(series))
        train, self.held_out_ = max(inner_folds(data), key=lambda fold: len(set(codes[fold[1]])))
        network = self._build_network()
        network.initialise(int(np.random.default_rng(self.random_state).integers(2**63)))
        trainer = Trainer(network, self._scale(x), codes, self.learning_rate, self.batch_size)
        self.best_pass_ = trainer.run(train, self.held_out_, self.passes, self.patience)
        self.learning_curves_ = {name: np.array(each) for name, each in trainer.curves.items()}
        self.weights_ = network.arrays()

    def apply(self, data: Signal | FeatureSet) -> Array:
        x = self._arrange(data)
        if x.shape[-1] != self.shape_[-1]:
            raise DataError(
                f"It was fitted on epochs of {self.shape_[-1]} samples, and these have "
                f"{x.shape[-1]}. Cut epochs of the same length."
            )
        network = self._build_network()
        network.load(self.weights_)
        return probabilities(network.evidence(self._scale(x)))

    def _arrange(self, data: Any) -> Array:
        """Return the epochs as the network takes them, with time last."""
        raise NotImplementedError

    def _build_network(self) -> "Network":
        """Return the layers for inputs of shape `shape_`, with no weights yet."""
        raise NotImplementedError

    def _scale(self, x: Array) -> Inputs:
        return np.ascontiguousarray((x - self.centre_) / self.scale_, dtype=np.float32)
