"""Reads the data for a search, and checks the design before any work."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from eegloom.plugin import Array, Classifier, FeatureSet, Signal
from eegloom.tools import check_data, end_to_end
from eegloom_evaluation.compare import evaluate
from eegloom_evaluation.results import Evaluation
from eegloom_recordings.source import Source

_HELD_BYTES = 512 << 20  # of samples; every worker process holds a copy


class _Undecided(Classifier):
    """A classifier that learns nothing, so that a design can be run just for its checks."""

    tails = "keep"

    def learn(self, features: FeatureSet) -> None:
        pass

    def apply(self, features: FeatureSet) -> Array:
        return np.full((len(features), len(self.classes_)), 1 / len(self.classes_))


def rows_of(signal: Signal) -> FeatureSet:
    """Return the labels and meta of some epochs, with their length."""
    meta: dict[str, Any] = {"duration": signal.duration, **signal.meta}
    return FeatureSet(np.zeros((len(signal), 1)), None, signal.labels, meta)


def read(source: Source) -> tuple[Signal, FeatureSet, Source | None]:
    """Return the epochs, their labels and meta, and None.

    If the epochs are too large to hold, return only the first block, and the source in place of
    None.
    """
    held, rows, size = list[Signal](), [], 0
    for block in source.blocks():
        rows.append(rows_of(block))
        size += block.data.nbytes
        held.append(block)
        if size > _HELD_BYTES:
            del held[1:]
    check_data(signal := end_to_end(held))
    return signal, end_to_end(rows), source if size > _HELD_BYTES else None


def rehearse(rows: FeatureSet, design: Mapping[str, Any]) -> Evaluation:
    """Run the design without features, to raise any error that it would give."""
    rows = rows.replace(values=np.zeros((len(rows), 1)), columns=None)
    return evaluate(rows, _Undecided(), **design)
