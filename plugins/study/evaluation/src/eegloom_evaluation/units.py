"""Numbers and names the people, recordings or trials that epochs belong to."""

import numpy as np

from eegloom._data.groups import GROUPS, have_one_label, numbered, usual_groups
from eegloom._util.arrays import Indices, Labels, Meta


def group_meant(field: str, meta: Meta) -> str:
    """Return the group that a field stands for, as `run_no` does for `run`, or else the field."""
    if field in meta:
        for group in usual_groups({field: meta[field]}):
            if group in meta and np.array_equal(meta[group].astype(str), meta[field].astype(str)):
                return group
    return field


def units_of(meta: Meta, level: str, count: int = 0) -> Indices:
    """Return a number for each epoch's subject, recording, trial or other field.

    Run 1 of one subject differs from run 1 of another. A trial is the event that windows were cut
    from. Without such events, each of the `count` epochs is a trial.
    """
    level = group_meant(level, meta)
    if level == "trial" and level not in meta:
        if "segment" not in meta:
            return np.arange(count)
        level = "segment"
    wider: tuple[str, ...] = ()
    if level in GROUPS:
        wider = GROUPS[: GROUPS.index(level)]
    elif level == "trial":
        wider = GROUPS[:-1]
    elif level == "block" and _varies_within_sessions(meta, level):
        wider = ("subject", "session")
    elif "subject" in meta and not have_one_label(meta["subject"], meta[level]):
        wider = ("subject",)  # it is narrower than a subject, as a night is
    return numbered(*(meta[key] for key in wider if key in meta), meta[level])


def _varies_within_sessions(meta: Meta, field: str) -> bool:
    return "session" in meta and not have_one_label(units_of(meta, "session"), meta[field])


def labelled_level(meta: Meta, rows: Indices, truth: Labels) -> str | None:
    """Return the widest kind of group that has several epochs and one label, if there is one."""
    own = {key: meta[key][rows] for key in GROUPS if key in meta}
    for level in own:
        units = units_of(own, level)
        if units.max() + 1 < len(rows) and units.max() > 0 and have_one_label(units, truth):
            return level
    return None


def unit_names(meta: Meta, level: str, rows: Indices) -> list[str]:
    """Return the name of the unit that each of some epochs belongs to."""
    level = group_meant(level, meta)
    keys = [level]
    if level == "trial" and level not in meta:
        keys = ["recording", "onset"]
    elif level in ("run", "trial", "segment"):  # which are counted afresh in each session
        keys = ["subject", "session", "run", level]
    elif level == "block" and _varies_within_sessions(meta, level):
        keys = ["subject", "session", level]
    elif level not in ("subject", "recording"):
        keys = ["subject", level]
    columns = [meta[key][rows].astype(str) for key in dict.fromkeys(keys) if key in meta]
    return [" ".join(parts) for parts in zip(*columns or [rows.astype(str)], strict=True)]
