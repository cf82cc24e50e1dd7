"""Simulated motor imagery."""

import numpy as np

from eegloom.plugin import Array, Signal

# Places on a flattened scalp, in steps of the 10-10 grid from Cz.
_SENSORS = {
    "F3": (-2, 2), "Fz": (0, 2), "F4": (2, 2), "FC3": (-2, 1), "FC4": (2, 1),
    "C5": (-3, 0), "C3": (-2, 0), "C1": (-1, 0), "Cz": (0, 0), "C2": (1, 0), "C4": (2, 0),
    "C6": (3, 0), "CP3": (-2, -1), "CP4": (2, -1), "P3": (-2, -2), "P4": (2, -2),
}  # fmt: skip
_HAND_AREAS = np.array([(2.0, 0.0), (-2.0, 0.0)])  # of the left hand, then the right
_SFREQ, _SAMPLES = 128.0, 384
_BACKGROUND_SOURCES = 40
_MU_HZ, _MU_MICROVOLTS = 11.0, 7.0
_DESYNCHRONISED = 0.6  # the mu rhythm's amplitude during imagery, against that at rest


def simulate_motor_imagery(runs: int = 5, trials: int = 40, seed: int = 0) -> Signal:
    """Epochs in which the mu rhythm drops over the hemisphere opposite the imagined hand.

    Each channel also picks up nearby sources of 1/f noise, and noise of its own.
    """
    rng = np.random.default_rng(seed)
    hands = np.concatenate([rng.permutation(np.arange(trials) % 2) for _ in range(runs)])
    freqs = np.fft.rfftfreq(_SAMPLES, 1 / _SFREQ)
    background = _noise(rng, (len(hands), _BACKGROUND_SOURCES), np.maximum(freqs, 1) ** -0.5)
    mu = _noise(rng, (len(hands), 2), np.exp(-(((freqs - _MU_HZ) / 1.5) ** 2)))
    mu *= _MU_MICROVOLTS * rng.lognormal(0, 0.2, (len(hands), 2, 1))
    mu[np.arange(len(hands)), hands] *= _DESYNCHRONISED
    data = _spread(rng.uniform(-4, 4, (_BACKGROUND_SOURCES, 2))) @ (8 * background)
    data += _spread(_HAND_AREAS) @ mu + rng.standard_normal(data.shape)
    labels, meta = np.array(["left", "right"])[hands], {"run": np.repeat(range(runs), trials) + 1}
    return Signal(data, _SFREQ, _SENSORS, labels, meta, unit="uV")


def _noise(rng: np.random.Generator, shape: tuple[int, int], spectrum: Array) -> Array:
    """Gaussian noise of unit variance with a given amplitude spectrum."""
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal((*shape, _SAMPLES))) * spectrum)
    return np.asarray(noise / noise.std())


def _spread(sources: Array) -> Array:
    """Return how much of each source reaches each sensor."""
    distances = np.linalg.norm(np.array(list(_SENSORS.values()))[:, None] - sources, axis=-1)
    return np.asarray(np.exp(-((distances / 2) ** 2)))
