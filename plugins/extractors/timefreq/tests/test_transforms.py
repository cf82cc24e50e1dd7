import numpy as np
import pytest
import pywt
from mne.time_frequency import tfr_array_morlet, tfr_array_stockwell
from numpy.testing import assert_allclose
from scipy.signal import chirp, hilbert, spectrogram

from eegloom import Signal, decompose
from eegloom.testing import example_signal

EPOCH = example_signal()[0]
CENTRED = EPOCH.data - EPOCH.data.mean(axis=-1, keepdims=True)


def _image(signal, spec):
    """Shape (epochs, channels, frequencies, times)."""
    return np.stack([row.data for row in decompose(signal, spec).values()], axis=2)


@pytest.mark.parametrize(("ours", "theirs"), [("hann", "hann"), ("gaussian", ("gaussian", 64 / 6))])
def test_stft_equals_scipys_spectrogram(ours, theirs):
    _, times, expected = spectrogram(EPOCH.data, 128, theirs, nperseg=64, noverlap=64 - 13)
    spec = f"stft(taper={ours}, scale=absolute, image=True)"
    assert_allclose(_image(EPOCH, spec), expected[:, :, 1:23])
    assert_allclose(decompose(EPOCH, spec)["10Hz"].times, times)


def test_stft_between_its_bins_equals_a_padded_transform():
    _, _, expected = spectrogram(EPOCH.data, 128, "hann", nperseg=64, noverlap=32, nfft=256)
    actual = _image(EPOCH, "stft(freqs=[10.5, 13], step=0.25)")
    assert_allclose(actual, np.log(expected[:, :, [21, 26]]))


def test_morlet_equals_mne():
    expected = tfr_array_morlet(CENTRED, 128, [6, 10, 40], 5, zero_mean=True, output="power") / 128
    actual = _image(EPOCH, "cwt(cycles=5, freqs=[6, 10, 40], scale=absolute)")
    assert_allclose(actual, expected, atol=1e-5 * expected.max())  # MNE cuts its wavelets at 5σ


@pytest.mark.parametrize("freq", [2, 4])
def test_the_mexican_hat_is_near_pywavelets_which_averages_its_wavelet_over_each_sample(freq):
    coefficients, _ = pywt.cwt(CENTRED, [128 * np.sqrt(2) / (2 * np.pi * freq)], "mexh")
    actual = _image(EPOCH, f"cwt(wavelet=mexican_hat, freqs=[{freq}], scale=absolute)")[:, :, 0]
    assert_allclose(actual.mean(-1), (2 * coefficients[0] ** 2 / 128).mean(-1), rtol=0.03)


@pytest.mark.parametrize("wavelet", ["morlet", "mexican_hat"])
def test_the_power_of_white_noise_is_its_density(wavelet):
    noise = Signal(3 * np.random.default_rng(0).standard_normal(50_000), 100)
    power = _image(noise, f"cwt(wavelet={wavelet}, freqs=[10, 30], scale=absolute)")
    assert_allclose(power.mean(axis=-1), 9 / 50, rtol=0.05)


@pytest.mark.parametrize("width", [1, 0.5])
def test_stockwell_equals_mne(width):
    theirs = width * 128 / 2048  # MNE's Gaussian grows with the length of its transform
    expected, _, freqs = tfr_array_stockwell(CENTRED, 128, 1, 45, 2048, theirs, verbose=0)
    actual = _image(EPOCH, f"stockwell(width={width}, freqs=[1, 10, 44], scale=absolute)")
    assert_allclose(actual[0], expected[:, np.isin(freqs, [1, 10, 44])], rtol=1e-6)


def test_stockwell_equals_its_integral():
    times, x = EPOCH.times, CENTRED[0, 0]
    gaussians = 10 / np.sqrt(2 * np.pi) * np.exp(-((10 * (times[:, None] - times)) ** 2) / 2)
    expected = gaussians @ (x * np.exp(-2j * np.pi * 10 * times)) / 128
    assert_allclose(_image(EPOCH, "stockwell(freqs=[10])")[0, 0, 0], np.log(abs(expected) ** 2))


def test_zam_equals_its_double_sum():
    x = CENTRED[0, 0, :64]
    z = np.pad(hilbert(x - x.mean()), 32)
    freqs, hann = np.array([7.5, 20]), np.hanning(17)
    expected = np.zeros((2, 64), dtype=complex)
    for t in range(64):
        for m in range(-8, 9):
            s = 32 + t + np.arange(-abs(m), abs(m) + 1)
            cone = np.sum(z[s + m] * z[s - m].conj())
            expected[:, t] += hann[m + 8] * cone * np.exp(-2j * np.pi * freqs * 2 * m / 128)
    actual = _image(Signal(x, 128), "zam(window=0.25, freqs=[7.5, 20])")
    assert_allclose(actual[0, 0], expected * 2 / 128**2, atol=1e-10)


@pytest.mark.parametrize("name", ["stft", "cwt", "stockwell", "zam"])
def test_the_ridge_follows_a_chirp(name):
    signal = Signal(chirp(np.arange(1280) / 160, 5, 8, 37), 160, tmin=-1)
    rows = decompose(signal, f"{name}(image=True)")
    freqs = np.array([float(name.removesuffix("Hz")) for name in rows])
    ridge = freqs[np.argmax([row.data.ravel() for row in rows.values()], axis=0)]
    expected = 5 + 4 * (rows["10Hz"].times + 1)
    assert_allclose(ridge[8:-8], expected[8:-8], atol=1.1)


@pytest.mark.slow
@pytest.mark.parametrize("samples", [5, 33, 130, 641, 2500])
@pytest.mark.parametrize("call", ["cwt(", "cwt(wavelet=mexican_hat, ", "stockwell("])
def test_short_transforms_give_what_scipys_transform_gives(call, samples, monkeypatch):
    signal = Signal(np.random.default_rng(0).standard_normal((1, 35, samples)), 100)
    spec = f"{call}bands=[[1, 49], [20, 45]], scale=absolute)"
    actual = _image(signal, spec)
    monkeypatch.setattr("eegloom_timefreq._wavelets._LONGEST_FOLDED", 0)
    assert_allclose(actual, _image(signal, spec), rtol=1e-7)
