import numpy as np
import pytest
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

import eegloom
from eegloom import FeatureSet, SpecError
from eegloom_events._level import score_windows

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
WINDOW = 4


def bursts(rng, count, rate, longest):
    mask = np.zeros(count, dtype=bool)
    for start in np.flatnonzero(rng.random(count) < rate):
        mask[start : start + rng.integers(1, longest)] = True
    return mask


def scored_by_timescoring(is_true, is_alarm):
    return EventScoring(*(Annotation(np.repeat(mask, WINDOW), 1) for mask in (is_true, is_alarm)))


@pytest.mark.parametrize("seed", range(25))
def test_events_are_counted_as_timescoring_counts_them(seed):
    rng = np.random.default_rng(seed)
    is_true, is_alarm = bursts(rng, 3000, 0.004, 120), bursts(rng, 3000, 0.01, 20)
    windows = WINDOW * (np.arange(3000.0)[:, None] + [0, 1])
    outcomes = [each.outcome for each in score_windows(windows, is_true, is_alarm)]
    theirs = scored_by_timescoring(is_true, is_alarm)
    found = [outcomes.count(name) for name in ("detected", "missed", "false alarm")]
    assert found == [theirs.tp, theirs.refTrue - theirs.tp, theirs.fp]


def cohort(effect):
    """Eight patients of two hours, with seizures of their own sizes."""
    rng, count = np.random.default_rng(1), 1800
    is_seizure = np.concatenate([bursts(rng, count, 0.003, 20) for _ in range(8)])
    patients = np.repeat(np.arange(8), count)
    values = rng.standard_normal((8 * count, 2))
    values[:, 0] += is_seizure * effect * rng.uniform(0.8, 1.2, 8)[patients]
    onsets = np.tile(WINDOW * np.arange(count), 8)
    meta = {"subject": patients, "recording": patients, "onset": onsets, "duration": WINDOW}
    return FeatureSet(values, None, np.where(is_seizure, "seizure", "rest"), meta)


@pytest.mark.slow
def test_a_cohort_is_scored_by_event_and_a_tuned_threshold_spares_false_alarms():
    table = cohort(3.5)
    plain, tuned = eegloom.compare(
        table, ["lda", "threshold(lda)"], level="event", positive="seizure"
    )
    predicted = tuned.predictions()
    theirs = [
        scored_by_timescoring(own.labels == "seizure", own.meta["prediction"] == "seizure")
        for own in (predicted[predicted.meta["subject"] == patient] for patient in range(8))
    ]
    hits, events, alarms = np.sum([(each.tp, each.refTrue, each.fp) for each in theirs], axis=0)
    assert events > 30
    assert tuned.scores == pytest.approx(
        {
            "f1": 2 * hits / (events + hits + alarms),
            "sensitivity": hits / events,
            "precision": hits / (hits + alarms),
            "false_alarms_per_day": alarms * 24 / 16,
        }
    )
    assert tuned.scores["f1"] > 0.85 > 0.5 > plain.scores["f1"]
    assert tuned.above_chance
    assert tuned.comparisons[0].p < 0.05


@pytest.mark.slow
def test_noise_is_not_called_a_detector():
    result = eegloom.evaluate(cohort(0), "lda", level="event", positive="seizure", permutations=9)
    assert not result.above_chance
    assert result.permutation_p > 0.1


def test_the_events_class_must_be_known():
    with pytest.raises(SpecError, match="--positive"):
        eegloom.evaluate(cohort(0), "lda", level="event")


def test_an_event_too_short_for_a_window_is_missed():
    events = [
        eegloom.Event(200, "fit", 30),
        eegloom.Event(500, "fit", 3),
        eegloom.Event(800, "fit", 41),
    ]
    nights = []
    for seed in range(3):
        samples = np.random.default_rng(seed).standard_normal(10_000)
        samples[2000:2300] *= 9
        samples[8000:8410] *= 9
        nights.append(eegloom.Signal(samples, 10, events=events))
    epochs = eegloom.load(nights, ["fit"], window=4, background="rest")
    result = eegloom.evaluate(epochs, "logvar | lda", level="event")
    assert result.scores["sensitivity"] == pytest.approx(2 / 3)
    assert [each["duration"] for each in result.events if "alarm" not in each["outcome"]][:3] == [
        30,
        3,
        41,
    ]


def test_each_patient_has_scores_even_with_no_event_and_no_alarm():
    rows = np.arange(1200)
    patients, is_seizure = rows // 300, (rows % 100 < 5) & (rows < 600)
    values = np.random.default_rng(0).standard_normal((1200, 1))
    values[is_seizure | (rows == 700)] += 30
    meta = {"subject": patients, "onset": WINDOW * (rows % 300), "duration": WINDOW}
    table = FeatureSet(values, None, is_seizure.astype(int), meta)
    subjects = eegloom.evaluate(table, "lda", level="event").subjects
    rates = [scores["false_alarms_per_day"] for scores in subjects.values()]
    assert rates == pytest.approx([0, 0, 72, 0])
    assert subjects["0"]["sensitivity"] == 1
