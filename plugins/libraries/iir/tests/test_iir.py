import numpy as np
from scipy.signal import butter, sosfiltfilt

from eegloom_iir import passed


def test_a_zero_phase_filter_is_scipys():
    x = np.random.default_rng(0).standard_normal((3, 500)) + 50
    expected = sosfiltfilt(butter(4, [8, 30], "bandpass", output="sos", fs=250), x)
    np.testing.assert_allclose(passed(x, 250, 8, 30), expected, atol=1e-9)
