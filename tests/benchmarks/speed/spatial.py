import mne
import numpy as np
from mne.decoding import CSP
from scipy.signal import butter, sosfiltfilt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import mutual_info_classif

from tests.benchmarks.speed import Case


def _mne_csp(data, labels, count):
    with mne.use_log_level("error"):
        return CSP(n_components=count).fit_transform(data, labels)


def _csp(signal):
    return _mne_csp(signal.data, signal.labels, 6)


def _in_bands(signal, lows):
    for low in lows:
        sections = butter(4, [low, low + 4], "bandpass", fs=signal.sfreq, output="sos")
        yield _mne_csp(sosfiltfilt(sections, signal.data), signal.labels, 4)


def _fbcsp(signal):
    features = np.hstack(list(_in_bands(signal, range(4, 40, 4))))
    return features[:, np.argsort(-mutual_info_classif(features, signal.labels))[:4]]


def _sbcsp(signal):
    bands = _in_bands(signal, range(8, 28, 2))
    return [LinearDiscriminantAnalysis().fit_transform(x, signal.labels) for x in bands]


def _tangent(signal):
    from pyriemann.estimation import Covariances  # slow to import, and other rows do not need it
    from pyriemann.tangentspace import TangentSpace

    return TangentSpace().fit_transform(Covariances("oas").transform(signal.data))


CASES = [
    Case("csp", "MNE", _csp, 13),
    Case("tangent", "pyRiemann", _tangent, 4),
    Case("fbcsp", "SciPy and MNE", _fbcsp, 10),
    Case("sbcsp", "SciPy and MNE", _sbcsp, 10),
]
