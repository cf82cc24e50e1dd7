"""Turns what users pass in memory into a Signal or a FeatureSet."""

from typing import Any

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.signal import Signal
from eegloom._data.validation import check, end_to_end, same_rate
from eegloom._plugins.installing import install_advice
from eegloom._plugins.registry import registry
from eegloom._util.arrays import Meta, as_floats
from eegloom._util.errors import DataError

_MANY_CHANNELS = 64


def as_signal(data: Any, sfreq: float | None = None) -> Signal:
    """Convert a Signal, an MNE Raw or Epochs, or an array and its rate, to a Signal."""
    if hasattr(data, "get_data"):
        data = _from_epochs(data) if hasattr(data, "event_id") else convert(data)
    elif isinstance(data, list) and data:
        if all(hasattr(part, "event_id") for part in data):  # how scikit-learn splits Epochs
            data = _join_signals([_from_epochs(part) for part in data])
        elif all(isinstance(part, Signal) for part in data):
            data = _join_signals(data)
    if isinstance(data, Signal):
        if sfreq is not None and not same_rate(sfreq, data.sfreq):
            raise DataError(f"The pipeline has sfreq={sfreq:g}, but the data {data.sfreq:g} Hz.")
        return data
    if isinstance(data, FeatureSet):
        raise DataError("This takes EEG, not features. Start with a selector or a classifier.")
    array = as_floats(data)
    if array.ndim != 3:
        raise DataError(
            f"This takes EEG of shape (epochs, channels, samples), not {array.shape}. "
            "For one epoch pass data[None]; for one channel, data[:, None]."
        )
    if sfreq is None:
        raise DataError(
            "An array does not say its sampling rate. Pass eegloom.Signal(data, sfreq), "
            "or give sfreq= to extract or pipeline."
        )
    if array.shape[1] > max(_MANY_CHANNELS, 2 * array.shape[2]):
        raise DataError(
            f"As (epochs, channels, samples), the array would have {array.shape[1]} channels. If "
            "time is its second axis, pass data.swapaxes(1, 2). If not, pass Signal(data, sfreq)."
        )
    return Signal(array, sfreq)


def as_features(data: Any) -> FeatureSet:
    """Convert a FeatureSet, a data frame or a 2-D array to a FeatureSet."""
    if isinstance(data, FeatureSet):
        return data
    if len(np.shape(data)) == 3:
        raise DataError("The step takes features, not EEG. Put an extractor before it.")
    features = FeatureSet(data, getattr(data, "columns", None))
    check(features)
    return features


def convert(recording: object, options: object = None) -> Signal:
    """Convert another library's object, by the plugin that is named after that library."""
    installed = {entry.name for entry in registry.entries("converter")}
    libraries = [kind.__module__.partition(".")[0] for kind in type(recording).__mro__]
    for library in libraries:
        if library in installed or install_advice(library, "converter"):
            entry = registry.find(library, "converter")
            signal = registry.call("eegloom_convert", entry, recording=recording, options=options)
            if isinstance(signal, Signal):
                return signal
    raise DataError(
        f"A {type(recording).__name__} is not a recording that eegloom knows. Give a path, an "
        "MNE Raw or Epochs, or eegloom.Signal(data, sfreq)."
    )


def _join_signals(parts: list[Signal]) -> Signal:
    """Concatenate several sets of epochs, with the channels in the order of the first."""
    first = parts[0]
    for part in parts:
        is_cut_alike = part.shape[-1] == first.shape[-1] and (
            abs(part.tmin - first.tmin) <= 1 / first.sfreq
        )
        if not (is_cut_alike and same_rate(part.sfreq, first.sfreq)):
            raise DataError(
                f"The list holds epochs of {_describe_timing(first)}, and of "
                f"{_describe_timing(part)}. Cut and resample them alike."
            )
        if part.unit != first.unit or (part.labels is None) != (first.labels is None):
            raise DataError("Only some in the list have labels, or a unit. Give them to all.")
    parts = [part.pick(first.channels).replace(channels=first.channels) for part in parts]
    return end_to_end([part.replace(meta=_without_onset(part)) for part in parts])


def _describe_timing(epochs: Signal) -> str:
    return f"{epochs.tmin:g} to {epochs.tmin + epochs.duration:g} s at {epochs.sfreq:g} Hz"


def _without_onset(epochs: Signal) -> Meta:
    """Return the meta without onsets, unless it says which recording they belong to."""
    if "recording" in epochs.meta:
        return epochs.meta
    return {key: values for key, values in epochs.meta.items() if key != "onset"}


def _from_epochs(epochs: Any) -> Signal:
    """Convert the good EEG channels of MNE Epochs. The labels are the event names."""
    kinds = zip(epochs.ch_names, epochs.get_channel_types(), strict=True)
    names = [name for name, kind in kinds if kind == "eeg" and name not in epochs.info["bads"]]
    if not names:
        raise DataError("These Epochs have no good channel of type 'eeg'. Set the channel types.")
    data = epochs.get_data(picks=names)  # may drop bad epochs, so it comes before their events
    labels = {code: name for name, code in epochs.event_id.items()}
    table = {} if epochs.metadata is None else epochs.metadata
    # Events count samples at the rate of the recording, which may since have been lowered.
    onsets = epochs.events[:, 0] / getattr(epochs, "_raw_sfreq", epochs.info["sfreq"])
    # Epochs that were made from an array are numbered 0, 1, 2... and say nothing of time.
    is_timed = not np.array_equal(epochs.events[:, 0], epochs.selection)
    timing = {"onset": onsets} if is_timed else {}
    meta = {str(key): table[key].to_numpy() for key in table}
    if "duration" in meta:  # a Signal would take it for the length of the epoch
        meta["metadata_duration"] = meta.pop("duration")
    info = epochs.info
    lowpass = info["lowpass"] if info["highpass"] < info["lowpass"] < info["sfreq"] / 2 else None
    return Signal(
        data,
        epochs.info["sfreq"],
        names,
        labels=[labels[code] for code in epochs.events[:, 2]],
        meta=meta | timing,
        tmin=epochs.tmin,
        unit="V",
        passband=(info["highpass"], lowpass),
        positions={channel["ch_name"]: channel["loc"][:3] for channel in info["chs"]},
    )
