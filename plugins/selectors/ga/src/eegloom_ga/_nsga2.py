"""NSGA-II: the score against the number of candidates."""

from collections.abc import Iterator

import attrs
import numpy as np
from deap.tools import emo, selBest

from eegloom.plugin import Array, Fraction
from eegloom_ga._breeding import Breeder, Genetic, Genome, to_masks
from eegloom_subsets import Mask, Space, SubsetScorer


class Nsga2(Genetic, name="nsga2", example="nsga2(population=20, generations=5)"):
    """A genetic search for the best subset of every size, which keeps a small one near the best.

    There are two objectives: a high score and few members. Parents and children are ranked
    together, by their Pareto front and then by their crowding distance. Duplicates are removed. The
    first generation has subsets of all sizes.

    Once fitted, `front_` describes the subsets that no other beat on both counts, smallest first:
    their `size`, their `score`, and their `members` as masks over `candidates_`. `history_` and
    `scores_` are those of `ga`.

    Cost: at most population × generations × `cv` fits. No subset is scored twice.

    Args:
        tolerance: The smallest subset whose score is within this of the best is kept.

    Source: Deb, Pratap, Agarwal and Meyarivan 2002.
    """

    mutation: Fraction = attrs.field(default=1.0, kw_only=True)
    tolerance: Fraction = attrs.field(default=0.01, kw_only=True)

    def explore(self, scorer: SubsetScorer, space: Space) -> Iterator[Mask]:
        breeder = Breeder(self, scorer, space, "tournament", 2)
        chances = np.geomspace(1, space.limit, self.population)[:, None] / space.size
        pool = breeder.score(space.draw(self.population, chances))
        while True:
            genomes = _select_survivors(pool, self.population)
            yield to_masks(genomes)
            pool = genomes + breeder.score(breeder.breed(genomes, self.population))

    def attainment(self, scorer: SubsetScorer, subsets: Mask) -> Array:
        """Return the best score up to each size. A gain anywhere on the front is progress."""
        best = np.full(scorer.size + 1, -np.inf)
        np.maximum.at(best, subsets.sum(axis=1), scorer.scores(subsets))
        return np.maximum.accumulate(best)

    def search(self, scorer: SubsetScorer) -> Mask:
        super().search(scorer)
        subsets, scores = scorer.seen()
        sizes = subsets.sum(axis=1)
        front = np.unique(np.minimum.accumulate(sizes), return_index=True)[1]
        self.front_ = {
            "size": sizes[front],
            "score": scores[front],
            "members": self.among_all(subsets[front]),
        }
        is_near = (scores[0] - scores[front]).round(10) <= self.tolerance
        return np.asarray(subsets[front[is_near][0]])


def _select_survivors(pool: list[Genome], count: int) -> list[Genome]:
    """Return the best distinct genomes, ranked by front and then by crowding distance."""
    distinct = list({bytes(genome): genome for genome in pool}.values())
    ranked = []
    for depth, front in enumerate(emo.sortLogNondominated(distinct, count)):
        emo.assignCrowdingDist(front)
        for genome in front:
            genome.standing = (-depth, genome.fitness.crowding_dist)
        ranked += front
    return list(selBest(ranked, count, "standing"))
