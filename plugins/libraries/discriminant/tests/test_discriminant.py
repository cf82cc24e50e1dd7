import numpy as np

from eegloom_discriminant import discriminants


def test_without_shrinkage_the_direction_is_fishers():
    codes = np.arange(200) % 2
    values = np.random.default_rng(0).standard_normal((200, 3)) + np.outer(codes, [1, 0, 2])
    one, other = values[codes == 0], values[codes == 1]
    within = (np.cov(one.T, bias=True) + np.cov(other.T, bias=True)) / 2
    expected = np.linalg.solve(within, other.mean(axis=0) - one.mean(axis=0))
    weights = discriminants(values, codes, 0)
    np.testing.assert_allclose(weights[1] - weights[0], expected, rtol=1e-6)
