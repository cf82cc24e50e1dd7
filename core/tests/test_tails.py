"""Steps that learn from a table are given it with its heavy tails and stray values tamed."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import skew
from sklearn.neighbors import NearestCentroid

from eegloom import FeatureSet
from eegloom.plugin import Classifier, Column, Regressor, classifier, selector

CODES = np.arange(400) % 2


class Seeing(Classifier):
    def learn(self, features):
        self.seen_ = features.values

    def apply(self, features):
        return np.full((len(features), len(self.classes_)), 1 / len(self.classes_))


class SeeingRaw(Seeing):
    tails = "keep"


class SeeingValues(Regressor):
    def learn(self, features):
        self.seen_ = features.values


def normal(columns=3, seed=0):
    return np.random.default_rng(seed).standard_normal((400, columns)) + CODES[:, None]


def seen(values, labels=CODES):
    return Seeing().fit(values, labels).seen_


@pytest.mark.parametrize("offset", [0, 6, -4200])
def test_normal_features_are_untouched(offset):
    values = normal(50) + offset
    assert_array_equal(seen(values), values)


@pytest.mark.parametrize("unit", [1e-150, 1e-12, -1, 1e150])
def test_a_power_becomes_its_logarithm_in_any_unit(unit):
    logs = 2 * normal()
    tamed = seen(unit * np.exp(logs)) / unit
    assert_allclose(tamed, seen(np.exp(logs)), rtol=1e-7 if unit > 0 else 0.1)
    assert (tamed > 0).all()
    for column, log in zip(tamed.T, logs.T, strict=True):
        assert np.corrcoef(column, log)[0, 1] > 0.99
        assert abs(skew(column)) < 0.4
        assert_array_equal(column.argsort(), log.argsort())


def test_stray_values_are_limited_and_the_others_untouched():
    values = normal()
    values[:8, 0] = -69
    tamed = seen(values)
    assert_array_equal(tamed[8:], values[8:])
    assert (tamed[:8, 0] > -7).all()


def test_a_stray_value_that_training_did_not_have_is_limited_too():
    tamed = Seeing().fit(normal(), CODES).tamed(FeatureSet([[-69.0, 0.5, 1e9]])).values[0]
    assert -7 < tamed[0] < -4
    assert tamed[1] == 0.5
    assert 5 < tamed[2] < 8


def test_rare_classes_far_from_the_rest_are_no_strays():
    values, labels = normal(), np.zeros(400, dtype=int)
    values[:4] += 50
    values[4:8] += 100
    labels[:4], labels[4:8] = 1, 2
    assert_array_equal(seen(values, labels), values)


def test_rare_flags_and_constants_are_untouched():
    values = np.column_stack([np.arange(400) < 5, CODES, np.full(400, 7.3), np.zeros(400)])
    assert_array_equal(seen(values), values)


def test_coordinates_and_steps_that_ask_keep_their_values():
    values = np.exp(normal())
    columns = [Column("tangent", measure=name, scaled=name != "c") for name in "abc"]
    tamed = seen(FeatureSet(values, columns))
    assert (tamed == values).all(axis=0).tolist() == [True, True, False]
    assert_array_equal(SeeingRaw().fit(values, CODES).seen_, values)


def test_a_regression_keeps_a_tail_that_its_target_follows():
    values = np.exp(normal(2))
    tamed = SeeingValues().fit(values, values[:, 0]).seen_
    assert (tamed == values).all(axis=0).tolist() == [True, False]
    tamed = SeeingValues().fit(values, np.log(values[:, 0])).seen_
    assert np.corrcoef(tamed[:, 0], np.log(values[:, 0]))[0, 1] > 0.99


def test_a_third_partys_classifier_gains_unless_it_declines():
    @classifier
    def centroid(tails="tame"):
        return NearestCentroid()

    values = np.exp(3 * (normal(1) + 2 * CODES[:, None]))
    assert centroid().fit(values, CODES).score(values, CODES) > 0.9
    assert centroid("keep").fit(values, CODES).score(values, CODES) < 0.7


def test_a_selector_chooses_among_tamed_features_and_passes_on_their_own_values():
    @selector
    def separation(values, codes):
        return abs(values[codes == 1].mean(axis=0) - values[codes == 0].mean(axis=0)) / values.std(
            0
        )

    values = normal(2)
    values[:, 1] += 3 * CODES
    values[:4, 1] = -1000
    assert_array_equal(separation(k=1).fit_transform(values, CODES), values[:, 1:])
