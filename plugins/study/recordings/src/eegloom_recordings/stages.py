"""The stages from one recording to its epochs: open, prepare, cut and label, screen."""

from collections.abc import Iterator

import numpy as np

from eegloom._data.clock import on_the_clock
from eegloom._data.fields import label_key
from eegloom._data.groups import GROUPS
from eegloom._data.recipe import Recipe
from eegloom._data.signal import Signal
from eegloom._data.validation import end_to_end
from eegloom._util.arrays import Labels
from eegloom._util.errors import DataError, blame
from eegloom._util.findings import Kind, Log, log_recording, muted, record
from eegloom_recordings.bad_channels import refuse_marked
from eegloom_recordings.channels import open_recording
from eegloom_recordings.classes import drop_conflicts, drop_repeats, keep_classes, rename_labels
from eegloom_recordings.cuts import Cuts
from eegloom_recordings.drop_log import count_classes, record_dropped
from eegloom_recordings.inner_fields import add_fields, select_where
from eegloom_recordings.labels import cut_and_label
from eegloom_recordings.lazy_recording import LazyRecording
from eegloom_recordings.omissions import check_background
from eegloom_recordings.preparation import Preparation, Watcher
from eegloom_recordings.saved_recipes import adapt_to_file
from eegloom_recordings.task import OWN_OPTIONS, RecordingTask

_FAR_LARGER = 200  # a --reject this many times the samples' usual range must be in another unit


def make_epochs(
    task: RecordingTask, in_blocks: bool = True, whole: Signal | None = None
) -> Iterator[Signal]:
    """Yield a recording's epochs, which carry their recipe and the recording's log.

    Args:
        task: The recording.
        in_blocks: Give them in blocks of bounded size. Otherwise they must all fit in memory.
        whole: The recording, if it is already in memory. It is then cut without being prepared.
    """
    log = Log()
    blocks = _run_stages(task, in_blocks, whole, log)
    while True:
        # The caller works between blocks, and what it finds then is not about this recording.
        with log_recording(task.name, log):
            epochs = next(blocks, None)
        if epochs is None:
            return
        yield epochs
        del epochs  # or two blocks would be held while the next is read


def _run_stages(
    task: RecordingTask, in_blocks: bool, whole: Signal | None, log: Log
) -> Iterator[Signal]:
    if whole is None:
        task, as_read = open_recording(task)
    else:  # --where may need fields that vary by sample, which only the file has
        with muted():
            task, as_read = open_recording(task) if task.where else (task, LazyRecording.of(whole))
    if len(as_read.header) == 0:
        return

    with blame(task.name):
        if whole is None:
            contents = Preparation.of(task.recipe, as_read.header)(as_read)
        else:
            contents = LazyRecording.of(whole)
        if whole is None and task.recipe.bad in (None, "drop"):
            refuse_marked([name for name in as_read.header.bads if name in contents.header.bads])
        task = adapt_to_file(task, contents)
        cuts = _plan(task, as_read, contents)
        _record_events(task, as_read, cuts)
        record(Kind.PLANNED, count=len(cuts))

        contents = contents.replace(recipe=_complete_recipe(task, as_read), log=log)
        if not in_blocks:
            Signal.require_room(len(cuts), len(contents.header.channels), cuts.length)
        if in_blocks or contents.read is not None:
            blocks = cuts.in_blocks(contents)
        else:
            blocks = iter([cuts.read_epochs(contents)])
        del as_read, contents

        for epochs in blocks:
            epochs = reject_epochs(task, epochs)
            if len(epochs):
                record(Kind.KEPT, count=len(epochs), by_class=count_classes(epochs.labels))
                yield epochs
            del epochs


def plan_from_header(task: RecordingTask) -> tuple[Signal, Cuts | None]:
    """Return a recording's header and its cuts, without preparing or screening any samples.

    The cuts are None for a file that holds only events.
    """
    task, contents = open_recording(task)
    if len(contents.header) == 0:
        return contents.header, None
    with blame(task.name):
        return contents.header, _plan(adapt_to_file(task, contents), contents, contents)


def _plan(task: RecordingTask, as_read: LazyRecording, contents: LazyRecording) -> Cuts:
    check_background(task.recipe, contents.header)
    cuts = cut_and_label(task, contents.within(task.span))
    cuts = select_where(add_fields(cuts, as_read.fields, contents.header.sfreq), task.where)
    return _drop_faulty(_choose_classes(task, cuts))


def _choose_classes(task: RecordingTask, cuts: Cuts) -> Cuts:
    classes = task.recipe.classes
    if classes is not None and "classes" not in task.recalled:
        if cuts.labels is None:
            raise DataError("It has no labels for --classes to choose among.")
        record(Kind.LABELS, labels=np.unique(cuts.labels.astype(str)).tolist())
    fill_events = bool(task.recipe.events and task.recipe.window and task.recipe.tmax is None)
    return drop_conflicts(drop_repeats(keep_classes(cuts, classes)), fill_events)


def _drop_faulty(cuts: Cuts) -> Cuts:
    reasons = dict.fromkeys(filter(None, cuts.fault.tolist()))
    for reason in reasons:
        faulty = cuts[cuts.fault == reason]
        record_dropped(reason, len(faulty), faulty.labels)
    return cuts[cuts.fault == ""] if reasons else cuts


def _record_events(task: RecordingTask, contents: LazyRecording, cuts: Cuts) -> None:
    """Log what later work needs to know about the events, since epochs do not carry them."""
    recipe, fields, recording = task.recipe, task.recording.fields, contents.header
    if cuts.labels is None:
        unused = {event.label for event in recording.events} if recipe.events is None else set()
        patterns = [task.siblings] if task.siblings else []
        record(Kind.UNLABELLED, events=sorted(unused), patterns=patterns)
        names = [name for name in fields if name not in (*GROUPS, *OWN_OPTIONS)]
        record(Kind.COLUMNS, names=names, per="recording")

    # An event that is too short for a window is still there to be detected.
    if recipe.background is not None:
        labels = {label_key(name): label for name, label in recipe.events.items()}
        spans: dict[str, list[list[float]]] = {}
        first, last = task.span or (0, contents.duration_on_the_clock)
        for onset, name, duration in recording.events:
            if label_key(name) not in labels:
                continue
            start = float(on_the_clock(recording, onset))
            end = float(on_the_clock(recording, onset + duration - 1 / recording.sfreq))
            if recording.gaps or recording.clock.pace != 1:
                duration = duration and end - start + 1 / recording.sfreq
            if start < last and start + duration >= first:
                [label] = rename_labels(np.array([labels[label_key(name)]]), recipe.classes)
                spans.setdefault(str(label), []).append([start, float(duration)])
        record(Kind.MARKED, spans=spans)


def _complete_recipe(task: RecordingTask, as_read: LazyRecording) -> Recipe:
    """Return the recipe with the fields filled in that depend on the recording."""
    recipe = task.recipe
    has_trials = recipe.events is not None or as_read.is_epoched
    cut = "windows" if recipe.window else "trials" if has_trials else "recordings"
    is_whole = cut == "recordings" and (recipe.tmin, recipe.tmax, task.span) == (None, None, None)
    return recipe.replace(
        cut=cut,
        input_samples=as_read.samples if is_whole or as_read.is_epoched else None,
        times_from_cue=has_trials,
        extension=task.recording.path.suffix.lower(),
        input_channels=as_read.header.channels,
    )


def reject_epochs(task: RecordingTask, epochs: Signal) -> Signal:
    """Remove the epochs that `--missing drop` and `--reject` rule out."""
    recipe = task.recipe
    if recipe.missing == "drop":
        is_broken = np.asarray(~np.isfinite(epochs.data).all(axis=(1, 2)))
        epochs = _drop_epochs(epochs, is_broken, "with NaN or infinity")
    if recipe.reject is None:
        return epochs
    with np.errstate(invalid="ignore"):
        ranges = np.ptp(epochs.data, axis=-1)
    is_loud = (ranges > recipe.reject).any(axis=-1)
    if "reject" in task.recalled:  # every epoch gets a prediction, as it does live
        record(Kind.OVER_LIMIT, count=int(is_loud.sum()))
        return epochs
    varied = ranges[ranges > 0]
    if epochs.unit is None and len(varied) and np.median(varied) < recipe.reject / _FAR_LARGER:
        raise DataError(
            f"--reject {recipe.reject:g} is in µV, and these samples, whose unit is not stated, "
            f"span about {np.median(varied):.2g}. Give their unit, as in --unit V."
        )
    limit = f"{recipe.reject:g} {epochs.unit or ''}".strip()
    return _drop_epochs(epochs, is_loud, f"over {limit} from peak to peak")


def _drop_epochs(epochs: Signal, is_faulty: Labels, reason: str) -> Signal:
    if not is_faulty.any():
        return epochs
    labels = None if epochs.labels is None else epochs.labels[is_faulty]
    record_dropped(reason, int(is_faulty.sum()), labels)
    return epochs[~is_faulty]


def read_whole(task: RecordingTask) -> Signal:
    """Read a whole recording, unprepared and uncut, with its events, its gaps and its log."""
    with log_recording(task.name, log := Log()):
        return open_recording(task)[1].whole().replace(log=log)


def prepare_whole(task: RecordingTask, whole: Signal, watch: Watcher | None = None) -> Signal:
    """Apply `--prepare`, and all else that comes before cutting, to the result of `read_whole`."""
    with log_recording(task.name, log := Log(whole.log)), blame(task.name):
        prepared = Preparation.of(task.recipe, whole).apply(whole, watch)
    return prepared.replace(log=log)


def cut_whole(task: RecordingTask, whole: Signal) -> Signal | None:
    """Cut a recording that is in memory into epochs. Return None if it gives none."""
    blocks = list(make_epochs(task, in_blocks=False, whole=whole))
    return end_to_end(blocks) if blocks else None
