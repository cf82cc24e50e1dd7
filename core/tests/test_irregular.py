"""Studies whose people, sessions and classes are unequal, and options used together."""

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier

from eegloom import FeatureSet, Signal, compare, evaluate

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
ROWS = np.arange(120)
NOISE = np.random.default_rng(0).standard_normal((120, 3))


def table(labels, **meta):
    return FeatureSet(NOISE[: len(labels)], None, labels, meta)


def test_each_pipeline_keeps_the_warnings_of_its_steps():
    samples = np.random.default_rng(0).standard_normal((40, 2, 2))
    signal = Signal(samples, 100, labels=ROWS[:40] % 2)
    pipelines = ["choice(ends, spread) | linear", "spread | gap(k=9) | linear", "spread | linear"]
    chosen, selected, plain = (" ".join(each.warnings) for each in compare(signal, pipelines))
    assert "choice left out what it cannot run" in chosen
    assert "All are kept" in selected
    assert "All are kept" not in plain


def test_naming_the_commonest_class_is_chance_on_folds_of_unequal_sizes():
    subjects = np.repeat(range(9), [1000] + [100] * 8)
    rows = np.arange(len(subjects))
    labels = np.where(subjects == 0, rows % 2, rows % 10 == 0)
    data = FeatureSet(rows[:, None], None, labels, {"subject": subjects})
    result = evaluate(data, DummyClassifier(), metrics=["accuracy"])
    assert result.chance == pytest.approx({"accuracy": (0.5 + 8 * 0.9) / 9})
    assert result.scores == pytest.approx(result.chance)
    assert not result.above_chance


def test_bits_count_the_classes_that_each_subject_has():
    labels = ROWS % 2 + ROWS // 40 * 2
    meta = {"subject": ROWS // 40, "duration": np.ones(120)}
    data = FeatureSet(NOISE + 20 * labels[:, None], None, labels, meta)
    assert evaluate(data, "linear", per_subject=True).itr == pytest.approx(60)  # one bit a second
    assert evaluate(data, DummyClassifier(), per_subject=True).itr == 0
