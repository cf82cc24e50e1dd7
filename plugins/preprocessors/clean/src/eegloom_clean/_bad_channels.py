"""Finds bad channels, and mends them."""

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
_HIDING = 70.0  # Hz: a low-pass filter below this takes the hiss and hum that betray a channel


class BadChannels(Preprocessor, name="bad_channels", pointwise=True):
    """Find flat, noisy, humming and uncorrelated channels, and interpolate them.

    Each channel is compared with the others in windows of a second, by the criteria of PREP
    without its RANSAC, and with limits that a sparse cap or a blink does not trip.

    | Fault | The channel is |
    |---|---|
    | `flat` | Constant, or under 5% of the typical channel, for over 1% of the time |
    | `noisy` | 4 to 10 times the typical channel, as their spread allows, below or above 40 Hz |
    | `humming` | As far above the rest at 50 or 60 Hz, with a line over half as strong as its EEG |
    | `uncorrelated` | Correlated under 0.3 with all, where the typical one has 0.7; needs 6 |

    The last three count if they hold a fifth of the time. Channels that the recording marks as
    bad are mended too. With under 6 channels, one that only hums is left, with a warning.

    Put it first. A reference spreads a bad channel over the rest. A low-pass filter hides the hiss
    and the hum by which one is found, so that order is refused. In
    `--prepare` it judges each recording. In a pipeline it judges the training epochs together,
    which suits only one recording. Once fitted, `faults_` holds each bad channel's faults.

    Needs what `interpolate` needs, if a channel is bad. It learns from up to 600 windows.

    Args:
        repair: `spline` interpolates. `mean` puts the good channels' mean in their place, which
            needs no positions. `mark` changes no sample, and only marks them as bad.
        max_bad: The largest share of the channels that may be bad. More are refused.
        max_distance: As for `interpolate`.
        after_filter: Allow it after a low-pass filter, where it finds only the grosser faults.

    Source: Bigdely-Shamlo, Mullen, Kothe, Su and Robbins 2015.
    """

    repair: Literal["spline", "mean", "mark"] = "spline"
    max_bad: Fraction = 0.4
    max_distance: Positive = 55.0
    after_filter: bool = False

    former_defaults: ClassVar[Mapping[str, Any]] = {"max_distance": 180.0, "after_filter": True}

    def check_after(self, earlier: Step) -> None:
        is_low_pass = earlier.traits.name in ("bandpass", "lowpass")
        if is_low_pass and (earlier.high or 0) < _HIDING and not self.after_filter:
            raise SpecError(
                f"`{earlier}` hides the hiss and hum by which bad_channels finds a bad channel. "
                "Put bad_channels before it, or write bad_channels(after_filter=True)."
            )

    def learn(self, signal: Signal) -> None:
        qualities = channel_quality(signal)
        self.faults_ = {each.channel: list(each.faults) for each in qualities if each.is_bad}
        for channel, faults in self.faults_.items():
            for fault in faults:
                note(f"{fault} channels", [channel])
        hum_only = [name for name, faults in self.faults_.items() if faults == ["humming"]]
        if hum_only and len(signal.channels) < _FEWEST_TO_REPLACE_HUM and self.repair != "mark":
            # Their EEG is sound, and so few others could not stand in for it.
            warn(
                f"There is mains hum on {listing(hum_only)}, which bad_channels leaves as the "
                "channels are too few to interpolate well. Remove it with `notch`."
            )
            self.faults_ = {c: faults for c, faults in self.faults_.items() if c not in hum_only}
        if self.faults_ and self.repair == "mark":
            warn(f"bad_channels found {self._described(signal)}, and left the samples as they are.")

    def apply(self, signal: Signal) -> Signal:
        bad = [name for name in signal.channels if name in self.faults_ or name in signal.bads]
        marked = signal.replace(bads=bad)
        if not bad or self.repair == "mark":
            return marked
        if len(bad) > self.max_bad * len(signal.channels) or len(bad) == len(signal.channels):
            raise DataError(
                f"Too many bad channels to interpolate: {len(bad)} of {len(signal.channels)}, "
                f"{self._described(signal)}. Leave the recording out, leave these out with "
                f"--exclude, or raise max_bad from {self.max_bad:g}."
            )
        if self.repair == "mean":
            return _with_means(marked)
        known = directions(signal)
        if unknown := [name for name in bad if name not in known]:
            raise DataError(
                f"It found {self._described(signal)}, but no position is known for "
                f"{listing(unknown)}. Name the channels as in the 10-05 system (Fz, C3, PO7...), "
                "leave these out with --exclude, or use bad_channels(repair=mean)."
            )
        mended: Signal = interpolate(max_bad=self.max_bad, max_distance=self.max_distance).apply(
            marked
        )
        return mended

    def _described(self, signal: Signal) -> str:
        faults = {name: ["marked as bad"] for name in signal.bads} | self.faults_
        return listing(f"{name} ({', '.join(each)})" for name, each in faults.items())


def _with_means(signal: Signal) -> Signal:
    is_bad = [name in signal.bads for name in signal.channels]
    is_good = [name not in signal.bads for name in signal.channels]
    data = signal.data.copy()
    data[:, is_bad] = data[:, is_good].mean(axis=1, keepdims=True)
    note("channels replaced by the mean", list(signal.bads))
    return signal.replace(data=data, bads=())
