"""A model's `--prepare`, on samples that come in chunks."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from eegloom.plugin import Array, Signal, SpecError, Step, blame, build, warn
from eegloom_stream._buffer import Buffer

_TRIAL_SAMPLES = 64


class Preparation:
    """The steps of a model's `--prepare`. Those that cannot run live are refused here.

    Attributes:
        channels: Those that the steps are given: at first, the ones that they had in training.
        unit: The unit of what they are given.
    """

    def __init__(self, about: Mapping[str, Any]) -> None:
        self.channels: list[str] = list(about.get("prepare_channels") or about["channels"])
        self.unit: str | None = about["unit"]
        self.gives: list[str] = list(about["channels"])
        self._sfreq: float = about["sfreq"]
        with blame("The model's --prepare"):
            self._steps = _members(build(about["prepare"], random_state=0))
            self.start()
        fitted_at = about.get("prepare_sfreq") or self._sfreq
        if not np.isclose(fitted_at, self._sfreq):
            warn(
                f"The model's recordings were prepared at {fitted_at:g} Hz, and a stream is "
                f"prepared at {self._sfreq:g} Hz. Decisions may differ a little from `predict`'s."
            )

    def start(self) -> Callable[[Array], Array]:
        """A function of successive chunks, of shape (channels, samples), with no memory yet."""
        functions = []
        for step in self._steps:
            if not hasattr(step, "live"):
                raise SpecError(f"`{step}` is not a preprocessor, so it cannot prepare a stream.")
            functions.append(step.live(self._sfreq))

        def prepare(chunk: Array) -> Array:
            signal = Signal(chunk, self._sfreq, self.channels, unit=self.unit)
            for function in functions:
                signal = function(signal)
            return np.asarray(signal.pick(self.gives).data[0])

        return prepare

    def take(self, channels: Sequence[str], unit: str | None) -> None:
        """Be given these channels from now on. A trial refuses them if the steps cannot work."""
        self.channels, self.unit = list(channels), unit
        with blame("The model's --prepare"):
            self.start()(np.random.default_rng(0).normal(0, 10, (len(channels), _TRIAL_SAMPLES)))


class Prepared:
    """The prepared samples of a buffer. As offline, the steps start afresh after a gap or NaN.

    Uneven timestamps show a gap only some time after it, or show one that later samples disprove.
    The buffer is then prepared again, from its oldest sample.
    """

    def __init__(self, preparation: Preparation, raw: Buffer, capacity: int, sfreq: float) -> None:
        self._preparation, self._raw = preparation, raw
        self._done = Buffer(len(preparation.gives), capacity, sfreq)
        self._function: Callable[[Array], Array] | None = None
        self._gaps: list[int] = []  # those that the prepared samples allow for

    @property
    def behind(self) -> int:
        """How many samples wait to be prepared."""
        return self._raw.count - self._done.count

    def forget(self) -> None:
        """Start again at the buffer's first sample."""
        self._done.clear(self._raw.first)
        self._function, self._gaps = None, []

    def catch_up(self) -> None:
        """Prepare the samples that have come."""
        raw, done = self._raw, self._done
        if not self.behind:
            return
        gaps = raw.gaps()
        were = [gap for gap in self._gaps if gap > raw.first]
        if done.count < raw.first or were != [gap for gap in gaps if gap < done.count]:
            self.forget()
        self._gaps, origin = gaps, done.count
        chunk = raw.samples(origin, raw.count)
        is_whole = np.isfinite(chunk).all(axis=0)
        restarts = {gap - origin for gap in gaps if gap >= origin}
        edges = {0, len(is_whole), *restarts, *(np.flatnonzero(np.diff(is_whole)) + 1).tolist()}
        result = np.full((len(self._preparation.gives), len(is_whole)), np.nan)
        for start, stop in pairwise(sorted(edges)):
            if start in restarts or not is_whole[start]:
                self._function = None
            if is_whole[start]:
                self._function = self._function or self._preparation.start()
                result[:, start:stop] = self._function(chunk[:, start:stop])
        done.append(result.T, raw.stamps()[origin - raw.first :])

    def samples(self, start: int, stop: int) -> Array:
        """A copy, of shape (channels, samples)."""
        self.catch_up()
        return self._done.samples(start, stop)


def _members(step: Step) -> list[Step]:
    """The steps of a chain, in order."""
    if step.traits.name or not hasattr(step, "steps"):
        return [step]
    return [leaf for member in step.steps for leaf in _members(member)]
