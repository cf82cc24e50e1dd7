"""Converts and checks the data that a user passes to a pipeline, before any step sees it."""

from typing import Any

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.groups import with_usual_groups
from eegloom._data.overlaps import with_overlaps_timed
from eegloom._data.signal import Signal
from eegloom._data.validation import WEIGHT, Data, Layout, check
from eegloom._pipeline.matching import Matcher
from eegloom._plugins.conversion import as_features, as_signal
from eegloom._steps.base import Step
from eegloom._steps.choice import Choice
from eegloom._steps.compose import members
from eegloom._util.arrays import as_floats, per_epoch
from eegloom._util.errors import DataError, SpecError, listing
from eegloom._util.memory import require_memory


def validate_input(step: Step, X: Any, sfreq: float | None = None) -> Data:
    """Convert data to the type that a pipeline takes, and check it."""
    if step.takes == "features" and not isinstance(X, FeatureSet):
        return as_features(X)  # which checks the table that it makes
    data = as_signal(X, sfreq) if step.takes == "signal" else X
    check(data)
    return data


def match_input(matcher: Matcher, X: Any, sfreq: float | None = None) -> Data:
    """Convert and check data for a fitted pipeline, and match it to the training data."""
    data: Data
    if matcher.layout.channels:
        _refuse_marked_channels(X, matcher.layout)
        data = matcher.match(as_signal(X, sfreq), has_times=not _is_bare(X))
    else:
        data = matcher.layout.conform(as_features(X))
        if not isinstance(X, FeatureSet):  # `as_features` has checked it
            return data
    check(data)
    return data


def with_weights(chain: Step, data: Data, sample_weight: Any) -> Data:
    """Attach weights to the training data, or repeat epochs if the last step takes none."""
    weights = per_epoch(as_floats(sample_weight).squeeze(), len(data), "sample_weight")
    if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
        raise DataError("sample_weight must be finite and not negative, and not all zero.")
    if _uses_weights(chain):
        return data.replace(meta={**data.meta, WEIGHT: weights})[weights > 0]
    if np.ptp(weights[weights > 0]) == 0:
        return data[weights > 0]
    if (weights != weights.round()).any():
        raise SpecError(
            f"`{members(chain)[-1]}` cannot weigh its epochs. Leave out sample_weight, end with a "
            "step that can, such as logreg, or give whole numbers, by which epochs are repeated."
        )
    require_memory(int(weights.sum()), *data.shape[1:])
    return data[np.repeat(np.arange(len(data)), weights.astype(int))]


def _uses_weights(step: Step) -> bool:
    last = members(step)[-1]
    if isinstance(last, Choice):
        return all(map(_uses_weights, last.candidates))
    return last.uses_weights


def _is_bare(given: Any) -> bool:
    """Return whether the input is a plain array, which has no times."""
    first = given[0] if isinstance(given, list) and given else given
    return not (isinstance(first, Signal) or hasattr(first, "get_data"))


def _refuse_marked_channels(given: Any, fitted: Layout) -> None:
    """Refuse MNE Epochs that mark a needed channel as bad, with that as the reason."""
    if not hasattr(given, "event_id"):
        return
    lost = [name for name in fitted.channels if name in given.info["bads"]]
    if lost:
        raise DataError(
            f"The pipeline was fitted with {listing(lost)}, which these Epochs mark as bad. Repair "
            "them with epochs.interpolate_bads(), or fit again without those channels."
        )


def with_groups_found(data: Data) -> Data:
    """Add the meta that folds need: subjects under other names, and overlaps."""
    if isinstance(data, Signal) and data.recipe is None:  # `load` has seen to those that it gave
        data = with_overlaps_timed(data)
    return with_usual_groups(data)
