from pathlib import Path

import numpy as np
import openpyxl
import pytest

from eegloom import EegloomError, EegloomWarning
from eegloom.plugin import ReadOptions, RecordingClock
from eegloom_text import eegloom_labels

OPTIONS = ReadOptions(events_of=Path("a.edf"), clock=RecordingClock(22 * 3600), duration=600)


@pytest.fixture
def rows(tmp_path):
    def read(text, column=None):
        (tmp_path / "labels.txt").write_text(text, "utf-8")
        return eegloom_labels(tmp_path / "labels.txt", column, OPTIONS)

    return read


@pytest.fixture
def labels(rows):
    return lambda text, column=None: rows(text, column).labels.tolist()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[Hypnogram]\n5\n5\n2\n\n", "552"),
        ("5\n5\n2", "552"),
        ("5\n\n5\n\n2\n", "552"),
        ("5.000000000000000000e+00\n5.0\n2\n", "552"),
        ("Night 1, scored blind\n\nstage\n5\n5\n2\n", "552"),
        ("W\n1\n1\n2\n", "W112"),
        ("W\nN1\nN1\n", ["W", "N1", "N1"]),
        ("Sleep stage W\nSleep stage 2\n", ["Sleep stage W", "Sleep stage 2"]),
        ("Movement time\nN2\nN2\n", ["Movement time", "N2", "N2"]),
        ("label\nrest\ngo\ngo\n", ["rest", "go", "go"]),
        ("0\nrest\ngo\ngo\nrest\n", ["rest", "go", "go", "rest"]),
        ("target\nother\ntarget\n", ["target", "other", "target"]),
        ("label\nnone\nn/a\nfeet\n", ["none", "", "feet"]),
        ("5 5 2 1\n", "5521"),
        ("a,b,a\n", "aba"),
        ("epoch,stage\n1,W\n2,R\n", "WR"),
        ("epoch,stage\n1,W\n", "W"),
        ("epoch,stage\n1,W\n2,\n3,\n4,\n", ["W", "", "", ""]),
        ("epoch,ann\n1,W\n2,\n3,\n4,\n", ["W", "", "", ""]),
        ("night\nW\nR\nW\nR\n", "WRWR"),
        ("Patient,7\nEpoch;Time;Score\n1;22:00:00;W\n2;22:00:30;R\n", "WR"),
        ("epoch,stage\n-,-\n1,e\u0301\n2,é\n", "éé"),
        ("1\tW\n2\tW\n3\tR\n", "WWR"),
        ("1,5\n2,5\n3,2\n", "552"),
        (",0\n0,5\n1,5\n2,2\n", "552"),
        ("trial,hand\n1,L\n2,R\n", "LR"),
        ("A,B\n0,1\n1,0\n0,1\n", "BAB"),
        ("rating\n4,5\n7,25\n3\n", [4.5, 7.25, 3]),
        ("6.5\n6\n6.5\n6.0\n", ["6.5", "6", "6.5", "6"]),
    ],
)
def test_the_evident_labels(labels, text, expected):
    assert labels(text) == list(expected)


def test_a_column_by_name_or_number(labels):
    table = "valence,Arousal\n1.5,7.5\n2.5,n/a\n"
    for column in ("arousal", "2", "ratings.2"):
        np.testing.assert_array_equal(labels(table, column), [7.5, np.nan])
    assert labels("3 1\n1 2\n7 1\n", "labels.2") == list("121")


@pytest.mark.parametrize(
    ("text", "expected", "message"),
    [
        ("no,label\n1,a\n2,b\nTotal,2\n", ["a", "b"], "Line 4 is taken for a total"),
        ("0 1\n1 0\n0 1\n", list("212"), "one-hot"),
    ],
)
def test_what_is_assumed_is_said(labels, text, expected, message):
    with pytest.warns(EegloomWarning, match=message):
        assert labels(text) == expected


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("valence,arousal\n1,7\n5,3\n2,2\n", None, "--label-column: valence, arousal"),
        ("epoch,stage\n1,W\n", "stages", "Did you mean stage"),
        ("1 7\n5 3\n", "x.3", "from 1 to 2"),
        ("1\n#REF!\n2\n", None, "Line 2 has the error #REF!"),
        ("hand\nL\nleft\nL\nleft\n", None, "'hand' on line 1 may be a header"),
        ("epoch,stage\n1,\n2,\n3,\n", None, "column of labels is empty"),
        ("epoch,stage,notes\n1\n2\n3\n4\n", None, "only numbers its rows"),
        ("1,\n2,\n3,\n4,\n", None, "only numbers its rows"),
        ("W\nW\n\nR\nR\n", None, "Line 3 is empty.*n/a"),
        ("epoch,stage\n", None, "no labels"),
        ("\n\n", None, "no labels"),
    ],
)
def test_refusals(labels, text, column, message):
    with pytest.raises(EegloomError, match=message):
        labels(text, column)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Epoch", "Stage"], [1, "W"], [2, 2.0]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert eegloom_labels(tmp_path / "a.xlsx", None, OPTIONS).labels.tolist() == ["W", "2"]


@pytest.mark.parametrize(
    ("text", "place", "expected"),
    [
        ("epoch,stage\n9,R\n7,W\n", "numbers", [9, 7]),
        ("7\tW\n8\tR\n9\tR\n", "numbers", [7, 8, 9]),
        ("onset,duration,stage\n180,90,W\n270,30,R\n", "durations", [90, 30]),
        ("time,stage\n22:03:00,W\n22:03:30,R\n", "onsets", [180, 210]),
        ("180\tW\n210\tR\n240\tR\n", "onsets", [180, 210, 240]),
    ],
)
def test_the_places_of_rows_are_handed_over(rows, text, place, expected):
    assert getattr(rows(text), place).tolist() == expected


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_missing_label_as_pandas_writes_it_keeps_its_place(labels, end):
    assert labels(end.join(["label", "a", '""', "b", "a", "b", ""])) == ["a", "", "b", "a", "b"]
