import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import digamma
from scipy.stats import rankdata, ttest_ind
from sklearn.feature_selection import f_classif, mutual_info_classif, mutual_info_regression
from sklearn.metrics import mutual_info_score

from eegloom import pipeline
from eegloom.plugin import build
from eegloom.testing import example_features

# Quinlan's weather data: whether to play, by temperature and humidity.
PLAY = np.array([0, 0, 1, 1, 1, 0, 1, 0, 1, 1, 1, 1, 1, 0])
WEATHER = np.array(
    [
        [85, 80, 83, 70, 68, 65, 64, 72, 69, 75, 75, 72, 81, 71],
        [85, 90, 86, 96, 80, 70, 65, 95, 70, 80, 70, 90, 75, 91],
    ]
).T


def scores(spec, x, y):
    return build(spec).fit(x, y).scores_


def unequal(classes):
    rng = np.random.default_rng(classes)
    y = np.repeat(range(classes), 20 * np.arange(1, classes + 1))
    return rng.standard_normal((len(y), 10)) * (1 + y[:, None]) + y[:, None] * rng.random(10), y


def test_anova_equals_scikit_learn_and_keeps_the_planted_features():
    features = example_features()
    fitted = pipeline("anova(k=2)").fit(features)
    expected, _ = f_classif(features.values, features.labels)
    assert_allclose(fitted.named_steps["anova"].scores_, expected)
    assert list(fitted.get_feature_names_out()) == ["example.alpha@C3", "example.alpha@C4"]
    assert_allclose(scores("anova", *unequal(3)), f_classif(*unequal(3))[0])


@pytest.mark.parametrize("classes", [2, 3])
def test_ttest_equals_scipys_welch_test(classes):
    x, y = unequal(classes)
    each = [ttest_ind(x[y == c], x[y != c], equal_var=False).statistic for c in range(classes)]
    assert_allclose(scores("ttest", x, y), np.abs(each).max(axis=0))


def test_fisher_is_the_squared_gap_over_the_summed_variances():
    x = np.array([[0.0], [2], [4], [7], [10]])
    assert_allclose(scores("fisher(k=1)", x, [0, 0, 1, 1, 1]), [(7 - 1) ** 2 / (2 + 9)])


def test_info_gain_equals_scikit_learn_on_quartiles():
    x, y = unequal(3)
    bins = [np.digitize(column, np.quantile(column, [0.25, 0.5, 0.75])) for column in x.T]
    expected = [mutual_info_score(each, y) / np.log(2) for each in bins]
    assert_allclose(scores("info_gain", x, y), expected)


@pytest.mark.parametrize("ones", [2, 18])
def test_a_lopsided_binary_feature_keeps_its_two_values(ones):
    y = (np.arange(20) < ones).astype(int)
    assert_allclose(scores("info_gain(k=1, bins=2)", y[:, None], y), [0.469], atol=1e-3)


def test_mdl_cuts_where_classes_change_and_nowhere_in_noise():
    x = np.column_stack([np.arange(90), np.random.default_rng(0).random(90)])
    assert_allclose(scores("info_gain(k=1, bins=mdl)", x, np.arange(90) // 30), [np.log2(3), 0])
    assert not scores("info_gain(k=1, bins=mdl)", WEATHER, PLAY).any()


def test_one_r_counts_as_by_hand():
    assert_allclose(scores("one_r(k=1, min_bucket=3)", WEATHER, PLAY) * 14, [9, 11])


def test_mutual_info_finds_a_whole_bit_and_a_difference_in_spread_in_any_unit():
    y, x = np.arange(400) % 2, np.random.default_rng(0).standard_normal((400, 3))
    x[:, 0] += 20 * y
    x[:, 1] *= 1 + 4 * y
    apart, spread, noise = scores("mutual_info(k=1)", x * 1e-18, y)
    assert apart == pytest.approx(np.log(2), abs=0.01)
    assert spread > 0.15 > 0.05 > noise


@pytest.mark.parametrize("name", ["anova", "ttest", "fisher"])
def test_a_perfect_feature_scores_highest_and_a_constant_one_zero(name):
    y = np.arange(12) % 2
    x = np.column_stack([np.full(12, 7.3), y + np.arange(12) / 100, 4200.1 + y])
    constant, good, perfect = scores(f"{name}(k=1)", x, y)
    assert 0 == constant < good < perfect < np.inf


@pytest.mark.parametrize("bins", [2, 3, 7])
def test_equal_values_share_the_bin_of_their_middle_rank(bins):
    rng, y = np.random.default_rng(bins), np.arange(42) % 3
    x = (rng.standard_normal((42, 40)) * np.geomspace(0.3, 30, 40)).round()
    binned = (rankdata(x, axis=0) - 0.5) * bins // len(x)
    expected = [mutual_info_score(each, y) / np.log(2) for each in binned.T]
    assert_allclose(scores(f"info_gain(bins={bins}, tails=keep)", x, y), expected, atol=1e-11)


@pytest.mark.parametrize("neighbours", [1, 3, 6])
def test_mutual_info_equals_scikit_learns_on_smooth_and_on_tied_features(neighbours):
    rng = np.random.default_rng(neighbours)
    value = rng.standard_normal(200)
    x = rng.standard_normal((200, 4)) + value[:, None]
    x[:, 3] = x[:, 3].round()
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    classes = np.digitize(value, [-0.5, 1])
    classes[0] = 3  # it is alone, and so is left out
    spec = f"mutual_info(k=1, neighbours={neighbours}, tails=keep)"
    for y, peer in ((classes, mutual_info_classif), (value, mutual_info_regression)):
        expected = peer(x, y, n_neighbors=neighbours, random_state=0)
        assert_allclose(scores(spec, x, y), expected, atol=1e-9)


def test_mutual_info_equals_its_definition_in_classes_of_a_few_epochs():
    y = np.repeat([0, 1, 2], [2, 5, 6])
    x = np.random.default_rng(0).standard_normal(13) + 2 * y
    distances, terms = np.abs(x[:, None] - x), []
    for row, label in zip(distances, y, strict=True):
        own = np.sort(row[y == label])
        k = min(3, len(own) - 1)
        terms.append(digamma(k) - digamma(len(own)) - digamma(np.sum(row < own[k])))
    actual = scores("mutual_info(k=1, tails=keep)", x[:, None], y)
    assert actual == pytest.approx([digamma(13) + np.mean(terms)])
