"""Each variant, on data made to need the very thing that it adds to plain CSP."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigh
from scipy.signal import butter, freqz, lfilter, sosfilt

from eegloom import EegloomError, Signal, pipeline
from eegloom.testing import example_signal

RATE = 100
FAMILY = ["csp", "rcsp", "cssp", "csssp(penalty=0.5)", "sbcsp", "fbcsp", "wcsp"]


def rhythm(rng, low, high, shape):
    """Noise in a band, of variance 1."""
    sections = butter(4, [low, high], "bandpass", output="sos", fs=RATE)
    x = sosfilt(sections, rng.standard_normal((*shape, 400)))[..., 200:]
    return x / x.std(axis=-1, keepdims=True)


def mixed(sources, labels):
    size = sources.shape[1]
    mixing = np.eye(size) + 0.3 * np.random.default_rng(1).standard_normal((size, size))
    return Signal(mixing @ sources, RATE, labels=labels)


def hidden_band(epochs=160):
    """One source is stronger at 20 to 24 Hz in class 1, under a loud rhythm that says nothing."""
    rng, labels = np.random.default_rng(0), np.arange(epochs) % 2
    sources = rng.standard_normal((epochs, 4, 200))
    sources += rng.lognormal(0.7, 0.4, (epochs, 4, 1)) * rhythm(rng, 8, 11, (epochs, 4))
    sources[:, 0] += 1.5 * labels[:, None] * rhythm(rng, 20, 24, (epochs,))
    return mixed(sources, labels)


def fitted(spec, signal):
    return next(iter(pipeline(spec).fit(signal).named_steps.values()))


def accuracy(spec, signal, train=80):
    return pipeline(f"{spec} | lda").fit(signal[:train]).score(signal[train:])


@pytest.mark.parametrize("spec", ["rcsp(alpha=0, beta=0)", "cssp(delay=0)"])
def test_zero_gives_plain_csp(spec):
    signal = example_signal()
    assert_allclose(pipeline(spec).fit_transform(signal), pipeline("csp").fit_transform(signal))


def test_rcsp_follows_the_equations():
    signal = example_signal()
    each = np.array([np.cov(epoch) for epoch in signal.data])
    traces = np.trace(each, axis1=1, axis2=2)[:, None, None]
    blend = 0.7 * each / traces.mean() + 0.3 * each / traces
    a, b = (blend[signal.labels == label].mean(axis=0) for label in "ab")
    a, b = (0.8 * p + 0.2 * np.trace(p) / 8 * np.eye(8) for p in (a, b))
    ends = eigh(a, a + b)[1].T[[0, -1]]
    filters = fitted("rcsp(2, alpha=0.3, beta=0.2)", signal).filters_
    assert_allclose(np.abs(cosines(filters, ends)).max(axis=1), 1)


def test_tikhonov_filters_maximise_each_penalised_ratio():
    signal = example_signal()
    a, b = (np.mean([np.cov(x) for x in signal.data[signal.labels == c]], axis=0) for c in "ab")
    penalty = 0.5 * np.trace(a + b) / 16 * np.eye(8)
    ends = np.array([eigh(a, b + penalty)[1][:, -1], eigh(b, a + penalty)[1][:, -1]])
    filters = fitted("rcsp(2, alpha=0, beta=0, tikhonov=0.5)", signal).filters_
    assert_allclose(np.abs(cosines(filters, ends)).max(axis=0), 1)


def cosines(a, b):
    return a @ b.T / np.outer(np.linalg.norm(a, axis=1), np.linalg.norm(b, axis=1))


def test_rcsp_withstands_a_few_loud_epochs():
    rng, labels = np.random.default_rng(0), np.arange(160) % 2
    sources = rng.standard_normal((160, 10, 100))
    sources[:, 0] *= 1 + 0.5 * labels[:, None]
    sources[np.arange(0, 80, 13), np.arange(1, 8)] *= 12
    signal = mixed(sources, labels)
    assert accuracy("csp(2)", signal) < 0.7
    assert accuracy("rcsp(2)", signal) > 0.9
    assert fitted("rcsp(2)", signal[:80]).alpha_ > 0


def test_cssp_tells_apart_classes_that_differ_only_in_spectrum():
    rng, labels = np.random.default_rng(0), np.arange(160) % 2
    sources = rng.standard_normal((160, 4, 200))
    sources[:, 0] = np.where(
        labels[:, None], rhythm(rng, 9, 11, (160,)), rhythm(rng, 13, 15, (160,))
    )
    signal = mixed(sources, labels)
    assert accuracy("csp", signal) < 0.65
    assert accuracy("cssp", signal) > 0.95
    assert fitted("cssp", signal).delay_ > 0


@pytest.mark.parametrize("evoked", [False, True])
def test_fuzzy_cssp_follows_a_continuous_target(evoked):
    """The target moves a source's power from one frequency to another, and keeps its total."""
    rng, times = np.random.default_rng(0), np.arange(200) / RATE
    target = rng.random((160, 1))
    phases = np.zeros((2, 160, 1)) if evoked else rng.uniform(0, 7, (2, 160, 1))
    slow, fast = np.sin(2 * np.pi * np.array([8, 21])[:, None, None] * times + phases)
    sources = rng.standard_normal((160, 4, 200))
    sources[:, 0] += 3 * (np.sqrt(target) * slow + np.sqrt(1 - target) * fast)
    signal = mixed(sources, target[:, 0])
    for delay, low, high in [("auto", 0.9, 1), (0, -1, 0.1)]:
        model = pipeline(f"fuzzy_cssp(delay={delay}, evoked={evoked}) | ridge").fit(signal[:80])
        assert low < model.score(signal[80:]) < high


def test_fuzzy_cssp_needs_a_target_that_varies():
    with pytest.raises(EegloomError, match="same target"):
        pipeline("fuzzy_cssp").fit(example_signal().replace(labels=1.5))


def test_csssp_learns_a_filter_that_passes_the_planted_band():
    step = fitted("csssp(2, penalty=0.1)", hidden_band())
    freqs, response = freqz(step.taps_[1], fs=RATE)
    assert step.taps_[1, 0] == 1
    assert 20 <= freqs[np.abs(response).argmax()] <= 24


def test_csssp_is_sparser_as_the_penalty_grows():
    signal = hidden_band()
    steps = (fitted(f"csssp(2, penalty={penalty})", signal) for penalty in (0, 1, 100))
    dense, sparse, plain = (np.count_nonzero(step.taps_[1]) for step in steps)
    assert dense > sparse > plain == 1


def test_csssp_gives_the_variance_after_both_filters():
    signal = hidden_band(20)
    step = fitted("csssp(2, penalty=0.1)", signal)
    x = step.filters_[1] @ (signal.data[0] - signal.data[0].mean(axis=1, keepdims=True))
    expected = np.sum(lfilter(step.taps_[1], 1, np.pad(x, (0, 15))) ** 2) / 200
    assert step.transform(signal).values[0, 1] == pytest.approx(np.log(expected))


@pytest.mark.parametrize("spec", ["csssp", "sbcsp", "fbcsp", "wcsp"])
def test_a_band_under_a_louder_one_is_decoded(spec):
    signal = hidden_band()
    assert accuracy("csp", signal) < 0.8
    assert accuracy(spec, signal) > 0.95


def test_sbcsp_scores_are_each_bands_log_odds():
    signal = hidden_band()
    scores = fitted("sbcsp", signal).transform(signal)
    assert scores.names[scores.values.std(axis=0).argmax()] == "sbcsp.20-24Hz.score"
    odds = pipeline("bandpass(8, 12) | csp(4) | lda").fit(signal).predict_proba(signal)
    assert_allclose(scores.values[:, 0], np.log(odds[:, 1] / odds[:, 0]), atol=1e-8)


def test_fbcsp_keeps_the_planted_band_with_its_partner():
    signal = hidden_band()
    step = fitted("fbcsp(k=1)", signal)
    assert step.transform(signal).names == ["fbcsp.20-24Hz.c1", "fbcsp.20-24Hz.c2"]
    assert step.scores_.max() == pytest.approx(np.log(2), abs=0.02)


def test_wcsp_keeps_the_planted_octave():
    step = fitted("wcsp(k=1)", example_signal(48))
    assert {(band.low, band.high) for band in step.bands_} == {(8, 16)}


def test_wcsp_with_packets_finds_a_band_inside_an_octave():
    signal = hidden_band()
    [band] = set(fitted("wcsp(k=1, packets=True)", signal).bands_)
    assert 18 < band.low < band.high <= 25  # the octave starts at 12.5 Hz
    assert accuracy("wcsp(packets=True)", signal) > 0.95


def test_bands_may_reach_either_end_of_the_spectrum():
    features = pipeline("sbcsp([[0, 15], [15, 50], [0, 50]])").fit_transform(hidden_band(40))
    assert features.std(axis=0).argmax() == 1


@pytest.mark.slow
@pytest.mark.parametrize("spec", FAMILY)
def test_three_classes_with_awkward_channels(spec):
    """An average reference, a duplicated and a flat channel, and fewer samples than channels."""
    rng, labels = np.random.default_rng(0), np.arange(72) % 3
    data = rng.standard_normal((72, 34, 32))
    data[np.arange(72), labels] += 8 * rhythm(rng, 10, 14, (72,))[:, :32]
    data[:, 3] = data[:, 4]
    data -= data.mean(axis=1, keepdims=True)
    data[:, 5] = 1.0
    signal = Signal(data, RATE, labels=labels)
    with pytest.warns(UserWarning, match="Flat channel"):
        model = pipeline(f"{spec} | lda").fit(signal[:54])
        assert model.score(signal[54:]) > 0.85
    step = next(iter(model.named_steps.values()))
    assert step.patterns_.shape == (len(step.filters_), 34)
    assert set(np.abs(step.patterns_).argmax(axis=1)) >= {0, 1, 2}


@pytest.mark.parametrize("spec", [*FAMILY, "fuzzy_cssp"])
def test_one_channel_is_refused(spec):
    with pytest.raises(EegloomError, match="only one"):
        pipeline(spec).fit(hidden_band(20).pick(["ch1"]))
