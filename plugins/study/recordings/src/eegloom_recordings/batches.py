"""Works through a group of recordings in batches of bounded size, keeping only the results."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, Literal, TypeAlias

from eegloom._data.signal import Signal
from eegloom._data.validation import end_to_end
from eegloom._util.findings import collect
from eegloom_recordings.compatibility import match_epochs
from eegloom_recordings.executors import Batch
from eegloom_recordings.stages import make_epochs
from eegloom_recordings.task import RecordingTask

# What a function is given at once: all the epochs of a recording, a block of them of bounded size,
# or a batch of that size, in which small files are joined.
Size: TypeAlias = Literal["recording", "block", "batch"]

_SMALL_FILE = 256 << 10  # bytes on disk, up to which files are worked on together
_BATCH_BYTES = 8 << 20  # of samples


def group_small_files(tasks: Sequence[RecordingTask]) -> list[list[RecordingTask]]:
    """Group each subject's small files, since every batch has a fixed cost. Others stay alone."""
    groups: list[list[RecordingTask]] = []
    size, subject = math.inf, None
    for task in tasks:
        path, fields = task.recording
        own = _SMALL_FILE
        with suppress(OSError):
            own = path.stat().st_size
        if size + own > 4 * _SMALL_FILE or own >= _SMALL_FILE or subject != fields.get("subject"):
            groups.append([])
            size = 0
        groups[-1].append(task)
        size, subject = size + own, fields.get("subject")
    return groups


def work_through(
    function: Callable[[Signal], tuple[Any, Any]],
    size: Size,
    like: Signal | None,
    tasks: Sequence[RecordingTask],
) -> Iterator[Batch]:
    """Call a function on the epochs of some recordings, which must match the epoch `like`."""
    batches = _read_batches(tasks, size, like)
    while True:
        with collect() as log:
            epochs = next(batches, None)
            result = None if epochs is None else function(epochs)
        first = None
        if like is None and epochs is not None:
            first = like = epochs[[0]]
        is_done = epochs is None
        del epochs  # or two batches would be held while the next is read
        yield Batch(log, result, first)
        del result
        if is_done:
            return


def _read_batches(
    tasks: Sequence[RecordingTask], size: Size, like: Signal | None
) -> Iterator[Signal]:
    waiting: list[Signal] = []
    for task in tasks:
        for block in make_epochs(task, in_blocks=size != "recording"):
            if like is None:
                like = block[[0]]
            else:
                block = match_epochs(block, like)
            waiting.append(block)
            del block
            is_full = len(tasks) == 1 or sum(each.data.nbytes for each in waiting) >= _BATCH_BYTES
            if is_full and size != "recording":
                yield end_to_end([waiting.pop(0) for _ in range(len(waiting))])
    if waiting:
        yield end_to_end([waiting.pop(0) for _ in range(len(waiting))])
