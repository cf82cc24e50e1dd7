"""Finds reasons to doubt that the subjects or sessions are what they seem, and words them."""

import re
from itertools import zip_longest

import numpy as np

from eegloom._data.groups import have_one_label
from eegloom._data.recording_table import RecordingTable
from eegloom._util.arrays import Labels
from eegloom._util.errors import listing
from eegloom._util.words import natural_key

# Classes of people. "control" alone may also be a condition that everybody went through.
_COHORT = re.compile(
    r"(?i)patient|healthy|controls|alcoholic|alzheimer|autis|depress|parkinson|schizo"
    r"|(hcs?|cases?|ad|adhd|asd|mci|mdd|pd)$"
)


def describe_lone_class(groups: Labels, table: RecordingTable, reason: str, key: str) -> str:
    """Return a conflict if a class lies in one group, which may be a person or a diagnosis."""
    if table.labels is None or table.is_measurement:
        return ""
    for label in np.unique(table.labels):
        if len(set(groups[table.labels == label])) == 1:
            return (
                f"The recordings are grouped by {reason}, and the class {label} lies in a single "
                f"group. If each group is one {key}, a score would come from telling {key}s apart: "
                f"name them as {{{key}}}, and add more of that class."
            )
    return ""


def describe_shared_numbers(table: RecordingTable) -> tuple[str, str]:
    """Return a conflict or a caution if each class may number its own people: patient/01, hc/01.

    A study with a folder for each condition looks the same. But there the classes are not named
    after kinds of people, and those whom a class lacks are few, or scattered among the others.
    """
    if "subject" not in table.fields or table.labels is None or table.is_measurement:
        return "", ""
    people, labels = table.fields["subject"].astype(str), table.labels
    of_class = [set(people[labels == label]) for label in np.unique(labels)]
    shared = set.intersection(*of_class)
    if len(of_class) < 2 or len(shared) < 2 or len(shared) <= min(map(len, of_class)) / 2:
        return "", ""
    everybody = sorted(set(people), key=natural_key)
    reached = min(everybody.index(max(own, key=natural_key)) + 1 for own in of_class)
    stops_early = len(everybody) - reached >= max(len(everybody) / 4, 2)
    # The first word of a file's name may act as a folder, as in patient_01.edf.
    paths = [[*path[:-1], re.split(r"[\W_\d]", path[-1])[0]] for path in table.paths]
    for level in map(np.array, zip_longest(*paths, fillvalue="")):
        if have_one_label(level, people):
            break
        if have_one_label(level, labels):
            names = {*level, *labels.astype(str)}
            found = (
                f"The subjects {listing(sorted(shared), 3)} occur in each of the classes "
                f"{listing(np.unique(labels))}, and"
            )
            cure = (
                "If each class numbers its own people, name the field {subject_in_class} instead "
                "of {subject}."
            )
            if stops_early or any(map(_COHORT.match, names)):
                return f"{found} may or may not be the same people. {cure}", ""
            if any(name.casefold().startswith("control") for name in names):
                return "", f"{found} are taken for the same people. {cure}"
    return "", ""
