"""Converts MNE's Epochs to a Signal."""

from typing import Any

import numpy as np

from eegloom.plugin import Signal, warn
from eegloom_channels import find
from eegloom_mne._channels import Channels
from eegloom_mne._libraries import unescape
from eegloom_recordings.readers import ReadOptions
from eegloom_timing import as_epochs, label_text


def convert_epochs(epochs: Any, options: ReadOptions, tmin: float | None = None) -> Signal:
    """Return the epochs, labelled by their event names or by a column of their metadata."""
    channels = Channels(epochs, ReadOptions(unit=options.unit, channels=options.channels))
    Signal.require_room(len(channels.header.channels), len(epochs.events), len(epochs.times))
    signal = channels.header.replace(data=channels.read())  # MNE drops bad epochs as it reads
    table = {} if epochs.metadata is None else epochs.metadata
    meta = {str(key): np.array(table[key].tolist()) for key in table}
    names = {code: unescape(name) for name, code in epochs.event_id.items()}
    labels: Any = [names[code] for code in epochs.events[:, 2]]
    column = options.label_column or options.event_column
    if column and not options.label_column and (not meta or column in epochs.ch_names):
        # A model that was fitted on continuous data still names its trigger channel.
        warn(f"Each epoch has its own event already, so --event-column {column} is not needed.")
        column = None
    if column:
        labels = meta.pop(list(meta)[find(list(meta), column)])
        if labels.dtype.kind in "OU":  # among texts, a missing one has become "nan" or None
            labels = list(map(label_text, labels))
    elif any("/" in label for label in labels):  # as in MNE, `left` selects `auditory/left`
        meta["events"] = np.array(["|".join([label, *label.split("/")]) for label in labels])
    if "duration" in meta:  # in the meta, that is the length of the epoch
        meta["metadata_duration"] = meta.pop("duration")
    # Events count samples at the rate of the recording, which may since have been lowered.
    meta["onset"] = epochs.events[:, 0] / getattr(epochs, "_raw_sfreq", signal.sfreq)
    if tmin is None:
        tmin = epochs.tmin
    return as_epochs(signal.replace(labels=labels, meta=meta, tmin=tmin))
