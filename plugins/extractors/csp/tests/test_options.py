"""The forms of `csp`, many classes, and covariances in place of samples."""

import numpy as np
import pytest
from mne.decoding import CSP
from numpy.testing import assert_allclose
from scipy.linalg import eigh
from scipy.optimize import minimize

from eegloom import EegloomError, EegloomWarning, Signal, evaluate, pipeline
from eegloom.plugin import Reduced, build
from eegloom.testing import example_signal
from eegloom_csp import Csp


def covariances(signal):
    return np.array([np.cov(epoch, bias=True) for epoch in signal.data])


def cosines(a, b):
    return np.abs(np.vecdot(a, b)) / np.linalg.norm(a, axis=1) / np.linalg.norm(b, axis=1)


def louder_sources(classes, channels=12, epochs=160, gains=2.0):
    labels = np.arange(epochs) % classes
    x = np.random.default_rng(0).standard_normal((epochs, channels, 128))
    x[np.arange(epochs), labels] *= np.broadcast_to(gains, classes)[labels, None]
    return Signal(x, 128, labels=labels)


def test_ramosers_form():
    signal = example_signal()
    each = covariances(signal)
    each /= np.trace(each, axis1=1, axis2=2)[:, None, None]
    a, b = (each[signal.labels == label].mean(axis=0) for label in "ab")
    ends = eigh(a, a + b)[1].T[[-1, 0, -2, 1]]
    step = build("csp(4, normalise=True, ends=both, equal_traces=True)").fit(signal)
    assert_allclose(cosines(step.filters_, ends), 1)
    assert_allclose(np.exp(step.transform(signal).values).sum(axis=1), 1)


def test_the_median_minimises_the_summed_distance():
    signal = louder_sources(2, channels=3, epochs=20)
    each = covariances(signal)
    root = np.linalg.cholesky(np.linalg.inv(each.mean(axis=0)))
    medians = []
    for own in np.reshape(root.T @ each @ root, (10, 2, 9)).swapaxes(0, 1):
        found = minimize(lambda m, x: np.linalg.norm(x - m, axis=1).sum(), own.mean(axis=0), (own,))
        medians.append(found.x.reshape(3, 3))
    ends = (root @ eigh(medians[0], sum(medians))[1]).T[[-1, 0]]
    filters = build("csp(2, ends=both, average=median)").fit(signal).filters_
    assert_allclose(cosines(filters, ends), 1, atol=1e-6)


def test_the_median_withstands_a_few_loud_epochs():
    signal = louder_sources(2, gains=[1.3, 1])
    signal.data[np.arange(0, 80, 13), np.arange(2, 9)] *= 12
    plain, robust = (
        pipeline(f"csp(2, average={average}) | lda").fit(signal[:80]).score(signal[80:])
        for average in ("mean", "median")
    )
    assert plain < 0.7 < 0.9 < robust


def test_stationary_csp_passes_over_a_source_that_is_loud_for_a_while():
    signal = louder_sources(2, channels=4, gains=[1.3, 1])
    signal.data[:20:2, 3] *= 5
    assert build("csp(1)").fit(signal).patterns_.argmax() == 3
    step = build("csp(1, stationary=1, chunk=10)").fit(signal)
    assert step.patterns_.argmax() == 0

    each, penalty = covariances(signal), 0
    a, b = each[::2].mean(axis=0), each[1::2].mean(axis=0)
    for own, mean in ((each[::2], a), (each[1::2], b)):
        for chunk in np.split(own, 8):
            values, axes = eigh(chunk.mean(axis=0) - mean)
            penalty = penalty + axes @ np.diag(np.abs(values)) @ axes.T / 8
    assert_allclose(cosines(step.filters_, eigh(a, a + b + penalty)[1].T[-1:]), 1)


def test_joint_diagonalisation_gives_mnes_filters():
    signal = louder_sources(4, channels=6, gains=[1.2, 1.4, 1.6, 1.8])
    x = np.random.default_rng(1).standard_normal((6, 6)) @ signal.data
    x -= x.mean(axis=-1, keepdims=True)
    ours = build("csp(4, multiclass=joint)").fit(signal.replace(data=x)).filters_
    assert_allclose(cosines(ours, CSP(4).fit(x, signal.labels).filters_[:4]), 1, atol=1e-4)


def test_joint_diagonalisation_refuses_what_needs_two_sides():
    with pytest.raises(EegloomError, match="multiclass=rest"):
        pipeline("csp(multiclass=joint, ends=both)").fit(example_signal())


def test_fuzzy_classes_can_be_diagonalised_jointly():
    rng = np.random.default_rng(0)
    target, x = rng.random(120), rng.standard_normal((120, 4, 200))
    x[:, 0] *= np.exp(target)[:, None]
    signal = Signal(rng.standard_normal((4, 4)) @ x, 100, labels=target)
    model = pipeline("fuzzy_cssp(3, delay=0.02, multiclass=joint) | ridge").fit(signal[:80])
    assert model.score(signal[80:]) > 0.9


@pytest.mark.parametrize(
    "spec",
    [
        "csp",
        "csp(multiclass=joint)",
        "rcsp(alpha=0, beta=0.1)",
        "cssp(delay=0.01)",
        "csssp(penalty=5, order=2)",
        "sbcsp([[4, 60]])",
        "fbcsp([[4, 60]])",
        "wcsp(level=1)",
    ],
)
def test_the_defaults_serve_each_of_eight_classes(spec):
    signal = louder_sources(8, gains=3.0)
    hits = pipeline(f"{spec} | lda").fit(signal[:80]).predict(signal[80:]) == signal.labels[80:]
    assert hits.reshape(-1, 8).mean(axis=0).min() >= 0.9


def test_too_few_filters_for_the_classes_are_given_with_a_warning():
    with pytest.warns(EegloomWarning, match="leaves 2 of the 4 classes without a filter"):
        assert pipeline("csp(2)").fit_transform(louder_sources(4)).shape[1] == 2


@pytest.mark.slow
def test_fbcsp_finds_the_band_among_many_channels_and_few_epochs():
    rng, labels = np.random.default_rng(0), np.arange(90) % 2
    x = rng.standard_normal((90, 40, 128))
    tone = np.sin(2 * np.pi * 22 * np.arange(128) / 128 + rng.uniform(0, 7, (90, 1, 1)))
    x[:, :20] += 0.2 * labels[:, None, None] * tone
    signal = Signal(x, 128, labels=labels)
    published, default = (
        pipeline(f"{spec} | lda").fit(signal[:24]).score(signal[24:])
        for spec in ("fbcsp(shrinkage=0, held_out=False)", "fbcsp")
    )
    assert published + 0.1 < default > 0.85


@pytest.mark.parametrize(
    "spec", ["csp(normalise=True)", "rcsp", "cssp(delay=0.02)", "sbcsp", "fbcsp", "wcsp"]
)
def test_covariances_serve_in_place_of_the_samples(spec):
    signal, step = example_signal(40), build(spec)
    reduced = Reduced.of(signal, step.reduce(signal))
    assert step.reduction() is not None
    expected = build(spec).fit(signal[:30]).transform(signal[30:])
    actual = step.fit(reduced[:30]).transform(reduced[30:])
    assert actual.names == expected.names
    assert_allclose(actual.values, expected.values, atol=1e-8)


def test_a_subclass_is_still_given_the_samples():
    class OnDifferences(Csp):
        def learn(self, signal):
            super().learn(signal.replace(data=np.diff(signal.data)))

    assert evaluate(example_signal(60), [OnDifferences(), "lda"]).scores["accuracy"] > 0.5
