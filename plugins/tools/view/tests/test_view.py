import base64
import json
import re

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.signal import butter, lfilter, sosfilt, welch

import eegloom
from eegloom.plugin import DataError, Event, Signal, SpecError
from eegloom_quality import find_faults
from eegloom_view import write_view
from eegloom_view._command import command
from eegloom_view._packing import pack

RATE = 128
CHANNELS = ["Fz", "C3", "Cz", "C4", "Pz", "aux"]


def recording(seconds=60, seed=0, **changes):
    rng = np.random.default_rng(seed)
    data = rng.normal(0, 10, (len(CHANNELS), seconds * RATE))
    return Signal(data, RATE, CHANNELS, unit="uV").replace(**changes)


def unpacked(packed):
    def array(key, dtype):
        return np.frombuffer(base64.b64decode(packed[key]), dtype).reshape(packed["shape"][0], -1)

    codes = array("codes", "u1")
    blocks = np.arange(codes.shape[1]) // packed["block"]
    values = array("lows", "<f4")[:, blocks] + codes * array("steps", "<f4")[:, blocks]
    return np.where(codes == 255, np.nan, values)


def contents(path):
    found = re.findall(
        r'<script type="application/json" id="([\w-]+)">([^<]*)<', path.read_text("utf-8")
    )
    return {key: json.loads(text) for key, text in found}


def spans(lane):
    return np.frombuffer(base64.b64decode(lane["spans"])).reshape(-1, 2).tolist()


@pytest.fixture
def view(tmp_path):
    def write(data, **options):
        write_view(tmp_path / "view.html", data, **options)
        return contents(tmp_path / "view.html")

    return write


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_packing_keeps_small_waves_beside_offsets_and_spikes(scale):
    values = scale * (np.random.default_rng(0).normal(0, 10, (3, 1000)) + 4000)
    values[0, 5], values[1, 300:600], values[2] = 7e5 * scale, np.nan, scale
    back = unpacked(pack(values))
    np.testing.assert_allclose(back[:, 128:], values[:, 128:], rtol=0, atol=0.2 * scale)
    assert back[0, 5] == pytest.approx(values[0, 5], rel=1e-5)


def test_a_short_recording_has_every_sample_and_scipys_spectra(view):
    signal = recording()
    [stage] = view(signal)["recording-0"]["stages"]
    assert not stage["traces"]["envelope"]
    np.testing.assert_allclose(unpacked(stage["traces"]["values"]), signal.data[0], atol=0.2)
    hertz, power = welch(signal.data[0], RATE, nperseg=2 * RATE)
    assert stage["spectra"]["hertz"] == hertz[1]
    expected = 10 * np.log10(power[:, 1:])
    np.testing.assert_allclose(unpacked(stage["spectra"]["values"]), expected, atol=0.03)
    assert [position is None for position in stage["positions"]] == [False] * 5 + [True]


def test_a_long_recording_fits_the_page_and_keeps_a_spike_in_its_place(view, tmp_path):
    signal = recording(3600)
    signal.data[0, 2, 2000 * RATE] = 900
    traces = view(signal, megabytes=8)["recording-0"]["stages"][0]["traces"]
    assert 7e6 < (tmp_path / "view.html").stat().st_size <= 8e6
    highs = unpacked(traces["values"])[2, 1::2]
    assert traces["envelope"] and highs.max() == pytest.approx(900)
    assert highs.argmax() == int(2000 / traces["seconds"])
    traces = view(signal, megabytes=8, between=(1990, 2050))["recording-0"]["stages"][0]["traces"]
    assert (traces["begin"], traces["end"], traces["envelope"]) == (1990, 2050, False)
    assert unpacked(traces["values"])[2].argmax() == 10 * RATE


def test_before_and_after_are_the_same_epochs_with_their_events_and_faults(view):
    events = [Event(2.0 + 3 * n, "ab"[n % 2]) for n in range(18)]
    signal = recording(events=[*events, Event(57, "BAD_motion", 2)], gaps=[56.5])
    signal.data[0, :5] += 40 * np.sin(2 * np.pi * 50 * signal.times)
    signal.data[0, 5] = 0
    for onset, label, _ in events:
        signal.data[0, 2, int(onset * RATE) + 32 :][:16] += 60 if label == "a" else -60
    signal.data[0, 0, int(2.5 * RATE)] = 5000  # which costs the first epoch
    with pytest.warns(eegloom.EegloomWarning, match="Epochs dropped: 1"):
        found = view(signal, events=["a", "b"], tmin=-0.5, tmax=1, prepare="notch(50)", reject=500)
    before, after = found["recording-0"]["stages"]
    hums = [stage["measures"]["Mains hum"]["values"][0] for stage in (before, after)]
    assert hums[0] == pytest.approx(40 / 2**0.5, rel=0.05) and hums[1] < 3
    assert before["faults"] == [""] * 5 + ["flat"]
    for stage in (before, after):
        courses = stage["averages"]["courses"]
        assert [(c["label"], c["count"]) for c in courses["classes"]] == [("a", 8), ("b", 9)]
        peaks = [unpacked(each["values"])[2, 96:112].mean() for each in courses["classes"]]
        assert courses["first"] == -0.5 and peaks == pytest.approx([60, -60], abs=5)
    lanes = {(x["kind"], x["label"]): spans(x) for x in found["recording-0"]["lanes"]}
    assert lanes["bad", "BAD_motion"] == [[57, 59]] and lanes["gap", "Gap"] == [[56.5, 56.5]]
    assert lanes["event", "a"][0] == [2, 2] and lanes["epoch", "a"][0] == [7.5, 9]


def test_outliers_come_first_and_a_file_that_cannot_be_read_has_its_row(view, tmp_path):
    for number in range(8):
        data = recording(20, number).data[0] * (30 if number == 5 else 1)
        if number == 2:
            data += 50 * np.sin(2 * np.pi * 50 * np.arange(data.shape[1]) / RATE)
        path = tmp_path / f"{'xy'[number % 2]}_{number}.csv"
        np.savetxt(path, data.T, "%.2f", ",", header=",".join(CHANNELS), comments="")
    (tmp_path / "x_8.csv").write_text("")
    with pytest.warns(eegloom.EegloomWarning, match="x_8.csv"):
        study = view(tmp_path / "{label}_{subject}.csv", sfreq=RATE)["study"]
    why = study["columns"].index({"title": "Stands out for"})
    reasons = {row["cells"][0]: row["cells"][why] for row in study["rows"]}
    assert list(reasons)[:3] == ["x_8.csv", "y_5.csv", "x_2.csv"]
    assert "high amplitude" in reasons["y_5.csv"] and reasons["x_2.csv"] == "mains hum"
    assert not any(list(reasons.values())[3:])
    x, y = study["averages"][0]["spectra"]["classes"]
    gain = (unpacked(y["values"]) - unpacked(x["values"]))[:, :60].mean()
    assert (x["count"], y["count"]) == (4, 4)
    assert gain == pytest.approx(20 * np.log10(30) / 4, abs=0.3)


def test_the_cohorts_averages_match_channels_by_name(view):
    one = recording(10)
    one.data[0, 0] *= 100
    study = view([one, one.pick(CHANNELS[::-1]), recording(10).pick(["Cz"])])["study"]
    [averages] = study["averages"]
    power = unpacked(averages["spectra"]["classes"][0]["values"]).mean(axis=1)
    assert power[0] - power[1:] == pytest.approx([40] * 5, abs=1)
    assert "other channels" in study["rows"][0]["cells"] and averages["remarks"][0].endswith("1.")


@pytest.mark.slow
def test_a_cohort_too_large_for_the_page_keeps_every_row(view, tmp_path):
    wide = Signal(np.random.default_rng(0).normal(0, 10, (100, 1600)), RATE)
    with pytest.warns(eegloom.EegloomWarning, match="Raise --megabytes"):
        found = view([wide] * 19 + [wide.replace(data=wide.data * 50)], megabytes=8)
    assert (tmp_path / "view.html").stat().st_size <= 8e6
    assert len(found["study"]["rows"]) == 20 > len(found) - 1 and "recording-19" in found


@pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
@pytest.mark.parametrize(
    "signal",
    [
        Signal(np.zeros((2, 500)), 100),
        Signal(np.full((2, 500), np.nan), 100),
        Signal([[1.0, np.inf, 2.0] * 200], 100),
        Signal([1.0], 100),
        Signal(np.arange(40.0), 0.5),
        Signal(np.ones((5, 2, 50)).cumsum(axis=-1), 100, labels=list("ababa"), tmin=-0.1),
        recording(5, events=[Event(n / 5000, f"e{n % 300}") for n in range(25_000)]),
    ],
)
def test_odd_recordings_are_shown(view, signal):
    found = view(signal)["recording-0"]
    assert found["duration"] == len(signal) * signal.duration and len(found["lanes"]) <= 12


@pytest.mark.filterwarnings("error::eegloom.EegloomWarning")
def test_no_spectrum_spans_a_gap_and_none_is_complained_of(view):
    signal = recording(20, gaps=[9.5], events=[Event(1, "BAD_x", 1)])
    signal.data[..., round(9.5 * RATE) :] += 1e4
    power = unpacked(view(signal)["recording-0"]["stages"][0]["spectra"]["values"])
    assert power[:, 2:20].mean() == pytest.approx(10 * np.log10(100 / 64), abs=0.7)


@pytest.mark.filterwarnings("error::eegloom.EegloomWarning")
def test_channels_can_be_excluded(view):
    [stage] = view(recording(5), exclude=["aux"], window=1)["recording-0"]["stages"]
    assert stage["channels"] == CHANNELS[:5]


def test_a_wrong_event_is_said_in_a_page_that_shows_the_right_ones(view):
    with pytest.warns(eegloom.EegloomWarning, match="No recording has the event lft"):
        found = view(recording(5, events=[Event(1, "left", 1)]), events=["lft"])
    assert "lft" in found["study"]["warnings"][0]
    assert found["recording-0"]["lanes"][0]["label"] == "left"


def test_what_cannot_be_done_is_refused_and_leaves_no_file(tmp_path):
    path = tmp_path / "view.html"
    with pytest.raises(SpecError, match=r"end in \.html"):
        write_view(tmp_path / "data.edf", recording(2))
    with pytest.raises(SpecError, match="at least 8"):
        write_view(path, recording(2), megabytes=1)
    with pytest.raises(SpecError, match="the earlier first"):
        write_view(path, recording(2), between=(5, 1))
    with pytest.raises(DataError, match="ends at 2 s"):
        write_view(path, recording(2), between=(5, 10))
    with pytest.raises(SpecError, match="half the rate"):
        write_view(path, recording(2), prepare="lowpass(70)")
    assert not list(tmp_path.iterdir())


def test_one_recording_that_cannot_be_prepared_is_shown_as_read(view):
    with pytest.warns(eegloom.EegloomWarning, match="half the rate"):
        found = view([recording(5), recording(5, sfreq=50)], prepare="lowpass(30)")
    assert [len(found[f"recording-{n}"]["stages"]) for n in (0, 1)] == [2, 1]
    assert "cannot be prepared" in found["study"]["rows"][0]["cells"][1]


def test_the_command(tmp_path):
    np.savetxt(tmp_path / "a.txt", recording(10).data[0, 0])
    arguments = [str(tmp_path / "a.txt"), "--sfreq", "128", "-o", str(tmp_path / "a.html")]
    result = CliRunner().invoke(command, [*arguments, "--between", "2,4"])
    assert result.exit_code == 0 and "Wrote" in result.output
    assert contents(tmp_path / "a.html")["recording-0"]["stages"][0]["traces"]["end"] == 4
    assert "two times" in CliRunner().invoke(command, [*arguments, "--between", "2"]).output


def smooth(seconds=30, seed=0, rate=RATE):
    noise = np.random.default_rng(seed).normal(0, 4, (5, seconds * rate))
    return Signal(lfilter([1], [1, -0.9], noise), rate, CHANNELS[:5], unit="uV")


@pytest.mark.parametrize("count", [2, 6])
def test_a_recording_that_dropped_out_comes_first_with_the_reason(view, count):
    signals = [smooth(seed=seed) for seed in range(count)]
    signals[1].data[..., 9 * RATE :] = 0
    study = view(signals)["study"]
    first, *others = study["rows"]
    cells = dict(zip([column["title"] for column in study["columns"]], first["cells"], strict=True))
    assert cells["Recording"] == "recording 2" and cells["Flat (% of the time)"] == 70
    assert cells["Stands out for"] == "all channels flat (70% of the time)"
    [fault] = first["faults"]
    assert fault["spans"] == [[9, 30]] and fault["sentence"] == find_faults(signals[1])[0].sentence
    assert not any(row["faults"] or row["cells"][1] for row in others)


def test_each_step_says_what_it_found_and_changed(view):
    signal = smooth(rate=256)
    hiss = np.random.default_rng(1).normal(0, 40, signal.shape[-1])
    signal.data[0, 1] += sosfilt(butter(8, 75, "high", fs=256, output="sos"), hiss)
    found = view(signal, prepare="lowpass(30)")
    as_read, filtered = found["study"]["rows"][0]["history"]
    assert as_read[3] == "C3 (noisy)" and filtered[2].startswith("Changed every channel.")
    assert "not replaced" in filtered[3] and found["recording-0"]["stages"][1]["faults"][1]
    _, mended, filtered = view(signal, prepare="bad_channels | lowpass(30)")["study"]["rows"][0][
        "history"
    ]
    assert "interpolated: C3" in mended[1] and mended[2].startswith("Changed C3.")
    assert mended[3] == filtered[3] == "None"


def test_a_marked_channel_is_shown_as_read_and_left_out_once_prepared(view):
    found = view(smooth().replace(bads=["Cz"]), prepare="lowpass(30)")
    before, after = found["recording-0"]["stages"]
    assert before["faults"][2] == "marked as bad" and "Cz" not in after["channels"]
    assert found["study"]["rows"][0]["history"][1][2].startswith("Removed Cz.")


def test_measures_are_named_for_the_bands_that_they_cover(view):
    before, after = view(smooth(rate=256), resample=64)["recording-0"]["stages"]
    assert before["measures"]["Noise"]["title"] == "Noise, 40–100 Hz (µV)"
    assert after["measures"]["Noise"]["title"] == "Noise, 19.2–32 Hz (µV)"
    assert "Mains hum" in before["measures"] and "Mains hum" not in after["measures"]


def test_events_epochs_and_between_are_on_the_clock_with_the_users_labels(view):
    signal = recording(20, gaps=[(10, 100)], events=[Event(2, "T1", 1), Event(12, "T2", 1)])
    options = {"events": {"T1": "l", "T2": "r"}, "classes": {"l": "left", "r": "right"}}
    found = view(signal, **options, between=(111, 115))["recording-0"]
    lanes = {(lane["kind"], lane["name"]): spans(lane) for lane in found["lanes"]}
    assert lanes["event", "right (T2)"] == lanes["epoch", "right"] == [[112, 113]]
    assert lanes["gap", "Gap"] == [[10, 110]] and found["duration"] == 120
    traces = found["stages"][0]["traces"]
    assert (traces["begin"], traces["end"], traces["isPart"]) == (11, 15, True)


def test_only_a_view_is_replaced_unasked(view, tmp_path):
    (tmp_path / "view.html").write_text("<p>My thesis</p>")
    with pytest.raises(DataError, match="overwrite"):
        view(recording(2))
    view(recording(2), overwrite=True)
    assert view(recording(3))["recording-0"]["duration"] == 3


def test_positions_come_from_the_file_and_never_from_a_sockets_name(view):
    def positions(names, **more):
        signal = Signal(
            np.random.default_rng(0).normal(0, 10, (len(names), 300)), RATE, names, **more
        )
        return view(signal)["recording-0"]["stages"][0]["positions"]

    sockets = [f"{letter}{number}" for letter in "ABCD" for number in range(1, 9)]
    assert positions(sockets) == [None] * 32
    places = [(0, 0, 0.1), (0.1, 0, 0), (-0.1, 0, 0), (0, 0.1, 0), (0, -0.1, 0), (0.06, 0, 0.08)]
    found = positions(sockets[8:14], positions=dict(zip(sockets[8:14], places, strict=True)))
    np.testing.assert_allclose(found[:5], [(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)], atol=0.01)
    assert positions(["C3-A2", "C3-C4"]) == [[-0.4, 0], [0, 0]]


def test_a_marked_channel_is_kept_for_a_preparation_that_repairs_it(view):
    signal = recording(10).pick(CHANNELS[:5]).replace(bads=["Cz"])
    before, after = view(signal, prepare="interpolate")["recording-0"]["stages"]
    assert (before["faults"][2], after["channels"]) == ("marked as bad", CHANNELS[:5])
