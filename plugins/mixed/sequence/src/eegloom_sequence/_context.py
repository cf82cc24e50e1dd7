"""The features of an epoch's neighbours in time."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from eegloom.plugin import Array, Column, FeatureSet, Positive, SpecError, Transformer
from eegloom_sequence._live import Remembers
from eegloom_sequence._timeline import (
    Clock,
    close_gaps,
    learn_spacing,
    onsets_of,
    split_at_gaps,
)

_USUAL_STEPS = 5


class Context(Remembers, Transformer, name="context", uses_batch=True):
    """Add to each epoch the smoothed features of its neighbours in time.

    The added columns are moving means, with names such as `bandpower.alpha.log.context@Cz`. An
    epoch t seconds away has the weight 1 − |t| / `reach`. The epoch itself is included.

    Neighbours are found by `recording` and `onset` in the meta, so the order of the rows does not
    matter. The mean does not cross into another recording, or across a long gap: one of at least
    two usual steps from the end of an epoch to the start of the next. Shorter gaps are ignored.
    They often come from windows that were dropped at a change of label, and would reveal that
    change.

    It is **transductive**: an epoch's features depend on the unlabelled epochs passed with it. An
    evaluation reports this, and processes the training and test epochs separately, so nothing leaks
    between them. With `causal` it uses only earlier epochs, and `live()` returns a copy that
    accepts them one at a time.

    Long gaps would also reveal the changes if the training labels change mostly at them, as with
    unlabelled pauses between blocks. In that case all gaps are ignored, in training and in
    prediction. This is the only use of the labels.

    Cost: features × the epochs within reach, for each epoch.

    Args:
        reach: The distance in seconds at which the weight falls to 0. A list adds one set of
            columns for each distance. The default is 5 times the usual step between epochs.
        causal: Use only the epoch and those before it.

    Source: Vallat and Walker 2021, for smoothed features in sleep staging.
    """

    reach: Positive | Sequence[Positive] | None = None
    causal: bool = False

    def check(self) -> None:
        super().check()
        if self.reach is not None and len(set(self._suffixes())) < np.size(self.reach):
            raise SpecError("A reach is given twice. Give each once.")

    def learn(self, features: FeatureSet) -> None:
        self.step_, self.longest_ = learn_spacing(features)
        reach = _USUAL_STEPS * self.step_ if self.reach is None else self.reach
        self.reaches_ = np.atleast_1d(reach).astype(np.float64)
        self.memory_: tuple[Clock, deque[tuple[float, Array]]] | None = None

    def apply(self, features: FeatureSet) -> FeatureSet:
        if self.memory_ is None:
            means = self._apply_offline(features)
        else:
            means = self._apply_live(features, *self.memory_)
        columns = list(features.columns)
        for suffix in self._suffixes():
            columns += [_add_suffix(column, suffix) for column in features.columns]
        return features.replace(values=np.hstack([features.values, *means]), columns=columns)

    def _suffixes(self) -> list[str]:
        if self.reach is None or np.ndim(self.reach) == 0:
            return ["context"]
        return [f"context{seconds:g}s" for seconds in np.atleast_1d(self.reach)]

    def _apply_offline(self, features: FeatureSet) -> Array:
        """Return the smoothed features, of shape (reaches, epochs, features)."""
        means = np.tile(features.values, (len(self.reaches_), 1, 1))
        for rows in split_at_gaps(features, self.longest_, "context"):
            if len(rows) == 1:
                continue
            values, onsets = (
                features.values[rows],
                close_gaps(onsets_of(features)[rows], self.step_),
            )
            for index, reach in enumerate(self.reaches_):
                means[index, rows] = _moving_mean(values, onsets, reach, self.causal)
        return means

    def _apply_live(
        self, features: FeatureSet, clock: Clock, recent: deque[tuple[float, Array]]
    ) -> Array:
        """Return the smoothed features of a live stream, using the remembered epochs."""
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

    def _new_memory(self) -> tuple[Clock, deque[tuple[float, Array]]]:
        return Clock(self.step_, self.longest_), deque()


def _moving_mean(values: Array, onsets: Array, reach: float, causal: bool) -> Array:
    """Return the triangular moving mean of consecutive epochs."""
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


def _add_suffix(column: Column, suffix: str) -> Column:
    return column._replace(measure=f"{column.measure}.{suffix}".lstrip("."))
