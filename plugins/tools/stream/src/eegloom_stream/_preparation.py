"""Runs a model's `--prepare` on samples that arrive in chunks."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from eegloom import Recipe
from eegloom.plugin import Array, Preprocessor, Signal, SpecError, Step, blame, build
from eegloom_stream._buffer import Buffer

_TRIAL_SAMPLES = 64


class Preparation:
    """The steps of a model's `--prepare`. Those that cannot run live are refused here.

    Attributes:
        channels: The input channels. At first, these are the channels used in training.
        unit: The unit of the input.
    """

    def __init__(
        self, about: Mapping[str, Any], recipe: Recipe, positions: Mapping[str, Any] | None = None
    ) -> None:
        self._positions = positions  # a stream has none, so those of the training data are used
        self.channels: list[str] = list(recipe.input_channels or about["channels"])
        self.unit: str | None = about["unit"]
        self.gives: list[str] = list(about["channels"])
        self._bads: Sequence[str] = ()
        self._sfreq: float = about["sfreq"]
        with blame("The model's --prepare"):
            self._steps = _list_steps(build(recipe.prepare, random_state=0))
            self.start()

    def start(self) -> Callable[[Array], Array]:
        """Return a new function that prepares successive chunks of shape (channels, samples)."""
        stages = [_Stage(step, self._sfreq) for step in self._steps]

        def prepare(chunk: Array) -> Array:
            return np.asarray(self._run_stages(stages, chunk).data[0])

        return prepare

    def take(
        self, channels: Sequence[str], unit: str | None, bads: Sequence[str] = ()
    ) -> Sequence[str]:
        """Expect these channels from now on, and return the prepared ones that are still bad.

        The steps are tried on noise, so that channels which do not suit them are refused at once.
        """
        self.channels, self.unit, self._bads = list(channels), unit, bads
        noise = np.random.default_rng(0).normal(0, 10, (len(channels), _TRIAL_SAMPLES))
        with blame("The model's --prepare"):
            return self._run_stages([_Stage(step, self._sfreq) for step in self._steps], noise).bads

    def _run_stages(self, stages: Sequence["_Stage"], chunk: Array) -> Signal:
        signal = Signal(
            chunk,
            self._sfreq,
            self.channels,
            unit=self.unit,
            bads=self._bads,
            positions=self._positions,
        )
        for stage in stages:
            signal = stage(signal)
        return signal.pick(self.gives)


class _Stage:
    """One live step. As offline, a filter skips samples with NaN, and starts afresh after them."""

    def __init__(self, step: Step, sfreq: float) -> None:
        if not isinstance(step, Preprocessor):
            raise SpecError(f"`{step}` is not a preprocessor, so it cannot prepare a stream.")
        self._step, self._sfreq = step, sfreq
        self._function = step.live(sfreq)

    def __call__(self, chunk: Signal) -> Signal:
        is_whole = np.isfinite(chunk.data[0]).all(axis=0)
        if self._step.traits.pointwise or is_whole.all():
            return self._function(chunk)
        parts = []
        for start, stop in pairwise([0, *(np.flatnonzero(np.diff(is_whole)) + 1), len(is_whole)]):
            samples = chunk.data[..., start:stop]
            if is_whole[start]:
                parts.append(self._function(chunk.replace(data=samples)))
            else:  # zeros show which channels it would have given
                like = self._function(chunk.replace(data=np.zeros(samples.shape)))
                parts.append(like.replace(data=np.full(like.shape, np.nan)))
                self._function = self._step.live(self._sfreq)
        return parts[0].replace(data=np.concatenate([part.data for part in parts], axis=-1))


class Prepared:
    """The prepared samples of a buffer. As offline, the steps start afresh after a gap.

    With uneven timestamps, a gap may be noticed late, or turn out to be jitter. The buffer is then
    prepared again from its oldest sample.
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
        self._gaps, stamps = gaps, raw.stamps()
        edges = [done.count, *(gap for gap in gaps if gap > done.count), raw.count]
        for start, stop in pairwise(edges):
            if self._function is None or start in gaps:
                self._function = self._preparation.start()
            prepared = self._function(raw.samples(start, stop))
            done.append(prepared.T, stamps[start - raw.first : stop - raw.first])

    def samples(self, start: int, stop: int) -> Array:
        """Return a copy of some prepared samples, of shape (channels, samples)."""
        self.catch_up()
        return self._done.samples(start, stop)


def _list_steps(step: Step) -> list[Step]:
    """Return the steps of a chain, in order."""
    if step.traits.name or not hasattr(step, "steps"):
        return [step]
    return [leaf for member in step.steps for leaf in _list_steps(member)]
