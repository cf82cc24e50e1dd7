"""Labels cuts by time: from the rows of a hypnogram, or from the mean of a measurement."""

from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np

from eegloom._data.clock import on_the_clock
from eegloom._data.fields import as_measurement, missing_labels
from eegloom._data.recipe import Recipe
from eegloom._data.signal import Event
from eegloom._util.arrays import Array
from eegloom_recordings.classes import rename_labels
from eegloom_recordings.cuts import Cuts
from eegloom_recordings.drop_log import OVER_A_CHANGE, WITH_NO_LABEL
from eegloom_recordings.epochs import plan_cuts
from eegloom_recordings.hypnograms import place_rows
from eegloom_recordings.lazy_recording import LazyRecording
from eegloom_recordings.readers import LabelRows


def label_by_time(recipe: Recipe, contents: LazyRecording, rows: LabelRows, file: Path) -> Cuts:
    """Cut a recording, and label it from rows that each cover some seconds, as in a hypnogram.

    Each run of one label, after merging by `--classes`, becomes a segment.
    """
    header = contents.header
    edges, labels = place_rows(rows, recipe, contents, file)
    cuts = plan_cuts(recipe, contents, pages_from=float(edges[0]))
    window, slack = cuts.length / header.sfreq, 0.5 / header.sfreq
    if header.clock.pace != 1:  # a page's start is then rounded to a sample
        slack *= 2
    merged = rename_labels(labels, recipe.classes).astype(str)
    run_of_row = np.concatenate([[0], np.cumsum(merged[1:] != merged[:-1])])
    starts = on_the_clock(header, cuts.start / header.sfreq)
    first = edges.searchsorted(starts + slack, "right") - 1
    last = np.maximum(edges.searchsorted(starts + window - slack, "right") - 1, first)
    is_outside = (first < 0) | (last >= len(labels))
    first, last = first.clip(0, len(labels) - 1), last.clip(0, len(labels) - 1)
    changes = np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]])
    are_brief = bool(np.median(np.diff(edges[[*changes, -1]])) < window - slack)
    if as_measurement(labels[changes], are_brief) is not None:
        values = np.where(missing_labels(labels), "nan", labels.astype(str)).astype(float)
        areas = np.concatenate([[0], np.cumsum(np.nan_to_num(values) * np.diff(edges))])
        holes = np.concatenate([[0], np.cumsum(np.isnan(values))])
        means = (areas[last + 1] - areas[first]) / (edges[last + 1] - edges[first])
        cuts = attrs.evolve(cuts, labels=np.where(first == last, values[first], means))
        return cuts.drop(WITH_NO_LABEL, is_outside | (holes[last + 1] > holes[first]))
    meta = {**cuts.meta, "segment": run_of_row[first]}
    cuts = attrs.evolve(cuts, labels=labels[first], meta=meta)
    cuts = cuts.drop(WITH_NO_LABEL, is_outside | missing_labels(labels[first]))
    return cuts.drop(OVER_A_CHANGE, run_of_row[first] != run_of_row[last])


def label_by_means(cuts: Cuts, runs: Sequence[Event], values: Array, sfreq: float) -> Cuts:
    """Label each cut by the mean of a measurement over its duration."""
    starts, stops = _spans(runs)
    edges = np.column_stack([starts, stops]).ravel()

    def integral(heights: Array) -> Array:
        areas = heights * (stops - starts)
        totals = np.column_stack([areas.cumsum() - areas, areas.cumsum()]).ravel()
        before = np.interp(cuts.start / sfreq, edges, totals)
        return np.asarray(np.interp((cuts.start + cuts.length) / sfreq, edges, totals) - before)

    covered = integral(np.ones(len(runs)))
    is_whole = covered > (cuts.length - 0.5) / sfreq
    means = integral(values) / np.where(is_whole, covered, 1)
    return attrs.evolve(cuts, labels=means).drop(WITH_NO_LABEL, ~is_whole)


def _spans(runs: Sequence[Event]) -> tuple[Array, Array]:
    starts = np.array([run.onset for run in runs])
    return starts, starts + np.array([run.duration for run in runs])
