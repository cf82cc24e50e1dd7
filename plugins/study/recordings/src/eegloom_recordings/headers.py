"""Checks the headers of the remaining recordings, so that a refusal comes before the long work."""

from collections.abc import Sequence

from eegloom._data.channel_names import channel_key
from eegloom._data.fields import label_key
from eegloom._data.recipe import Recipe
from eegloom._data.signal import Signal
from eegloom._steps.compose import members
from eegloom._util.findings import Kind, Log, listening, log_recording, record
from eegloom_recordings.compatibility import match_channels, require_same_rate
from eegloom_recordings.drop_log import count_classes
from eegloom_recordings.stages import plan_from_header
from eegloom_recordings.task import RecordingTask

_LARGE = 1 << 23  # values in a recording, from which its header costs little beside its samples


def read_headers(tasks: Sequence[RecordingTask], log: Log, like: Signal | None) -> Log | None:
    """Return the log that reading all the tasks would give, as far as their headers tell.

    Opening each file twice takes time. So all the headers are read only if the recordings are large
    or slow to prepare. Otherwise they are read only until each event, class and channel that the
    options name has been found. If some are left unread, the result is None.

    Args:
        tasks: The recordings that have not been read yet.
        log: The findings of those that have.
        like: The first epoch, which the other recordings must match.
    """
    recipe, opened = tasks[0].recipe, log.of(Kind.OPENED)
    size = opened[0].figures["on_disk"] if opened else 0
    if not size:  # a format such as CSV must be read whole to learn anything
        return None
    steps = [] if recipe.prepare is None else members(recipe.prepare)
    is_long = size >= _LARGE or any(step.learns for step in steps)
    absent = _names_asked(recipe, tasks[0].recalled) - _names_found(log)
    expected = Log(log)
    for task in tasks:
        if not (is_long or absent):
            return None
        with listening(lambda _: None), log_recording(task.name, own := Log()):
            _check_header(task, like)
        expected.extend(own)
        absent -= _names_found(own)
    return expected


def _check_header(task: RecordingTask, like: Signal | None) -> None:
    header, cuts = plan_from_header(task)
    if not cuts:
        return
    record(Kind.KEPT, count=len(cuts), by_class=count_classes(cuts.labels))
    if like is not None and task.recipe.prepare is None:  # a step may change rates and channels
        if task.recipe.resample is None:
            require_same_rate(header, like)
        match_channels(header, like)


def _names_asked(recipe: Recipe, recalled: frozenset[str]) -> set[tuple[str, str]]:
    names = {("channel", channel_key(name)) for name in recipe.exclude or ()}
    if "events" not in recalled:
        names |= {("event", label_key(name)) for name in recipe.named_events}
    if "classes" not in recalled:
        names |= {("class", label_key(name)) for name in recipe.classes or () if name != "*"}
    return names


def _names_found(log: Log) -> set[tuple[str, str]]:
    channels = log.names(Kind.OPENED, "channels") + log.names(Kind.LEFT_OUT, "channels")
    return (
        {("channel", channel_key(name)) for name in channels}
        | {("event", label_key(name)) for name in log.names(Kind.OPENED, "events")}
        | {("class", label_key(name)) for name in log.names(Kind.LABELS, "labels")}
    )
