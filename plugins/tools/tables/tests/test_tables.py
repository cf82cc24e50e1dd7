import csv

import numpy as np
import pandas as pd
import pytest

from eegloom import EegloomError, FeatureSet
from eegloom.plugin import write_table
from eegloom.testing import example_features

FEATURES = example_features()
PARTS = [FEATURES[:10], FEATURES[10:]]


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_a_table_reads_back(tmp_path, name):
    write_table(tmp_path / name, PARTS)
    table = (pd.read_csv if name.endswith("csv") else pd.read_parquet)(tmp_path / name)
    pd.testing.assert_frame_equal(table, FEATURES.to_frame(), rtol=0, atol=1e-15)


def test_npz_opens_without_unpickling(tmp_path):
    write_table(tmp_path / "a.npz", PARTS)
    arrays = np.load(tmp_path / "a.npz")
    assert np.array_equal(arrays["values"], FEATURES.values)
    assert arrays["names"].tolist() == FEATURES.names
    assert arrays["labels"].tolist() == FEATURES.labels.tolist()
    assert arrays["meta_run"].tolist() == FEATURES.meta["run"].tolist()


def test_text_that_looks_like_a_formula_stays_text(tmp_path):
    write_table(tmp_path / "a.csv", [FeatureSet([[-1], [2]], ["@x"], ["=1+1", "-1"])])
    rows = list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))
    assert rows == [["label", "'@x"], ["'=1+1", "-1.0"], ["-1", "2.0"]]


def test_a_failure_leaves_the_old_file_whole(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(EegloomError, match="Only some recordings"):
        write_table(tmp_path / "a.csv", [FEATURES, FEATURES.select([0])], overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_csv_holds_every_number_exactly_and_every_text_as_it_is(tmp_path):
    edges = [0.0, -0.0, 1e10 - 1, 1e10, 1e22, 1e-7, 5e-324, np.inf, np.nan, -3.0]
    values = np.random.default_rng(0).normal(size=(7000, 10)) * 10.0 ** np.arange(-5, 5)
    values[::3] = edges
    labels = np.resize(["a,b", 'say "no"', "two\nlines", "é", " pad"], 7000)
    write_table(tmp_path / "a.csv", [FeatureSet(values, labels=labels)])
    with (tmp_path / "a.csv").open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    assert [row[0] for row in rows] == labels.tolist()
    assert rows[0][1:4] == ["0.0", "-0.0", "9999999999.0"]
    np.testing.assert_array_equal([list(map(float, row[1:])) for row in rows], values)


def test_parquet_gathers_small_tables_into_one_row_group(tmp_path):
    from pyarrow import parquet

    table = FeatureSet(np.arange(60).reshape(20, 3), labels=np.arange(20))
    write_table(tmp_path / "a.parquet", [table[:3], table[3:4], table[4:]])
    file = parquet.ParquetFile(tmp_path / "a.parquet")
    assert file.num_row_groups == 1
    assert file.read().to_pydict() == {
        "label": list(range(20)),
        **dict(zip(table.names, table.values.T.tolist(), strict=True)),
    }
