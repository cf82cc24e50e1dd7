"""Smoothing of a classifier's probabilities over time with a hidden Markov model."""

from typing import Any

import attrs
import numpy as np

from eegloom.plugin import (
    Array,
    Classifier,
    Flow,
    Fraction,
    Positive,
    Seed,
    Spec,
    SpecError,
    as_step,
    build,
    classes_of,
)
from eegloom_sequence._live import Remembers
from eegloom_sequence._timeline import (
    Clock,
    Data,
    close_gaps,
    learn_spacing,
    onsets_of,
    split_at_gaps,
)

_LEAST_PROBABILITY = 1e-6  # so that no one epoch can rule a class out


@attrs.define
class _Memory:
    """The state of a live copy: the last epoch's onset, and the posterior after it."""

    clock: Clock
    belief: Array
    onset: float = 0.0


class Smooth(Remembers, Classifier, name="smooth", uses_batch=True):
    """Wrap a classifier, and smooth its probabilities over time with a hidden Markov model.

    The hidden states are the classes. `transitions_` holds the transition probabilities counted in
    training, with one pseudo-count added per class. `initial_` holds the class proportions.
    eegloom's classifiers use equal priors, so their probabilities serve as likelihoods. The result
    is each class's posterior probability, by the forward-backward algorithm.

    Epochs are ordered by `recording` and `onset` in the meta, so the order of the rows does not
    matter. The chain restarts in each recording and after a long gap, as for `context`. If an epoch
    follows after half the usual step or less, it counts as that fraction of a step.

    It is **transductive**: a decision depends on the unlabelled epochs passed with it. An
    evaluation reports this, and smooths the test epochs separately, so nothing leaks from training.
    With `causal` it uses only earlier epochs, and `live()` returns a copy that accepts them one at
    a time.

    Cost: that of the classifier, and classes² per epoch.

    Args:
        estimator: A classifier, or a pipeline that ends in one. Once fitted it is `estimator_`.
        causal: Use only the epoch and those before it: the forward algorithm.
        weight: The exponent of the classifier's probabilities. Values below 1 smooth more. They
            suit an overconfident classifier, overlapping windows, or features from `context`.
        balance: How much to correct for the class proportions in training. 0 makes the fewest
            errors. 1 gives all classes equal weight, as eegloom's other classifiers do.

    Source: Rabiner 1989; Bourlard and Morgan 1994, for a classifier's output as the likelihood.
    """

    tails = "keep"  # the wrapped classifier limits outliers itself

    estimator: Spec = "lda"
    causal: bool = False
    weight: Positive = 1.0
    balance: Fraction = 0.0
    random_state: Seed = attrs.field(default=None, kw_only=True)

    @property
    def takes(self) -> Flow:
        return as_step(self.estimator).takes

    def check(self) -> None:
        super().check()
        if as_step(self.estimator).gives != "labels":
            raise SpecError(
                f"It smooths a classifier, and `{as_step(self.estimator)}` gives no labels."
            )

    def learn(self, data: Data) -> None:
        self.estimator_: Any = build(self.estimator, random_state=self.random_state).fit(data)
        codes = classes_of(data)[1]
        self.step_, self.longest_ = learn_spacing(data)
        self.initial_ = np.bincount(codes) / len(codes)
        counts = np.tile(self.initial_, (len(self.initial_), 1))
        for rows in split_at_gaps(data, self.longest_, "smooth"):
            np.add.at(counts, (codes[rows[:-1]], codes[rows[1:]]), 1)
        self.transitions_ = counts / counts.sum(axis=1, keepdims=True)
        self.memory_: _Memory | None = None

    def apply(self, data: Data) -> Array:
        probabilities = np.maximum(self.estimator_.predict_proba(data), _LEAST_PROBABILITY)
        likelihoods = (probabilities / probabilities.max(axis=1, keepdims=True)) ** self.weight
        if self.memory_ is None:
            beliefs = self._apply_offline(data, likelihoods)
        else:
            beliefs = self._apply_live(data, likelihoods, self.memory_)
        return _normalise(beliefs / self.initial_**self.balance)

    def _apply_offline(self, data: Data, likelihoods: Array) -> Array:
        beliefs = _normalise(self.initial_ * likelihoods)
        for rows in split_at_gaps(data, self.longest_, "smooth"):
            if len(rows) == 1:
                continue
            seconds = np.diff(close_gaps(onsets_of(data)[rows], self.step_))
            moves = [
                self._transition(*each) for each in zip(seconds, likelihoods[rows[1:]], strict=True)
            ]
            for before, row, move in zip(rows, rows[1:], moves, strict=False):
                beliefs[row] = _normalise(beliefs[before] @ move)
            if self.causal:
                continue
            future = np.ones(len(self.initial_))
            for row, move in zip(rows[-2::-1], moves[::-1], strict=True):
                future = _normalise(move @ future)
                beliefs[row] = _normalise(beliefs[row] * future)
        return beliefs

    def _apply_live(self, data: Data, likelihoods: Array, memory: _Memory) -> Array:
        beliefs = _normalise(self.initial_ * likelihoods)
        for row, (onset, follows) in enumerate(memory.clock.advance(data)):
            if follows:
                move = self._transition(onset - memory.onset, likelihoods[row])
                beliefs[row] = _normalise(memory.belief @ move)
            memory.belief, memory.onset = beliefs[row].copy(), onset
        return beliefs

    def _transition(self, seconds: float, likelihood: Array) -> Array:
        """Return the transition probabilities over this time, times the new state's likelihood."""
        steps = seconds / self.step_
        if steps > 0.5:
            transitions = np.linalg.matrix_power(self.transitions_, round(steps))
            return np.asarray(transitions * likelihood)
        # Windows that come faster than in training, as a stream's do, must not count for more.
        transitions = (1 - steps) * np.eye(len(likelihood)) + steps * self.transitions_
        return np.asarray(transitions * likelihood**steps)

    def _new_memory(self) -> _Memory:
        return _Memory(Clock(self.step_, self.longest_), self.initial_)


def _normalise(values: Array) -> Array:
    return np.asarray(values / values.sum(axis=-1, keepdims=True))
