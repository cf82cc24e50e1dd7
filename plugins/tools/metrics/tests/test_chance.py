"""What knowing nothing scores, where that is not a fixed number, and an interval with no end."""

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.linear_model import LogisticRegression

from eegloom import FeatureSet, evaluate

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
ROWS = np.arange(200)
NOISE = np.random.default_rng(0).standard_normal((200, 2))


def test_knowing_the_commonest_class_is_chance_for_the_equal_error_rate():
    table = FeatureSet(NOISE, None, np.maximum(ROWS % 10 - 7, 0), {"run": ROWS // 50})
    result = evaluate(table, DummyClassifier(), metrics=["eer"])
    assert result.scores["eer"] < 0.25
    assert result.chance == pytest.approx(result.scores)


def test_chance_does_not_depend_on_the_order_of_the_rows():
    table = FeatureSet(NOISE, None, ROWS % 2, {"run": ROWS // 50})
    one, other = (evaluate(t, LogisticRegression(), metrics=["f1"]) for t in (table, table[::-1]))
    assert one.chance == pytest.approx(other.chance)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_an_interval_that_says_nothing_has_no_bound():
    ages = np.array([30, 30.01, 70])[ROWS[:30] // 10]
    table = FeatureSet(NOISE[:30], None, ages, {"subject": ROWS[:30] // 10})
    assert evaluate(table, DummyRegressor(), metrics=["r2"]).intervals["r2"] == (-np.inf, 1)


def test_chance_for_the_sensitivity_of_a_few_verdicts_is_the_share_called_positive():
    table = FeatureSet(NOISE, None, ROWS // 10 % 2, {"subject": ROWS // 10})
    result = evaluate(table, LogisticRegression(), level="subject", metrics=["sensitivity"])
    called = np.mean([each["verdict"] for each in result.verdicts])
    assert 0 < called < 1
    assert result.chance["sensitivity"] == pytest.approx(called)
