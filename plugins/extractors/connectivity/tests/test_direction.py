import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from eegloom import EegloomWarning, Signal, extract


def delayed_alpha(sfreq):
    """A's alpha reaches B 30 ms later, in EEG that holds nothing above 45 Hz."""
    alpha, *noise = np.random.default_rng(0).standard_normal((3, 20, round(5 * sfreq)))
    alpha = sosfiltfilt(butter(2, [8, 12], "band", fs=sfreq, output="sos"), alpha)
    noise = sosfiltfilt(butter(1, 8, fs=sfreq, output="sos"), noise)
    a = alpha / alpha.std() + 0.5 * noise[0] / noise.std()
    b = 0.9 * np.roll(a, round(0.03 * sfreq), axis=-1) + 0.7 * noise[1] / noise.std()
    x = sosfiltfilt(butter(6, 45, fs=sfreq, output="sos"), np.stack([a, b], axis=1))
    return Signal(x[..., round(sfreq / 2) : -round(sfreq / 2)], sfreq, ["A", "B"])


@pytest.mark.parametrize("name", ["dtf", "pdc"])
@pytest.mark.parametrize("sfreq", [128, 173.61, 250, 1000, 2034.5])
def test_the_default_finds_the_direction_at_any_rate(name, sfreq):
    _, forwards, backwards, _ = extract(delayed_alpha(sfreq), f"{name}(bands=[alpha])").values.T
    assert np.mean(forwards > backwards) > 0.9


def test_an_order_too_short_for_the_rate_draws_a_warning():
    with pytest.warns(EegloomWarning, match="looks back only 3 ms"):
        extract(delayed_alpha(1000), "dtf(3)")
