"""Discrete wavelet decompositions."""

import math
from typing import Literal, TypeAlias

import attrs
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
    decomposition,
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

    Source: Mallat 1989. The filters and the coefficients are those of PyWavelets.
    """

    wavelet: str = "db4"
    level: Count | None = None
    mode: Mode = "symmetric"
    features: Spec = attrs.field(default="stats", kw_only=True)

    def split(self, signal: Signal) -> dict[Band, Signal]:
        x = signal.data.reshape(-1, signal.shape[-1])
        level = _level(x, signal.sfreq, self.wavelet, self.level)
        coefficients = octaves(x, self.wavelet, self.mode, level)
        _flatten(x, coefficients)
        rates = [signal.sfreq / 2**depth for depth in range(level, 0, -1)]
        bands = [Band(f"a{level}", 0.0, rates[0] / 2)]
        bands += [Band(f"d{level - n}", rate / 2, rate) for n, rate in enumerate(rates)]
        return {
            band: signal.replace(data=rows.reshape(*signal.shape[:2], -1), sfreq=rate)
            for band, rows, rate in zip(bands, coefficients, [rates[0], *rates], strict=True)
        }


dwt = Dwt


@decomposition(features="stats")
def wpd(
    x: Array,
    sfreq: float,
    wavelet: str = "db4",
    level: Count | None = None,
    mode: Mode = "symmetric",
    bands: Bands = None,
) -> dict[Band, tuple[Array, float]]:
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

    Source: Coifman and Wickerhauser 1992; Ting et al. 2008.
    """
    level = _level(x, sfreq, wavelet, level)
    packets = [x]
    for _ in range(level):
        halves = (octaves(packet, wavelet, mode, 1) for packet in packets)
        # Decimation mirrors the spectrum of every other packet, so its halves change places.
        packets = [half for k, pair in enumerate(halves) for half in pair[:: -1 if k % 2 else 1]]
    _flatten(x, packets)
    width = sfreq / 2 ** (level + 1)
    wanted = resolve_bands([(0.0, sfreq / 2)] if bands is None else bands, sfreq)
    return {
        Band(f"p{k}", k * width, (k + 1) * width): (packet, 2 * width)
        for k, packet in enumerate(packets)
        if any(band.low < (k + 1) * width and k * width < band.high for band in wanted)
    }


def _flatten(x: Array, coefficients: list[Array]) -> None:
    """Clear the rounding errors from flat rows, whose statistics would else be those of noise."""
    if (flat := is_flat(x)).any():
        approximation, *details = coefficients
        approximation[flat] = approximation[flat, :1]
        for detail in details:
            detail[flat] = 0


def _level(x: Array, sfreq: float, wavelet: str, level: int | None) -> int:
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
