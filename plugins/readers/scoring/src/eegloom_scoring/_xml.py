"""The XML that Compumedics' Profusion exports, and the NSRR's own form of it.

Profusion lists a stage for each page, and then the other events. The NSRR lists each run of a
stage among the events.
"""

import math
from itertools import groupby
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from eegloom.plugin import DataError, Event
from eegloom_recordings.readers import LabelRows
from eegloom_recordings.text import decode

_NSRR, _PROFUSION = "PSGAnnotation", "CMPStudyConfig"
_UNSCORED = ("9", "Unscored")
_WHOLE_NIGHT = "Recording Start Time"  # an entry that is not an event


def read_xml_events(path: Path) -> list[Event]:
    """Return the scored events, and an event for each run of one sleep stage."""
    root = _parse(path)
    entries = root.iter("ScoredEvent")
    events = [
        _read_event(each) for each in entries if each.findtext("EventConcept") != _WHOLE_NIGHT
    ]
    if root.tag == _PROFUSION:
        page, seconds = 0, _read_number(root, "EpochLength")
        for stage, run in groupby(_read_pages(root)):
            count = len(list(run))
            events.append(Event(page * seconds, stage, count * seconds))
            page += count
    return sorted(event for event in events if event.label)


def read_xml_stages(path: Path) -> LabelRows:
    """Return only the sleep stages. An unscored page has a missing label."""
    root = _parse(path)
    if root.tag == _PROFUSION and (pages := _read_pages(root)):
        return LabelRows(np.array(pages), step=_read_number(root, "EpochLength"))
    entries = root.iter("ScoredEvent")
    runs = [
        _read_event(each) for each in entries if each.findtext("EventType", "").startswith("Stages")
    ]
    if not runs:
        raise DataError("It has no sleep stages. For its other events, give it as --events-file.")
    onsets, labels, durations = map(np.array, zip(*runs, strict=True))
    return LabelRows(labels, onsets, durations)


def _parse(path: Path) -> Element:
    try:
        root: Element = ElementTree.fromstring(decode(path.read_bytes()).lstrip())
    except DefusedXmlException:
        raise DataError("It defines XML entities, which are never expanded. Remove them.") from None
    except ParseError as error:
        raise DataError(f"It is not whole XML ({error}). Copy it again.") from None
    if root.tag not in (_NSRR, _PROFUSION):
        raise DataError(
            f"It is XML that begins with <{root.tag[:60]}>. Only the NSRR's <{_NSRR}> and "
            f"Compumedics' <{_PROFUSION}> are read. Export it as a table."
        )
    return root


def _read_pages(root: Element) -> list[str]:
    stages = [(stage.text or "").strip() for stage in root.iter("SleepStage")]
    return ["" if stage in _UNSCORED else stage for stage in stages]


def _read_event(entry: Element) -> Event:
    """Return an event. The NSRR gives two names, as in `Stage 2 sleep|2`, and the first is used."""
    name = (entry.findtext("EventConcept") or entry.findtext("Name", "")).partition("|")[0].strip()
    label = "" if name in _UNSCORED else name
    return Event(_read_number(entry, "Start"), label, _read_number(entry, "Duration"))


def _read_number(parent: Element, tag: str) -> float:
    text = parent.findtext(tag, "")
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise DataError(f"A <{parent.tag}> has {text[:40]!r} for its <{tag}>. Give it a number.")
    return value
