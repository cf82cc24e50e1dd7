"""Other libraries' standard pipelines, untuned.

Each takes a Signal, and gives what needs no labels and the estimator to be fitted on that.
"""

import mne
import numpy as np
from mne.decoding import CSP
from pyriemann.classification import MDM
from pyriemann.estimation import BlockCovariances, Covariances, ERPCovariances, XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from scipy.linalg import subspace_angles
from scipy.signal import butter, sosfiltfilt, welch
from sklearn.base import BaseEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

mne.set_log_level("error")  # its CSP reports on every fit

_MNE_FEATURES = [
    *("std", "ptp_amp", "skewness", "kurtosis", "line_length", "zero_crossings"),
    *("hjorth_mobility", "hjorth_complexity", "higuchi_fd", "spect_entropy", "pow_freq_bands"),
]


def _filtered(signal, low, high, window=None):
    """Band-passed with its margins, which are then dropped."""
    x = sosfiltfilt(butter(4, [low, high], "bandpass", output="sos", fs=signal.sfreq), signal.data)
    if window is None:
        return x
    start, stop = (round((time - signal.tmin) * signal.sfreq) for time in window)
    return x[..., start:stop]


def _in_tangent_space(*before):
    return make_pipeline(*before, TangentSpace(), LogisticRegression(max_iter=1000))


def _forest():
    return RandomForestClassifier(200, class_weight="balanced", random_state=0)


def csp(signal):
    steps = CSP(min(6, len(signal.channels))), LinearDiscriminantAnalysis()
    return _filtered(signal, 8, 30), make_pipeline(*steps)


def tangent_space(signal, low=8, high=30):
    return Covariances("oas").transform(_filtered(signal, low, high)), _in_tangent_space()


def broad_tangent_space(signal):
    return tangent_space(signal, 1, 40)


def _evoked(signal):
    return _filtered(signal, 1, 20, (0, 0.8))[..., :: int(signal.sfreq // 60)]


def xdawn(signal):
    return _evoked(signal), _in_tangent_space(XdawnCovariances(4, estimator="oas"))


def erp_covariances(signal):
    return _evoked(signal), _in_tangent_space(ERPCovariances(estimator="oas"))


def shrinkage_lda(signal):
    """Means over 50 ms."""
    x, size = _filtered(signal, 1, 20, (0, 0.8)), round(0.05 * signal.sfreq)
    means = [x[..., at : at + size].mean(axis=2) for at in range(0, x.shape[2] - size + 1, size)]
    return np.hstack(means), LinearDiscriminantAnalysis("lsqr", "auto")


def slow_means(signal):
    """Unfiltered means over 0.25 s."""
    means = signal.data.reshape(len(signal), -1, round(signal.sfreq / 4)).mean(axis=2)
    return means, LinearDiscriminantAnalysis("lsqr", "auto")


class _BestFrequency(BaseEstimator):
    """Learns nothing: the class is the frequency with the highest score."""

    def __init__(self, freqs):
        self.freqs = freqs

    def fit(self, scores, labels):
        return self

    def predict(self, scores):
        return np.array([f"{self.freqs[best]:g}Hz" for best in scores.argmax(axis=1)])


def _canonical(epochs, sfreq, freqs, harmonics):
    """The cosine of the least angle between each epoch and each frequency's sinusoids."""
    scores = np.empty((len(epochs), len(freqs)))
    for column, freq in enumerate(freqs):
        turns = np.outer(np.arange(epochs.shape[2]) / sfreq, freq * np.arange(1, harmonics + 1))
        waves = np.hstack([np.sin(2 * np.pi * turns), np.cos(2 * np.pi * turns)])
        for row, epoch in enumerate(epochs.mT):
            angles = subspace_angles(epoch - epoch.mean(axis=0), waves - waves.mean(axis=0))
            scores[row, column] = np.cos(angles.min())
    return scores


def cca(signal, freqs):
    epochs = _filtered(signal, min(freqs) - 2, 45)
    return _canonical(epochs, signal.sfreq, freqs, 3), _BestFrequency(freqs)


def fbcca(signal, freqs):
    scores = np.zeros((len(signal), len(freqs)))
    for number in range(1, 6):
        if (low := number * min(freqs) - 2) < 70:
            found = _canonical(_filtered(signal, low, 90), signal.sfreq, freqs, 4)
            scores += (number**-1.25 + 0.25) * found**2
    return scores, _BestFrequency(freqs)


def block_tangent_space(signal, freqs, window=None):
    bands = np.hstack([_filtered(signal, f - 0.5, f + 0.5, window) for f in freqs])
    return BlockCovariances(len(signal.channels), "lwf").transform(bands), _in_tangent_space()


def block_mdm(signal, freqs, window=None):
    return block_tangent_space(signal, freqs, window)[0], MDM()


def mne_features(signal):
    from mne_features.feature_extraction import extract_features

    bands = {"pow_freq_bands__freq_bands": np.array([0.5, 4, 8, 13, 30, 45])}
    centred = signal.data - signal.data.mean(axis=2, keepdims=True)
    return np.nan_to_num(extract_features(centred, signal.sfreq, _MNE_FEATURES, bands)), _forest()


def _band_powers(signal, edges):
    length = min(signal.shape[2], round(2 * signal.sfreq))
    freqs, density = welch(signal.data, signal.sfreq, nperseg=length)
    return density @ (np.digitize(freqs, edges)[:, None] == np.arange(1, len(edges)))


def relative_power(signal):
    powers = _band_powers(signal, [0.5, 4.5, 8.5, 11.5, 15.5, 30])
    return (powers / powers.sum(axis=2, keepdims=True)).reshape(len(signal), -1), _forest()


def log_power(signal):
    powers = np.log(_band_powers(signal, [0.5, 4, 8, 12, 16, 30, 45])).reshape(len(signal), -1)
    model = LogisticRegression(max_iter=1000, class_weight="balanced")
    return powers, make_pipeline(StandardScaler(), model)
