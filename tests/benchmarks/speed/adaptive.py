import numpy as np
from PyEMD import CEEMDAN, EEMD, EMD
from scipy.interpolate import CubicSpline
from scipy.signal import hilbert

from tests.benchmarks.speed import Case, rows

EDGES = [1, 4, 8, 13, 30, 45]


def _each(function):
    return lambda signal: [function(x - x.mean()) for x in rows(signal)]


def _emd(x):
    return EMD()(x, max_imf=4)


def _eemd(x):
    return EEMD(1, 0.2 * x.std() / np.ptp(x), EMD(FIXE=10), parallel=False)(x, max_imf=4)


def _ceemdan(x):
    return CEEMDAN(1, 0.2, EMD(FIXE=10), parallel=False)(x, max_imf=4)


def _hht(x):
    analytic = hilbert(EMD()(x)[:-1])
    frequency = np.gradient(np.unwrap(np.angle(analytic)), axis=-1) * 160 / (2 * np.pi)
    return np.histogram(frequency, EDGES, weights=np.abs(analytic) ** 2 / 2)


def _lcd(x):
    """The components alone, without their spectra."""
    for _ in range(4):
        h = x
        for _ in range(100):
            t = 1 + np.flatnonzero(np.diff(np.diff(h) > 0))
            line = h[t[:-2]] + (h[t[2:]] - h[t[:-2]]) * (t[1:-1] - t[:-2]) / (t[2:] - t[:-2])
            levels = np.pad((line + h[t[1:-1]]) / 2, 2, mode="edge")
            baseline = CubicSpline(np.r_[0, t, len(x) - 1], levels)(np.arange(len(x)))
            settled = np.diff(h[t] > 0).all() and baseline @ baseline < 1e-3 * (h @ h)
            h = h - baseline
            if settled:
                break
        x = x - h
    return x


def _hermite(signal):
    """As many dilations as the search tries, each expanded to 5% of error, with no search."""
    x = rows(signal) - rows(signal).mean(axis=-1, keepdims=True)
    length = x.shape[-1]
    for dilations in np.random.default_rng(0).uniform(10, 30, (110, len(x), 1)):
        t = (np.arange(length) - (length - 1) / 2) / dilations
        before, function = 0 * t, np.exp(-(t**2) / 2) / np.sqrt(dilations * np.sqrt(np.pi))
        live, wanted = x, 0.95 * np.vecdot(x, x)
        for k in range(length):
            wanted = wanted - np.vecdot(live, function) ** 2
            following = np.sqrt(2 / (k + 1)) * t * function - np.sqrt(k / (k + 1)) * before
            before, function = function, following
            if (wanted <= 0).any():
                arrays = live, t, before, function, wanted
                live, t, before, function, wanted = (each[wanted > 0] for each in arrays)


def _pursuit(signal):
    """The dyadic dictionary as one matrix of cosines and sines, with no refinement."""
    x = rows(signal) - rows(signal).mean(axis=-1, keepdims=True)
    times, pairs = np.arange(x.shape[-1]), []
    for width in 2 ** np.arange(1, 11):
        lags = times - times[:: width // 2, None, None]
        rates = np.pi * np.arange(width + 1)[:, None] / width
        pairs += [np.exp(-np.pi * (lags / width) ** 2 + 1j * rates * lags).reshape(-1, len(times))]
    atoms = np.concatenate([part for pair in pairs for part in (pair.real, pair.imag)])
    atoms /= np.maximum(np.linalg.norm(atoms, axis=-1, keepdims=True), 1e-6)
    atoms[np.abs(atoms) < 1e-12] = 0  # subnormal numbers are slow
    for _ in range(10):
        best = atoms[np.abs(x @ atoms.T).argmax(axis=-1)]
        x -= np.vecdot(x, best)[:, None] * best


CASES = [
    Case("emd(n_imfs=4)", "PyEMD", _each(_emd), epochs=2),
    Case("eemd(trials=1)", "PyEMD", _each(_eemd), epochs=1),
    Case("ceemdan(trials=1)", "PyEMD", _each(_ceemdan), epochs=1),
    Case("hht", "PyEMD and SciPy", _each(_hht), epochs=1),
    Case("lcd", "plain NumPy", _each(_lcd), epochs=2),
    Case("hermite", "plain NumPy", _hermite, epochs=1),
    Case("matching_pursuit", "plain NumPy", _pursuit, epochs=4),
]
