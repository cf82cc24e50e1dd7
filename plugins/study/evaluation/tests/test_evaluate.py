import time
import weakref

import numpy as np
import pytest
from sklearn import metrics
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict, cross_validate

from eegloom import FeatureSet, compare, evaluate, pipeline, plugin
from eegloom._pipeline import precompute
from eegloom.testing import example_signal


def _table(classes):
    rng = np.random.default_rng(classes)
    labels = rng.choice(classes, 180, p=np.arange(2, classes + 2) / sum(range(2, classes + 2)))
    values = rng.standard_normal((180, 4)) + np.eye(4)[labels]
    return FeatureSet(values, labels=labels, meta={"run": np.arange(180) % 3})


@pytest.mark.parametrize("classes", [2, 3])
def test_scores_equal_scikit_learns(classes):
    table = _table(classes)
    arguments = {"groups": table.meta["run"], "cv": LeaveOneGroupOut()}
    scoring = {
        "balanced_accuracy": "balanced_accuracy",
        "accuracy": "accuracy",
        "roc_auc": "roc_auc_ovr",
        "kappa": metrics.make_scorer(metrics.cohen_kappa_score),
    }
    model, x, y = pipeline("linear"), table.values, table.labels
    expected = cross_validate(model, x, y, scoring=scoring, **arguments)
    predicted = cross_val_predict(model, x, y, **arguments)
    result = evaluate(table, "linear")
    assert result.scores == pytest.approx({k: expected[f"test_{k}"].mean() for k in scoring})
    assert np.array_equal(result.confusion, metrics.confusion_matrix(y, predicted))
    precision, recall, *_ = metrics.precision_recall_fscore_support(y, predicted)
    assert list(result.precision.values()) == pytest.approx(precision)
    assert list(result.recall.values()) == pytest.approx(recall)
    assert result.chance["balanced_accuracy"] == pytest.approx(1 / classes)


def test_a_continuous_target_is_scored_by_rmse_and_correlation():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((2000, 1))
    result = evaluate(FeatureSet(x, labels=4 * x[:, 0] + 3 * rng.standard_normal(2000)), "line")
    assert result.scores == pytest.approx({"rmse": 3, "correlation": 0.8}, rel=0.05)


def test_selection_inside_the_folds_finds_nothing_in_noise():
    noise = FeatureSet(np.random.default_rng(0).standard_normal((100, 3000)), labels=[0, 1] * 50)
    leaked = noise.select(pipeline("gap(k=20)").fit(noise).named_steps["gap"].support_)
    assert evaluate(leaked, "linear").scores["roc_auc"] > 0.85
    assert evaluate(noise, "gap(k=20) | linear").scores["roc_auc"] < 0.65


def test_what_does_not_learn_is_computed_once_with_the_same_result(registry):
    calls = []

    @registry.add
    @plugin.extractor
    def counted(x):
        calls.append(len(x))
        return x.std(axis=-1)

    signal = example_signal(48)
    specs = ["gain | counted | linear", "gain | (spread | gap(k=2)) + counted | linear"]
    results = compare(signal, specs)
    assert sum(calls) == 48 * 8
    for spec, result in zip(specs, results, strict=True):
        fold = result.folds[0]
        alone = pipeline(spec).fit(signal[np.setdiff1d(np.arange(48), fold.test)])
        assert fold.output == pytest.approx(alone.predict_proba(signal[fold.test]))


def test_each_subject_can_be_evaluated_alone():
    signal = example_signal(96)
    subjects = np.arange(96) // 2 % 2
    swapped = np.where(subjects, signal.labels[::-1], signal.labels)
    signal = signal.replace(labels=swapped, meta=signal.meta | {"subject": subjects})
    within = evaluate(signal, "spread | linear", per_subject=True)
    assert [scores["roc_auc"] for scores in within.subjects.values()] == [1, 1]
    assert evaluate(signal, "spread | linear").scores["roc_auc"] == 0


def test_given_rows_are_shared_out_among_the_subjects():
    signal, rows = example_signal(96), np.arange(96)
    signal = signal.replace(meta={"subject": rows // 48})
    late = rows % 48 >= 32
    result = evaluate(signal, "spread | linear", [(rows[~late], rows[late])], per_subject=True)
    assert [(f.subject, f.trained, f.test[0]) for f in result.folds] == [
        ("0", 32, 32),
        ("1", 32, 80),
    ]


def test_a_plain_array_takes_its_labels_as_an_argument():
    signal = example_signal(48)
    model = pipeline("spread | linear", sfreq=128)
    result = evaluate(signal.data, model, labels=signal.labels)
    assert (result.scores["roc_auc"], result.duration) == (1, 2)


def test_old_results_are_forgotten(monkeypatch):
    monkeypatch.setattr(precompute, "_KEPT_BYTES", 0)
    shared = precompute.Precomputer(example_signal())
    chains = (
        shared.precompute(plugin.build(f"gain({n}) | pieces(features=spread | gap)"))
        for n in range(2, 9)
    )
    alive = [weakref.ref(chain.data.data) for chain in chains]
    assert [each() is not None for each in alive] == [False] * 5 + [True] * 2


def test_times_include_the_shared_steps(registry, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])

    @registry.add
    @plugin.preprocessor
    def slow(signal):
        clock[0] += len(signal)  # a second an epoch
        return signal

    specs = ["slow | spread + ends | linear", "slow | spread | linear"]
    for result in compare(example_signal(48), specs, n_jobs=1):
        assert (result.fit_time, result.predict_time) == (32, 1)
