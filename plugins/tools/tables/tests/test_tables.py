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
