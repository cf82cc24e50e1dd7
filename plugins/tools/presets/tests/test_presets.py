import numpy as np
import pytest

from eegloom import EegloomError, EegloomWarning, Signal, evaluate, pipeline
from eegloom.plugin import build
from eegloom.testing import example_signal

STRIP = [row + column for row in ("FC", "C", "CP") for column in "3z4"]
PRESETS = ["motor_imagery", "ssvep(10)", "p300", "mental_state", "mental_state(True)", "seizure"]
PRESETS += ["sleep", "resting_state", "emotion"]


def text(spec, channels=("C3", "C4"), sfreq=256, tmin=0, duration=2):
    blank = np.zeros((0, len(channels), round(duration * sfreq)))
    return build(spec).text(Signal(blank, sfreq, channels, tmin=tmin))


def evoked(channels, sfreq, duration):
    """Unnamed channels, with a 10 Hz wave on the first in class 1 alone."""
    labels, times = np.arange(36) % 2, np.arange(round(sfreq * duration)) / sfreq
    data = np.random.default_rng(0).standard_normal((36, channels, len(times)))
    data[:, 0] += 3 * labels[:, None] * np.sin(2 * np.pi * 10 * times)
    return Signal(data, sfreq, labels=labels)


@pytest.mark.slow
@pytest.mark.parametrize("spec", [*PRESETS, "chenane"])
@pytest.mark.parametrize("layout", [(1, 128, 2), (3, 50, 1), (2, 1000, 0.6)])
def test_presets_suit_themselves_to_the_channels_rate_and_length(spec, layout):
    signal = evoked(*layout)
    assert pipeline(spec).fit(signal[:24]).score(signal[24:]) > 0.8


def test_amarasinghe_finds_the_channel_that_matters():
    signal = evoked(4, 40, 0.2)
    model = pipeline("amarasinghe(population=8, generations=2)").fit(signal[:24])
    assert "ch1" in model.named_steps["amarasinghe"].chain_.steps[1].selected_
    assert model.score(signal[24:]) > 0.9


def test_a_region_is_picked_only_from_a_cap_that_has_enough_of_it():
    assert text("motor_imagery", [*STRIP, "Oz"]).startswith("pick([motor]) | ")
    assert "pick" not in text("motor_imagery", ["C3", "Cz", "C4", "Oz"])
    assert text("ssvep(10)", ["Fz", "O1", "Oz", "O2", "POz"]).startswith("pick([occipital]) | ")


def test_only_the_window_is_analysed():
    signal = evoked(2, 128, 3)
    signal.data[:, 0, 128:] = signal.data[::-1, 1, 128:]
    for spec in ("motor_imagery(window={})", "ssvep(10, window={})", "p300(window={})"):
        scores = [evaluate(signal, spec.format(w)).scores["roc_auc"] for w in ([0, 1], [2, 3])]
        assert scores[0] > 0.95
        assert scores[1] < 0.8


def test_p300_high_passes_only_where_there_is_a_margin():
    with_margin, without = text("p300", tmin=-0.5), text("p300", duration=0.8)
    assert with_margin.startswith("dehum(harmonics=1) | bandpass(1, 24) | crop(0, 0.8) | resample")
    assert without.startswith(
        "dehum(harmonics=1) | lowpass(24) | crop(0, 0.8) | detrend | resample"
    )
    assert "crop(0.1, 0.7) | erp" in with_margin
    assert "crop(0.1, 0.7) | xdawn | erp" in text("p300", STRIP)


def test_a_window_outside_the_epochs_is_refused():
    with pytest.raises(EegloomError, match="epochs that run from 0 to 2 s"):
        pipeline("motor_imagery(window=[0.5, 3.5])").fit(example_signal())


def test_a_rate_too_low_for_the_rhythms_is_refused():
    with pytest.raises(EegloomError, match="frequencies above 8 Hz"):
        text("motor_imagery", sfreq=16)


def test_an_evaluation_says_when_a_preset_recentres():
    assert not build("mental_state").uses_batch
    assert build("mental_state(recenter=True)").uses_batch
    with pytest.warns(EegloomWarning, match="unlabelled test epochs"):
        evaluate(example_signal(48), "mental_state(recenter=True)")


@pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
@pytest.mark.parametrize("spec", PRESETS)
def test_two_trials_of_each_class_and_a_dead_channel_are_enough(spec):
    signal = evoked(4, 100, 0.5)
    signal.data[:, 2] = 4200
    assert pipeline(spec).fit(signal[:4]).score(signal[4:]) > 0.7


@pytest.mark.slow
@pytest.mark.parametrize("spec", ["mental_state", "resting_state", "seizure"])
@pytest.mark.parametrize("sfreq", [100, 128])
def test_hum_that_tells_the_classes_apart_changes_nothing(spec, sfreq):
    quiet = evoked(2, sfreq, 2).replace(labels=np.arange(36) // 2 % 2)
    hum = sum(np.sin(2 * np.pi * freq * quiet.times + 1) for freq in (50, 60, 120, 180))
    humming = quiet.replace(data=quiet.data + 5 * quiet.labels[:, None, None] * hum)
    expected, actual = (pipeline(spec).fit(x[:24]).predict_proba(x[24:]) for x in (quiet, humming))
    np.testing.assert_allclose(actual, expected, atol=0.03)


def test_many_flickers_are_told_apart_from_one_trial_each():
    freqs, times = np.arange(8, 14, 0.5), np.arange(500) / 250
    rng, labels = np.random.default_rng(0), np.arange(48) % 12
    waves = np.sin(2 * np.pi * (freqs[labels, None] * times + rng.random((48, 1))))
    signal = Signal(rng.standard_normal((48, 3, 500)) + 0.4 * waves[:, None], 250, labels=labels)
    assert pipeline(f"ssvep({freqs.tolist()})").fit(signal[:12]).score(signal[12:]) > 0.9


def test_asymmetry_is_used_where_channels_are_mirrored():
    assert "asymmetry" in text("emotion", ["F3", "F4"])
    assert "asymmetry" not in text("emotion", ["ch1", "ch2"])


def test_causal_sleep_staging_runs_live():
    night = evoked(1, 100, 4).replace(meta={"onset": 4.0 * np.arange(36)})
    fitted = build("sleep(causal=True)", random_state=0).fit(night[:24])
    stand_in = fitted.live()
    in_turn = np.vstack([stand_in.predict_proba(night[row]) for row in range(24, 36)])
    np.testing.assert_allclose(in_turn, fitted.predict_proba(night[24:]))
    with pytest.raises(EegloomError, match="causal=True"):
        build("sleep").fit(night).live()


def ramps(sfreq, duration, drift):
    """Class 1 sinks on the first channel. Each trial has its own offsets, of size `drift`."""
    rng, labels, count = np.random.default_rng(0), np.arange(120) % 2, round(sfreq * duration)
    data = 5 * rng.standard_normal((120, 4, count)) + drift * rng.standard_normal((120, 4, 1))
    data[:, 0] -= labels[:, None] * np.linspace(0, 10, count)
    return Signal(data, sfreq, labels=labels)


@pytest.mark.slow
@pytest.mark.parametrize("drift", [0, 500])
@pytest.mark.parametrize(("sfreq", "duration"), [(256, 3.5), (100, 0.5), (173.61, 2), (1000, 1)])
def test_slow_potentials_finds_a_ramp_even_under_drift(sfreq, duration, drift):
    signal = ramps(sfreq, duration, drift)
    assert pipeline("slow_potentials").fit(signal[:80]).score(signal[80:]) > 0.8


def test_slow_potentials_finds_a_level_and_keeps_to_its_window():
    signal = ramps(64, 3, 0)
    signal.data[:, 0] = signal.data[::-1, 1]
    signal.data[:, 2, :64] += 5 * signal.labels[:, None]
    first, last = (
        pipeline(f"slow_potentials({window})").fit(signal[:80]).score(signal[80:])
        for window in ([0, 1], [2, 3])
    )
    assert first > 0.9
    assert last < 0.75
