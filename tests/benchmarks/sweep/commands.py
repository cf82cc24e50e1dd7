"""Each command beside a script on edfio, SciPy and scikit-learn. Both are whole processes."""

import shutil
import tempfile
from functools import partial

from tests.benchmarks.sweep import _script
from tests.benchmarks.sweep._race import Race, python
from tests.benchmarks.sweep.comparing import GRID, JOBS, PIPELINE, write_studies
from tests.data import DATA

SIZES = {"small": 2, "large": 8}  # people, each with two recordings
TARGETS = {"extract": 1.2, "inspect": 1}


def races(folder):
    for size, people in SIZES.items():
        (own := folder / size).mkdir()
        for path in sorted(DATA.glob("mental-arithmetic/*.edf"))[: 2 * people]:
            shutil.copy(path, own)
        for job in ("inspect", "extract", "fit", "predict", *JOBS):
            peer, prepare = "MNE" if job == "inspect" else "a script", partial(_prepare, job, own)
            described = f"{size}: {people if job == 'predict' else 2 * people} EDF files"
            yield Race(f"{job} as a command", described, peer, prepare, TARGETS.get(job))


def _prepare(job, folder):
    paths, pattern = sorted(folder.glob("*.edf")), folder / "Subject{subject}_{label}.edf"
    data, model = (pattern, "--window", 4, "-j", 1), folder / "ours.eegloom"
    peer = python(_script.__file__, job, folder / "theirs", *paths)
    if job == "inspect":
        return _command("inspect", *paths), peer
    if job == "extract":
        return _command("extract", *data, "-p", "bandpower", "-o", folder / "ours.csv"), peer
    if job == "fit":
        return _command("fit", *data, "-p", f"bandpower | {PIPELINE}", "-o", model), peer
    if job == "predict":  # on other people than the model has learnt from
        if not model.exists():
            for fit in _prepare("fit", folder):
                fit()
        others = sorted(DATA.glob("more-arithmetic/*.edf"))[: len(paths) // 2]
        peer = python(_script.__file__, job, folder / "theirs", *others)
        return _command("predict", model, *others, "-j", 1), peer
    folds = min(5, len(paths) // 2)
    if job == "benchmark":
        studies = write_studies(folder, f'data = "{pattern.name}"\nwindow = 4\ncv = {folds}\n')
        start = "benchmark", *studies, "-j", 1, "-p", f"bandpower | {GRID}", "-o"
        return lambda: _command(*start, tempfile.mkdtemp(dir=folder))(), peer
    spec, options = JOBS[job]
    flags = [f"--{name.replace('_', '-')}={_join(value)}" for name, value in options.items()]
    return _command("evaluate", *data, "-p", f"bandpower | {spec}", "--cv", folds, *flags), peer


def _command(*arguments):
    return python("-m", "eegloom", *arguments)


def _join(value):
    return value if isinstance(value, str) else ",".join(map(str, value))
