"""Subjects that only the paths show are left out like named ones."""

import numpy as np
import pytest

import eegloom
from eegloom.plugin import Source

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")


@pytest.mark.parametrize("cv", ["auto", "subject"])
def test_each_person_may_have_one_run_for_each_class(tmp_path, cv):
    rng = np.random.default_rng(0)
    for person in range(4):
        (folder := tmp_path / f"sub-{person}").mkdir()
        for name in ("run1_rest", "run2_task"):
            np.save(folder / f"{name}.npy", rng.normal(0, 10, (2, 800)))
    source = Source.of(f"{tmp_path}/*/run{{run}}_{{label}}.npy", sfreq=100, window=2)
    result = eegloom.evaluate(source, "logvar | lda", cv)
    assert result.cv.startswith("leaving out one subject at a time (4 folds)")
