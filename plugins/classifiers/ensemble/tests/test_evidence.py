import numpy as np
import pytest
from numpy.testing import assert_allclose

from eegloom import EegloomError, FeatureSet, evaluate, pipeline
from eegloom.plugin import build
from eegloom.testing import check_step, example_features, example_signal


@pytest.mark.parametrize("spec", ["evidence", "evidence(logvar | lda, True)", "consensus"])
def test_the_steps_keep_the_contract(spec):
    check_step(spec)


def test_a_consensus_is_the_mean_of_its_views():
    train, test = example_features(seed=0), example_features(seed=1)
    views = "evidence(logreg(0.1)) + evidence(logreg)"
    vote = pipeline("vote([logreg(0.1), logreg], [1, 3])").fit(train).predict_proba(test)
    arithmetic = pipeline(f"{views} | consensus([1, 3], arithmetic)").fit(train)
    assert_allclose(arithmetic.predict_proba(test), vote)
    first, second = (pipeline(f"logreg({c})").fit(train).predict_proba(test) for c in (0.1, 1))
    product = first**0.25 * second**0.75
    geometric = pipeline(f"{views} | consensus([1, 3])").fit(train)
    assert_allclose(geometric.predict_proba(test), product / product.sum(axis=1, keepdims=True))


def test_views_of_eeg_are_evaluated():
    spec = "(logvar | evidence(nb)) + evidence(csp(2) | lda) | consensus"
    assert evaluate(example_signal(48), spec).scores["balanced_accuracy"] > 0.9


def test_calibration_finds_the_true_odds_and_silences_noise():
    rng, labels = np.random.default_rng(0), np.arange(2000) % 2
    x = rng.standard_normal((2000, 1)) + labels[:, None]
    # Naive Bayes counts each of four copies of one feature in full.
    fitted = build("evidence(nb, True)").fit(FeatureSet(x.repeat(4, axis=1), labels=labels))
    assert fitted.power_ == pytest.approx(0.25, abs=0.03)
    noise = FeatureSet(rng.standard_normal((60, 30)), labels=labels[:60])
    assert_allclose(build("evidence(lda, True)").fit_transform(noise).values, np.log(0.5))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("evidence(ridge)", "gives no labels"),
        ("evidence | consensus([1, 2])", "each of the 1 view"),
    ],
)
def test_a_wrong_consensus_is_refused(spec, message):
    with pytest.raises(EegloomError, match=message):
        pipeline(spec).fit(example_features())
