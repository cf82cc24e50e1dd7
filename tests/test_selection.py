"""What holds for every selector, whichever plugin it is in."""

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import eegloom
from eegloom import EegloomWarning, FeatureSet
from eegloom.plugin import Column, DataError, build, hookimpl
from eegloom.testing import example_features
from eegloom_subsets import SubsetScorer
from tests.benchmarks.selection import SEARCHES, every_subset, fourteen_channels

RANKERS = ["anova", "ttest", "fisher", "mutual_info", "info_gain", "one_r", "relieff", "mrmr"]
WITH_K = [f"{name}(k={{}})" for name in [*RANKERS, "sfs", "rfe", "lasso"]]
WITH_K += ["importance(k={}, n_trees=20)"]
SMALL = {"annealing": "moves=15", "tabu": "moves=12"}
LIMITED = [
    f"{name}({SMALL.get(name, 'population=40')}, generations=8, max_features={{}})"
    for name in SEARCHES
]
CALLS = [*WITH_K, *LIMITED, "stepwise_lda(max_features={})", "cfs", "consistency"]

every_selector = pytest.mark.parametrize("call", CALLS, ids=lambda call: call.split("(")[0])


def selector(call, count, **parameters):
    return build(call.format(count), random_state=0).set_params(**parameters)


def planted():
    """Three bands on five channels. Only beta on channels b and d differs between classes."""
    columns = [Column("x", b, "", (c,)) for b in ("alpha", "beta", "gamma") for c in "abcde"]
    x, y = np.random.default_rng(0).standard_normal((150, 15)), np.arange(150) % 3
    x[:, [6, 8]] += 5 * np.array([[0, 0], [1, 0], [0, 1]])[y]
    return FeatureSet(x, columns, y)


@every_selector
@pytest.mark.parametrize(
    ("by", "expected"),
    [("feature", ["x.beta@b", "x.beta@d"]), ("channel", ["b", "d"]), ("band", ["beta"])],
)
def test_what_was_planted_is_recovered(call, by, expected):
    features = planted()
    step = selector(call, len(expected), by=by).fit(features)
    assert step.selected_ == expected
    assert step.candidates_[step.scores_.argmax()] in expected
    columns = np.sort(np.concatenate([features.groups(by)[name] for name in expected]))
    assert step.transform(features).names == [features.names[place] for place in columns]


@every_selector
def test_what_predicts_a_continuous_target_is_recovered_in_any_unit(call):
    x = np.random.default_rng(0).standard_normal((200, 9))
    y = x[:, 2] - x[:, 5] + 0.2 * x[:, 8]
    step = selector(call, 2).fit(x[:, :8], 1e-6 * (y + 50))
    assert {"x2", "x5"} <= set(step.selected_)
    if call != "consistency":  # it keeps adding until the quartiles are all but told apart
        assert len(step.selected_) == 2
    ages = np.round(50 + 5 * y)
    told = selector(call, 2, target="continuous").fit(x[:, :8], ages)
    assert {"x2", "x5"} <= set(told.selected_)


@pytest.mark.parametrize(
    "call", ["anova(k=4)", "lasso(k=4)", "sfs(k=4)", "rfe(4, estimator=ridge)"]
)
def test_a_continuous_target_of_noise_is_not_predicted(call):
    noise = np.random.default_rng(0).standard_normal((60, 41))
    features = FeatureSet(noise[:, 1:], None, noise[:, 0])
    assert eegloom.evaluate(features, f"{call} | ridge", cv=3).scores["correlation"] < 0.3


@pytest.mark.parametrize("continuous", [False, True])
def test_a_search_by_information_finds_features_that_matter_only_together(continuous):
    x = np.random.default_rng(0).standard_normal((200, 8))
    y = x[:, 2] * x[:, 5]
    step = build("ga(20, generations=8, fitness=mutual_info)", random_state=0)
    assert step.fit(x, y if continuous else y > 0).selected_ == ["x2", "x5"]


@every_selector
def test_the_feature_of_a_rare_class_is_found(call):
    rng = np.random.default_rng(0)
    y, x = rng.permutation(np.arange(400) < 16), rng.standard_normal((400, 15))
    x[:, 11] += 2.5 * y
    step = selector(call, 2).fit(x, y)
    assert "x11" in step.selected_
    assert step.scores_.argmax() == 11


def test_consistency_keeps_only_the_perfect_feature_of_a_rare_class():
    rng = np.random.default_rng(0)
    y, x = rng.permutation(np.arange(600) < 24), rng.standard_normal((600, 30))
    x[:, 17] += 10 * y
    assert build("consistency").fit(x, y).selected_ == ["x17"]


@every_selector
def test_the_features_of_twelve_classes_are_found(call):
    y, x = np.arange(240) % 12, np.random.default_rng(0).standard_normal((240, 10))
    x[:, [3, 8]] += 5 * np.column_stack([y % 4, y // 4])
    assert selector(call, 2).fit(x, y).selected_ == ["x3", "x8"]


@pytest.mark.slow
@every_selector
def test_it_scores_chance_on_noise_wide_enough_to_flatter_a_leak(call):
    noise = np.random.default_rng(0).standard_normal((60, 80))
    features = FeatureSet(noise, None, np.arange(60) % 2)
    spec = f"{call.format(6)} | lda".replace("generations=8", "generations=3")
    assert eegloom.evaluate(features, spec, cv=3).scores["roc_auc"] < 0.68


@every_selector
def test_it_works_on_a_plain_table_in_scikit_learn(call):
    x, y = planted().values, planted().labels
    model = make_pipeline(selector(call, 2), LogisticRegression()).fit(x[:90], y[:90])
    assert model.score(x[90:], y[90:]) > 0.9
    assert {"x6", "x8"} <= set(model[:-1].get_feature_names_out())


@every_selector
def test_constant_columns_come_last(call):
    x = np.random.default_rng(0).standard_normal((40, 6))
    x[:, :4] = 7.3
    step = selector(call, 2).fit(x, np.arange(40) % 2)
    assert set(step.selected_) <= {"x4", "x5"}
    assert np.isfinite(step.scores_).all()


@every_selector
def test_a_class_with_fewer_epochs_than_folds_is_enough(call):
    x = np.random.default_rng(0).standard_normal((20, 4))
    x[:2, 2] += 20
    assert 1 <= len(selector(call, 2).fit(x, np.arange(20) < 2).selected_) <= 4


@pytest.mark.parametrize("call", WITH_K)
def test_a_k_larger_than_the_table_keeps_all_with_a_warning(call):
    with pytest.warns(EegloomWarning, match="k=50, but there are 12 features"):
        assert selector(call, 50).fit(example_features()).support_.all()
    assert selector(call, 0.25).fit(example_features()).support_.sum() == 3


@pytest.mark.parametrize("call", ["sfs", "rfe", *LIMITED])
def test_a_search_copes_with_one_column_and_refuses_what_it_cannot_score(call):
    x, y = np.arange(20.0)[:, None], np.arange(20) % 2
    assert selector(call, 50).fit(x, y).selected_ == ["x0"]
    with pytest.raises(DataError, match="has one epoch"):
        selector(call, 2).fit(x, np.arange(20) == 0)
    with pytest.raises(DataError, match="Every feature is constant"):
        selector(call, 2).fit(0 * x, y)


@pytest.mark.parametrize("spec", ["ga(population=10, patience=2)", "sfs", "rfe"])
def test_progress_is_reported_and_ends_once_even_on_an_early_stop(spec):
    ends = []

    class Observer:
        @hookimpl
        def eegloom_progress(self, task, done, total):
            ends.append(done == total)

    eegloom.registry.register(observer := Observer())
    try:
        build(spec, random_state=0).fit(example_features())
    finally:
        eegloom.registry.unregister(observer)
    assert len(ends) > 2
    assert ends == [False] * (len(ends) - 1) + [True]


@pytest.fixture(scope="module")
def exhaustive():
    subsets, scores = every_subset(fourteen_channels(0)).seen()
    return dict(zip(map(np.ndarray.tobytes, subsets), scores, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("name", SEARCHES)
def test_on_14_channels_it_finds_what_exhaustive_search_finds(name, exhaustive, monkeypatch):
    monkeypatch.setattr(SubsetScorer, "_score", lambda _, key: exhaustive[key])  # to save time
    step = build(f"{name}(by=channel)", random_state=0).fit(fourteen_channels(0))
    assert step.history_["best"][-1] == max(exhaustive.values())
