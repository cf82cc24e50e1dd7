"""Summary statistics of a night's sleep."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eegloom.plugin import DataError, listing

UNSCORED = "unscored"

# In the order of a hypnogram, from the top.
_NAMES = {
    UNSCORED: r"\?|u|uns|unscored|unknown|m|mt|movement|movementtime|art|arte?i?fact",
    "W": r"w|wk|wake|awake|wakefulness",
    "REM": r"r|rem",
    "N1": r"(n|s|nrem|stage)1",
    "light": r"light",
    "N2": r"(n|s|nrem|stage)2",
    "NREM": r"n|nrem|nonrem",
    "sleep": r"s|sleep|asleep",
    "N3": r"(n|s|nrem|stage)(3|4|34)|n3n4|s3s4|sws|deep|slowwave",
}
STAGES = tuple(_NAMES)


class SleepStatistics(NamedTuple):
    """The statistics of one night. Times are in minutes, and NaN if that sleep never occurs.

    Attributes:
        time_in_bed: From the start of the first epoch to the end of the last.
        total_sleep_time: The time in any stage of sleep.
        efficiency: That as a share of the time in bed, from 0 to 1.
        onset_latency: From the start to the first epoch of any stage of sleep.
        rem_latency: From that first epoch to the first of REM.
        waso: Wake after sleep onset, up to the last epoch of sleep.
        stages: The time in each stage that occurs: W, N1, N2, N3, REM and so on.
    """

    time_in_bed: float
    total_sleep_time: float
    efficiency: float
    onset_latency: float
    rem_latency: float
    waso: float
    stages: dict[str, float]


def sleep_statistics(
    stages: Iterable[object], seconds: float = 30.0, onsets: ArrayLike | None = None
) -> SleepStatistics:
    """Compute total sleep time, efficiency, latencies and WASO from a hypnogram.

    Args:
        stages: The name of each epoch's stage, in any usual spelling: `W`, `Wake`, `N2`, `S4`,
            `REM`, `Sleep stage R`, `light`, `deep`, `?`. Bare numbers are refused, since data sets
            disagree on what they mean.
        seconds: The length of an epoch.
        onsets: When each begins, in seconds, if they are not end to end. Time that no epoch covers
            counts as in bed, but as neither sleep nor wake. Time that two cover counts once.
    """
    given = [str(stage) for stage in stages]
    if not given:
        raise DataError("A hypnogram needs at least one epoch.")
    known = {name: stage_of(name) for name in set(given)}
    if unknown := sorted(name for name, stage in known.items() if stage is None):
        raise DataError(f"No stage of sleep is called {listing(unknown)}. Use W, N1, N2, N3, REM.")
    if not 0 < seconds < math.inf:
        raise DataError(f"An epoch must last a positive number of seconds, not {seconds}.")
    starts = np.arange(len(given)) * seconds if onsets is None else np.asarray(onsets, float)
    if starts.shape != (len(given),) or not np.isfinite(starts).all():
        raise DataError(f"Give an onset in seconds for each of the {len(given)} epochs.")
    order = np.argsort(starts, kind="stable")
    names = np.array([known[name] for name in given])[order]
    starts = (starts[order] - starts.min()) / 60
    minutes = np.minimum(np.diff(starts, append=np.inf), seconds / 60)

    asleep = np.flatnonzero(~np.isin(names, ["W", UNSCORED]))
    onset = rem_latency = waso = math.nan
    if asleep.size:
        onset = float(starts[asleep[0]])
        period = slice(asleep[0], asleep[-1])
        waso = float(minutes[period][names[period] == "W"].sum())
    if "REM" in names:
        rem_latency = float(starts[names == "REM"][0]) - onset
    in_bed, slept = float(starts[-1] + minutes[-1]), float(minutes[asleep].sum())
    times = {stage: float(minutes[names == stage].sum()) for stage in STAGES if stage in names}
    return SleepStatistics(in_bed, slept, slept / in_bed, onset, rem_latency, waso, times)


def stage_of(label: object) -> str | None:
    """Return the stage that a label names, as one of `STAGES`, or None."""
    text = re.sub(r"[^a-z0-9?]", "", str(label).lower())
    text = re.sub(r"^(sleep)?stage(?=\d)", "stage", text)
    text = re.sub(r"^(sleep)?stage(?=\D)|(?<=.)sleep$(?<!asleep)", "", text)
    return next((stage for stage, names in _NAMES.items() if re.fullmatch(names, text)), None)


def are_stages(classes: Sequence[object]) -> bool:
    """Return whether classes are sleep stages. S1 and S2 alone may as well be stimuli."""
    stages = set(map(stage_of, classes))
    is_anchored = bool(stages & {"W", "REM"})
    return None not in stages and is_anchored and bool(stages - {"W", "REM", UNSCORED})
