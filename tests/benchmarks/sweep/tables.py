"""Writing tables of features, and reading them back."""

from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv, parquet

from eegloom import Column, FeatureSet
from eegloom_recordings.readers import read_table
from eegloom_recordings.tables import write_table
from tests.benchmarks.sweep._race import Race

SHAPES = (60, 38), (4000, 190), (120, 6000)
ROWS_OF_A_RECORDING = 20
# Each extension, and whether the table is long. A spreadsheet may save a CSV in the last three.
WRITTEN = [("csv", False), ("parquet", False), ("npz", False), ("csv", True), ("parquet", True)]
RESAVED = [("tsv", False), ("txt", False), ("xlsx", False)]


def races(folder):
    for rows, columns in SHAPES:
        for extension, is_long in WRITTEN + RESAVED:
            if extension == "xlsx" and rows * columns > 10_000:  # a workbook would take minutes
                continue
            name = f"{'long ' if is_long else ''}.{extension} of features"
            peer = {"npz": "NumPy", "xlsx": "pandas"}.get(extension, "pyarrow")
            job, size = (
                (folder / f"ours.{extension}", rows, columns, is_long),
                f"{rows} × {columns}",
            )
            if (extension, is_long) in WRITTEN:
                covers = [f"writer {extension}"]
                yield Race(f"write {name}", size, peer, partial(_writing, *job), covers=covers)
            covers = [f"table {extension}"]
            yield Race(f"read {name}", size, peer, partial(_reading, *job), covers=covers)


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
    is_resaved = (path.suffix[1:], is_long) in RESAVED
    written = path.with_suffix(".csv") if is_resaved else path
    write_table(written, [_features(rows, columns)], long=is_long, overwrite=True)
    if path.suffix == ".xlsx":
        pd.read_csv(written).to_excel(path, index=False)
    elif is_resaved:
        path.write_text(written.read_text().replace(",", "\t"))
    assert read_table(path) is not None
    peers = {
        ".csv": csv.read_csv,
        ".parquet": parquet.read_table,
        ".npz": lambda at: dict(np.load(at)),
        ".xlsx": pd.read_excel,
    }
    by_tabs = partial(csv.read_csv, parse_options=csv.ParseOptions(delimiter="\t"))
    return partial(read_table, path), partial(peers.get(path.suffix, by_tabs), path)


def _features(rows, columns):
    described = [Column("fft", "", f"{n // 19}Hz", (f"ch{n % 19}",)) for n in range(columns)]
    recordings, turns = np.divmod(np.arange(rows), ROWS_OF_A_RECORDING)
    meta = {"recording": np.char.add(recordings.astype(str), ".edf"), "onset": 2.0 * turns}
    values = np.random.default_rng(0).lognormal(size=(rows, columns))
    return FeatureSet(values, described, np.resize(["left", "right"], rows), meta)
