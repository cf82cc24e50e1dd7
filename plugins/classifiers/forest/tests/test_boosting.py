import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import recall_score

from eegloom import EegloomError, load_model, pipeline, save_model


@pytest.mark.slow
@pytest.mark.parametrize("classes", [2, 3])
def test_probabilities_equal_scikit_learns(classes):
    y = np.arange(3000) % classes
    x = 1e-9 * (np.random.default_rng(0).standard_normal((3000, 9)) + np.eye(9)[y])
    peer = HistGradientBoostingClassifier(
        max_iter=12,
        max_depth=4,
        l2_regularization=1,
        max_features=0.3,
        max_bins=63,
        random_state=0,
    ).fit(x[:300], y[:300])
    ours = pipeline("boosting(12)").fit(x[:300], y[:300])
    assert_allclose(ours.predict_proba(x), peer.predict_proba(x), atol=1e-9)
    assert ours.named_steps["boosting"].importances_[:classes].sum() > 0.7


def test_a_rare_class_is_found_nearly_as_often_as_a_common_one():
    y = np.arange(3000) % 10 == 0
    x = np.random.default_rng(0).standard_normal((3000, 9)) + 0.6 * y[:, None]
    predicted = pipeline("boosting").fit(x[:1000], y[:1000]).predict(x[1000:])
    assert recall_score(y[1000:], predicted, average=None).min() > 0.65


def test_a_rare_class_is_not_lost_in_a_wide_table():
    y = np.arange(3300) % 10 == 0
    x = np.random.default_rng(1).standard_normal((3300, 60)) + 0.25 * y[:, None]
    predicted = pipeline("boosting").fit(x[:300], y[:300]).predict(x[300:])
    assert recall_score(y[300:], predicted, average=None).min() > 0.5  # class weights give 0.14


def test_a_class_of_one_epoch_can_be_fitted():
    y = np.array([0] * 15 + [1] * 14 + [2])
    x = np.random.default_rng(0).random((30, 2)) + 3 * y[:, None]
    assert pipeline("boosting(20)").fit(x, y).predict(x)[[0, 29]].tolist() == [0, 2]


def test_a_dozen_epochs_are_enough_to_split():
    y = np.arange(100) % 2
    x = np.random.default_rng(0).random((100, 1)) + 3 * y[:, None]
    x[1] = 1e12
    assert pipeline("boosting(20)").fit(x[:12], y[:12]).score(x[12:], y[12:]) == 1


def test_trees_with_nothing_to_split_give_even_odds():
    model = pipeline("boosting(5)").fit(np.ones((8, 2)), np.arange(8) < 2)
    assert_allclose(model.predict_proba(np.eye(2)), 0.5, atol=1e-6)


@pytest.mark.parametrize("name", ["boosting", "forest"])
@pytest.mark.parametrize(
    ("array", "value"), [("children_", 0), ("children_", 10**6), ("feature_", 2), ("roots_", -5)]
)
def test_a_damaged_tree_is_refused_when_it_is_loaded(tmp_path, name, array, value):
    y = np.arange(40) % 2
    model = pipeline(f"{name}(3)").fit(np.column_stack([y, -y]), y)
    getattr(model.named_steps[name], array)[0] = value
    save_model(model, tmp_path / "m.model")
    with pytest.raises(EegloomError, match="damaged"):
        load_model(tmp_path / "m.model")
