"""Chance, intervals and tests in the designs where each could mislead."""

import attrs
import numpy as np
import pytest
from sklearn.linear_model import LinearRegression, LogisticRegression

from eegloom import DataError, FeatureSet, evaluate
from eegloom.plugin import Classifier, Column, capture_warnings, warn

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
ROWS = np.arange(120)
NOISE = np.random.default_rng(0).standard_normal((120, 2))
CLEAR = NOISE + 20 * (ROWS % 2)[:, None]


class Fussy(Classifier, name="fussy"):
    """Takes so many epochs, and knows nothing."""

    fewest: int = 0

    def learn(self, features):
        if len(features) < self.fewest:
            raise DataError("Too few epochs.")
        warn("It is only guessing.")

    def apply(self, features):
        return np.full((len(features), len(self.classes_)), 1 / len(self.classes_))


def test_chance_for_rmse_is_the_mean_scored_on_the_same_folds():
    targets = np.random.default_rng(0).lognormal(size=120)
    table = FeatureSet(NOISE, None, targets, {"run": ROWS // 12})
    errors = np.sqrt(((targets - targets.mean()) ** 2).reshape(10, 12).mean(axis=1))
    assert evaluate(table, LinearRegression()).chance["rmse"] == pytest.approx(errors.mean())


def test_many_recordings_of_few_people_are_not_many_tests():
    people = ROWS // 20
    meta = {"subject": people, "recording": ROWS // 2}
    table = FeatureSet(NOISE + 20 * (people % 2)[:, None], None, people % 2, meta)
    result = evaluate(table, LogisticRegression(), level="recording")
    assert result.scores["balanced_accuracy"] == 1
    assert result.intervals["balanced_accuracy"][0] < 0.65  # as for 6 of 6, not 60 of 60


def test_an_undefined_score_has_no_p():
    table = FeatureSet(NOISE, None, ROWS // 20 % 2, {"subject": ROWS // 20})
    options = {"test": {"subject": 1}, "metrics": ["roc_auc"], "permutations": 3}
    result = evaluate(table, LogisticRegression(), **options)
    assert np.isnan(result.permutation_p)
    result = evaluate(table, LogisticRegression())
    assert attrs.evolve(result, permuted=[np.nan] * 18 + [0.0]).permutation_p == 0.5


def test_people_who_are_the_classes_are_not_groups():
    people = np.array(["a", "b", "c"])[ROWS // 40]
    meta = {"participant_id": people, "session": ROWS // 20 % 2}
    table = FeatureSet(NOISE + 20 * (ROWS // 40)[:, None], None, people, meta)
    result = evaluate(table, LogisticRegression(), permutations=9)
    assert result.warnings == []
    assert "session" in result.cv
    assert np.mean(result.permuted) < 0.9  # to permute whole people would only rename the classes


def test_forward_folds_follow_the_days_if_sessions_are_counted_afresh_in_each():
    meta = {"day": ROWS // 40, "session": ROWS // 20 % 2}
    folds = evaluate(FeatureSet(NOISE, None, ROWS % 2, meta), LogisticRegression(), "forward").folds
    assert [(fold.trained, fold.test.min()) for fold in folds] == [(40, 40), (80, 80)]


def test_forward_folds_by_run_keep_the_order_of_the_sessions():
    labels = np.where(ROWS < 60, 0, ROWS % 2)  # the first session cannot be trained on alone
    meta = {"session": ROWS // 60, "run": ROWS // 20 % 3}
    folds = evaluate(FeatureSet(NOISE, None, labels, meta), LogisticRegression(), "forward").folds
    assert [(fold.trained, fold.test.min()) for fold in folds] == [(80, 80), (100, 100)]


@pytest.mark.parametrize(
    ("labels", "advice"),
    [
        (ROWS // 30 % 2, "Leave out --per-subject"),
        (ROWS % 2 * (ROWS < 60), "Subject 2, 3.*--where"),
    ],
)
def test_subjects_with_one_class_cannot_be_evaluated_alone(labels, advice):
    table = FeatureSet(NOISE, None, labels, {"subject": ROWS // 30})
    with pytest.raises(DataError, match=advice):
        evaluate(table, LogisticRegression(), per_subject=True)


@pytest.mark.parametrize(("spacing", "has_rate"), [(5.0, True), (2.0, False), (0.2, False)])
def test_a_table_has_bits_a_minute_only_if_its_rows_are_trials(spacing, has_rate):
    meta = {"recording": ROWS // 30, "onset": ROWS % 30 * spacing, "duration": 2.0}
    result = evaluate(FeatureSet(CLEAR, None, ROWS % 2, meta), LogisticRegression())
    assert result.itr == pytest.approx(30 if has_rate else np.nan, nan_ok=True)


def test_a_table_of_features_that_were_fitted_to_the_labels_is_refused():
    def table(step):
        return FeatureSet(NOISE, [Column(step, measure=name) for name in "ab"], ROWS % 2)

    with pytest.raises(ValueError, match="come from gap, which learns from the labels"):
        evaluate(table("gap_2"), "linear")
    assert not any("which learns" in text for text in evaluate(table("spread"), "linear").warnings)


def test_a_choice_leaves_out_what_cannot_be_fitted_and_keeps_quiet_about_the_losers(registry):
    registry.add(Fussy)
    table = FeatureSet(CLEAR, None, ROWS % 2, {"run": ROWS // 30})
    with capture_warnings() as said:
        result = evaluate(table, "choice(fussy(500), fussy, linear)")
    assert list(result.choices.values()) == [["linear"] * 4]
    [warning] = said
    assert "left out `fussy(fewest=500)`" in warning
    with pytest.raises(DataError, match="Too few epochs"):
        evaluate(table, "fussy(choice(500, 600))")


@pytest.mark.parametrize("rare", [[0, 30], [0, 1, 2, 30, 31, 32]])
def test_a_choice_keeps_people_whole_though_a_class_is_rare(registry, rare):
    class Apart(Fussy, name="apart"):
        """Refuses to be tested on someone it was trained on."""

        def learn(self, features):
            self.people_ = set(features.meta["subject"])

        def apply(self, features):
            assert self.people_.isdisjoint(features.meta["subject"])
            return super().apply(features)

    registry.add(Apart)
    labels = np.where(np.isin(ROWS, rare), 2, ROWS % 2)
    table = FeatureSet(CLEAR, None, labels, {"subject": ROWS // 30})
    assert len(evaluate(table, "apart(choice(0, 1))", "loso").folds) == 4


def test_a_night_in_several_files_is_left_out_whole():
    labels = ROWS // 30 % 2
    meta = {"subject": 1, "recording": ROWS // 10, "night": ROWS // 30, "condition": labels}
    result = evaluate(FeatureSet(NOISE, None, labels, meta), "linear")
    assert result.cv.endswith("with sessions inferred from the field night")
    assert all(len(fold.test) % 30 == 0 for fold in result.folds)
    assert not evaluate(FeatureSet(NOISE, None, labels, meta), "linear", "night").warnings


@pytest.mark.parametrize(
    ("labels", "spec", "is_said"),
    [
        (NOISE[:, 0] + ROWS // 40, "line", True),
        (NOISE[:, 0], "line", False),
        (ROWS % 20 < 3 + 7 * (ROWS // 40), "linear", True),
        (ROWS % 2, "linear", False),
    ],
)
def test_people_who_differ_in_their_labels_and_are_scored_together_draw_a_warning(
    labels, spec, is_said
):
    table = FeatureSet(NOISE, None, labels, {"subject": ROWS // 40, "session": ROWS // 20 % 2})
    assert len(evaluate(table, spec, test={"session": 1}).warnings) == is_said
    assert not evaluate(table, spec, test={"session": 1}, per_subject=True).warnings
