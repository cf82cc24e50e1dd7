import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import pdist
from scipy.special import logsumexp

from eegloom import Signal, extract


def fuzzy_entropy(x, order=2, tolerance=0.2, power=1):
    logs = []
    for length in (order, order + 1):
        templates = sliding_window_view(x / x.std(), length)[: len(x) - order]
        distances = pdist(templates - templates.mean(axis=1, keepdims=True), "chebyshev")
        logs.append(logsumexp(-(distances**power) / tolerance))
    return logs[0] - logs[1]


@pytest.mark.parametrize(
    "arguments", [(2, 0.2, 1), (1, 0.3, 1), (4, 0.15, 1), (2, 0.2, 2), (3, 0.5, 1.5), (3, 1e-5, 1)]
)
@pytest.mark.parametrize("samples", [6, 203])
def test_it_equals_its_definition(arguments, samples):
    x = 4200 + np.random.default_rng(0).standard_t(3, samples).cumsum()
    actual = extract(Signal(x, 100), f"fuzzy_entropy{arguments}").values.item()
    assert actual == pytest.approx(fuzzy_entropy(x, *arguments), rel=1e-7)


@pytest.mark.filterwarnings("ignore:Flat channel")
def test_noise_is_less_regular_than_a_tone_and_a_flat_channel_gives_zero():
    x = [np.random.default_rng(0).standard_normal(500), np.sin(np.arange(500) / 9), np.ones(500)]
    noise, tone, flat = extract(Signal(np.array(x), 100), "fuzzy_entropy").values[0]
    assert noise > 1 > 0.3 > tone > flat == 0
