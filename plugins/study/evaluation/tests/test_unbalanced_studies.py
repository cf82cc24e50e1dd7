"""Studies whose people, sessions and classes are unequal, and options used together."""

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier

from eegloom import DataError, FeatureSet, Recipe, Signal, SpecError, compare, evaluate

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
ROWS = np.arange(120)
NOISE = np.random.default_rng(0).standard_normal((120, 3))


def table(labels, **meta):
    return FeatureSet(NOISE[: len(labels)], None, labels, meta)


def test_each_pipeline_keeps_the_warnings_of_its_steps():
    samples = np.random.default_rng(0).standard_normal((40, 2, 2))
    signal = Signal(samples, 100, labels=ROWS[:40] % 2)
    pipelines = ["choice(ends, spread) | linear", "spread | gap(k=9) | linear", "spread | linear"]
    chosen, selected, plain = (" ".join(each.warnings) for each in compare(signal, pipelines))
    assert "choice left out what it cannot run" in chosen
    assert "All are kept" in selected
    assert "All are kept" not in plain


def test_naming_the_commonest_class_is_chance_on_folds_of_unequal_sizes():
    subjects = np.repeat(range(9), [1000] + [100] * 8)
    rows = np.arange(len(subjects))
    labels = np.where(subjects == 0, rows % 2, rows % 10 == 0)
    data = FeatureSet(rows[:, None], None, labels, {"subject": subjects})
    result = evaluate(data, DummyClassifier(), metrics=["accuracy"])
    assert result.chance == pytest.approx({"accuracy": (0.5 + 8 * 0.9) / 9})
    assert result.scores == pytest.approx(result.chance)
    assert not result.above_chance


def test_bits_count_the_classes_that_each_subject_has():
    labels = ROWS % 2 + ROWS // 40 * 2
    meta = {"subject": ROWS // 40, "duration": np.ones(120)}
    data = FeatureSet(NOISE + 20 * labels[:, None], None, labels, meta)
    assert evaluate(data, "linear", per_subject=True).itr == pytest.approx(60)  # one bit a second
    assert evaluate(data, DummyClassifier(), per_subject=True).itr == 0


def test_the_order_of_the_rows_does_not_change_the_interval_of_one_test_set():
    data = table(ROWS % 2, run=ROWS // 60, onset=ROWS % 60)
    data = data.replace(
        values=NOISE + np.where(ROWS % 60 < 30, 9, 0)[:, None] * (ROWS % 2)[:, None]
    )
    shuffled = data[np.random.default_rng(0).permutation(120)]
    one, other = (evaluate(each, "linear", test={"run": 1}) for each in (data, shuffled))
    assert one.intervals["accuracy"] == pytest.approx(other.intervals["accuracy"])


def test_gathered_folds_train_on_every_class_whatever_it_is_called():
    rng = np.random.default_rng(0)
    for _ in range(25):
        counts = rng.integers(2, 6, (5, 4)) * (rng.random((5, 4)) < 0.6)
        if np.count_nonzero(counts, axis=0).min() < 2:
            continue
        subjects, codes = np.divmod(np.repeat(range(20), counts.ravel()), 4)
        folds = []
        for labels in (codes, 3 - codes):
            result = evaluate(table(labels, subject=subjects), DummyClassifier())
            folds.append([fold.test.tolist() for fold in result.folds])
        assert folds[0] == folds[1]
        assert sorted(np.concatenate(folds[0])) == list(range(len(codes)))
        for test in folds[0]:
            assert set(np.delete(codes, test)) == {0, 1, 2, 3}
            assert not set(np.delete(subjects, test)) & set(subjects[test])


@pytest.mark.parametrize("level", ["run", "run_no", "Run No", "block"])
def test_a_run_is_counted_afresh_in_each_session_under_any_name(level):
    runs = ROWS // 10 % 2
    data = table(runs, subject=ROWS // 40, ses=ROWS // 20 % 2, run_no=runs, block=runs)
    assert len({each["name"] for each in evaluate(data, "linear", level=level).verdicts}) == 12


def test_a_field_may_be_spelt_as_its_header_and_truth_as_a_spreadsheet_has_it():
    data = table(np.where(ROWS % 2, "TRUE", "FALSE"), test_site=ROWS // 40)
    result = evaluate(data, "linear", test={"Test Site": 1})
    assert result.folds[0].test.tolist() == list(range(40, 80))
    assert result.positive == "TRUE"


def test_predictions_tell_the_folds_apart_and_keep_a_field_called_fold():
    data = table(ROWS % 2, subject=ROWS // 60, session=ROWS // 30 % 2, fold=ROWS // 60 + 7)
    written = evaluate(data, "linear", "session", calibration=[1]).predictions()
    assert set(written.meta["fold"]) == {"0 in 0", "0 in 1", "1 in 0", "1 in 1"}
    assert set(written.meta["fold_column"]) == {7, 8}


@pytest.mark.parametrize("design", [{"cv": "forward"}, {"calibration": [2]}])
def test_a_doubtful_order_is_refused_though_the_first_subject_has_one_session(design):
    sessions = np.where(ROWS // 24 % 2, "post", "pre")
    data = table(ROWS % 2, subject=(ROWS + 24) // 48, session=sessions)
    with pytest.raises(DataError, match="post, pre do not give their order"):
        evaluate(data, "linear", **design)


@pytest.mark.parametrize(
    ("pipeline", "design", "reason"),
    [
        ("line", {"labels": ROWS // 40 * 1.5}, "Each subject has one label"),
        ("linear", {"cv": "loso"}, "no subject can be left out"),
        ("linear", {"test": {"subject": 1}}, "no subject can be left out"),
        ("linear", {"test": {"session": 1}}, "Subject 1, 2: No epoch .* with --where"),
        ("line", {"cv": "site"}, "in a single site, 0"),
    ],
)
def test_what_cannot_be_done_within_subjects_is_refused_with_its_reason(pipeline, design, reason):
    data = table(ROWS % 2, subject=ROWS // 40, session=(ROWS < 20) * 1, site=ROWS // 40)
    with pytest.raises((DataError, SpecError), match=reason):
        evaluate(data, pipeline, per_subject=True, **design)


def test_a_target_that_one_subject_never_changes_is_refused():
    data = table(np.where(ROWS < 40, 0, NOISE[:, 0]), subject=ROWS // 40)
    with pytest.raises(DataError, match="Subject 0: the target never"):
        evaluate(data, "line", per_subject=True)


def test_windows_of_whole_recordings_are_not_counted_as_trials():
    samples = np.random.default_rng(0).standard_normal((40, 2, 8))
    meta = {"recording": ROWS[:40] // 5}
    signal = Signal(samples, 8, labels=ROWS[:40] // 5 % 2, meta=meta)
    with pytest.raises(DataError, match="use --level recording"):
        evaluate(signal.replace(recipe=Recipe(cut="windows")), "spread | linear", level="trial")


def test_a_warning_names_the_subjects_and_the_option_that_it_is_about():
    labels = np.where(ROWS < 20, 0, ROWS % 2)
    data = table(labels, subject=ROWS // 40, run=ROWS // 20 % 2)
    result = evaluate(data, "linear", per_subject=True, test={"run": 0})
    assert result.warnings[0].startswith("Subject 0: The test set lacks the class 1")
    data = table(ROWS // 20 % 2, subject=ROWS // 40, recording=ROWS // 20)
    [leak] = evaluate(data, "linear", calibration=[2]).warnings
    assert "In place of --calibration" in leak


@pytest.mark.parametrize("ending", [".edf", "/night.edf"])
def test_folders_that_may_be_people_are_inferred(ending):
    paths = [f"p{row // 30}/{row // 10}{ending}" for row in ROWS]

    def is_inferred(labels, **meta):
        result = evaluate(table(labels, recording=paths, **meta), "linear")
        return "subjects inferred from folders" in result.cv

    assert is_inferred(ROWS % 2)
    assert is_inferred(ROWS // 60)
    assert not is_inferred(ROWS // 30)
    assert not is_inferred(ROWS % 2, subject=ROWS // 30)
    assert not is_inferred(ROWS % 2, session=ROWS // 30)
