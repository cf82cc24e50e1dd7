"""Genomes with DEAP's fitness, bred with a random generator for each search."""

import random
from collections.abc import Sequence
from typing import Annotated, Literal, TypeAlias

import attrs
import numpy as np
from deap.base import Fitness
from deap.tools import selBest

from eegloom.plugin import Fraction, Range
from eegloom_subsets import Mask, Search, Space, SubsetScorer

Crossover: TypeAlias = Literal["uniform", "one_point", "two_point"]

_FLIP = 0.1
_MOST_FLIPS = 3  # on average, in one mutation of a long genome


class Objectives(Fitness):
    """A high score and few members. They compare in that order, or by dominance."""

    weights = (1.0, -1.0)


class Genome(bytearray):
    """A byte for each candidate. `standing` decides its tournaments."""

    fitness: Objectives
    standing: tuple[float, ...]

    @property
    def mask(self) -> Mask:
        """The subset, sharing the genome's memory."""
        return np.frombuffer(self, dtype=bool)


class Genetic(Search):
    """A search by crossover and mutation.

    Args:
        population: The number of subsets in a generation.
        crossover: The chance that two parents exchange each bit, which for `uniform` is 0.5. With
            `one_point` they exchange all after a random cut, and with `two_point` all between two
            cuts, so neighbouring candidates tend to stay together.
        mutation: The share of children that are mutated.
        flip: The chance that a mutation flips each bit. `auto` is 0.1 for up to 30 candidates, and
            3 / candidates beyond that.
    """

    population: Annotated[int, Range(4)] = 100
    crossover: Fraction | Crossover = attrs.field(default=0.5, kw_only=True)
    mutation: Fraction = attrs.field(default=0.2, kw_only=True)
    flip: Fraction | Literal["auto"] = attrs.field(default="auto", kw_only=True)


class Breeder:
    """Makes and scores the genomes of one search."""

    def __init__(self, settings: Genetic, scorer: SubsetScorer, space: Space) -> None:
        self._settings, self._scorer, self._space = settings, scorer, space
        # DEAP's own operators draw from the `random` module, which all threads share. Seeding it
        # would disturb them, so these draw from a generator that belongs to this search.
        self._random = random.Random(int(space.rng.integers(2**63)))
        usual = min(_FLIP, _MOST_FLIPS / space.size)
        self._flip = usual if settings.flip == "auto" else settings.flip

    def scored(self, subsets: Sequence[Mask] | Mask) -> list[Genome]:
        """The genomes of some subsets, with their fitness."""
        genomes = [Genome(subset.tobytes()) for subset in subsets]
        for genome, score in zip(genomes, self._scorer.scores(subsets).tolist(), strict=True):
            genome.fitness = Objectives((score, genome.count(1)))
            genome.standing = genome.fitness.wvalues
        return genomes

    def children(self, parents: list[Genome], count: int, tournament: int | None) -> list[Mask]:
        """Children of the winners of tournaments, or with None of the roulette wheel.

        They are crossed in pairs, and sometimes mutated.
        """
        if tournament is None:
            winners = self._spin(parents, count + count % 2)
        else:
            winners = [self._winner(parents, tournament) for _ in range(count + count % 2)]
        children = [Genome(winner) for winner in winners]
        for pair in zip(children[::2], children[1::2], strict=True):
            self._cross(*pair)
        for child in children:
            if self._space.rng.random() < self._settings.mutation:
                self._mutate(child)
        return [self._space.mend(child.mask) for child in children[:count]]

    def _winner(self, parents: list[Genome], tournament: int) -> Genome:
        aspirants = [self._random.choice(parents) for _ in range(tournament)]
        winner: Genome = selBest(aspirants, 1, "standing")[0]
        return winner

    def _spin(self, parents: list[Genome], count: int) -> list[Genome]:
        # Accuracies differ so little that chances in proportion to them would hardly select.
        scores = [parent.fitness.values[0] for parent in parents]
        worst = min(scores)
        leads = [score - worst for score in scores]
        return self._random.choices(parents, leads if any(leads) else None, k=count)

    def _cross(self, one: Genome, other: Genome) -> None:
        crossover = self._settings.crossover
        if crossover in ("one_point", "two_point"):
            gaps = range(1, len(one))
            cuts = self._random.sample(gaps, min(len(gaps), 1 if crossover == "one_point" else 2))
            start, stop, *_ = [*sorted(cuts), len(one), len(one)]
            one[start:stop], other[start:stop] = other[start:stop], one[start:stop]
            return
        draw, chance = self._random.random, 0.5 if isinstance(crossover, str) else crossover
        for index in range(len(one)):
            if draw() < chance:
                one[index], other[index] = other[index], one[index]

    def _mutate(self, genome: Genome) -> None:
        draw = self._random.random
        for index in range(len(genome)):
            if draw() < self._flip:
                genome[index] = not genome[index]


def masks(genomes: list[Genome]) -> Mask:
    """The subsets, of shape (genomes, candidates)."""
    return np.array([genome.mask for genome in genomes])
