"""The `forward` splitter, which trains only on earlier data."""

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
    """Test each later session, run, recording or stretch of time, training on those before it."""
    meta = epochs.meta
    times = [meta[key] for key in IN_TIME if key in meta and key != "recording"]
    dates = numbered(np.zeros(len(epochs)), *times)
    # An inferred subject who has only one date may be just that date, so go by the dates alone.
    if "subject" in inferred and dates.any() and have_one_label(meta["subject"], dates):
        meta = {key: values for key, values in meta.items() if key != "subject"}
    subjects = numbered(meta.get("subject", np.zeros(len(epochs))))
    places = np.zeros(len(epochs), dtype=np.intp)
    ordered = {}  # each field used so far, and the series within which it is ordered
    for key in _sort_time_fields(meta, subjects):
        within = subjects
        if key == "recording" and have_one_label(meta[key], codes):
            within = numbered(subjects, codes)  # each class has a series of recordings of its own
        # Run 1 of the second session comes after run 2 of the first.
        ordered[key] = within
        places = numbered(places, _rank_within(within, meta[key]))
        periods = _rank_within(within, places)
        counts = np.zeros(within.max() + 1, dtype=np.intp)
        np.maximum.at(counts, within, periods + 1)
        periods = periods * _MOST_PERIODS // np.maximum(counts[within], _MOST_PERIODS)
        splits = _split_forward(periods, codes)
        if splits:
            for field, series in ordered.items():
                check_order(meta[field], field, series)
            _check_all_tested(splits, meta, key)
            folds = counted(len(splits), "fold")
            description = f"on each later {key}, trained on those before it ({folds})"
            return Folds(splits, fold_numbers(splits), description)
    splits = _split_forward(_cut_into_fifths(meta, len(epochs)), codes)
    if not splits:
        raise DataError(
            "No stretch of time has every class before it, so nothing can be trained on what came "
            "earlier. Use --cv auto."
        )
    description = f"on each later stretch of time, trained on those before it ({len(splits)} folds)"
    return Folds(splits, fold_numbers(splits), description)


def _sort_time_fields(meta: Meta, subjects: Indices) -> list[str]:
    """Return the time fields, widest first. A day is wider than sessions that restart daily."""
    keys = [key for key in IN_TIME if key in meta]
    if "session" not in meta:
        return keys
    for key in filter(meta.__contains__, _CALENDAR):
        sessions, days = numbered(subjects, meta["session"]), numbered(subjects, meta[key])
        if not have_one_label(sessions, days) and not have_one_label(days, sessions):
            keys.remove("session")
            keys.insert(keys.index(key) + 1, "session")
    return keys


def _split_forward(periods: Indices, codes: Labels) -> list[Split]:
    """Return a fold for each period with every class before it, or [] if a class goes untested."""
    splits = []
    for period in np.unique(periods):
        train = np.flatnonzero(periods < period)
        if len(np.unique(codes[train])) > codes.max():
            splits.append((train, np.flatnonzero(periods == period)))
    tested = {code for _, test in splits for code in codes[test].tolist()}
    return splits if len(tested) > codes.max() else []


def _rank_within(subjects: Indices, values: Labels) -> Indices:
    """Return each value's rank in time among the values of its subject."""
    texts, ranks = values.astype(str), np.zeros(len(values), dtype=np.intp)
    for subject in np.unique(subjects):
        own = subjects == subject
        names = set(texts[own].tolist())
        in_order = order_in_time(names) or sorted(names, key=natural_key)
        order = {text: rank for rank, text in enumerate(in_order)}
        ranks[own] = [order[text] for text in texts[own]]
    return ranks


def _cut_into_fifths(meta: Meta, count: int) -> Indices:
    """Return which fifth of its recording each epoch lies in."""
    places = [meta[key] for key in ("subject", *IN_TIME) if key in meta]
    recordings, periods = numbered(np.zeros(count), *places), np.zeros(count, dtype=np.intp)
    onsets = meta.get("onset", np.arange(count))
    for recording in np.unique(recordings):
        rows = np.flatnonzero(recordings == recording)
        rows = rows[np.argsort(onsets[rows], kind="stable")]
        periods[rows] = np.arange(len(rows)) * _STRETCHES // len(rows)
        if "segment" in meta:  # keep a trial's windows together, unless there are only a few trials
            _, first, trials = np.unique(
                meta["segment"][rows], return_index=True, return_inverse=True
            )
            if len(first) >= 2 * _STRETCHES:
                periods[rows] = periods[rows[first]][trials]
    return periods


def check_order(values: Labels, key: str, subjects: Labels) -> None:
    """Refuse sessions, runs or dates whose names do not imply an order in time."""
    for subject in np.unique(subjects):
        names = np.unique(values[subjects == subject].astype(str)).tolist()
        if order_in_time(names) is None:
            raise DataError(
                f"The names of the {key}s {listing(names, 4)} do not give their order in time. "
                f"Number them in a field such as {{session}}, write dates as 2024-01-28, or name "
                "the later ones with --test."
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
