"""The Riemannian mean, and covariances that are computed once for all folds."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace

from eegloom import Signal, evaluate, pipeline
from eegloom.plugin import Reduced, build
from eegloom.testing import example_signal
from eegloom_riemann import Tangent


def uneven(channels, spread, epochs=20):
    rng = np.random.default_rng(0)
    gains = rng.lognormal(0, spread, (epochs, channels, 1)) * rng.lognormal(0, 2, (epochs, 1, 1))
    sources = gains * rng.standard_normal((epochs, channels, 200))
    return Signal(rng.standard_normal((channels, channels)) @ sources, 100)


def test_large_matrices_give_pyriemanns_features_within_a_thousandth():
    signal = uneven(40, 0.4)
    expected = TangentSpace().fit_transform(Covariances("oas").transform(signal.data))
    model = pipeline("tangent")
    features = model.fit_transform(signal)
    assert np.linalg.norm(features - expected) < 1e-3 * np.linalg.norm(expected)
    assert_allclose(features, model.transform(signal), atol=1e-10)


@pytest.mark.parametrize(("channels", "samples"), [(6, 200), (12, 5), (40, 200), (40, 20)])
def test_the_mean_is_found_however_far_apart_the_matrices_are(channels, samples):
    signal = uneven(channels, 3)
    features = pipeline("tangent(0)").fit_transform(signal.replace(data=signal.data[..., :samples]))
    assert np.linalg.norm(features.mean(axis=0)) < 1e-3 * np.linalg.norm(features, axis=1).mean()


@pytest.mark.parametrize("spec", ["tangent", "tangent(order=2)", "mdm", "fgmdm"])
def test_covariances_serve_in_place_of_the_samples(spec):
    signal, step = example_signal(), build(spec)
    reduced = Reduced.of(signal, step.reduce(signal))
    assert step.reduction() is not None
    actual = step.fit(reduced[:16]).apply(reduced[16:])
    expected = build(spec).fit(signal[:16]).apply(signal[16:])
    assert_allclose(getattr(actual, "values", actual), getattr(expected, "values", expected))


def test_a_subclass_is_still_given_the_samples():
    class OnDifferences(Tangent):
        def matrices(self, signal):
            return super().matrices(signal.replace(data=np.diff(signal.data)))

    assert evaluate(example_signal(), [OnDifferences(), "lda"]).scores["accuracy"] > 0.5
