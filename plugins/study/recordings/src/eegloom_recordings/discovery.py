"""Turns what the user gave as DATA into a list of recordings with consistent fields."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from eegloom._data.fields import look_alikes, value_key
from eegloom._data.groups import rows_where, usual_groups
from eegloom._data.recipe import Recipe
from eegloom._data.signal import Signal
from eegloom._util.arrays import Labels
from eegloom._util.errors import DataError, EegloomError, SpecError, listing
from eegloom._util.findings import muted, warn
from eegloom_recordings.paths import CHANNEL_OF, Recording, find_companion, find_recordings

Patterns: TypeAlias = Any  # a path or a pattern, a recording in memory, or a list of those
ChannelFiles: TypeAlias = Mapping[Path, Mapping[str, Path]]

_CHANNEL = re.compile(r"[-_. ]\{channel\}|\{channel\}[-_ ]?")


def as_list(patterns: Patterns) -> list[Any]:
    """Return one path or recording, or several, as a list."""
    is_one = isinstance(patterns, str | os.PathLike | Signal) or hasattr(patterns, "get_data")
    if is_one or not isinstance(patterns, Iterable):
        return [patterns]
    return list(patterns)


def list_recordings(given: list[Any]) -> tuple[list[Recording], dict[Path, object]]:
    """Return the recordings, and a mapping from name to object for those that are in memory."""
    texts, in_memory = [], {}
    for number, item in enumerate(given, start=1):
        if isinstance(item, str | os.PathLike):
            texts.append(os.fspath(item))
        else:
            in_memory[Path(f"recording {number}")] = item
    recordings = [Recording(name, {}) for name in in_memory]
    if texts or not recordings:
        recordings = find_recordings(texts) + recordings
    return _add_usual_groups(list(map(_name_subject_by_class, recordings))), in_memory


def _name_subject_by_class(recording: Recording) -> Recording:
    """Turn `subject_in_class` into a subject, so that patients/01 and controls/01 differ."""
    path, fields = recording
    if not fields.get("subject_in_class"):
        return recording
    if not fields.get("label") or "subject" in fields:
        raise SpecError(
            f"{path} has the field subject_in_class, which numbers the people within each label. "
            "Give it a label too, and no subject, as in '{label}/{subject_in_class}.edf'."
        )
    return Recording(path, fields | {"subject": f"{fields['label']}/{fields['subject_in_class']}"})


def fields_table(recordings: Sequence[Recording]) -> dict[str, Labels]:
    """Return each field's value for every recording, with "" where a recording lacks the field."""
    names = dict.fromkeys(name for each in recordings for name in each.fields if name != CHANNEL_OF)
    return {name: np.array([each.fields.get(name, "") for each in recordings]) for name in names}


def keep_where(recordings: list[Recording], where: Mapping[str, Any]) -> list[Recording]:
    """Return the recordings whose fields meet the conditions of `--where`."""
    if not where:
        return recordings
    is_kept = rows_where(fields_table(recordings), where, "recording")
    if not is_kept.any():
        raise DataError("No recording meets all the conditions of --where at once.")
    return [recordings[row] for row in np.flatnonzero(is_kept)]


def group_channel_files(recordings: list[Recording]) -> tuple[list[Recording], ChannelFiles]:
    """Merge files that differ only in `{channel}`. Return the recordings and each one's files."""
    joined, files = [], dict[Path, dict[str, Path]]()
    for path, fields in recordings:
        if CHANNEL_OF not in fields:
            joined.append(Recording(path, fields))
            continue
        fields = dict(fields)
        shared, channel = (
            _name_joined_recording(Path(fields.pop(CHANNEL_OF))),
            fields.pop("channel"),
        )
        if shared.absolute() not in files:
            joined.append(Recording(shared, fields))
        files.setdefault(shared.absolute(), {})[channel] = path.absolute()
    return joined, files


def _name_joined_recording(pattern: Path) -> Path:
    """Return the name of a recording that has a file for each channel.

    `p1_{channel}.txt` gives `p1.txt`. If nothing else is left of the name, the folder supplies it:
    `night2/{channel}.txt` gives `night2/night2.txt`.
    """
    if pattern.name.partition(".")[0] == "{channel}":
        folder = pattern.absolute().parent.name or "recording"
        pattern = pattern.with_name(pattern.name.replace("{channel}", folder))
    return Path(*(_CHANNEL.sub("", part) for part in pattern.parts))


def label_by_field(recipe: Recipe, recordings: list[Recording]) -> list[Recording]:
    """Return the recordings with the field that `--label-column` names as their label."""
    field = str(recipe.label_column)
    labelled, unlabelled = [], []
    for path, fields in recordings:
        if fields.get(field):
            others = {key: value for key, value in fields.items() if key != field}
            labelled.append(Recording(path, others | {"label": fields[field]}))
        else:
            unlabelled.append(path)
    if not labelled:
        raise DataError(f"{unlabelled[0]} has no {field}, and nor has any other recording.")
    if unlabelled and recipe.missing != "drop" and recipe.classes is None:
        raise DataError(
            f"There is no {field} for {listing(unlabelled, 5)}. Fill it in, or leave such "
            "recordings out with --missing drop."
        )
    if unlabelled:
        warn(f"Left out, since it has no {field}: {listing(unlabelled, 5)}.")
    return labelled


def unify_spellings(recordings: list[Recording]) -> list[Recording]:
    """Give each label and subject one spelling, so that `Rest` and `rest` do not count as two."""
    recordings = list(recordings)
    for field in ("label", "subject"):
        counts = Counter(each.fields[field] for each in recordings if field in each.fields)
        groups = look_alikes(counts)
        if field == "subject":
            by_number: dict[str, list[str]] = {}
            for value in counts:
                by_number.setdefault(value_key(value), []).append(value)
            groups += [values for values in by_number.values() if len(values) > 1]
        usual: dict[str, str] = {}
        for spellings in groups:
            commonest = max(spellings, key=counts.__getitem__)
            usual |= dict.fromkeys(spellings, commonest)
            warn(
                f"The {field}s {listing(map(repr, spellings))} are taken for one, {commonest!r}. "
                "If they are different, rename one."
            )
        for row, (path, fields) in enumerate(recordings):
            if fields.get(field) in usual:
                recordings[row] = Recording(path, fields | {field: usual[fields[field]]})
    return recordings


def remove_companions(
    recordings: list[Recording], *patterns: str | os.PathLike[str] | None
) -> list[Recording]:
    """Remove the files of events or labels that a folder or wildcard also matched."""
    companions = set()
    for pattern in filter(None, patterns):
        for recording in recordings:
            # An error in the pattern is raised later, when the recording is read.
            with suppress(EegloomError), muted():
                companion = find_companion(os.fspath(pattern), recording).resolve()
                if companion != recording.path.resolve():
                    companions.add(companion)
    if not companions:
        return recordings
    return [each for each in recordings if each.path.resolve() not in companions] or recordings


def _add_usual_groups(recordings: list[Recording]) -> list[Recording]:
    """Add `subject`, `session` and `run` from fields such as `participant_id`.

    Each manifest or pattern may use its own names, so each set of names is handled separately.
    """
    aliases = {}
    for names in {tuple(each.fields) for each in recordings}:
        alike = [each.fields for each in recordings if tuple(each.fields) == names]
        aliases[names] = usual_groups({name: [own[name] for own in alike] for name in names})
    return [
        Recording(
            path, fields | {group: fields[name] for group, name in aliases[tuple(fields)].items()}
        )
        for path, fields in recordings
    ]


def suggest_label_pattern(recordings: Sequence[Recording]) -> str:
    """Return a pattern that would label the recordings by their folders, or "" if none would."""
    folders = {each.path.parent for each in recordings if not each.fields}
    if len(folders) < 2 or len({folder.parent for folder in folders}) > 1:
        return ""
    return (folders.pop().parent / "{label}" / "*").as_posix()
