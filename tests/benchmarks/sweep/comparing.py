"""The ways to compare pipelines, in Python, on a table of features.

The peers are loops over scikit-learn, which compute no intervals and check for no leaks.
"""

import tempfile
from functools import partial

import numpy as np

import eegloom
from eegloom_recordings.tables import write_table
from tests.benchmarks.sweep import _script
from tests.benchmarks.sweep._race import Race
from tests.benchmarks.sweep.learning import make_table

SIZES = {"small": (200, 30), "large": (3000, 100)}
PEOPLE = 10
PIPELINE, GRID = "anova(k=20) | svm", "anova(k=each(5, 20)) | each(lda, logreg, svm)"
# The script's function, and our pipeline and options.
JOBS = {
    "evaluate": (PIPELINE, {}),
    "each": (GRID, {}),
    "train_sizes": (PIPELINE, {"train_sizes": [0.25, 0.5, 1]}),
    "importance": (PIPELINE, {"importance": "feature"}),
    "confounds": (PIPELINE, {"confounds": ["hum"]}),
    "benchmark": (GRID, {}),
}


def races(folder):
    for job in JOBS:
        for size, shape in SIZES.items():
            prepare = partial(_prepare, job, shape, folder)
            yield Race(f"{job} in Python", f"{size}: {shape[0]} × {shape[1]}", "a loop", prepare)


def write_studies(folder, text):
    """Write two study files with the same text, and return their paths."""
    paths = [folder / "first.toml", folder / "second.toml"]
    for path in paths:
        path.write_text(text)
    return paths


def _prepare(job, shape, folder):
    (x, y), (spec, options) = make_table(*shape, 2), JOBS[job]
    people, hum = np.arange(len(y)) * PEOPLE // len(y), np.random.default_rng(0).random(len(y))
    columns = [eegloom.Column("x", measure=str(number)) for number in range(shape[1])]
    table = eegloom.FeatureSet(x, columns, y, {"subject": people, "hum": hum})
    peer = partial(getattr(_script, job), x, y, people, hum)
    if job != "benchmark":
        return partial(eegloom.compare, table, [spec], cv=5, n_jobs=1, **options), peer
    write_table(folder / "table.npz", [table], overwrite=True)
    studies = write_studies(folder, 'data = "table.npz"\ncv = 5\n')
    # A new folder each time, or the benchmark would reuse its earlier results.
    return lambda: eegloom.benchmark(studies, [spec], tempfile.mkdtemp(dir=folder), n_jobs=1), peer
