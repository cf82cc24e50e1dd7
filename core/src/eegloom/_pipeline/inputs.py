"""What is done to the data that a user passes to a pipeline, before any step sees it."""

from typing import Any

from eegloom._data.groups import with_usual_groups
from eegloom._data.overlaps import with_overlaps_timed
from eegloom._data.signal import Signal
from eegloom._data.validation import Data, Layout, check
from eegloom._plugins.conversion import as_features, as_signal
from eegloom._steps.base import Step
from eegloom._util.errors import DataError, listing
from eegloom._util.findings import warn


def validate_input(
    step: Step, X: Any, sfreq: float | None = None, fitted: Layout | None = None
) -> Data:
    """The checked data for a pipeline, matched to what it was fitted on if that is given."""
    data = as_signal(X, sfreq) if step.takes == "signal" else as_features(X)
    if fitted is not None:
        _refuse_marked_channels(X, data, fitted)
        data = fitted.conform(data)
        if isinstance(data, Signal) and data.unit != fitted.unit:
            warn(
                f"The pipeline was fitted on data in {fitted.unit or 'an unknown unit'}, and this "
                f"data is in {data.unit or 'an unknown unit'}. If the units differ, the result is "
                "wrong. State both, with --unit or Signal(..., unit=). MNE's arrays are in volts."
            )
        if isinstance(data, Signal) and fitted.samples and abs(data.shape[-1] - fitted.samples) > 1:
            warn(
                f"The model was fitted on epochs of {fitted.samples / fitted.sfreq:g} s, not "
                f"{data.duration:g} s. Many features depend on the length: cut both alike."
            )
        elif isinstance(data, Signal) and _begins_elsewhere(data, fitted):
            warn(
                f"The model was fitted on epochs that begin {fitted.tmin:g} s from their event, "
                f"not {data.tmin:g} s. An evoked response is then out of place: cut both alike."
            )
    check(data)
    return data


def _refuse_marked_channels(given: Any, data: Data, fitted: Layout) -> None:
    """MNE's Epochs lose their bad channels on the way in, which would then just seem missing."""
    if not (isinstance(data, Signal) and hasattr(given, "event_id")):
        return
    lost = [name for name in fitted.channels if name in given.info["bads"]]
    if lost:
        raise DataError(
            f"The pipeline was fitted with {listing(lost)}, which these Epochs mark as bad. Mend "
            "them with epochs.interpolate_bads(), or fit again without those channels."
        )


def _begins_elsewhere(signal: Signal, fitted: Layout) -> bool:
    # Sliding windows begin at 0, and are the usual input of a model of some span after a cue.
    if not fitted.samples or (signal.tmin == 0 and fitted.tmin > 0):
        return False
    return abs(signal.tmin - fitted.tmin) > 1.5 / fitted.sfreq


def with_groups_found(data: Data) -> Data:
    """With the meta that folds go by: people under any name, and overlaps that samples show."""
    if isinstance(data, Signal) and data.recipe is None:  # `load` has seen to those that it gave
        data = with_overlaps_timed(data)
    return with_usual_groups(data)
