"""Every feature beside its fastest peer, on a small and a large input, the worst ratios first.

Each module of this package has `races(folder)`, which yields a Race for each feature and size.
"""

import pkgutil
import tempfile
from importlib import import_module
from pathlib import Path

from threadpoolctl import threadpool_limits

from eegloom.plugin import threads
from tests.benchmarks._measuring import figure, print_header, print_row


def main(words):
    """Time the races whose module, name and size mention all the words between them."""
    rows = []
    for module in pkgutil.iter_modules(__path__):
        if module.name.startswith("_"):
            continue
        with tempfile.TemporaryDirectory() as folder:
            for race in import_module(f"{__name__}.{module.name}").races(Path(folder)):
                if all(word in f"{module.name} {race.name} {race.size}" for word in words):
                    with threads(1), threadpool_limits(1):
                        rows.append((race, *race.run()))
    print_header("Job", "Input", "Our ms", "Peer", "Peer's ms", "Times faster", "Target")
    for race, ours, theirs in sorted(rows, key=lambda row: row[2] / row[1]):
        times = figure(1000 * ours), race.peer, figure(1000 * theirs)
        print_row(race.name, race.size, *times, figure(theirs / ours), race.target or "")
