import numpy as np
import pytest
from sklearn.model_selection import StratifiedKFold

import eegloom
from eegloom.plugin import build
from tests import data

LEFT = {"FC3", "FC5", "C3", "C5", "CP3", "CP5"}
RIGHT = {"FC4", "FC6", "C4", "C6", "CP4", "CP6"}
SEARCH = "ga(10, by=channel, generations=2, estimator=knn(k=1))"


@pytest.fixture(scope="module")
def powers():
    """Without the Laplacian, the alpha that spreads from the back of the head hides the hands'."""
    return eegloom.extract(data.motor_imagery(), "laplacian | bandpower(bands=[alpha, beta])")


def test_the_channels_chosen_for_imagined_fists_include_the_hand_areas(powers):
    """Six channels drawn at random would pass less than once in a thousand times."""
    chosen = set(build("fisher(k=6, by=channel)").fit(powers).selected_)
    assert len(chosen & (LEFT | RIGHT)) >= 5, chosen
    assert chosen & LEFT
    assert chosen & RIGHT


def test_sfs_finds_the_hand_areas_of_the_people_whose_rhythm_there_is_clear(powers):
    """Channels drawn at random would pass about three times in a thousand."""

    def chosen(subject, k):
        trials = powers[powers.meta["subject"] == subject]
        return set(build(f"sfs(k={k}, by=channel)").fit(trials).selected_)

    pair = chosen("002", 2)
    assert pair & LEFT
    assert pair & RIGHT
    assert chosen("004", 1) <= LEFT | RIGHT


@pytest.fixture(scope="module")
def samples():
    """Neighbours in time look alike and share a label, which a nearest neighbour exploits."""
    path = data.DATA / "eye-state/eeg-eye-state.csv"
    signal = eegloom.load(path, window=1 / 128, step=0.25, sfreq=128, label_column="class")
    return eegloom.extract(signal, "samples")


@pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
@pytest.mark.parametrize("selector", [SEARCH, "fisher(k=12)"])
def test_a_search_over_raw_samples_finds_no_false_success(selector, samples):
    spec, shuffled = f"{selector} | knn(k=1)", StratifiedKFold(3, shuffle=True, random_state=0)
    result = eegloom.evaluate(samples, spec)
    leaking = eegloom.evaluate(samples, spec, cv=shuffled)
    assert "segments" in result.cv
    assert result.scores["balanced_accuracy"] < 0.53
    assert leaking.scores["balanced_accuracy"] > 0.6  # so the limit above would catch a leak


def test_the_inner_folds_of_a_search_keep_neighbours_together_too(samples):
    mixed = samples[np.random.default_rng(0).permutation(len(samples))]
    blind = eegloom.FeatureSet(mixed.values, mixed.columns, mixed.labels)
    assert build(SEARCH, random_state=0).fit(mixed).fitness_ < 0.62
    assert build(SEARCH, random_state=0).fit(blind).fitness_ > 0.68
