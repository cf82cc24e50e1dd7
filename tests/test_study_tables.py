"""Manifests, shared tables of events and stacked recordings, as studies keep them."""

from collections import Counter
from pathlib import Path

import edfio
import numpy as np
import pytest

import eegloom
from eegloom.plugin import Source, capture_warnings
from eegloom_recordings.stages import cut_whole, read_whole

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
NAMES = ["p01", "p02", "p03"]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    """Three recordings of 20 s, with the cues `a` and `b`."""
    monkeypatch.chdir(tmp_path)
    cues = [edfio.EdfAnnotation(2 + 4 * n, None, "ab"[n % 2]) for n in range(4)]
    for name, x in zip(NAMES, np.random.default_rng(0).normal(size=(3, 2000)), strict=True):
        edfio.Edf([edfio.EdfSignal(x, 100, label="C3")], annotations=cues).write(f"{name}.edf")


def write(name, text):
    Path(name).write_text(text)
    return name


def table(**columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    return write("t.csv", "\n".join(",".join(map(str, row)) for row in rows))


def noise(scale=1):
    return np.random.default_rng(0).normal(0, scale, 1200)


@pytest.mark.parametrize(
    ("column", "first", "second"),
    [
        ("recording", "p01", "p02"),
        ("File Name", "P01.EDF", "P02.EDF"),
        ("record", "p01", "p02"),
        ("subject", "p01", "p02"),
        ("Patient ID", "1", "2"),
    ],
)
def test_a_shared_table_gives_each_recording_only_its_own_events(column, first, second):
    events = write("e.csv", f"{column},start,end,label\n{first},2,4,x\n,6,8,x\n{second},10,12,x\n")
    with pytest.raises(eegloom.DataError, match="No epoch is left of the subject p03"):
        eegloom.load("{subject}.edf", ["x"], events_file=events)
    epochs = eegloom.load("{subject}.edf", ["x"], events_file=events, missing="drop")
    assert epochs.meta["subject"].tolist() == ["p01", "p01", "p02"]
    assert epochs.meta["onset"].tolist() == [2, 6, 10]


def test_a_shared_table_is_refused_if_nothing_says_whose_a_recording_is():
    events = write("e.csv", "subject,onset,label\nann,2,x\nbob,4,x\n")
    with pytest.raises(eegloom.DataError, match="several people"):
        eegloom.load("p01.edf", ["x"], 0, 1, events_file=events)


def test_a_list_of_seizures_needs_no_labels():
    events = write("e.csv", "file,start,end\np01.edf,2,6\np03.edf,8,10\n")
    epochs = eegloom.load("*.edf", ["event"], window=2, background="rest", events_file=events)
    assert Counter(epochs.labels) == {"event": 3, "rest": 27}


def test_a_table_that_is_named_for_a_recording_is_all_its_own():
    write("p01_events.csv", "onset,subject,label\n2,cat,x\n4,dog,x\n")
    assert len(eegloom.load("p01.edf", ["x"], 0, 1, events_file="{stem}_events.csv")) == 2


def test_a_table_of_one_subjects_runs_is_parted_by_run():
    events = write("e.csv", "run,onset,label\n1,2,x\n3,4,x\n")
    epochs = eegloom.load("p{run}.edf", ["x"], 0, 1, events_file=events)
    assert (epochs.meta["run"].tolist(), epochs.meta["onset"].tolist()) == (["01", "03"], [2, 4])


def test_an_index_counts_samples_and_times_past_the_end_are_explained():
    events = write("e.csv", "start_index,end_index,label\n10,15,x\n")
    assert eegloom.read("p01.edf", events_file=events).events == ((0.1, "x", 0.05),)
    with pytest.raises(eegloom.DataError, match="onset_ms"):
        eegloom.read("p01.edf", events_file=write("e.csv", "onset,label\n2000,x\n"))


def test_fields_go_by_their_headers_and_a_diagnosis_is_no_person():
    rows = "p01.edf,AD,s1,20,A\np02.edf,HC,s2,29,A\np03.edf,AD,s3,21,B\n"
    study = write("m.csv", f"File,Patient,Participant ID,MMSE Score,Site\n{rows}")
    epochs = eegloom.load(study, label_column="MMSE Score", where={"Site": "A"})
    assert epochs.labels.tolist() == ["20", "29"]
    assert epochs.meta["subject"].tolist() == ["s1", "s2"]
    with pytest.raises(eegloom.DataError, match=r"fields are .*mmse_score"):
        eegloom.load(study, label_column="moca")
    with pytest.raises(eegloom.SpecError, match="no --background"):
        eegloom.load(study, ["a"], 0, 1, label_column="site", background="rest")


def test_each_manifest_may_have_its_own_name_for_the_person():
    one = write("one.csv", "path,participant\np01.edf,ann\n")
    two = write("two.csv", "path,subject_id\np02.edf,ann\np03.edf,bob\n")
    assert eegloom.load([one, two]).meta["subject"].tolist() == ["ann", "ann", "bob"]


def test_labels_of_the_path_are_not_passed_over_in_silence():
    with pytest.warns(eegloom.EegloomWarning, match="--label-column label"):
        eegloom.load("{label}.edf", ["a", "b"], 0, 1)
    epochs = eegloom.load("{label}.edf", ["a", "b"], 0, 1, label_column="label")
    assert Counter(epochs.labels) == dict.fromkeys(NAMES, 4)


def test_a_folder_may_hold_the_files_of_labels():
    for name in NAMES:
        write(f"{name}_stages.txt", "1\n2\n")
    epochs = eegloom.load(".", window=10, labels_file="{stem}_stages.txt")
    assert epochs.labels.tolist() == ["1", "2"] * 3


def test_cues_that_a_file_labels_have_a_background():
    labels = write("l.txt", "1\n2\n")
    epochs = eegloom.load("p01.edf", ["a"], 0, 2, labels_file=labels, background="rest")
    assert epochs.labels.tolist() == ["rest", "1", *["rest"] * 3, "2", *["rest"] * 4]


@pytest.mark.parametrize("column", ["subject", "Participant ID"])
def test_people_stacked_in_one_table_are_kept_apart(column):
    path = table(C3=noise(), **{column: np.repeat(["ann", "bob", "cy", "di"], 300)})
    epochs = eegloom.load(path, window=2, sfreq=100)
    assert epochs.meta["subject"].tolist() == ["ann", "bob", "cy", "di"]
    assert epochs.meta["onset"].tolist() == [0, 4, 6, 10]
    chosen = eegloom.load(path, window=1, sfreq=100, where={"subject": "bob"})
    assert chosen.meta["onset"].tolist() == [3, 4, 5]
    source = Source.of(path, window=1, sfreq=100, where={"subject": "bob"})
    [task] = source.tasks()
    assert len(cut_whole(task, read_whole(task))) == 3
    with pytest.raises(eegloom.DataError, match="They have ann"):
        eegloom.load(path, window=1, sfreq=100, where={"subject": "eve"})


@pytest.mark.parametrize("name", ["sub", "pid", "participant_no", "subj_idx"])
def test_an_array_of_people_has_their_usual_names(name):
    np.savez("a.npz", X=noise().reshape(6, 2, 100), fs=100, **{name: [1, 1, 2, 2, 3, 3]})
    epochs = eegloom.load("a.npz", where={"subject": [1, 3]})
    assert epochs.meta["subject"].tolist() == [1, 1, 3, 3]


def test_a_column_of_codes_is_no_channel_among_channels_with_names_of_their_own():
    path = table(left=noise(), right=noise(2), state=np.repeat([0, 1, 0, 1], 300))
    assert eegloom.read(path, sfreq=100).channels == ("left", "right")


def test_a_limit_in_microvolts_on_samples_in_volts_is_refused():
    with pytest.raises(eegloom.DataError, match="--unit V"):
        eegloom.load(table(C3=noise(1e-5)), window=1, sfreq=100, reject=200)


def test_a_marker_that_reads_as_a_bad_span_is_named():
    events = write("e.csv", "onset,label\n2,good answer\n5,bad answer\n")
    with capture_warnings() as messages:
        eegloom.load("p01.edf", ["*"], 0, 1, events_file=events)
    assert any("bad answer" in message for message in messages)


@pytest.mark.parametrize("name", ["bad word", "BAD", "bad-trial", "bad_word"])
def test_a_class_that_is_called_bad_is_kept_when_it_is_named(name):
    notes = [edfio.EdfAnnotation(2, 2, name), edfio.EdfAnnotation(6, 2, "good")]
    edfio.Edf([edfio.EdfSignal(noise(), 100, label="C3")], annotations=notes).write("a.edf")
    assert eegloom.load("a.edf", [name, "good"]).labels.tolist() == [name, "good"]
    assert len(eegloom.load("a.edf", window=1)) == 10


def test_a_bad_span_in_lower_case_is_no_class_of_a_label_column():
    state = edfio.EdfSignal(np.repeat([0.0, 1.0], 600), 100, label="state")
    signals = [edfio.EdfSignal(noise(), 100, label="C3"), state]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, 2, "bad_move")]).write("a.edf")
    epochs = eegloom.load("a.edf", window=1, label_column="state")
    assert Counter(epochs.labels) == {"0": 4, "1": 6}


@pytest.mark.parametrize("name", ["p3.edf", "p30.edf", "q03.edf"])
def test_a_row_for_a_file_that_is_not_there_is_refused(name):
    events = write("e.csv", f"file,start,end,label\np01.edf,2,6,x\n{name},2,6,x\n")
    options = {"events": ["x"], "background": "calm", "window": 2, "events_file": events}
    with pytest.raises(eegloom.DataError, match=f"rows for the file {name}.*p03"):
        Source.of("*.edf", **options)
    assert len(eegloom.load("*.edf", stray_events="drop", **options)) == 30


def test_a_table_may_list_files_that_are_not_in_use():
    events = write("e.csv", "file,start,end,label\np01.edf,2,6,x\np03.edf,2,6,x\n")
    options = {"background": "calm", "window": 2, "events_file": events}
    assert Counter(eegloom.load(["p01.edf", "p02.edf"], ["x"], **options).labels)["x"] == 2


def test_a_manifest_chooses_parts_of_its_recordings():
    parts = write("m.csv", "path,start,end,label\np01.edf,4,8,a\np01.edf,12,16,b\np02.edf,0,4,a\n")
    epochs = eegloom.load(parts, window=2)
    assert epochs.meta["onset"].tolist() == [4, 6, 12, 14, 0, 2]
    assert "".join(epochs.labels) == "aabbaa"
    assert eegloom.load(parts).shape == (3, 1, 400)
    assert eegloom.load(parts, "*", 0, 1).meta["onset"].tolist() == [6, 14, 2]
    with pytest.raises(eegloom.DataError, match="It lasts 20 s"):
        eegloom.load(write("m.csv", "path,start,end\np01.edf,400,800\n"), window=2)


def test_a_recording_with_no_value_for_its_label_is_refused():
    study = write("m.csv", "path,group\np01.edf,a\np02.edf,b\np03.edf,n/a\n")
    with pytest.raises(eegloom.DataError, match=r"no group for p03\.edf"):
        eegloom.load(study, label_column="group")
    assert len(eegloom.load(study, label_column="group", missing="drop")) == 2


def test_where_tells_1_1_from_1_10_and_passes_over_a_lock_file():
    Path("p01.edf").rename("run_1.1.edf")
    Path("p02.edf").rename("run_1.10.edf")
    assert eegloom.load("run_{run}.edf", where={"run": "1.1"}).meta["run"].tolist() == ["1.1"]
    write("~$p03.edf", "locked")
    assert len(eegloom.load("*.edf")) == 3
