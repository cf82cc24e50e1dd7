"""Small files written here by each format's layout, so that the right samples are known."""

import struct
import sys

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import eegloom
from eegloom import EegloomError, EegloomWarning
from eegloom.plugin import ReadOptions
from eegloom_mne import eegloom_claims, eegloom_read

COUNTS = np.random.default_rng(0).normal(0, 100, (4, 400)).round()
NAMES = ["C3", "Cz", "C4", "Pz"]


def neuroscan(path, counts, dtype, claimed=400, marks=((7, 0, 101),)):
    """At 100 Hz and 0.5 µV a count. Marks are (code, keypad, sample from 1)."""
    start, body = 900 + 75 * len(counts), counts.T.astype(dtype).tobytes()
    header = bytearray(b"Version 3.0".ljust(start, b"\0"))
    struct.pack_into("<H4xH", header, 370, len(counts), 100)
    struct.pack_into("<i18xifi", header, 864, claimed, start + len(body), 0, 1)
    for place in range(len(counts)):
        entry = (NAMES[place].encode(), np.cos(place), np.sin(place), 102.4, 1)
        struct.pack_into("<10s9xff32xf8xf", header, 900 + 75 * place, *entry)
    frame = len(counts) * np.dtype(dtype).itemsize
    rows = [struct.pack("<HxBi11x", code, pad, start + at * frame) for code, pad, at in marks]
    path.write_bytes(header + body + struct.pack("<Bii", 2, 19 * len(rows), 0) + b"".join(rows))
    return path


@pytest.mark.parametrize("claimed", [400, 0, 10**6])
@pytest.mark.parametrize("count", [3, 4])
@pytest.mark.parametrize(
    ("dtype", "scale", "level"),
    [("<i2", 1, 0), ("<i2", 0.05, 9000), ("<i4", 0.05, 0), ("<i4", 1, 0), ("<i4", 50, 10**6)],
)
def test_the_width_of_neuroscan_samples_is_found(tmp_path, dtype, scale, level, count, claimed):
    counts = (COUNTS[:count] * scale).round() + level
    signal = eegloom.read(neuroscan(tmp_path / "a.cnt", counts, dtype, claimed))
    assert_allclose(signal.data[0], counts / 2, rtol=1e-6)
    assert signal.events == ((1, "7", 0),)


def test_neuroscan_rejections_are_bad_spans_and_pauses_are_gaps(tmp_path):
    marks = [(0, 0xC0, 101), (0, 0xD0, 151), (0, 0xE0, 300)]
    signal = eegloom.read(neuroscan(tmp_path / "a.cnt", COUNTS, "<i2", marks=marks))
    assert (signal.events[0], signal.gaps) == ((1, "BAD_0", 0.5), ((3, 0),))


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"RIFF\xff\xff\0\0CNT LIST", "cut off"), (b"other" * 999, "Neuroscan or of ANT")],
)
def test_a_cnt_that_is_not_whole_never_reaches_a_library(tmp_path, content, message):
    (tmp_path / "a.cnt").write_bytes(content)
    with pytest.raises(EegloomError, match=message):
        eegloom.read(tmp_path / "a.cnt")


def test_an_absent_library_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "antio", None)
    (tmp_path / "a.cnt").write_bytes(b"RIFF\4\0\0\0CNT ")
    with pytest.raises(EegloomError, match="pip install antio"):
        eegloom.read(tmp_path / "a.cnt")


def test_egi_counts_are_scaled_and_a_held_code_is_one_event(tmp_path):
    codes = np.zeros((2, 400))
    codes[0, 100:150] = codes[1, [0, 200]] = 1
    header = struct.pack(">i6hi5hih", 2, 2020, 1, 1, 1, 1, 1, 0, 100, 4, 1, 12, 2048, 400, 2)
    body = np.vstack([COUNTS, codes]).T.astype(">i2").tobytes()
    (path := tmp_path / "a.raw").write_bytes(header + b"stimepoc" + body)
    signal = eegloom.read(path)
    assert_allclose(signal.data[0], COUNTS / 2)
    assert (signal.events, signal.gaps) == (((1, "stim", 0.5),), ((2, 0),))
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(EegloomError, match="cut off"):
        eegloom.read(path)


def test_eximia_triggers_are_rises_of_a_noisy_voltage(tmp_path):
    counts = np.tile(COUNTS, (16, 1))
    counts[1, 145:160] += 3200
    counts.T.astype("<i2").tofile(tmp_path / "a.nxe")
    signal = eegloom.read(tmp_path / "a.nxe")
    assert_allclose(signal.data[0], counts[4:] * 5000 / 65535, rtol=1e-6)
    assert signal.events == ((0.1, "Trig1", 0),)


@pytest.mark.parametrize("axes", [0, 3])
def test_nedf_with_and_without_an_accelerometer(tmp_path, axes):
    montage = "".join(f"<Channel>{name}</Channel>\n" for name in NAMES)
    content = (
        f"<nedf><NEDFversion>1.4</NEDFversion><NumberOfChannelsOfAccelerometer>{axes}"
        "</NumberOfChannelsOfAccelerometer><EEGSettings><TotalNumberOfChannels>4"
        "</TotalNumberOfChannels><EEGSamplingRate>100</EEGSamplingRate><NumberOfRecordsOfEEG>398"
        f"</NumberOfRecordsOfEEG><EEGMontage>{montage}</EEGMontage></EEGSettings></nedf>"
    )
    content = content.encode().ljust(10_240, b"\0")
    for sample, row in enumerate(COUNTS.T[:398]):
        if sample % 5 == 0:
            content += b"\7\7" * axes
        content += b"".join(int(value).to_bytes(3, signed=True) for value in row)
        content += (9 if sample == 50 else 0).to_bytes(4)
    (path := tmp_path / "a.nedf").write_bytes(content)
    signal = eegloom.read(path)
    assert_allclose(signal.data[0], COUNTS[:, :398] * 0.4e6 / 8388607)
    assert signal.events == ((0.5, "9", 0),)
    assert_allclose(eegloom_read(path, ReadOptions()).read(4, 11), signal.data[0, :, 4:11])
    if axes:
        theirs = mne.io.read_raw_nedf(path, verbose="error").get_data("eeg")
        assert_allclose(signal.data[0], theirs * 1e6, rtol=1e-6)
    path.write_bytes(content[:-20])
    with pytest.warns(EegloomWarning, match="396 of 398"):
        assert_allclose(eegloom.read(path).data, signal.data[..., :396])


def test_persyst_as_windows_writes_it_with_a_pause(tmp_path):
    COUNTS.T.astype("<i2").tofile(tmp_path / "a.dat")
    (tmp_path / "a.lay").write_text(
        "[FileInfo]\nFile=C:\\eeg\\a.dat\nSamplingRate=100\nCalibration=0.5\nWaveformCount=4\n"
        "[Comments]\n1.0,0.5,0,100,réveil, lent\n"
        "[ChannelMap]\nCz=2\nC3-Ref=1\nC4=3\nPz=4\n[SampleTimes]\n0=3600\n100=3601.01\n200=3700\n",
        "cp1252",
    )
    signal = eegloom.read(tmp_path / "a.lay")
    assert_allclose(signal.data[0], COUNTS / 2)
    assert (signal.channels, signal.gaps) == (tuple(NAMES), ((2, pytest.approx(97.99)),))
    assert signal.events == ((1, "réveil, lent", 0.5),)
    assert not eegloom_claims(tmp_path / "a.dat")


@pytest.fixture
def bci2000(tmp_path):
    text = (
        "[ State Vector Definition ] \r\nRunning 1 0 0 0\r\nStimulusCode 16 0 0 1\r\n"
        "StimulusType 1 0 2 1\r\n[ Parameter Definition ] \r\n"
        "Source float SamplingRate= 100Hz 256Hz 1 % // rate\r\n"
        "Source list ChannelNames= 4 C3 Cz C4 left%20EOG % % % // names\r\n"
        "Source floatlist SourceChOffset= { a b c d } 0 10 0 0 0 % % // offsets\r\n"
        "Source floatlist SourceChGain= 4 0.5 0.5muV 0.0005mV 1 1 % % // gains\r\n\r\n"
    )
    first = "BCI2000V= 1.1 HeaderLen= {:6} SourceCh= 4 StatevectorLen= 3 DataFormat= int16\r\n"
    header = first.format(len(first.format(0)) + len(text)) + text
    states = np.ones(400, "<u4")
    states[100:120] += 300 << 1
    states[200:220] += (2 << 1) + (1 << 17)
    signal = np.ascontiguousarray(COUNTS.T, "<i2").view("u1")
    body = np.hstack([signal, states.view("u1").reshape(-1, 4)[:, :3]])
    (tmp_path / "a.dat").write_bytes(header.encode() + body.tobytes())
    return tmp_path / "a.dat"


def test_bci2000_has_names_gains_and_states(bci2000):
    signal = eegloom.read(bci2000)
    assert_allclose(signal.data[0], (COUNTS[:3] - [[0], [10], [0]]) / 2)
    assert (signal.channels, signal.events) == (("C3", "Cz", "C4"), ((1, "300", 0), (2, "2", 0)))
    runs = eegloom.read(bci2000, label_column="stimulustype").events
    assert runs == ((0, "0", 2), (2, "1", 0.2), (2.2, "0", 1.8))
    assert_allclose(eegloom_read(bci2000, ReadOptions()).read(7, 99), signal.data[0, :, 7:99])
    raw = mne.io.read_raw_bci2k(bci2000, preload=True, verbose="error")
    assert_allclose(raw.get_data()[:4], COUNTS)
    assert mne.find_events(raw, verbose="error")[:, ::2].tolist() == [[100, 300], [200, 2]]


def test_bci2000_that_is_cut_off_is_read_as_far_as_it_goes(bci2000):
    bci2000.write_bytes(bci2000.read_bytes()[:-3])
    with pytest.warns(EegloomWarning, match="399 before it"):
        assert eegloom.read(bci2000).shape[-1] == 399


@pytest.mark.parametrize("suffix", [".dat", ".data", ".raw", ".eeg"])
def test_a_table_with_a_shared_extension_is_not_claimed(tmp_path, suffix):
    np.savetxt(tmp_path / f"a{suffix}", COUNTS.T)
    assert not eegloom_claims(tmp_path / f"a{suffix}")


def test_neuroscan_with_an_accent_a_long_name_and_a_block_rejected_to_the_end(tmp_path):
    path = neuroscan(tmp_path / "a.cnt", COUNTS, "<i2", marks=[(0, 0xC0, 301)])
    content = bytearray(path.read_bytes())
    content[121:127], content[900:905] = "Müller".encode("cp1252"), b"CPP1h"
    path.write_bytes(content)
    signal = eegloom.read(path)
    assert (signal.events, signal.bads, signal.channels[0]) == (((3, "BAD_0", 1),), (), "CPP1h")


def nihon_frames(counts):
    return np.vstack([counts + 2**15, 0 * counts[:1]]).T.astype("<u2").tobytes()


def nihon_kohden(path, blocks, device=b"EEG-1100C V01.00"):
    """At 100 Hz, with the inputs C3, C4, O1 and DC01. A block begins each minute from 10:00."""
    content = bytearray(device.ljust(0x800, b"\0"))
    struct.pack_into("<BI", content, 0x91, 1, 0x400)
    content[0x411] = len(blocks)
    for number, counts in enumerate(blocks):
        struct.pack_into("<I", content, 0x412 + 20 * number, len(content))
        start = bytes.fromhex(f"200301100{number}00")
        content += struct.pack("<20x6sHI6xB", start, 100, counts.shape[1] // 10, 4)
        content += struct.pack("B9x" * 4, 4, 5, 8, 42) + nihon_frames(counts)
    path.write_bytes(content)
    log = bytearray(0x414)
    struct.pack_into("<BI", log, 0x91, 1, 0x400)
    log[0x412] = 1
    path.with_suffix(".log").write_bytes(log + b"go".ljust(20, b"\0") + b"000003".ljust(25, b"0"))
    path.with_suffix(".21e").write_text("[ELECTRODE]\n0008=Oz\n")
    return path


def test_nihon_kohden_with_a_pause(tmp_path):
    signal = eegloom.read(nihon_kohden(tmp_path / "a.eeg", np.hsplit(COUNTS, 2)))
    assert_allclose(signal.data[0], COUNTS[:3] * 3200 / 2**15, atol=0.001)
    assert (signal.channels, signal.events) == (("C3", "C4", "Oz"), ((3, "go", 0),))
    assert (signal.gaps, signal.clock.start) == (((2, 58),), 36_000)


def test_nihon_kohden_1200a_is_read_from_its_extension(tmp_path):
    path = nihon_kohden(tmp_path / "a.eeg", [0 * COUNTS[:, :100]], b"EEG-1200A V01.00")
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, 0x3EE, end := len(content))
    content += struct.pack("<18xI20xI68xH2xH8xH8x", end + 22, end + 46, 2, 0, 1)
    path.write_bytes(content + nihon_frames(COUNTS[:2]))
    signal = eegloom.read(path)
    assert signal.channels == ("Fp1", "Fp2")
    assert_allclose(signal.data[0], COUNTS[:2] * 3200 / 2**15, atol=0.001)


def test_nihon_kohden_needs_its_names_and_its_log(tmp_path):
    path = nihon_kohden(tmp_path / "a.eeg", [COUNTS])
    path.with_suffix(".21e").unlink()
    with pytest.raises(EegloomError, match=r"a\.21E, which is missing"):
        eegloom.read(path)
    path.with_suffix(".21E").touch()
    assert eegloom.read(path).channels == ("C3", "C4", "O1")
    path.with_suffix(".log").unlink()
    with pytest.raises(EegloomError, match=r"a\.LOG is missing.*--stray-events drop"):
        eegloom.read(path)
    with pytest.warns(EegloomWarning, match=r"a\.LOG is missing"):
        assert eegloom.read(path, stray_events="drop").events == ()
