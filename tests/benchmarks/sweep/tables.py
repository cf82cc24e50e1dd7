"""Writing tables of features, and reading them back."""

from functools import partial

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

from eegloom import Column, FeatureSet
from eegloom_recordings.readers import read_table
from eegloom_recordings.tables import write_table
from tests.benchmarks.sweep._race import Race

SHAPES = (60, 38), (4000, 190), (120, 6000)
ROWS_OF_A_RECORDING = 20


def races(folder):
    for rows, columns in SHAPES:
        for extension, is_long in (
            ("csv", False),
            ("parquet", False),
            ("npz", False),
            ("csv", True),
            ("parquet", True),
        ):
            name = f"{'long ' if is_long else ''}.{extension} of features"
            peer = "NumPy" if extension == "npz" else "pyarrow"
            job = folder / f"ours.{extension}", rows, columns, is_long
            yield Race(f"write {name}", f"{rows} × {columns}", peer, partial(_writing, *job))
            yield Race(f"read {name}", f"{rows} × {columns}", peer, partial(_reading, *job))


def _writing(path, rows, columns, is_long):
    table = _features(rows, columns)
    parts = [table[at : at + ROWS_OF_A_RECORDING] for at in range(0, rows, ROWS_OF_A_RECORDING)]
    theirs, names = path.with_stem("theirs"), table.names

    def peer():
        leading = {"label": table.labels, **table.meta}
        if path.suffix == ".npz":
            return np.savez(theirs, values=table.values, names=names, **leading)
        if is_long:
            epochs, features = np.divmod(np.arange(table.values.size), columns)
            cells = {key: pa.array(values).take(epochs) for key, values in leading.items()}
            cells |= {"feature": pa.array(names).take(features), "value": table.values.ravel()}
        else:
            cells = leading | dict(zip(names, table.values.T, strict=True))
        if path.suffix == ".csv":
            return csv.write_csv(pa.table(cells), theirs)
        return parquet.write_table(pa.table(cells), theirs, use_dictionary=is_long)

    return partial(write_table, path, parts, long=is_long, overwrite=True), peer


def _reading(path, rows, columns, is_long):
    write_table(path, [_features(rows, columns)], long=is_long, overwrite=True)
    peers = {
        ".csv": csv.read_csv,
        ".parquet": parquet.read_table,
        ".npz": lambda at: dict(np.load(at)),
    }
    return partial(read_table, path), partial(peers[path.suffix], path)


def _features(rows, columns):
    described = [Column("fft", "", f"{n // 19}Hz", (f"ch{n % 19}",)) for n in range(columns)]
    recordings, turns = np.divmod(np.arange(rows), ROWS_OF_A_RECORDING)
    meta = {"recording": np.char.add(recordings.astype(str), ".edf"), "onset": 2.0 * turns}
    values = np.random.default_rng(0).lognormal(size=(rows, columns))
    return FeatureSet(values, described, np.resize(["left", "right"], rows), meta)
