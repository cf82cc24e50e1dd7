"""Affect, the aperiodic model, coupling, microstates, MiniRocket, boosting and sleep events.

YASA and aeon are not among the test dependencies. Their rows appear if they are installed.
"""

from functools import cache
from importlib import import_module
from importlib.util import find_spec

import mne
import numpy as np
from scipy.signal import welch
from sklearn.ensemble import HistGradientBoostingClassifier

import eegloom
from tests.benchmarks.speed import Case, rows

_BANDS = [(1, 4), (4, 8), (8, 13), (13, 30), (30, 45)]
_JOINED = 45  # epochs end to end: three minutes, since sleep comes in long stretches


def _fitted(spec):
    return lambda signal: eegloom.pipeline(spec, n_jobs=1).fit_transform(signal)


def _entropy(signal):
    freqs, density = welch(signal.data, signal.sfreq, nperseg=round(signal.sfreq))
    power = [density[..., (freqs >= low) & (freqs < high)].sum(axis=-1) for low, high in _BANDS]
    return np.log(2 * np.pi * np.e * np.array(power)) / 2


def _asymmetry(signal):
    from eegloom_affect import mirrored_pairs

    left, right = zip(*mirrored_pairs(signal.channels), strict=True)
    return 2 * (_entropy(signal.pick(right)) - _entropy(signal.pick(left)))


def _specparam(signal):
    from specparam import SpectralGroupModel

    spectra = welch(rows(signal), signal.sfreq, nperseg=round(2 * signal.sfreq))
    settings = {"peak_width_limits": (1, 12), "max_n_peaks": 6, "min_peak_height": 0.1}
    SpectralGroupModel(**settings, verbose=False).fit(*spectra, (2, 40))


def _tensorpac(signal):
    from tensorpac import Pac

    peer = Pac((2, 0, 0), _BANDS[:2], _BANDS[3:], verbose=False)
    return peer.filterfit(signal.sfreq, rows(signal), n_jobs=1, verbose=False)


def _pycrostates(signal):
    from pycrostates.cluster import ModKMeans
    from pycrostates.preprocessing import extract_gfp_peaks, resample

    data = signal.data - signal.data.mean(axis=1, keepdims=True)
    epochs = mne.EpochsArray(data, mne.create_info(64, signal.sfreq, "eeg"), verbose=False)
    peaks = extract_gfp_peaks(epochs, verbose=False)
    [sample] = resample(peaks, n_resamples=1, n_samples=10_000, random_state=0, verbose=False)
    peer = ModKMeans(4, n_init=10, random_state=0)
    peer.fit(sample, verbose=False)
    return peer.predict(epochs, verbose=False).compute_parameters()


def _aeon(signal):
    from aeon.transformations.collection.convolution_based import MiniRocket

    return MiniRocket(random_state=0).fit_transform(signal.data)


@cache
def _table(signal):
    return eegloom.extract(signal, "bandpower")


def _histogram_boosting(signal):
    settings = {"max_depth": 4, "l2_regularization": 1, "max_features": 0.3, "max_bins": 63}
    values = _table(signal).values
    return HistGradientBoostingClassifier(**settings).fit(values, signal.labels).predict(values)


def _boosting(signal):
    return eegloom.pipeline("boosting", n_jobs=1).fit(_table(signal)).predict(_table(signal))


@cache
def _joined(signal):
    return signal[:1].replace(data=np.concatenate(signal.data, axis=-1)[None])


def _sleep_case(spec, function):
    def ours(signal):
        return eegloom.extract(_joined(signal), spec, n_jobs=1)

    def theirs(signal):
        detect = getattr(import_module("yasa"), function)
        return detect(_joined(signal).data[0], signal.sfreq, verbose="critical")

    return Case(spec, "YASA", theirs, epochs=_JOINED, run_ours=ours)


CASES = [
    Case("differential_entropy", "SciPy", _entropy),
    Case("asymmetry", "SciPy", _asymmetry),
    Case("aperiodic", "specparam", _specparam, 5, epochs=1),
    Case("pac", "tensorpac", _tensorpac, 5, epochs=10),
    Case("microstates", "pycrostates", _pycrostates, run_ours=_fitted("microstates")),
    Case("boosting", "scikit-learn", _histogram_boosting, run_ours=_boosting),
]
if find_spec("aeon"):
    CASES.append(Case("minirocket", "aeon", _aeon, 5, run_ours=_fitted("minirocket")))
if find_spec("yasa"):
    CASES += [_sleep_case("spindles", "spindles_detect"), _sleep_case("slow_waves", "sw_detect")]
