"""Prepares a whole recording before it is cut: at once, or block by block if it is long."""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import TypeAlias

import attrs
import numpy as np

from eegloom._data.recipe import Recipe
from eegloom._data.signal import Event, Signal
from eegloom._steps.base import Step
from eegloom._steps.compose import members
from eegloom._steps.kinds import Preprocessor
from eegloom._steps.parser import AnySpec, build
from eegloom._util.arrays import Array
from eegloom._util.errors import DataError, SpecError, UnlabelledError, listing
from eegloom._util.findings import muted, note, warn
from eegloom._util.numeric import resampled
from eegloom_recordings.bad_spans import apply_around_spans
from eegloom_recordings.events import bad_spans_among
from eegloom_recordings.lazy_recording import LazyRecording

BLOCK_BYTES = 32 << 20
_HELD_BYTES = 256 << 20  # up to this, a recording is prepared whole if blocks would not be exact
Watcher: TypeAlias = Callable[[str, Signal], None]
_SAMPLE = 1000  # samples, to see what channels a step gives
_RESAMPLING_REACH = 10.0  # seconds, for resampling and for filling what is missing


def build_preparation(spec: AnySpec) -> Step:
    """Build the steps of `--prepare`, which must all be preprocessors."""
    chain = build(spec, random_state=0)
    for step in members(chain):
        if (step.takes, step.gives) != ("signal", "signal"):
            raise SpecError(
                f"It takes preprocessors, and `{step}` gives {step.gives}. Put it in the pipeline."
            )
    return chain


class _Resample(Preprocessor, name="--resample"):
    """`--resample` as a step, so that it stops at gaps and missing samples as other steps do."""

    rate: float

    def apply(self, signal: Signal) -> Signal:
        data = resampled(signal.data, signal.sfreq, self.rate)
        passband = signal.passband.narrowed(high=min(signal.sfreq, self.rate) / 2)
        return signal.replace(data=data, sfreq=self.rate, passband=passband)


@attrs.frozen
class Preparation:
    """What is done to a recording, in order: fill what is missing, resample, then the steps.

    The `recipe` says which of its events are bad spans, which no filter may spread.
    """

    fill: bool
    resample: float | None
    steps: tuple[Step, ...]
    recipe: Recipe

    @classmethod
    def of(cls, recipe: Recipe, recording: Signal) -> "Preparation":
        """Return the preparation that a recipe gives for one recording."""
        steps = [] if recipe.prepare is None else members(recipe.prepare)
        if recipe.bad == "interpolate" and recording.bads:
            steps.insert(0, build("interpolate"))
        return cls(recipe.missing == "fill", recipe.resample, tuple(steps), recipe)

    def __call__(self, contents: LazyRecording) -> LazyRecording:
        """Prepare a recording. A long one is prepared block by block, if the steps allow."""
        if not (self.fill or self.resample or self.steps):
            return contents
        size = 8 * len(contents.header.channels) * contents.samples
        is_exact = not (self.fill or self.resample)
        if contents.read is not None and size > (BLOCK_BYTES if is_exact else _HELD_BYTES):
            reach = self._reach(contents.header.sfreq)
            if reach is not None:
                return self._prepare_in_blocks(contents, reach)
        return LazyRecording.of(self.apply(contents.whole()))

    def apply(self, recording: Signal, watch: Watcher | None = None) -> Signal:
        """Prepare a recording in memory. `watch` is called with each step's name and result."""
        watch = watch or (lambda *_: None)
        if self.fill:
            recording = recording.fill_missing()
            watch("--missing fill", recording)
        if self.resample is not None:
            Signal.require_room(*recording.shape, self.resample / recording.sfreq)
            if self.resample != recording.sfreq:
                recording = self._run(_Resample(self.resample), recording)
                watch(f"--resample {self.resample:g}", recording)
        for step in self.steps:
            recording = self._run(step, recording)
            watch(str(step), recording)
        return recording

    def _run(self, step: Step, recording: Signal) -> Signal:
        if step.learns:  # it sees the bad spans among the events, and skips them as it learns
            return _apply_step(step.clone(), recording)
        if step.traits.pointwise or self.recipe.bad_spans == "keep":
            return _apply_step(step, recording)
        spans = bad_spans_among(recording.events, self.recipe.events)
        return apply_around_spans(spans, partial(_apply_step, step), recording)

    def _reach(self, sfreq: float) -> float | None:
        """Return the seconds needed on each side of a block, or None if all of them are needed."""
        total = _RESAMPLING_REACH if self.fill or self.resample else 0.0
        sfreq = self.resample or sfreq
        for step in self.steps:
            reach = step.reach(sfreq) if isinstance(step, Preprocessor) else None
            if reach is None or step.learns or step.uses_batch:
                return None
            total += max(reach)
        return total

    def _prepare_in_blocks(self, contents: LazyRecording, reach: float) -> LazyRecording:
        header, margin = contents.header, math.ceil(reach * contents.header.sfreq)
        # A short trial shows the channels and the rate that the steps give.
        with muted():
            trial = np.zeros((len(header.channels), max(round(header.sfreq), 64)))
            like = self.apply(header.replace(data=trial, events=(), gaps=()))
        up, down = Fraction(like.sfreq / header.sfreq).limit_denominator(50_000).as_integer_ratio()

        def read(start: int, stop: int) -> Array:
            # A block begins on a sample that the two rates share.
            first = max(start * down // up - margin, 0) // down * down
            last = min(math.ceil(stop * down / up) + margin, contents.samples)
            offset = first * up // down
            return self.apply(contents.part(first, last)).data[0, :, start - offset : stop - offset]

        like = like.replace(data=like.data[..., :1], events=header.events, gaps=header.gaps)
        return LazyRecording(like, math.ceil(contents.samples * up / down), read)


def _apply_step(step: Step, recording: Signal) -> Signal:
    """Apply one step to a recording, never across a gap or missing samples."""
    if step.traits.pointwise and not step.learns:
        return _apply_keeping_duration(step, recording)
    stretches = _find_stretches(recording)
    if step.learns:
        try:
            step.fit(_join_stretches(recording, stretches).replace(labels=None))
        except UnlabelledError:
            raise SpecError(
                f"`{step}` learns from labels, and in --prepare it would learn from the test "
                "epochs too. Put it in the pipeline, where it is fitted inside each fold."
            ) from None
        if not _keeps_its_channels(step, recording):
            warn(
                f"In --prepare, `{step}` finds components of its own in each recording, which do "
                "not match between recordings. Put it in the pipeline."
            )
    if stretches == [(0, recording.shape[-1])] or step.traits.pointwise:
        return _apply_keeping_duration(step, recording)
    return _apply_to_stretches(step, recording, stretches)


def _keeps_its_channels(fitted: Step, recording: Signal) -> bool:
    sample = recording[0].replace(
        data=np.nan_to_num(recording.data[:1, :, :_SAMPLE]), events=(), gaps=()
    )
    with muted(), suppress(DataError):
        return not set(fitted.transform(sample).channels).isdisjoint(recording.channels)
    return True


def _find_stretches(recording: Signal) -> list[tuple[int, int]]:
    """Return the start and stop of each run of samples that has no gap and no NaN."""
    length = recording.shape[-1]
    if len(recording) > 1:  # a file's own epochs are prepared separately in any case
        return [(0, length)]
    edges = {0, length, *(round(gap.onset * recording.sfreq) for gap in recording.gaps)}
    with np.errstate(all="ignore"):
        is_finite = np.isfinite(recording.data[0].sum(axis=0))
    if not is_finite.any():
        empty = np.array(recording.channels)[~np.isfinite(recording.data[0]).any(axis=-1)]
        if len(empty) < len(recording.channels):
            raise DataError(
                f"At no time do all the channels have samples, so it cannot be prepared. Use "
                f"--missing fill, or --exclude {listing(empty) or 'the channels that lack most'}."
            )
    edges.update((np.flatnonzero(np.diff(is_finite)) + 1).tolist())
    inside = sorted(edge for edge in edges if 0 <= edge <= length)
    return [(start, stop) for start, stop in pairwise(inside) if is_finite[start]]


def _join_stretches(recording: Signal, stretches: list[tuple[int, int]]) -> Signal:
    """Return the finite stretches with a gap between each pair, for a step to learn from."""
    lengths = [stop - start for start, stop in stretches]
    if sum(lengths) == recording.shape[-1]:
        return recording
    if not stretches:
        raise DataError("It holds no samples but NaN. Leave it out.")
    kept = np.concatenate([np.arange(start, stop) for start, stop in stretches])
    times, rate = kept / recording.sfreq, recording.sfreq
    events = []
    for onset, label, duration in recording.events:
        first, last = times.searchsorted([onset, onset + duration])
        events.append(Event(first / rate, label, (last - first) / rate))
    gaps = (np.cumsum(lengths[:-1]) / rate).tolist()
    return recording.replace(data=recording.data[..., kept], events=events, gaps=gaps)


def _apply_to_stretches(step: Step, recording: Signal, stretches: list[tuple[int, int]]) -> Signal:
    contents, parts, too_short = LazyRecording.of(recording), {}, []
    longest = max((stop - start for start, stop in stretches), default=0)
    for start, stop in stretches:
        try:
            parts[start, stop] = _apply_keeping_duration(
                step, contents.part(start, stop).replace(gaps=())
            )
        except DataError:
            if stop - start == longest:
                raise
            seconds = (stop - start) / recording.sfreq
            too_short.append(Event(start / recording.sfreq, "BAD_too_short", seconds))
            note("seconds too short to prepare", seconds)
    if not parts:  # a block that holds nothing but NaN
        like = _apply_keeping_duration(step, recording.replace(data=np.zeros(recording.shape)))
        return like.replace(data=np.full(like.shape, np.nan))
    like = next(iter(parts.values()))
    ratio = like.sfreq / recording.sfreq
    data = np.full((len(like.channels), math.ceil(recording.shape[-1] * ratio - 1e-9)), np.nan)
    for (start, stop), part in parts.items():
        if part.channels != like.channels:
            raise DataError(f"`{step}` gave different channels either side of a gap.")
        first = round(start * ratio)
        last = data.shape[-1] if stop == recording.shape[-1] else round(stop * ratio)
        # At a new rate a stretch can be a sample short of its place, and then repeats its last.
        data[:, first:last] = part.data[0].take(np.arange(last - first), axis=-1, mode="clip")
    return like.replace(data=data, events=[*recording.events, *too_short], gaps=recording.gaps)


def _apply_keeping_duration(step: Step, recording: Signal) -> Signal:
    """Apply a step, and refuse it if it changes the recording's duration."""
    result: Signal = step.transform(recording)
    if abs(result.duration - recording.duration) > 1.5 / min(result.sfreq, recording.sfreq):
        raise SpecError(
            f"`{step}` changes the length of a recording, so its events would be misplaced. "
            "Put it in the pipeline, or use --tmin and --tmax."
        )
    return result
