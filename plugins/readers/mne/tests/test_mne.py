import logging
from concurrent.futures import ThreadPoolExecutor

import mne
import numpy as np
import pybv
import pytest
from numpy.testing import assert_allclose

import eegloom
from eegloom import EegloomError, EegloomWarning
from eegloom.plugin import ReadOptions
from eegloom_mne import eegloom_claims, eegloom_read

VOLTS = 1e-5 * np.random.default_rng(0).normal(size=(3, 1000))
EVENTS = np.array([[250, 0, 1], [650, 0, 2]])
mne.set_log_level("error")


@pytest.fixture
def raw():
    info = mne.create_info(["C3", "C4", "left eye"], 100, ["eeg", "eeg", "eog"])
    return mne.io.RawArray(VOLTS, info, first_samp=50)


@pytest.fixture
def header(tmp_path):
    names = ["C3", "C4", "ECG"]
    pybv.write_brainvision(
        data=VOLTS,
        sfreq=100,
        ch_names=names,
        fname_base="a",
        folder_out=tmp_path,
        events=EVENTS[:, ::2],
    )
    return tmp_path / "a.vhdr"


def test_an_events_file_counts_from_the_first_sample(raw, tmp_path):
    raw.save(tmp_path / "a_raw.fif.gz")
    mne.write_events(tmp_path / "a-eve.fif", EVENTS)
    with pytest.warns(EegloomWarning, match=r"skipped.*a-eve\.fif"):
        epochs = eegloom.load(tmp_path, [1, 2], 0, 1)
    assert_allclose(epochs.data, 1e6 * np.stack([VOLTS[:2, 200:300], VOLTS[:2, 600:700]]), 1e-6)
    mne.write_events(tmp_path / "other-eve.fif", EVENTS[1:])
    signal = eegloom.read(tmp_path / "a_raw.fif.gz", events_file="other-eve.fif")
    assert signal.events == ((6, "2", 0),)


def test_epochs_keep_their_labels_and_times(raw, tmp_path):
    mne.Epochs(raw, EVENTS, {"a": 1, "b": 2}, -0.5, 1, baseline=None).save(tmp_path / "a-epo.fif")
    whole = eegloom.load(tmp_path / "a-epo.fif")
    assert (whole.labels.tolist(), whole.tmin, whole.channels) == (["a", "b"], -0.5, ("C3", "C4"))
    part = eegloom.load(tmp_path / "a-epo.fif", {"b": "right"}, 0, 0.5)
    assert_allclose(part.data, 1e6 * VOLTS[None, :2, 600:650], 1e-6)


def test_joined_recordings_have_a_gap(raw, tmp_path):
    mne.concatenate_raws([raw, raw.copy()]).save(tmp_path / "a_raw.fif")
    signal = eegloom.read(tmp_path / "a_raw.fif")
    assert (signal.gaps, signal.events) == (((10, 0),), ())


def test_a_cut_off_fif_is_refused(raw, tmp_path):
    raw.save(path := tmp_path / "a_raw.fif")
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(EegloomError, match="cut off"):
        eegloom.read(path)


def test_brainvision_has_a_gap_at_a_new_segment(header):
    with header.with_suffix(".vmrk").open("a") as file:
        file.write("Mk9=New Segment,,501,1,0\n")
    signal = eegloom.read(header)
    assert_allclose(signal.data[0], 1e6 * VOLTS[:2], 1e-6)
    assert signal.gaps == ((5, 0),)
    assert [event[:2] for event in signal.events] == [
        (2.5, "Stimulus/S  1"),
        (6.5, "Stimulus/S  2"),
    ]


@pytest.mark.parametrize("suffix", [".eeg", ".vmrk"])
def test_a_missing_companion_is_named(header, suffix):
    header.with_suffix(suffix).unlink()
    with pytest.raises(EegloomError, match=f"a{suffix}, is missing"):
        eegloom.read(header)


@pytest.mark.parametrize("name", ["a_raw.fif", "a.vhdr"])
def test_annotations_mean_the_same_in_each_format(raw, tmp_path, name):
    raw = mne.io.RawArray(VOLTS, raw.info).pick("eeg")
    labels = ["BAD_muscle", "EDGE boundary", "BAD_ACQ_SKIP", "BAD_ACQ_SKIP"]
    raw.set_annotations(mne.Annotations([1, 3, 5, 9], [1, 0, 1, 1], labels))
    raw.save(tmp_path / name, buffer_size_sec=1) if "fif" in name else raw.export(tmp_path / name)
    signal = eegloom.read(tmp_path / name)
    assert (signal.duration, signal.gaps) == (9, ((3, 0),))
    assert signal.events == ((1, "BAD_muscle", 1), (5, "BAD_ACQ_SKIP", 1))
    assert np.flatnonzero(np.isnan(signal.data[0, 0])).tolist() == list(range(500, 600))
    opened = eegloom_read(tmp_path / name, ReadOptions())
    assert_allclose(opened.read(550, 777), signal.data[0, :, 550:777])


def test_projectors_are_applied_whichever_channels_are_read(raw):
    raw.set_eeg_reference(projection=True)
    expected = 1e6 * raw.copy().apply_proj().get_data(["C4"])
    assert_allclose(eegloom.read(raw, channels=["C4"]).data[0], expected, atol=1e-9)
    assert not raw.proj


def test_bad_channels_are_marked(raw):
    raw.info["bads"] = ["C4", "left eye"]
    assert eegloom.read(raw).bads == ("C4",)


def test_triggers_are_found_by_type_and_bad_spans_outlive_a_named_column():
    codes = (np.arange(1000) % 500 == 100) * 3.0
    info = mne.create_info(["Cz", "port", "effort"], 100, ["eeg", "stim", "misc"])
    raw = mne.io.RawArray([VOLTS[0], codes, np.repeat([0.25, 0], 500)], info)
    raw.set_annotations(mne.Annotations([2, 3], [1, 0], ["BAD_blink", "note"]))
    assert [event.label for event in eegloom.read(raw).events] == ["3", "BAD_blink", "note", "3"]
    runs = eegloom.read(raw, label_column="effort").events
    assert runs == ((0, "0.25", 5), (2, "BAD_blink", 1), (5, "0", 5))


@pytest.mark.parametrize("naming", ["neuromag", "bids"])
def test_a_split_fif_is_one_recording(tmp_path, naming):
    raw = mne.io.RawArray(np.ones((32, 24_000)), mne.create_info(32, 1000, "eeg"))
    first, *later = raw.save(tmp_path / "a_eeg.fif", split_size="2.3MB", split_naming=naming)
    assert len(later) == 2
    assert eegloom.read(first).duration == 24
    assert [eegloom_claims(part) for part in (first, *later)] == [True, False, False]
    with pytest.raises(EegloomError, match=f"later part of {first.name}"):
        eegloom.read(later[1])
    later[1].unlink()
    with pytest.raises(EegloomError, match=f"continued in {later[1].name}, which is missing"):
        eegloom.read(first)


def test_renamed_brainvision_files_are_read_together(header):
    for file in list(header.parent.iterdir()):
        file.rename(file.with_stem("b"))
    header.with_suffix(".eeg").write_bytes(bytes(12_000))  # another person's
    with pytest.warns(EegloomWarning, match="seems to have been renamed"):
        assert_allclose(eegloom.read(header.with_stem("b")).data[0], 1e6 * VOLTS[:2], 1e-6)


def test_brainvision_may_name_its_files_by_its_own_name(header):
    header.write_bytes(header.read_bytes().replace(b"File=a.", b"File=$b."))
    with header.with_suffix(".vmrk").open("a") as file:
        file.write("Mk9=Bad Interval,Userdefined,101,50,0\n")
    assert (1, "BAD_Interval/Userdefined", 0.5) in eegloom.read(header).events


def test_an_empty_file_of_markers_is_refused(header):
    header.with_suffix(".vmrk").unlink()
    header.with_name("A.vmrk").touch()
    with pytest.raises(EegloomError, match=r"is empty.*--stray-events drop"):
        eegloom.read(header)
    with pytest.warns(EegloomWarning, match="is empty"):
        assert len(eegloom.load(header, window=1, stray_events="drop")) == 10


def _saved_with(folder, name, label):
    samples = 1e-5 * np.random.default_rng(0).standard_normal((2, 400))
    raw = mne.io.RawArray(samples, mne.create_info(["C3", "C4"], 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([1], [0], [label]))
    raw.save(folder / f"{name}_raw.fif", verbose="error")
    return folder / f"{name}_raw.fif"


@pytest.mark.parametrize("label", ["左手", "левая", "é & <b>"])
def test_events_keep_their_letters_in_fif(tmp_path, label):
    assert [each.label for each in eegloom.read(_saved_with(tmp_path, "a", label)).events] == [
        label
    ]


def test_reading_on_threads_prints_nothing_and_keeps_mnes_log_level(tmp_path, capsys):
    paths = [_saved_with(tmp_path, number, "cue") for number in range(4)] * 10
    with mne.use_log_level("info"), ThreadPoolExecutor(4) as pool:
        capsys.readouterr()
        list(pool.map(eegloom.read, paths))
        assert (capsys.readouterr().out, mne.utils.logger.level) == ("", logging.INFO)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_markers_may_have_commas_and_accents(header, encoding):
    lines = (
        "Mk7=Comment,geöffnet, 5 €,301,20,0\nMk8=Comment,a\\1b,401,1,0\nMk9=Comment,1,2,501,1,0\n"
    )
    with header.with_suffix(".vmrk").open("ab") as file:
        file.write(lines.encode(encoding))
    assert eegloom.read(header).events[1:4] == (
        (3, "Comment/geöffnet, 5 €", 0.2),
        (4, "Comment/a,b", 0.01),
        (5, "Comment/1,2", 0.01),
    )


@pytest.mark.parametrize("unit", ["\N{GREEK SMALL LETTER MU}V", "microvolts", "uv"])
def test_a_header_may_spell_its_unit_in_any_way(header, unit):
    text = header.read_text("utf-8")
    header.write_text(text.replace("C4,,0.1,µV", f"C4,,0.1,{unit}"), "utf-8")
    assert unit in header.read_text("utf-8")
    assert_allclose(eegloom.read(header).data[0], 1e6 * VOLTS[:2], atol=1e-3)


def test_a_file_of_annotations_is_placed_as_mne_places_it(raw, tmp_path):
    raw.set_meas_date(1_600_000_000).save(tmp_path / "a_raw.fif")
    raw.set_annotations(mne.Annotations([2], [1], ["go"])).annotations.save(
        tmp_path / "a-annot.fif"
    )
    epochs = eegloom.load(tmp_path / "a_raw.fif", ["go"], events_file="a-annot.fif")
    assert_allclose(epochs.data[0], 1e6 * VOLTS[:2, 200:300], 1e-6)
