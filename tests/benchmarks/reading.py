"""Reading CSV and EDF beside other readers, and the memory of `extract` on much data."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from tests.benchmarks._measuring import best_times, figure, mentions, print_header, print_row
from tests.data import DATA

RATE, CHANNELS, MINUTES = 256, 64, 60
# Each measurement has a process of its own, since a peak of memory cannot be reset.
PROGRAM = """
import json, resource, sys, time, warnings
warnings.simplefilter("ignore")
def peak():
    scale = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / scale
{setup}
before, wall, cpu = peak(), time.perf_counter(), time.process_time()
{work}
print(json.dumps([time.perf_counter() - wall, time.process_time() - cpu, before, peak()]))
"""
READERS = {
    "pyarrow.csv.read_csv, to a table": "csv.read_csv(sys.argv[1])",
    "eegloom.read, to a Signal": "eegloom.read(sys.argv[1])",
}
OPEN_SETUP = "import pathlib, eegloom_edf; from eegloom.plugin import ReadOptions"
OPEN_WORK = """
opened = eegloom_edf.eegloom_read(pathlib.Path(sys.argv[1]), ReadOptions())
for start in range(0, opened.samples, 2**17):
    opened.read(start, min(start + 2**17, opened.samples))
"""


def measure(setup, work, *arguments):
    program = PROGRAM.format(setup=setup, work=work)
    command = [sys.executable, "-c", program, *map(str, arguments)]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return json.loads(output.splitlines()[-1])


def write_table(path, minutes):
    samples = np.random.default_rng(0).normal(scale=30, size=(RATE * 10, CHANNELS))
    rows = [",".join(f"{value:.3f}" for value in row) for row in samples]
    with path.open("w") as file:
        file.write(",".join(["time", *(f"ch{n + 1}" for n in range(CHANNELS))]) + "\n")
        for sample in range(RATE * 60 * minutes):
            file.write(f"{sample / RATE:.5f},{rows[sample % len(rows)]}\n")


def one_table(folder):
    write_table(folder / "hour.csv", MINUTES)
    write_table(folder / "warm.csv", 1)
    array = RATE * 60 * MINUTES * CHANNELS * 8 / 2**20
    print(
        f"{(folder / 'hour.csv').stat().st_size / 2**20:.0f} MiB of text; {array:.0f} MiB array.\n"
    )
    print_header("Reader", "Seconds", "CPU seconds", "Added memory, MiB", "Times the array")
    for name, work in READERS.items():
        setup = "import eegloom; from pyarrow import csv; " + work.replace("[1]", "[2]")
        runs = [measure(setup, work, folder / "hour.csv", folder / "warm.csv") for _ in range(2)]
        wall, cpu, before, peak = np.min(runs, axis=0)
        print_row(name, *map(figure, (wall, cpu, peak - before, (peak - before) / array)))


def many_recordings(folder):
    source = shutil.copy(DATA / "motor-imagery/S001/S001R04.edf", folder)
    print()
    print_header("Recordings to extract", "Seconds", "Peak memory, MiB")
    for count in (1, 50, 500):  # the first compiles the kernel
        (recordings := folder / str(count)).mkdir()
        for number in range(count):
            os.link(source, recordings / f"{number}.edf")
        words = ["extract", recordings, "--window", 4, "-p", "hjorth", "-o", folder / "table.csv"]
        setup, work = "from eegloom_cli.main import main", "main(standalone_mode=False)"
        wall, _, _, peak = measure(setup, work, *words)
        if count > 1:
            print_row(count, figure(wall), figure(peak))


def edf_readers(folder):
    import edfio
    import mne

    import eegloom

    readers = {
        "eegloom.read": eegloom.read,
        "mne.io.read_raw_edf": partial(mne.io.read_raw_edf, preload=True, verbose="error"),
        "edfio.read_edf": lambda path: np.array([s.data for s in edfio.read_edf(path).signals]),
    }
    path = DATA / "motor-imagery/S001/S001R04.edf"
    print()
    print_header("Reader of EDF", "Milliseconds")
    times = best_times(*(partial(read, path) for read in readers.values()))
    for name, seconds in zip(readers, times, strict=True):
        print_row(name, figure(1000 * seconds))


def write_long_edf(path, hours):
    """EDF+ of 32 channels and a trigger channel, with an annotation and a trigger every minute."""
    names = [*(f"E{number}" for number in range(1, 33)), "Trigger", "EDF Annotations"]
    count, records = len(names), hours * 3600

    def fields(values, width):
        return "".join(str(value).ljust(width) for value in values)

    header = fields([0], 168) + "01.01.2000.00.00" + fields([256 * (count + 1)], 8)
    header += fields(["EDF+C"], 44) + fields([records, 1], 8) + fields([count], 4)
    header += fields(names, 16) + " " * 80 * count + fields(["uV"] * count, 8)
    header += "".join(fields([limit] * count, 8) for limit in (-32768, 32767) * 2)
    header += " " * 80 * count + fields([RATE] * (count - 1) + [20], 8) + " " * 32 * count
    minute = np.random.default_rng(0).normal(scale=30, size=(60, 33, RATE)).astype("<i2")
    minute[:, -1] = 0
    minute[30, -1, :10] = 1
    with path.open("wb") as file:
        file.write(header.encode())
        for second in range(records):
            notes = f"+{second}\x14\x14\0"
            if second % 60 == 0:
                notes += f"+{second}\x14minute\x14\0"
            file.write(minute[second % 60].tobytes() + notes.encode().ljust(40, b"\0"))


def long_edf(folder, extract):
    """Going through all of a long file, by the reader alone or with `extract`."""
    path = folder / "long.edf"
    if extract:
        setup, work = "from eegloom_cli.main import main", "main(standalone_mode=False)"
        words = ["extract", path, "--prepare", "bandpass(0.5, 40)", "--window", 30]
        words += ["-p", "bandpower", "-o", folder / "table.csv"]
    else:
        setup, work, words = OPEN_SETUP, OPEN_WORK, [path]
    print()
    print_header("Hours of EDF", "Seconds", "CPU seconds", "Peak memory, MiB")
    for hours in (1, 9, 72):  # the first compiles the kernels
        write_long_edf(path, hours)
        wall, cpu, _, peak = measure(setup, work, *words)
        if hours > 1:
            print_row(hours, *map(figure, (wall, cpu, peak)))


def main(words):
    parts = {
        "csv": one_table,
        "edf": edf_readers,
        "extract": many_recordings,
        "open": partial(long_edf, extract=False),
        "long": partial(long_edf, extract=True),
    }
    for name, run in parts.items():
        if mentions(name, words):
            with tempfile.TemporaryDirectory() as folder:
                run(Path(folder))
