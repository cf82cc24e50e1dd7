"""Tests a fitted fold again, with one channel, band, step or feature taken from other epochs.

Where the extracted features say what they belong to, their columns are shuffled. Otherwise, as for
CSP or a network, the samples are shuffled, and the whole pipeline is applied again.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from eegloom._data.bands import resolve_bands
from eegloom._data.features import FeatureSet
from eegloom._data.signal import Signal
from eegloom._pipeline.precompute import Precomputed, Precomputer
from eegloom._pipeline.sharing import Part
from eegloom._steps.base import Step
from eegloom._steps.compose import apply_steps, side_by_side
from eegloom._util.arrays import Array, Indices, Labels
from eegloom._util.errors import DataError, SpecError
from eegloom._util.findings import muted
from eegloom_evaluation.options import Importance

_VARIED = 3  # different continuous targets, that a test set needs to be shuffled within itself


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
    """For each name, the outputs for the test epochs in each repeat, along the first axis."""
    rng = np.random.default_rng([abs(shuffling.seed), int(test.rows[0])])
    needed = (
        _VARIED if fitted.gives == "values" else len(np.unique(np.asarray(train.epochs.labels)))
    )
    if len(np.unique(truth)) >= needed:
        donors, draws = test, [rng.permutation(len(truth)) for _ in range(shuffling.repeats)]
    else:
        # One patient's epochs all tell the same, so shuffling them would take nothing away.
        donors = Part(train.epochs.replace(labels=None), train.rows)
        draws = list(rng.integers(len(train.rows), size=(shuffling.repeats, len(truth))))

    with muted():  # the findings were made when the fold was tested
        table, later = _first_table(fitted, test)
        raw = None if _tells(table, fitted, shuffling.by) else samples()
        if raw is not None and isinstance(raw.data, Signal):
            own, others = _rows_of(raw, test), _rows_of(raw, donors)
            found: dict[str, list[Array]] = {}
            for draw in draws:
                for name, mixed in _mixed_samples(own, others.data[draw], shuffling.by):
                    found.setdefault(name, []).append(_apply(fitted, Precomputer(mixed)))
            return {name: np.stack(outputs) for name, outputs in found.items()}
        if not isinstance(table, FeatureSet):
            raise SpecError(
                f"`{fitted.rest[-1]}` takes samples, so there is no {shuffling.by} to shuffle. "
                "Ask for the importance of each channel or band."
            )
        values = (table if donors is test else _first_table(fitted, donors)[0]).values
        return {
            name: np.stack([apply_steps(later, _mixed(table, values, at, d)) for d in draws])
            for name, at in _columns_by(table, shuffling.by).items()
        }


def _rows_of(pipeline: Precomputed, part: Part) -> Any:
    assert pipeline.data is not None
    return pipeline.data[part.rows].replace(labels=None, meta=part.epochs.meta)


def _first_table(fitted: Precomputed, part: Part) -> tuple[Any, list[Step]]:
    """The features that a fitted pipeline extracts, or else its samples, and the steps to come."""
    later = list(fitted.rest)
    if fitted.data is None:
        sides = [_first_table(branch, part) for branch in fitted.branches]
        return side_by_side([apply_steps(steps, table) for table, steps in sides]), later
    data = _rows_of(fitted, part)
    while not isinstance(data, FeatureSet) and later[0].gives in ("signal", "features"):
        data = later.pop(0).transform(data)
    return data, later


def _tells(table: Any, fitted: Precomputed, by: Importance) -> bool:
    """Whether to go by the table. A channel or a band must be named by every one of its columns."""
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


def _mixed(table: FeatureSet, donors: Array, columns: Indices, draw: Indices) -> FeatureSet:
    values = table.values.copy()
    values[:, columns] = donors[np.ix_(draw, columns)]
    return table.replace(values=values)


def _mixed_samples(signal: Signal, donors: Array, by: Importance) -> Iterator[tuple[str, Signal]]:
    """The epochs with each channel, or each band, taken from the donors in turn."""
    if by == "channel":
        for place, name in enumerate(signal.channels):
            data = signal.data.copy()
            data[:, place] = donors[:, place]
            yield name, signal.replace(data=data)
        return
    from scipy import fft

    # Cosines do not take an epoch's ends to meet, so a drift does not leak into every band.
    change = fft.dct(donors - signal.data)
    frequencies = np.arange(signal.shape[-1]) * signal.sfreq / (2 * signal.shape[-1])
    bands = resolve_bands(None, signal.sfreq)
    lowest, highest = bands[0].low, bands[-1].high
    outside = [(f"under {lowest:g} Hz", 0, lowest), (f"over {highest:g} Hz", highest, np.inf)]
    for name, low, high in [*bands, *outside]:
        if (inside := (low <= frequencies) & (frequencies < high)).any():
            yield name, signal.replace(data=signal.data + fft.idct(change * inside))


def _apply(fitted: Precomputed, epochs: Precomputer) -> Any:
    """What a whole fitted pipeline makes of new samples."""
    if fitted.data is not None:
        return apply_steps(fitted.rest, epochs.result(fitted.fixed))
    sides = [_apply(branch, epochs) for branch in fitted.branches]
    return apply_steps(fitted.rest, side_by_side(sides))
