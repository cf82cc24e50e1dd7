"""Test sets, forward folds, calibration, levels, choices, and the units that scores rest on."""

import numpy as np
import pytest
from scipy.special import softmax
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

import eegloom
from eegloom import DataError, Event, FeatureSet, Signal, SpecError, compare, evaluate
from eegloom.plugin import Classifier, Preset, Source
from eegloom_evaluation import reduction
from eegloom_evaluation.fitting import fit_source

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
ROWS = np.arange(240)
TRIALS = {"subject": ROWS // 60, "session": ROWS // 30 % 2 + 9, "onset": ROWS % 30 * 1.0}


def table(labels=ROWS % 2, gap=2.0, **meta):
    values = np.random.default_rng(0).standard_normal((240, 3))
    values[:, 0] += gap * labels
    return FeatureSet(values, None, labels, meta)


class Witness(Classifier, name="witness"):
    """Keeps what it was trained on, and refuses to see a label afterwards."""

    def learn(self, features):
        self.rows_ = features.meta["row"]

    def apply(self, features):
        assert features.labels is None
        return np.full((len(features), 2), 0.5)


def trained_on(fold):
    return fold.steps["witness"].rows_


def test_a_test_set_is_tested_once_within_each_subject():
    result = evaluate(
        table(**TRIALS, row=ROWS), Witness(), test={"session": "010"}, per_subject=True
    )
    for subject, fold in enumerate(result.folds):
        assert fold.test.tolist() == list(range(60 * subject + 30, 60 * subject + 60))
        assert trained_on(fold).tolist() == (fold.test - 30).tolist()


def test_forward_folds_train_only_on_what_came_earlier():
    [fold] = evaluate(table(**TRIALS, row=ROWS), Witness(), "forward").folds
    assert set(TRIALS["session"][trained_on(fold)]) == {9}
    folds = evaluate(table(row=ROWS), Witness(), "forward").folds
    assert [(trained_on(fold).max() + 1, fold.test.min()) for fold in folds] == [
        (n, n) for n in (48, 96, 144, 192)
    ]


def test_calibration_adds_a_persons_first_trials_and_keeps_the_tests_the_same():
    meta = {"subject": ROWS // 60, "row": ROWS}
    result = evaluate(table(**meta), Witness(), calibration=[5, 0, 2], permutations=3)
    assert list(result.calibration) == [0, 2, 5]
    for trials, each in result.calibration.items():
        fold = each.folds[1]
        assert fold.test.tolist() == list(range(70, 120))
        assert [row for row in trained_on(fold) if 60 <= row < 120] == list(
            range(60, 60 + 2 * trials)
        )


@pytest.mark.parametrize(
    ("labels", "design", "message"),
    [
        (ROWS % 2, {"test": {"session": 3}}, "No epoch has session 3"),
        (ROWS % 2, {"test": {"session": [9, 10]}}, "nothing to train on"),
        (ROWS // 30 % 2, {"test": {"session": 10}}, "occurs only in session 10"),
        (ROWS % 2, {"level": "subject"}, "more than one label"),
        (ROWS // 60 % 2, {"level": "subject", "cv": "shuffle"}, "cut through a subject"),
        (ROWS // 60 % 2, {"calibration": [0, 5]}, "no trial of some class left"),
        (ROWS % 2, {"level": "subjet"}, "Did you mean subject"),
        (ROWS % 2, {"test": {"session": 9}, "cv": 3}, "one of them"),
    ],
)
def test_a_design_that_the_data_cannot_support_is_refused(labels, design, message):
    with pytest.raises((DataError, SpecError), match=message):
        evaluate(table(labels, **TRIALS), Witness(), **design)


def test_a_decision_rests_on_the_mean_probability_of_its_epochs():
    people = table(ROWS // 20 % 2, gap=0.5, participant_id=ROWS // 20)
    windows = evaluate(people, "linear")
    result = evaluate(people, "linear", level="subject", permutations=5)
    means = windows.predictions().values[:, 1].reshape(12, 20).mean(axis=1)
    assert [each["probabilities"][1] for each in result.verdicts] == pytest.approx(means)
    assert result.scores["roc_auc"] == pytest.approx(roc_auc_score(np.arange(12) % 2, means))
    assert result.confusion.sum() == 12
    assert (windows.by_subject.scores, windows.verdicts) == (result.scores, result.verdicts)


def test_a_level_that_is_wider_than_the_folds_widens_them():
    result = evaluate(
        table(ROWS // 40 % 2, subject=ROWS // 10, family=ROWS // 40), "linear", level="family"
    )
    assert "family" in result.cv
    assert len(result.verdicts) == 6


def test_more_windows_of_the_same_people_prove_no_more():
    lows = []
    for windows in (10, 200):
        people = np.repeat(np.arange(6), windows)
        values = np.random.default_rng(0).standard_normal((len(people), 2)) + 30 * (
            people[:, None] % 2
        )
        result = evaluate(FeatureSet(values, None, people % 2, {"subject": people}), "linear")
        lows.append(result.intervals["balanced_accuracy"][0])
    assert lows[0] == pytest.approx(lows[1])
    assert lows[0] < 0.61  # as for six people out of six


def test_a_target_that_each_person_has_once_is_scored_over_people():
    ages = np.repeat(np.random.default_rng(1).uniform(20, 70, 10), 24)
    result = evaluate(table(ages, gap=0.2, subject=ROWS // 24), "line")
    predicted = result.predictions().values.reshape(10, 24).mean(axis=1)
    assert result.level == "subject"
    assert result.scores["correlation"] == pytest.approx(np.corrcoef(ages[::24], predicted)[0, 1])
    assert result.scores["rmse"] == pytest.approx(np.sqrt(np.mean((ages[::24] - predicted) ** 2)))


def test_roc_auc_survives_probabilities_that_round_to_one(registry):
    class Sure(Classifier, name="sure"):
        def learn(self, features):
            self.sign_ = np.sign(np.corrcoef(features.values[:, 0], features.labels)[0, 1])

        def apply(self, features):
            return softmax(np.outer(100 * self.sign_ * features.values[:, 0], [0, 1]), axis=1)

    epochs = table(gap=1.0)
    expected = roc_auc_score(epochs.labels[120:], epochs.values[120:, 0])
    for labels in (ROWS % 2, 1 - ROWS % 2):
        found = evaluate(epochs, Sure(), [(ROWS[:120], ROWS[120:])], labels=labels)
        assert found.scores["roc_auc"] == pytest.approx(expected)
    model = eegloom.pipeline([LogisticRegression()]).fit(epochs)
    assert len(np.unique(model.predict_proba(20 * epochs.values + [200, 0, 0])[:, 0])) == 240


def test_a_field_that_may_be_a_person_is_left_out_whole():
    result = evaluate(table(ROWS // 30 % 2, recording=ROWS // 15, who=ROWS // 30), "linear")
    assert result.cv.endswith("with subjects inferred from the field who")
    assert all(len(fold.test) % 30 == 0 for fold in result.folds)


def test_a_class_in_one_subject_is_refused_unless_the_split_is_asked_for():
    data = table(ROWS < 60, subject=ROWS // 60, recording=ROWS // 15)
    with pytest.raises(DataError, match="occurs in only one subject, 0"):
        evaluate(data, "linear")
    assert "Each subject has one label" in evaluate(data, "linear", "recording").warnings[0]


def test_forward_refuses_to_leave_a_person_untested():
    data = table(subject=ROWS // 80, session=(ROWS // 40 == 1) * 1)
    with pytest.raises(DataError, match="Subject 1, 2: there is no later session"):
        evaluate(data, "linear", "forward")


def test_copies_of_tested_epochs_are_not_trained_on():
    noise = np.tile(np.random.default_rng(0).standard_normal((120, 6)), (2, 1))
    data = FeatureSet(noise, None, ROWS % 2, {"subject": ROWS // 40, "row": ROWS})
    for fold in evaluate(data, Witness()).folds:
        assert not set(fold.test % 120) & {row % 120 for row in trained_on(fold)}


def test_a_copy_in_volts_with_another_label_is_not_trained_on():
    samples = np.random.default_rng(0).normal(0, 10, (120, 2, 50))
    samples[100:] = 1e-6 * samples[1:21]
    epochs = Signal(samples, 50, labels=ROWS[:120] % 2, meta={"run": ROWS[:120] // 40})
    result = evaluate(epochs, "spread | linear")
    assert [fold.trained for fold in result.folds] == [60, 80, 60]
    assert "with different labels" in result.warnings[0]


def test_patients_and_controls_numbered_alike_are_refused_unless_the_folds_are_named():
    labels, people = np.array(["control", "patient"])[ROWS // 120], ROWS // 20 % 6
    names = [f"{label}/{person}.edf" for label, person in zip(labels, people, strict=True)]
    data = table(recording=names, subject=people).replace(labels=labels)
    with pytest.raises(DataError, match=r"subject_in_class.*--cv subject"):
        evaluate(data, "linear")
    assert "may not be the same people" in evaluate(data, "linear", "subject").warnings[0]


def test_the_same_people_in_a_control_condition_are_scored():
    labels, people = np.array(["control", "stress"])[ROWS // 120], ROWS // 20 % 6
    names = [f"{label}/{person}.edf" for label, person in zip(labels, people, strict=True)]
    data = table(ROWS // 120, recording=names, subject=people).replace(labels=labels)
    result = evaluate(data, "linear")
    assert result.cv == "leaving out one subject at a time (6 folds)"
    assert "taken for the same people" in result.warnings[0]
    assert not evaluate(data, "linear", "subject").warnings


@pytest.mark.parametrize(("people", "per_subject"), [(ROWS * 0, False), (ROWS // 120, True)])
def test_the_folds_that_a_conflict_advises_are_possible(people, per_subject):
    tasks = ROWS // 20 % 3
    fields = {"subject": people, "recording": ROWS // 10, "task": np.array([*"abc"])[tasks]}
    data = table(np.minimum(tasks, 1), **fields)
    with pytest.raises(DataError, match="such as --cv recording"):
        evaluate(data, "linear", per_subject=per_subject)
    assert "recording" in evaluate(data, "linear", "recording", per_subject=per_subject).cv


def test_a_view_of_an_evaluation_has_none_of_its_analyses():
    people = table(ROWS // 20 % 2, subject=ROWS // 20)
    result = compare(people, {"a": "linear", "b": "linear"}, permutations=2, importance="step")[1]
    view = result.by_subject
    assert (view.name, view.level, view.metrics) == ("b", "subject", result.metrics)
    assert not (view.permutation or view.permuted or view.against_best or view.importance_by)


@pytest.mark.parametrize("shuffled", [False, True])
def test_overlaps_are_found_in_an_array_that_says_nothing_of_time(shuffled):
    rng = np.random.default_rng(0)
    windows = np.lib.stride_tricks.sliding_window_view(rng.standard_normal((2, 2500)), 100, 1)
    order = rng.permutation(240) if shuffled else ROWS
    epochs = Signal(
        windows[:, ::10].swapaxes(0, 1)[order], 100, labels=order // 20 % 2, meta={"row": order}
    )

    class Seen(Witness, name="witness", takes="signal"):
        pass

    for fold in evaluate(epochs, Seen()).folds:
        assert np.abs(trained_on(fold)[:, None] - order[fold.test]).min() >= 10


def planted():
    """Only the spread of the second half of an epoch tells the classes apart."""
    samples = np.random.default_rng(0).standard_normal((240, 2, 40))
    samples[1::2, :, 20:] *= 2
    return Signal(samples, 40, labels=ROWS % 2, meta={"run": ROWS // 60})


def test_a_choice_is_settled_in_each_fold_and_fit_keeps_the_winner(tmp_path):
    text = "choice(ends, pieces(choice(2, 20))) | gap(k=choice(1, 2)) | linear"
    result = evaluate(planted(), text)
    assert result.choices == {
        "choice(ends, pieces(choice(2, 20)))": ["pieces(choice(2, 20))"] * 4,
        "choice(2, 20)": ["2"] * 4,
        "choice(1, 2)": ["2"] * 4,
    }
    assert result.scores == evaluate(planted(), "pieces | gap(k=2) | linear").scores
    eegloom.save_model(eegloom.pipeline(text).fit(planted()), tmp_path / "a.model")
    assert str(eegloom.load_model(tmp_path / "a.model")) == "pieces | gap(k=2) | linear"


def test_the_best_of_many_choices_on_noise_is_chance_and_too_many_are_refused():
    noise = FeatureSet(np.random.default_rng(0).standard_normal((240, 40)), None, ROWS % 2)
    many = f"gap(k=choice({', '.join(map(str, range(1, 31)))}))"
    assert evaluate(noise, f"{many} | linear", 3).scores["accuracy"] < 0.58
    with pytest.raises(SpecError, match="900 combinations"):
        eegloom.pipeline(f"{many} | {many} | linear")
    with pytest.raises(SpecError, match="settled by the scores of a classifier"):
        eegloom.extract(planted(), "choice(ends, spread)")


def recordings():
    epochs = planted()
    events = [Event(n, "ab"[n % 2]) for n in range(40)]
    return [
        Signal(
            np.hstack(list(epochs.data[start : start + 40])),
            40,
            meta={"subject": start // 80},
            events=events,
        )
        for start in range(0, 240, 40)
    ]


class Tuned(Preset, name="tuned"):
    """A preset with a choice and a branch that learns."""

    def text(self, signal):
        return "gain | ends + (choice(spread, pieces) | gap(k=2)) | linear"


@pytest.mark.slow
@pytest.mark.parametrize("per_subject", [False, True])
def test_recordings_reduced_as_they_are_read_give_the_same_numbers(
    registry, monkeypatch, per_subject
):
    monkeypatch.setattr(reduction, "_HELD_BYTES", 0)
    registry.add(Tuned)
    source = Source.of(recordings(), events=["a", "b"], tmax=1)
    texts = [
        "pieces(features=spread | gap(k=1)) | linear",
        "gain | pieces(features=ends | gap(k=1)) | linear",
        "tuned",
    ]
    options = {"per_subject": per_subject, "permutations": 2}
    for streamed, held in zip(
        compare(source, texts, **options), compare(source.load(), texts, **options), strict=True
    ):
        np.testing.assert_allclose(streamed.predictions().values, held.predictions().values)
        assert streamed.permuted == held.permuted


@pytest.mark.parametrize(
    "text", ["tuned", "gain | pieces(features=spread | gap(k=1)) + ends | linear"]
)
def test_fitting_on_recordings_gives_the_same_model(registry, tmp_path, text):
    registry.add(Tuned)
    source, model = Source.of(recordings(), events=["a", "b"], tmax=1), eegloom.pipeline(text)
    fit_source(model, source)
    eegloom.save_model(model, tmp_path / "a.model")
    epochs = source.load()
    expected = eegloom.pipeline(text).fit(epochs).predict_proba(epochs)
    np.testing.assert_allclose(
        eegloom.load_model(tmp_path / "a.model").predict_proba(epochs), expected
    )


def test_bits_a_minute_are_for_trials_alone():
    assert evaluate(eegloom.load(recordings(), ["a", "b"], 0, 1), "spread | linear").itr > 0
    windows = eegloom.load(recordings(), ["a", "b"], 0, 1, window=0.5)
    assert np.isnan(evaluate(windows, "spread | linear").itr)
    assert evaluate(windows, "spread | linear", level="trial").duration == 1


def test_a_long_or_deeply_nested_text_does_not_stall():
    assert len(set(eegloom.extract(planted()[:2], "+".join(["ends"] * 1100)).names)) == 4400
    with pytest.raises(SpecError, match="over 5,000 components"):
        eegloom.extract(Signal(np.zeros(2**15), 1), "pieces(features=" * 14 + "spread" + ")" * 14)


def test_files_that_are_named_by_a_clock_are_folded_in_stretches_of_time():
    names = [f"{row % 2}/{1_600_000_000 + row}.npy" for row in ROWS]
    folds = evaluate(table(recording=names), "linear").folds
    assert [fold.test.tolist() for fold in folds] == ROWS.reshape(5, 48).tolist()


def test_a_class_that_one_subject_has_does_not_put_subjects_on_both_sides():
    labels = np.where(ROWS < 6, 2, ROWS % 2)
    result = evaluate(table(labels, subject=ROWS // 60), "linear")
    assert "one subject at a time" in result.cv
    assert "The class 2 occurs in only one subject" in result.warnings[0]
    assert result.recall[2] == 0


def test_loso_leaves_out_each_patient_alone_and_says_what_that_risks():
    result = evaluate(table(ROWS // 20 % 2, subject=ROWS // 20), "linear", "loso")
    assert [len(fold.test) for fold in result.folds] == [20] * 12
    assert "rarer in training" in result.warnings[0]


def test_calibration_takes_the_earliest_run_and_forward_reads_a_date():
    runs = np.where(ROWS % 60 < 30, "10", "2")
    meta = {"subject": ROWS // 60, "run": runs, "recording": runs, "row": ROWS}
    fold = evaluate(table(**meta), Witness(), calibration=[2]).folds[0]
    assert [row for row in trained_on(fold) if row < 60] == [30, 31, 32, 33]
    dates = np.array(["28-01-2024", "03-02-2024"])[ROWS // 120]
    [fold] = evaluate(table(session=dates), "linear", "forward").folds
    assert set(dates[fold.test]) == {"03-02-2024"}


def test_forward_follows_the_dates_where_a_file_name_looks_like_a_subject():
    days, labels = ROWS // 80, ROWS // 40 % 2
    dates = np.array(["28.01.2024", "14.02.2024", "03.03.2024"])[days]
    names = [f"r{day}{'ab'[label]}.csv" for day, label in zip(days, labels, strict=True)]
    folds = evaluate(table(labels, date=dates, recording=names), "linear", "forward").folds
    assert [set(dates[fold.test]) for fold in folds] == [{"14.02.2024"}, {"03.03.2024"}]


def test_a_choice_may_be_to_have_no_step():
    result = evaluate(table(), "choice(gap(k=1), None) | linear")
    assert set(result.choices["choice(gap(k=1), None)"]) <= {"gap(k=1)", "None"}


def test_subjects_side_by_side_give_what_they_give_in_turn():
    people = [each.replace(meta={"subject": n}) for n, each in enumerate(recordings())]
    source = Source.of(people, events=["a", "b"], tmax=1)
    one, two = (evaluate(source, "pieces | linear", per_subject=True, n_jobs=n) for n in (1, 2))
    assert [fold.subject for fold in two.folds] == [fold.subject for fold in one.folds]
    np.testing.assert_array_equal(two.predictions().values, one.predictions().values)


def test_a_field_to_leave_out_may_be_spelt_as_in_a_header():
    exact, spelt = (
        evaluate(table(site=ROWS // 80), "linear", cv=name) for name in ("site", "Site")
    )
    assert [fold.name for fold in spelt.folds] == [fold.name for fold in exact.folds]
