"""Known effects in real EEG, seen through the aperiodic model, microstates and learnt features."""

import numpy as np

import eegloom
from tests import data


def column(features, name):
    return features.values[:, features.names.index(name)]


def test_closing_the_eyes_raises_an_alpha_peak_over_a_falling_background():
    signal = data.bonn()
    features = eegloom.extract(signal[np.isin(signal.labels, ["Z", "O"])], "aperiodic")
    closed = features.labels == "O"
    height = column(features, "aperiodic.alpha.height@ch1")
    assert np.median(height[closed]) > np.median(height[~closed]) + 0.4
    assert 9.5 < np.median(column(features, "aperiodic.alpha.frequency@ch1")[closed]) < 12
    assert 1 < np.median(column(features, "aperiodic.exponent@ch1")) < 2.5
    assert np.median(column(features, "aperiodic.r_squared@ch1")) > 0.9


def test_imagining_a_hand_lowers_alpha_on_the_other_side():
    features = eegloom.extract(data.motor_imagery(), "reference | asymmetry([alpha])")
    right_over_left = column(features, "asymmetry.alpha.difference@C3~C4")
    is_right = features.labels == "right"
    assert right_over_left[is_right].mean() > right_over_left[~is_right].mean() + 0.1


def test_microstates_last_about_a_tenth_of_a_second_and_explain_most_of_the_variance():
    signal = data.motor_imagery()[:45]
    values = eegloom.pipeline("bandpass(2, 20) | microstates").fit_transform(signal)
    _, duration, _, explained = values.mean(axis=0).reshape(4, 4)
    assert ((duration > 0.04) & (duration < 0.15)).all()
    assert explained.sum() > 0.55


def test_learnt_features_and_clusters_find_seizures_and_nothing_in_shuffled_labels():
    signal = data.bonn()
    signal = signal[np.isin(signal.labels, ["F", "S"])]
    signal = signal.replace(data=signal.data[..., :1024])
    shuffled = signal.replace(labels=np.random.default_rng(0).permutation(signal.labels))
    for spec in ("minirocket(840) | lda", "bandpower | boosting(30)", "bandpower | kmeans"):
        assert eegloom.evaluate(signal, spec, cv=3).scores["balanced_accuracy"] > 0.9
        assert eegloom.evaluate(shuffled, spec, cv=3).scores["balanced_accuracy"] < 0.6
