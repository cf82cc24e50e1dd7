"""Designs second-order sections as SciPy does, without the slow import of scipy.signal."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, SpecError

# The lowest edge or width, as a share of the rate. Below it, rounding the coefficients puts a pole
# on the unit circle.
_FINEST = 2e-8
# A pole's transient counts as gone at this size. It is below `memory`'s 1e-9, because poles add up.
_FADED = 1e-12


@lru_cache(maxsize=128)
def butterworth(order: int, sfreq: float, low: float | None, high: float | None) -> Array:
    """Design a band-pass filter, or a high- or low-pass one if an edge is None."""
    edges = [edge for edge in (low, high) if edge is not None]
    _require_resolvable(sfreq, *edges)
    # The analogue filter, with its edges warped for the bilinear transform s = 4 (z − 1) / (z + 1).
    warped = 4 * np.tan(np.pi * (np.array(edges) / (sfreq / 2)) / 2)
    prototype = -np.exp(1j * np.pi * np.arange(1 - order, order, 2) / (2 * order))
    if low is None:
        poles, gain, zeros = warped[0] * prototype, warped[0] ** order, [-1.0] * order
    elif high is None:
        poles, gain, zeros = warped[0] / prototype, 4.0**order, [1.0] * order
    else:
        if high - low < _FINEST * sfreq:
            raise SpecError(f"The band from {low!r} to {high!r} Hz is too narrow. Widen it.")
        width, centre = warped[1] - warped[0], math.sqrt(warped[0] * warped[1])
        scaled = prototype * width / 2
        shift = np.sqrt(scaled**2 - centre**2)
        poles = np.concatenate([scaled + shift, scaled - shift])
        gain, zeros = (4 * width) ** order, [1.0, -1.0] * order
    sections = _pair_poles((4 + poles) / (4 - poles), zeros)
    sections[0, :3] *= gain / np.prod(4 - poles).real
    return sections


@lru_cache(maxsize=32)
def notches(freqs: tuple[float, ...], width: float, sfreq: float) -> Array:
    """Design a second-order notch for each frequency, with a half-power `width` in hertz."""
    _require_resolvable(sfreq, width, *freqs)
    gain = 1 / (1 + math.tan(math.pi * width / sfreq))
    middles = [-2 * gain * math.cos(2 * math.pi * freq / sfreq) for freq in freqs]
    return np.array([[gain, middle, gain, 1, middle, 2 * gain - 1] for middle in middles])


def memory(sections: Array) -> int:
    """Return the number of samples after which a filter's transient is below 1e-9 of the signal."""
    slowest = max(np.abs(np.roots(section[3:])).max() for section in sections)
    fading = math.log(_FADED) / math.log(min(max(slowest, _FADED), 1 - 1e-15))
    return math.ceil(fading) + 4 * len(sections)


def _require_resolvable(sfreq: float, *freqs: float) -> None:
    if max(freqs) >= sfreq / 2:
        raise SpecError(f"{max(freqs):g} Hz must be below {sfreq / 2:g} Hz, half the rate.")
    if min(freqs) < _FINEST * sfreq:
        raise SpecError(
            f"{min(freqs):g} Hz is too low for a stable filter at a rate of {sfreq:g} Hz. Give at "
            f"least {2 * _FINEST * sfreq:.1g} Hz, or use lowpass if no lower edge is wanted."
        )
    if sfreq / 2 - max(freqs) < _FINEST * sfreq:
        raise SpecError(
            f"{max(freqs)!r} Hz is too near {sfreq / 2:g} Hz, half the rate, for a stable filter. "
            "Lower it, or use highpass if no upper edge is wanted."
        )


def _pair_poles(poles: NDArray[np.complex128], zeros: list[float]) -> Array:
    """Pair the poles, give each pair its nearest zeros, and put the most resonant pair last.

    That keeps the gain between sections small, and with it the rounding errors.
    """
    is_real = np.abs(poles.imag) <= 1e-14 * np.abs(poles)
    groups = [[pole, pole.conjugate()] for pole in poles[~is_real & (poles.imag > 0)]]
    if is_real.any():  # an odd order leaves one, or for a wide band two
        groups.append(sorted(poles[is_real].real, key=abs, reverse=True))
    sections = np.zeros((len(groups), 6))
    for section, group in zip(sections, sorted(groups, key=lambda g: -abs(g[0])), strict=True):
        zeros = sorted(zeros, key=lambda zero: abs(zero - group[0]))
        count = len(group)
        section[: count + 1] = np.poly(zeros[:count])
        section[3 : count + 4] = np.poly(group).real
        zeros = zeros[count:]
    return sections[::-1].copy()
