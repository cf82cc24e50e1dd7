"""Searches that learn a probability for each candidate, and draw subsets with it."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from eegloom.plugin import Count, Fraction, NonNegative, safe_log
from eegloom_subsets import Mask, Search, Space, SubsetScorer

_RECORD_EVERY = 5  # generations


class Pso(Search, name="pso", example="pso(population=20, generations=5)"):
    """Binary particle swarm: subsets drawn towards their own best and the swarm's.

    A particle holds each candidate with probability sigmoid(v). Each generation v becomes
    inertia × v + cognitive × r₁ × (own best − subset) + social × r₂ × (swarm's best − subset),
    with r uniform. v is limited so that a converged particle still flips about two bits. The best
    subset met is kept, and `history_` has the `best` and `mean` scores.

    Cost: at most population × generations × `cv` fits.

    Args:
        population: The number of particles.
        inertia: The share of its velocity that a particle keeps. Less makes it more random.
        cognitive: The pull of a particle's own best subset.
        social: The pull of the swarm's best subset.

    Source: Kennedy and Eberhart 1997.
    """

    population: Count = 50
    inertia: Fraction = 1.0
    cognitive: NonNegative = 2.0
    social: NonNegative = 2.0

    def explore(self, scorer: SubsetScorer, space: Space) -> Iterator[Mask]:
        from scipy.special import expit, logit

        subsets = space.draw(self.population)
        bests, fastest = subsets.copy(), -logit(_least_chance(space))
        velocities = np.full(subsets.shape, logit(space.density))
        while True:
            yield subsets
            improved = scorer.merits(subsets) > scorer.merits(bests)
            bests[improved] = subsets[improved]
            leader, places = bests[scorer.merits(bests).argmax()], subsets.astype(float)
            own, swarm = space.rng.random((2, *subsets.shape))
            pull = self.cognitive * own * (bests - places) + self.social * swarm * (leader - places)
            velocities = np.clip(self.inertia * velocities + pull, -fastest, fastest)
            subsets = space.draw(self.population, expit(velocities))


class AntColony(Search, name="ant_colony", example="ant_colony(population=20, generations=5)"):
    """Ant colony optimisation: subsets built along pheromone trails that good subsets renew.

    Each candidate has two trails, in and out. An ant takes it with odds (in / out) × η^visibility,
    where η is its score alone over the mean of those scores. The trails evaporate, and only the
    generation's best ant lays more, or every fifth time the best so far. They stay within bounds,
    as in the MAX-MIN ant system. The best subset met is kept, and `history_` has the `best` and
    `mean` scores, generation 0 being the candidates alone.

    Cost: at most (candidates + population × generations) × `cv` fits.

    Args:
        population: The number of ants.
        evaporation: The share of each trail that is replaced in a generation.
        visibility: How much ants favour candidates that score well alone. 0 is not at all.

    Source: Stützle and Hoos 2000.
    """

    population: Count = 50
    evaporation: Fraction = 0.1
    visibility: NonNegative = 1.0

    def explore(self, scorer: SubsetScorer, space: Space) -> Iterator[Mask]:
        from scipy.special import expit, logit

        yield (singles := np.eye(space.size, dtype=bool))
        alone, least = scorer.shares(singles), _least_chance(space)
        appeal = self.visibility * (safe_log(alone) - safe_log(alone.mean()))
        trails, record = np.full(space.size, space.density), singles[alone.argmax()]
        for generation in count(1):
            yield (subsets := space.draw(self.population, expit(logit(trails) + appeal)))
            winner = subsets[scorer.merits(subsets).argmax()]
            record = (record, winner)[scorer.merits([record, winner]).argmax()]
            laid = winner if generation % _RECORD_EVERY else record
            trails = np.clip(trails + self.evaporation * (laid - trails), least, 1 - least)


def _least_chance(space: Space) -> float:
    """Return the lowest probability that a bit flips, which keeps the search from stalling."""
    return 2 / max(space.size, 8)
