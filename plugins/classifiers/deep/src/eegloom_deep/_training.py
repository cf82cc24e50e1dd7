"""Training with early stopping, in the two stages of Schirrmeister et al. 2017."""

import copy
from typing import Any

import numpy as np
import torch
from scipy.special import log_softmax
from skorch import NeuralNet
from skorch.callbacks import Callback

from eegloom.plugin import DataError, Indices, Labels
from eegloom_deep._base import Inputs
from eegloom_deep._networks import Network


class _Constrain(Callback):
    def on_batch_end(self, net: NeuralNet, **_: Any) -> None:
        net.module_.constrain()


class Trainer:
    """Trains a network in place, a pass at a time: skorch's own `fit` would swallow Ctrl-C."""

    def __init__(
        self, network: Network, x: Inputs, codes: Labels, learning_rate: float, batch_size: int
    ) -> None:
        self.network, self.x, self.codes = network, x, codes.astype(np.int64)
        self.curves: dict[str, list[float]] = {"training loss": [], "held-out loss": []}
        self.net = NeuralNet(
            network,
            torch.nn.CrossEntropyLoss,
            optimizer=torch.optim.Adam,
            lr=learning_rate,
            batch_size=batch_size,
            train_split=None,
            callbacks=[_Constrain()],
            iterator_train__shuffle=True,
            iterator_train__generator=network.generator,
            verbose=0,
        ).initialize()

    def run(self, train: Indices, held_out: Indices, passes: int, patience: int) -> int:
        """Train, and return the number of the pass with the least held-out loss.

        The second stage starts from that pass and takes in the held-out epochs. It ends when they
        are fitted as well as the others were, or after as many passes again.
        """
        best, least = 0, np.inf
        for number in range(1, passes + 1):
            self.curves["training loss"].append(self._train_once(train))
            self.curves["held-out loss"].append(loss := self._measure_loss(held_out))
            if loss < least:
                best, least = number, loss
                weights = self.network.arrays()
                moments = copy.deepcopy(self.net.optimizer_.state_dict())
            elif number - best >= patience:
                break
        self.network.load(weights)
        self.net.optimizer_.load_state_dict(moments)
        goal = self._measure_loss(train)
        for _ in range(best):
            self._train_once(np.arange(len(self.x)))
            if self._measure_loss(held_out) <= goal:
                break
        return best

    def _train_once(self, rows: Indices) -> float:
        """Go once through some epochs, which hold every class, and return the mean loss."""
        self.net.criterion_.weight = torch.tensor(1 / np.bincount(self.codes[rows])).float()
        self.net.fit_loop(self.x[rows], self.codes[rows], epochs=1)
        return float(self.net.history[-1, "train_loss"])

    def _measure_loss(self, rows: Indices) -> float:
        """Return the cross-entropy of some epochs, with their classes weighted equally."""
        evidence, codes = self.network.evidence(self.x[rows]), self.codes[rows]
        if not np.isfinite(evidence).all():
            raise DataError("Training diverged. Lower learning_rate.")
        losses = -log_softmax(evidence, axis=1)[np.arange(len(rows)), codes]
        return float(np.average(losses, weights=1 / np.bincount(codes)[codes]))
