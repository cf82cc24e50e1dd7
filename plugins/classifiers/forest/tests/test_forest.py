import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import median_abs_deviation
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.metrics import recall_score

from eegloom import pipeline


@pytest.mark.parametrize(
    ("splits", "kind"), [("best", RandomForestClassifier), ("random", ExtraTreesClassifier)]
)
@pytest.mark.parametrize(("classes", "depth", "leaf"), [(2, None, 1), (3, 4, 3)])
def test_probabilities_equal_scikit_learns_on_equal_classes(splits, kind, classes, depth, leaf):
    y = np.arange(3000) % classes
    x = 1e-9 * (np.random.default_rng(0).standard_normal((3000, 9)) + np.eye(9)[y])
    z = (x - np.median(x[:120], axis=0)) / median_abs_deviation(x[:120])
    peer = kind(15, max_depth=depth, min_samples_leaf=leaf, random_state=0).fit(z[:120], y[:120])
    ours = pipeline(f"forest(15, {depth}, {leaf}, {splits})").fit(x[:120], y[:120])
    assert_allclose(ours.predict_proba(x), peer.predict_proba(z), atol=1e-12)
    assert_allclose(ours.named_steps["forest"].importances_, peer.feature_importances_)


def test_a_rare_class_is_found_as_often_as_a_common_one():
    y = np.arange(3000) % 10 == 0
    x = np.random.default_rng(0).standard_normal((3000, 9)) + 0.6 * y[:, None]
    predicted = pipeline("forest(50)").fit(x[:1000], y[:1000]).predict(x[1000:])
    assert recall_score(y[1000:], predicted, average=None).min() > 0.7


def test_a_spike_does_not_hide_the_other_values():
    y = np.arange(100) % 2
    x = np.random.default_rng(0).random((100, 1)) + 2 * y[:, None]
    x[1] = 1e12
    assert pipeline("forest(10)").fit(x[:50], y[:50]).score(x[50:], y[50:]) == 1


def test_trees_with_nothing_to_split_give_even_odds():
    model = pipeline("forest(5, splits=random)").fit(np.ones((8, 2)), np.arange(8) < 2)
    assert_allclose(model.predict_proba(np.eye(2)), 0.5)


def test_epochs_of_little_weight_count_for_little():
    y = np.arange(120) % 2
    x = np.random.default_rng(0).standard_normal((120, 2)) + 4 * y[:, None]
    is_wrong = np.arange(120) < 80
    model = pipeline("forest(30, min_leaf=8)").fit(
        x, y ^ is_wrong, sample_weight=np.where(is_wrong, 0.01, 1)
    )
    assert model.score(x + 0.05, y) > 0.9
