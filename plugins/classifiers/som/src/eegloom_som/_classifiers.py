"""One map, and the fusion of a map for each channel."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, TypeAlias

import numpy as np

from eegloom.plugin import (
    Array,
    By,
    Classifier,
    Count,
    FeatureSet,
    Indices,
    Positive,
    Range,
    Seed,
    Tames,
    classes_of,
    parallel_map,
    standardiser,
)
from eegloom_som._kohonen import find_winners, label_neurons, train

Side: TypeAlias = Annotated[int, Range(1, 100)]

_EPOCHS_A_NEURON = 8
_SIDES = (2, 12)
_ITERATIONS_A_NEURON = 500  # Kohonen's rule of thumb


class _Maps(Tames, Classifier):
    """Trains a map on each group of columns, and labels its neurons.

    Args:
        size: The neurons along each side of a map, or its rows and columns. `auto` is a square
            with about eight training epochs for each neuron, from 2 × 2 up to 12 × 12, but with
            at least about two neurons for each class.
        iterations: How many epochs are shown, T. `auto` is 500 for each neuron.
        learning_rate: The share of the way to an epoch that its winner moves at first, ε₀.
        radius: The width of the neighbourhood at first, σ₀, in neurons. `auto` is a quarter of the
            longer side.
    """

    size: Annotated[int, Range(2, 100)] | tuple[Side, Side] | Literal["auto"] = "auto"
    iterations: Annotated[int, Range(1, 10**8)] | Literal["auto"] = "auto"
    learning_rate: Annotated[float, Range(0, 1, above=True)] = 0.1
    radius: Positive | Literal["auto"] = "auto"
    random_state: Seed = None

    def learn(self, features: FeatureSet) -> None:
        self.groups_ = self._groups(features)
        self.centre_, self.scale_ = standardiser(features.values)
        x, codes = (features.values - self.centre_) / self.scale_, classes_of(features)[1]
        rngs = np.random.default_rng(self.random_state).spawn(len(self.groups_))
        jobs = list(zip(self.groups_.values(), rngs, strict=True))
        trained = parallel_map(lambda job: self._train(x[:, job[0]], job[1]), jobs)
        self.maps_, self.hits_, self.masks_, self.learning_curves_ = {}, {}, {}, {}
        for (name, columns), (weights, errors) in zip(self.groups_.items(), trained, strict=True):
            hits = np.zeros((*weights.shape[:2], len(self.classes_)), dtype=np.intp)
            np.add.at(
                hits.reshape(-1, hits.shape[2]), (find_winners(weights, x[:, columns])[0], codes), 1
            )
            self.maps_[name], self.learning_curves_[name] = weights, errors
            self.hits_[name], self.masks_[name] = hits, label_neurons(weights, hits)

    def _groups(self, features: FeatureSet) -> dict[str, Indices]:
        """Return the columns of each map."""
        raise NotImplementedError

    def _train(self, x: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        side = int(np.clip(round(math.sqrt(len(x) / _EPOCHS_A_NEURON)), *_SIDES))
        side = max(side, math.ceil(math.sqrt(2 * (len(self.classes_) - 1))))
        shape = np.broadcast_to(side if isinstance(self.size, str) else self.size, 2)
        count = (
            _ITERATIONS_A_NEURON * shape.prod() if self.iterations == "auto" else self.iterations
        )
        radius = shape.max() / 4 if self.radius == "auto" else self.radius
        cycles = np.tile(np.arange(len(x)), (math.ceil(count / len(x)), 1))
        order = rng.permuted(cycles, axis=1, out=cycles).ravel()[:count]
        return train(x[rng.integers(len(x), size=shape)], x, order, self.learning_rate, radius)

    def _predict_each(self, features: FeatureSet) -> Iterator[Array]:
        """Yield the class probabilities that each map gives the epochs."""
        x = (features.values - self.centre_) / self.scale_
        for name, columns in self.groups_.items():
            winners = find_winners(self.maps_[name], x[:, columns])[0]
            yield self.masks_[name].reshape(-1, len(self.classes_))[winners]


class Som(_Maps, name="som"):
    """A self-organising map of the standardised features, with its neurons labelled by class.

    The neurons start at random training epochs, which are then shown in shuffled cycles. At step t
    of T, a neuron at distance d on the grid from the winner, the one nearest to the epoch x, moves
    by ε exp(−d²/2σ²) (x − w), where ε = ε₀ exp(−t/T) and σ = σ₀ exp(−t/T).

    A neuron's class probabilities are in proportion to the share of each class's training epochs
    that it wins. A neuron that wins no epoch copies the probabilities of the most similar neuron
    that does. A new epoch gets the probabilities of its winner. `maps_`, `hits_`, `masks_` and
    `learning_curves_` are those of `som_fusion`, under the one key `all`.

    Cost: iterations × neurons × features.

    Source: Kohonen 1990.
    """

    def apply(self, features: FeatureSet) -> Array:
        return next(self._predict_each(features))

    def _groups(self, features: FeatureSet) -> dict[str, Indices]:
        return {"all": np.arange(features.shape[1])}


class SomFusion(_Maps, name="som_fusion"):
    """A self-organising map for each channel, with their best classes averaged.

    Each map is trained and labelled as in `som`, on its channel's features alone. For a new epoch,
    each map keeps the probabilities of its `k` best classes, with any that tie, and gives the rest
    zero. Their mean over the maps, scaled to sum to 1, decides. The paper's system is
    `fft_rms | som_fusion`. Its equation 3 is misprinted, and moves a neuron away from the epoch.
    It also gives zero for every class from a neuron with no hits, which here takes a neighbour's
    probabilities, so that a system of few maps always answers.

    Once fitted, these are dicts by channel:

    - `maps_`: the weights, in standard deviations, of shape (rows, columns, features).
    - `hits_`: the training epochs that each neuron wins, of shape (rows, columns, classes).
    - `masks_`: the class probabilities, of the same shape.
    - `learning_curves_`: the quantisation error, which is the mean distance from an epoch to its
      winner, at the start and after each 25th of the training.

    Cost: iterations × neurons × features.

    Args:
        k: How many classes each map keeps.
        by: Whether there is a map for each channel, band or single feature.

    Source: Chenane, Touati, Boubchir and Daachi 2019.
    """

    k: Count = 2
    by: By = "channel"

    def apply(self, features: FeatureSet) -> Array:
        total = np.zeros((len(features), len(self.classes_)))
        for degrees in self._predict_each(features):
            least = np.sort(degrees, axis=1)[:, -self.k :][:, :1]
            total += np.where(degrees >= least, degrees, 0)
        return np.asarray(total / total.sum(axis=1, keepdims=True))

    def _groups(self, features: FeatureSet) -> dict[str, Indices]:
        return features.groups(self.by)
