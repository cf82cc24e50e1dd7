"""Discrete wavelet decompositions."""

import math
from functools import cache
from typing import ClassVar, Literal, TypeAlias

import attrs
import numpy as np
import pywt

from eegloom.plugin import (
    Array,
    Band,
    Bands,
    Count,
    Decomposition,
    Signal,
    Spec,
    SpecError,
    did_you_mean,
    is_flat,
    require_samples,
    resolve_bands,
)
from eegloom_dwt._filtering import octaves

Mode: TypeAlias = Literal["symmetric", "periodization", "reflect", "periodic", "constant"]

_WAVELETS = pywt.wavelist(kind="discrete")
_LOWEST_BAND = 4.0  # Hz: the default level leaves about the delta band in the approximation


class Dwt(Decomposition, name="dwt"):
    """The discrete wavelet transform: features of the coefficients in each octave.

    Detail `dK` covers sfreq / 2^(K+1) to sfreq / 2^K Hz, and the approximation `aK` all below
    the last detail. Each column keeps its band's edges in `hz`. A flat channel has details of 0.

    The octaves are counted down from half the rate, so which band a name means depends on the
    sampling rate, as does the size of the coefficients.

    Needs (filter length − 1) × 2^level samples: 112 for db4 at level 4. Cost: linear.

    Args:
        wavelet: A discrete wavelet of PyWavelets.
        level: The number of octaves. By default the approximation ends near 4 Hz, or as low as
            the epoch's length allows.
        mode: How the ends are extended. `periodization` conserves energy exactly.
        aligned: Correct each component's `times` for the delay of the filters. Otherwise all
            components start at the epoch's first sample, and what they show appears late.

    Source: Mallat 1989. The filters and the coefficients are those of PyWavelets.
    """

    wavelet: str = "db4"
    level: Count | None = None
    mode: Mode = "symmetric"
    features: Spec = attrs.field(default="stats", kw_only=True)
    aligned: bool = attrs.field(default=True, kw_only=True)

    former_defaults: ClassVar = {"aligned": False}

    def split(self, signal: Signal) -> dict[Band, Signal]:
        x = signal.data.reshape(-1, signal.shape[-1])
        level = _choose_level(x, signal.sfreq, self.wavelet, self.level)
        coefficients = octaves(x, self.wavelet, self.mode, level)
        _clear_flat_rows(x, coefficients)
        low, high = _shifts(self.wavelet, self.mode) if self.aligned else (0.0, 0.0)
        approximation, *details = coefficients
        band = Band(f"a{level}", 0.0, signal.sfreq / 2 ** (level + 1))
        components = {band: _make_component(signal, approximation, level, low * (2**level - 1))}
        for depth, detail in zip(range(level, 0, -1), details, strict=True):
            # A detail has been through the low-pass filter at each level before its own.
            rate, stride = signal.sfreq / 2**depth, 2 ** (depth - 1)
            start = low * (stride - 1) + high * stride
            components[Band(f"d{depth}", rate / 2, rate)] = _make_component(
                signal, detail, depth, start
            )
        return components


dwt = Dwt


class Wpd(Decomposition, name="wpd"):
    """Wavelet packet decomposition: features of the coefficients in bands of equal width.

    Details are split as approximations are, which gives 2^level packets. They are numbered in
    order of frequency: `pK` covers K to K + 1 times sfreq / 2^(level+1) Hz, and each column keeps
    those edges in `hz`. A flat channel is 0 in all but `p0`.

    The packets divide the range up to half the rate, so their number and size depend on the
    sampling rate.

    Needs (filter length − 1) × 2^level samples: 112 for db4 at level 4. Cost: level × samples.

    Args:
        wavelet: A discrete wavelet of PyWavelets.
        level: The number of splits. By default packets are about 4 Hz wide, or as narrow as the
            epoch's length allows.
        mode: How the ends are extended. `periodization` conserves energy exactly.
        bands: Keep only the packets that overlap these bands. By default all are kept.
        aligned: Correct each component's `times` for the delay of the filters. Otherwise all
            components start at the epoch's first sample, and what they show appears late.

    Source: Coifman and Wickerhauser 1992; Ting et al. 2008.
    """

    wavelet: str = "db4"
    level: Count | None = None
    mode: Mode = "symmetric"
    bands: Bands = None
    features: Spec = attrs.field(default="stats", kw_only=True)
    aligned: bool = attrs.field(default=True, kw_only=True)

    former_defaults: ClassVar = {"aligned": False}

    def split(self, signal: Signal) -> dict[Band, Signal]:
        x, sfreq = signal.data.reshape(-1, signal.shape[-1]), signal.sfreq
        level = _choose_level(x, sfreq, self.wavelet, self.level)
        shifts = _shifts(self.wavelet, self.mode) if self.aligned else (0.0, 0.0)
        packets, starts = [x], [0.0]
        for depth in range(level):
            parents, packets, starts = zip(packets, starts, strict=True), [], []
            for k, (parent, start) in enumerate(parents):
                halves = octaves(parent, self.wavelet, self.mode, 1)
                # Decimation mirrors every other packet's spectrum, so its halves change places.
                for half in (1, 0) if k % 2 else (0, 1):
                    packets.append(halves[half])
                    starts.append(start + shifts[half] * 2**depth)
        _clear_flat_rows(x, packets)
        width = sfreq / 2 ** (level + 1)
        wanted = resolve_bands([(0.0, sfreq / 2)] if self.bands is None else self.bands, sfreq)
        return {
            Band(f"p{k}", k * width, (k + 1) * width): _make_component(
                signal, packet, level, starts[k]
            )
            for k, packet in enumerate(packets)
            if any(band.low < (k + 1) * width and k * width < band.high for band in wanted)
        }


wpd = Wpd


@cache
def _shifts(wavelet: str, mode: str) -> tuple[float, float]:
    """Return the input sample at the centre of the first approximation and the first detail.

    Coefficient k is the sum of tap n × sample (2k + lead − n), so it is centred where the energy of
    the taps is.
    """
    filters = pywt.Wavelet(wavelet)
    lead = filters.dec_len // 2 if mode == "periodization" else 1
    low, high = (
        lead - float(np.average(np.arange(len(taps)), weights=np.square(taps)))
        for taps in (filters.dec_lo, filters.dec_hi)
    )
    return low, high


def _make_component(signal: Signal, rows: Array, depth: int, start: float) -> Signal:
    """Wrap the coefficients after `depth` splits. The first is centred on sample `start`."""
    return signal.replace(
        data=rows.reshape(*signal.shape[:2], -1),
        sfreq=signal.sfreq / 2**depth,
        tmin=signal.tmin + start / signal.sfreq,
        passband=None,  # the coefficients are no longer at the signal's frequencies
    )


def _clear_flat_rows(x: Array, coefficients: list[Array]) -> None:
    """Clear the rounding errors from flat rows, which would give statistics of noise."""
    if np.count_nonzero(flat := is_flat(x)):
        approximation, *details = coefficients
        approximation[flat] = approximation[flat, :1]
        for detail in details:
            detail[flat] = 0


def _choose_level(x: Array, sfreq: float, wavelet: str, level: int | None) -> int:
    if wavelet not in _WAVELETS:
        raise SpecError(
            f"There is no discrete wavelet {wavelet!r}.{did_you_mean(wavelet, _WAVELETS)} "
            "Use haar, dbN, symN, coifN, biorN.N, rbioN.N or dmey."
        )
    taps = pywt.Wavelet(wavelet).dec_len
    if level is None:
        wanted = round(math.log2(sfreq / 2 / _LOWEST_BAND))
        level = max(1, min(wanted, pywt.dwt_max_level(x.shape[-1], taps)))
    require_samples(x, (taps - 1) * 2 ** min(level, 40))
    return level
