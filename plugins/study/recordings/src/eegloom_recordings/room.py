"""Refuses epochs that cannot all be held in memory, as soon as the first of them are read."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs

from eegloom._data.signal import Signal
from eegloom._util.errors import DataError
from eegloom._util.findings import Kind, muted
from eegloom._util.memory import capacity
from eegloom_recordings.stages import plan_from_header
from eegloom_recordings.task import RecordingTask

_COPIES = 2  # the parts are joined, and both exist for a moment


@attrs.define
class WithinMemory:
    """Wraps a function whose results will all be kept, and checks that they will fit in memory.

    Attributes:
        function: Called with a block of epochs.
        weigh: Returns the bytes in one result.
        tasks: All the recordings.
        total: How many epochs those have, once they have been counted.
    """

    function: Callable[[Signal], Any]
    weigh: Callable[[Any], float]
    tasks: Sequence[RecordingTask]
    total: int | None = None

    def __call__(self, epochs: Signal) -> Any:
        result = self.function(epochs)
        each, limit = self.weigh(result) / len(epochs), capacity() / _COPIES
        planned = max((plan.figures["count"] for plan in epochs.log.of(Kind.PLANNED)), default=0)
        # Counting opens every file, so it is done only if recordings like this would be too many.
        if each * planned * len(self.tasks) <= limit:
            return result
        if self.total is None:
            with muted():
                self.total = sum(len(plan_from_header(task)[1] or ()) for task in self.tasks)
        if each * self.total > limit:
            raise DataError(
                f"The {self.total:,} epochs would take {each * self.total / 2**30:,.1f} GiB, and "
                f"this machine can work on {limit / 2**30:.1f} GiB. Take a longer --step, fewer "
                "--channels, a lower rate with --resample, or fewer recordings. A pipeline that "
                "begins with fixed features, such as bandpower, holds no samples."
            )
        return result
