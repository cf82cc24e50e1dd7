import struct

import numpy as np
import pytest

import eegloom
from eegloom import EegloomError, EegloomWarning

pytestmark = pytest.mark.filterwarnings("ignore:Timestamps give")

STAMPS = 100 + np.arange(2000) / 95 + 30 * (np.arange(2000) >= 1000)
CHANNELS = "".join(
    f"<channel><label>{name}</label><unit>millivolts</unit><type>{kind}</type></channel>"
    for name, kind in [("Cz", "EEG"), ("X1", "ACC")]
)


def chunk(kind, stream, content):
    return struct.pack("<BIHI", 4, len(content) + 6, kind, stream) + content


def stream(number, kind, form, count, rate, samples):
    header = (
        f"<info><name>s{number}</name><type>{kind}</type><channel_count>{count}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate><channel_format>{form}</channel_format>"
        f"<desc><channels>{CHANNELS}</channels></desc></info>"
    )
    parts = [struct.pack("<BBBd", 1, 1, 8, stamp) + value for stamp, value in samples]
    return chunk(2, number, header.encode()) + b"".join(chunk(3, number, part) for part in parts)


def eeg(number):
    samples = [(stamp, struct.pack("<2f", row, 0)) for row, stamp in enumerate(STAMPS)]
    return stream(number, "EEG", "float32", 2, 100, samples)


@pytest.fixture
def path(tmp_path):
    marks = [(stamp, b"\x01\x02go") for stamp in (STAMPS[900], 120, STAMPS[1900])]
    start = b"XDF:" + struct.pack("<BBH", 1, 9, 1) + b"<info/>"
    (tmp_path / "a.xdf").write_bytes(start + stream(1, "Markers", "string", 1, 0, marks) + eeg(2))
    return tmp_path / "a.xdf"


def test_markers_are_placed_by_timestamp_though_the_rate_is_off(path):
    with pytest.warns(EegloomWarning, match="1 over a gap"):
        epochs = eegloom.load(path, ["go"], 0, 0.1)
    assert (epochs.sfreq, epochs.channels) == (100, ("Cz",))
    assert epochs.data[:, 0, 0].tolist() == [900_000, 1_900_000]


def test_one_of_several_streams_must_be_chosen(path):
    path.write_bytes(path.read_bytes() + eeg(3))
    with pytest.raises(EegloomError, match=r"2 streams of type EEG.*--part.*s3 \(EEG, 2000"):
        eegloom.read(path)
    assert eegloom.read(path, part="s3").duration == 20


def test_a_damaged_file_is_read_as_far_as_it_is_sound(path):
    content = path.read_bytes()
    for damaged in (content[:-5], content + chunk(3, 1, struct.pack("<BI", 4, 2**31))):
        path.write_bytes(damaged)
        with pytest.warns(EegloomWarning, match="cut off or damaged"):
            assert eegloom.read(path).shape[-1] >= 1999


def test_marker_streams_that_share_a_code_are_kept_apart(path):
    path.write_bytes(path.read_bytes() + stream(3, "Markers", "string", 1, 0, [(101, b"\1\2go")]))
    with pytest.warns(EegloomWarning, match="s1/go, s3/go"):
        assert [event.label for event in eegloom.read(path).events] == ["s3/go", *["s1/go"] * 3]
    [event] = eegloom.read(path, event_column="s3").events
    assert event == (pytest.approx(0.95), "go", 0)


def test_every_channel_of_a_regular_marker_stream_is_read(path):
    rows = [(STAMPS[row], struct.pack("<2i", 0, 7 * (row == 50))) for row in range(100)]
    path.write_bytes(path.read_bytes() + stream(3, "Markers", "int32", 2, 100, rows))
    assert eegloom.read(path).events[0] == (pytest.approx(0.5), "7", 0)


@pytest.mark.parametrize(
    ("unit", "microvolts"),
    [("<unit>0</unit>", 1e6), ("<unit>uV</unit><scaling_factor>0.1</scaling_factor>", 0.1)],
)
def test_units_as_lsl_programs_state_them(path, monkeypatch, unit, microvolts):
    monkeypatch.setitem(globals(), "CHANNELS", CHANNELS.replace("<unit>millivolts</unit>", unit))
    path.write_bytes(path.read_bytes() + eeg(3))
    assert eegloom.read(path, part="s3").data[0, 0, 1] == pytest.approx(microvolts)


def with_stream(path, kind, form, rate, samples):
    path.write_bytes(path.read_bytes() + stream(3, kind, form, 1, rate, samples))
    return path


@pytest.mark.parametrize(("kind", "rate"), [("Markers", 100), ("stim", 0)])
def test_markers_that_are_sent_singly_are_each_an_event(path, kind, rate):
    codes = [(STAMPS[row], struct.pack("<i", 7)) for row in (100, 200, 300)]
    events = eegloom.read(with_stream(path, kind, "int32", rate, codes)).events
    assert [event.onset for event in events if event.label == "7"] == pytest.approx([1, 2, 3])


def test_a_regular_stream_of_texts_has_an_event_at_each_change(path):
    texts = [(STAMPS[row], b"\1\1" + (b"x" if 50 <= row < 55 else b"0")) for row in range(99)]
    path = with_stream(path, "Markers", "string", 95, texts)
    assert eegloom.read(path, event_column="s3").events == ((pytest.approx(0.5), "x", 0),)


@pytest.mark.filterwarnings("ignore:Epochs dropped")
def test_a_label_that_is_sent_just_after_its_cue_is_that_cues(path):
    labels = [(STAMPS[900] + 0.007, b"\1\1a"), (STAMPS[1900] + 0.007, b"\1\1b")]
    path = with_stream(path, "Markers", "string", 0, labels)
    epochs = eegloom.load(path, ["go"], 0, 0.1, event_column="s1", label_column="s3")
    assert epochs.labels.tolist() == ["a", "b"]
