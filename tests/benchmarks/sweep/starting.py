"""Short jobs, where start-up and checks count: whole processes, and calls on one epoch."""

import numpy as np

import eegloom
from tests.benchmarks.sweep._race import Race, python
from tests.data import DATA

RECORDING = DATA / "mental-arithmetic/Subject01_1.edf"
_DESCRIBE = f"import mne; mne.io.read_raw_edf({str(RECORDING)!r}, preload=True).describe()"
_BAND_POWERS = f"""
import sys, edfio, numpy as np
from scipy.signal import welch
x = np.array([signal.data[:90_000] for signal in edfio.read_edf({str(RECORDING)!r}).signals[:19]])
freqs, density = welch(x.reshape(19, -1, 2000).swapaxes(0, 1), 500, nperseg=500)
powers = density @ (np.digitize(freqs, [1, 4, 8, 13, 30, 45])[:, None] == np.arange(1, 6))
np.savetxt(sys.argv[1], np.log(powers).reshape(len(powers), -1), delimiter=",")
"""
_EPOCH = "import numpy as np; x = np.random.rand(4, 512); "


def races(folder):
    extract = "extract", RECORDING, "--window", 4, "-p", "bandpower", "-o", folder / "ours.csv"
    yield Race(
        "`eegloom extract`",
        "one EDF",
        "edfio and SciPy",
        lambda: (python("-m", "eegloom", *extract), python("-c", _BAND_POWERS, folder / "its.csv")),
        1.2,
    )
    yield Race(
        "`eegloom inspect`",
        "one EDF",
        "MNE",
        lambda: (python("-m", "eegloom", "inspect", RECORDING), python("-c", _DESCRIBE)),
        1,
    )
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
