"""Refuses a design that the data cannot support, as far as can be told before the work."""

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.groups import rows_where, with_usual_groups
from eegloom._data.signal import Signal
from eegloom._data.validation import labels_and_meta, labels_of
from eegloom._evaluation.design import Design
from eegloom._evaluation.holding_out import check_each_subject, check_held_out
from eegloom._evaluation.levels import check_level, check_trials, plugin_level
from eegloom._evaluation.splits import splitter_named
from eegloom._io.source import Source


def check_recordings(source: Source, design: Design, has_own_labels: bool) -> None:
    """By the fields of the recordings, before any is read."""
    fields = [recording.fields for recording in source.recordings]
    meta = {key: np.array([own.get(key, "") for own in fields]) for key in fields[0]}
    labels = meta.pop("label", None)
    is_labelled_otherwise = (
        not has_own_labels
        or source.epoching.events is not None
        or source.classes
        or source.labels_file
        or source.options.label_column
    )
    recordings = FeatureSet(
        np.empty((len(fields), 0)), (), None if is_labelled_otherwise else labels, meta
    )
    design = design.spelt_as_in(meta)
    if design.test and design.test.keys() <= meta.keys():
        is_tested = rows_where(meta, design.test)
        check_held_out(is_tested, design.test)
        if design.per_subject and "subject" in meta:
            check_each_subject(is_tested, meta["subject"], design.test)
    if design.level in meta and recordings.labels is not None:
        check_level(str(design.level), meta, recordings.labels)


def check_first_epochs(design: Design, has_own_labels: bool, first: Signal) -> None:
    """By the epochs of the first recording, before any feature is computed."""
    epochs = with_usual_groups(labels_and_meta(first))
    meta = epochs.meta
    labels = labels_of(first) if has_own_labels else np.zeros(len(first))
    design = design.spelt_as_in(meta)
    design.check_fields(meta)
    if isinstance(design.cv, str):
        splitter_named(design.cv, epochs)  # refuses a name that is neither that nor a field
    if design.level is not None and plugin_level(design.level) is None:
        check_level(design.level, meta, labels)
        check_trials(design.level, meta, first)
