"""Reads the sampling rate, time zero and gaps from the variables beside the EEG."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, Signal
from eegloom_numpy._naming import (
    Variables,
    first_called,
    is_one_number,
    is_text,
    is_vector,
)
from eegloom_recordings.readers import ReadOptions
from eegloom_timing import Clock

_RATE = r"(amp|amplifier|eeg|data|device)?(fs|s(ampl(e|ing))?(rate|freq(uency)?))(hz)?|fsample"
_PERHAPS_RATE = r"(amp|amplifier|eeg|data|device)?sr(hz)?|rate"  # --sfreq overrules these
_TIMES = r"t|times?(s|ms|vec|vector|axis|points)?|timestamps?"


def stated_rate(others: Variables, options: ReadOptions) -> float | None:
    """Return the rate that a variable gives, as a number or as text, or None."""
    name = first_called(others, _RATE, is_one_number)
    if name is None:
        name = first_called(others, _RATE, lambda value: is_text(value) and _is_decimal(value))
    if name is None and options.sfreq is None:
        name = first_called(others, _PERHAPS_RATE, is_one_number)
    return None if name is None else float(others[name].item())


def set_tmin(epochs: Signal, others: Variables) -> Signal:
    """Set the time of the epochs' first sample, from `tmin` or from a vector of times."""
    if (name := first_called(others, "tmin", is_one_number)) is not None:
        return epochs.replace(tmin=others[name].item())
    times = _find_times(epochs, others)
    if times is None or abs(times[0]) > 10 * epochs.duration:  # a clock's, and not a trial's
        return epochs
    if 0 < times[0] < 1.5 / epochs.sfreq:  # it is MATLAB's (1:n) / fs
        return epochs
    return epochs.replace(tmin=round(float(times[0]), 9))


def set_gaps(recording: Signal, others: Variables) -> Signal:
    """Set a recording's gaps and clock from its timestamps, if it has one for each sample."""
    times = _find_times(recording, others)
    if times is None:
        return recording
    clock = Clock(times)
    return recording.replace(gaps=clock.gaps(recording.sfreq), clock=clock.at_rate(recording.sfreq))


def _find_times(signal: Signal, others: Variables) -> Array | None:
    """Return each sample's time in seconds, if a variable has it in seconds or milliseconds."""
    count = signal.shape[-1]
    name = first_called(
        others, _TIMES, lambda v: v.dtype.kind in "fiu" and is_vector(v) and v.size == count > 1
    )
    if name is None:
        return None
    stored = others[name].ravel()
    times = stored.astype(np.float64)
    if not np.isfinite(times).all():
        return None
    step = np.median(np.diff(times))
    if stored.dtype.kind == "f" and np.spacing(np.abs(stored).max()) > step / 10:
        return None  # single precision is too coarse for them
    for unit in (1, 1e-3):
        if 0.8 < step * unit * signal.sfreq < 1.25:
            return times * unit
    return None


def _is_decimal(value: NDArray[Any]) -> bool:
    return value.size == 1 and value.astype(str).item().strip().replace(".", "", 1).isdecimal()
