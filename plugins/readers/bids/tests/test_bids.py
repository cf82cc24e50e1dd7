import shutil

import mne
import mne_bids
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

import eegloom
from eegloom import EegloomError, EegloomWarning
from eegloom.plugin import ReadOptions
from eegloom_bids import eegloom_read

VOLTS = 1e-5 * np.random.default_rng(0).normal(size=(3, 500))


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """Two subjects, one in each format, whose third channel only a table says is not EEG."""
    root = tmp_path_factory.mktemp("bids")
    for subject, form in {"01": "BrainVision", "02": "EDF"}.items():
        info = mne.create_info(["C3", "C4", "X1"], 100, ["eeg", "eeg", "emg"])
        info["subject_info"] = {"sex": int(subject)}
        raw = mne.io.RawArray(VOLTS, info, verbose="error")
        raw.set_annotations(mne.Annotations([1, 3], 1, ["left", "right"]))
        path = mne_bids.BIDSPath(subject, task="grip", run="1", datatype="eeg", root=root)
        mne_bids.write_raw_bids(raw, path, format=form, allow_preload=True, verbose="error")
    shutil.copytree(root / "sub-01", root / "derivatives/sub-01")
    return root


def test_a_folder_gives_events_channels_and_meta(root):
    epochs = eegloom.load(root, ["right"])
    assert_allclose(epochs.data, 1e6 * np.stack([VOLTS[:2, 300:400]] * 2), atol=0.01)
    assert [epochs.meta[key].tolist() for key in ("subject", "run")] == [["01", "02"], ["1", "1"]]
    assert len(eegloom.load(root, ["right"], where={"subject": 2})) == 1


def test_a_column_of_participants_or_of_events_gives_the_labels(root):
    assert eegloom.load(root, label_column="sex").labels.tolist() == ["M", "F"]
    assert eegloom.load(root / "sub-02", [2], event_column="value").meta["onset"].tolist() == [3]


def test_one_file_inherits_tables_from_above(root, tmp_path):
    copy = shutil.copytree(root, tmp_path / "copy")
    next(copy.glob("sub-02/eeg/*_events.tsv")).unlink()
    (copy / "task-grip_events.tsv").write_text("onset\tduration\ttrial_type\n2\t0\tcue\n")
    (copy / "task-rest_events.tsv").write_text("onset\tduration\ttrial_type\n4\t0\tother\n")
    signal = eegloom.read(next(copy.glob("sub-02/eeg/*.edf")))
    assert (signal.events, signal.meta["subject"][0]) == (((2, "cue", 0),), "02")


@pytest.fixture
def one(root, tmp_path):
    """A data set of the one subject in EDF, and a function that writes a table of hers."""
    copy = shutil.copytree(root, tmp_path / "copy", ignore=shutil.ignore_patterns("sub-01"))

    def write(kind, text):
        [table] = copy.glob(f"sub-02/eeg/*_{kind}.tsv")
        table.write_text(text.replace(",", "\t"), "utf-8")
        return table

    return copy, write


def test_bad_channels_bad_spans_and_joins(one):
    folder, write = one
    write("channels", "name,type,status\nC3,EEG,good\nC4,EEG,bad\nX1,EMG,bad\n")
    write(
        "events",
        "onset,duration,trial_type,hand\n1,0,go,L\n2,1,BAD_blink,n/a\n4,0,EDGE boundary,\n",
    )
    [file] = folder.glob("sub-02/eeg/*.edf")
    signal = eegloom.read(file)
    assert (signal.bads, signal.gaps) == (("C4",), ((4, 0),))
    assert signal.events == ((1, "go", 0), (2, "BAD_blink", 1))
    with pytest.warns(EegloomWarning, match="no label are left out"):
        assert eegloom.read(file, event_column="hand").events == ((1, "L", 0), (2, "BAD_blink", 1))


def test_a_column_of_events_is_read_at_each_onset(one):
    folder, write = one
    write("events", "onset,duration,trial_type,side\n1,0,go,L\n3,0,go,R\n")
    epochs = eegloom.load(folder, ["*"], 0, 1, label_column="side")
    assert (epochs.labels.tolist(), epochs.meta["onset"].tolist()) == (["L", "R"], [1, 3])


@pytest.mark.parametrize("pattern", ["sub-01/eeg/*.vhdr", "sub-02/eeg/*.edf"])
def test_a_part_is_read_as_the_whole_is(root, pattern):
    [file] = root.glob(pattern)
    whole, opened = eegloom.read(file), eegloom_read(file, ReadOptions())
    assert (opened.header.events, opened.header.channels) == (whole.events, ("C3", "C4"))
    assert_allclose(opened.read(120, 340), whole.data[0, :, 120:340])


def test_a_channel_that_only_the_table_has(one):
    folder, write = one
    write("channels", "name,type\nC3,EEG\nCz,EEG\n")
    with pytest.raises(EegloomError, match=r"channels\.tsv.*Cz"):
        eegloom.load(folder)


@pytest.mark.parametrize("stored", [1, 1e6], ids=["in volts", "in microvolts after all"])
def test_the_units_of_the_table_serve_where_the_file_has_none(one, stored, recwarn):
    folder, write = one
    write("channels", "name,type,units\nC3,EEG,V\nC4,EEG,V\n")
    [edf] = folder.glob("sub-02/eeg/*.edf")
    eeg = {"data": stored * VOLTS[:2], "srate": 100.0, "nbchan": 2.0, "pnts": 500.0, "trials": 1.0}
    eeg["chanlocs"] = np.array([("C3",), ("C4",)], [("labels", "O")])
    savemat(edf.with_suffix(".set"), {"EEG": eeg}, appendmat=False)
    assert_allclose(eegloom.read(edf.with_suffix(".set")).data[0], 1e6 * VOLTS[:2])
    assert any("is not used" in str(each.message) for each in recwarn) == (stored != 1)
    if stored == 1:
        savemat(edf.with_suffix(".set"), {"EEG": eeg | {"data": VOLTS[:2] / 1e3}}, appendmat=False)
        with pytest.raises(EegloomError, match="Give their --unit"):
            eegloom.read(edf.with_suffix(".set"))


def test_columns_of_participants_keep_clear_of_the_epochs_own(one):
    folder, _ = one
    table = "participant_id\tonset\tunit\tgroup\nsub-02\t12\tICU\tn/a\n"
    (folder / "participants.tsv").write_text(table)
    (folder / "sub-02/eeg/._sub-02_task-grip_run-1_events.tsv").write_bytes(b"\0\5\x16\7")
    with pytest.warns(EegloomWarning, match="becomes the field"):
        meta = eegloom.load(folder, ["right"]).meta
    fields = [meta[key][0] for key in ("onset", "onset_column", "unit_column", "group")]
    assert fields == [3, "12", "ICU", ""]


def with_events(root, tmp_path, *rows):
    """A copy of the first subject's recording, with another table of events."""
    folder = shutil.copytree(root / "sub-01/eeg", tmp_path / "eeg")
    next(folder.glob("*_events.tsv")).write_text("\n".join(rows).replace(" ", "\t"))
    return next(folder.glob("*.vhdr"))


def test_a_cue_takes_the_label_of_its_own_row(root, tmp_path):
    rows = ["1 0 go a", "1 0 tone loud", "2 0 go n/a", "3 2 block b", "4 0 go n/a"]
    path = with_events(root, tmp_path, "onset duration trial_type kind", *rows)
    with pytest.warns(EegloomWarning, match="1 with no label"):
        epochs = eegloom.load(path, ["go"], 0, 0.5, event_column="trial_type", label_column="kind")
    assert (epochs.labels.tolist(), epochs.meta["onset"].tolist()) == (["a", "b"], [1, 4])


def test_events_with_no_evident_names_do_not_stand_in_the_way(root, tmp_path):
    path = with_events(root, tmp_path, "onset duration stim_file", "1 0 a.png")
    with pytest.warns(EegloomWarning, match="--event-column names them by stim_file"):
        assert len(eegloom.load(path, window=1)) == 5


def test_tables_are_read_by_the_standards_own_rules(root, tmp_path):
    copy = shutil.copytree(root, tmp_path / "copy")
    tables = {
        "task-grip_run-1_events.tsv": "onset,duration,trial_type,stop\n1,n/a,NA,0\n2,n/a,go,1\n",
        "task-grip_run-1_channels.tsv": "name,type,low_cutoff,high_cutoff\nC3,EEG,0.5,40\n",
        "space-CTF_electrodes.tsv": "name,x,y,z\nC3,0,8,6\n",
        "space-CTF_coordsystem.json": '{"EEGCoordinateSystem": "CTF"}',
    }
    for name, text in tables.items():
        (copy / f"sub-02/eeg/sub-02_{name}").write_text(text.replace(",", "\t"))
    signal = eegloom.read(next(copy.glob("sub-02/eeg/*.edf")))
    assert (signal.events, signal.passband) == (((1, "NA", 0), (2, "go", 0)), (0.5, 40))
    assert_allclose(signal.positions["C3"], [-0.08, 0, 0.06])


def test_a_table_of_events_makes_up_for_an_empty_marker_file(root, tmp_path):
    copy = shutil.copytree(root / "sub-01", tmp_path / "sub-01")
    next(copy.glob("eeg/*.vmrk")).write_text("")
    with pytest.warns(EegloomWarning, match="vmrk is empty"):
        epochs = eegloom.load(copy / "eeg/*.vhdr", ["left", "right"])
    assert epochs.labels.tolist() == ["left", "right"]
