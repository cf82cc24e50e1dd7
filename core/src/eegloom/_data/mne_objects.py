"""A Signal as MNE's Raw or Epochs. MNE is imported only when one is asked for."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from eegloom._util.errors import DataError, PluginError

if TYPE_CHECKING:
    from eegloom._data.signal import Signal

_VOLTS_PER_MICROVOLT = 1e-6


def to_mne(signal: "Signal") -> Any:
    """See `Signal.to_mne`."""
    if find_spec("mne") is None:
        raise PluginError("to_mne needs MNE: pip install mne")
    mne = import_module("mne")
    if signal.unit is None:
        raise DataError(
            "MNE takes volts, and the unit of these samples is not known. State it first, as in "
            'signal.replace(unit="uV").to_mne(). With unit="V", MNE gets the numbers as they are.'
        )
    volts = signal.data * _VOLTS_PER_MICROVOLT
    info = mne.create_info(list(signal.channels), signal.sfreq, "eeg")
    info["bads"] = list(signal.bads)
    with info._unlock():  # MNE has no public way to say that data was filtered elsewhere
        edges = np.minimum(signal.passband, signal.sfreq / 2).tolist()
        info["highpass"], info["lowpass"] = edges
    if signal.positions:
        montage = mne.channels.make_dig_montage(dict(signal.positions), coord_frame="head")
        info.set_montage(montage, on_missing="ignore", verbose="error")
    if len(signal) == 1 and signal.labels is None and "onset" not in signal.meta:
        raw = mne.io.RawArray(volts[0], info, verbose="error")
        return raw.set_annotations(mne.Annotations(*_annotations(signal)), verbose="error")
    labels = np.full(len(signal), "epoch") if signal.labels is None else signal.labels.astype(str)
    names, codes = np.unique(labels, return_inverse=True)
    events = np.column_stack([_event_samples(signal), np.zeros_like(codes), codes + 1])
    event_id = {name: code for code, name in enumerate(names.tolist(), start=1)}
    metadata = None
    if signal.meta and find_spec("pandas"):
        metadata = import_module("pandas").DataFrame(dict(signal.meta))
    return mne.EpochsArray(
        volts, info, events, signal.tmin, event_id, metadata=metadata, verbose="error"
    )


def _annotations(signal: "Signal") -> tuple[list[float], list[float], list[str]]:
    """Return the onsets, durations and descriptions of the events and the gaps."""
    rows = [(event.onset, event.duration, event.label) for event in signal.events]
    for gap in signal.gaps:
        rows += [(gap.onset, 0.0, "BAD boundary"), (gap.onset, 0.0, "EDGE boundary")]
    return [row[0] for row in rows], [row[1] for row in rows], [row[2] for row in rows]


def _event_samples(signal: "Signal") -> Any:
    """Return the sample of each epoch's event. MNE requires them to increase."""
    onsets = signal.meta.get("onset")
    if onsets is not None and onsets.dtype.kind in "fiu":
        samples = np.round(onsets * signal.sfreq).astype(int)
        if (np.diff(samples) > 0).all():
            return samples
    return np.arange(len(signal)) * signal.shape[-1]
