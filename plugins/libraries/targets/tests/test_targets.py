import numpy as np
import pytest
from sklearn.feature_selection import mutual_info_classif, mutual_info_regression

from eegloom import FeatureSet
from eegloom.plugin import DataError
from eegloom_targets import JointInformation, Supervised, Target


def read(labels, **options):
    return Supervised(**options).target_of(FeatureSet(np.zeros((len(labels), 1)), None, labels))


def information(x, y, continuous):
    estimator = JointInformation(x, Target(y, continuous))
    return estimator.given(estimator.distances(np.arange(x.shape[1])))


def test_labels_are_continuous_only_where_they_cannot_be_classes():
    assert read([0.5, 1.5, 0.5]).continuous
    assert read(np.arange(30)).continuous
    assert not read(np.arange(120) % 40).continuous
    assert not read(["8.5", "9.5"]).continuous
    assert read(["8.5", "9.5"], target="continuous").values.tolist() == [-1, 1]
    with pytest.raises(DataError, match=r"2\.5 for every epoch"):
        read([2.5, 2.5])


def test_a_continuous_target_is_cut_into_quartiles_and_equal_values_stay_together():
    assert read(np.arange(8) / 3).codes().tolist() == [0, 0, 1, 1, 2, 2, 3, 3]
    assert read([0.5] * 7 + [9]).codes().tolist() == [0] * 7 + [1]


def test_one_feature_has_scikit_learns_information():
    x, noise = np.random.default_rng(0).standard_normal((2, 300, 1))
    y = (x + noise).ravel()
    codes, y = np.digitize(y, [-1, 0]), (y - y.mean()) / y.std()
    assert information(x, codes, False) == pytest.approx(mutual_info_classif(x, codes)[0])
    assert information(x, y, True) == pytest.approx(mutual_info_regression(x, y)[0])


def test_a_subset_has_the_information_that_theory_gives():
    x = np.random.default_rng(0).standard_normal((1500, 3))
    assert information(x[:, :2], x.sum(axis=1) / 3**0.5, True) == pytest.approx(
        np.log(3) / 2, abs=0.06
    )
    either = (x[:, 0] * x[:, 1] > 0).astype(int)
    assert information(x[:, :1], either, False) == pytest.approx(0, abs=0.04)
    assert information(x[:, :2], either, False) == pytest.approx(np.log(2), abs=0.08)
