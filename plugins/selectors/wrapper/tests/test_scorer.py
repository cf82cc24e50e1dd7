import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.metrics import accuracy_score, balanced_accuracy_score, precision_score, r2_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from eegloom import EegloomError, FeatureSet, pipeline
from eegloom.plugin import Column, SpecError, build
from eegloom.testing import example_features
from eegloom_lda import Lda
from eegloom_subsets import SubsetScorer


class Slow(Lda):
    """The same classifier, but not known to be."""


def table(width, classes=2, epochs=70):
    rng = np.random.default_rng(width)
    y = rng.permutation(np.arange(epochs) % (classes + 1) % classes)
    x = rng.standard_normal((epochs, width)) + rng.standard_normal((epochs, 1)) + 0.4 * y[:, None]
    runs = np.sort(rng.integers(3, size=epochs))
    return FeatureSet(x * 10.0 ** rng.integers(-9, 3, width), None, y, {"run": runs})


def scorer(features, estimator, **options):
    return SubsetScorer(features, list(features.groups("feature").values()), estimator, **options)


@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize(("width", "shrinkage"), [(12, "auto"), (150, "auto"), (12, 0), (150, 0.2)])
def test_the_fast_path_gives_the_scores_of_the_slow_one(width, shrinkage, classes):
    features = table(width, classes)
    features.values[:, 3] = 7.3
    features.values[:, 4] = features.values[:, 5]
    subsets = np.random.default_rng(0).random((15, width)) < np.linspace(0, 1, 15)[:, None]
    subsets[:, 0] = True
    fast, slow = (scorer(features, kind(shrinkage)).scores(subsets) for kind in (Lda, Slow))
    assert fast.tolist() == slow.tolist()
    assert len(set(fast)) > 3


def accuracy_precision(truth, predicted):
    precisions = precision_score(truth, predicted, average=None, zero_division=0)
    return np.mean([accuracy_score(truth, predicted), *precisions])


@pytest.mark.parametrize("estimator", ["lda", "svm", "rfe(k=2) | lda"])
@pytest.mark.parametrize(
    ("fitness", "metric"),
    [
        ("balanced_accuracy", balanced_accuracy_score),
        ("accuracy", accuracy_score),
        ("accuracy_precision", accuracy_precision),
    ],
)
def test_fitness_is_that_of_pooled_predictions_on_left_out_runs(estimator, fitness, metric):
    features, subset = table(6, 3), np.arange(6) < 4
    x, y, runs = features.values[:, subset], features.labels, features.meta["run"]
    predicted = cross_val_predict(pipeline(estimator), x, y, groups=runs, cv=LeaveOneGroupOut())
    actual = scorer(features, build(estimator), fitness=fitness).scores([subset])
    assert actual == pytest.approx([metric(y, predicted)])


def test_no_subset_is_scored_twice(monkeypatch):
    fits = []
    monkeypatch.setattr(Slow, "learn", lambda self, data: fits.append(Lda.learn(self, data)))
    remembering, (a, b) = scorer(table(2), Slow()), np.eye(2, dtype=bool)
    first = remembering.scores([a, b, a])
    assert remembering.scores([b, a]).tolist() == first[1:].tolist()
    assert len(fits) == 2 * 3


def test_a_column_of_two_channels_is_used_once():
    columns = [Column("plv", channels=tuple(pair)) for pair in ("ab", "ac", "bc")]
    features = table(3).replace(columns=columns)
    pairs = SubsetScorer(features, list(features.groups("channel").values()), Lda())
    assert pairs.columns(np.array([True, True, False])).tolist() == [0, 1, 2]


def test_a_feature_that_only_tells_subjects_apart_is_not_chosen():
    rng, subjects = np.random.default_rng(0), np.arange(240) % 8
    y = subjects % 2
    fingerprint = subjects + rng.normal(0, 0.01, 240)
    features = FeatureSet(np.column_stack([fingerprint, rng.normal(y, 0.7)]), None, y)
    step = build("sfs(k=1, estimator=svm(gamma=100))")
    assert step.fit(features).selected_ == ["x0"]
    assert step.fit(features.replace(meta={"subject": subjects})).selected_ == ["x1"]


def test_the_estimator_must_be_a_classifier():
    with pytest.raises(SpecError, match="must be a classifier of features"):
        pipeline("sfs(estimator=sfs)")
    with pytest.raises(SpecError, match="Did you mean lda"):
        build("sfs").set_params(estimator="ldaa").fit(example_features())


@pytest.mark.parametrize("width", [6, 90])
def test_a_continuous_target_is_scored_by_the_r2_of_ridge_regression(width):
    features = table(width)
    x, runs = features.values, features.meta["run"]
    y = 40 + x[:, 0] / x[:, 0].std()
    ridge = make_pipeline(StandardScaler(), Ridge(width))
    predicted = cross_val_predict(ridge, x, y, groups=runs, cv=LeaveOneGroupOut())
    step = build(f"sfs(k={width})").fit(features.replace(labels=y))
    assert step.fitness_ == pytest.approx(r2_score(y, predicted))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("sfs(estimator=svm)", "svm predicts classes"),
        ("sfs(fitness=accuracy)", "has no accuracy"),
        ("sfs(fitness=r2, target=classes)", "continuous values, not classes"),
        ("rfe(fitness=mutual_info)", "use sfs"),
    ],
)
def test_what_does_not_suit_a_continuous_target_is_refused(spec, message):
    with pytest.raises(EegloomError, match=message):
        build(spec).fit(table(4).values, np.arange(70) / 3)


@pytest.mark.parametrize("estimator", ["lda", "svm"])
def test_the_fast_paths_tame_each_fold_as_a_fit_does(estimator):
    features = table(5)
    x, y, runs = features.values, features.labels, features.meta["run"]
    x[:, :3] = np.exp(2 * x[:, :3] / x[:, :3].std(axis=0))
    x[[3, 40], 4] = -69
    scores = {}
    for spec in (estimator, f"{estimator}(tails=keep)"):
        predicted = cross_val_predict(pipeline(spec), x, y, groups=runs, cv=LeaveOneGroupOut())
        [scores[spec]] = scorer(features, build(spec)).scores([np.ones(5, dtype=bool)])
        assert scores[spec] == pytest.approx(balanced_accuracy_score(y, predicted))
    assert len(set(scores.values())) == 2
    kept = build(f"sfs(k=5, estimator={estimator}, tails=keep)").fit(features)
    assert kept.fitness_ == scores[f"{estimator}(tails=keep)"]
