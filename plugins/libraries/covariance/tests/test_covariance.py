import numpy as np

from eegloom_covariance import covariances, mean_covariance, whitener

EPOCHS = np.random.default_rng(0).standard_normal((5, 4, 50)) + 100


def test_covariances_are_numpys():
    np.testing.assert_allclose(covariances(EPOCHS), [np.cov(x, bias=True) for x in EPOCHS])


def test_the_whitener_keeps_to_the_rank():
    covariance = mean_covariance(EPOCHS - EPOCHS.mean(axis=1, keepdims=True))
    columns = whitener(covariance)
    np.testing.assert_allclose(columns.T @ covariance @ columns, np.eye(3), atol=1e-10)
