import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from eegloom import pipeline


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize(
    ("width", "shrinkage"), [(1, "auto"), (8, "auto"), (200, "auto"), (8, 0), (200, 0.3)]
)
def test_probabilities_equal_scikit_learns(width, shrinkage, classes):
    rng = np.random.default_rng(width)
    y = rng.choice(classes, 120, p=np.arange(1, classes + 1) / sum(range(classes + 1)))
    x = (rng.standard_normal((120, width)) + rng.standard_normal((120, 1)) + 0.2 * y[:, None]) * 50
    peer = LinearDiscriminantAnalysis("lsqr", shrinkage, np.full(classes, 1 / classes))
    expected = make_pipeline(StandardScaler(), peer).fit(x[:80], y[:80]).predict_proba(x[80:])
    actual = pipeline(f"lda({shrinkage})").fit(x[:80], y[:80]).predict_proba(x[80:])
    assert_allclose(actual, expected, atol=1e-6)


@pytest.mark.parametrize("classes", [2, 3])
def test_coef_and_intercept_are_the_model_or_the_intercept_is_absent(classes):
    y = np.arange(120) % classes
    x = np.random.default_rng(0).normal(20, 1, (120, 3)) + y[:, None]
    for spec, values in [("lda", x), ("lda(tails=keep)", np.exp(x))]:
        model = pipeline(spec).fit(values, y)
        step = model.named_steps["lda"]
        expected = softmax(values @ step.coef_.T + step.intercept_, axis=1)
        assert_allclose(model.predict_proba(values), expected, atol=1e-9)
    with pytest.raises(AttributeError, match="tails=keep"):
        pipeline("lda").fit(np.exp(x), y).named_steps["lda"].intercept_  # noqa: B018


def test_a_few_flat_windows_do_no_harm():
    y = np.arange(400) % 2
    x = np.random.default_rng(0).normal(3, 0.2, (400, 4))
    x[:, 0] += 1.5 * y
    x[[30, 131, 232, 333], 0] = -69.08
    assert pipeline("lda").fit(x[:300], y[:300]).score(x[300:], y[300:]) >= 0.98
    assert pipeline("lda(tails=keep)").fit(x[:300], y[:300]).score(x[300:], y[300:]) < 0.8


def test_weights_count_as_repeats_do():
    rng, y = np.random.default_rng(0), np.arange(90) % 3
    x, weights = rng.standard_normal((90, 4)) + y[:, None], rng.integers(4, size=90)
    priors = np.bincount(y, weights) / np.bincount(y, weights > 0)
    repeated = pipeline("lda(0)").fit(x.repeat(weights, axis=0), y.repeat(weights))
    expected = repeated.predict_proba(x) * priors
    actual = pipeline("lda(0)").fit(x, y, sample_weight=weights).predict_proba(x)
    assert_allclose(actual, expected / expected.sum(axis=1, keepdims=True), atol=1e-7)
