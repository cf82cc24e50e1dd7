import antropy
import numpy as np
from scipy import stats
from statsmodels.regression.linear_model import burg

from tests.benchmarks.speed import Case, rows


def _hjorth(signal):
    return antropy.hjorth_params(signal.data, axis=-1)


def _moments(signal):
    return [each(signal.data, axis=-1) for each in (np.mean, np.std, stats.skew, stats.kurtosis)]


CASES = [
    Case("hjorth", "antropy", _hjorth, 10),
    Case("stats(measures=[mean, std, skewness, kurtosis])", "SciPy", _moments, 8),
    Case("ar(order=6)", "statsmodels", lambda s: [burg(x, 6) for x in rows(s)], 34, epochs=40),
]
