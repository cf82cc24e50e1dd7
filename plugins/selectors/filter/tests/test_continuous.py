import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import linregress
from sklearn.feature_selection import f_regression, mutual_info_regression

from eegloom.plugin import build

X = np.random.default_rng(0).standard_normal((200, 6))
Y = 40 + 3 * X[:, 0] - X[:, 1] + 2 * X[:, 5]


def scores(name, x=X, y=Y):
    return build(f"{name}(k=1)").fit(x, y).scores_


def test_the_scores_of_a_straight_line_equal_scikit_learns_and_scipys():
    lines = [linregress(column, Y) for column in X.T]
    assert_allclose(scores("anova"), f_regression(X, Y)[0])
    assert_allclose(scores("ttest"), [abs(line.slope) / line.stderr for line in lines])
    assert_allclose(scores("fisher"), [line.rvalue**2 / (1 - line.rvalue**2) for line in lines])
    assert_allclose(scores("mutual_info"), mutual_info_regression(X, Y, random_state=0), atol=5e-3)


def test_rrelieff_equals_its_definition():
    x, y = X[:30], Y[:30]
    apart, gaps = abs(x[:, None] - x) / np.ptp(x, axis=0), abs(y[:, None] - y) / np.ptp(y)
    pairs = np.arange(30).repeat(10), apart.sum(axis=2).argsort(axis=1)[:, 1:11].ravel()
    target, feature, both = (
        gaps[pairs].mean(),
        apart[pairs].mean(0),
        gaps[pairs] @ apart[pairs] / 300,
    )
    assert_allclose(scores("relieff", x, y), both / target - (feature - both) / (1 - target))


@pytest.mark.parametrize("continuous", [False, True])
def test_joint_information_passes_over_a_repeat_for_what_adds_to_the_first(continuous):
    x = X.copy()
    x[:, 1] = x[:, 0] + 0.05 * x[:, 1]
    y = 2 * x[:, 0] + x[:, 4]
    y = y if continuous else y > 0
    assert build("mutual_info(k=2)").fit(x, y).selected_ == ["x0", "x1"]
    assert build("mutual_info(k=2, joint=True)").fit(x, y).selected_[1] == "x4"
