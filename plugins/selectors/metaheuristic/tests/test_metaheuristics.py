import numpy as np
import pytest

from eegloom.plugin import build
from eegloom_subsets import SubsetScorer

NAMES = ["pso", "annealing", "tabu", "ant_colony"]


def searched(spec, landscape, width, monkeypatch):
    """A fit in which a function of the subset stands in for the classifier's score."""
    monkeypatch.setattr(SubsetScorer, "_score", lambda _, key: landscape(np.frombuffer(key, bool)))
    x = np.random.default_rng(0).random((10, width))
    return build(spec, random_state=0).fit(x, np.arange(10) % 2)


@pytest.mark.parametrize("name", NAMES)
def test_one_subset_in_a_billion_is_found(name, monkeypatch):
    hidden = np.random.default_rng(1).random(30) < 0.4
    step = searched(name, lambda subset: np.mean(subset == hidden), 30, monkeypatch)
    assert step.support_.tolist() == hidden.tolist()
    assert step.history_["best"][-1] == 1 > step.history_["mean"][-1] > step.history_["mean"][0]
    assert step.scores_[hidden].min() > step.scores_[~hidden].max()


@pytest.mark.parametrize("name", NAMES)
def test_it_escapes_local_optima(name, monkeypatch):
    def pairs(subset):  # half of a pair is worse than none of it
        return 0.5 + np.array([0, -0.005, 0.05])[subset.reshape(-1, 2).sum(axis=1)].sum()

    assert searched(name, pairs, 12, monkeypatch).support_.all()


def test_annealing_with_no_heat_is_trapped(monkeypatch):
    def ridges(subset):  # a step in size always loses at first
        return 0.5 + 0.01 * subset.sum() - 0.02 * (subset.sum() % 2)

    assert searched("annealing", ridges, 12, monkeypatch).support_.all()
    assert not searched("annealing(temperature=1e-6)", ridges, 12, monkeypatch).support_.all()
