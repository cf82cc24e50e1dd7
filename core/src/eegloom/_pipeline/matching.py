"""Makes new epochs like those that a model was fitted on, or refuses them."""

from collections.abc import Collection
from typing import Literal, TypeAlias, get_args

import attrs
import numpy as np

from eegloom._data.channel_names import index_of
from eegloom._data.recipe import Recipe
from eegloom._data.signal import Signal
from eegloom._data.validation import Layout
from eegloom._pipeline.amplitude import Sizes
from eegloom._pipeline.stored_recipes import with_former_limits
from eegloom._pipeline.training import Training, leakage_of, rows_by_value
from eegloom._steps.compose import Chain, apply_steps, members
from eegloom._steps.parser import build
from eegloom._util.errors import DataError, EegloomError, blame, listing
from eegloom._util.findings import muted, warn

Check: TypeAlias = Literal["preparation", "channel", "times", "amplitude"]
EVERY_CHECK: tuple[Check, ...] = get_args(Check)

_ANYWAY = "To go on regardless, give --no-strict, or in Python model.set_params(strict=False)."
# Epochs count as unfiltered if their amplitude outside the passband is over this share of that
# inside it, and the share is this many times larger than in training.
_LEAKY, _LEAKIER = 0.2, 5.0


@attrs.frozen
class Matcher:
    """What a fitted model expects of its input.

    Attributes:
        chain: Its fitted steps.
        recipe: How its training epochs were made.
        training: Their amplitude, passband and positions.
        waived: The checks that the user has turned off.
    """

    chain: Chain
    recipe: Recipe
    training: Training
    waived: Collection[Check] = ()

    @property
    def layout(self) -> Layout:
        """The channels, rate and times of the training epochs."""
        return self.chain.layout_

    def match(self, signal: Signal, has_times: bool = True) -> Signal:
        """Return the epochs with the model's preparation, channels and times."""
        fitted = self.training
        signal = self.layout.conform(self._match_single_channel(self._match_preparation(signal)))
        signal = self._match_times(signal, has_times)
        # A step must place the electrodes as it did at fit: by the files, or else by their names.
        places = {name: signal.positions.get(name, at) for name, at in fitted.positions.items()}
        passband = fitted.passband.narrowed(*signal.passband)
        if (passband, places) != (signal.passband, signal.positions):
            signal = signal.replace(passband=passband, positions=places)
        self._check_filtering(signal)
        self._check_amplitude(signal)
        return signal

    def require_amplitude(self, sizes: Sizes) -> None:
        """Refuse a recording with another gain than the training data, or with a dead channel."""
        if fault := self.training.amplitude_fault(sizes):
            self._refuse(
                "amplitude",
                fault,
                "State the true unit with --unit or Signal(..., unit=), as MNE's arrays are in "
                "volts, or fit a model on such recordings.",
            )
        if sizes.dead and (needed := self.find_needed(sizes.dead)):
            self._refuse(
                "amplitude",
                f"The model uses {listing(needed)}, but this data is flat throughout there.",
                f"Fit a model without such channels (--exclude {','.join(needed)}), or with "
                "bad_channels in --prepare or repair in the pipeline, which rebuild them.",
            )

    def find_needed(self, dead: Collection[str]) -> list[str]:
        """Return those of some dead channels that the model uses, and does not make up for."""
        if self.training.dead_channels is None:
            return []
        new = set(dead).difference(self.training.dead_channels)
        is_minority = 2 * len(new) <= len(self.layout.channels)
        if is_minority and any(step.traits.repairs for step in self.chain.walk()):
            return []
        return [name for name in self.layout.channels if name in new and self._uses(name)]

    def _uses(self, channel: str) -> bool:
        """Return whether flattening a channel of some noise changes what the model sees of it."""
        layout, (scale, _) = self.layout, self.training.amplitude or (1.0, 1.0)
        noise = np.random.default_rng(0).normal(0, scale, (4, len(layout.channels), layout.samples))
        flattened = noise * (np.array(layout.channels) != channel)[:, None]
        # A classifier's output may saturate, so its features are compared where it has any.
        *steps, last = self.chain.steps
        if last.takes == "signal" or last.gives == "features":
            steps.append(last)
        outputs = []
        for samples in (noise, flattened):
            signal = Signal(
                samples,
                layout.sfreq,
                layout.channels,
                tmin=layout.tmin,
                positions=self.training.positions,
            )
            try:
                with muted():
                    output = apply_steps(steps, signal)
            except EegloomError:
                return True
            outputs.append(getattr(output, "values", output))
        return not np.array_equal(*outputs)

    def _refuse(self, check: Check, fault: str, cure: str) -> None:
        if check not in self.waived:
            raise DataError(f"{fault} {cure} {_ANYWAY}")
        warn(fault)

    def _match_preparation(self, signal: Signal) -> Signal:
        """Compare how `load` prepared the epochs with the model's preparation."""
        if signal.recipe is None or self.recipe.cut is None or "preparation" in self.waived:
            return signal
        wanted, done = self.recipe.prepare, signal.recipe.prepare
        # Limits decide what a step refuses, and not what it gives.
        if str(wanted) == str(done) or wanted == with_former_limits(str(done)):
            return signal
        if done is None:
            chain = build(wanted, random_state=0)
            if all(step.traits.pointwise and not step.learns for step in members(chain)):
                # These give the same on epochs as on the whole recording.
                channels = self.recipe.input_channels
                if channels and not self.recipe.caps_differ:
                    signal = Layout(tuple(channels), signal.sfreq).conform(signal)
                prepared: Signal = chain.transform(signal)
                return prepared
        raise DataError(
            f"The model was fitted on recordings prepared with {_quote(wanted)}, and these were "
            f"prepared with {_quote(done)}. Load them with prepare={wanted!r}. {_ANYWAY}"
        )

    def _check_filtering(self, signal: Signal) -> None:
        """Refuse epochs with no recipe whose spectrum shows that they are unfiltered."""
        fitted, wanted = self.training.leakage, self.recipe.prepare
        if signal.recipe is not None or wanted is None or fitted is None:
            return
        if "preparation" in self.waived or len(signal) * signal.duration < 2:
            return
        sizes = self.training.measure(signal)
        if len(sizes.inside) and leakage_of(sizes) > max(_LEAKY, _LEAKIER * fitted):
            raise DataError(
                f"The model was fitted on recordings prepared with `{wanted}`, and these epochs "
                "still hold the frequencies that this removes. Prepare the whole recording first: "
                f"eegloom.load(recording, ..., prepare={wanted!r}). {_ANYWAY}"
            )

    def _match_single_channel(self, signal: Signal) -> Signal:
        """Let a single electrode replace the model's only if the user says so."""
        fitted, given = self.layout.channels, signal.channels
        if not len(fitted) == len(given) == 1 or "ch1" in (*fitted, *given):
            return signal
        is_pooled = "pool" in (self.recipe.lone_channels, (signal.recipe or Recipe()).lone_channels)
        if index_of(fitted[0], given) is None and not is_pooled:
            self._refuse(
                "channel",
                f"It was fitted on the channel {fitted[0]}, and is given {given[0]} instead.",
                f"Give it {fitted[0]}, or accept this one with --channels {given[0]}.",
            )
        return signal.replace(channels=fitted)

    def _match_times(self, signal: Signal, has_times: bool) -> Signal:
        """Give the epochs the model's start and length, cropping them if they are longer."""
        fitted, cut = self.layout, None if signal.recipe is None else signal.recipe.cut
        if not fitted.samples:
            return signal
        # A sliding window has no event, so its tmin is 0. It may stand for any span after a cue.
        is_window = cut == "windows" or (cut != "trials" and signal.tmin == 0 and fitted.tmin > 0)
        is_as_long = abs(signal.shape[-1] - fitted.samples) <= 1
        if self.recipe.cut == "windows" or not has_times or (is_window and is_as_long):
            signal = signal if signal.tmin == fitted.tmin else signal.replace(tmin=fitted.tmin)
        first = round((fitted.tmin - signal.tmin) * signal.sfreq)
        if is_as_long and abs(first) <= 1:
            return signal

        length = fitted.samples / fitted.sfreq
        is_locked = has_times and cut in (None, "trials") and self.recipe.cut in (None, "trials")
        is_inside = 0 <= first <= signal.shape[-1] - fitted.samples
        is_recording = len(signal) == 1 and bool(signal.events)
        if is_locked and is_inside and not is_recording and "times" not in self.waived:
            warn(
                f"These epochs are longer than the model's, and are cropped to its {fitted.tmin:g} "
                f"to {fitted.tmin + length:g} s."
            )
            data = signal.data[..., first : first + fitted.samples]
            return signal.replace(data=data, tmin=float(signal.times[first]))
        if is_as_long:
            fault = f"that begin {fitted.tmin:g} s from their event, not {signal.tmin:g} s"
        else:
            fault = f"of {length:g} s, not {signal.duration:g} s"
        self._refuse(
            "times",
            f"The model was fitted on epochs {fault}.",
            "Its features depend on their start and length, so cut the new epochs in the same way.",
        )
        return signal.replace(tmin=fitted.tmin) if cut == "windows" else signal

    def _check_amplitude(self, signal: Signal) -> None:
        is_known = self.training.leakage is not None  # as it is from format 3 on
        if not is_known and signal.unit != self.layout.unit:
            warn(
                f"The pipeline was fitted on data in {self.layout.unit or 'an unknown unit'}, and "
                f"this data is in {signal.unit or 'an unknown unit'}. If the units differ, the "
                "result is wrong. Fit it again, and it will check the amplitude itself."
            )
        if not is_known or "amplitude" in self.waived:
            return
        if "recording" not in signal.meta:
            self.require_amplitude(self.training.measure(signal))
            return
        parts = []
        for name, rows in rows_by_value(signal.meta["recording"]).items():
            parts.append(self.training.measure(signal, rows))
            with blame(name):
                self.require_amplitude(parts[-1])
        self.require_amplitude(Sizes.join(parts))


def _quote(preparation: object) -> str:
    return "nothing" if preparation is None else f"`{preparation}`"
