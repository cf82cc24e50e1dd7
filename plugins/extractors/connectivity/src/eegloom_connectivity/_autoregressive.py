"""Multivariate autoregressive models, and the directed measures that come from them."""

import math
from collections.abc import Iterable
from typing import Annotated, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import (
    Array,
    Band,
    Bands,
    Count,
    Fraction,
    Positive,
    Range,
    Signal,
    centred,
    require_samples,
    resolve_bands,
    safe_divide,
    warn,
)
from eegloom_connectivity._pairs import Pairwise
from eegloom_series import MODEL_RATE, at_model_rate

_RIDGE = 1e-12  # keeps a model of duplicated channels solvable with no shrinkage
_MODEL_SPAN = 3 / 128  # seconds
_SHORTEST_SPAN = 0.01  # seconds: delays between parts of the brain are longer


class _Model(Pairwise, scale_free=True, offset_free=True):
    """A measure of a model in which every channel is predicted from the past of all.

    Args:
        order: The number of lags.
        shrinkage: A ridge penalty, as a share of the channels' mean power. It lets the model fit
            duplicated channels and short epochs. 0 is plain least squares.
    """

    directed: ClassVar[bool] = True

    order: Annotated[int, Range(1, 50)] = 3
    shrinkage: Fraction = 0.001

    def _fit(self, signal: Signal, order: int, weights: Array | None = None) -> Array:
        """Return coefficients of shape (epochs, lags, sources, targets), with sample weights."""
        require_samples(signal.data, order + 2)
        x = centred(signal.data)
        coefficients = np.zeros((len(x), order * x.shape[1], x.shape[1]))
        for epoch, fitted in zip(x, coefficients, strict=True):
            past = np.vstack([epoch[:, order - lag : -lag] for lag in range(1, order + 1)])
            weighted = past if weights is None else past * weights[order:]
            gram = weighted @ past.T
            if power := gram.trace() / len(gram):
                gram[np.diag_indices_from(gram)] += max(self.shrinkage, _RIDGE) * power
                fitted[:] = np.linalg.solve(gram, weighted @ epoch[:, order:].T)
        return coefficients.reshape(len(x), order, x.shape[1], x.shape[1])


class Mvar(_Model, name="mvar"):
    """The coefficients of a multivariate autoregressive model.

    After the means are removed, x[t] = A1 x[t−1] + … + Ap x[t−p] + noise, by least squares.
    `mvar.a2@C3~C4` is the weight of C3, two samples ago, in C4. A flat channel gives 0.

    Lags are in samples, so the result depends on the sampling rate. Above about 250 Hz, `resample`
    first.

    Needs 2 channels and `order` + 2 samples. Cost: samples × (channels × order)².

    Source: Anderson, Stolz and Shamsunder 1998.
    """

    def keys(self, signal: Signal) -> list[str]:
        return [f"a{lag + 1}" for lag in range(self.order)]

    def matrices(self, signal: Signal) -> Iterable[Array]:
        return self._fit(signal, self.order).swapaxes(0, 1)


class Mvaar(_Model, name="mvaar"):
    """Adaptive multivariate autoregressive coefficients, at some moments of the epoch.

    At each moment they minimise the squared errors so far, weighted by exp(−age / `window`). This
    equals the estimate of recursive least squares at that moment, but is solved directly.
    `mvaar.a1.t2@C3~C4` is the weight of C3, one sample ago, in C4 at the second moment. A flat
    channel gives 0.

    Lags are in samples, so the result depends on the sampling rate. Above about 250 Hz, `resample`
    first.

    Needs 2 channels, and `order` + 2 samples for each moment. Cost: that of `mvar` for each.

    Args:
        window: The memory in seconds.
        moments: How many evenly spaced moments. The last is the epoch's end.

    Source: Schlögl 2000; Pawar and Dhage.
    """

    window: Positive = 1.0
    moments: Count = 2

    def keys(self, signal: Signal) -> list[str]:
        return [f"a{a + 1}.t{t + 1}" for t in range(self.moments) for a in range(self.order)]

    def matrices(self, signal: Signal) -> Iterable[Array]:
        require_samples(signal.data, self.moments * (self.order + 2))
        for moment in range(1, self.moments + 1):
            ages = signal.shape[-1] * moment // self.moments - 1 - np.arange(signal.shape[-1])
            weights = np.where(ages < 0, 0, np.exp(-np.abs(ages) / (self.window * signal.sfreq)))
            yield from self._fit(signal, self.order, weights).swapaxes(0, 1)


class _Directed(_Model):
    """A measure of the model's spectrum.

    Args:
        order: The number of lags, at the signal's own rate. `auto` resamples a faster signal to
            128 Hz, or to what its highest band needs, and looks back 23 ms: 3 lags at 128 Hz.
    """

    order: Annotated[int, Range(1, 50)] | Literal["auto"] = "auto"  # type: ignore[assignment]
    shrinkage: Fraction = 0.001
    bands: Bands = None

    def keys(self, signal: Signal) -> list[Band]:
        return resolve_bands(self.bands, signal.sfreq)

    def matrices(self, signal: Signal) -> Iterable[Array]:
        bands = self.keys(signal)
        signal, order = self._prepare(signal, max(band.high for band in bands))
        coefficients, lags = self._fit(signal, order), np.arange(1, order + 1)
        identity = np.eye(len(signal.channels))
        for band in bands:
            count = math.ceil(band.high - band.low)
            freqs = band.low + (np.arange(count) + 0.5) * (band.high - band.low) / count
            turns = np.exp(-2j * np.pi * freqs[:, None] * lags / signal.sfreq)
            spectra = (identity - np.tensordot(turn, coefficients, (0, 1)) for turn in turns)
            yield np.asarray(sum(map(self._compute_shares, spectra))) / count

    def _prepare(self, signal: Signal, highest: float) -> tuple[Signal, int]:
        """Return the signal to model, resampled if necessary, and the order."""
        if not isinstance(self.order, str):
            if signal.sfreq > 2 * MODEL_RATE and self.order < _SHORTEST_SPAN * signal.sfreq:
                warn(
                    f"{self.traits.name}: order={self.order} looks back only "
                    f"{1000 * self.order / signal.sfreq:.2g} ms at {signal.sfreq:g} Hz, so the "
                    "direction may come out wrong. Use order=auto, or resample first."
                )
            return signal, self.order
        signal = at_model_rate(signal, highest)
        return signal, max(3, round(_MODEL_SPAN * signal.sfreq))

    def _compute_shares(self, spectrum: NDArray[np.complex128]) -> Array:
        """Return the measure at one frequency.

        `spectrum` is I − Σ Ak exp(−2πifk), with shape (epochs, sources, targets).
        """
        raise NotImplementedError


class Dtf(_Directed, name="dtf"):
    """The directed transfer function: each source's share of what flows into a channel.

    With H the inverse of I − Σ Ak exp(−2πifk) from `mvar`, it is |Hij|² / Σm |Him|², averaged over
    each band at steps of about 1 Hz. It counts indirect paths too. `dtf.alpha@C3~C4` is from C3
    to C4. A flat channel gives 1 with itself and 0 with the others.

    Needs 2 channels and `order` + 2 samples. Cost: that of `mvar`, and channels³ a hertz.

    Source: Kamiński and Blinowska 1991.
    """

    def _compute_shares(self, spectrum: NDArray[np.complex128]) -> Array:
        power = np.abs(np.linalg.inv(spectrum)) ** 2
        return safe_divide(power, power.sum(axis=1, keepdims=True))


class Pdc(_Directed, name="pdc"):
    """Partial directed coherence: each channel's share of what flows directly out of a source.

    With Ā = I − Σ Ak exp(−2πifk) from `mvar`, it is the squared form |Āij|² / Σm |Āmj|², averaged
    over each band at steps of about 1 Hz. `pdc.alpha@C3~C4` is from C3 to C4. A flat channel
    gives 1 with itself and 0 with the others.

    Needs 2 channels and `order` + 2 samples. Cost: that of `mvar`.

    Source: Baccalá and Sameshima 2001.
    """

    def _compute_shares(self, spectrum: NDArray[np.complex128]) -> Array:
        power = np.abs(spectrum) ** 2
        return safe_divide(power, power.sum(axis=2, keepdims=True))
