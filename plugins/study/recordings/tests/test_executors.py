"""What a cohort does when its workers die."""

from concurrent.futures import Future
from types import SimpleNamespace

import pytest

from eegloom import EegloomWarning
from eegloom.tools import Log
from eegloom_recordings.executors import Batch, Cohort, WorkerDiedError


class Fragile(Cohort):
    """A call fails for being next to the deadly one, as on Dask, unless all others have ended."""

    size = require = extract = None

    def __init__(self, names):
        super().__init__(SimpleNamespace(recordings=names))
        self.visits = 0

    def submit(self, function, *arguments):
        future = Future()
        try:
            values = [each.result() if isinstance(each, Future) else each for each in arguments]
            if len(values) == 2 and callable(values[0]):
                self.visits += 1
                if values[1] == ["deadly"] or 1 < self.visits <= len(self.source.recordings):
                    raise WorkerDiedError("It died.")
            future.set_result(function(*values))
        except WorkerDiedError as error:
            future.set_exception(error)
        return future

    def result(self, future):
        return future.result()


def test_only_the_recording_that_kills_a_worker_by_itself_is_left_out():
    names = ["first", "deadly", "behind"]
    groups = [[SimpleNamespace(name=name, anywhere=lambda name=name: name)] for name in names]
    cohort = Fragile(names)
    with pytest.warns(EegloomWarning, match="Left out deadly"):
        batches = list(cohort.run(lambda group: [Batch(Log(), (group[0], None))], groups))
    assert [batch.result[0] for batch in batches if batch.result] == ["first", "behind"]
