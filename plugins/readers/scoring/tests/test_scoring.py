import json
from pathlib import Path

import pytest

from eegloom import DataError
from eegloom.plugin import ReadOptions
from eegloom_scoring import eegloom_labels, eegloom_read


def scored(kind, name, start, duration):
    return (
        f"<ScoredEvent><EventType>{kind}</EventType><EventConcept>{name}</EventConcept>"
        f"<Start>{start}</Start><Duration>{duration}</Duration></ScoredEvent>"
    )


NSRR = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<PSGAnnotation><ScoredEvents>'
    + scored("", "Recording Start Time", 0, 120)
    + scored("Respiratory|Respiratory", "Hypopnea|Hypopnea", 70.5, 12)
    + scored("Stages|Stages", "Wake|0", 0, 60)
    + scored("Stages|Stages", "Stage 2 sleep|2", 60, 30)
    + scored("Stages|Stages", "Unscored|9", 90, 30)
    + "</ScoredEvents></PSGAnnotation>"
)
PROFUSION = (
    "<CMPStudyConfig><EpochLength>20</EpochLength><ScoredEvents><ScoredEvent><Name>Arousal</Name>"
    "<Start>5</Start><Duration>3</Duration></ScoredEvent></ScoredEvents><SleepStages>"
    + "".join(f"<SleepStage>{stage}</SleepStage>" for stage in "0092")
    + "</SleepStages></CMPStudyConfig>"
)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / ("a.xml" if isinstance(content, str) else "a.json")
        path.write_text(content if isinstance(content, str) else json.dumps(content, indent=2))
        return path

    return save


def events(path):
    return eegloom_read(path, ReadOptions(100, events_of=Path("a.edf"))).events


def test_nsrr(saved):
    path = saved(NSRR)
    assert events(path) == ((0, "Wake", 60), (60, "Stage 2 sleep", 30), (70.5, "Hypopnea", 12))
    rows = eegloom_labels(path, None)
    assert rows.labels.tolist() == ["Wake", "Stage 2 sleep", ""]
    assert (rows.onsets.tolist(), rows.durations.tolist()) == ([0, 60, 90], [60, 30, 30])


def test_compumedics(saved):
    path = saved(PROFUSION)
    assert events(path) == ((0, "0", 40), (5, "Arousal", 3), (60, "2", 20))
    rows = eegloom_labels(path, None)
    assert (rows.labels.tolist(), rows.step) == (["0", "0", "", "2"], 20)


@pytest.mark.parametrize(
    "content",
    [
        [0, None, 2.0],
        {"scorer": "a", "channels": ["C3"], "hypnogram": ["0", "", "2"]},
        [{"epoch": 1, "stage": 0}, {"epoch": 2}, {"epoch": 3, "stage": 2}],
    ],
)
def test_a_hypnogram_in_json(saved, content):
    assert eegloom_labels(saved(content), None).labels.tolist() == ["0", "", "2"]


def test_times_in_json(saved):
    path = saved({"events": [{"start": 30, "end": 90, "label": "W"}]})
    assert events(path) == ((30, "W", 60),)
    assert eegloom_labels(path, None).onsets.tolist() == [30]
    assert eegloom_labels(saved({"epoch_length": 20, "stages": [1, 2]}), None).step == 20


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><PSGAnnotation>&b;</PSGAnnotation>', "never expanded"),
        (NSRR[:-30], "not whole XML"),
        (NSRR.replace(">60<", ">soon<"), "'soon' for its <Duration>"),
        ("<html></html>", "begins with <html>"),
        ({"one": [1, 2], "two": [2, 1]}, "--label-column: one, two"),
        ([[1, 2], [2, 1]], "no list of labels"),
        ([{"onset_ms": 30_000, "stage": 1}], "in seconds"),
    ],
)
def test_refusals(saved, content, message):
    with pytest.raises(DataError, match=message):
        eegloom_labels(saved(content), None)
