import numpy as np
import pywt
from scipy.signal import freqz
from statsmodels.regression.linear_model import burg

from tests.benchmarks.speed import Case, rows
from tests.benchmarks.speed.frequency_domain import EDGES


def _dwt(signal):
    return [np.vecdot(band, band) for band in pywt.wavedec(signal.data, "db4", level=4)]


def _wpd(signal):
    nodes = pywt.WaveletPacket(signal.data, "db4").get_level(4, order="freq")
    return [(node.data**2).sum(axis=-1) for node in nodes]


def _ar_spectrum(signal):
    for x in rows(signal):
        coefficients, noise = burg(x, 16)
        freqs, response = freqz(1, np.r_[1, -coefficients], fs=signal.sfreq)
        np.add.reduceat(noise * np.abs(response) ** 2, freqs.searchsorted(EDGES))


CASES = [
    Case("dwt(level=4, features=stats(measures=[energy]))", "PyWavelets", _dwt, 2.5),
    Case("wpd(level=4, features=stats(measures=[energy]))", "PyWavelets", _wpd),
    Case("ar_spectrum", "statsmodels and SciPy", _ar_spectrum, epochs=5),
]
