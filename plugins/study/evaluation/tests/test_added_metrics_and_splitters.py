"""Metrics and splitters of a third party, and options declared once."""

import inspect

import numpy as np
import pytest
from sklearn.metrics import brier_score_loss

import eegloom
from eegloom import FeatureSet, SpecError, compare, evaluate
from eegloom.plugin import extractor, metric, splitter

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
ROWS = np.arange(120)


def table(gap=2.0, seed=0, **meta):
    values = np.random.default_rng(seed).standard_normal((120, 3))
    values[:, 0] += gap * (ROWS % 2)
    return FeatureSet(values, None, ROWS % 2, meta)


@metric(bounds=(0, 1), higher_is_better=False)
def brier(truth, probabilities):
    return np.mean((probabilities[:, 1] - truth) ** 2)


def test_an_added_metric_gets_an_interval_a_chance_level_and_both_tests(registry):
    registry.add(brier)
    result, _ = compare(
        table(), ["linear", "gap(k=1) | linear"], metrics=["brier"], permutations=19
    )
    expected = np.mean([brier_score_loss(fold.truth, fold.output[:, 1]) for fold in result.folds])
    assert result.scores == pytest.approx({"brier": expected})
    low, high = result.intervals["brier"]
    assert 0 < low < expected < high < result.chance["brier"]
    assert result.above_chance
    assert result.permutation_p == 0.05
    assert result.comparisons[0].p > 0.05
    assert not evaluate(table(0, seed=1), "linear", metrics=["brier"]).above_chance


def test_a_metric_must_exist_and_suit_the_target():
    with pytest.raises(SpecError, match="Did you mean kappa"):
        evaluate(table(), "linear", metrics=["kapa"])
    with pytest.raises(SpecError, match="predicts labels, and rmse scores values"):
        evaluate(table(), "linear", metrics=["rmse"])


def test_an_added_splitter_is_purged_and_checked(registry):
    @registry.add
    @splitter
    def halves(epochs, codes):
        return [(ROWS[:60], ROWS[60:]), (ROWS[60:], ROWS[:60])]

    epochs = table(onset=ROWS * 1.0, duration=np.full(120, 3.0), subject=np.full(120, "a"))
    result = evaluate(epochs, "linear", cv="halves")
    assert [fold.trained for fold in result.folds] == [58, 58]
    leaky = evaluate(table(subject=ROWS % 4), "linear", cv="halves")
    assert "Recognising the subject" in leaky.warnings[0]


@pytest.mark.parametrize(
    ("function", "keyword"),
    [
        (eegloom.load, "resample"),
        (eegloom.read, "events_file"),
        (eegloom.evaluate, "per_subject"),
        (extractor, "min_samples"),
    ],
)
def test_keywords_are_spelt_out(function, keyword):
    parameters = inspect.signature(function).parameters
    assert keyword in parameters
    assert all(each.kind != each.VAR_KEYWORD for each in parameters.values())
