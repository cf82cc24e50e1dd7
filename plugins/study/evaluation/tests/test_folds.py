import numpy as np
import pytest
from sklearn.model_selection import KFold

from eegloom import EegloomError, FeatureSet
from eegloom.plugin import inner_folds
from eegloom_evaluation.splits import make_folds

ROWS = np.arange(120)


def _epochs(labels=ROWS % 2, **meta):
    return FeatureSet(np.zeros((120, 1)), labels=labels, meta=meta)


@pytest.mark.parametrize(
    ("meta", "key", "words"),
    [
        ({"subject": ROWS // 40, "run": ROWS // 10 % 4}, "subject", "one subject at a time (3"),
        ({"subject": "s1", "run": ROWS // 30}, "run", "one run at a time (4"),
        ({"recording": ROWS // 3}, "recording", "40 gathered into 5 folds"),
    ],
)
def test_auto_leaves_out_the_widest_group(meta, key, words):
    folds = make_folds(_epochs(**meta))
    assert words in folds.description
    assert sorted(np.concatenate([test for _, test in folds.splits])) == list(ROWS)
    assert all(not set(meta[key][a]) & set(meta[key][b]) for a, b in folds.splits)


def test_blocks_are_contiguous_and_overlapping_windows_are_purged():
    folds = make_folds(_epochs(recording="a", onset=ROWS * 0.1, duration=0.4))
    for train, test in folds.splits:
        assert np.ptp(test) == len(test) - 1
        assert abs(train[:, None] - test).min() == 4


@pytest.mark.parametrize("key", ["session", "run", "recording"])
@pytest.mark.parametrize("cv", ["auto", 3])
def test_a_class_in_one_group_is_refused_unless_the_split_is_asked_for(key, cv):
    epochs = _epochs(ROWS // 80, **{key: ROWS // 40})
    with pytest.raises(EegloomError, match=f"class 1 occurs in only one {key}, 2.*--cv blocks"):
        make_folds(epochs, cv)
    assert f"Each {key} has one label" in make_folds(epochs, "blocks").cautions[0]
    assert len(inner_folds(epochs)) == 5


def test_a_class_in_one_recording_is_advised_to_keep_its_segments_whole():
    labels = (ROWS < 40) * (ROWS // 10 % 2)
    epochs = _epochs(labels, recording=ROWS // 40, segment=ROWS // 10)
    with pytest.raises(EegloomError, match="--cv segment"):
        make_folds(epochs)
    assert not make_folds(epochs, "segment").cautions


def test_a_rare_class_in_one_night_does_not_split_the_nights():
    folds = make_folds(_epochs(np.where(ROWS < 6, 2, ROWS % 2), recording=ROWS // 40))
    assert [test.tolist() for _, test in folds.splits] == ROWS.reshape(3, 40).tolist()
    assert "counts as missed" in folds.cautions[0]


def test_folds_that_mix_groups_get_a_caution():
    epochs = _epochs(run=ROWS // 30)
    assert "inflates" in make_folds(epochs, "shuffle").cautions[0]
    assert "both sides" in make_folds(epochs, KFold(3)).cautions[0]
    assert not make_folds(epochs, KFold(4)).cautions


def test_inner_folds_follow_the_meta():
    subjects = ROWS // 15
    splits = inner_folds(_epochs(subject=subjects), 3)
    assert len(splits) == 3
    assert all(not set(subjects[a]) & set(subjects[b]) for a, b in splits)


@pytest.mark.parametrize(
    ("epochs", "cv", "message"),
    [
        (_epochs(run=ROWS // 30), "rnu", "Did you mean run"),
        (_epochs(run=1), "run", "single run"),
        (_epochs(ROWS == 0), "auto", "has one epoch"),
        (_epochs(), 1, "at least 2 folds"),
    ],
)
def test_refusals(epochs, cv, message):
    with pytest.raises(EegloomError, match=message):
        make_folds(epochs, cv)


def test_long_runs_of_one_label_are_kept_whole_without_any_meta():
    folds = make_folds(_epochs(ROWS // 15 % 2))
    assert "single-label blocks (8 gathered" in folds.description
    assert all(not set(a // 15) & set(b // 15) for a, b in folds.splits)
    assert "drift" in make_folds(_epochs(ROWS // 60)).cautions[0]
    assert (
        "contiguous" in make_folds(_epochs(np.random.default_rng(0).random(120) < 0.2)).description
    )


@pytest.mark.parametrize(
    ("epochs", "cv", "words"),
    [
        (_epochs(onset=ROWS * 0.1, duration=0.4), "shuffle", "Overlapping windows"),
        (_epochs(ROWS // 15 % 2), "shuffle", "neighbouring epochs"),
        (_epochs(ROWS // 15 % 2, recording=ROWS // 15), "shuffle", "Each recording has one label"),
        (_epochs(ROWS // 30 % 2, subject=ROWS // 30, run=ROWS % 3), "run", "Each subject has one"),
    ],
)
def test_leaks_are_named(epochs, cv, words):
    assert words in make_folds(epochs, cv).cautions[0]


def test_fair_folds_get_no_caution():
    assert not make_folds(_epochs(ROWS // 60, recording=ROWS), "shuffle").cautions
    assert not make_folds(_epochs(subject=ROWS // 30, run=ROWS % 3), "run").cautions
    assert not make_folds(_epochs(subject=ROWS // 30, run=ROWS % 3), KFold(4)).cautions
