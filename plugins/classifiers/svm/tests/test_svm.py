import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax
from sklearn.metrics import log_loss
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from eegloom import pipeline
from eegloom.plugin import build


@pytest.mark.parametrize("classes", [2, 4])
def test_labels_equal_scikit_learns(classes):
    rng = np.random.default_rng(0)
    y = rng.integers(classes, size=200)
    x = 1e3 * (rng.standard_normal((200, 4)) + np.eye(4)[y])
    peer = make_pipeline(StandardScaler(), SVC(C=2, class_weight="balanced", break_ties=True))
    expected = peer.fit(x[:100], y[:100]).predict(x[100:])
    assert np.array_equal(pipeline("svm(C=2)").fit(x[:100], y[:100]).predict(x[100:]), expected)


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
