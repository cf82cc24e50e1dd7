import numpy as np
import pytest
from scipy.signal import butter, iirnotch, sosfilt, sosfiltfilt

from eegloom_iir import CausalFilter, butterworth, notches, passed


def test_a_zero_phase_filter_is_scipys():
    x = np.random.default_rng(0).standard_normal((3, 500)) + 50
    expected = sosfiltfilt(butter(4, [8, 30], "bandpass", output="sos", fs=250), x)
    np.testing.assert_allclose(passed(x, 250, 8, 30), expected, atol=1e-9)


def scipys(order, sfreq, low, high):
    if low and high:
        return butter(order, [low, high], "bandpass", output="sos", fs=sfreq)
    return butter(order, low or high, "highpass" if low else "lowpass", output="sos", fs=sfreq)


@pytest.mark.parametrize("order", [1, 2, 3, 4, 7, 16])
@pytest.mark.parametrize(
    ("sfreq", "low", "high"),
    [(160, 8, 12), (160, 1, 75), (128, None, 32), (128, 60, None), (2000, 0.1, 40)],
)
def test_every_order_and_kind_is_scipys(order, sfreq, low, high):
    x = np.random.default_rng(order).standard_normal((5, 3001))
    x -= x[:, :1]
    sections = scipys(order, sfreq, low, high)
    for causal, peer in ((False, sosfiltfilt), (True, sosfilt)):
        expected = peer(sections, x)
        error = np.abs(passed(x, sfreq, low, high, order, causal) - expected).max()
        assert error < 1e-9 * np.abs(expected).max()


@pytest.mark.parametrize("rows", [1, 3, 4, 31, 32, 33, 70])
@pytest.mark.parametrize("length", [2, 27, 28, 63, 64, 131, 2560, 2561, 5127])
def test_any_number_of_rows_and_samples(rows, length):
    x = np.random.default_rng(0).standard_normal((rows, length))
    expected = sosfiltfilt(scipys(4, 160, 8, 30), x, padlen=min(27, length - 1))
    np.testing.assert_allclose(passed(x, 160, 8, 30), expected, atol=1e-11)


def test_a_slow_filter_at_a_high_rate_is_exact_under_an_offset():
    """The reference runs in extended precision, where the platform has it."""
    x = np.random.default_rng(0).standard_normal((2, 100_000)).cumsum(axis=1) + 4200
    wide = x.astype(np.longdouble)
    expected = sosfilt(scipys(4, 2000, 0.1, None).astype(np.longdouble), wide - wide[:, :1])
    error = np.abs(passed(x, 2000, 0.1, None, causal=True) - expected).max()
    assert error < 1e-9 * np.abs(expected).max()


def test_notches_are_scipys():
    expected = [np.concatenate(iirnotch(freq, freq / 2, 250)) for freq in (50, 60)]
    np.testing.assert_allclose(notches((50, 60), 2, 250), expected, rtol=1e-14)


def test_chunks_of_any_size_give_the_whole():
    x = np.random.default_rng(0).standard_normal((6, 400)) + 100
    stream = CausalFilter(butterworth(4, 250, None, 30), keeps_level=True)
    chunks = [stream(chunk) for chunk in np.split(x, [1, 2, 5, 13, 200], axis=1)]
    np.testing.assert_allclose(np.hstack(chunks), passed(x, 250, None, 30, causal=True), rtol=1e-14)


def test_nan_stays_in_its_own_series_and_the_input_is_left_alone():
    x = np.random.default_rng(0).standard_normal((8, 200))
    x[3, 50] = np.nan
    x.flags.writeable = False
    assert np.isnan(passed(x[::-1], 160, 8, 30)).any(axis=1).nonzero()[0].tolist() == [4]


@pytest.mark.parametrize(("low", "high"), [(8, 30), (1, None), (None, 20)])
def test_one_long_series_is_scipys(low, high):
    x = np.random.default_rng(0).standard_normal((2, 200_003)).cumsum(axis=1) + 100
    expected = sosfiltfilt(scipys(4, 160, low, high), x)
    np.testing.assert_allclose(passed(x, 160, low, high), expected, rtol=0, atol=1e-9)
