import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import RFE, RFECV, SequentialFeatureSelector
from sklearn.model_selection import KFold
from sklearn.preprocessing import scale
from sklearn.svm import SVC

from eegloom.plugin import build
from eegloom_subsets import Space, SubsetScorer


def table(seed):
    """Its five contiguous blocks are alike, so that pooling them is averaging them."""
    rng, y = np.random.default_rng(seed), np.arange(160) % 2
    x = rng.standard_normal((160, 7)) + rng.standard_normal((160, 1))
    return scale(x + y[:, None] * rng.normal(0, 0.6, 7)), y


def peer_lda():
    return LinearDiscriminantAnalysis("lsqr", "auto", [0.5, 0.5])


@pytest.mark.parametrize("direction", ["forward", "backward"])
def test_sfs_equals_scikit_learn(direction):
    x, y = table(0)
    peer = SequentialFeatureSelector(
        peer_lda(), n_features_to_select=4, direction=direction, cv=KFold(5)
    )
    ours = build(f"sfs(k=4, direction={direction})").fit(x, y)
    assert ours.support_.tolist() == peer.fit(x, y).support_.tolist()


@pytest.mark.parametrize("forward", [True, False])
def test_floating_undoes_a_step_that_led_astray(forward, monkeypatch):
    worth = {(0,): 0.6, (0, 1): 0.65, (1, 2): 0.8, (0, 1, 2): 0.7, (1, 2, 3): 0.9}

    def score(_, key):
        changed = np.flatnonzero(np.frombuffer(key, dtype=bool) == forward)
        return worth.get(tuple(changed), 0.5)

    monkeypatch.setattr(SubsetScorer, "_score", score)
    call = "sfs(k=3, floating={})" if forward else "sfs(k=4, direction=backward, floating={})"
    assert [build(call.format(on)).fit(*table(0)).fitness_ for on in (False, True)] == [0.7, 0.9]


@pytest.mark.parametrize("direction", ["forward", "backward"])
def test_sfs_by_itself_stops_at_the_smallest_perfect_subset(direction):
    x, y = table(0)
    x[:, 2] = x[:, 5] + y
    assert build(f"sfs(direction={direction}, floating=True)").fit(x, y).selected_ == ["x2", "x5"]


@pytest.mark.parametrize(
    ("estimator", "peer"), [("lda", peer_lda()), ("svm(kernel=linear)", SVC(kernel="linear"))]
)
@pytest.mark.parametrize("seed", range(2))
def test_rfe_eliminates_in_scikit_learns_order(estimator, peer, seed):
    x, y = table(seed)
    ours = build(f"rfe(k=1, drop=1, estimator={estimator})").fit(x * np.arange(1, 8), y)
    expected = RFE(peer, n_features_to_select=1).fit(x, y).ranking_
    assert np.argsort(-ours.scores_).tolist() == np.argsort(expected).tolist()


def test_rfe_chooses_its_size_as_scikit_learn_does():
    x, y = table(1)
    expected = RFECV(peer_lda(), cv=KFold(5)).fit(x, y).support_
    assert build("rfe(drop=1)").fit(x, y).support_.tolist() == expected.tolist()


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(1, 12), st.integers(1, 12), st.booleans())
def test_subsets_and_their_neighbours_stay_within_the_limits(size, limit, swap):
    space = Space(size, min(size, limit), np.random.default_rng(size))
    for subset in space.draw(5):
        for each in (subset, *(space.neighbour(subset, place, swap) for place in range(size))):
            assert 1 <= each.sum() <= limit
            assert (each != subset).sum() <= 2
