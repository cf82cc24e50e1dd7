"""Every feature beside its fastest peer, on a small and a large input, the worst ratios first.

Each module of this package has `races(folder)`, which yields a Race for each feature and size.
Preprocessors and extractors are timed by the benchmark `speed`.
"""

import io
import pkgutil
import tempfile
import warnings
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path

from threadpoolctl import threadpool_limits

import eegloom
from eegloom.plugin import threads
from tests.benchmarks._measuring import figure, print_header, print_row
from tests.benchmarks.sweep._race import processor_time

_KINDS = "selector", "classifier", "reader", "labeller", "writer", "table"


def main(words):
    """Time the races whose module, name and size mention all the words between them."""
    races, rows, failures, warm = [], [], [], set()
    for module, race in _all_races():
        races.append(race)
        if not all(word in f"{module} {race.name} {race.size}" for word in words):
            continue
        try:
            with threads(1), threadpool_limits(1), _silence_output():
                rows.append((race, *race.run(is_warm=race.name in warm)))
            warm.add(race.name)
        except Exception as error:  # such as a peer that is not installed
            failures.append(f"{race.name} ({race.size}) failed: {error!r}")
    _print_times(rows)
    print("", *failures, *_find_gaps(races), sep="\n")
    print(f"{len(rows)} rows took {processor_time():.0f} s of processor time.")


@contextmanager
def _silence_output():
    """Hide what peers print, and the warning that a model is predicting its training epochs."""
    hidden = io.StringIO()
    with warnings.catch_warnings(action="ignore"), redirect_stdout(hidden), redirect_stderr(hidden):
        yield


def _all_races():
    for module in pkgutil.iter_modules(__path__):
        if not module.name.startswith("_"):
            with tempfile.TemporaryDirectory() as folder:
                for race in import_module(f"{__name__}.{module.name}").races(Path(folder)):
                    yield module.name, race


def _print_times(rows):
    print_header("Job", "Input", "Our ms", "Peer", "Peer's ms", "Times faster", "Target")
    paired = [row for row in rows if row[0].peer]
    for race, ours, theirs in sorted(paired, key=lambda row: row[2] / row[1]):
        times = figure(1000 * ours), race.peer, figure(1000 * theirs)
        print_row(race.name, race.size, *times, figure(theirs / ours), race.target or "")
    for race, ours in (row for row in rows if not row[0].peer):
        print_row(race.name, race.size, figure(1000 * ours), "none", "", "", "")


def _find_gaps(races):
    """Yield two lines, which name what is registered but has no row, or no peer."""
    registered = {f"{kind} {e.name}" for kind in _KINDS for e in eegloom.registry.entries(kind)}
    timed = {name for race in races for name in race.covers}
    paired = {name for race in races if race.peer for name in race.covers}
    for title, names in ("No row", registered - timed), ("No peer", registered & timed - paired):
        yield f"{title}: {', '.join(sorted(names)) or 'none'}."
