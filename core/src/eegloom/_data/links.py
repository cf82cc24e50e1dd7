"""Infers which recordings share a subject or a session, when no field says so.

Four things link recordings: a name such as `sub-03`, a folder, a field or a part of the file name
that determines the label, and being copies. The inferred groups go into the meta as `subject` or
`session`, so that folds, inner folds and intervals all follow them.
"""

import re
from collections.abc import Collection, Iterator
from itertools import zip_longest
from typing import NamedTuple, cast

import numpy as np

from eegloom._data.copies import find_originals
from eegloom._data.features import FeatureSet
from eegloom._data.fields import group_named, is_missing, label_key, value_key
from eegloom._data.group_doubts import describe_lone_class, describe_shared_numbers
from eegloom._data.groups import GROUPS, have_one_label, numbered, with_usual_groups
from eegloom._data.recording_table import RecordingTable, tabulate_recordings
from eegloom._data.validation import SomeData, labels_and_meta
from eegloom._util.arrays import Indices, Labels

_NAMEABLE = ("subject", "session", "run")
_NOT_LINKS = (*GROUPS, "onset", "duration", "event", "events")
_NAMED = re.compile(r"(?<![^\W_])(sub|ses)-([^\W_]+)|([^\W\d_]+)[-_ ]?(\d+)")  # sub-ab, Subject 3
_WORD = re.compile(r"[^\W\d_]*\d+|[^\W\d_]+")  # S001R04_rest has S001, R04 and rest
_CODE = re.compile(r"[^\W\d_]+\d{1,4}")  # such as p03 or chb01


class Links(NamedTuple):
    """The groups that were inferred.

    Attributes:
        fields: A `subject`, `session` or `run` for each epoch, where the meta had none.
        reasons: What each of those fields was inferred from, in words.
        conflict: Why the groups are in doubt, and how the user can name them. Empty if they are
            clear. A caller that chooses the folds must refuse, and adds "Otherwise, ...".
        caution: A lesser doubt about the groups, which cannot inflate a score.
    """

    fields: dict[str, Labels]
    reasons: dict[str, str]
    conflict: str = ""
    caution: str = ""

    def __str__(self) -> str:
        return " and ".join(f"{key}s inferred from {why}" for key, why in self.reasons.items())

    def as_clause(self) -> str:
        """Return the end of a sentence about the folds, or empty text if nothing was inferred."""
        return f", with {self}" if self.fields else ""


def with_links(data: SomeData, classes: Collection[str] = ()) -> SomeData:
    """Return the data with the subjects and sessions inferred from its paths and fields."""
    if not data.meta:
        return data
    data = with_usual_groups(data)
    found = find_links(labels_and_meta(data), classes).fields
    return cast("SomeData", data.replace(meta={**data.meta, **found})) if found else data


def find_links(
    epochs: FeatureSet,
    classes: Collection[str] = (),
    fingerprints: Labels | None = None,
    *,
    within_subjects: bool = False,
    continuous: bool | None = None,
) -> Links:
    """Infer the groups that the epochs' meta does not name.

    Args:
        epochs: The labels and the meta. Without a `recording`, each row counts as one.
        classes: The names given to `--classes`. A folder with such a name is a label.
        fingerprints: A number for each epoch, which its copies share.
        within_subjects: Whether folds will be made within each subject, so that sessions matter.
        continuous: Whether the labels are a measurement. By default, their values decide.
    """
    of_epoch = numbered(epochs.meta.get("recording", np.arange(len(epochs))))
    table = tabulate_recordings(epochs, of_epoch, continuous)
    named = {key: _parse_names(key, table) for key in _NAMEABLE if key not in epochs.meta}
    table.fields.update({key: names for key, names in named.items() if (names != "").all()})
    fields, reasons, conflict = dict[str, Labels](), dict[str, str](), ""
    people = np.full(len(table.paths), "")
    for key, names in named.items():
        if key != "subject":
            people = table.fields.get("subject", people).astype(str)
        links = {"the paths": names} if _repeats(people, names) else {}
        splits_subjects = "subject" in table.fields and (within_subjects or len(set(people)) == 1)
        if key not in table.fields and (key == "subject" or (key == "session" and splits_subjects)):
            for reason, groups in _find_unnamed_links(table, people, classes):
                if doubt := describe_lone_class(groups, table, reason, key):
                    conflict = doubt
                else:
                    links[reason] = groups
        is_one_person = set(names) != {""} and len(set(names)) == 1
        if key == "subject" and fingerprints is not None and not is_one_person:
            links |= _link_copies(table, find_originals(fingerprints, of_epoch), bool(links))
        # Runs matter only where they would otherwise be the widest group.
        if not links or (key == "run" and not _are_constant(table, "subject", "session")):
            continue
        groups = _join_links(list(links.values()), people, table)
        if len(set(groups)) > 1:
            table.fields[key], fields[key] = groups, groups[of_epoch]
            reasons[key] = " and ".join(links)
        elif len(links) > 1:
            conflict = (
                f"Together, {' and '.join(links)} link every recording to every other. Name the "
                f"{key} as {{{key}}} in the path pattern, or in a manifest."
            )
    if conflict or within_subjects:
        return Links(fields, reasons, conflict)
    return Links(fields, reasons, *describe_shared_numbers(table))


def join_copied_subjects(links: Links, epochs: FeatureSet, fingerprints: Labels) -> Links:
    """Count a named subject who is mostly a copy of another subject as that subject."""
    if "subject" not in epochs.meta:
        return links
    names, people = np.unique(epochs.meta["subject"].astype(str), return_inverse=True)
    copies = find_originals(fingerprints, people)
    if not 1 < len(set(copies)) < len(copies):
        return links
    twin = np.flatnonzero(copies != np.arange(len(copies)))[0]
    reason = f"their samples ({names[twin]} is a copy of {names[copies[twin]]})"
    return links._replace(
        fields={**links.fields, "subject": names[copies][people]},
        reasons={**links.reasons, "subject": reason},
    )


def _are_constant(table: RecordingTable, *keys: str) -> bool:
    return all(len(set(table.fields[key])) == 1 for key in keys if key in table.fields)


def _parse_names(key: str, table: RecordingTable) -> Labels:
    """Return the subject, session or run in each path, such as 03 in `sub-03`, or empty text."""

    def parse(path: list[str]) -> str:
        for match in _NAMED.finditer("/".join(path)):
            if group_named(match[1] or match[3]) == key:
                return match[2] or match[4]
        return ""

    names = np.array([parse(path) for path in table.paths])
    if table.labels is None:
        return names
    # In authentication the people are the classes, so they are not groups.
    is_the_label = list(map(value_key, names)) == list(map(value_key, table.labels.tolist())) or (
        not table.is_measurement and len(set(names)) > 2 and _are_alike(names, table.labels)
    )
    return np.full(len(names), "") if is_the_label else names


def _find_unnamed_links(
    table: RecordingTable, people: Labels, classes: Collection[str]
) -> list[tuple[str, Labels]]:
    """Return each thing that links recordings, in words, with its value for each recording."""
    found = [*_link_by_folder(table, people, classes), *_link_by_fields(table, people)]
    if found or "subject" in table.fields or "recording" not in table.fields:
        return found
    return list(_link_by_file_name(table, classes))


def _link_by_folder(
    table: RecordingTable, people: Labels, classes: Collection[str]
) -> Iterator[tuple[str, Labels]]:
    """Yield the outermost level of folders that is neither the label nor a known field."""
    for level in zip_longest(*(path[:-1] for path in table.paths), fillvalue=""):
        names = np.array(level)
        if _is_label(names, table, classes) or _are_subclasses(names, table):
            continue
        if _repeats(people, names) and not _is_explained(names, table, people):
            yield f"folders such as {max(level, key=bool)}", _fill_with_paths(names, table)
            return


def _link_by_fields(table: RecordingTable, people: Labels) -> Iterator[tuple[str, Labels]]:
    """Yield each field that repeats across recordings and determines the label, as an ID does."""
    groups = [table.fields[key] for key in ("session", "run") if key in table.fields]
    for key, values in table.fields.items():
        names = values.astype(str)
        if key in _NOT_LINKS or key.startswith("_") or any(_are_alike(names, g) for g in groups):
            continue
        names = np.array(["" if is_missing(name) else name for name in names.tolist()])
        if _determines_label(names, table, people) and not _are_subclasses(names, table):
            yield f"the field {key}", names


def _link_by_file_name(
    table: RecordingTable, classes: Collection[str]
) -> Iterator[tuple[str, Labels]]:
    """Yield a leading code, such as p03 in p03_2.csv, or else a word that determines the label."""
    if table.labels is None:
        return
    nobody = np.zeros(len(table.paths))
    words = [_WORD.findall(path[-1].rpartition(".")[0].casefold()) for path in table.paths]
    for place, column in enumerate(zip_longest(*words, fillvalue="")):
        names = np.array(column)
        counts = np.unique(names, return_counts=True)[1]
        if "" in column or len(counts) == 1 or counts[counts > 1].sum() <= len(names) / 2:
            continue
        if _is_label(names, table, classes) or _is_explained(names, table, nobody):
            continue
        is_code = place == 0 and all(map(_CODE.fullmatch, column)) and min(map(len, words)) > 1
        is_link = is_code or _determines_label(names, table, nobody)
        if is_link and not _are_subclasses(names, table):
            yield f"parts of file names such as {column[0]}", names
            return


def _link_copies(table: RecordingTable, originals: Indices, has_links: bool) -> dict[str, Labels]:
    """Return the links that keep copied recordings together, if there are any."""
    if "recording" not in table.fields or len(set(originals)) == len(originals):
        return {}
    links = {"copied recordings": np.array(["/".join(table.paths[at]) for at in originals])}
    # The new subjects will be the widest group, so they must not cut through a known one.
    for key in ("subject",) if has_links else _NAMEABLE:
        if key in table.fields and not _are_constant(table, key):
            return {f"the {key}s": table.fields[key].astype(str), **links}
    return links


def _is_label(names: Labels, table: RecordingTable, classes: Collection[str]) -> bool:
    if set(map(label_key, classes)) & set(map(label_key, names.tolist())):
        return True
    if table.labels is None:
        return False
    if table.is_measurement:  # each person has a value of their own, so compare the text itself
        return _is_spelt_in(table.labels, names)
    return have_one_label(table.labels, names)


def _are_subclasses(names: Labels, table: RecordingTable) -> bool:
    """Return whether one group is a whole class of the same name, as in AD, FTD and control."""
    if table.labels is None or table.is_measurement:
        return False
    names, labels = np.char.lower(names), np.char.lower(table.labels.astype(str))
    return any(set(names[labels == label]) == {label} for label in np.unique(labels))


def _is_explained(names: Labels, table: RecordingTable, people: Labels) -> bool:
    """Return whether the names follow from the label, known groups and fields spelt in them."""
    known = [people]
    for key, values in table.fields.items():
        is_named = key in _NAMEABLE or (key != "recording" and _is_spelt_in(values, names))
        if is_named and have_one_label(names, values):
            known.append(values)
    if table.labels is not None and not table.is_measurement:
        known += [table.labels] if have_one_label(names, table.labels) else []
    return have_one_label(numbered(*known), names)


def _is_spelt_in(values: Labels, names: Labels) -> bool:
    pairs = set(zip(values.tolist(), names.tolist(), strict=True))
    return all(value_key(value) in name for value, name in pairs)


def _determines_label(names: Labels, table: RecordingTable, people: Labels) -> bool:
    """Return whether each name goes with one label, and the names are not just the labels."""
    if table.labels is None or not _repeats(people, names):
        return False
    has_one = names != ""
    groups, labels = numbered(people, names)[has_one], table.labels[has_one]
    if not have_one_label(groups, labels):
        return False
    if table.is_measurement:  # among many people, a value such as an age identifies each of them
        return not _are_alike(names, table.labels) or len(set(labels.tolist())) > 4
    return not have_one_label(numbered(people[has_one], labels), groups)


def _repeats(people: Labels, names: Labels) -> bool:
    """Return whether the names vary, and some recordings of one subject share a name."""
    has_one = names != ""
    if len(set(names.tolist())) < 2 or not has_one.any():
        return False
    return bool(numbered(people[has_one], names[has_one]).max() + 1 < has_one.sum())


def _are_alike(first: Labels, second: Labels) -> bool:
    """Return whether two columns divide the recordings in the same way."""
    return have_one_label(first, second) and have_one_label(second, first)


def _fill_with_paths(names: Labels, table: RecordingTable) -> Labels:
    """Give each recording that has no name a group of its own."""
    return np.where(names == "", ["/".join(path) for path in table.paths], names)


def _join_links(links: list[Labels], people: Labels, table: RecordingTable) -> Labels:
    """Return a name for each set of recordings that a chain of links connects."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    size = len(table.paths)
    links = [_fill_with_paths(names, table) for names in links]
    rows = np.tile(np.arange(size), len(links))
    firsts = []
    for names in links:
        groups = numbered(people, names)
        firsts.append(np.unique(groups, return_index=True)[1][groups])
    graph = coo_array((np.ones(len(rows)), (rows, np.concatenate(firsts))), (size, size))
    sets = connected_components(graph, directed=False)[1]
    return np.asarray(links[0][np.unique(sets, return_index=True)[1][sets]])
