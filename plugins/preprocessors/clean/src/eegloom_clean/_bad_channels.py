"""Detection and interpolation of bad channels."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from eegloom.plugin import (
    DataError,
    Fraction,
    Positive,
    Preprocessor,
    Signal,
    SpecError,
    Step,
    listing,
    note,
    warn,
)
from eegloom_montage import directions, interpolate
from eegloom_quality import channel_quality

_FEWEST_TO_REPLACE_HUM = 6
_LOWEST_CUTOFF = 70.0  # Hz: a lower low-pass removes the noise and hum that reveal a bad channel


class BadChannels(Preprocessor, name="bad_channels", pointwise=True):
    """Find flat, noisy, humming and uncorrelated channels, and interpolate them.

    Each channel is compared with the others in windows of one second. The criteria are those of
    PREP, without RANSAC. The limits are set so that blinks and sparse caps do not trigger them.

    | Fault | The channel is |
    |---|---|
    | `flat` | Constant, or under 5% of the median channel's amplitude, for over 1% of the time |
    | `noisy` | Its amplitude, either below or above 40 Hz, is over 4 times the median channel's. The limit rises to 10 if the channels vary widely. |
    | `humming` | Over that same limit at 50 or 60 Hz, with hum over half as large as its EEG |
    | `uncorrelated` | Correlated under 0.3 with all others, while the median channel reaches 0.7. This needs 6 channels. |

    The last three faults must be present for a fifth of the time. Channels that the recording marks
    as bad are also interpolated. With fewer than 6 channels, a channel whose only fault is hum is
    kept, with a warning. Use `notch` on it.

    Put this step first. Re-referencing spreads a bad channel over the others. A low-pass filter
    removes the noise and hum that reveal a bad channel, so this step is refused after one.

    Use it in `--prepare`, where each recording is checked separately. In a pipeline it checks all
    the training epochs together, which is suitable only for a single recording. Once fitted,
    `faults_` maps each bad channel to its faults.

    Needs electrode positions, as `interpolate` does, if a channel is bad. It learns from up to 600
    windows.

    Args:
        repair: `spline` interpolates the bad channels. `mean` replaces them by the mean of the good
            ones, and needs no positions. `mark` only marks them as bad.
        max_bad: The largest fraction of bad channels. A recording with more is refused.
        max_distance: As for `interpolate`.
        after_filter: Allow this step after a low-pass filter. It then finds only severe faults.

    Source: Bigdely-Shamlo, Mullen, Kothe, Su and Robbins 2015.
    """  # noqa: E501

    repair: Literal["spline", "mean", "mark"] = "spline"
    max_bad: Fraction = 0.4
    max_distance: Positive = 55.0
    after_filter: bool = False

    former_defaults: ClassVar[Mapping[str, Any]] = {"max_distance": 180.0, "after_filter": True}

    def check_after(self, earlier: Step) -> None:
        is_low_pass = earlier.traits.name in ("bandpass", "lowpass")
        if is_low_pass and (earlier.high or 0) < _LOWEST_CUTOFF and not self.after_filter:
            raise SpecError(
                f"`{earlier}` removes the noise and hum that bad_channels uses to find a bad "
                "channel. Put bad_channels before it, or write bad_channels(after_filter=True)."
            )

    def learn(self, signal: Signal) -> None:
        qualities = channel_quality(signal)
        self.faults_ = {each.channel: list(each.faults) for each in qualities if each.is_bad}
        for channel, faults in self.faults_.items():
            for fault in faults:
                note(f"{fault} channels", [channel])
        hum_only = [name for name, faults in self.faults_.items() if faults == ["humming"]]
        if hum_only and len(signal.channels) < _FEWEST_TO_REPLACE_HUM and self.repair != "mark":
            # The EEG under the hum is better than an estimate from so few channels.
            warn(
                f"There is mains hum on {listing(hum_only)}. bad_channels keeps these channels, "
                "because there are too few others to interpolate from. Remove the hum with `notch`."
            )
            self.faults_ = {c: faults for c, faults in self.faults_.items() if c not in hum_only}
        if self.faults_ and self.repair == "mark":
            warn(f"bad_channels found {self._list_faults(signal)}, and did not change the samples.")

    def apply(self, signal: Signal) -> Signal:
        bad = [name for name in signal.channels if name in self.faults_ or name in signal.bads]
        marked = signal.replace(bads=bad)
        if not bad or self.repair == "mark":
            return marked
        if len(bad) > self.max_bad * len(signal.channels) or len(bad) == len(signal.channels):
            raise DataError(
                f"Too many bad channels to interpolate: {len(bad)} of {len(signal.channels)}, "
                f"{self._list_faults(signal)}. Leave the recording out, leave these out with "
                f"--exclude, or raise max_bad from {self.max_bad:g}."
            )
        if self.repair == "mean":
            return _replace_by_mean(marked)
        known = directions(signal)
        if unknown := [name for name in bad if name not in known]:
            raise DataError(
                f"It found {self._list_faults(signal)}, but no position is known for "
                f"{listing(unknown)}. Name the channels as in the 10-05 system (Fz, C3, PO7...), "
                "leave these out with --exclude, or use bad_channels(repair=mean)."
            )
        repaired: Signal = interpolate(max_bad=self.max_bad, max_distance=self.max_distance).apply(
            marked
        )
        return repaired

    def _list_faults(self, signal: Signal) -> str:
        faults = {name: ["marked as bad"] for name in signal.bads} | self.faults_
        return listing(f"{name} ({', '.join(each)})" for name, each in faults.items())


def _replace_by_mean(signal: Signal) -> Signal:
    is_bad = [name in signal.bads for name in signal.channels]
    is_good = [name not in signal.bads for name in signal.channels]
    data = signal.data.copy()
    data[:, is_bad] = data[:, is_good].mean(axis=1, keepdims=True)
    note("channels replaced by the mean", list(signal.bads))
    return signal.replace(data=data, bads=())
