import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.ensemble import StackingClassifier, VotingClassifier
from sklearn.model_selection import PredefinedSplit

from eegloom import EegloomError, FeatureSet, evaluate, pipeline
from eegloom.testing import check_step, example_signal
from eegloom_ensemble import Vote

MEMBERS = ["lda", "nb", "logreg"]


def table(classes, seed):
    rng, y = np.random.default_rng(seed), np.arange(90) % classes
    values = rng.standard_normal((90, 4)) + rng.standard_normal((90, 1)) + np.eye(4)[y]
    return FeatureSet(values, labels=y, meta={"run": np.arange(90) // 7 % 3})


def peers():
    return [(name, pipeline(name)) for name in MEMBERS]


@pytest.mark.parametrize(("voting", "method"), [("soft", "predict_proba"), ("hard", "predict")])
def test_votes_equal_scikit_learns(voting, method):
    train, test = table(3, 0), table(3, 1).values
    peer = VotingClassifier(peers(), voting=voting, weights=[2, 3, 4]).fit(
        train.values, train.labels
    )
    ours = pipeline(f"vote({MEMBERS}, [2, 3, 4], {voting})").fit(train)
    assert_allclose(getattr(ours, method)(test), getattr(peer, method)(test))


@pytest.mark.parametrize("classes", [2, 3])
def test_stacking_equals_scikit_learns_leaving_out_runs(classes):
    train, test = table(classes, 0), table(classes, 1).values
    peer = StackingClassifier(peers(), pipeline("logreg"), cv=PredefinedSplit(train.meta["run"]))
    expected = peer.fit(train.values, train.labels).predict_proba(test)
    actual = pipeline(f"stack({MEMBERS})").fit(train).predict_proba(test)
    assert_allclose(actual, expected, atol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["vote", "stack"])
def test_whole_pipelines_take_eeg(name):
    spec = f"{name}([csp(2) | lda, logvar | nb])"
    check_step(spec)
    assert evaluate(example_signal(48), spec).scores["balanced_accuracy"] > 0.9


def test_pipelines_given_as_text_are_seeded():
    train = table(2, 0)
    first, again, other = (
        pipeline(Vote(["mlp(passes=2)", "nb"]), random_state=seed).fit(train).predict_proba(train)
        for seed in (0, 0, 1)
    )
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("vote([lda])", "two or more"),
        ("vote(lda)", "must be a list"),
        ("vote([lda, ridge])", "`ridge` gives no labels"),
        ("vote([lda, logvar | lda])", "the same input"),
        ("vote([lda, nb], weights=[1])", "each of the 2 pipelines"),
        ("logvar | vote([csp | lda, logvar | nb])", "takes a signal"),
        ("stack([lda, nb], estimator=csp | lda)", "must classify features"),
    ],
)
def test_a_wrong_ensemble_is_refused_before_any_work(spec, message):
    with pytest.raises(EegloomError, match=message):
        pipeline(spec)
