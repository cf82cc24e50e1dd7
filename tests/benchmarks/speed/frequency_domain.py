import antropy
import numpy as np
from mne_features.univariate import compute_pow_freq_bands
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import butter, get_window, sosfiltfilt, welch

from tests.benchmarks.speed import Case, rows

EDGES = np.array([1.0, 4, 8, 13, 30, 45])
BANDS = sliding_window_view(EDGES, 2)


def _welch(signal):
    return welch(signal.data, signal.sfreq, nperseg=round(signal.sfreq))


def _fft(signal):
    freqs = np.fft.rfftfreq(signal.shape[-1], 1 / signal.sfreq)
    spectrum = np.fft.rfft(signal.data)[..., (freqs >= 1) & (freqs < 45)]
    return np.abs(spectrum), np.angle(spectrum)


def _psd(signal):
    return np.log(_welch(signal)[1][..., 1:45])


def _bandpower(signal):
    return [compute_pow_freq_bands(signal.sfreq, x, EDGES, normalize=False) for x in signal.data]


def _spectral(signal):
    freqs, power = _welch(signal)
    shares = power.reshape(-1, len(freqs)) / power.sum(axis=-1).reshape(-1, 1)
    mean = shares @ freqs
    edge, peak = (shares.cumsum(axis=-1) >= 0.95).argmax(axis=-1), shares.argmax(axis=-1)
    slope = np.polyfit(np.log10(freqs[1:]), np.log10(shares[:, 1:]).T, 1)[0]
    return mean, np.sqrt(shares @ freqs**2 - mean**2), freqs[edge], freqs[peak], slope


def _spectral_entropy(signal):
    return antropy.spectral_entropy(signal.data, signal.sfreq, "welch", round(signal.sfreq))


def _fft_rms(signal):
    length = round(signal.sfreq / 4)
    spectra = np.fft.fft(signal.data.reshape(-1, length) * get_window("hann", length))
    return np.sqrt(np.mean(np.abs(spectra) ** 2, axis=-1))


def _cbp(signal):
    length = round(signal.sfreq / 4)
    windows = sliding_window_view(rows(signal), length, axis=-1) * np.hamming(length)
    spectra = np.fft.rfft(windows, 2 * length)[..., 3:19:2]
    courses = np.abs(spectra), np.angle(spectra[:, 1:] * spectra[:, :-1].conj())
    return [part.mean(axis=1) for course in courses for part in np.array_split(course, 4, axis=1)]


def _filterbank(signal):
    filters = (butter(4, band, "bandpass", fs=signal.sfreq, output="sos") for band in BANDS)
    return [np.log(sosfiltfilt(sections, signal.data).var(axis=-1)) for sections in filters]


CASES = [
    Case("bandpower", "mne-features", _bandpower, 2),
    Case("fft", "NumPy", _fft),
    Case("psd", "SciPy", _psd),
    Case("spectral", "SciPy and NumPy", _spectral),
    Case("spectral_entropy", "antropy", _spectral_entropy),
    Case("fft_rms", "NumPy", _fft_rms),
    Case("cbp", "NumPy", _cbp, epochs=2),
    Case("filterbank", "SciPy", _filterbank, 4, epochs=45),
]
