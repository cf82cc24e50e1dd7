import datetime
import struct
import warnings

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import eegloom
from eegloom import EegloomError, EegloomWarning
from eegloom.plugin import ReadOptions
from eegloom_edf import eegloom_read

WAVE = 50 * np.sin(np.arange(400) / 10)


@pytest.fixture
def write(tmp_path):
    """Writes 4 s at 100 Hz, with some of the file's bytes then replaced."""

    def run(*more, unit="uV", events=((1.5, 2, "T1"),), change=None, **header):
        first = edfio.EdfSignal(WAVE, 100, label="Fc5.", physical_dimension=unit)
        annotations = [edfio.EdfAnnotation(*event) for event in events] or None
        content = edfio.Edf([first, *more], annotations=annotations, **header).to_bytes()
        for old, new in (change or {}).items():
            assert old in content
            content = content.replace(old, new)
        (tmp_path / "a.edf").write_bytes(content)
        return tmp_path / "a.edf"

    return run


def test_an_edf_gives_microvolts_standard_names_and_events(write):
    signal = eegloom.read(write(unit="mV"))
    assert (signal.channels, signal.sfreq, signal.events) == (("FC5",), 100, ((1.5, "T1", 2),))
    assert_allclose(signal.data[0, 0], 1000 * WAVE, atol=1)


def test_no_unit_is_guessed(write):
    assert eegloom.read(write(unit="")).unit is None
    assert_allclose(eegloom.read(write(unit=""), unit="mV").data[0, 0], 1000 * WAVE, atol=1)


def test_latin_1_is_read(write):
    signal = eegloom.read(write(change={b"T1": b"\xe9t", b"uV": b"\xb5V"}))
    assert (signal.events[0].label, signal.unit) == ("ét", "µV")


def test_events_keep_their_place_after_a_gap_and_no_epoch_spans_it(write):
    change = {b"EDF+C": b"EDF+D", b"+2\x14": b"+7\x14", b"+3\x14": b"+8\x14", b"+3.5": b"+7.5"}
    path = write(events=[(1.75, None, "a"), (2.5, None, "a"), (3.5, None, "a")], change=change)
    assert eegloom.read(path).gaps == ((2, 5),)
    with pytest.warns(EegloomWarning, match="2 over a gap"):
        epochs = eegloom.load(path, ["a"], 0.3, 0.5)
    assert_allclose(epochs.data[:, 0], [WAVE[280:300]], atol=0.01)


def test_a_slower_channel_is_resampled(write):
    slow = edfio.EdfSignal(WAVE[::2], 50, label="Cz", physical_dimension="uV")
    with pytest.warns(EegloomWarning, match="up to 100 Hz.*Cz"):
        assert_allclose(eegloom.read(write(slow)).data[0, 1, :380], WAVE[:380], atol=0.2)
    assert eegloom.read(write(slow), channels=["cz"]).sfreq == 50


def test_annotations_alone_serve_as_events_from_their_own_start(write, tmp_path):
    stages = edfio.Edf(
        [], annotations=[edfio.EdfAnnotation(0, 2, "W")], starttime=datetime.time(9, 0, 1)
    )
    stages.write(tmp_path / "a-stages.edf")
    path = write(starttime=datetime.time(9))
    with pytest.warns(EegloomWarning, match="1 s after its recording"):
        assert eegloom.read(path, events_file="{stem}-stages.edf").events == ((1, "W", 2),)
    with pytest.raises(EegloomError, match=r"only events: W \(1\).*--events-file"):
        eegloom.read(tmp_path / "a-stages.edf")


def test_bdf_has_24_bits_and_triggers_in_the_low_16(tmp_path):
    status = np.full(400, -0x700000)
    status[[100, 101, 300]] += [5, 5, 260]
    limits = (-(2**23), 2**23 - 1)
    signals = [
        edfio.BdfSignal(WAVE, 100, label="Cz", physical_dimension="uV"),
        edfio.BdfSignal(status.astype(float), 100, label="Status", physical_range=limits),
    ]
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    signal = eegloom.read(tmp_path / "a.bdf")
    assert signal.events == ((1, "5", 0), (3, "260", 0))
    assert_allclose(signal.data[0], [WAVE], atol=1e-5)


def test_gdf_1_agrees_with_mne(tmp_path):
    fixed = b"GDF 1.25" + b"X X".ljust(160) + b"2020010112000000"
    fixed += struct.pack("<q44xqIII", 512, 4, 1, 1, 1)
    channel = b"EEG-Cz".ljust(96) + b"uV".ljust(8) + struct.pack("<ddqq", -100, 100, -1000, 1000)
    channel += b" " * 80 + struct.pack("<II32x", 100, 3)
    table = b"\x03" + (100).to_bytes(3, "little") + struct.pack("<IIHHI", 1, 151, 769, 0, 50)
    path = tmp_path / "a.gdf"
    path.write_bytes(fixed + channel + (10 * WAVE).astype("<i2").tobytes() + table)
    signal, raw = eegloom.read(path), mne.io.read_raw_gdf(path, verbose="error")
    assert_allclose(signal.data[0], raw.get_data() * 1e6, atol=1e-9)
    assert signal.events == ((raw.annotations.onset[0], "769", 0.5),)
    for cut in (3, 15, 120):
        path.write_bytes((fixed + channel + (10 * WAVE).astype("<i2").tobytes() + table)[:-cut])
        with (
            warnings.catch_warnings(action="ignore"),
            pytest.raises(EegloomError, match="table of events"),
        ):
            eegloom.read(path)


def test_a_cut_off_file_is_read_as_far_as_it_goes(write):
    path = write()
    path.write_bytes(path.read_bytes()[:-10])
    with pytest.warns(EegloomWarning, match="claims 4 s, and the 3 s that exist"):
        assert eegloom.read(path).duration == 3


@pytest.mark.parametrize(
    ("start", "written", "message"),
    [
        (0, b"<html>", "does not begin as EDF"),
        (252, b"9999", "cut off inside its header"),
        (252, b"two ", "number of signals is 'two'"),
        (244, b"0       ", "last no time"),
        (256 + 216 * 2, b"99999999", "before the end of its first record"),
    ],
)
def test_a_damaged_header_is_refused(write, start, written, message):
    with write().open("r+b") as file:
        file.seek(start)
        file.write(written)
    with pytest.raises(EegloomError, match=message):
        eegloom.read(file.name)


def test_any_span_is_that_of_the_whole_recording(write, monkeypatch):
    monkeypatch.setattr("eegloom_edf._records._BLOCK", 1)  # a record at a time
    slow = edfio.EdfSignal(WAVE[::2], 50, label="Cz", physical_dimension="uV")
    with pytest.warns(EegloomWarning, match="Resampled"):
        whole, opened = eegloom.read(write(slow)), eegloom_read(write(slow), ReadOptions())
    assert (opened.samples, opened.header.events) == (400, whole.events)
    for start, stop in np.sort(np.random.default_rng(0).integers(0, 401, (20, 2))):
        part = opened.read(start, stop)
        assert (part[0] == whole.data[0, 0, start:stop]).all()
        assert_allclose(part[1], whole.data[0, 1, start:stop], atol=0.05)


def test_mnes_annotations_are_obeyed(write):
    events = [(0.5, 1, "blink@@C3"), (0.5, 1, "blink@@C4"), (2, 0, "BAD boundary")]
    signal = eegloom.read(write(events=[*events, (3.5, 0.5, "BAD_ACQ_SKIP")]))
    assert (signal.events, signal.gaps, signal.duration) == (((0.5, "blink", 1),), ((2, 0),), 3.5)


def test_the_faults_of_some_writers_are_overlooked(write):
    change = {
        b"0       X": b"20150304X",
        b"uV ": b"\x83\xcaV",
        b"\x14\0+1.5\x152\x14T1\x14": b"\x14+1.5\x152\x14T1\x14\0",
    }
    signal = eegloom.read(write(change=change, events=[(1.5, 2, "T1"), (3, None, "+1")]))
    assert (signal.unit, signal.events) == ("µV", ((1.5, "T1", 2), (3, "+1", 0)))


def test_a_label_channel_keeps_its_values_and_whole_classes_are_whole(write):
    def channel(name, values):
        return edfio.EdfSignal(np.repeat(values, 200), 100, label=name, physical_range=(-9, 9))

    path = write(channel("class", [0.0, 1]), channel("target", [0.25, 1]), events=())
    assert eegloom.read(path, label_column="class").events == ((0, "0", 2), (2, "1", 2))
    labels = [float(event.label) for event in eegloom.read(path, label_column="target").events]
    assert_allclose(labels, [0.25, 1], atol=3e-4)


def write_bdf(path, status, **ranges):
    eeg = edfio.BdfSignal(WAVE, 100, label="Cz", physical_dimension="uV")
    edfio.Bdf([eeg, edfio.BdfSignal(status * 1.0, 100, label="Status", **ranges)]).write(path)
    return path


def test_biosemis_status_marks_pauses_and_a_lost_reference(tmp_path):
    status = np.full(400, 1 << 20)
    status[np.r_[:10, 250:260]] += 1 << 16
    status[100:150] = 0
    signal = eegloom.read(
        write_bdf(tmp_path / "a.bdf", status, physical_range=(-(2**23), 2**23 - 1))
    )
    assert (signal.gaps, signal.events) == (((2.5, 0),), ((1, "BAD_CMS out of range", 0.5),))


def test_a_status_channel_with_a_gain_gives_the_codes_that_were_written(tmp_path):
    signal = eegloom.read(write_bdf(tmp_path / "a.bdf", np.repeat([0, 1, 0, 3], 100)))
    assert signal.events == ((1, "1", 0), (3, "3", 0))


def test_gdf_has_ends_joins_rejected_trials_and_missing_samples(tmp_path):
    fixed = b"GDF 1.25" + b"X X".ljust(160) + b"2020010112000000"
    fixed += struct.pack("<q44xqIII", 768, 400, 1, 100, 2)
    channels = b"C3".ljust(16) + b"C4".ljust(176) + b"uV".ljust(8) * 2
    channels += struct.pack("<4d4q160x4I64x", *np.repeat([-100, 100, -1000, 1000, 1, 3], 2))
    counts = np.tile(10 * WAVE, (2, 1))
    counts[:, 200:250] = counts[0, 300] = -1000  # the last is clipping
    rows = np.array([(1, 0x300), (1, 0x3FF), (101, 0x8300), (251, 0x7FFE)])
    table = b"\1" + (100).to_bytes(3, "little") + struct.pack("<5I4H", 4, *rows.T.ravel())
    (tmp_path / "a.gdf").write_bytes(fixed + channels + counts.T.astype("<i2").tobytes() + table)
    signal = eegloom.read(tmp_path / "a.gdf")
    assert {(0, "768", 1), (0, "BAD_rejected trial", 1)} <= set(signal.events)
    assert np.flatnonzero(np.isnan(signal.data[0, 0])).tolist() == list(range(200, 250))
    assert signal.gaps == ((2.5, 0),)


def test_annotations_with_no_start_stay_put_and_their_joins_count(write, tmp_path):
    notes = [(0.5, None, "a"), (2, None, "a"), (2.5, None, "New Segment")]
    edfio.Edf([], annotations=[edfio.EdfAnnotation(*n) for n in notes]).write(tmp_path / "e.edf")
    path = write(starttime=datetime.time(0, 0, 1))
    with pytest.warns(EegloomWarning, match="1 over a span"):
        epochs = eegloom.load(path, ["a"], 0, 1, events_file="e.edf")
    assert epochs.meta["onset"].tolist() == [0.5]


def test_a_pause_counts_in_a_file_that_is_marked_as_continuous(write):
    change = {b"+2\x14": b"+7\x14", b"+3\x14": b"+8\x14", b"+3.5": b"+7.5"}
    with pytest.warns(EegloomWarning, match="marked as continuous"):
        signal = eegloom.read(write(events=[(3.5, None, "a")], change=change))
    assert (signal.gaps, signal.events) == (((2, 5),), ((2.5, "a", 0),))


def test_records_beyond_the_headers_count_are_read_but_not_empty_room(write):
    content = bytearray(write().read_bytes())
    content[236:244] = b"1       "
    path = write()
    path.write_bytes(content + bytes(5000))
    with pytest.warns(EegloomWarning, match="3 records more"):
        assert_allclose(eegloom.read(path).data[0, 0], WAVE, atol=0.01)


@pytest.mark.parametrize(
    ("text", "passband"),
    [
        ("HP:0.5Hz LP:35Hz N:50Hz", (0.5, 35)),
        ("HP: DC; LP: 41,7 Hz", (0, 41.7)),
        ("HP:0Hz LP:0Hz", (0, np.inf)),
        ("HP:0.3s", (0, np.inf)),
        ("HP:70 LP:1", (0, np.inf)),
    ],
)
def test_the_header_gives_the_passband_and_the_start(write, text, passband):
    more = [
        edfio.EdfSignal(WAVE, 100, label=name, physical_dimension="uV", prefiltering=filters)
        for name, filters in {"Cz": text, "EMG": "HP:16Hz"}.items()
    ]
    signal = eegloom.read(write(*more, starttime=datetime.time(23)), channels=["Cz", "EMG"])
    assert (signal.passband, signal.clock.start) == (passband, 23 * 3600)


@pytest.mark.parametrize("limit", [187_500, 375_000, 3200])
def test_status_whose_header_repeats_the_range_of_the_eeg(tmp_path, limit):
    bits = np.full(400, 0x1C0000, "i4")
    bits[[100, 300]] += [1, 200]
    about = {"label": "Status", "physical_dimension": "uV", "physical_range": (-limit, limit)}
    signals = [
        edfio.BdfSignal(WAVE, 100, label="C3"),
        edfio.BdfSignal.from_digital(bits, 100, **about),
    ]
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    assert eegloom.read(tmp_path / "a.bdf", unit="uV").events == ((1, "1", 0), (3, "200", 0))
