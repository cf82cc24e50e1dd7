"""Guesses which presets suit the data, so that a short search tries those first."""

from collections.abc import Collection

import numpy as np

from eegloom.plugin import FeatureSet

_SHORTEST_PAGE = 10.0  # seconds
_LONGEST_TRIAL = 8.0
_LONGEST_RESPONSE = 2.5
_RARE = 0.5  # of the commonest class


def likeliest_presets(rows: FeatureSet, duration: float, given: Collection[str]) -> list[str]:
    """Return the bundled presets that suit such epochs and labels, the likeliest first."""
    counts = np.unique(np.asarray(rows.labels), return_counts=True)[1]
    first = []
    if "freqs" in given:
        first.append("ssvep")
    if are_pages(rows, duration):
        first.append("sleep")
    if _have_one_label(rows, "subject"):
        first.append("resting_state")
    if duration <= _LONGEST_RESPONSE and counts.min() < _RARE * counts.max():
        first.append("p300")
    if duration <= _LONGEST_TRIAL and not _have_one_label(rows, "recording"):
        first.append("motor_imagery")
    # Every other preset and most extractors discard the level of the signal.
    are_trials = duration < _SHORTEST_PAGE and not _have_one_label(rows, "subject")
    slow = ["slow_potentials"] if are_trials else []
    return [*first[:2], *slow, "mental_state", "seizure"]


def are_pages(rows: FeatureSet, duration: float) -> bool:
    """Return whether the epochs are long and change label within a recording, as in sleep."""
    if "onset" not in rows.meta or duration < _SHORTEST_PAGE:
        return False
    return not _have_one_label(rows, "recording") and not _have_one_label(rows, "subject")


def _have_one_label(rows: FeatureSet, field: str) -> bool:
    if field not in rows.meta:
        return False
    groups = rows.meta[field].astype(str)
    return len(set(zip(groups, np.asarray(rows.labels), strict=True))) == len(set(groups))
