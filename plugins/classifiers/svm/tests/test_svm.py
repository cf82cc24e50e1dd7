import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax
from sklearn.metrics import log_loss
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import eegloom_svm
from eegloom import pipeline
from eegloom.plugin import DataError, build


@pytest.mark.parametrize("classes", [2, 4])
def test_labels_equal_scikit_learns(classes):
    rng = np.random.default_rng(0)
    y = rng.integers(classes, size=200)
    x = 1e3 * (rng.standard_normal((200, 4)) + np.eye(4)[y])
    peer = make_pipeline(StandardScaler(), SVC(C=2, class_weight="balanced", break_ties=True))
    expected = peer.fit(x[:100], y[:100]).predict(x[100:])
    # An epoch within the solver's tolerance of a boundary may fall on either side.
    margins = peer.set_params(svc__decision_function_shape="ovo").decision_function(x[100:])
    is_clear = np.abs(margins).reshape(100, -1).min(axis=1) > 1e-3
    actual = pipeline("svm(C=2)").fit(x[:100], y[:100]).predict(x[100:])
    assert is_clear.sum() > 95
    assert np.array_equal(actual[is_clear], expected[is_clear])


def test_calibration_removes_confidence_in_noise():
    rng = np.random.default_rng(0)
    x, y = rng.standard_normal((400, 5)), np.arange(400) % 2
    plain, calibrated = (
        log_loss(y[200:], pipeline(spec).fit(x[:200], y[:200]).predict_proba(x[200:]))
        for spec in ("svm(C=10)", "svm(C=10, calibrate=True)")
    )
    assert calibrated == pytest.approx(np.log(2), abs=0.03)
    assert plain > 0.8


@pytest.mark.parametrize("classes", [2, 3, 5])
@pytest.mark.parametrize("kernel", ["rbf", "linear", "poly", "sigmoid"])
def test_probabilities_are_the_softmax_of_scikit_learns_decisions(kernel, classes):
    rng = np.random.default_rng(1)
    y = np.minimum(rng.integers(classes + 2, size=200), classes - 1)
    x = rng.standard_normal((200, 6)) + np.eye(6)[y]
    x[:, 5] = 7.3
    machine = SVC(kernel=kernel, degree=2, class_weight="balanced")
    peer = make_pipeline(StandardScaler(), machine).fit(x[:120], y[:120])
    decisions = peer.decision_function(x[120:])
    expected = softmax(decisions[:, None] * [-1, 1] if classes == 2 else decisions, axis=1)
    ours = pipeline(f"svm(kernel={kernel}, degree=2)").fit(x[:120], y[:120])
    assert_allclose(ours.predict_proba(x[120:]), expected, atol=2e-3)  # the solver's tolerance


def test_prediction_does_not_hold_the_whole_kernel_matrix():
    rng = np.random.default_rng(0)
    model = pipeline("svm").fit(rng.standard_normal((600, 2)), np.arange(600) % 2)
    x = rng.standard_normal((20_000, 2))
    model.predict(x)  # the first large job of a process also reserves room for temporaries
    tracemalloc.start()
    model.predict(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(x) * len(model.named_steps["svm"].support_vectors_) / 10


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("spec", ["svm", "svm(C=0.01)", "svm(C=50, gamma=2)", "svm(kernel=linear)"])
def test_the_quick_way_for_subsets_gives_the_labels_of_separate_fits(spec, classes):
    rng = np.random.default_rng(classes)
    y = np.minimum(rng.integers(classes + 2, size=150), classes - 1)
    x = 1e-6 * (rng.standard_normal((150, 8)) + np.eye(8)[y])
    x[:, 7] = 7.3
    rows = np.arange(150)
    folds = [(rows[rows % 3 != fold], rows[rows % 3 == fold]) for fold in range(3)]
    predict = build(spec).subset_predictor(x, y, folds)
    for columns in ([0], [1, 7], list(range(8))):
        part = x[:, columns]
        expected = [build(spec).fit(part[a], y[a]).predict(part[b]) for a, b in folds]
        # An epoch within the solver's tolerance of the boundary may fall on either side.
        assert np.sum(predict(np.array(columns)) != np.concatenate(expected)) <= 1


def test_epochs_of_little_weight_count_for_little():
    y = np.arange(120) % 2
    x = np.random.default_rng(0).standard_normal((120, 2)) + 4 * y[:, None]
    is_wrong = np.arange(120) < 80
    model = pipeline("svm").fit(x, y ^ is_wrong, sample_weight=np.where(is_wrong, 0.01, 1))
    assert model.score(x + 0.05, y) > 0.9


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("spec", ["svm", "svm(kernel=linear, C=5)"])
def test_libsvm_takes_over_from_a_kernel_too_large_to_keep(spec, classes, monkeypatch):
    rng = np.random.default_rng(0)
    y, weights = rng.integers(classes, size=600), rng.uniform(0.5, 2, 600)
    x = rng.standard_normal((600, 5)) + np.eye(5)[y]
    ours = pipeline(spec).fit(x, y, sample_weight=weights).predict_proba(x + 0.1)
    monkeypatch.setattr(eegloom_svm, "_MOST_PAIRED_EPOCHS", 100)
    libsvms = pipeline(spec).fit(x, y, sample_weight=weights).predict_proba(x + 0.1)
    # A pair's vote may turn for an epoch within the solver's tolerance of its boundary.
    assert np.mean(np.abs(ours - libsvms).max(axis=1) < 2e-3) > 0.995


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("kernel", ["rbf", "linear", "poly"])
def test_sensitivities_are_those_of_holding_each_feature_at_its_mean(kernel, classes):
    y = np.arange(90) % classes
    x = 5 * (np.random.default_rng(0).standard_normal((90, 4)) + np.eye(4)[y]) + 3
    model = build(f"svm(kernel={kernel}, tails=keep)").fit(x, y)
    expected = []
    for is_held in np.eye(4, dtype=bool):
        ratios = model.predict_proba(np.where(is_held, x.mean(axis=0), x)) / model.predict_proba(x)
        expected.append(np.log(ratios).var(axis=1).mean())
    assert_allclose(model.sensitivities(x), expected)


def test_a_kernel_that_overflows_is_refused():
    x = np.random.default_rng(0).standard_normal((20, 3))
    with pytest.raises(DataError, match="Lower gamma or degree"):
        build("svm(kernel=poly, gamma=100, degree=30)").fit(x, np.arange(20) % 2)


def test_it_fits_and_predicts_without_importing_scikit_learn():
    program = (
        "import sys, numpy; from eegloom.plugin import build; x = numpy.eye(6); "
        "build('svm').fit(x, [0, 1] * 3).predict(x); sys.exit('sklearn' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
