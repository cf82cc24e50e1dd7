"""Calls a step's `apply` without the labels, and checks its result."""

from collections.abc import Callable
from typing import Any

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.marks import rows_by_marks
from eegloom._data.reduced import Reduced
from eegloom._data.signal import Signal
from eegloom._data.validation import Data, SomeData, end_to_end, samples_of
from eegloom._util.arrays import Array
from eegloom._util.errors import PluginError
from eegloom._util.frozen import copy_with

_WATCHED = 256  # values at the start of a step's input, which must not change
_ROUNDING = 1e-4  # of probabilities that were computed in single precision


def without_labels(data: SomeData) -> SomeData:
    """Return the epochs without their labels."""
    return data if data.labels is None else copy_with(data, labels=None)


def call_checked(apply: Callable[[Any], Any], data: Data | Reduced) -> Any:
    """Call `apply` without the labels, and check that it leaves its input unchanged.

    The labels are withheld because they may be those of the test epochs.
    """
    samples = samples_of(data)
    before = _first_values(samples)
    result = apply(without_labels(data))
    if _first_values(samples) != before:
        raise PluginError(
            "Its function changed its input, which other steps and the caller share. Work on "
            "a copy: write x = x ** 2, not x **= 2. Then load the data again."
        )
    return result


def call_transform(apply: Callable[[Any], Any], gives: str, data: Data | Reduced) -> Any:
    """Call an `apply` that transforms, and give its result the epochs' labels and meta."""
    result = call_checked(apply, data)
    if gives == "signal" and not isinstance(result, Signal):
        raise PluginError("Its apply must return a Signal: return signal.replace(data=...).")
    if gives == "features" and not isinstance(result, FeatureSet):
        raise PluginError(
            "Its apply must return a FeatureSet: return self.table(signal, values, columns), or "
            "features.replace(values=...)."
        )
    if len(result) != len(data):
        raise PluginError(
            f"It was given {len(data)} epochs and gave {len(result)}, but a step must keep every "
            "one. Drop epochs beforehand, as --reject does."
        )
    if result.labels is data.labels and (result.meta or not data.meta):
        return result
    return copy_with(result, labels=data.labels, meta=result.meta or data.meta)


def apply_by_marks(function: Callable[[Signal], Data], signal: Signal) -> Data:
    """Apply a function separately to each group of epochs with the same bad channels."""
    groups = rows_by_marks(signal)
    if not groups:
        return function(signal)
    if len(groups) == 1:
        return function(signal.replace(bads=next(iter(groups))))
    parts = [function(signal[rows].replace(bads=bads)) for bads, rows in groups.items()]
    return end_to_end(parts)[np.argsort(np.concatenate(list(groups.values())))]


def as_probabilities(result: Any, epochs: int, classes: int, step: str) -> Array:
    """Check the result of a classifier's `apply`, and return it as an array."""
    chances = np.asarray(result)
    if chances.shape != (epochs, classes):
        raise PluginError(
            "Its apply must return a probability for each epoch and class, of shape "
            f"{(epochs, classes)}, not {chances.shape}."
        )
    sums_differ = abs(chances.sum(axis=1) - 1) > _ROUNDING
    if np.count_nonzero(chances < -_ROUNDING) or np.count_nonzero(sums_differ):
        raise PluginError(
            f"{step} gives scores that are not probabilities, which metrics and verdicts need. "
            "Its apply must return eegloom.plugin.probabilities(scores)."
        )
    return chances


def as_values(result: Any, epochs: int) -> Array:
    """Check the result of a regressor's `apply`, and return one value for each epoch."""
    values = np.asarray(result)
    if values.shape not in ((epochs,), (epochs, 1)):
        raise PluginError(
            f"Its apply must return a value for each of the {epochs} epochs, not shape "
            f"{values.shape}."
        )
    return values.ravel()


def _first_values(array: Array) -> bytes:
    """Return enough of an array to tell later whether it was changed in place."""
    values = array.ravel() if array.flags.c_contiguous else array.flat  # `flat` is slow
    return values[:_WATCHED].tobytes()
