import numpy as np
import pytest
import statsmodels.api as sm
from sklearn.linear_model import LinearRegression, LogisticRegression

from eegloom import EegloomError, FeatureSet, Signal, evaluate
from eegloom_evaluation.artefacts import measure_artefacts
from eegloom_evaluation.confounds import residuals

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
PEOPLE = np.arange(300)
LABELS = PEOPLE % 2
NOISE = np.random.default_rng(0).standard_normal((5, 300))
AGE = 40 + 10 * (1.5 * LABELS + NOISE[0])


def table(values, labels=LABELS, **meta):
    return FeatureSet(values[:, None], None, labels, {"subject": PEOPLE, **meta})


def test_the_adjustment_is_least_squares_on_the_other_rows():
    values, regressors, is_test = NOISE[:1].T + AGE[:, None], np.c_[AGE, NOISE[1]], PEOPLE < 50
    fit = sm.OLS(values[50:, 0], sm.add_constant(regressors[50:])).fit()
    expected = values[:50, 0] - fit.predict(sm.add_constant(regressors[:50])) + values[50:].mean()
    assert residuals(values, regressors, is_test)[:, 0] == pytest.approx(expected)


def test_a_confound_alone_scores_as_a_logit_model_on_the_same_folds():
    result = evaluate(table(NOISE[1], age=AGE), LogisticRegression(), confounds="age")
    scores = []
    for fold in result.folds:
        train, columns = np.setdiff1d(PEOPLE, fold.test), sm.add_constant(AGE)
        calls = sm.Logit(LABELS[train], columns[train]).fit(disp=0).predict(columns[fold.test])
        scores.append(np.mean((calls > 0.5) == fold.truth))
    assert result.confounds == pytest.approx({"age": np.mean(scores)}, abs=0.01)


@pytest.mark.slow
def test_what_comes_from_a_confound_is_lost_and_the_rest_is_left():
    data = table(AGE / 10 + 0.3 * NOISE[1], age=AGE, height=NOISE[2])
    result = evaluate(data, LogisticRegression(), metrics="roc_auc", confounds=["age", "height"])
    left = {name: each.scores["roc_auc"] for name, each in result.beyond.items()}
    assert result.scores["roc_auc"] > 0.8
    assert left["height"] == pytest.approx(result.scores["roc_auc"], abs=0.02)
    assert [left["age"], left["age + height"]] == pytest.approx([0.5, 0.5], abs=0.08)
    real = table(3 * LABELS + NOISE[1], age=AGE)
    assert evaluate(real, LogisticRegression(), confounds="age").beyond["age"].above_chance


def test_a_continuous_target_is_checked_too():
    data = table(AGE + 3 * NOISE[1], AGE + 5 * NOISE[2], age=AGE)
    result = evaluate(data, LinearRegression(), metrics="correlation", confounds="age")
    assert min(result.scores["correlation"], result.confounds["age"]) > 0.85
    assert not result.beyond["age"].above_chance


def test_a_field_that_nearly_settles_the_label_is_named_and_no_other():
    site = np.array(["a", "b"])[LABELS ^ (PEOPLE % 25 == 0)]
    day = np.datetime64("2024-01-01") + PEOPLE + 400 * LABELS
    data = table(NOISE[1], site=site, day=day.astype(str), height=NOISE[2], group=LABELS)
    said = " ".join(evaluate(data, LogisticRegression()).warnings)
    named = [key for key in ("site", "day", "height", "group") if f"The field {key} alone" in said]
    assert named == ["site", "day"]


@pytest.mark.parametrize(("name", "hertz"), [("hum", 50), ("hum", 60), ("muscle", 38), ("eyes", 2)])
def test_each_artefact_answers_to_its_own_frequencies(name, hertz):
    data = np.random.default_rng(0).standard_normal((40, 2, 512))
    data[20:] += 3 * np.sin(2 * np.pi * hertz * np.arange(512) / 256)
    found = measure_artefacts(Signal(data, 256, ["Fp1", "O1"]), ["hum", "muscle", "eyes"])
    rises = found.values[20:].mean(axis=0) - found.values[:20].mean(axis=0)
    assert {c.step for c, rise in zip(found.columns, rises, strict=True) if rise > 1} == {name}
    assert [c.channels for c in found.columns if c.step == "eyes"] == [("Fp1",)]


@pytest.mark.parametrize(
    ("name", "words"), [("agee", "age"), ("hum", "measured on samples"), ("iq", "have no iq")]
)
def test_a_confound_that_cannot_be_had_is_refused(name, words):
    data = table(NOISE[1], age=AGE, iq=np.where(PEOPLE == 3, np.nan, AGE))
    with pytest.raises(EegloomError, match=words):
        evaluate(data, LogisticRegression(), confounds=name)
