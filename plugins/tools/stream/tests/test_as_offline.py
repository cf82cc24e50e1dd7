"""Preparation, markers and units mean the same live as in a file; and the idle state."""

import copy
import math
from itertools import pairwise

import numpy as np
import pytest

import eegloom
from eegloom import Recipe
from eegloom.plugin import DataError, ReadOptions, SpecError, build
from eegloom_stream import _make_sliding, _read_recording
from eegloom_stream._decoders import Sliding
from eegloom_stream._judge import Judge
from eegloom_stream._locked import Locked
from eegloom_stream._markers import Triggers, Wanted
from eegloom_stream._montage import match
from eegloom_stream._replay import check_recording
from eegloom_timing import Clock, events_from

CLOCK = 1000 + np.arange(6000) / 100
CAUSAL = "highpass(0.3, causal=True) | notch(20, causal=True)"


def play(decoder, samples, stamps=CLOCK, packet=10):
    decisions = []
    for start in range(0, len(samples), packet):
        stop = min(start + packet, len(samples))
        decoder.push(samples[start:stop], stamps[start:stop], stamps[stop - 1])
        decisions += decoder.decisions(stamps[stop - 1])
    return decisions


def chances(decisions):
    return np.array([list(decision.probabilities.values()) for decision in decisions])


def preparing(model, text, **more):
    twin = copy.copy(model)
    twin.recipe_ = model.recipe_.replace(prepare=text, **more)
    return twin


@pytest.mark.parametrize("packet", [7, 100])
@pytest.mark.parametrize("jitter", [0, 0.02])
def test_a_causal_preparation_starts_afresh_after_a_gap_and_after_nan(
    model, recording, packet, jitter
):
    x = recording.data[..., :3000] + np.linspace(0, 3000, 3000) * [[1], [-1], [2], [0]]
    x[0, 1, 2210:2230] = np.nan
    stamps = CLOCK + (np.arange(6000) >= 1350) + np.random.default_rng(0).uniform(0, jitter, 6000)
    prepared = np.full(x.shape, np.nan)
    for stretch in (slice(0, 1350), slice(1350, 2210), slice(2230, None)):
        prepared[..., stretch] = (
            build(CAUSAL).transform(recording.replace(data=x[..., stretch])).data
        )
    live = play(Sliding(Judge(preparing(model, CAUSAL)), 1, 1, math.inf), x[0].T, stamps, packet)
    assert {d.onset: d.reason for d in live if d.reason} == {13: "dropped", 22: "missing"}
    windows = np.delete(prepared[0].reshape(4, 30, 100).swapaxes(0, 1), [13, 22], axis=0)
    offline = model.predict_proba(
        eegloom.Signal(windows, 100, recording.channels, tmin=0.2, unit="uV")
    )
    np.testing.assert_allclose(chances([d for d in live if not d.reason]), offline, atol=1e-9)


def test_a_filter_is_given_every_sample_between_rare_markers_and_in_a_backlog(model, recording):
    text = "lowpass(0.05, order=1, causal=True)"  # it remembers more than the buffer holds
    model = copy.copy(model).set_params(strict=False)  # the filter leaves next to nothing
    decoder = Locked(Judge(preparing(model, text)), ["L"], math.inf)
    decoder.mark("L", 1057)
    (live,) = play(decoder, recording.data[0].T, packet=3000)
    epoch = eegloom.load(build(text).transform(recording), ["L"], 0.2, 1.2)[-1]
    np.testing.assert_allclose(chances([live]), model.predict_proba(epoch), atol=1e-9)


@pytest.mark.parametrize("text", ["bandpass(1, 40)", "notch(20, causal=True) | highpass(1)"])
def test_a_preparation_that_needs_the_future_is_refused(model, text):
    with pytest.raises(SpecError, match=r"--prepare.*causal=True"):
        Sliding(Judge(preparing(model, text)), 1, 1, 0.5)


def test_the_preparation_is_given_its_own_channels_or_another_cap(model, recording):
    text, cap = "interpolate(onto=[C3, C4, Cz, FCz])", ["Cz", "C4", "C3", "Fz"]
    twin = preparing(model, text, input_channels=["C3", "C4", "Cz", "FCz", "Pz"])
    with pytest.warns(eegloom.EegloomWarning, match="lacks FCz, Pz"):
        montage = match(twin.about_, twin.recipe_, 100, [*cap, "Battery"], ["uV"] * 4 + ["%"])
    assert montage.channels == cap
    decoder = Sliding(Judge(twin), 1, 1, 0.5)
    decoder.connect(montage.channels, montage.unit)
    windows = eegloom.load(build(text).transform(recording.replace(channels=cap)), tmax=3, window=1)
    live = play(decoder, recording.data[0].T[:300])
    np.testing.assert_allclose(chances(live), model.predict_proba(windows.replace(tmin=0.2)))


def test_steps_with_a_memory_run_live_or_are_refused(recording, tmp_path):
    windows = eegloom.load(recording, tmax=40, window=1)
    windows = windows.replace(labels=np.arange(40) // 5 % 2)

    def saved(spec):
        eegloom.save_model(eegloom.pipeline(f"csp(2) | {spec}").fit(windows), tmp_path / "m")
        return eegloom.load_model(tmp_path / "m")

    model = saved("context(causal=True) | smooth(lda, causal=True)")
    judge = Judge(model)
    judge.warm(100)
    samples = recording.data[0].T[:4000].copy()
    samples[2050] = np.nan
    live = [d for d in play(_make_sliding(judge, None, None, 0.5), samples) if not d.reason]
    offline = model.predict_proba(windows[np.arange(40) != 20])
    np.testing.assert_allclose(chances(live), offline, atol=1e-9)
    with pytest.warns(eegloom.EegloomWarning, match="windows 1 s apart, not 0.25"):
        _make_sliding(judge, None, 0.25, 0.5)
    with pytest.raises(SpecError, match="causal=True"):
        Judge(saved("context | lda"))


def test_markers_among_bursts_are_placed_as_in_a_file(model, recording):
    count = np.arange(3000)
    stamps = 1000 + (count // 12 * 12 + 11) / 100 + count % 12 * 1e-5
    times, decoder = 1003.002 + 1.31 * np.arange(8), Locked(Judge(model), None, math.inf)
    for time in times:
        decoder.mark("L", time)
    live = play(decoder, recording.data[0].T[:3000], stamps, 12)
    assert [d.reason for d in live] == [None] * 8
    assert [100 * d.onset for d in live] == pytest.approx(Clock(stamps).places(times), abs=1)


@pytest.mark.parametrize("packet", [1, 13, 2000])
def test_trigger_channels_give_the_events_of_a_file(packet):
    codes = np.zeros((2000, 2))
    codes[100:110, 0], codes[99, 0], codes[109, 0] = 7, 3, 4  # its bits rise and fall in turn
    codes[500, 1], codes[900:1200, 0] = 2, 5
    triggers, live = Triggers(["a", "b"], 100), []
    for start in range(0, 2000, packet):
        live += triggers.push(codes[start : start + packet], CLOCK[start:2000][:packet])
    offline = events_from({"a": codes[:, 0], "b": codes[:, 1]}, 100, ReadOptions())
    assert sorted((m.sample, m.label) for m in live) == [(99, "7"), (500, "2"), (900, "5")]
    assert [(round(100 * e.onset), e.label) for e in offline] == [(99, "7"), (500, "2"), (900, "5")]


@pytest.mark.parametrize(
    ("event", "marker", "same"),
    [
        ("Stimulus/S  1", "S  1", True),
        ("S  1", "Stimulus/S 1", True),
        ("6.0", "6", True),
        ("cues/1", "1", True),
        ("keys/1", "1", False),
        ("Stimulus/S  1", "Response/S  1", False),
        ("S  1", "S 11", False),
        ("*", "anything", True),
    ],
)
def test_a_markers_spellings(event, marker, same):
    assert Wanted([event]).matches(marker, source="cues") == same


def test_markers_that_match_nothing_are_reported(model):
    decoder = Locked(Judge(model), ["left"], 0.5)
    with pytest.warns(eegloom.EegloomWarning, match="Left is ignored: the event is left"):
        decoder.mark("Left", 1)
    decoder.mark("a", 2)
    with pytest.warns(eegloom.EegloomWarning, match="one of left. The stream sent Left, a, b"):
        decoder.mark("b", 3)


def test_a_marker_sent_two_ways_is_one_and_a_bad_one_spoils_its_epoch(model, recording):
    decoder = Locked(Judge(model), ["L"], 0.5)
    for marker in [
        ("L", 1001, "cues"),
        ("L", 1001.01, "cable"),
        ("L", 1005),
        ("bad_cough", 1005.5),
    ]:
        decoder.mark(*marker)
    live = play(decoder, recording.data[0].T[:900])
    assert [(d.onset, d.reason) for d in live] == [(1, None), (5, "bad")]


def test_windows_over_a_bad_span_give_no_command(model, recording):
    decoder = Sliding(Judge(model), 1, 1, 0.5)
    decoder.bad_spans.append((200, 301))
    assert [d.reason for d in play(decoder, recording.data[0].T[:500])] == [
        None,
        None,
        "bad",
        "bad",
        None,
    ]


def test_scaling_factors_old_names_and_numbered_names():
    def places(channels, names):
        return match(
            {"sfreq": 100, "channels": channels}, Recipe(), 100, names, [""] * len(names)
        ).places

    about = {"sfreq": 100, "channels": ["T7", "C3"]}
    montage = match(
        about, Recipe(), 100, ["C3", "EEG T3-REF"], ["microvolts", "0"], None, ["0.1", ""]
    )
    assert montage(np.array([[50, 2e-6]])).tolist() == [[2, 5]]
    assert places(["ch3", "ch1"], [""] * 3) == [2, 0]
    assert places(["ch2", "ch1"], ["Ch 1", "Ch 2"]) == [1, 0]
    assert places(["ch1", "ch2"], ["Counter", "C3", "C4"]) == [1, 2]
    with pytest.raises(DataError, match="fitted on 2 channels and this stream has 3"):
        places(["ch1", "ch2"], [""] * 3)
    with pytest.raises(DataError, match="No channel or column ch3"):
        places(["ch3", "ch1"], ["C3", "C4"])


def test_an_idle_class_and_dwelling_give_no_command(model, recording):
    samples = recording.data[0].T[:2000]
    plain = [d.command for d in play(Sliding(Judge(model), 1, 0.25, 0.5), samples, packet=5)]
    judge = Judge(model, idle=["left"], dwell=0.5)
    live = play(Sliding(judge, 1, 0.25, 0.5), samples, packet=5)
    for turn, decision in enumerate(live):
        if plain[turn] == "left":
            assert (decision.command, decision.reason) == (None, "idle")
        elif turn >= 2 and plain[turn - 2 : turn] == ["right", "right"]:
            assert (decision.command, decision.reason) == ("right", None)
        else:
            assert (decision.command, decision.reason) == (None, "dwelling")
    assert ("dwelling", None) in pairwise(d.reason for d in live)
    with pytest.raises(SpecError, match=r"not a class of the model.*left, right.*--background"):
        Judge(model, idle=["rest"])
    with pytest.raises(SpecError, match="every class"):
        Judge(model, idle=["left", "right"])


@pytest.mark.parametrize("prepare", [None, "pick([C3, C4, Cz, FCz])"])
def test_the_pipeline_is_told_which_channels_are_bad(recording, tmp_path, prepare):
    windows = eegloom.load(recording, tmax=20, window=1).replace(labels=np.arange(20) % 2)
    eegloom.save_model(eegloom.pipeline("interpolate | logvar | lda").fit(windows), tmp_path / "m")
    model = preparing(eegloom.load_model(tmp_path / "m"), prepare)
    names = [f"EEG {name}-REF" for name in recording.channels]
    montage, decoder = (
        match(model.about_, model.recipe_, 100, names, ["uV"] * 4),
        Sliding(Judge(model), 1, 1, 0.5),
    )
    decoder.connect(montage.channels, montage.unit, montage.renamed(["EEG Cz-REF"], names))
    live = chances(play(decoder, recording.data[0].T[:2000]))
    np.testing.assert_allclose(live, model.predict_proba(windows.replace(bads=["Cz"])))


def test_the_rate_and_unit_given_at_fit_serve_what_states_none(model, tmp_path):
    judge = Judge(preparing(model, None, sfreq=100, unit="mV", extension=".csv"))
    np.savetxt(tmp_path / "a.csv", np.random.default_rng(0).normal(size=(300, 4)), delimiter=",")
    with pytest.warns(eegloom.EegloomWarning, match="--sfreq 100 is assumed"):
        assert _read_recording(str(tmp_path / "a.csv"), {}, judge).sfreq == 100
    np.save(tmp_path / "a.npy", np.random.default_rng(0).normal(size=(4, 300)))
    with pytest.raises(DataError, match="--sfreq"):  # another format may be from another device
        _read_recording(str(tmp_path / "a.npy"), {}, judge)
    with pytest.warns(eegloom.EegloomWarning, match="--unit mV is assumed"):
        montage = match(judge.about, judge.recipe, 100, [""] * 4, [""] * 4)
    assert montage.scales.tolist() == [1000] * 4
    assert match(judge.about, judge.recipe, 100, [""] * 4, ["uV"] * 4).scales.tolist() == [1] * 4


def test_a_memory_inside_another_step_runs_live_or_is_refused(recording, tmp_path):
    pytest.importorskip("eegloom_events")
    windows = eegloom.load(recording, tmax=40, window=1).replace(labels=np.arange(40) // 5 % 2)

    def saved(spec):
        eegloom.save_model(eegloom.pipeline(f"logvar | {spec}").fit(windows), tmp_path / "m")
        return eegloom.load_model(tmp_path / "m")

    model = saved("threshold('smooth(lda, causal=True)')")
    live = play(_make_sliding(Judge(model), None, None, 0.5), recording.data[0].T[:4000])
    np.testing.assert_allclose(chances(live), model.predict_proba(windows), atol=1e-9)
    with pytest.raises(SpecError, match="causal=True"):
        Judge(saved("threshold(smooth(lda))"))


def test_a_missing_channel_would_change_the_reference(model):
    names, fitted = ["C3", "C4", "Cz", "FCz"], ["C3", "C4", "Cz", "FCz", "Pz"]
    picks = f"pick([{', '.join(names)}])"

    def channels(text, sent, **more):
        twin = preparing(model, text, input_channels=fitted, **more)
        return match(twin.about_, twin.recipe_, 100, sent, ["uV"] * len(sent)).channels

    with pytest.raises(DataError, match=r"lacks Pz.*--exclude Pz"):
        channels(f"reference | {picks}", names)
    assert channels(f"{picks} | reference", names) == names
    assert channels(f"reference | {picks}", [*fitted, "Oz"]) == fitted
    assert channels(f"reference | {picks}", [*fitted, "Oz"], caps_differ=True) == [*fitted, "Oz"]


@pytest.mark.filterwarnings("ignore:Flat channel")
def test_a_dead_channel_gives_no_command_if_the_model_uses_it(recording, tmp_path):
    windows = eegloom.load(recording, tmax=20, window=1).replace(labels=np.arange(20) % 2)
    fitted = eegloom.pipeline("pick([C3, C4]) | logvar | lda").fit(windows)
    eegloom.save_model(fitted, tmp_path / "m")
    model, samples = eegloom.load_model(tmp_path / "m"), recording.data[0].T[:400].copy()
    samples[:, 2], samples[100:300, 0] = 0, 187
    with pytest.warns(eegloom.EegloomWarning, match="uses C3"):
        live = play(Sliding(Judge(model), 1, 1, 0.5), samples)
    assert [d.reason for d in live] == [None, "flat", "flat", None]
    lenient = Judge(model.set_params(strict=False))
    assert [d.reason for d in play(Sliding(lenient, 1, 1, 0.5), samples)] == [None] * 4


def test_a_replay_refuses_a_channel_that_is_marked_as_bad(model, recording):
    marked = recording.replace(bads=["C3"])
    with pytest.raises(DataError, match="needs C3, which is marked as bad"):
        check_recording(marked, Sliding(Judge(model), 1, 1, 0.5), None)
    keeps = Judge(preparing(model, None, bad="keep"))
    assert check_recording(marked, Sliding(keeps, 1, 1, 0.5), None) is marked


@pytest.mark.filterwarnings("ignore:Epochs dropped")
def test_a_bad_span_does_not_ring_through_the_preparation(model, recording):
    text, data = "bandpass(8, 12, causal=True)", recording.data[..., :600].copy()
    data[..., 250:300] *= 1000
    marked = recording.replace(data=data, events=[eegloom.Event(2.5, "BAD_jump", 0.5)])
    model = copy.copy(model).set_params(strict=False)
    decoder = Sliding(Judge(preparing(model, text)), 1, 1, 0.5)
    live = play(decoder, check_recording(marked, decoder, None).data[0].T)
    assert [d.reason for d in live] == [None, None, "bad", None, None, None]
    windows = eegloom.load(marked, window=1, prepare=text).replace(tmin=0.2)
    np.testing.assert_allclose(
        chances([d for d in live if not d.reason]), model.predict_proba(windows), atol=1e-9
    )


@pytest.mark.filterwarnings("ignore:Epochs dropped")
def test_missing_samples_in_a_bad_span_restart_the_filters_as_offline(model, recording):
    text, data = "bandpass(8, 12, causal=True)", recording.data[..., :600].copy()
    data[..., 250:300] = np.nan
    marked = recording.replace(data=data, events=[eegloom.Event(2.5, "BAD_ACQ_SKIP", 0.5)])
    model = copy.copy(model).set_params(strict=False)
    decoder = Sliding(Judge(preparing(model, text)), 1, 1, 0.5)
    live = play(decoder, check_recording(marked, decoder, None).data[0].T)
    windows = eegloom.load(marked, window=1, prepare=text).replace(tmin=0.2)
    np.testing.assert_allclose(
        chances([d for d in live if not d.reason]), model.predict_proba(windows), rtol=1e-7
    )
