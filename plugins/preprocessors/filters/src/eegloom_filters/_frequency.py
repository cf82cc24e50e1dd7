"""Filters that keep some frequencies."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np

from eegloom.plugin import Array, Positive, Preprocessor, Signal, SpecError, blame, require_samples
from eegloom_iir import CausalFilter, Order, butterworth, filtered, memory, notches

_DEFAULT_HIGH = 40.0
_MAINS = (50.0, 60.0)


class _Recursive(Preprocessor, blockwise=True):
    """An IIR filter. A subclass declares `causal`, and overrides `_edges` or `_design`.

    Args:
        order: The order of one pass.
        causal: Run forwards only, so that no sample depends on a later one. Live data needs this.
    """

    _keeps_level: ClassVar[bool] = False  # whether it passes 0 Hz

    def _design(self, sfreq: float) -> Array:
        return butterworth(self.order, sfreq, *self._edges(sfreq))

    def _edges(self, sfreq: float) -> tuple[float | None, float | None]:
        """Return the low and the high edge of the passband. A notch has neither."""
        return None, None

    def _replace_data(self, signal: Signal, data: Array) -> Signal:
        passband = signal.passband.narrowed(*self._edges(signal.sfreq))
        return signal.replace(data=data, passband=passband)

    def apply(self, signal: Signal) -> Signal:
        require_samples(signal.data, 2)
        sections = self._design(signal.sfreq)
        if not len(sections):
            return signal
        return self._replace_data(
            signal, filtered(signal.data, sections, self.causal, self._keeps_level)
        )

    def reach(self, sfreq: float) -> tuple[float, float]:
        sections = self._check_and_design(sfreq)
        if not len(sections):
            return 0.0, 0.0
        seconds = memory(sections) / sfreq
        if self.causal:
            return seconds, 0.0
        return seconds, seconds

    def live(self, sfreq: float) -> Callable[[Signal], Signal]:
        sections = self._check_and_design(sfreq)
        if not len(sections):
            return lambda chunk: chunk
        if not self.causal:
            raise SpecError(
                f"`{self}` also runs backwards in time, so it cannot run live. Fit the model with "
                f"`{self.clone().set_params(causal=True)}` in --prepare, or move it into the "
                "pipeline, where it filters each window alone."
            )
        stream = CausalFilter(sections, self._keeps_level)
        return lambda chunk: self._replace_data(chunk, stream(chunk.data))

    def _check_and_design(self, sfreq: float) -> Array:
        with blame(self.traits.name):
            self.check()
            return self._design(sfreq)


class bandpass(_Recursive, name="bandpass", offset_free=True):
    """Keep the frequencies between `low` and `high`, by a Butterworth filter.

    It runs forwards and backwards, so it shifts nothing in time. An epoch's ends ring for about
    1 / `low` seconds: filter whole recordings with `--prepare`, or cut longer epochs and `crop`
    them afterwards. That ringing depends on the sampling rate, since the ends are continued by a
    fixed number of samples, as in SciPy's `sosfiltfilt`.

    Args:
        low: The lower edge in hertz.
        high: The upper edge. By default 40 Hz, or 0.4 times the rate if that is lower.
    """

    low: Positive = 1.0
    high: Positive | None = None
    order: Order = 4
    causal: bool = False

    def _edges(self, sfreq: float) -> tuple[float, float]:
        high = self.high or _default_high(sfreq)
        if self.low >= high:
            raise SpecError(f"low ({self.low:g} Hz) must be below high ({high:g} Hz).")
        return self.low, high


class highpass(_Recursive, name="highpass", offset_free=True):
    """Remove offsets and drift below `low`, by a zero-phase Butterworth filter.

    An epoch's ends ring as they do after `bandpass`, in a way that depends on the sampling rate.

    Args:
        low: The edge in hertz.
    """

    low: Positive = 1.0
    order: Order = 4
    causal: bool = False

    def _edges(self, sfreq: float) -> tuple[float, None]:
        return self.low, None


class lowpass(_Recursive, name="lowpass"):
    """Remove the frequencies above `high`, by a zero-phase Butterworth filter.

    Args:
        high: The edge in hertz. By default 40 Hz, or 0.4 times the rate if that is lower.
    """

    _keeps_level: ClassVar[bool] = True

    high: Positive | None = None
    order: Order = 4
    causal: bool = False

    def _edges(self, sfreq: float) -> tuple[None, float]:
        return None, self.high or _default_high(sfreq)


class notch(_Recursive, name="notch"):
    """Remove mains hum, by a zero-phase second-order notch at each frequency.

    Args:
        freqs: One frequency or several. By default 50 and 60 Hz, where the rate can hold them.
        width: The width in hertz at which one pass halves the power.
    """

    _keeps_level: ClassVar[bool] = True

    freqs: Positive | Sequence[Positive] | None = None
    width: Positive = 2.0
    causal: bool = False

    def _design(self, sfreq: float) -> Array:
        if self.freqs is None:
            chosen = [freq for freq in _MAINS if freq < sfreq / 2]
        else:
            chosen = np.atleast_1d(self.freqs).tolist()
        if not chosen:
            return np.empty((0, 6))
        return notches(tuple(chosen), self.width, sfreq)


def _default_high(sfreq: float) -> float:
    return min(_DEFAULT_HIGH, 0.4 * sfreq)
