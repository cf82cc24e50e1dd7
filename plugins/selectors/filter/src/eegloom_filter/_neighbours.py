"""Mutual information, estimated from the distances between epochs."""

import numpy as np
from numpy.typing import ArrayLike

from eegloom.plugin import (
    Array,
    Count,
    FeatureSet,
    Indices,
    Ranker,
    Seed,
    is_flat,
    progress,
)
from eegloom_filter._kraskov import estimate_information
from eegloom_targets import JointInformation, Supervised


class MutualInfo(Supervised, Ranker, name="mutual_info"):
    """Keep the features that share most information with the target, estimated without bins.

    The estimate, in nats, comes from the distances to the nearest epochs that have the same class,
    or a similar value of a continuous target. So it finds differences of spread and shape as well
    as of mean. A constant feature scores 0.

    Cost: features × epochs log epochs. With `joint`, features × `k` × epochs², on at most 1,000.

    Args:
        neighbours: How many neighbours to use. More gives a steadier, lower estimate.
        joint: Score whole subsets, not each feature alone: add, one at a time, the candidate that
            gives those chosen the most information together. It skips features that repeat those
            chosen. `scores_` is then the subset's information when each was chosen, or for the rest
            at the last step. The estimate falls as dimensions are added, so keep `k` small.

    Source: Ross 2014; Kraskov, Stögbauer and Grassberger 2004.
    """

    neighbours: Count = 3
    random_state: Seed = None
    joint: bool = False

    def rate(self, features: FeatureSet) -> Array:
        values, target = features.values, self.target_of(features)
        scores = estimate_information(values, target, self.neighbours, self.random_state or 0)
        return np.where(is_flat(values.T), 0.0, scores)

    def choose(self, features: FeatureSet, groups: list[Indices]) -> Indices:
        if not self.joint:
            return super().choose(features, groups)
        target, seed = self.target_of(features), self.random_state or 0
        information = JointInformation(features.values, target, self.neighbours, seed)
        flat, count = is_flat(features.values.T), self.count(self.k, len(groups))
        constant = [place for place, group in enumerate(groups) if flat[group].all()]
        left = [place for place, group in enumerate(groups) if not flat[group].all()]
        self.scores_, chosen = np.zeros(len(groups)), list[int]()
        so_far: ArrayLike = 0.0
        total = min(count, len(left))
        for done in range(1, total + 1):
            for place in left:
                distances = np.maximum(so_far, information.distances(groups[place]))
                self.scores_[place] = information.given(distances)
            chosen.append(left.pop(int(self.scores_[left].argmax())))
            so_far = np.maximum(so_far, information.distances(groups[chosen[-1]]))
            progress("Searching (mutual_info)", done, total)
        return np.array((chosen + constant)[:count])
