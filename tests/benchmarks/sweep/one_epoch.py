"""Calls on one epoch, where start-up and checks count most."""

import numpy as np

import eegloom
from tests.benchmarks.sweep._race import Race, python

_EPOCH = "import numpy as np; x = np.random.rand(4, 512); "


def races(folder):
    ours = python("-c", _EPOCH + "import eegloom; eegloom.extract(x, 'hjorth', sfreq=256)")
    theirs = python("-c", _EPOCH + "[np.diff(x, n).var(1) for n in range(3)]")
    yield Race("a process's first call", "one epoch", "NumPy", lambda: (ours, theirs), 0.12)
    yield Race("extract `dwt`", "one epoch", "PyWavelets", _wavelets, 0.25)
    yield Race("predict with `csp`", "one epoch", "SciPy and pyRiemann", _prediction, 3)


def _wavelets():
    import pywt

    x = np.random.default_rng(0).normal(size=(1, 4, 512))
    return (
        lambda: eegloom.extract(x, "dwt(level=3, features=stats(measures=[energy]))", sfreq=256),
        lambda: [np.vecdot(part, part) for part in pywt.wavedec(x, "db4", level=3)],
    )


def _prediction():
    from pyriemann.estimation import Covariances
    from pyriemann.spatialfilters import CSP
    from scipy.signal import butter, sosfiltfilt
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.pipeline import make_pipeline

    x, y = np.random.default_rng(0).normal(size=(10, 8, 512)), np.arange(10) % 2
    sections = butter(4, [8, 30], "bandpass", fs=256, output="sos")
    ours = eegloom.pipeline("bandpass(8, 30) | csp | lda", 256).fit(x, y)
    peer = make_pipeline(Covariances(), CSP(6), LinearDiscriminantAnalysis())
    peer.fit(sosfiltfilt(sections, x), y)
    return lambda: ours.predict(x[:1]), lambda: peer.predict(sosfiltfilt(sections, x[:1]))
