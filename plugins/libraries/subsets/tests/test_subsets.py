import numpy as np

from eegloom import FeatureSet
from eegloom.plugin import build
from eegloom_subsets import SubsetScorer


def test_the_subset_with_the_telling_column_scores_best():
    labels = np.arange(100) % 2
    values = np.random.default_rng(0).standard_normal((100, 3)) + np.outer(labels, [0, 9, 0])
    scorer = SubsetScorer(FeatureSet(values, labels=labels), np.arange(3)[:, None], build("lda"))
    scores = scorer.scores(np.eye(3, dtype=bool))
    assert scores[1] == 1
    assert max(scores[0], scores[2]) < 0.7
