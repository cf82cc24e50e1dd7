import datetime
from pathlib import Path

import openpyxl
import pytest

from eegloom import EegloomError, EegloomWarning
from eegloom.plugin import ReadOptions, RecordingClock
from eegloom.tools import Kind, collect
from eegloom_text import _events, eegloom_read

BOTH = ((2.5, "a", 1.0), (10.0, "b", 0.5))


@pytest.fixture
def events(tmp_path):
    def read(content, name="events.csv", **options):
        path = tmp_path / name
        if isinstance(content, str):
            path.write_text(content, "utf-8")
        else:
            book = openpyxl.Workbook()
            book.active.append(["Notes on the study"])
            sheet = book.create_sheet("events")
            for row in content:
                sheet.append(row)
            book.save(path)
        return eegloom_read(path, ReadOptions(100, events_of=Path("a.edf"), **options)).events

    return read


@pytest.mark.parametrize(
    "table",
    [
        "start,end,label\n2.5,3.5,a\n10,10.5,b\n",
        "Start time (s);Stop time (s);Label\n2,5;3,5;a\n10;10,5;b\n",
        "onset,offset,trial_type\n2.5,3.5,a\n10,10.5,b\n",
        "Onset (ms),Duration,Label\n2500,1000,a\n10000,500,b\n",
        "onset_ms,Duration (s),Label\n2500,1,a\n10000,0.5,b\n",
        "onset,duration,label\nms,s,-\n2500,1,a\n10000,0.5,b\n",
        "onset,duration,end,label\n2.5,-,3.5,a\n10,0.5,,b\n",
        "onset,duration,label\n0:00:02.5,1,a\n0:00:10,0.5,b\n",
        "start_sample,end_sample,label\n250,350,a\n1000,1050,b\n",
        'onset,duration,label,note\n2.5,1,a,"two\nlines"\n# a remark\n10,0.5,b,\n',
        "no,onset,duration,label\n#1,2.5,1,a\nno,onset,duration,label\n#2,10,0.5,b\n",
        "# MNE-Annotations\n# onset, duration, description\n2.5,1.0,a\n10.0,0.5,b\n",
        "onset,duration,description\n1970-01-01 00:00:02.500,1,a\n1970-01-01 00:00:10.000,0.5,b\n",
    ],
)
def test_times_in_any_form(events, table):
    assert events(table) == BOTH


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("2.5\t3.5\ta\n10\t10.5\tb\n", "taken as start, end, label"),
        ("[expert]\n  2.50\t 1.0\ta\n 10.00\t 0.5\tb\n", "taken as onset, duration, label"),
        ("onset,duration,label\n2.5,1,a\nNaN,1,c\n10,0.5,b\n", "no onset .*line 3"),
        ("onset,duration,label,code\n2.5,1,a,1\n4,1,NaN,2\n5,1,n/a,3\n10,0.5,b,4\n", "line 3, 4"),
    ],
)
def test_what_is_assumed_or_left_out_is_said(events, table, message):
    with pytest.warns(EegloomWarning, match=message):
        assert events(table, stray_events="drop") == BOTH


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("onset,label\n1,a\n,b\n", "line 3 has no onset.*--stray-events drop"),
        ("onset,label\n1,a\n2,\n", "line 3 has no label"),
        ("timestamp,label\n1700000001,a\n", "Unix time"),
        ('{"onset": [1, 2]}', "holds JSON"),
        ("<?xml version='1.0'?>\n<a>1</a>", "holds XML"),
        ("onset,label\n1,a\n#REF!,b\n", "Line 3 has the error #REF! for its onset"),
        ("onset,label\n1,a\n2,#VALUE!\n", "Line 3 has the error #VALUE! for its label"),
        ("start,end,label\n5,2,a\n", "line 2 ends before it begins"),
        ("onset,label\n1,5,a\n", "decimal comma"),
        ("onset\tlabel\n1,234\ta\n", "may mark thousands"),
        ("onset,label,label\n1,a,b\n", "Two of its columns"),
        ("onset,description\n2020-03-01 10:00:02,a\n", "not dates"),
        ('onset,label\n1,"a\n2,b\n3,c\n', "Line 2 .*quote"),
        ("10 1 left\n20 2 right\n30 1 left\n", "code or its duration"),
        ("10 1\n20 2\n", "needs a column `onset`"),
    ],
)
def test_refusals(events, table, message):
    with pytest.raises(EegloomError, match=message):
        events(table)


def test_codes_have_one_spelling(events):
    found = events("onset;label\n1;6,0\n2;6\n3;6,5\n")
    assert [event.label for event in found] == ["6", "6", "6.5"]


def test_one_table_for_several_recordings(events):
    table = "recording,onset,label\nb.edf,1,x\na.edf,2,y\nelsewhere/a.edf,3,z\n"
    assert events(table) == ((2, "y", 0),)
    with collect() as log:
        assert events(table.replace("a.edf", "c.edf")) == ()
    assert [finding.figures["value"] for finding in log.of(Kind.NO_ROW)] == ["a.edf"]
    assert len(events("file,onset,label\ncat.wav,1,x\ndog.wav,2,y\n")) == 2


def test_mnes_list_of_events(events):
    assert events("   0 0 0\n 250 0 7\n", "a-eve.txt") == ((2.5, "7", 0),)


def test_bad_spans_and_joins_in_other_words(events):
    found = events("onset,duration,label\n1,2,bad blink\n5,0,EDGE boundary\n")
    assert found[2:] == ((1, "BAD_blink", 2), (4.995, "BAD_boundary", 0.01))


def test_a_workbook(events):
    rows = [["Scored twice"], [], ["Onset", "Duration", "Label"], [2.5, 1, "a"], ["10", 0.5, "b "]]
    assert events(rows, "events.xlsx") == BOTH
    with pytest.raises(EegloomError, match=r"Line 3 has the formula =A2\+1"):
        events([["onset", "label"], [1, "a"], ["=A2+1", "b"]], "events.xlsx")
    with pytest.raises(EegloomError, match="cannot be opened as a workbook"):
        events("onset,label\n", "events.xlsx")


@pytest.mark.parametrize(
    "table",
    [
        "start,end,label\n23:59:57.5,23:59:58.5,a\n00:00:05,00:00:05.5,b\n",
        "onset,duration,label\n2020-03-01 23:59:57.5,1,a\n2020-03-02 00:00:05,0.5,b\n",
        "timestamp,duration,label\n1700000002.5,1,a\n1700000010,0.5,b\n",
        "start,end,label\n1700000002500,1700000003500,a\n1700000010000,1700000010500,b\n",
    ],
)
def test_times_on_the_recordings_clock(events, table):
    clock = RecordingClock(86_395, datetime.date(2020, 3, 1), origin=1.7e9)
    assert events(table, clock=clock, duration=60) == BOTH


def test_one_bare_row_may_be_read_in_two_ways(events):
    with pytest.raises(EegloomError, match="end or its duration"):
        events("5\t20\ta\n", duration=60)


def test_a_class_called_sum_or_na(events):
    assert [e.label for e in events("label,onset\nna,1\nba,2\nsum,3\n")] == ["na", "ba", "sum"]


def test_a_shared_table_is_parsed_once_and_its_rows_are_accounted_for(tmp_path, monkeypatch):
    path, parsed, find_sheet = tmp_path / "all.csv", [], _events.find_sheet
    path.write_text("file,onset,label\nr1.edf,1,a\nr2.edf,2,b\nr3.edf,,\n")
    monkeypatch.setattr(
        _events, "find_sheet", lambda *given: parsed.append(1) or find_sheet(*given)
    )
    with collect() as log:
        found = [eegloom_read(path, ReadOptions(events_of=Path(f"r{n}.edf"))) for n in (1, 2, 3)]
    assert [signal.events for signal in found] == [((1, "a", 0),), ((2, "b", 0),), ()]
    assert len(parsed) == 1
    assert {each.figures["listed"] for each in log.of(Kind.ROWS)} == {("r1.edf", "r2.edf")}
    path.write_text("file,onset,label\nr1.edf,7,a\n")
    assert eegloom_read(path, ReadOptions(events_of=Path("r1.edf"))).events == ((7, "a", 0),)


CHB_MIT = """Data Sampling Rate: 256 Hz
*************************
Channel 1: FP1-F7

File Name: b.edf
Number of Seizures in File: 0

File Name: a.edf
File Start Time: 23:59:00
Number of Seizures in File: 2
Seizure 1 Start Time: 30 seconds
Seizure 1 End Time:  40 seconds
Seizure 2 Start Time: 130 seconds
Seizure 2 End Time: 170 seconds
"""
SIENA = """PN00
Seizure n 1
File name: a.edf
Registration start time: 23.59.00
Registration end time:  00.20.00
Seizure start time: 23.59.30
Seizure end time: 23.59.40

Seizure n 2:
Start time: 00:01:10 (CLINICAL ONSET)
End time: 00.01.50
"""


@pytest.mark.parametrize("text", [CHB_MIT, SIENA])
def test_a_list_of_seizures(events, text):
    assert events(text, "list.txt") == ((30, "seizure", 10), (130, "seizure", 40))


def test_a_list_of_seizures_that_is_in_doubt(events):
    with pytest.raises(EegloomError, match=r"counts 3 seizures in a\.edf, but lists 2"):
        events(CHB_MIT.replace("File: 2", "File: 3"), "list.txt")
    with pytest.raises(EegloomError, match="3600 s from the start in the recording's header"):
        events(SIENA, "siena.txt", clock=RecordingClock(86_340 - 3600))


def test_the_typing_errors_in_lists_like_sienas(events):
    spaced = SIENA.replace("time: 23.59.00", "time:2 3.59.00")
    assert events(spaced, "spaced.txt")[0] == (30, "seizure", 10)
    assert events(SIENA, "early.txt", clock=RecordingClock(86_330))[0] == (40, "seizure", 10)
    with pytest.raises(EegloomError, match="ends 2510 s after its recording"):
        events(SIENA.replace("00.01.50", "01.01.50"), "long.txt", duration=1260)
