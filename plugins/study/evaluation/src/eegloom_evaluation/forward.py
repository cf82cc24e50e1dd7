"""The splitter that trains only on what came earlier."""

from collections.abc import Collection

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.folds import Folds, Split, fold_numbers
from eegloom._data.groups import IN_TIME, have_one_label, numbered
from eegloom._data.time_order import order_in_time
from eegloom._util.arrays import Indices, Labels, Meta
from eegloom._util.errors import DataError, listing
from eegloom._util.words import counted, natural_key
from eegloom_evaluation.splitters import splitter

_MOST_PERIODS = 10
_STRETCHES = 5
_CALENDAR = ("visit", "date", "week", "day", "night")


@splitter(within_groups=True)
def forward(epochs: FeatureSet, codes: Labels, inferred: Collection[str] = ()) -> Folds:
    """Test each session, run or recording on all those before it; or else each stretch of time."""
    meta = epochs.meta
    times = [meta[key] for key in IN_TIME if key in meta and key != "recording"]
    dates = numbered(np.zeros(len(epochs)), *times)
    # An inferred subject who has only one date may be just that date, so go by the dates alone.
    if "subject" in inferred and dates.any() and have_one_label(meta["subject"], dates):
        meta = {key: values for key, values in meta.items() if key != "subject"}
    subjects = numbered(meta.get("subject", np.zeros(len(epochs))))
    places = np.zeros(len(epochs), dtype=np.intp)
    ordered = {}  # the fields that have been gone by, and the series that each is counted in
    for key in _from_the_widest(meta, subjects):
        within = subjects
        if key == "recording" and have_one_label(meta[key], codes):
            within = numbered(subjects, codes)  # each class has a series of recordings of its own
        # Run 1 of the second session comes after run 2 of the first.
        ordered[key] = within
        places = numbered(places, _ranks_within(within, meta[key]))
        periods = _ranks_within(within, places)
        counts = np.zeros(within.max() + 1, dtype=np.intp)
        np.maximum.at(counts, within, periods + 1)
        periods = periods * _MOST_PERIODS // np.maximum(counts[within], _MOST_PERIODS)
        splits = _on_all_before(periods, codes)
        if splits:
            for field, series in ordered.items():
                check_order(meta[field], field, series)
            _check_all_tested(splits, meta, key)
            folds = counted(len(splits), "fold")
            description = f"on each later {key}, trained on those before it ({folds})"
            return Folds(splits, fold_numbers(splits), description)
    splits = _on_all_before(_stretches(meta, len(epochs)), codes)
    if not splits:
        raise DataError(
            "No stretch of time has every class before it, so nothing can be trained on what came "
            "earlier. Use --cv auto."
        )
    description = f"on each later stretch of time, trained on those before it ({len(splits)} folds)"
    return Folds(splits, fold_numbers(splits), description)


def _from_the_widest(meta: Meta, subjects: Indices) -> list[str]:
    """The fields that tell the time. Sessions that are counted afresh each day come after it."""
    keys = [key for key in IN_TIME if key in meta]
    if "session" not in meta:
        return keys
    for key in filter(meta.__contains__, _CALENDAR):
        sessions, days = numbered(subjects, meta["session"]), numbered(subjects, meta[key])
        if not have_one_label(sessions, days) and not have_one_label(days, sessions):
            keys.remove("session")
            keys.insert(keys.index(key) + 1, "session")
    return keys


def _on_all_before(periods: Indices, codes: Labels) -> list[Split]:
    """A fold for each period that has every class before it, if those test every class."""
    splits = []
    for period in np.unique(periods):
        train = np.flatnonzero(periods < period)
        if len(np.unique(codes[train])) > codes.max():
            splits.append((train, np.flatnonzero(periods == period)))
    tested = {code for _, test in splits for code in codes[test].tolist()}
    return splits if len(tested) > codes.max() else []


def _ranks_within(subjects: Indices, values: Labels) -> Indices:
    """Each value's place among those of its subject."""
    texts, ranks = values.astype(str), np.zeros(len(values), dtype=np.intp)
    for subject in np.unique(subjects):
        own = subjects == subject
        names = set(texts[own].tolist())
        in_order = order_in_time(names) or sorted(names, key=natural_key)
        order = {text: rank for rank, text in enumerate(in_order)}
        ranks[own] = [order[text] for text in texts[own]]
    return ranks


def _stretches(meta: Meta, count: int) -> Indices:
    """Which fifth of its recording each epoch lies in."""
    places = [meta[key] for key in ("subject", *IN_TIME) if key in meta]
    recordings, periods = numbered(np.zeros(count), *places), np.zeros(count, dtype=np.intp)
    onsets = meta.get("onset", np.arange(count))
    for recording in np.unique(recordings):
        rows = np.flatnonzero(recordings == recording)
        rows = rows[np.argsort(onsets[rows], kind="stable")]
        periods[rows] = np.arange(len(rows)) * _STRETCHES // len(rows)
        if "segment" in meta:  # a trial's windows stay together, unless a few long ones fill it
            _, first, trials = np.unique(
                meta["segment"][rows], return_index=True, return_inverse=True
            )
            if len(first) >= 2 * _STRETCHES:
                periods[rows] = periods[rows[first]][trials]
    return periods


def check_order(values: Labels, key: str, subjects: Labels) -> None:
    """Refuse a subject's sessions, or the like, if their names do not tell their order."""
    for subject in np.unique(subjects):
        names = np.unique(values[subjects == subject].astype(str)).tolist()
        if order_in_time(names) is None:
            raise DataError(
                f"The {key}s {listing(names, 4)} do not tell their order in time. Number them in "
                "a field such as {session}, write dates as 2024-01-28, or name the later ones "
                "with --test."
            )


def _check_all_tested(splits: list[Split], meta: Meta, key: str) -> None:
    if "subject" not in meta:
        return
    tested = np.concatenate([test for _, test in splits])
    if len(untested := np.setdiff1d(meta["subject"], meta["subject"][tested])):
        raise DataError(
            f"Subject {listing(untested)}: there is no later {key} to test, so --cv forward would "
            "score only the others. Choose those with --where, or add --per-subject, which splits "
            "each subject's own time."
        )
