"""Scores that are what they claim to be."""

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import FixedThresholdClassifier, cross_val_score

from eegloom import FeatureSet, evaluate, plugin

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
ROWS = np.arange(120)
NOISE = np.random.default_rng(0).standard_normal((120, 2))


@pytest.mark.parametrize("cv", ["loso", 4])
def test_a_pooled_correlation_is_zero_without_information_and_one_with_it(cv):
    ages, meta = np.random.default_rng(0).uniform(20, 80, 12)[ROWS // 10], {"subject": ROWS // 10}
    blind, told = (FeatureSet(x[:, None], None, ages, meta) for x in (0 * ages, ages))
    assert evaluate(blind, LinearRegression(), cv).scores["correlation"] == 0
    assert evaluate(told, LinearRegression(), cv).scores["correlation"] == pytest.approx(1)


@pytest.mark.parametrize("name", ["accuracy", "roc_auc"])
def test_a_classifier_with_its_own_threshold_scores_as_in_scikit_learn(name):
    values, labels = NOISE + ROWS[:, None] % 2, ROWS % 2
    model = FixedThresholdClassifier(LogisticRegression(), threshold=0.9)
    folds = [(ROWS[60:], ROWS[:60]), (ROWS[:60], ROWS[60:])]
    expected = cross_val_score(model, values, labels, cv=folds, scoring=name).mean()
    result = evaluate(FeatureSet(values, None, labels), model, folds, metrics=name)
    assert result.scores == pytest.approx({name: expected})


class Cutoff(plugin.Classifier, name="cutoff"):
    at: float = 0

    def learn(self, features):
        pass

    def apply(self, features):
        return np.eye(2)[(features.values[:, 0] > self.at).astype(int)]


def test_a_choice_is_settled_by_the_first_metric(registry):
    registry.add(Cutoff)
    labels = (ROWS % 10 == 0).astype(int)
    table = FeatureSet((ROWS % 10 < 3)[:, None] * 1.0, None, labels, {"run": ROWS // 30})
    for metrics, taken in ((None, "0"), ("accuracy", "9")):
        [choices] = evaluate(table, "cutoff(choice(0, 9))", metrics=metrics).choices.values()
        assert set(choices) == {taken}


def test_a_score_far_below_chance_is_explained():
    labels = (ROWS < 60) ^ (ROWS % 10 == 0)
    table = FeatureSet(NOISE, None, labels, {"subject": ROWS, "site": ROWS // 60})
    result = evaluate(table, DummyClassifier(), "site", metrics="accuracy")
    assert result.scores["accuracy"] == pytest.approx(0.1)
    assert any("Each site that is left out has another mix" in text for text in result.warnings)
