import numpy as np

from eegloom_covariance import (
    covariances,
    mean_covariance,
    packed_covariances,
    traces,
    unpacked,
    variances,
    whitener,
)

EPOCHS = np.random.default_rng(0).standard_normal((5, 4, 50)) + 100


def test_covariances_are_numpys():
    np.testing.assert_allclose(covariances(EPOCHS), [np.cov(x, bias=True) for x in EPOCHS])


def test_the_whitener_keeps_to_the_rank():
    covariance = mean_covariance(EPOCHS - EPOCHS.mean(axis=1, keepdims=True))
    columns = whitener(covariance)
    np.testing.assert_allclose(columns.T @ covariance @ columns, np.eye(3), atol=1e-10)


def test_packed_covariances_give_the_same_matrices_traces_and_variances():
    triangles, matrices = packed_covariances(EPOCHS, 2, 3), covariances(EPOCHS, 2, 3)
    filters = np.random.default_rng(1).standard_normal((3, 8))
    np.testing.assert_allclose(unpacked(triangles), matrices)
    np.testing.assert_allclose(traces(triangles), np.trace(matrices, axis1=1, axis2=2))
    expected = (filters @ np.hstack([EPOCHS[..., 3:], EPOCHS[..., :-3]])).var(axis=-1)
    np.testing.assert_allclose(variances(filters, triangles), expected)
