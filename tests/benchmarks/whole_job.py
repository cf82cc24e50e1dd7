"""`eegloom evaluate` from files to scores, beside a script on other libraries.

With no words it runs `motor-5`, `cohort-16` and `first-run`, which take about two minutes. The
others are `motor-40`, `cohort-160` and `threads`; `all` runs every one. A larger study is the same
recordings under more names.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks._measuring import figure, print_header, print_row
from tests.data import DATA

ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
SCRIPTS = Path(__file__).with_name("_scripts.py")
PEERS = {"motor": "MNE, pyRiemann", "cohort": "MNE, mne-features"}


class Job(NamedTuple):
    study: str
    copies: int
    target: float


class Cost(NamedTuple):
    cpu: float
    wall: float
    mebibytes: float


JOBS = {
    "motor-5": Job("motor", 1, 6),
    "motor-40": Job("motor", 8, 9),
    "cohort-16": Job("cohort", 1, 8),
    "cohort-160": Job("cohort", 10, 10),
}


def main(words):
    known = [*JOBS, "first-run", "threads"]
    if unknown := set(words) - {*known, "all"}:
        sys.exit(f"There is no job {unknown.pop()}. Choose from {', '.join(known)}, or all.")
    chosen = known if "all" in words else words or ["motor-5", "cohort-16", "first-run"]
    if jobs := [name for name in JOBS if name in chosen]:
        _beside_scripts(jobs)
    if "first-run" in chosen:
        _first_run()
    if "threads" in chosen:
        _threads()


def _beside_scripts(names):
    print_header(
        "Job", "Our s", "Our MiB", "Script on", "Its s", "Its MiB", "Times faster", "Target"
    )
    for study in dict.fromkeys(JOBS[name].study for name in names):
        with _laid_out(Job(study, 1, 0)) as (ours, script):  # fills both sides' caches
            _cost(ours)
            _cost(script)
        for name in (name for name in names if JOBS[name].study == study):
            with _laid_out(JOBS[name]) as commands:
                ours, theirs = map(_cost, commands)
            print_row(
                f"`{name}`",
                *(figure(ours.cpu), figure(ours.mebibytes)),
                *(PEERS[study], figure(theirs.cpu), figure(theirs.mebibytes)),
                *(figure(theirs.cpu / ours.cpu), JOBS[name].target),
            )
    print()


def _first_run():
    print_header("Job", "First run, s", "Second run, s", "More", "Target")
    with _laid_out(JOBS["motor-5"]) as (ours, _), tempfile.TemporaryDirectory() as cache:
        first, second = (_cost(ours, NUMBA_CACHE_DIR=cache).cpu for _ in range(2))
    print_row("`motor-5`", *map(figure, (first, second, first - second)), "at most 5")
    print()


def _threads():
    print_header("Job", "One thread, s", "Two threads, s", "Times faster", "Target")
    for name in ("motor-40", "cohort-160"):
        with _laid_out(JOBS[name]) as (ours, _):
            rounds = [[_cost([*ours[:-1], jobs]).wall for jobs in "12"] for _ in range(2)]
        one, two = map(min, zip(*rounds, strict=True))
        print_row(f"`{name}`", *map(figure, (one, two, one / two)), 1.7)


@contextmanager
def _laid_out(job):
    """Our command and the script's, for copies of the recordings in a temporary folder."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        lay_out = _motor if job.study == "motor" else _cohort
        arguments = lay_out(folder, job.copies)
        ours = [sys.executable, "-m", "eegloom", "evaluate", *arguments, "-j", "1"]
        yield ours, [sys.executable, SCRIPTS, job.study, folder]


def _motor(folder, copies):
    for path in DATA.glob("motor-imagery/*/*.edf"):
        if path.stem.endswith(("R04", "R08", "R12")):
            for copy in range(copies):
                person = folder / f"{path.parent.name}c{copy}"
                person.mkdir(exist_ok=True)
                shutil.copy(path, person)
    return [
        folder / "{subject}/S*R{run}.edf",
        *("--events", "T1=left,T2=right", "--tmin", "0.5", "--tmax", "3.5", "--per-subject"),
        *("-p", "bandpass(8, 30) | csp | lda", "-p", "bandpass(8, 30) | tangent | logreg"),
    ]


def _cohort(folder, copies):
    for path in DATA.glob("*-arithmetic/*.edf"):
        for copy in range(copies):
            shutil.copy(path, folder / f"c{copy}{path.name}")
    spec = "bandpass(1, 45) | bandpower + hjorth + higuchi + spectral_entropy | logreg"
    return [folder / "{subject}_{label}.edf", "--window", "4", "--cv", "5", "-p", spec]


def _cost(command, **variables):
    environment = os.environ | ONE_THREAD | variables
    with tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
        _, status, used = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            log.seek(0)
            raise RuntimeError(f"{command} failed:\n{log.read()}")
    mebibyte = 2**20 if sys.platform == "darwin" else 2**10
    return Cost(used.ru_utime + used.ru_stime, wall, used.ru_maxrss / mebibyte)
