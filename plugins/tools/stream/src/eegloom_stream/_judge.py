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
_FEWEST_FLAT = 16  # samples; in a shorter window, a working channel may be constant by chance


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
        model: A loaded model.
        smooth: The answers for windows that began within this many seconds are averaged.
        threshold: The probability below which there is no command.
        idle: The classes that mean rest, and give no command.
        dwell: The seconds for which a class must have won before it is a command.

    Attributes:
        remembers: Whether a step of the model looks at earlier windows.
        unit: The unit of the windows.
        bads: The channels that are marked as bad.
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
            raise SpecError(
                f"The model is `{model}`, which does not predict from recordings. Fit a pipeline "
                "that ends in a classifier or a regressor."
            )
        # The model's own checks need more than one window, so they are made here instead.
        self._model = copy.copy(model).set_params(strict=False)
        self.training, self._is_strict = model.training_, model.strict
        steps = list(batch_steps(model.chain_))
        self.remembers = any(map(has_live_form, steps))
        if batched := sorted({step.traits.name for step in steps if not has_live_form(step)}):
            warn(
                f"{listing(batched)} adapts to a batch of epochs, but a stream gives one epoch at "
                "a time, so it will not adapt. Decisions may differ from those of `predict`."
            )
        self.recipe = cast("Recipe", model.recipe_)
        self._classes = self.about["classes"]
        for flag, value in {"--threshold": threshold, "--idle": idle, "--dwell": dwell}.items():
            if self._classes is None and value:
                raise SpecError(f"The model gives values, not probabilities. Leave out {flag}.")
        self._idle = _find_idle_classes(idle, self._classes or [])
        self.unit: str | None = self.about["unit"]
        self.bads: Sequence[str] = ()
        self._smooth, self._threshold = smooth * self.about["sfreq"], threshold
        self._recent: deque[tuple[int, str | None, Array]] = deque()
        self._dwell = dwell * self.about["sfreq"]
        self._leader: tuple[Any, int] | None = None  # the winning class, and since which sample
        self._has_warned = False
        self._needed: dict[frozenset[str], list[str]] = {}  # among each set of dead channels
        self.forget()

    def forget(self) -> None:
        """Start a new recording, with no memory of earlier windows."""
        self._usual_windows = 0
        self._running = with_memory(self._model) if self.remembers else self._model

    def warm(self, length: int) -> None:
        """Compile the kernels and design the filters, so that the first window is not slow."""
        noise = np.random.default_rng(0).normal(0, 10, (len(self.about["channels"]), length))
        self._answer(self._running, noise, 0)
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
            if self._has_dead_channel(window):
                return self.refuse("flat")
            answer = self._answer(self._running, window, start)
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
        """Return a decision with no command, and restart the smoothing and the dwell time."""
        self._recent.clear()
        self._leader = None
        return Decision(reason=reason)

    def refuse_bad_channels(self) -> None:
        """Raise an error if a channel is marked as bad, and the model does not repair it."""
        repairs = {"interpolate", "bad_channels"} & {
            s.traits.name for s in self._model.chain_.walk()
        }
        if self.bads and self._is_strict and self.recipe.bad != "keep" and not repairs:
            raise DataError(
                f"The model needs {listing(self.bads)}, which is marked as bad. Fit it with --bad "
                "interpolate to rebuild such channels, or give --no-strict to use them as they are."
            )

    def _has_dead_channel(self, window: Array) -> bool:
        """Return whether the model needs a channel that is flat in this window."""
        if not self._is_strict or window.shape[-1] < _FEWEST_FLAT:
            return False
        names = self.about["channels"]
        dead = frozenset(names[row] for row in np.flatnonzero(is_flat(window))) - set(self.bads)
        if dead not in self._needed:
            self._needed[dead] = self._model.needed_channels(dead)
            if self._needed[dead]:
                warn(
                    f"The model uses {listing(self._needed[dead])}, and gives no command while "
                    "that is flat. Check the electrode, or give --no-strict to go on regardless."
                )
        return bool(self._needed[dead])

    def _has_usual_amplitude(self, window: Array) -> bool:
        """Return whether the stream's gain is like that of the training data.

        After a few usual windows the gain is trusted, since a loud window may be a seizure.
        """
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

    def _answer(self, model: Pipeline, window: Array, start: int) -> Array:
        about, tmin = self.about, self.recipe.start
        # A step with a memory uses the onset to notice missed windows, as it does offline.
        meta = {"onset": [start / about["sfreq"]]} if self.remembers else None
        signal = Signal(
            window, about["sfreq"], about["channels"], None, meta, tmin, self.unit, bads=self.bads
        )
        if self._classes is None:
            return np.asarray(model.predict(signal)[0])
        return np.asarray(model.predict_proba(signal)[0])


def _find_idle_classes(names: Sequence[str], classes: Sequence[Any]) -> list[Any]:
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
        raise SpecError(
            "--idle names every class, so there could be no command. Name fewer classes."
        )
    return idle
