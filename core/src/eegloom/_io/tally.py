"""What reading some recordings met, and what the user is told of it, once for them all."""

import math
import shlex
from collections import Counter
from collections.abc import Iterable, Mapping

import attrs

from eegloom._data.channel_names import channel_key
from eegloom._data.label_names import label_key, look_alikes, naturally
from eegloom._util.arrays import Labels
from eegloom._util.errors import DataError, did_you_mean, listing, warn
from eegloom._util.lists import quoted
from eegloom._util.notes import Note, note

_MOST_CLASSES = 50  # more labels than this are the values of a continuous target
_UNEQUAL = 0.2  # between the shares of two classes that were dropped


@attrs.define
class Tally:
    """What reading some recordings met.

    Attributes:
        epochs: How many epochs were kept.
        dropped: How many were left out, by reason.
        events: The names of all the events that were seen.
        skipped: The files that hold events but no signal.
        eventless: Those that hold none of the events that were named.
        labels: All the labels that were seen, before `--classes`.
        channels: The names of all the channels that were seen.
        bads: The channels that are marked as bad, and were kept as they are.
        kept_by_class: How many epochs of each class were kept.
        dropped_by_class: How many were left out.
        notes: What was done to each recording.
    """

    epochs: int = 0
    dropped: Counter[str] = attrs.Factory(Counter)
    events: set[str] = attrs.Factory(set)
    skipped: list[str] = attrs.Factory(list)
    eventless: list[str] = attrs.Factory(list)
    labels: set[str] = attrs.Factory(set)
    channels: set[str] = attrs.Factory(set)
    bads: set[str] = attrs.Factory(set)
    kept_by_class: Counter[str] = attrs.Factory(Counter)
    dropped_by_class: Counter[str] = attrs.Factory(Counter)
    notes: dict[str, Mapping[str, Note]] = attrs.Factory(dict)

    def add(self, other: "Tally") -> None:
        """Count in what other recordings met."""
        self.epochs += other.epochs
        self.skipped.extend(other.skipped)
        self.eventless.extend(other.eventless)
        for name, value in attrs.asdict(other, recurse=False).items():
            if isinstance(value, set | dict):
                getattr(self, name).update(value)

    def keep(self, count: int, labels: Labels | None) -> None:
        """Count epochs that are kept."""
        self.epochs += count
        self.kept_by_class.update(_by_class(labels))

    def drop(self, reason: str, count: int, labels: Labels | None = None) -> None:
        """Count epochs that are left out, here and in the notes of their recording."""
        if count:
            self.dropped[reason] += count
            note(f"epochs dropped, {reason.partition(' (')[0]}", count)
        for label, of_class in _by_class(labels).items():
            self.dropped_by_class[label] += of_class
            note(f"epochs of {label} dropped", of_class)


def report_events(wanted: Iterable[str], seen: set[str], advice: str = "") -> None:
    """Refuse the names of events that match nothing, and point out near misses."""
    keys = set(map(label_key, seen))
    absent = [name for name in wanted if label_key(name) not in keys]
    if absent:
        if len(seen) < 2 and not advice:
            advice = " If they are in another column or channel, name it with --event-column."
        raise DataError(
            f"No recording has the event {listing(map(quoted, absent))}."
            f"{did_you_mean(absent[0], map(quoted, seen))} "
            f"Their events are: {_to_choose_from(seen, '--events')}{advice}"
        )
    for spellings in look_alikes(sorted(seen)):
        unused = [name for name in spellings if name not in wanted]
        if 0 < len(unused) < len(spellings):
            warn(
                f"The events {listing(map(repr, spellings))} differ only in case or spaces, and "
                f"{listing(map(repr, unused))} is not used. To use it, add it to --events."
            )


def report_classes(wanted: Iterable[str], tally: Tally) -> None:
    """Say which of `--classes` match nothing, and what is amiss with the classes that are left."""
    keys, wanted = set(map(label_key, tally.labels)), list(wanted)
    absent = [name for name in wanted if label_key(name) not in {*keys, "*"}]
    if absent:
        message = (
            f"No epoch has the label {listing(absent)}, which --classes names."
            f"{did_you_mean(absent[0], tally.labels)} "
            f"Their labels are: {_to_choose_from(tally.labels - {''}, '--classes')}"
        )
        if len(absent) == len(wanted):
            raise DataError(message)
        warn(message)
    for spellings in look_alikes(tally.kept_by_class):
        warn(
            f"The classes {listing(map(repr, spellings))} differ only in case or spaces. "
            "If they are one, merge them with --classes."
        )


def report_channels(excluded: Iterable[str], tally: Tally, warn_of_bads: bool) -> None:
    """Refuse the names in `--exclude` that match nothing, and point out bad channels."""
    if tally.bads and warn_of_bads:
        warn(
            f"Marked as bad, but kept: {listing(sorted(tally.bads))}. "
            "Use --bad drop or --bad interpolate."
        )
    seen = sorted(tally.channels)
    for notes in tally.notes.values():
        left_out = notes.get("channels left out")
        if isinstance(left_out, list):
            seen += left_out
    keys = set(map(channel_key, seen))
    absent = [name for name in excluded if channel_key(name) not in keys]
    if absent:
        raise DataError(
            f"No recording has the channel {listing(absent)}, which --exclude names."
            f"{did_you_mean(absent[0], seen)} They have {listing(dict.fromkeys(seen), 70)}."
        )


def report_unlisted(notes: Iterable[Mapping[str, Note]]) -> None:
    """Name the recordings that a table of events for several has no row for. There may be many."""
    by_table: dict[str, list[str]] = {}
    for own in notes:
        if isinstance(found := own.get("no events, for want of a row"), list):
            by_table.setdefault(found[0], []).append(found[1])
    for table, absent in by_table.items():
        whose = "that recording has" if len(absent) == 1 else f"{len(absent)} recordings have"
        names = listing(dict.fromkeys(each.rpartition(" for its ")[0] for each in absent), 5)
        column = absent[0].rpartition(" for its ")[2]
        warn(f"No row of {table} has {names} for its {column}, so {whose} no events.")


def report_unequal_dropping(tally: Tally) -> None:
    """Warn if one class lost a far larger share of its epochs than another, beyond luck."""
    totals = tally.kept_by_class + tally.dropped_by_class
    if not 2 <= len(totals) <= _MOST_CLASSES:
        return
    shares = {label: tally.dropped_by_class[label] / total for label, total in totals.items()}
    most, least = max(shares, key=shares.__getitem__), min(shares, key=shares.__getitem__)
    lost = tally.dropped_by_class[most] + tally.dropped_by_class[least]
    overall = lost / (totals[most] + totals[least])
    error = math.sqrt(overall * (1 - overall) * (1 / totals[most] + 1 / totals[least]))
    if shares[most] - shares[least] > max(_UNEQUAL, 2 * error):
        warn(
            f"Dropping is very unequal between classes: {shares[most]:.0%} of {most} and "
            f"{shares[least]:.0%} of {least}. What is left may not stand for them alike."
        )


def _to_choose_from(names: set[str], flag: str) -> str:
    """The end of a sentence that lists names as a flag takes them."""
    ordered = sorted(names, key=naturally)
    text = f"{listing(map(quoted, ordered), 30) or 'none'}."
    for name in ordered:
        if quoted(name) != name:
            return f"{text} Keep the quotes, as in {flag} {shlex.quote(quoted(name))}."
    return text


def _by_class(labels: Labels | None) -> Counter[str]:
    if labels is None or (labels.dtype.kind == "f" and (labels != labels.round()).any()):
        return Counter()
    return Counter(label_key(label) for label in labels.tolist() if label != "")
