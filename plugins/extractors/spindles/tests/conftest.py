import numpy as np
import pytest

from eegloom import Signal


@pytest.fixture
def night():
    """Makes 1/f noise with a spindle of 13 Hz and 50 µV, or slow waves, at given onsets."""

    def make(spindles=(), slow_waves=(), sfreq=200, seconds=60, noise=1.0):
        # The same spectrum at every rate: the same coefficients, and none above 45 Hz.
        rng, freqs = np.random.default_rng(0), np.arange(45 * seconds) / seconds
        spectrum = rng.normal(size=(len(freqs), 2)) @ [1, 1j] / np.maximum(freqs, 1) ** 0.75
        x = 4 * noise * sfreq * seconds**0.5 * np.fft.irfft(spectrum, sfreq * seconds)
        times = np.arange(len(x)) / sfreq
        for onset in spindles:
            envelope = np.sin(np.pi * np.clip(times - onset, 0, 1))
            x += 25 * envelope * np.sin(2 * np.pi * 13 * times)
        for onset in slow_waves:
            x -= 60 * np.sin(2 * np.pi * np.clip(0.8 * (times - onset), 0, 1))
        return Signal(x, sfreq, ["C3"], unit="uV")

    return make
