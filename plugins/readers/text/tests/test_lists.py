from pathlib import Path

import openpyxl
import pytest

import eegloom
from eegloom import EegloomError, EegloomWarning
from eegloom_text import eegloom_find, sheet_with


@pytest.fixture(autouse=True)
def _recordings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study").mkdir()
    for name in "ab":
        Path(f"study/{name}.csv").write_text("Cz\n" + "".join(f"{n}\n" for n in range(100)))


@pytest.mark.parametrize(
    "table",
    [
        "onset\tduration\ttrial_type\n2.5\tn/a\t=1+1\n",
        "Trials\n\nOnset (s);Label\n2,5;=1+1\n;\n",
        "sample,event\n25,=1+1\n",
    ],
)
def test_a_table_of_events(table):
    Path("study/a_events.csv").write_text(table, "utf-16")
    epochs = eegloom.load("study/a.csv", ["=1+1"], 0, 1, sfreq=10, events_file="{stem}_events.csv")
    assert (epochs.data[0, 0, 0], epochs.labels.tolist()) == (25, ["=1+1"])


def test_a_manifest_gives_labels_meta_and_rates():
    Path("study/list.csv").write_text(
        "File;Subject;Group;sfreq\nb.csv;01;ill;12,5\na.csv;2;well;12,5"
    )
    epochs = eegloom.load("study/list.csv", label_column="group")
    assert (epochs.labels.tolist(), epochs.sfreq) == (["ill", "well"], 12.5)
    assert epochs.meta["subject"].tolist() == ["01", "2"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("path,label\na.csv,x\nc.csv,y", "Line 3 lists 'c.csv'"),
        ("path,label\na.csv,x\nb.csv,", "Line 3 has no label"),
        ("path,label\n~no-one/a.csv,x", "Line 2 lists"),
        ("path,label\na.csv,x\nb.csv,y\na.csv,z", "Line 4 lists a.csv again"),
    ],
)
def test_a_faulty_manifest(table, message):
    Path("study/list.csv").write_text(table)
    with pytest.raises(EegloomError, match=message):
        eegloom.load("study/list.csv", sfreq=10)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("onset,label\nsoon,x", "Line 2 has 'soon'"),
        ("1,x\n2,y", "needs a column `onset`"),
        ("onset,hand\n1,left", "--event-column: hand"),
    ],
)
def test_a_faulty_table_of_events(table, message):
    Path("events.csv").write_text(table)
    with pytest.raises(EegloomError, match=message):
        eegloom.read("study/a.csv", sfreq=10, events_file="events.csv")


def fields(table):
    Path("study/list.csv").write_text(table)
    return [recording.fields for recording in eegloom_find("study/list.csv")]


def test_the_cells_of_a_manifest_have_one_spelling():
    assert fields("path;label;run;site\na.csv;20,5;01;n/a\nb.csv;6,0;2;none\n") == [
        {"label": "20.5", "run": "01", "site": ""},
        {"label": "6", "run": "2", "site": "none"},
    ]


@pytest.mark.parametrize("cell", ["NaN", "n/a", "#REF!"])
def test_a_missing_label_is_no_class(cell):
    with pytest.raises(EegloomError, match="Line 3 has"):
        fields(f"path,label\na.csv,x\nb.csv,{cell}\n")


def test_columns_keep_clear_of_the_epochs_own_meta():
    with pytest.warns(EegloomWarning, match="becomes the field"):
        [found] = fields("path,duration,recording\na.csv,12,first\n")
    assert found == {"duration_column": "12", "recording_column": "first"}


def test_a_blank_subject_is_refused():
    with pytest.raises(EegloomError, match="Line 3 has no subject"):
        fields("path,subject\na.csv,p1\nb.csv,\n")


def test_a_manifest_lists_parts_of_a_recording():
    parts = [{"span_start": "0.0", "span_end": "10.0"}, {"span_start": "10.0", "span_end": "15.0"}]
    assert fields("path,start,end\na.csv,0,10\na.csv,10,15\n") == parts
    assert fields("path,onset_ms,duration\na.csv,0,10000\na.csv,10000,5000\n") == parts
    with pytest.raises(EegloomError, match="must hold seconds"):
        fields("path,start\na.csv,March\n")


def test_a_manifest_in_a_workbook():
    book = openpyxl.Workbook()
    for row in [["Study"], ["File", "Subject", "Label"], ["a.csv", 1, 20.5], ["b.csv", "02", 3]]:
        book.active.append(row)
    book.save("study/list.xlsx")
    assert [(path.name, *about.values()) for path, about in eegloom_find("study/list.xlsx")] == [
        ("a.csv", "1", "20.5"),
        ("b.csv", "02", "3"),
    ]


def test_a_table_of_features_is_no_manifest():
    Path("study/t.csv").write_text("recording,onset,duration,logvar@Cz\na.csv,0,1,2\nb.csv,0,1,3\n")
    assert eegloom_find("study/t.csv") is None


def test_a_class_in_a_table_of_features_may_begin_with_a_hash(tmp_path):
    (tmp_path / "a.csv").write_text("label,recording,x\n#left,a,1\n# a remark\nright,a,2\n")
    sheet = sheet_with(tmp_path / "a.csv", ["label"]).held()
    assert sheet.texts("label") == ["#left", "right"]
