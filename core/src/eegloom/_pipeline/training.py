"""Training: what a model remembers of the data that it was fitted on."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from eegloom._data.provenance import Passband, Position, as_passband
from eegloom._data.signal import Signal
from eegloom._data.validation import Data
from eegloom._pipeline.amplitude import BRIEF, Sizes, find_dead_channels, measure_sizes
from eegloom._pipeline.fingerprints import Hashes, take_fingerprints
from eegloom._steps.base import Step
from eegloom._steps.compose import Chain, Union
from eegloom._util.arrays import Indices, Labels

# Data is refused if it is this many times larger or smaller than in training. People differ by up
# to about five times. A few seconds may be all artifact, so their limit catches only a wrong unit.
_FAR, _FAR_IF_BRIEF = 8.0, 100.0
_MOST_CLASSES = 20


@attrs.frozen(eq=False)
class Training:
    """What a model remembers of its training data. Models of formats 1 and 2 remember nothing.

    Attributes:
        amplitude: The usual RMS from 4 to 30 Hz in its quietest and in its loudest recording or
            class; None if it is not known, or if the model ignores the scale of the samples.
        leakage: The largest RMS far outside the passband in any of those, relative to that inside.
        passband: The frequencies that all the recordings had.
        positions: Where the electrodes lay.
        fingerprints: Hashes by which the training samples are recognised.
        dead_channels: The channels that were flat throughout any recording or class; None if that
            is not known.
    """

    amplitude: tuple[float, float] | None = None
    leakage: float | None = None
    passband: Passband = attrs.field(default=Passband(), converter=as_passband)
    positions: Mapping[str, Position] = attrs.field(factory=dict)
    fingerprints: Hashes = attrs.field(factory=lambda: np.empty(0, np.uint64), repr=False)
    dead_channels: Sequence[str] | None = None

    @classmethod
    def of(cls, data: Data, predicts: bool = True) -> "Training":
        """Summarise training epochs. Only a model that predicts needs their fingerprints."""
        fingerprints = take_fingerprints(data) if predicts else np.empty(0, np.uint64)
        if not isinstance(data, Signal):
            return cls(fingerprints=fingerprints)
        members = list(_group_rows(data))
        groups = [measure_sizes(data, data.passband, rows) for rows in members]
        dead: set[str] = set()
        for rows, sizes in zip(members, groups, strict=True):
            # In training, a channel counts as dead even in a group that is too brief for `Sizes`.
            dead |= find_dead_channels(data, rows) if sizes.dead is None else sizes.dead
        groups = [sizes for sizes in groups if len(sizes.inside)]
        usual = [float(np.median(sizes.inside)) for sizes in groups]
        return cls(
            (min(usual), max(usual)) if usual else None,
            max(map(leakage_of, groups), default=None),
            data.passband,
            data.positions,
            fingerprints,
            sorted(dead),
        )

    @classmethod
    def join(cls, parts: Sequence["Training"]) -> "Training":
        """Combine the summaries of several batches of epochs."""
        usual = [size for part in parts for size in part.amplitude or ()]
        lows, highs = zip(*(part.passband for part in parts), strict=True)
        return cls(
            (min(usual), max(usual)) if usual else None,
            max((part.leakage for part in parts if part.leakage is not None), default=None),
            Passband().narrowed(max(lows), min(highs)),
            {name: place for part in reversed(parts) for name, place in part.positions.items()},
            np.unique(np.concatenate([part.fingerprints for part in parts])),
            sorted({name for part in parts for name in part.dead_channels or ()}),
        )

    def for_model(self, chain: Step) -> "Training":
        """Drop the amplitude if it cannot matter to these steps."""
        return attrs.evolve(self, amplitude=None) if _ignores_scale(chain) else self

    def to_dict(self) -> dict[str, Any]:
        """Return its attributes, as values that a model file can hold."""
        return attrs.asdict(self, recurse=False) | {"passband": list(self.passband)}

    def measure(self, signal: Signal, rows: Indices | None = None) -> Sizes:
        """Measure the amplitude of new epochs in the same way as that of the training data."""
        return measure_sizes(signal, self.passband, rows)

    def amplitude_fault(self, sizes: Sizes, *, may_be_artifact: bool = True) -> str:
        """Describe the fault if nearly all pieces are far too large or small; else "".

        A seizure or a noisy minute is only a part of a recording, and so does not count.
        """
        if self.amplitude is None or not len(sizes.inside):
            return ""
        low, high = self.amplitude
        far = _FAR_IF_BRIEF if may_be_artifact and sizes.seconds < BRIEF else _FAR
        if low / far <= sizes.inside.min() and sizes.inside.max() <= far * high:
            return ""  # quantiles take as long as predicting one epoch does
        quiet, usual, loud = np.quantile(sizes.inside, [0.1, 0.5, 0.9])
        if quiet > far * high:
            how = f"{usual / high:,.0f} times larger than the largest"
        elif loud < low / far:
            how = f"{low / usual:,.0f} times smaller than the smallest"
        else:
            return ""
        return (
            f"Its amplitude of {usual:.3g} is {how} that the model was fitted on "
            f"({low:.3g} to {high:.3g}), as when the unit or the amplifier's gain differs."
        )


def leakage_of(sizes: Sizes) -> float:
    """Return the amplitude far outside the passband, relative to that inside it."""
    return float(np.median(sizes.outside / sizes.inside))


def rows_by_value(values: Labels) -> dict[str, Indices]:
    """Return the rows that have each value."""
    names, codes, counts = np.unique(values.astype(str), return_inverse=True, return_counts=True)
    rows = np.split(np.argsort(codes, kind="stable"), counts.cumsum()[:-1])
    return dict(zip(names.tolist(), rows, strict=True))


def _group_rows(epochs: Signal) -> Iterator[Indices]:
    """Yield the rows of each class in each recording, so that a rare, loud class counts too."""
    owners = epochs.meta.get("recording", epochs.meta.get("subject", np.zeros(len(epochs))))
    for rows in rows_by_value(owners).values():
        classes = {} if epochs.labels is None else rows_by_value(epochs.labels[rows])
        if 1 < len(classes) <= _MOST_CLASSES:
            yield from (rows[own] for own in classes.values())
        else:
            yield rows


def _ignores_scale(step: Step) -> bool:
    if isinstance(step, Chain):
        return any(map(_ignores_scale, step.steps))
    if isinstance(step, Union):
        return all(map(_ignores_scale, step.steps))
    # A step that learns depends on the scale that it was fitted at, unless it adapts to each batch.
    is_free = step.takes == "signal" and step.traits.scale_free is True
    return is_free and (not step.learns or step.uses_batch)
