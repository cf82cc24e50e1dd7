"""Smooths a classifier's evidence over time with a hidden Markov model."""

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
    Step,
    build,
    classes_of,
)
from eegloom_sequence._live import Remembers
from eegloom_sequence._timeline import (
    Clock,
    Data,
    closed_up,
    learnt_spacing,
    onsets_of,
    stretches,
)

_LEAST_PROBABILITY = 1e-6  # so that no one epoch can rule a class out


@attrs.define
class _Memory:
    """What a live stand-in knows: the last epoch's onset, and the belief after it."""

    clock: Clock
    belief: Array
    onset: float = 0.0


class Smooth(Remembers, Classifier, name="smooth", uses_batch=True):
    """Wrap a classifier, and smooth its evidence over time with a hidden Markov model.

    The hidden states are the classes. `transitions_` holds how often each followed each in
    training, with one imagined transition from each class added, and `initial_` their shares. The
    classifier's probabilities, which in eegloom give every class an equal prior, serve as
    likelihoods. The result is each class's posterior by the forward-backward algorithm.

    Epochs follow one another by the meta's `recording` and `onset`, whatever the order of the rows.
    The chain starts afresh in each recording, and after a hole in time, as for `context`. An epoch
    that comes after half the usual step or less counts for that share of a step.

    It is **transductive**: a decision depends on the unlabelled epochs passed with it. An
    evaluation says so, and runs it on the test epochs alone, so nothing crosses a split. With
    `causal` it needs only earlier epochs, and `live()` gives a copy that takes them one at a time.

    Cost: that of the classifier, and classes² an epoch.

    Args:
        estimator: A classifier, or a pipeline that ends in one. Once fitted it is `estimator_`.
        causal: Use only the epoch and those before it: the forward algorithm.
        weight: The power to which the classifier's probabilities are raised. Below 1 smooths more,
            and suits an overconfident classifier, windows that overlap, or `context`.
        balance: How far the classes' shares in training are divided out of the result. 0 makes the
            fewest errors, and 1 favours rare classes as eegloom's other classifiers do.

    Source: Rabiner 1989; Bourlard and Morgan 1994, for a classifier's output as the likelihood.
    """

    tails = "keep"  # the classifier inside tames them for itself

    estimator: Spec = "lda"
    causal: bool = False
    weight: Positive = 1.0
    balance: Fraction = 0.0
    random_state: Seed = attrs.field(default=None, kw_only=True)

    @property
    def takes(self) -> Flow:
        return self._given().takes

    def check(self) -> None:
        super().check()
        if self._given().gives != "labels":
            raise SpecError(f"It smooths a classifier, and `{self._given()}` gives no labels.")

    def learn(self, data: Data) -> None:
        self.estimator_: Any = build(self.estimator, random_state=self.random_state).fit(data)
        codes = classes_of(data)[1]
        self.step_, self.longest_ = learnt_spacing(data)
        self.initial_ = np.bincount(codes) / len(codes)
        counts = np.tile(self.initial_, (len(self.initial_), 1))
        for rows in stretches(data, self.longest_, "smooth"):
            np.add.at(counts, (codes[rows[:-1]], codes[rows[1:]]), 1)
        self.transitions_ = counts / counts.sum(axis=1, keepdims=True)
        self.memory_: _Memory | None = None

    def apply(self, data: Data) -> Array:
        probabilities = np.maximum(self.estimator_.predict_proba(data), _LEAST_PROBABILITY)
        likelihoods = (probabilities / probabilities.max(axis=1, keepdims=True)) ** self.weight
        if self.memory_ is None:
            beliefs = self._at_once(data, likelihoods)
        else:
            beliefs = self._in_turn(data, likelihoods, self.memory_)
        return _normalised(beliefs / self.initial_**self.balance)

    def _at_once(self, data: Data, likelihoods: Array) -> Array:
        beliefs = _normalised(self.initial_ * likelihoods)
        for rows in stretches(data, self.longest_, "smooth"):
            if len(rows) == 1:
                continue
            seconds = np.diff(closed_up(onsets_of(data)[rows], self.step_))
            moves = [self._move(*each) for each in zip(seconds, likelihoods[rows[1:]], strict=True)]
            for before, row, move in zip(rows, rows[1:], moves, strict=False):
                beliefs[row] = _normalised(beliefs[before] @ move)
            if self.causal:
                continue
            future = np.ones(len(self.initial_))
            for row, move in zip(rows[-2::-1], moves[::-1], strict=True):
                future = _normalised(move @ future)
                beliefs[row] = _normalised(beliefs[row] * future)
        return beliefs

    def _in_turn(self, data: Data, likelihoods: Array, memory: _Memory) -> Array:
        beliefs = _normalised(self.initial_ * likelihoods)
        for row, (onset, follows) in enumerate(memory.clock.advance(data)):
            if follows:
                move = self._move(onset - memory.onset, likelihoods[row])
                beliefs[row] = _normalised(memory.belief @ move)
            memory.belief, memory.onset = beliefs[row].copy(), onset
        return beliefs

    def _move(self, seconds: float, likelihood: Array) -> Array:
        """The chance of each change of state in this time, times the new state's likelihood."""
        steps = seconds / self.step_
        if steps > 0.5:
            transitions = np.linalg.matrix_power(self.transitions_, round(steps))
            return np.asarray(transitions * likelihood)
        # Windows that come faster than in training, as a stream's do, must not count for more.
        transitions = (1 - steps) * np.eye(len(likelihood)) + steps * self.transitions_
        return np.asarray(transitions * likelihood**steps)

    def _given(self) -> Step:
        return self.estimator if isinstance(self.estimator, Step) else build(self.estimator)

    def _blank_memory(self) -> _Memory:
        return _Memory(Clock(self.step_, self.longest_), self.initial_)


def _normalised(values: Array) -> Array:
    return np.asarray(values / values.sum(axis=-1, keepdims=True))
