"""Small, seeded, simulated data with two classes that are easy to tell apart."""

import numpy as np

from eegloom._data.features import Column, FeatureSet
from eegloom._data.signal import Signal
from eegloom._util.arrays import Labels

CHANNELS = ("C3", "C4", "Cz", "Fp1", "Fp2", "Pz", "O1", "O2")
_RUNS = 3


def example_signal(
    epochs: int = 24, samples: int = 256, sfreq: float = 128.0, seed: int = 0
) -> Signal:
    """Simulate 8 channels of 1/f noise in µV, with 10 Hz on C3 in class a and C4 in b."""
    rng = np.random.default_rng(seed)
    white = np.fft.rfft(rng.standard_normal((epochs, len(CHANNELS), samples)))
    slope = np.maximum(np.fft.rfftfreq(samples, 1 / sfreq), 1) ** -0.5
    data = 30 * np.fft.irfft(white * slope, samples)
    phases = 2 * np.pi * (10 * np.arange(samples) / sfreq + rng.random((epochs, 1)))
    data[np.arange(epochs), np.arange(epochs) % 2] += 15 * np.sin(phases)
    data += 0.3 * data.mean(axis=1, keepdims=True)
    return Signal(data, sfreq, CHANNELS, *_annotations(epochs), unit="uV")


def example_features(epochs: int = 48, seed: int = 0) -> FeatureSet:
    """Simulate 2 bands on 6 channels. Only alpha at C3 and C4 differs between classes."""
    columns = [Column("example", b, "", (c,)) for b in ("alpha", "beta") for c in CHANNELS[:6]]
    values = np.random.default_rng(seed).standard_normal((epochs, len(columns)))
    values[np.arange(epochs), np.arange(epochs) % 2] += 2.5
    return FeatureSet(values, columns, *_annotations(epochs))


def _annotations(epochs: int) -> tuple[Labels, dict[str, Labels]]:
    rows = np.arange(epochs)
    return np.array(["a", "b"])[rows % 2], {"run": 1 + rows * _RUNS // epochs}
