import numpy as np
import pytest
from scipy.stats import norm
from sklearn import metrics
from sklearn.linear_model import LinearRegression, LogisticRegression

import eegloom
from eegloom import FeatureSet, SpecError
from eegloom_metrics import eer, specificity

NAMES = [entry.name for entry in eegloom.registry.entries_of("eegloom-metrics")]
RNG = np.random.default_rng(0)


def named(name):
    return eegloom.registry.provided(eegloom.registry.find(name, "metric"))


@pytest.mark.parametrize("name", sorted(set(NAMES) & set(metrics.get_scorer_names())))
def test_a_name_of_scikit_learns_gives_its_score(name):
    ours = named(name)
    classes = 2 if ours.takes_positive or "brier" in name else 3
    truth = RNG.integers(classes, size=200)
    x = RNG.standard_normal((200, 2)) + truth[:, None]
    if ours.of == "values":
        model = LinearRegression().fit(x, truth)
        found = ours(truth.astype(float), model.predict(x))
    else:
        model = LogisticRegression().fit(x, truth)
        found = ours(truth, model.predict_proba(x), 1)
    assert found == pytest.approx(metrics.get_scorer(name)(model, x, truth))


def test_specificity_is_the_other_classs_recall():
    truth, chances = RNG.integers(2, size=50), RNG.dirichlet([1, 1], 50)
    expected = metrics.recall_score(truth, chances.argmax(axis=1), pos_label=0)
    assert specificity(truth, chances, 1) == pytest.approx(expected)


def test_the_equal_error_rate_of_two_gaussians():
    truth = np.arange(20_000) % 2
    chance = 1 / (1 + np.exp(-(RNG.standard_normal(20_000) + 2 * truth)))
    assert eer(truth, np.column_stack([1 - chance, chance])) == pytest.approx(
        norm.cdf(-1), abs=0.01
    )


@pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
def test_a_verdict_for_each_person_is_no_surer_than_their_number():
    people = np.repeat(np.arange(20), 50)
    x = RNG.standard_normal((1000, 2)) + 2 * (people[:, None] < 9)
    table = FeatureSet(x, None, np.where(people < 10, "patient", "control"), {"subject": people})
    asked = {"level": "subject", "metrics": ["sensitivity", "specificity", "f1"]}
    result = eegloom.evaluate(table, [LogisticRegression()], positive="patient", **asked)
    assert list(result.scores.values()) == pytest.approx([0.9, 1, 18 / 19])
    assert result.intervals["sensitivity"][0] < 0.6
    assert [each["name"] for each in result.verdicts if each["verdict"] != each["truth"]] == ["9"]
    with pytest.raises(SpecError, match="--positive control or --positive patient"):
        eegloom.evaluate(table, [LogisticRegression()], **asked)


@pytest.mark.slow
def test_chance_for_average_precision_is_that_of_small_folds():
    rows = np.arange(100)
    noise = np.random.default_rng(0).standard_normal((100, 2))
    table = FeatureSet(noise, None, (rows % 10 == 0).astype(int), {"run": rows // 10})
    with pytest.warns(eegloom.EegloomWarning, match="Too few"):
        result = eegloom.evaluate(table, LogisticRegression(), metrics=["average_precision"])
    # One positive among ten is as likely to have each rank.
    expected = np.mean(1 / np.arange(1, 11))
    assert result.chance["average_precision"] == pytest.approx(expected, abs=0.03)
