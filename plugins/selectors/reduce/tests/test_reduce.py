import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.preprocessing import MinMaxScaler, RobustScaler, StandardScaler, scale

from eegloom import EegloomWarning, pipeline
from eegloom.plugin import DataError, build

RNG = np.random.default_rng(0)
Y = np.arange(120) % 4
X = (RNG.standard_normal((120, 8)) + RNG.standard_normal((4, 8))[Y]) @ RNG.random((8, 8)) + 50


@pytest.mark.parametrize(
    ("method", "peer"),
    [("standard", StandardScaler), ("robust", RobustScaler), ("minmax", MinMaxScaler)],
)
def test_scale_equals_scikit_learn(method, peer):
    x = np.column_stack([X, np.full(120, 7.3)])
    actual = pipeline(f"scale({method})").fit(x[:80]).transform(x[80:])
    assert_allclose(actual, peer().fit(x[:80]).transform(x[80:]), atol=1e-10)


@pytest.mark.parametrize("standardise", [True, False])
@pytest.mark.parametrize("count", [3, 0.99])
def test_pca_equals_scikit_learn(count, standardise):
    step, peer = build(f"pca({count}, {standardise})"), PCA(count)
    expected = peer.fit_transform(scale(X) if standardise else X)
    assert_allclose(step.fit_transform(X), expected, atol=1e-7)
    assert_allclose(step.explained_, peer.explained_variance_ratio_)
    assert step.get_feature_names_out()[0] == "pca.c1"


def test_feature_ica_recovers_mixed_sources():
    rng = np.random.default_rng(0)
    sources = np.column_stack(
        [rng.laplace(size=2000), rng.random(2000), rng.exponential(size=2000)]
    )
    found = pipeline("feature_ica(3)").fit_transform(sources @ rng.standard_normal((3, 6)))
    assert np.abs(np.corrcoef(sources.T, found.T)[:3, 3:]).max(axis=1).min() > 0.99
    assert_allclose(np.cov(found.T, ddof=0), np.eye(3), atol=1e-9)


def test_lda_projection_equals_scikit_learn():
    step, peer = build("lda_projection(shrinkage=0)"), LinearDiscriminantAnalysis("eigen")
    actual, expected = step.fit_transform(X, Y), peer.fit_transform(X, Y)
    assert_allclose(np.abs(actual), np.abs(expected - expected.mean(axis=0)), atol=1e-4)
    assert_allclose(step.explained_, peer.explained_variance_ratio_, atol=1e-6)


@pytest.mark.parametrize("name", ["pca", "feature_ica", "lda_projection"])
def test_no_more_components_are_given_than_the_data_has(name):
    with pytest.warns(EegloomWarning, match="allows only 2"):
        assert build(f"{name}(5)").fit_transform(X[:, [0, 1, 0, 1]], Y).shape == (120, 2)
    with pytest.raises(DataError, match="do not vary"):
        build(name).fit(np.full((120, 3), 7.3), Y)


def test_pca_of_more_features_than_epochs_equals_scikit_learn():
    x = np.random.default_rng(1).standard_normal((20, 60))
    actual = pipeline("pca(n_components=19, tails=keep)").fit_transform(x)
    assert_allclose(np.abs(actual), np.abs(PCA(19).fit_transform(scale(x))), atol=1e-8)
