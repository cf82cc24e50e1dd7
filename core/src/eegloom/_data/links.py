"""Finds the recordings that belong together although no field names their subject or session.

Four things link recordings: a name such as `sub-03`, a folder, a field or a part of the file's
name that settles the label, and being copies. What is found goes into the meta as `subject` or
`session`, so that folds, inner folds and intervals all follow it.
"""

import re
from collections.abc import Collection, Iterator
from itertools import zip_longest
from typing import NamedTuple, cast

import numpy as np

from eegloom._data.copies import originals
from eegloom._data.features import FeatureSet
from eegloom._data.fields import as_measurement, group_named, is_missing, label_key, value_key
from eegloom._data.groups import GROUPS, have_one_label, numbered, with_usual_groups
from eegloom._data.validation import SomeData, labels_and_meta
from eegloom._util.arrays import Labels

_NAMEABLE = ("subject", "session", "run")
_NOT_LINKS = (*GROUPS, "onset", "duration", "event", "events")
_NAMED = re.compile(r"(?<![^\W_])(sub|ses)-([^\W_]+)|([^\W\d_]+)[-_ ]?(\d+)")  # sub-ab, Subject 3
_WORD = re.compile(r"[^\W\d_]*\d+|[^\W\d_]+")  # S001R04_rest has S001, R04 and rest
_CODE = re.compile(r"[^\W\d_]+\d{1,4}")  # such as p03 or chb01
_MOST_OF_A_PERSON = 12  # recordings, where a group might also be a kind of patient


class Links(NamedTuple):
    """What was found to belong together.

    Attributes:
        fields: A `subject`, `session` or `run` for each epoch, where the meta had none.
        reasons: For each of those, what it was taken from, in words.
        conflict: Why no one grouping keeps everything together; empty if one does.
    """

    fields: dict[str, Labels]
    reasons: dict[str, str]
    conflict: str = ""

    def __str__(self) -> str:
        return " and ".join(f"each {key} told by {why}" for key, why in self.reasons.items())


class _Recordings(NamedTuple):
    """A row for each recording, with the fields and the label that hold throughout each."""

    paths: list[list[str]]  # the parts of each, below the folder that all share
    fields: dict[str, Labels]
    labels: Labels | None
    is_measurement: bool


def with_links(data: SomeData, classes: Collection[str] = ()) -> SomeData:
    """The data with the subject and the session that its paths and fields show."""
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
    """The groups that the epochs show, and that their meta does not name.

    Args:
        epochs: The labels and the meta. Without a `recording`, each row counts as one.
        classes: The names in that option, which may have merged folders that are labels.
        fingerprints: A number for each epoch, which its copies share.
        within_subjects: Folds will be made within each subject, so sessions matter too.
        continuous: Whether the labels are a measurement. By default their values tell.
    """
    of_epoch = numbered(epochs.meta.get("recording", np.arange(len(epochs))))
    table = _recordings_of(epochs, of_epoch, continuous)
    named = {key: _names_of(key, table) for key in _NAMEABLE if key not in epochs.meta}
    table.fields.update({key: names for key, names in named.items() if (names != "").all()})
    fields, reasons, conflict = dict[str, Labels](), dict[str, str](), ""
    people = np.full(len(table.paths), "")
    for key, names in named.items():
        if key != "subject":
            people = table.fields.get("subject", people).astype(str)
        links = {"the paths' names": names} if _repeats(people, names) else {}
        splits_subjects = "subject" in table.fields and (within_subjects or len(set(people)) == 1)
        if key not in table.fields and (key == "subject" or (key == "session" and splits_subjects)):
            links |= dict(_unnamed_links(table, people, classes))
        is_one_person = set(names) != {""} and len(set(names)) == 1
        if key == "subject" and fingerprints is not None and not is_one_person:
            copies = originals(fingerprints, of_epoch)
            if len(set(copies)) < len(copies):
                links |= {"the paths' names": names} if key in table.fields else {}
                links["exact copies"] = np.array(["/".join(table.paths[at]) for at in copies])
        # Runs matter only where they would otherwise be the widest group.
        if not links or (key == "run" and not _are_constant(table, "subject", "session")):
            continue
        groups = _joined(list(links.values()), people, table)
        if len(set(groups)) > 1:
            table.fields[key], fields[key] = groups, groups[of_epoch]
            reasons[key] = " and ".join(links)
        elif len(links) > 1:
            conflict = f"Together, {' and '.join(links)} link every recording to every other"
    return Links(fields, reasons, conflict)


def join_copied_subjects(links: Links, epochs: FeatureSet, fingerprints: Labels) -> Links:
    """With each named subject who is mostly a copy of another counted as that one."""
    if "subject" not in epochs.meta:
        return links
    names, people = np.unique(epochs.meta["subject"].astype(str), return_inverse=True)
    copies = originals(fingerprints, people)
    if not 1 < len(set(copies)) < len(copies):
        return links
    twin = np.flatnonzero(copies != np.arange(len(copies)))[0]
    reason = f"its samples, since {names[twin]} is a copy of {names[copies[twin]]}"
    return links._replace(
        fields={**links.fields, "subject": names[copies][people]},
        reasons={**links.reasons, "subject": reason},
    )


def _are_constant(table: _Recordings, *keys: str) -> bool:
    return all(len(set(table.fields[key])) == 1 for key in keys if key in table.fields)


def _recordings_of(epochs: FeatureSet, of_epoch: Labels, continuous: bool | None) -> _Recordings:
    first = np.unique(of_epoch, return_index=True)[1]

    def is_constant(values: Labels) -> bool:
        return have_one_label(of_epoch, values)

    fields = {key: values[first] for key, values in epochs.meta.items() if is_constant(values)}
    paths = [re.split(r"[/\\]", str(name)) for name in fields.get("recording", first)]
    shared = 0
    while all(len(path) > shared + 1 and path[shared] == paths[0][shared] for path in paths):
        shared += 1
    labels = epochs.labels
    labels = labels[first] if labels is not None and is_constant(labels) else None
    if continuous is None:
        continuous = labels is not None and as_measurement(np.unique(labels)) is not None
    return _Recordings([path[shared:] for path in paths], fields, labels, continuous)


def _names_of(key: str, table: _Recordings) -> Labels:
    """The subject or session that each path names, as `sub-03` does; empty where it names none."""

    def name_in(path: list[str]) -> str:
        for match in _NAMED.finditer("/".join(path)):
            if group_named(match[1] or match[3]) == key:
                return match[2] or match[4]
        return ""

    names = np.array([name_in(path) for path in table.paths])
    if table.labels is not None and list(map(value_key, names)) == list(
        map(value_key, table.labels.tolist())
    ):
        return np.full(len(names), "")  # the people are the classes, as in authentication
    if table.labels is not None and not table.is_measurement:
        is_the_label = _are_alike(names, table.labels) and len(set(names)) > 2
        return np.full(len(names), "") if is_the_label else names
    return names


def _unnamed_links(
    table: _Recordings, people: Labels, classes: Collection[str]
) -> Iterator[tuple[str, Labels]]:
    """Each thing that links recordings of one subject, and its value for each recording."""
    found = [*_folders(table, people, classes), *_settling_fields(table, people)]
    if found or "subject" in table.fields or "recording" not in table.fields:
        yield from found
    else:
        yield from _parts_of_names(table, classes)


def _folders(
    table: _Recordings, people: Labels, classes: Collection[str]
) -> Iterator[tuple[str, Labels]]:
    """The widest level of folders that neither the label nor a field accounts for."""
    is_below_a_label = False
    for level in zip_longest(*(path[:-1] for path in table.paths), fillvalue=""):
        names = np.array(level)
        if _is_label(names, table, classes):
            is_below_a_label = True
        elif not _repeats(people, names) or _is_explained(names, table, people):
            continue
        elif is_below_a_label or not _may_be_kinds(names, table):
            yield f"its folder, such as {max(level, key=bool)}", names
            return


def _is_label(names: Labels, table: _Recordings, classes: Collection[str]) -> bool:
    if set(map(label_key, classes)) & set(map(label_key, names.tolist())):
        return True
    if table.labels is None:
        return False
    if table.is_measurement:  # each person has a value of their own, so only the text can tell
        return _is_spelt_in(table.labels, names)
    return have_one_label(table.labels, names)


def _is_explained(names: Labels, table: _Recordings, people: Labels) -> bool:
    """Whether known groups, and the fields that the folders' names spell, tell the folder."""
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


def _settling_fields(table: _Recordings, people: Labels) -> Iterator[tuple[str, Labels]]:
    """The fields that repeat across recordings, and tell the label with more values than it has."""
    groups = [table.fields[key] for key in ("session", "run") if key in table.fields]
    for key, values in table.fields.items():
        names = values.astype(str)
        if (
            key in _NOT_LINKS
            or key.startswith("_")
            or any(_are_alike(names, group) for group in groups)
        ):
            continue
        names = np.array(["" if is_missing(name) else name for name in names.tolist()])
        if _settles_the_label(names, table, people) and not _may_be_kinds(names, table):
            yield f"the field {key}", names


def _parts_of_names(table: _Recordings, classes: Collection[str]) -> Iterator[tuple[str, Labels]]:
    """A code that the files' names begin with, as in p03_2; or any word that settles the label."""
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
        if (is_code and not _may_be_kinds(names, table)) or (
            _settles_the_label(names, table, nobody) and not _has_a_lone_class(names, table)
        ):
            yield f"a part of the files' names, such as {column[0]}", names
            return


def _settles_the_label(names: Labels, table: _Recordings, people: Labels) -> bool:
    if table.labels is None or not _repeats(people, names):
        return False
    has_one = names != ""
    groups, labels = numbered(people, names)[has_one], table.labels[has_one]
    if not have_one_label(groups, labels):
        return False
    if table.is_measurement:  # a person's age tells who it is, unless the field is the label itself
        return not _are_alike(names, table.labels) or len(set(labels.tolist())) > 4
    return not have_one_label(numbered(people[has_one], labels), groups)


def _may_be_kinds(names: Labels, table: _Recordings) -> bool:
    """Whether groups look like finer labels, as AD, FTD and control do, and not like people."""
    sizes = np.unique(names, return_counts=True)[1]
    if table.labels is None or not _has_a_lone_class(names, table):
        return False
    names_a_class = (np.char.lower(names) == np.char.lower(table.labels.astype(str))).any()
    return bool(names_a_class or np.median(sizes) > _MOST_OF_A_PERSON)


def _has_a_lone_class(names: Labels, table: _Recordings) -> bool:
    """Whether some class lies in a single group."""
    if table.labels is None or table.is_measurement:
        return False
    return any(len(set(names[table.labels == label])) == 1 for label in np.unique(table.labels))


def _repeats(people: Labels, names: Labels) -> bool:
    """Whether the names differ, and yet some of one subject's recordings share one."""
    has_one = names != ""
    if len(set(names.tolist())) < 2 or not has_one.any():
        return False
    return bool(numbered(people[has_one], names[has_one]).max() + 1 < has_one.sum())


def _are_alike(first: Labels, second: Labels) -> bool:
    """Whether two columns divide the recordings in the same way."""
    return have_one_label(first, second) and have_one_label(second, first)


def _joined(links: list[Labels], people: Labels, table: _Recordings) -> Labels:
    """A name for each set of recordings that any chain of links connects."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    own = np.array(["/".join(path) for path in table.paths])
    links = [np.where(names == "", own, names) for names in links]
    rows = np.tile(np.arange(len(own)), len(links))
    firsts = []
    for names in links:
        groups = numbered(people, names)
        firsts.append(np.unique(groups, return_index=True)[1][groups])
    graph = coo_array((np.ones(len(rows)), (rows, np.concatenate(firsts))), (len(own), len(own)))
    sets = connected_components(graph, directed=False)[1]
    return np.asarray(links[0][np.unique(sets, return_index=True)[1][sets]])
