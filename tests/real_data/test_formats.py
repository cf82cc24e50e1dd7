"""Public samples of every format, against the reading that expected.json gives for each."""

import json
import re
from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose

import eegloom
from eegloom.plugin import Source
from eegloom_channels import numbered, standard_name
from tests.data import DATA, FORMATS

LISTED = FORMATS / "expected.json"
SAMPLES = json.loads(LISTED.read_text("utf-8")) if LISTED.exists() else []
EXPECTED = {sample["path"]: sample["expected"] for sample in SAMPLES}
REFUSALS = {
    "edfplus/SC4001EC-Hypnogram.edf": r"no signal, only events: Sleep stage 1 \(24\)",
    "gdf/test_1ch.gdf": "no EEG channel, only ECG",
    "eeglab/test_raw_h5.set": r"test_raw\.fdt, is missing",
    "xdf/empty_streams.xdf": "no streams of type EEG.*ctrl",
}
MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1, "nV": 1e-3, None: 1}

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")


@pytest.mark.parametrize("name", [name for name in EXPECTED if name not in REFUSALS])
def test_a_sample_reads_as_expected(name):
    expected, options = EXPECTED[name], {}
    if expected["sampling_rate"] is None:
        with pytest.raises(eegloom.EegloomError, match="--sfreq"):
            eegloom.read(FORMATS / name)
        options["sfreq"] = 100
    signal = eegloom.read(FORMATS / name, **options)

    names = [standard_name(channel) for channel in expected["eeg_channels"]]
    if not expected.get("names_in_file", True):
        names = numbered(len(names))
    assert list(signal.channels) == names
    assert signal.sfreq == (expected["sampling_rate"] or 100)
    assert (len(signal), signal.shape[-1]) == (expected.get("n_epochs", 1), expected["n_samples"])
    assert signal.unit == (expected["unit"] and "µV")
    assert Counter(event.label for event in signal.events) == expected["event_counts"]

    first = eegloom.read(FORMATS / name, channels=names[:1], **options)  # at its own rate
    values = np.multiply(expected["first3_in_file_unit"], MICROVOLTS[expected["unit"]])
    assert_allclose(first.data[0, 0, :3], values, rtol=1e-6, atol=1e-6)
    if first.sfreq == signal.sfreq:
        assert (first.data[:, 0] == signal.data[:, 0]).all()


@pytest.mark.parametrize(("name", "message"), REFUSALS.items())
def test_a_sample_without_eeg_is_refused(name, message):
    with pytest.raises(eegloom.EegloomError, match=message):
        eegloom.read(FORMATS / name)


def test_only_the_interrupted_samples_have_gaps():
    gaps = eegloom.read(FORMATS / "edfplus/edfPlusD.edf").gaps
    spans = EXPECTED["edfplus/edfPlusD.edf"]["gaps_seconds"]
    assert gaps == tuple(zip([1, 2, 8, 9, 10], np.diff(spans).ravel(), strict=True))
    assert len(eegloom.read(FORMATS / "xdf/clock_resets.xdf").gaps) == 1
    for name, expected in EXPECTED.items():
        if re.match("openbci|brainflow|muse|mind|emotiv|openvibe|unicorn|neurosity", name):
            assert not eegloom.read(FORMATS / name, sfreq=expected["sampling_rate"] or 250).gaps, (
                name
            )


@pytest.mark.parametrize(
    "name", ["gdf/MI128.gdf", "bdf/test.bdf", "edfplus/test.edf", "eeglab/test_raw_chanloc.set"]
)
def test_every_sample_and_onset_agrees_with_mne(name):
    mne = pytest.importorskip("mne")
    signal, raw = eegloom.read(FORMATS / name), mne.io.read_raw(FORMATS / name, verbose="error")
    rows = [list(map(standard_name, raw.ch_names)).index(channel) for channel in signal.channels]
    assert_allclose(signal.data[0], raw.get_data(rows) * (1e6 if signal.unit else 1), atol=1e-4)
    if len(raw.annotations):
        onsets = [event.onset for event in signal.events]
        assert_allclose(onsets, raw.annotations.onset, atol=1e-5)


def test_what_is_not_eeg_can_be_asked_for():
    ecg = eegloom.read(FORMATS / "gdf/test_1ch.gdf", channels=["ecg"])
    volts = EXPECTED["gdf/test_1ch.gdf"]["first3_volts_of_ECG"]
    assert_allclose(ecg.data[0, 0, :3] / 1e6, volts, rtol=1e-6)
    status = eegloom.read(FORMATS / "edfplus/test.edf", event_column="status")
    counts = EXPECTED["edfplus/test.edf"]["trigger_channel_counts"]
    assert Counter(event.label for event in status.events) == counts


def test_a_hypnogram_gives_the_events_of_another_file():
    name = "edfplus/SC4001EC-Hypnogram.edf"
    signal = eegloom.read(
        FORMATS / "edfplus/test.edf", events_file=FORMATS / name, stray_events="drop"
    )
    assert Counter(event.label for event in signal.events) == EXPECTED[name]["event_counts"]


def test_epochs_take_the_label_of_their_own_event():
    epochs = eegloom.load(FORMATS / "eeglab/test_epochs_onefile.set")
    assert epochs.labels.tolist() == ["S255", "S  8", "S255", "S  9"]


def test_a_bids_folder_fills_meta():
    epochs = eegloom.load(FORMATS / "bids/tiny_bids", ["show_stimulus"], 0, 1)
    meta = {key: values[0] for key, values in epochs.meta.items()}
    assert meta.items() >= {"subject": "01", "session": "eeg", "sex": "F", "onset": 0.2}.items()


LAB = FORMATS.parent / "lab-formats"
# A pattern for the file, MNE's reader and its arguments, any library, and the EEG channels
LAB_SAMPLES = {
    "Neuroscan": ("CNT/*.cnt", "cnt", {"data_format": "int32"}, "mne", 2),
    "ANT": ("antio/*.cnt", "ant", {}, "antio", 64),
    "EGI": ("EGI/*.raw", "egi", {}, "mne", 256),
    "MFF": ("EGI/*.mff", "egi", {}, "mffpy", 256),
    "Curry": ("curry/*.cdt", "curry", {}, "curryreader", 3),
    "Nihon Kohden": ("NihonKohden/*.EEG", "nihon", {}, "mne", 21),
    "Persyst": ("Persyst/*.lay", "persyst", {}, "mne", 60),
    "Nicolet": ("Nicolet/*.data", "nicolet", {"ch_type": "eeg"}, "mne", 23),
}


@pytest.mark.parametrize("name", LAB_SAMPLES)
def test_a_lab_format_agrees_with_mne_and_prints_nothing(name, capsys):
    pattern, reader, arguments, library, count = LAB_SAMPLES[name]
    mne, _ = pytest.importorskip("mne"), pytest.importorskip(library)
    [path] = LAB.glob(pattern)
    signal = eegloom.read(path)
    assert (len(signal.channels), signal.unit, capsys.readouterr().out) == (count, "µV", "")
    raw = getattr(mne.io, f"read_raw_{reader}")(path, **arguments, verbose="error")
    rows = [list(map(standard_name, raw.ch_names)).index(channel) for channel in signal.channels]
    assert_allclose(signal.data[0], raw.get_data(rows) * 1e6, atol=1e-6)
    assert list(signal.bads) == raw.info["bads"]
    theirs = zip(raw.annotations.onset.round(5), raw.annotations.description, strict=True)
    assert {(round(event.onset, 5), event.label) for event in signal.events} == set(theirs)


@pytest.mark.parametrize("name", LAB_SAMPLES)
def test_a_lab_folder_is_one_recording(name):
    pattern, _, _, library, _ = LAB_SAMPLES[name]
    pytest.importorskip(library)
    [path] = LAB.glob(pattern)
    found = [recording.path for recording in Source.of(path.parent).recordings]
    assert path in found
    assert len(found) == (2 if path.parent.name == "EGI" else 1)


def test_a_polysomnogram_gives_its_eeg_alone():
    assert eegloom.read(DATA / "sleep/excerpt3.edf").channels == ("O1-A1", "C3-A1", "Fp1-A1")
