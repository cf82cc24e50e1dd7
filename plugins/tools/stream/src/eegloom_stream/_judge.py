"""From one window to a command: the model, smoothing and the threshold."""

import copy
from collections import deque
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias, cast

import attrs
import numpy as np

from eegloom import Pipeline, Recipe
from eegloom.plugin import Array, DataError, Signal, SpecError, did_you_mean, is_flat, listing, warn
from eegloom_stream._memory import batch_steps, has_live_form, with_memory
from eegloom_timing import label_text

Reason: TypeAlias = Literal[
    "unsure", "idle", "dwelling", "missing", "flat", "amplitude", "failed", "dropped", "bad",
    "stale", "stalled", "lost", "restarted", "ended"
]  # fmt: skip

_SETTLING = 8  # windows of the usual amplitude, after which the gain is taken to be right


@attrs.frozen
class Decision:
    """A command, or the reason why there is none. Its fields are those of the JSON line."""

    command: Any = None
    reason: Reason | None = None
    probabilities: dict[Any, float] | None = None
    onset: float | None = None
    marker: str | None = None
    time: float | None = None
    skipped: int = 0


class Judge:
    """Gives windows to a saved model, and turns its recent answers into a command.

    Args:
        model: What `load_model` gives.
        smooth: The answers for windows that began within this many seconds are averaged.
        threshold: The probability below which there is no command.
        idle: The classes that mean rest, and are no command.
        dwell: The seconds for which a class must have won before it is a command.

    Attributes:
        remembers: Whether a step of the model looks at earlier windows.
        unit: That of the windows.
        bads: Their channels that are marked as bad.
    """

    def __init__(
        self,
        model: Pipeline,
        smooth: float = 0.0,
        threshold: float = 0.0,
        idle: Sequence[str] = (),
        dwell: float = 0.0,
    ) -> None:
        self.about: dict[str, Any] = model.about_
        if not hasattr(model, "predict") or not self.about["channels"]:
            raise SpecError(f"The model is `{model}`, which does not take recordings to labels.")
        # A live window is judged here, with those before it, and not alone by the model.
        self._model = copy.copy(model).set_params(strict=False)
        self.training, self._is_strict = model.training_, model.strict
        steps = list(batch_steps(model.chain_))
        self.remembers = any(map(has_live_form, steps))
        if batched := sorted({step.traits.name for step in steps if not has_live_form(step)}):
            warn(
                f"{listing(batched)} adapts to the epochs that it is given together, and a stream "
                "gives one at a time. Decisions may differ from those of `predict`."
            )
        self.recipe = cast("Recipe", model.recipe_)
        self._classes = self.about["classes"]
        for flag, value in {"--threshold": threshold, "--idle": idle, "--dwell": dwell}.items():
            if self._classes is None and value:
                raise SpecError(f"The model gives values, not probabilities. Leave out {flag}.")
        self._idle = _idle_classes(idle, self._classes or [])
        self.unit: str | None = self.about["unit"]
        self.bads: Sequence[str] = ()
        self._smooth, self._threshold = smooth * self.about["sfreq"], threshold
        self._recent: deque[tuple[int, str | None, Array]] = deque()
        self._dwell = dwell * self.about["sfreq"]
        self._leader: tuple[Any, int] | None = None  # the winning class, and since which sample
        self._has_warned = False
        self.forget()

    def forget(self) -> None:
        """Begin a new recording, for steps that remember earlier windows."""
        self._usual_windows = 0
        self._running = with_memory(self._model) if self.remembers else self._model

    def warm(self, length: int) -> None:
        """Compile the kernels and design the filters, so that the first window is not slow."""
        self._answer(
            np.random.default_rng(0).normal(0, 10, (len(self.about["channels"]), length)), 0
        )
        self.forget()

    def decide(self, window: Array, start: int, marker: str | None = None) -> Decision:
        """Judge the window at sample `start`. Only epochs of one marker are averaged together."""
        if not np.isfinite(window).all():
            return self.refuse("missing")
        if window.shape[-1] > 1 and is_flat(window).all():
            return self.refuse("flat")
        if not self._has_usual_amplitude(window):
            return self.refuse("amplitude")
        try:
            answer = self._answer(window, start)
        except (DataError, np.linalg.LinAlgError):
            return self.refuse("failed")
        while self._recent and start - self._recent[0][0] >= self._smooth:
            self._recent.popleft()
        self._recent.append((start, marker, answer))
        mean = np.mean([each for _, name, each in self._recent if name == marker], axis=0)
        if self._classes is None:
            return Decision(float(mean))
        probabilities = dict(zip(self._classes, mean.tolist(), strict=True))
        if mean.max() < self._threshold:
            self._leader = None
            return Decision(None, "unsure", probabilities)
        best = self._classes[mean.argmax()]
        if self._leader is None or self._leader[0] != best:
            self._leader = best, start
        if best in self._idle:
            return Decision(None, "idle", probabilities)
        if start - self._leader[1] < self._dwell - 0.5:  # windows begin on whole samples
            return Decision(None, "dwelling", probabilities)
        return Decision(best, None, probabilities)

    def refuse(self, reason: Reason) -> Decision:
        """No command. What came before a fault has no say in what comes after it."""
        self._recent.clear()
        self._leader = None
        return Decision(reason=reason)

    def _has_usual_amplitude(self, window: Array) -> bool:
        """Whether the stream's gain is like that at fit. Once it is, a loud window is an event."""
        if not self._is_strict or self._usual_windows >= _SETTLING:
            return True
        sizes = self.training.measure(Signal(window, self.about["sfreq"]))
        if not (fault := self.training.amplitude_fault(sizes, may_be_artifact=False)):
            self._usual_windows += 1
        elif not self._has_warned:
            self._has_warned = True
            warn(
                f"The stream gets no command. {fault} State the true unit with --unit, or give "
                "--no-strict to go on regardless."
            )
        return not fault

    def _answer(self, window: Array, start: int) -> Array:
        about, tmin = self.about, self.recipe.start
        # A step with a memory tells by the onset, as it does offline, that windows were missed.
        meta = {"onset": [start / about["sfreq"]]} if self.remembers else None
        signal = Signal(
            window, about["sfreq"], about["channels"], None, meta, tmin, self.unit, bads=self.bads
        )
        if self._classes is None:
            return np.asarray(self._running.predict(signal)[0])
        return np.asarray(self._running.predict_proba(signal)[0])


def _idle_classes(names: Sequence[str], classes: Sequence[Any]) -> list[Any]:
    by_text = {label_text(each): each for each in classes}
    for name in names:
        if label_text(name) not in by_text:
            raise SpecError(
                f"--idle names {name}, which is not a class of the model."
                f"{did_you_mean(name, by_text)} It has {listing(by_text)}. To learn what rest is, "
                "fit with --background rest, or with rest among the --events."
            )
    idle = [by_text[label_text(name)] for name in names]
    if idle and set(idle) == set(classes):
        raise SpecError("--idle names every class, so there could be no command. Name fewer.")
    return idle
