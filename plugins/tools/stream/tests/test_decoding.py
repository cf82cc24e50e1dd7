"""The decoders, driven by hand with no sockets and no real clock."""

import math
import tracemalloc

import numpy as np
import pytest

import eegloom
from eegloom.plugin import DataError, SpecError
from eegloom_stream._buffer import Buffer
from eegloom_stream._decoders import Sliding
from eegloom_stream._judge import Judge
from eegloom_stream._locked import Locked
from eegloom_stream._montage import match

CLOCK = 1000 + np.arange(6000) / 100


def play(decoder, samples, stamps=CLOCK, packet=10, arrivals=None):
    """The decisions when samples arrive in packets, by default as their timestamps say."""
    arrivals, decisions = stamps if arrivals is None else arrivals, []
    for start in range(0, len(samples), packet):
        stop = min(start + packet, len(samples))
        decoder.push(samples[start:stop], stamps[start:stop], arrivals[stop - 1])
        decisions += decoder.decisions(arrivals[stop - 1])
    return decisions


def chances(decisions):
    return np.array([list(decision.probabilities.values()) for decision in decisions])


def refusals(decisions):
    assert all((d.command is None) == (d.reason is not None) for d in decisions)
    return {d.onset: d.reason for d in decisions if d.reason}


@pytest.fixture
def samples(recording):
    return recording.data[0].T[:1000].copy()


@pytest.fixture
def sliding(model):
    return Sliding(Judge(model), 1.0, 0.5, timeout=0.5)


@pytest.mark.parametrize(("step", "packet"), [(0.5, 7), (0.335, 1), (1.7, 100)])
def test_windows_equal_those_cut_offline(model, recording, step, packet):
    windows = eegloom.load(recording, tmax=30, window=1, step=step).replace(tmin=0.2)
    live = play(Sliding(Judge(model), 1, step, math.inf), recording.data[0].T[:3000], packet=packet)
    assert [d.onset for d in live] == windows.meta["onset"].tolist()
    assert [d.command for d in live] == model.predict(windows).tolist()
    np.testing.assert_allclose(chances(live), model.predict_proba(windows), atol=1e-12)


def test_locked_epochs_equal_those_cut_offline(model, recording):
    decoder, live = Locked(Judge(model), ["L", "R"], 0.5), []
    for start in range(0, 6000, 200):  # markers are by turns early and late
        mine = [event for event in recording.events if start <= 100 * event.onset < start + 200]
        late = start % 400
        for part in (
            slice(start, start + late // 2 + 10),
            slice(start + late // 2 + 10, start + 200),
        ):
            live += play(decoder, recording.data[0].T[part], CLOCK[part])
            while mine:
                decoder.mark(mine[0].label, 1000.003 + mine.pop().onset)
                decoder.mark("other", CLOCK[start])
    epochs = eegloom.load(recording, ["L", "R"], 0.2, 1.2)
    assert [(d.onset, d.marker) for d in live] == [event[:2] for event in recording.events]
    np.testing.assert_allclose(chances(live), model.predict_proba(epochs), atol=1e-12)


def test_smoothing_is_a_moving_mean_and_the_threshold_applies_to_it(model, samples, sliding):
    raw = chances(play(sliding, samples))
    smooth = play(Sliding(Judge(model, smooth=1.5, threshold=0.8), 1, 0.5, 0.5), samples)
    means = np.array([raw[max(0, turn - 2) : turn + 1].mean(axis=0) for turn in range(len(raw))])
    np.testing.assert_allclose(chances(smooth), means)
    assert [d.reason == "unsure" for d in smooth] == (means.max(axis=1) < 0.8).tolist()
    assert 0 < len(refusals(smooth)) < len(smooth)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_missing_values_give_no_command_and_end_the_smoothing(model, samples, sliding, value):
    raw = {d.onset: d for d in play(sliding, samples)}
    samples[420, 2] = value
    live = play(Sliding(Judge(model, smooth=5), 1, 0.5, 0.5), samples)
    assert refusals(live) == {3.5: "missing", 4.0: "missing"}
    assert next(d for d in live if d.onset == 4.5) == raw[4.5]


def test_a_flat_stream_gives_no_command(samples, sliding):
    samples[400:500] = 7
    assert refusals(play(sliding, samples)) == {4.0: "flat"}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_window_that_the_model_cannot_take_gives_no_command(samples, sliding):
    samples[420] = 1e200
    assert refusals(play(sliding, samples)) == {3.5: "failed", 4.0: "failed"}


@pytest.mark.parametrize("lost", [1, 30, 3000])
def test_dropped_samples_spoil_only_the_windows_that_span_them(samples, sliding, lost):
    stamps = np.delete(CLOCK, slice(420, 420 + lost))
    assert refusals(play(sliding, samples, stamps)) == {3.5: "dropped", 4.0: "dropped"}


@pytest.mark.parametrize("lost", [0, 20])
def test_jitter_is_told_from_loss(samples, sliding, lost):
    jitter = np.repeat(np.random.default_rng(1).uniform(0, 0.04, 600), 10)
    stamps = np.delete(CLOCK + jitter, slice(420, 420 + lost))
    assert list(refusals(play(sliding, samples, stamps))) == [3.5, 4.0] * bool(lost)


def test_a_stall_is_reported_again_and_again_until_samples_come(samples, sliding):
    play(sliding, samples[:400])
    reasons = [[d.reason for d in sliding.decisions(1004 + t)] for t in (0.3, 0.6, 0.9, 1.2)]
    assert reasons == [[], ["stalled"], [], ["stalled"]]
    assert refusals(play(sliding, samples[400:], CLOCK[400:] + 1.5)) == {3.5: "dropped"}


def test_a_clock_that_starts_again_is_a_restart(samples, sliding):
    stamps = np.concatenate([CLOCK[:425], CLOCK - 900])
    live = play(sliding, samples, stamps, arrivals=CLOCK)
    assert refusals(live) == {3.5: "restarted", 4.0: "restarted"}


def test_a_backlog_is_skipped_not_queued(samples, sliding):
    (only,) = play(sliding, samples, packet=1000)
    assert (only.onset, only.skipped, only.reason) == (9.0, 18, None)


def test_samples_held_up_on_the_way_are_stale(samples, sliding):
    arrivals = np.where(CLOCK < 1004, CLOCK, np.maximum(CLOCK, 1006.2))
    live = play(sliding, samples, arrivals=arrivals)
    assert refusals(live) == dict.fromkeys([3.5, 4.0, 4.5], "stale")


def test_it_recovers_from_a_pause_that_the_timestamps_hide(samples, sliding):
    live = play(sliding, samples, arrivals=CLOCK + 30 * (CLOCK >= 1004))
    assert list(refusals(live)) == [3.5, 4.0]


def test_faults_at_markers(model, samples):
    decoder, stamps = Locked(Judge(model), None, 0.5), np.delete(CLOCK, slice(410, 415))
    for marker, stamp in [("before", 990), ("gap", 1004), ("fine", 1006), ("pending", 1009.9)]:
        decoder.mark(marker, stamp)
    live = play(decoder, samples, stamps)
    decoder.mark("old", 1007)
    decoder.mark("ahead", 5000)
    with pytest.warns(eegloom.EegloomWarning, match="far ahead"):
        live += decoder.decisions(stamps[999])
    decoder.restart()
    live += play(decoder, samples[:500], CLOCK + 8)
    assert {d.marker: d.reason for d in live} == {
        "before": "stale", "gap": "dropped", "fine": None,
        "old": "stale", "ahead": "stale", "pending": "restarted",
    }  # fmt: skip


def test_a_model_of_values_gives_them_as_commands(recording, samples, tmp_path):
    pytest.importorskip("eegloom_logreg")
    pytest.importorskip("eegloom_hjorth")
    windows = eegloom.load(recording, tmax=10, window=1)
    eegloom.save_model(
        eegloom.pipeline("hjorth | ridge").fit(windows, np.arange(10) / 3), tmp_path / "m"
    )
    model = eegloom.load_model(tmp_path / "m")
    live = play(Sliding(Judge(model), 1, 1, 0.5), samples)
    np.testing.assert_allclose([d.command for d in live], model.predict(windows))
    with pytest.raises(SpecError, match="--threshold"):
        Judge(model, threshold=0.5)


def test_the_buffer_holds_the_latest_samples_whatever_the_packets():
    rng, buffer = np.random.default_rng(0), Buffer(1, 50, 1.0)
    for size in rng.choice([1, 7, 49, 50, 51, 130], 200):
        new = np.arange(buffer.count, buffer.count + size, dtype=float)
        buffer.append(-new[:, None], new)
        latest = np.arange(max(0, buffer.count - 50), buffer.count)
        assert buffer.stamps().tolist() == latest.tolist()
        assert buffer.samples(buffer.first, buffer.count).tolist() == [(-latest).tolist()]


def test_memory_is_flat_over_an_hour(model, recording):
    decoder, used = Sliding(Judge(model, smooth=60), 1, 20, math.inf), []
    tracemalloc.start()
    try:
        for minute in range(60):
            assert not refusals(play(decoder, recording.data[0].T, CLOCK + 60 * minute, 200))
            used.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert used[-1] - used[9] < 500_000  # those 50 minutes of samples are 9.6 MB


def test_channels_are_matched_by_name_and_brought_to_microvolts(model):
    names, units = ["Fcz.", "AUX", "EEG C4", "c3", "CZ"], ["volts", "g", "mV", "microvolts", "-6"]
    montage = match(model.about_, model.recipe_, 100.0, names, units)
    assert montage(np.arange(1.0, 6)[None]).tolist() == [[4, 3e3, 5, 1e6]]
    assert montage.unit == "µV"


@pytest.mark.parametrize(("unit", "scale", "result"), [(None, 1, None), ("mV", 1e3, "µV")])
def test_unnamed_channels_are_taken_in_order(model, unit, scale, result):
    montage = match(model.about_, model.recipe_, 100.0, [""] * 4, [""] * 4, unit)
    assert (montage.places, set(montage.scales), montage.unit) == ([0, 1, 2, 3], {scale}, result)


@pytest.mark.parametrize(
    ("sfreq", "names", "message"),
    [
        (128.0, [""] * 4, "fitted at 100 Hz, but this stream is at 128 Hz"),
        (0.0, [""] * 4, "irregular"),
        (100.0, [""] * 5, "4 channels and this stream has 5"),
        (100.0, ["C3", "C4", "Cz", "Pz"], "No channel or column FCz"),
    ],
)
def test_a_stream_that_does_not_fit_is_refused(model, sfreq, names, message):
    with pytest.raises(DataError, match=message):
        match(model.about_, model.recipe_, sfreq, names, [""] * len(names))


@pytest.mark.parametrize("gain", [1e-6, 24])
def test_a_stream_at_another_gain_gives_no_command(samples, sliding, gain):
    with pytest.warns(eegloom.EegloomWarning, match="--unit"):
        assert {each.reason for each in play(sliding, gain * samples)} == {"amplitude"}


def test_a_loud_stretch_of_a_sound_stream_is_decoded(samples, sliding):
    samples[600:] *= 30
    assert refusals(play(sliding, samples)) == {}
