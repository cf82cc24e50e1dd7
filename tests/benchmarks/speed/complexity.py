"""The plain NumPy versions are the references that the plugins' own tests hold."""

import antropy
import numpy as np
from mne_features import univariate
from mne_features.feature_extraction import extract_features

from plugins.extractors.entropy.tests.test_spectra import c0_complexity
from plugins.extractors.entropy.tests.test_templates import kolmogorov_entropy, multiscale_entropy
from plugins.extractors.fractal.tests.test_attractor import correlation_dimension, lyapunov
from plugins.extractors.fractal.tests.test_curves import box_counting, sevcik
from plugins.extractors.fractal.tests.test_memory import hurst
from tests.benchmarks.scaling import ELEVEN_FEATURES
from tests.benchmarks.speed import Case, rows


def _each_row(function):
    return lambda signal: [function(x) for x in rows(signal)]


def _each_epoch(function, **options):
    return lambda signal: [function(x, **options) for x in signal.data]


def _permutation_entropy(signal):
    return [antropy.perm_entropy(epoch) for epoch in signal.data]


def _lempel_ziv(x):
    return antropy.lziv_complexity(x > np.median(x))


def _decorrelation_time(signal):
    return univariate.compute_decorr_time(signal.sfreq, rows(signal))


def _eleven_features(signal):
    names = "mean std skewness kurtosis hjorth_mobility hjorth_complexity higuchi_fd samp_entropy"
    names += " pow_freq_bands spect_entropy wavelet_coef_energy"
    options = {"pow_freq_bands__freq_bands": np.array([1.0, 4, 8, 13, 30, 45])}
    return extract_features(signal.data, signal.sfreq, names.split(), options)


CASES = [
    Case("higuchi", "mne-features", _each_epoch(univariate.compute_higuchi_fd), 3),
    Case("dfa", "antropy", _each_row(antropy.detrended_fluctuation), 15, epochs=20),
    Case("sample_entropy", "antropy", _each_row(antropy.sample_entropy), 12, epochs=4),
    Case("approximate_entropy", "antropy", _each_row(antropy.app_entropy), 15, epochs=2),
    Case("permutation_entropy", "antropy", _permutation_entropy, 3.9),
    Case(ELEVEN_FEATURES, "mne-features", _eleven_features, 30, epochs=4),
    Case("katz", "antropy", _each_epoch(antropy.katz_fd)),
    Case("petrosian", "antropy", _each_epoch(antropy.petrosian_fd)),
    Case("svd_entropy", "antropy", _each_row(antropy.svd_entropy), epochs=20),
    Case("lempel_ziv", "antropy", _each_row(_lempel_ziv), epochs=10),
    Case("decorrelation_time", "mne-features", _decorrelation_time, epochs=10),
    Case("sevcik", "NumPy", _each_row(sevcik), epochs=20),
    Case("box_counting", "NumPy", _each_row(box_counting), epochs=2),
    Case("hurst", "NumPy", _each_row(hurst), epochs=2),
    Case("correlation_dimension", "NumPy", _each_row(correlation_dimension), epochs=1),
    Case("lyapunov", "NumPy", _each_row(lyapunov), epochs=1),
    Case("multiscale_entropy", "NumPy", _each_row(multiscale_entropy), epochs=1),
    Case("kolmogorov_entropy", "NumPy", _each_row(kolmogorov_entropy), epochs=1),
    Case("c0_complexity", "NumPy", _each_row(c0_complexity), epochs=20),
]
