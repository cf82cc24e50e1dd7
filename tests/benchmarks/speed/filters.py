import numpy as np
from scipy.signal import butter, iirnotch, resample_poly, sosfiltfilt

import eegloom
from tests.benchmarks.speed import Case


def _case(spec, run_peer, target):
    def run_ours(signal):
        return eegloom.pipeline(spec, n_jobs=1).transform(signal)

    return Case(spec, "SciPy", run_peer, target, run_ours=run_ours)


def _bandpass(signal):
    return sosfiltfilt(butter(4, [8, 30], "bandpass", fs=signal.sfreq, output="sos"), signal.data)


def _notch(signal):
    sections = [np.concatenate(iirnotch(freq, freq / 2, signal.sfreq)) for freq in (50, 60)]
    return sosfiltfilt(sections, signal.data)


def _resample(signal):
    return resample_poly(signal.data, 4, 5, axis=-1, padtype="antireflect")


CASES = [
    _case("bandpass(8, 30)", _bandpass, 4),
    _case("notch", _notch, 4),
    _case("resample(128)", _resample, 3),
]
