"""Detection of events in whole recordings."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from eegloom import Recipe
from eegloom.plugin import (
    Array,
    DataError,
    Signal,
    Spec,
    SpecError,
    among_samples,
    blame,
    build,
    did_you_mean,
    listing,
    on_the_clock,
    progress,
    warn,
)
from eegloom.tools import Kind, Log, log_recording, record
from eegloom_recordings.drop_log import report_dropped
from eegloom_recordings.source import Source
from eegloom_recordings.stages import cut_whole, prepare_whole, read_whole
from eegloom_recordings.task import RecordingTask
from eegloom_spindles import _timeline as timeline
from eegloom_spindles._agreement import agreement
from eegloom_spindles._detector import Detector
from eegloom_spindles._results import Detection, Detections, Searched
from eegloom_spindles._timeline import Mask

OVERLAP = 0.2
_UNSCORED = 0.25  # if more of the detections lie outside the expert's marks, scoring may be partial
_ENOUGH_MARKS = 10  # for the first and last to say where the expert looked


def detect(
    data: Any,
    pipeline: Spec = "spindles",
    *,
    expert: str | Sequence[str] | None = None,
    overlap: float = OVERLAP,
    **options: Any,
) -> Detections:
    """Find the spindles or slow waves in each channel of continuous recordings.

    The whole recording is searched, except for gaps, missing samples and bad spans. Some options
    select times or epochs, such as `tmax`, or `labels_file` with `classes`. They keep only the
    detections and expert's events whose midpoints lie in the selection.

    Args:
        data: What `eegloom.load` takes: files, folders, patterns, a Signal or an MNE Raw.
        pipeline: `spindles` or `slow_waves`, with any parameters.
        expert: The labels of an expert's events, in the recording or in `events_file`. `*` means
            all events except bad spans.
        overlap: The minimum intersection over union for two events to match.
        options: Those of `eegloom.load`, such as `channels`, `unit` and `prepare`.
    """
    detector = build(pipeline)
    if not isinstance(detector, Detector):
        raise SpecError(
            f"`{detector}` lists no events. Use spindles or slow_waves alone, and give any "
            "preprocessors to --prepare."
        )
    if not 0 <= overlap <= 1:
        raise SpecError(f"--overlap must be from 0 to 1, not {overlap:g}.")
    source = data if isinstance(data, Source) else Source.of(data, **options)
    if source.table is not None:
        raise DataError("DATA is a table of features, and this needs the recordings themselves.")
    if source.recipe.reject is not None and not _cuts_epochs(source.recipe):
        raise SpecError("--reject leaves out whole windows. Give --window too, such as 30.")
    names = [expert] if isinstance(expert, str) else expert

    searched: list[Searched] = []
    labels_seen: set[str] = set()
    log = Log()
    for done, task in enumerate(source.tasks(), start=1):
        with log_recording(task.name, log):
            whole = read_whole(task)
            if len(whole):
                labels_seen.update(event.label for event in whole.events)
                searched += _search(task, prepare_whole(task, whole), detector, names, overlap)
        progress("Detecting", done, len(source.recordings))
    source.report(log)
    report_dropped(log)
    _check_expert(names, labels_seen, source)
    return Detections(searched)


def _cuts_epochs(recipe: Recipe) -> bool:
    is_labelled = recipe.labels_from == "file" or bool(recipe.classes)
    return recipe.window is not None or recipe.events is not None or is_labelled


def _search(
    task: RecordingTask,
    whole: Signal,
    detector: Detector,
    expert: Sequence[str] | None,
    overlap: float,
) -> list[Searched]:
    """Return each channel's events in one recording."""
    path, recipe, sfreq = task.name, task.recipe, whole.sfreq
    with blame(path):
        if len(whole) > 1 or "onset" in whole.meta:
            raise DataError(
                "Events are listed in continuous recordings, but this file holds epochs. Use "
                f"`extract -p {detector.traits.name}` to count them in each epoch."
            )
        detector.check_signal(whole)
    epochs = None
    if _cuts_epochs(recipe):
        if (epochs := cut_whole(task, whole)) is None:
            return []
        # A trial's onset is its event's, and not its first sample's.
        starts = among_samples(whole, epochs.meta["onset"]) + epochs.tmin
        epochs = epochs.replace(meta={"onset": starts})
        wanted = timeline.within_epochs(whole, epochs)
    else:
        record(Kind.KEPT, count=1, by_class={})
        with blame(path):
            origin, end = task.span or (0.0, np.inf)
            stop = end if recipe.tmax is None else min(origin + recipe.tmax, end)
            wanted = timeline.between(whole, origin + (recipe.tmin or 0), stop)
    good = timeline.outside_bad_spans(whole) | (recipe.bad_spans == "keep")
    marks = _expert_marks(whole, expert or ())

    results = []
    for channel, x in zip(whole.channels, whole.data[0], strict=True):
        with blame(path):
            found, covered = _find(detector, whole, x, good & np.isfinite(x))
        covered &= wanted
        if not covered.any():
            warn(f"{path}: {channel} was not searched, as it is flat, missing or marked as bad.")
        found = found[timeline.contains_middles(covered, found, sfreq)]
        scored = None
        if expert is not None:
            marked = marks[timeline.contains_middles(covered, marks, sfreq)]
            if recipe.tmin is None and recipe.tmax is None and not task.span:
                _refuse_partial_scoring(path, whole, found, marked)
            scored = agreement(found[:, :2], marked, overlap)
        events = _make_detections(found, detector.event, channel, path, whole, epochs)
        results.append(Searched(path, channel, float(covered.sum() / sfreq / 60), events, scored))
    return results


def _find(detector: Detector, whole: Signal, x: Array, usable: Mask) -> tuple[Array, Mask]:
    """Return the events' onset, duration, amplitude and frequency, and the searched samples."""
    parts, covered = [np.empty((0, 4))], np.zeros(len(x), dtype=bool)
    for stretch in timeline.find_stretches(whole, usable):
        if np.ptp(x[stretch]) == 0:
            continue  # flat time is not counted, so that it does not lower the density
        covered[stretch] = True
        found = detector.find(x[None, stretch], whole.sfreq)
        onsets = found.onset + stretch.start / whole.sfreq
        parts.append(np.column_stack([onsets, found.duration, found.amplitude, found.frequency]))
    return np.vstack(parts), covered


def _make_detections(
    found: Array, label: str, channel: str, path: str, whole: Signal, epochs: Signal | None
) -> list[Detection]:
    stages = [""] * len(found)
    if epochs is not None and epochs.labels is not None:
        stages = list(map(str, timeline.labels_at(epochs, found[:, 0] + found[:, 1] / 2)))
    rows = np.column_stack([on_the_clock(whole, found[:, 0]), found[:, 1:]]).round(4)
    return [
        Detection(onset, duration, label, channel, amplitude, frequency, path, stage)
        for (onset, duration, amplitude, frequency), stage in zip(
            rows.tolist(), stages, strict=True
        )
    ]


def _expert_marks(whole: Signal, names: Sequence[str]) -> Array:
    """Return the onset and duration of each of the expert's events, without duplicates."""
    spans = set()
    for onset, label, duration in whole.events:
        if label in names or ("*" in names and not label.upper().startswith("BAD_")):
            spans.add((onset, duration))
    return np.reshape(sorted(spans), (-1, 2))


def _refuse_partial_scoring(path: str, whole: Signal, found: Array, marked: Array) -> None:
    """Refuse to count detections as false in a part that the expert may never have looked at."""
    if len(marked) < _ENOUGH_MARKS or len(found) == 0:
        return
    first, last = marked[0, 0], marked.sum(axis=1).max()
    is_beyond = (found[:, 0] + found[:, 1] < first) | (found[:, 0] > last)
    if is_beyond.mean() > _UNSCORED:
        first, last = on_the_clock(whole, [first, last])
        raise DataError(
            f"{path}: The expert's events all lie between {first:.0f} and {last:.0f} s, but "
            f"{is_beyond.mean():.0%} of the detections lie outside that time. If only a part was "
            "scored, give it with --tmin and --tmax. If all of it was scored, give --tmin 0."
        )


def _check_expert(names: Sequence[str] | None, seen: set[str], source: Source) -> None:
    labels = sorted(label for label in seen if not label.upper().startswith("BAD_"))
    if names is None:
        if source.recipe.events_file and source.recipe.events is None and labels:
            warn(f"To score against the events {listing(labels)}, name them with --expert.")
        return
    absent = [name for name in names if name not in seen and not (name == "*" and labels)]
    if absent:
        raise DataError(
            "No recording has the expert's event "
            f"{listing(absent)}.{did_you_mean(absent[0], labels)} Their events are: "
            f"{listing(labels, 30) or 'none'}. Give the expert's file as the --events-file."
        )
