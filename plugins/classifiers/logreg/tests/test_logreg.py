import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from eegloom import FeatureSet, pipeline


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("width", [4, 300])
def test_probabilities_equal_scikit_learns(width, classes):
    rng = np.random.default_rng(0)
    y = np.minimum(rng.integers(classes + 2, size=150), classes - 1)
    x = 1e-6 * (rng.standard_normal((150, width)) + np.eye(width)[y])
    peer = make_pipeline(StandardScaler(), LogisticRegression(C=0.3, class_weight="balanced"))
    actual = pipeline("logreg(C=0.3)").fit(x[:100], y[:100]).predict_proba(x[100:])
    assert_allclose(actual, peer.fit(x[:100], y[:100]).predict_proba(x[100:]), atol=1e-8)


def test_the_penalty_is_chosen_heavy_for_noise_and_light_for_a_clear_difference():
    x, y = np.random.default_rng(0).standard_normal((90, 10)), np.arange(90) % 2
    noise, clear = (
        pipeline("logreg(C=auto)").fit(x + gap * y[:, None], y).named_steps["logreg"].C_
        for gap in (0, 4)
    )
    assert noise <= 0.01
    assert clear >= 10


@pytest.mark.parametrize("width", [1, 6, 300])
def test_ridge_equals_scikit_learns(width):
    rng = np.random.default_rng(0)
    x = 50 * rng.standard_normal((90, width)) + 4200
    y = x[:, 0] / 50 + rng.standard_normal(90)
    expected = make_pipeline(StandardScaler(), Ridge(3)).fit(x[:60], y[:60]).predict(x[60:])
    assert_allclose(pipeline("ridge(3)").fit(x[:60], y[:60]).predict(x[60:]), expected)


def test_ridge_chooses_its_penalty_by_leaving_out_runs():
    rng, runs = np.random.default_rng(0), np.arange(90) % 3
    x = rng.standard_normal((90, 20)) + rng.standard_normal((3, 20))[runs]
    y = x[:, 0] + rng.standard_normal(90) + runs

    def error(alpha):
        peer = make_pipeline(StandardScaler(), Ridge(alpha))
        return np.sum((cross_val_predict(peer, x, y, groups=runs, cv=LeaveOneGroupOut()) - y) ** 2)

    fitted = pipeline("ridge").fit(FeatureSet(x, labels=y, meta={"run": runs}))
    assert fitted.named_steps["ridge"].alpha_ == min(np.logspace(-2, 7, 19), key=error)


def test_weights_and_intercepts_are_those_of_scikit_learn():
    rng, y = np.random.default_rng(0), np.arange(90) % 2
    x, weights = rng.standard_normal((90, 3)) + y[:, None] + 20, rng.uniform(0.1, 3, 90)
    scaler = StandardScaler().fit(x)
    z = scaler.transform(x)

    step = pipeline("logreg").fit(x, y, sample_weight=weights).named_steps["logreg"]
    expected = LogisticRegression().fit(z, y, weights).decision_function(z)
    assert_allclose(np.diff(x @ step.coef_.T + step.intercept_).ravel(), expected, atol=5e-3)

    target = x[:, 0] + rng.standard_normal(90)
    step = pipeline("ridge(3)").fit(x, target, sample_weight=weights).named_steps["ridge"]
    assert_allclose(x @ step.coef_ + step.intercept_, Ridge(3).fit(z, target, weights).predict(z))


@pytest.mark.parametrize("width", [5, 80])
def test_ridge_with_hardly_any_penalty_gives_the_least_weights_that_fit(width):
    rng = np.random.default_rng(0)
    x, y = np.tile(rng.standard_normal((40, width)), 2), rng.standard_normal(40)
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    ridge = pipeline("ridge(alpha=1e-13, tails=keep)").fit(x, y).named_steps["ridge"]
    assert_allclose(ridge.coef_, np.linalg.lstsq(x, y - y.mean(), rcond=1e-10)[0], atol=1e-8)
