"""A table with a row for each recording, from which its subject and session are inferred."""

import re
from typing import NamedTuple

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.fields import as_measurement
from eegloom._data.groups import have_one_label
from eegloom._util.arrays import Labels


class RecordingTable(NamedTuple):
    """A row for each recording, with the fields and the label that are constant within it."""

    paths: list[list[str]]  # the parts of each path, below the folder that all of them share
    fields: dict[str, Labels]
    labels: Labels | None
    is_measurement: bool


def tabulate_recordings(
    epochs: FeatureSet, of_epoch: Labels, continuous: bool | None
) -> RecordingTable:
    first = np.unique(of_epoch, return_index=True)[1]
    fields = {key: own[first] for key, own in epochs.meta.items() if have_one_label(of_epoch, own)}
    paths = [re.split(r"[/\\]", str(name)) for name in fields.get("recording", first)]
    shared = 0
    while all(len(path) > shared + 1 and path[shared] == paths[0][shared] for path in paths):
        shared += 1
    labels = epochs.labels
    labels = labels[first] if labels is not None and have_one_label(of_epoch, labels) else None
    if continuous is None:
        continuous = labels is not None and as_measurement(np.unique(labels)) is not None
    return RecordingTable([path[shared:] for path in paths], fields, labels, continuous)
