"""Works through a Source in batches of bounded size, on threads, keeping only the results."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import TypeVar

from eegloom._data.signal import Signal
from eegloom._data.validation import end_to_end
from eegloom._io.paths import Recording
from eegloom._io.source import Source
from eegloom._io.tally import Tally
from eegloom._plugins.progress import progress
from eegloom._steps.parallel import parallel_map
from eegloom._util.errors import capture_warnings, warn

Result = TypeVar("Result")

_SMALL_FILE = 256 << 10  # bytes on disk, up to which files are worked on together
_BATCH_BYTES = 8 << 20  # of samples


def map_batches(
    source: Source,
    function: Callable[[Signal], Result],
    tally: Tally,
    check_first: Callable[[Signal], object] | None = None,
    like: Signal | None = None,
) -> list[Result]:
    """What a function makes of all the epochs, which it is given in order, a batch at a time.

    `check_first` sees the first batch before any work is done on it. All the epochs must be fit to
    join `like`, which is by default the first.
    """
    first = [] if like is None else [like]

    def work(recordings: Sequence[Recording]) -> tuple[list[Result], Tally, list[str]]:
        own, results = Tally(), list[Result]()
        with capture_warnings() as messages:
            for batch in _batches(source, recordings, own, first):
                if check_first is not None and not done and not results:
                    check_first(batch)
                results.append(function(batch))
                del batch
        return results, own, messages

    def outcomes() -> Iterator[tuple[list[Result], Tally, list[str]]]:
        waiting = list(groups)
        while waiting and not first:  # the others must match the first that gives epochs
            yield work(waiting.pop(0))
        yield from parallel_map(work, waiting)

    groups = _grouped(source.recordings)
    done: list[Result] = []
    for count, (results, own, messages) in enumerate(outcomes(), start=1):
        done += results
        tally.add(own)
        for message in messages:
            warn(message)
        progress("Reading", count, len(groups))
    return done


def _grouped(recordings: Sequence[Recording]) -> list[list[Recording]]:
    """Each recording alone, but small ones together, since every batch has a cost of its own."""
    groups: list[list[Recording]] = []
    size, subject = math.inf, None
    for recording in recordings:
        own = _SMALL_FILE
        with suppress(OSError):
            own = recording.path.stat().st_size
        if (
            size + own > 4 * _SMALL_FILE
            or own >= _SMALL_FILE
            or subject != recording.fields.get("subject")
        ):
            groups.append([])
            size = 0
        groups[-1].append(recording)
        size, subject = size + own, recording.fields.get("subject")
    return groups


def _batches(
    source: Source, recordings: Sequence[Recording], tally: Tally, like: list[Signal]
) -> Iterator[Signal]:
    """The recordings' epochs. The very first is put in `like`, for all later ones to match."""
    waiting: list[Signal] = []
    for recording in recordings:
        for block in source.blocks_of(recording, tally, like[0] if like else None):
            if not like:
                like.append(block[[0]])
            waiting.append(block)
            del block
            if len(recordings) == 1 or sum(each.data.nbytes for each in waiting) >= _BATCH_BYTES:
                yield end_to_end([waiting.pop(0) for _ in range(len(waiting))])
    if waiting:
        yield end_to_end(waiting)
