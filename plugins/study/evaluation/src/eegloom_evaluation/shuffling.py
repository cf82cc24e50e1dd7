"""Tests a fitted fold again, with one channel, band, step or feature taken from other epochs.

If every feature names its channel or band, columns of features are shuffled. Otherwise, as for CSP
or a network, the samples are shuffled and the whole pipeline is applied again.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.signal import Signal
from eegloom._pipeline.precompute import Precomputed, Precomputer
from eegloom._pipeline.sharing import Part
from eegloom._steps.base import Step
from eegloom._steps.compose import Union, apply_steps, members, side_by_side
from eegloom._steps.presets import Preset
from eegloom._util.arrays import Array, Indices, Labels
from eegloom._util.errors import DataError, SpecError
from eegloom._util.findings import muted
from eegloom_evaluation.options import Importance
from eegloom_evaluation.swapping import ChannelSwap, swap_bands

_VALUES_AT_ONCE = 1 << 20
_USUAL_EPOCHS = 500  # the most epochs used to estimate the channels' covariance
_MOST_OF_SAMPLES = 3  # the most repeats on samples, since each extracts the features again
_VARIED = 3  # the distinct targets that a test set needs, to be shuffled within itself


class Shuffling(NamedTuple):
    """What is shuffled, how many times, and with what seed."""

    by: Importance
    repeats: int
    seed: int


def shuffled_outputs(
    shuffling: Shuffling,
    fitted: Precomputed,
    train: Part,
    test: Part,
    truth: Labels,
    samples: Callable[[], Precomputed | None],
) -> dict[str, Array]:
    """Return the test outputs with each name shuffled. The first axis is the repeat."""
    rng = np.random.default_rng([abs(shuffling.seed), int(test.rows[0])])
    needed = (
        _VARIED if fitted.gives == "values" else len(np.unique(np.asarray(train.epochs.labels)))
    )
    if len(np.unique(truth)) >= needed:
        donors, draws = test, [rng.permutation(len(truth)) for _ in range(shuffling.repeats)]
    else:
        # One patient's epochs share a label, so take the replacements from the training set.
        donors = Part(train.epochs.replace(labels=None), train.rows)
        draws = list(rng.integers(len(train.rows), size=(shuffling.repeats, len(truth))))

    with muted():  # the findings were made when the fold was tested
        extracted, by = _extract(fitted, test), shuffling.by
        raw = None if _can_shuffle_columns(extracted.table, fitted, by) else samples()
        if raw is not None and isinstance(raw.data, Signal):
            own, others = _rows_of(raw, test), _rows_of(raw, donors)
            found: dict[str, list[Array]] = {}
            usual = raw.data[train.rows[:: len(train.rows) // _USUAL_EPOCHS + 1]]
            swap = ChannelSwap(usual) if by == "channel" else swap_bands
            for draw in draws[:_MOST_OF_SAMPLES]:
                for name, mixed in swap(own, others.data[draw]):
                    found.setdefault(name, []).append(_apply(fitted, Precomputer(mixed)))
            return {name: np.stack(outputs) for name, outputs in found.items()}
        if not isinstance(extracted.table, FeatureSet):
            raise SpecError(
                f"`{fitted.rest[-1]}` takes samples, so there is no {by} to shuffle. "
                "Ask for the importance of each channel or band."
            )
        values = (extracted if donors is test else _extract(fitted, donors)).table.values
        # One call for all the repeats is quicker, unless a step looks at an epoch's neighbours.
        uses_batch = any(step.uses_batch for step in fitted.steps)
        batches = draws if uses_batch or values.size > _VALUES_AT_ONCE else [np.concatenate(draws)]
        shuffled = {}
        for name, columns in _columns_by(extracted.table, by).items():
            output = np.concatenate(
                [extracted.finish(columns, values[:, columns][d]) for d in batches]
            )
            shuffled[name] = output.reshape(len(draws), len(truth), *output.shape[1:])
        return shuffled


@attrs.frozen(slots=False)
class _Extracted:
    """A fitted pipeline, paused after it has extracted the features of some epochs.

    Attributes:
        table: Those features, of all its branches; or the samples, if it extracts none.
        later: The remaining steps, after the branches are joined.
        sides: The branches of a `+`, each stopped in the same way.
    """

    table: Any
    later: Sequence[Step]
    sides: Sequence["_Extracted"] = ()

    @classmethod
    def of(cls, data: Any, steps: Sequence[Step]) -> "_Extracted":
        if isinstance(data, FeatureSet):
            return cls(data, steps)
        first, *later = steps
        if isinstance(first, Union):
            return cls.joined([cls.of(data, members(side)) for side in first.steps], later)
        if isinstance(first, Preset):
            return cls.of(data, members(first.chain_))
        if first.gives in ("labels", "values"):
            return cls(data, steps)
        return cls.of(first.transform(data), later)

    @classmethod
    def joined(cls, sides: Sequence["_Extracted"], later: Sequence[Step]) -> "_Extracted":
        return cls(side_by_side([side.table for side in sides]), later, sides)

    def finish(self, columns: Indices, values: Array) -> Any:
        """Return the output with new values in some columns. `values` may hold several repeats."""
        rows = np.arange(len(values)) % len(self.table)
        if not len(columns):
            return self._unchanged[rows]
        if not self.sides:
            changed = self.table.values[rows]
            changed[:, columns] = values
            return apply_steps(self.later, self.table[rows].replace(values=changed))
        outputs, start = [], 0
        for side in self.sides:
            is_own = (start <= columns) & (columns < start + side.table.shape[1])
            outputs.append(side.finish(columns[is_own] - start, values[:, is_own]))
            start += side.table.shape[1]
        return apply_steps(self.later, side_by_side(outputs))

    @cached_property
    def _unchanged(self) -> Any:
        joined = (
            side_by_side([side._unchanged for side in self.sides]) if self.sides else self.table
        )
        return apply_steps(self.later, joined)


def _rows_of(pipeline: Precomputed, part: Part) -> Any:
    assert pipeline.data is not None
    return pipeline.data[part.rows].replace(labels=None, meta=part.epochs.meta)


def _extract(fitted: Precomputed, part: Part) -> _Extracted:
    if fitted.data is not None:
        return _Extracted.of(_rows_of(fitted, part), fitted.rest)
    return _Extracted.joined([_extract(side, part) for side in fitted.branches], fitted.rest)


def _can_shuffle_columns(table: Any, fitted: Precomputed, by: Importance) -> bool:
    """Return whether columns can be shuffled, which needs each to name its channel or band."""
    if by in ("step", "feature"):
        return True
    if not isinstance(table, FeatureSet):
        return False
    if by == "band":
        return all(column.band for column in table.columns)
    # A step that learns from samples may mix the channels, and yet keep their names.
    is_mixed = any(step.takes == "signal" for step in fitted.steps)
    return not is_mixed and all(column.channels for column in table.columns)


def _columns_by(table: FeatureSet, by: Importance) -> dict[str, Indices]:
    if by == "step":
        steps = np.array([column.step for column in table.columns])
        return {name: np.flatnonzero(steps == name) for name in dict.fromkeys(steps.tolist())}
    if by != "feature" and not any(c.band if by == "band" else c.channels for c in table.columns):
        raise DataError(f"None of these features names a {by}. Ask for the importance by feature.")
    return table.groups(by)


def _apply(fitted: Precomputed, epochs: Precomputer) -> Any:
    """Apply a whole fitted pipeline to new samples."""
    if fitted.data is not None:
        return apply_steps(fitted.rest, epochs.result(fitted.fixed))
    sides = [_apply(branch, epochs) for branch in fitted.branches]
    return apply_steps(fitted.rest, side_by_side(sides))
