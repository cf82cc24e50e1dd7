"""The features of an epoch's neighbours in time."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from eegloom.plugin import Array, Column, FeatureSet, Positive, SpecError, Transformer
from eegloom_sequence._live import Remembers
from eegloom_sequence._timeline import (
    Clock,
    closed_up,
    learnt_spacing,
    onsets_of,
    stretches,
)

_USUAL_STEPS = 5


class Context(Remembers, Transformer, name="context", uses_batch=True):
    """Add to each epoch the smoothed features of its neighbours in time.

    The added columns are means in which an epoch t seconds away has the weight 1 − |t| / `reach`,
    the epoch itself included. They are named as `bandpower.alpha.log.context@Cz`. Neighbours are
    found by the meta's `recording` and `onset`, whatever the order of the rows. None is in another
    recording, or beyond a hole in time: two usual steps or more from one epoch's end to the next
    one's start. A shorter gap is closed up, since windows over a change of label are dropped, and
    the gap would give the change away. No label is used.

    It is **transductive**: an epoch's features depend on the unlabelled epochs passed with it. An
    evaluation says so, and runs it on the training and the test epochs apart, so nothing crosses a
    split. With `causal` it needs only earlier epochs, and `live()` gives a copy that takes them
    one at a time.

    If the training labels change mostly across holes, as with unlabelled time between blocks, the
    holes would give the changes away. They are then closed up, in training and afterwards.

    Cost: features × the epochs within reach, for each epoch.

    Args:
        reach: The seconds at which the weight has fallen to 0, or several such for a set of
            columns each. By default 5 times the usual step between epochs.
        causal: Use only the epoch and those before it.

    Source: Vallat and Walker 2021, for smoothed features in sleep staging.
    """

    reach: Positive | Sequence[Positive] | None = None
    causal: bool = False

    def check(self) -> None:
        super().check()
        if self.reach is not None and len(set(self._endings())) < np.size(self.reach):
            raise SpecError("A reach is given twice. Give each once.")

    def learn(self, features: FeatureSet) -> None:
        self.step_, self.longest_ = learnt_spacing(features)
        reach = _USUAL_STEPS * self.step_ if self.reach is None else self.reach
        self.reaches_ = np.atleast_1d(reach).astype(np.float64)
        self.memory_: tuple[Clock, deque[tuple[float, Array]]] | None = None

    def apply(self, features: FeatureSet) -> FeatureSet:
        if self.memory_ is None:
            means = self._at_once(features)
        else:
            means = self._in_turn(features, *self.memory_)
        columns = list(features.columns)
        for ending in self._endings():
            columns += [_renamed(column, ending) for column in features.columns]
        return features.replace(values=np.hstack([features.values, *means]), columns=columns)

    def _endings(self) -> list[str]:
        if self.reach is None or np.ndim(self.reach) == 0:
            return ["context"]
        return [f"context{seconds:g}s" for seconds in np.atleast_1d(self.reach)]

    def _at_once(self, features: FeatureSet) -> Array:
        """The smoothed features, of shape (reaches, epochs, features)."""
        means = np.tile(features.values, (len(self.reaches_), 1, 1))
        for rows in stretches(features, self.longest_, "context"):
            if len(rows) == 1:
                continue
            values, onsets = features.values[rows], closed_up(onsets_of(features)[rows], self.step_)
            for index, reach in enumerate(self.reaches_):
                means[index, rows] = _smoothed(values, onsets, reach, self.causal)
        return means

    def _in_turn(
        self, features: FeatureSet, clock: Clock, recent: deque[tuple[float, Array]]
    ) -> Array:
        """The same, from the epochs that a stand-in remembers."""
        means = np.tile(features.values, (len(self.reaches_), 1, 1))
        for row, (onset, follows) in enumerate(clock.advance(features)):
            while recent and (not follows or onset - recent[0][0] >= self.reaches_.max()):
                recent.popleft()
            recent.append((onset, features.values[row].copy()))
            if len(recent) > 1:
                onsets, values = map(np.array, zip(*recent, strict=True))
                weights = np.maximum(1 - (onset - onsets) / self.reaches_[:, None], 0)
                means[:, row] = weights @ values / weights.sum(axis=1, keepdims=True)
        return means

    def _blank_memory(self) -> tuple[Clock, deque[tuple[float, Array]]]:
        return Clock(self.step_, self.longest_), deque()


def _smoothed(values: Array, onsets: Array, reach: float, causal: bool) -> Array:
    """The triangular moving mean of consecutive epochs."""
    # Summing differences from the epoch's own value leaves a constant feature exactly constant.
    shifts, totals = np.zeros(values.shape), np.ones(len(values))
    for lag in range(1, len(values)):
        weights = np.maximum(1 - (onsets[lag:] - onsets[:-lag]) / reach, 0)
        if not weights.any():
            break
        pull = weights[:, None] * (values[:-lag] - values[lag:])
        shifts[lag:] += pull
        totals[lag:] += weights
        if not causal:
            shifts[:-lag] -= pull
            totals[:-lag] += weights
    return np.asarray(values + shifts / totals[:, None])


def _renamed(column: Column, ending: str) -> Column:
    return column._replace(measure=f"{column.measure}.{ending}".lstrip("."))
