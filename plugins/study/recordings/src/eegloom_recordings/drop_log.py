"""Counts kept and dropped epochs, and tells the user what was left out of all the recordings."""

import math
import shlex
from collections import Counter
from collections.abc import Collection, Iterable

from eegloom._data.channel_names import channel_key
from eegloom._data.fields import has_fractions, label_key, look_alikes
from eegloom._data.recipe import EVERY_EVENT, Recipe
from eegloom._util.arrays import Labels
from eegloom._util.errors import DataError, did_you_mean, listing
from eegloom._util.findings import Kind, Log, record, warn
from eegloom._util.lists import quoted
from eegloom._util.words import natural_key
from eegloom_recordings.spellings import is_misspelling

OVER_A_BAD_SPAN = "over a span marked as bad"
OVER_A_CHANGE = "over a change of label"
WITH_NO_LABEL = "with no label"
WITH_SEVERAL_LABELS = "with several labels at once"

_MOST_CLASSES = 50  # more labels than this are the values of a continuous target
_UNEQUAL = 0.2  # the difference between two classes' dropped shares that draws a warning


def record_dropped(reason: str, count: int, labels: Labels | None = None) -> None:
    """Log epochs that are left out."""
    if count:
        record(Kind.DROPPED, reason=reason, count=count, by_class=count_classes(labels))


def count_classes(labels: Labels | None) -> Counter[str]:
    """Count the epochs of each class. A continuous target has no classes."""
    if labels is None or has_fractions(labels):
        return Counter()
    counts = Counter[str]()
    for label, count in Counter(labels.tolist()).items():
        if label != "":
            counts[label_key(label)] += count
    return counts


def report_findings(log: Log, recipe: Recipe, recalled: Collection[str] = ()) -> None:
    """Warn of what was left out, and refuse options that match nothing.

    `recalled` names the fields of the recipe that came from a model. Those may match nothing.
    """
    skipped = log.recordings(Kind.NO_SIGNAL)
    if skipped and not log.of(Kind.OPENED):
        raise DataError(
            f"There are events but no signal in {listing(skipped, 3)}. "
            "Give such a file as the --events-file of a recording."
        )
    if skipped:
        warn(f"Files skipped, which hold events but no signal: {listing(skipped, 3)}.")
    report_missing_rows(log)
    _report_assumed(log)
    _report_over_limit(log, recipe)

    if "events" not in recalled:
        seen = set(log.names(Kind.OPENED, "events"))
        _report_events(recipe.named_events, seen, _advise_on_runs(recipe))
        if EVERY_EVENT not in (recipe.events or ()):
            _refuse_other_spellings(recipe.named_events, log)
    if "classes" not in recalled:
        report_classes(recipe.classes or (), log.names(Kind.LABELS, "labels"))
    named = {str(new) for each in (recipe.events, recipe.classes) for new in (each or {}).values()}
    for spellings in look_alikes(_count_by_class(log, Kind.KEPT)):
        if not named.issuperset(spellings):
            raise DataError(
                f"The classes {listing(map(repr, spellings))} differ only in case or spaces. "
                "If they are one, merge them with --classes. If not, name each there."
            )
    _report_channels(log, recipe)
    if not log.count_of(Kind.KEPT):
        raise DataError(_explain_no_epochs(log, recipe, recalled))

    if (eventless := log.recordings(Kind.NO_EVENTS)) and recipe.background is None:
        whose = "the model's" if "events" in recalled else "the"
        warn(f"None of {whose} events is in {listing(eventless, 5)}, which gives no epochs.")


def report_dropped(log: Log) -> None:
    """Count the dropped epochs by reason, and warn if they fall mostly on one class."""
    if log.dropped():
        warn(f"Epochs dropped: {_list_reasons(log)}.")
        _report_unequal_dropping(
            _count_by_class(log, Kind.KEPT), _count_by_class(log, Kind.DROPPED)
        )


def _list_reasons(log: Log) -> str:
    cures = {OVER_A_BAD_SPAN: " (--bad-spans keep)"}
    return listing(f"{n} {reason}{cures.get(reason, '')}" for reason, n in log.dropped().items())


def _count_by_class(log: Log, kind: Kind) -> Counter[str]:
    counts = Counter[str]()
    for finding in log.of(kind):
        counts.update(finding.figures["by_class"])
    return counts


def _advise_on_runs(recipe: Recipe) -> str:
    if recipe.labels_from != "runs":
        return ""
    return (
        " The events are the runs of --label-column. To have it label cues instead, "
        "give --events '*', or name their column with --event-column."
    )


def _explain_no_epochs(log: Log, recipe: Recipe, recalled: Collection[str]) -> str:
    if not log.dropped() and "events" in recalled:
        wanted = recipe.named_events or recipe.classes or ()
        return (
            f"No recording has the model's events, {listing(map(quoted, wanted))}. Name others "
            f"with --events, or label sliding windows with --window {recipe.duration:g}."
        )
    if not log.dropped() and not log.names(Kind.OPENED, "events"):
        return (
            "No epoch is left (there are no events). Name their column with --event-column, "
            "or their table with --events-file. `eegloom inspect` shows what a file holds."
        )
    suspects = f"{'--reject, ' if recipe.reject else ''}--tmin, --tmax and --window (in seconds)"
    advice = _advise_on_runs(recipe) if log.dropped()[OVER_A_CHANGE] else ""
    if recipe.reject and not recipe.prepare:
        advice += ' Drift and hum count towards --reject: filter with --prepare "bandpass(1, 30)".'
    reasons = _list_reasons(log) or "there are no events"
    return f"No epoch is left ({reasons}). Check {suspects}.{advice}"


def _report_assumed(log: Log) -> None:
    assumed: dict[str, list[str]] = {}
    for _, recording, figures in log.of(Kind.ASSUMED):
        assumed.setdefault(figures["option"], []).append(recording)
    for option, names in assumed.items():
        warn(f"As at fit, {option} is assumed for the files that state none: {listing(names, 3)}.")


def _report_over_limit(log: Log, recipe: Recipe) -> None:
    if loud := log.count_of(Kind.OVER_LIMIT):
        warn(
            f"{loud:,} of these epochs exceed {recipe.reject:g} µV, the --reject limit that the "
            f"model was fitted with. To leave them out, give --reject {recipe.reject:g} here too."
        )


def _report_events(wanted: Iterable[str], seen: set[str], advice: str = "") -> None:
    """Refuse the names of events that match nothing."""
    keys = set(map(label_key, seen))
    absent = [name for name in wanted if label_key(name) not in keys]
    if absent:
        if len(seen) < 2 and not advice:
            advice = " If they are in another column or channel, name it with --event-column."
        raise DataError(
            f"No recording has the event {listing(map(quoted, absent))}."
            f"{did_you_mean(absent[0], map(quoted, seen))} "
            f"Their events are: {_list_choices(seen, '--events')}{advice}"
        )


def _refuse_other_spellings(wanted: Collection[str], log: Log) -> None:
    for spellings in look_alikes(sorted(log.names(Kind.OPENED, "events"))):
        unused = [
            name for name in spellings if name not in wanted and label_key(name) not in wanted
        ]
        if 0 < len(unused) < len(spellings):
            file = next(
                f.recording for f in log.of(Kind.OPENED) if unused[0] in f.figures["events"]
            )
            raise DataError(
                f"{file}: The events {listing(map(repr, spellings))} differ only in case or "
                f"spaces, and {listing(map(repr, unused))} would be left out. Add it to --events. "
                "If it is another event, give it another label there, which --classes can omit."
            )


def report_classes(wanted: Collection[str], seen: Collection[str]) -> None:
    """Warn of names in `--classes` that match no label, or refuse them if they look misspelt."""
    keys = set(map(label_key, seen))
    absent = [name for name in wanted if label_key(name) not in {*keys, "*"}]
    named = set(map(label_key, wanted))
    others = [label for label in seen if label and label_key(label) not in named]
    for spellings in look_alikes([] if "*" in named else [*wanted, *others]):
        unused = [name for name in spellings if name in others]
        if 0 < len(unused) < len(spellings):
            raise DataError(
                f"The labels {listing(map(repr, spellings))} differ only in case or spaces, and "
                f"--classes would leave out {listing(map(repr, unused))}. Name it too."
            )
    if not absent:
        return
    message = (
        f"No epoch has the label {listing(absent)}, which --classes names."
        f"{did_you_mean(absent[0], seen)} "
        f"Their labels are: {_list_choices(set(seen) - {''}, '--classes')}"
    )
    is_misspelt = any(is_misspelling(name, label) for name in absent for label in others)
    if is_misspelt or len(absent) == len(wanted):
        raise DataError(message)
    warn(message)


def _report_channels(log: Log, recipe: Recipe) -> None:
    """Refuse the names in `--exclude` that match nothing, and point out bad channels."""
    if bads := log.names(Kind.MARKED_BAD, "channels"):
        warn(
            f"Dropped from every file, as marked bad in some: {listing(bads)}."
            + ("" if recipe.bad else " --bad interpolate rebuilds them, and --bad keep keeps them.")
        )
    seen = sorted(log.names(Kind.OPENED, "channels")) + log.names(Kind.LEFT_OUT, "channels")
    keys = set(map(channel_key, seen))
    if absent := [name for name in recipe.exclude or () if channel_key(name) not in keys]:
        raise DataError(
            f"No recording has the channel {listing(absent)}, which --exclude names."
            f"{did_you_mean(absent[0], seen)} They have {listing(dict.fromkeys(seen), 70)}."
        )


def report_missing_rows(log: Log) -> None:
    """Warn once for each shared table of events that has no row for some recordings."""
    by_table: dict[tuple[str, str], dict[str, str]] = {}
    for _, recording, figures in log.of(Kind.NO_ROW):
        own = by_table.setdefault((figures["table"], figures["column"]), {})
        own[recording] = figures["value"]
    for (table, column), absent in by_table.items():
        whose = "that recording has" if len(absent) == 1 else f"{len(absent)} recordings have"
        names = listing(dict.fromkeys(absent.values()), 5)
        warn(f"No row of {table} has {names} for its {column}, so {whose} no events.")


def _report_unequal_dropping(kept: Counter[str], dropped: Counter[str]) -> None:
    """Warn if one class lost a far larger share of its epochs than another, beyond chance."""
    totals = kept + dropped
    if not 2 <= len(totals) <= _MOST_CLASSES:
        return
    shares = {label: dropped[label] / total for label, total in totals.items()}
    most, least = max(shares, key=shares.__getitem__), min(shares, key=shares.__getitem__)
    lost = dropped[most] + dropped[least]
    overall = lost / (totals[most] + totals[least])
    error = math.sqrt(overall * (1 - overall) * (1 / totals[most] + 1 / totals[least]))
    if shares[most] - shares[least] > max(_UNEQUAL, 2 * error):
        warn(
            f"Dropping is very unequal between classes: {shares[most]:.0%} of {most} and "
            f"{shares[least]:.0%} of {least}. The remaining epochs may be a biased sample."
        )


def _list_choices(names: set[str], flag: str) -> str:
    """List names as they must be typed after a flag, to end a sentence."""
    ordered = sorted(names, key=natural_key)
    text = f"{listing(map(quoted, ordered), 30) or 'none'}."
    for name in ordered:
        if quoted(name) != name:
            return f"{text} Keep the quotes, as in {flag} {shlex.quote(quoted(name))}."
    return text
