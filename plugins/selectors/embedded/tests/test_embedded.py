import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import MultiTaskLasso
from sklearn.preprocessing import scale
from statsmodels.api import OLS, add_constant

from eegloom.plugin import SpecError, build


def table(classes, seed=0, epochs=120, width=12):
    rng, y = np.random.default_rng(seed), np.arange(epochs) % classes
    x = rng.standard_normal((epochs, width)) + 0.5 * rng.standard_normal((epochs, 1))
    x[np.arange(epochs), y] += 1.5
    return x, y


@pytest.mark.parametrize("classes", [2, 3])
def test_lasso_has_scikit_learns_weights_at_its_penalty(classes):
    x, y = table(classes)
    step = build(f"lasso(k={classes})").fit(x * 1e-6 + 1, y)
    targets = np.eye(classes)[y][:, classes == 2 :]
    weights = MultiTaskLasso(step.penalty_, tol=1e-8).fit(scale(x), targets).coef_
    assert_allclose(step.scores_, np.linalg.norm(weights, axis=0), atol=1e-4)
    assert np.flatnonzero(step.support_).tolist() == list(range(classes))


def test_lasso_chooses_a_sparse_penalty_with_more_features_than_epochs_and_a_rare_class():
    x, _ = table(2, epochs=100, width=150)
    y = np.arange(100) % 5 == 0
    x[:, 7:9] += 2.5 * y[:, None]
    step = build("lasso").fit(x, y)
    assert set(step.scores_.argsort()[-2:]) == {7, 8}
    assert step.support_.sum() < 20


def stepwise_regression(x, y):
    def p_values(columns):
        return OLS(y, add_constant(x[:, columns])).fit().pvalues[1:]

    kept = []
    while True:
        entering = {c: p_values([*kept, c])[-1] for c in range(x.shape[1]) if c not in kept}
        if kept and p_values(kept).max() > 0.15:
            kept.pop(p_values(kept).argmax())
        elif min(entering.values()) < 0.1:
            kept.append(min(entering, key=entering.get))
        else:
            return sorted(kept)


@pytest.mark.parametrize("seed", range(3))
def test_stepwise_lda_equals_stepwise_regression_in_statsmodels(seed):
    x, y = table(2, seed)
    x[:, 11] = x[:, 1] - x[:, 0] + 0.5 * x[:, 11]  # enters first, and may then have to leave
    kept, step = stepwise_regression(x, y), build("stepwise_lda").fit(x, y)
    assert np.flatnonzero(step.support_).tolist() == kept
    t = OLS(y, add_constant(x[:, kept])).fit().tvalues[1:]
    assert_allclose(step.scores_[kept], t**2, rtol=1e-6)


def test_stepwise_lda_with_three_classes_tests_wilks_lambda():
    x, y = table(3)
    step = build("stepwise_lda(max_features=3)").fit(x, y)
    within = x - np.array([x[y == code].mean(axis=0) for code in range(3)])[y]

    def wilks(count):
        return np.linalg.det(np.cov(within.T[:count])) / np.linalg.det(np.cov(x.T[:count]))

    assert step.selected_ == ["x0", "x1", "x2"]
    assert step.scores_[2] == pytest.approx((wilks(2) / wilks(3) - 1) * (120 - 3 - 2) / 2)


def test_stepwise_lda_takes_one_copy_of_a_perfect_feature():
    x, y = table(2)
    x[:, 4] = x[:, 6] = y
    assert build("stepwise_lda").fit(x, y).selected_ in (["x4"], ["x6"])
    with pytest.raises(SpecError, match="below enter"):
        build("stepwise_lda(remove=0.01)")


def test_importance_finds_an_interaction_in_any_unit():
    x = np.random.default_rng(0).standard_normal((300, 6))
    step = build("importance(k=2, n_trees=40)").fit(x * 1e-12, x[:, 1] * x[:, 4] > 0)
    assert step.selected_ == ["x1", "x4"]


def test_for_a_continuous_target_they_are_the_lasso_and_stepwise_regression():
    x, _ = table(2, width=13)
    x, y = x[:, :12], 40 + x[:, 3] - 0.5 * x[:, 7] + x[:, 12]
    assert np.flatnonzero(build("stepwise_lda").fit(x, y).support_).tolist() == (
        stepwise_regression(x, y)
    )
    step = build("lasso(k=2)").fit(x, y)
    weights = MultiTaskLasso(step.penalty_, tol=1e-8).fit(scale(x), scale(y)[:, None]).coef_
    assert_allclose(step.scores_, abs(weights[0]), atol=1e-4)


@pytest.mark.parametrize("classes", [2, 3])
def test_lasso_stops_at_the_first_penalty_that_keeps_k_of_a_wide_table(classes):
    x, y = table(classes, epochs=60, width=200)
    step = build("lasso(k=25, tails=keep)").fit(x, y)
    targets = np.eye(classes)[y][:, classes == 2 :]
    earlier, found = (
        np.linalg.norm(MultiTaskLasso(penalty, tol=1e-8).fit(scale(x), targets).coef_, axis=0)
        for penalty in (step.penalty_ * 100 ** (1 / 39), step.penalty_)
    )
    assert np.count_nonzero(earlier) < 25 <= np.count_nonzero(found)
    assert_allclose(step.scores_, found, atol=1e-3)
