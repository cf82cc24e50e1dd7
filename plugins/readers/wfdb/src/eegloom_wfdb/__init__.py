"""PhysioNet's WFDB records and annotations, through the wfdb library."""

import datetime
import re
from pathlib import Path
from typing import Any

import numpy as np

from eegloom.plugin import Array, DataError, Signal, hookimpl, record_input
from eegloom_channels import choose, in_volts, microvolt_factors, numbered
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_timing import Runs, clock_from, event_columns, events_from
from eegloom_wfdb._annotations import EXTENSIONS, read_annotations


@hookimpl
def eegloom_read(path: Path, options: ReadOptions) -> Signal | Opened | None:
    """Open the record that a .hea file describes, or read an --events-file of annotations."""
    if path.suffix == ".hea":
        return _open_record(path, options)
    if options.events_of and path.suffix in EXTENSIONS:
        return Signal(
            np.empty((0, 1, 1)),
            1,
            events=read_annotations(_get_record_name(path), path.suffix, options),
        )
    return None


def _get_record_name(path: Path) -> str:
    """Return the record's name as an absolute path, which wfdb cannot mistake for a URL."""
    return str(path.absolute().with_suffix(""))


def _open_record(path: Path, options: ReadOptions) -> Opened:
    import wfdb

    header = wfdb.rdheader(_get_record_name(path))
    if isinstance(header, wfdb.MultiRecord):
        raise DataError("It is a WFDB record of several segments. Open each segment's own header.")
    if not header.n_sig:
        raise DataError("It is a WFDB header that lists no signals. Check the file.")
    for file in map(path.with_name, dict.fromkeys(header.file_name)):
        if not file.is_file():
            raise DataError(f"The file of its samples, {file.name}, is missing. Put it beside it.")
        record_input(file)
    names = [n or ch for n, ch in zip(header.sig_name, numbered(header.n_sig), strict=True)]
    names = [re.sub(r"^EEG \((.*-.*)\)$", r"\1", name) for name in names]  # MIT-BIH's `EEG (C4-A1)`
    places = choose(names, options, in_volts(header.units))
    rows = list(places.values())
    factors, unit = microvolt_factors(places, [header.units[row] for row in rows], options)
    read_rows, length, sfreq = _open_channels(path, header, rows)

    def read(start: int, stop: int) -> Array:
        return np.asarray(read_rows(start, stop) * factors)

    events = []
    for name, row in event_columns(names, options).items():
        codes, count, rate = _open_channels(path, header, [row])
        runs = Runs.of(codes(0, count)[0]).rounded(0.1 if options.label_column else 0.5)
        events += events_from({name: runs}, rate, options)
    signal = Signal(np.zeros((len(rows), 1)), sfreq, places, unit=unit, events=sorted(events))
    if header.base_time is not None:
        start = datetime.datetime.combine(datetime.date.min, header.base_time)
        signal = signal.replace(clock=clock_from(start)._replace(date=header.base_date))
    return Opened(signal, length, read)


def _open_channels(path: Path, header: Any, rows: list[int]) -> tuple[Any, int, float]:
    """Return a function that reads a span of some channels, and their length and rate."""
    import wfdb

    sizes = {header.samps_per_frame[row] or 1 for row in rows}  # a frame may hold several samples
    if len(sizes) > 1:
        raise DataError("Its channels differ in rate. Choose those of one rate with --channels.")
    size = sizes.pop()

    def frames(first: int, last: int | None) -> Array:
        record = wfdb.rdrecord(
            _get_record_name(path), first, last, channels=rows, smooth_frames=False
        )
        return np.array(record.e_p_signal)

    if not header.sig_len:  # the library then finds the length only by reading all of it
        whole = frames(0, None)
        return lambda start, stop: whole[:, start:stop], whole.shape[1], header.fs * size

    def read(start: int, stop: int) -> Array:
        first = start // size
        return frames(first, -(-stop // size))[:, start - first * size : stop - first * size]

    try:
        frames(header.sig_len - 1, header.sig_len)
    except ValueError as error:
        raise DataError(
            f"It is cut off: it lacks some of the {header.sig_len:,} samples that its WFDB header "
            "claims. Copy it again."
        ) from error
    return read, header.sig_len * size, header.fs * size
