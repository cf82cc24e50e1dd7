from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import RidgeClassifier

from eegloom import EegloomError, Signal, load_model, pipeline, save_model
from eegloom.testing import example_signal
from eegloom_rocket import Minirocket


def standardised(signal, step):
    return (signal.data - signal.data.mean(axis=-1, keepdims=True)) / step.scale_[:, None]


@pytest.mark.parametrize(("samples", "channels"), [(9, 1), (65, 3), (150, 8)])
def test_it_equals_plain_convolution(samples, channels):
    train, test = (example_signal(4, samples, seed=seed) for seed in (0, 1))
    train, test = (each.pick(each.channels[:channels]) for each in (train, test))
    step = Minirocket(600, random_state=0).fit(train)
    epoch, biases, expected = standardised(test, step)[0], iter(step.biases_), []
    for level, (dilation, count) in enumerate(zip(step.dilations_, step.counts_, strict=True)):
        for number, heavy in enumerate(combinations(range(9), 3)):
            weights = np.zeros(8 * dilation + 1)
            weights[::dilation] = [2 if tap in heavy else -1 for tap in range(9)]
            chosen = step.channels_[level, number]
            mode = "valid" if (level + number) % 2 else "same"
            response = np.correlate(epoch[chosen[chosen >= 0]].sum(axis=0), weights, mode)
            expected += [np.mean(response > next(biases)) for _ in range(count)]
    assert len(expected) == 588
    assert_allclose(step.transform(test).values[0], expected)


def test_it_equals_aeon_given_the_same_draws():
    peer = pytest.importorskip("aeon.transformations.collection.convolution_based").MiniRocket()
    signal = example_signal(4)
    step = Minirocket(random_state=0).fit(signal)
    peer.fit(standardised(signal, step))
    assert np.array_equal(peer.parameters[2:4], [step.dilations_, step.counts_])
    used = step.channels_ >= 0
    draws = used.sum(axis=-1).ravel().astype(np.int32), step.channels_[used].astype(np.int32)
    peer.parameters = (*draws, *peer.parameters[2:4], step.biases_)
    errors = np.abs(step.transform(signal).values - peer.transform(standardised(signal, step)))
    assert np.mean(errors > 1e-6) < 1e-3  # a sample that is within rounding of its bias


def test_the_biases_are_quantiles_of_the_response():
    signal = example_signal(1, 1000)
    shares = Minirocket(84, random_state=0).fit_transform(signal).values[0]
    quantiles = np.arange(1, 85) * (1 + 5**0.5) / 2 % 1
    assert_allclose(shares[::2], 1 - quantiles[::2], atol=0.002)


def test_it_tells_a_wave_from_its_reversal_which_has_the_same_spectrum():
    rng, y = np.random.default_rng(0), np.arange(120) % 2
    saws = (np.arange(200) / 20 + rng.random((120, 1))) % 1
    saws[y == 1] = saws[y == 1, ::-1]
    signal = Signal((saws + 0.2 * rng.standard_normal(saws.shape))[:, None], 100)
    features = pipeline("minirocket(840)").fit(signal[:40]).transform(signal)
    assert RidgeClassifier(0.01).fit(features[:40], y[:40]).score(features[40:], y[40:]) > 0.95


@pytest.mark.parametrize(
    ("array", "value"), [("channels_", 8), ("channels_", -1), ("dilations_", 32), ("counts_", 99)]
)
def test_a_damaged_model_never_reaches_the_compiled_loops(tmp_path, array, value):
    model = pipeline("minirocket(168)").fit(example_signal(4))
    getattr(model.named_steps["minirocket"], array)[0] = value
    save_model(model, tmp_path / "m.model")
    with pytest.raises(EegloomError, match="damaged"):
        load_model(tmp_path / "m.model")
