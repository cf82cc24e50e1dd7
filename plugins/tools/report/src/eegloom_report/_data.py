"""The section on the data: what it was, and what was cleaned and dropped."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from eegloom.tools import counted, short_names
from eegloom_evaluation.results import Evaluation
from eegloom_report._words import capitalise, join_words
from eegloom_report.markup import Html, number, table, tag

_MOST_CHANNELS = 70
_MOST_CLASSES = 40
_HINTS = ("variables with", "class names in")  # notes for `inspect`, which report no change


def section(evaluation: Evaluation) -> Iterator[Html]:
    """Yield the section on an evaluation's data."""
    yield tag("h2", "The data")
    parts = [table([], _facts(evaluation), "facts")]
    if classes := _classes(evaluation):
        parts.append(classes)
    yield tag("div", *parts, kind="figures")
    notes = notes_of(evaluation)
    if not notes:
        return
    yield tag("h3", "What was cleaned and dropped")
    rows = [
        [capitalise(topic), len(values), summarise_notes(values)]
        for topic, values in by_topic(notes).items()
    ]
    yield table(["", "Recordings", "Total"], rows, "words")
    if len(notes) > 1:
        rows = [
            [name, "; ".join(f"{topic}: {_value(value)}" for topic, value in own.items())]
            for name, own in zip(short_names(list(notes)), notes.values(), strict=True)
        ]
        each = table(["Recording", "What was done"], rows, "words")
        yield tag("details", tag("summary", "In each recording"), each)


def notes_of(evaluation: Evaluation) -> dict[str, dict[str, Any]]:
    """Return what was done to each recording, leaving out those that were not changed."""
    notes = {}
    for name, own in evaluation.data.get("notes", {}).items():
        if done := {topic: v for topic, v in own.items() if not topic.startswith(_HINTS)}:
            notes[name] = done
    return notes


def by_topic(notes: Mapping[str, Mapping[str, Any]]) -> dict[str, list[Any]]:
    """Return the recordings' notes on each topic."""
    topics = defaultdict(list)
    for own in notes.values():
        for topic, value in own.items():
            topics[topic].append(value)
    return dict(sorted(topics.items()))


def summarise_notes(values: list[Any]) -> str:
    """Return the total of the notes on a topic, or how often each name occurs in them."""
    if not isinstance(values[0], list):
        return _value(sum(values))
    names = Counter(name for each in values for name in each)
    if len(values) == 1:
        return join_words(names)
    commonest = [f"{name} ×{count}" for name, count in names.most_common()]
    return f"{names.total():,}: {join_words(commonest, 8)}"


def describe_epochs(data: Mapping[str, Any]) -> str:
    """Return how many epochs there were, and how they were cut."""
    if "duration" not in data:
        return counted(data["epochs"], "row") + " of features"
    length = f"{data['duration']:.4g} s"
    if data.get("cut") == "trials":
        start, end = data["tmin"], data["tmin"] + data["duration"]
        return (
            f"{counted(data['epochs'], 'trial')}, from {start:.4g} to {end:.4g} s after the event"
        )
    if data.get("cut") == "windows":
        step = data.get("options", {}).get("step")
        every = f", one every {float(step):g} s" if step else ""
        return f"{counted(data['epochs'], 'window')} of {length}{every}{_describe_part(data)}"
    return f"{counted(data['epochs'], 'epoch')} of {length}{_describe_part(data)}"


def _describe_part(data: Mapping[str, Any]) -> str:
    """Describe the part of each event or recording that --tmin and --tmax kept, if given."""
    options = data.get("options", {})
    ends = {"from": options.get("tmin"), "up to": options.get("tmax")}
    if not (limits := [f"{word} {float(time):g} s" for word, time in ends.items() if time]):
        return ""
    origin = "after each event" if "events" in options else "into each recording"
    return f", taken {' '.join(limits)} {origin}"


def _value(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(value)
    return f"{round(value, 2):,}"


def _facts(evaluation: Evaluation) -> Iterator[list[object]]:
    data = evaluation.data
    if data.get("subjects"):
        yield ["People", f"{data['subjects']:,}"]
    if data.get("recordings"):
        yield ["Recordings", f"{data['recordings']:,}"]
    if "channels" in data:
        names = tag("small", join_words(data["channels"], _MOST_CHANNELS))
        yield ["Channels", tag("span", len(data["channels"]), names)]
        yield ["Sampling rate", f"{data['sfreq']:g} Hz"]
        yield ["Unit", data["unit"] or "not known"]
    if data.get("prepare"):
        yield ["Prepared by", tag("code", data["prepare"])]
    if "epochs" in data:
        yield ["Epochs", describe_epochs(data)]
    rows, truth = _find_tested(evaluation)
    if len(rows) != data.get("epochs"):
        yield ["Tested", counted(len(rows), "epoch")]
    if not evaluation.classes:
        spread = f"{number(truth.min())} to {number(truth.max())}"
        yield ["Target", f"{spread}; mean {number(truth.mean())}, SD {number(truth.std())}"]


def _find_tested(evaluation: Evaluation) -> tuple[Any, Any]:
    """Return the rows that were tested, each once, and their truth."""
    rows, first = np.unique(np.concatenate([f.test for f in evaluation.folds]), return_index=True)
    return rows, np.concatenate([fold.truth for fold in evaluation.folds])[first]


def _classes(evaluation: Evaluation) -> Html | None:
    counts = evaluation.data.get("classes", {})
    if not 0 < len(counts) <= _MOST_CLASSES:
        return None
    total = sum(counts.values())
    header = ["Class", "Epochs", "Share"]
    lines: list[list[object]] = [[name, f"{n:,}", f"{n / total:.1%}"] for name, n in counts.items()]
    rows, truth = _find_tested(evaluation)
    if len(rows) < total:
        header.append("Tested")
        for code, line in enumerate(lines):
            line.append(f"{np.sum(truth == code):,}")
    if "subject" in evaluation.meta:
        header.append("People" if len(rows) == total else "People tested")
        subjects = evaluation.meta["subject"][rows].astype(str)
        for code, line in enumerate(lines):
            line.append(len(set(subjects[truth == code])))
    return table(header, lines)
