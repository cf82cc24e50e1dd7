"""Early checks that refuse an impossible design before the long work."""

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.groups import rows_where, varying, with_usual_groups
from eegloom._data.links import find_links
from eegloom._data.signal import Signal
from eegloom._data.validation import labels_and_meta, labels_of
from eegloom_evaluation.design import Design
from eegloom_evaluation.holdout import check_each_subject, check_held_out
from eegloom_evaluation.levels import check_level, check_trials, plugin_level
from eegloom_evaluation.splits import check_subjects, splitter_named
from eegloom_recordings.discovery import fields_table
from eegloom_recordings.source import Source


def check_recordings(source: Source, design: Design, has_own_labels: bool) -> None:
    """Check the design against the recordings' fields, before any file is read."""
    meta, recipe = fields_table(source.recordings), source.recipe
    labels = meta.pop("label", None)
    if not has_own_labels or recipe.labels_from != "field" or recipe.classes:
        labels = None
    design = design.spelt_as_in(meta)
    if design.test and design.test.keys() <= meta.keys():
        is_tested = rows_where(meta, design.test)
        check_held_out(is_tested, design.test)
        if design.per_subject and "subject" in meta:
            check_each_subject(is_tested, meta["subject"], design.test)
    leaves_people_out = design.chooses_groups and not design.per_subject
    # Two labels are surely classes. More may be a measurement, or the people themselves.
    if leaves_people_out and labels is not None and len(set(labels.tolist())) == 2:
        rows = with_usual_groups(FeatureSet(np.zeros((len(labels), 1)), None, labels, meta))
        # Otherwise, the paths or the files may yet show subjects, who would be left out instead.
        if "subject" in varying(rows.meta):
            check_subjects(rows)
    if design.level in meta and labels is not None:
        check_level(str(design.level), meta, labels)


def is_cv_inferred(source: Source, design: Design) -> bool:
    """Return whether `cv` names a group that the epochs lack at first, but their paths show."""
    if not isinstance(design.cv, str) or design.cv not in ("subject", "session", "run"):
        return False
    meta = fields_table(source.recordings)
    labels = meta.pop("label", None)
    meta["recording"] = np.array([str(each.path) for each in source.recordings])
    rows = FeatureSet(np.zeros((len(source.recordings), 1)), None, labels, meta)
    links = find_links(rows, source.recipe.classes or (), within_subjects=design.per_subject)
    return design.cv in links.fields


def check_first_epochs(design: Design, has_own_labels: bool, skips_cv: bool, first: Signal) -> None:
    """Check the design against the first recording's epochs, before any feature is computed."""
    epochs = with_usual_groups(labels_and_meta(first))
    meta = epochs.meta
    labels = labels_of(first) if has_own_labels else np.zeros(len(first))
    design = design.spelt_as_in(meta)
    design.check_fields(meta)
    if isinstance(design.cv, str) and not skips_cv:
        splitter_named(design.cv, epochs)  # refuses a name that is neither a splitter nor a field
    if design.level is not None and plugin_level(design.level) is None:
        check_level(design.level, meta, labels)
        check_trials(design.level, meta, first)
