import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import hilbert

from eegloom import Signal, extract
from eegloom.testing import example_signal

WHOLE = "bands=[[0, 64]]"  # no filter


def test_it_equals_its_definition():
    signal = example_signal(1).pick(["C3", "Cz"])
    x, y = hilbert(signal.data[0] - signal.data[0].mean(axis=-1, keepdims=True))
    directions = [
        np.corrcoef(abs((a * b.conj() / abs(b)).imag), abs(b))[0, 1] for a, b in ((x, y), (y, x))
    ]
    assert_allclose(
        extract(signal, f"envelope_correlation({WHOLE})").values, np.abs(directions).mean()
    )
    plain = extract(signal, f"envelope_correlation({WHOLE}, orthogonalise=False)")
    assert_allclose(plain.values, np.corrcoef(abs(x), abs(y))[0, 1])


def test_a_shared_envelope_is_found_and_volume_conduction_is_not():
    rng, times = np.random.default_rng(0), np.arange(128 * 120) / 128
    a, b, c, d = rng.standard_normal((4, len(times)))
    swell = 1.1 + np.sin(times)
    signal = Signal(np.array([a * swell, b * swell, c, c + 0.4 * d, 3 * c]), 128, list("ABCDE"))

    def found(orthogonalise):
        features = extract(signal, f"envelope_correlation([alpha], {orthogonalise})")
        return {
            "".join(c.channels): v
            for c, v in zip(features.columns, features.values[0], strict=True)
        }

    plain, corrected = found(False), found(True)
    assert corrected["AB"] > 0.3
    assert corrected["CD"] < 0.1 < 0.7 < plain["CD"]
    assert (corrected["CE"], plain["CE"]) == pytest.approx((0, 1))
