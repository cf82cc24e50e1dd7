"""Genomes with DEAP's fitness, bred by DEAP's operators."""

import random
from collections.abc import Mapping, Sequence
from itertools import cycle, islice
from typing import Annotated, Any, Literal

import attrs
import numpy as np
from deap.base import Fitness, Toolbox

from eegloom.plugin import Fraction, Range
from eegloom_ga._operators import find_operator, register
from eegloom_subsets import Mask, Search, Space, SubsetScorer

_FLIP = 0.1
_MOST_FLIPS = 3  # on average, in one mutation of a long genome


class Objectives(Fitness):
    """The two objectives, a high score and few members. They compare in that order."""

    weights = (1.0, -1.0)


class Genome(bytearray):
    """A byte for each candidate. Parents are selected by their `standing`."""

    fitness: Objectives
    standing: Any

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
            cuts, so neighbouring candidates tend to stay together. It may also be the name of a
            crossover in `deap.tools`, such as `cxBlend`.
        mutation: The share of children that are mutated.
        flip: The chance that a mutation flips each bit. `auto` is 0.1 for up to 30 candidates, and
            3 / candidates beyond that.
        mutator: How a child is mutated: `flip`, or the name of a mutation in `deap.tools`, such as
            `mutShuffleIndexes`.
        operator_options: More arguments for DEAP's operators, such as `{eta: 20}`.
    """

    population: Annotated[int, Range(4)] = 100
    crossover: Fraction | str = attrs.field(default=0.5, kw_only=True)
    mutation: Fraction = attrs.field(default=0.2, kw_only=True)
    flip: Fraction | Literal["auto"] = attrs.field(default="auto", kw_only=True)
    mutator: str = attrs.field(default="flip", kw_only=True)
    operator_options: Mapping[str, float] | None = attrs.field(default=None, kw_only=True)

    def check(self) -> None:
        super().check()
        find_operator("mutate", self.mutator)
        if isinstance(self.crossover, str):
            find_operator("mate", self.crossover)


class Breeder:
    """Makes and scores the genomes of one search."""

    def __init__(
        self, settings: Genetic, scorer: SubsetScorer, space: Space, selection: str, tournament: int
    ) -> None:
        self._settings, self._scorer, self._space = settings, scorer, space
        generator = random.Random(int(space.rng.integers(2**63)))
        flip = min(_FLIP, _MOST_FLIPS / space.size) if settings.flip == "auto" else settings.flip
        given = settings.crossover
        crossover, swap = (given, 0.5) if isinstance(given, str) else ("uniform", given)

        self._toolbox: Any = Toolbox()
        options = dict(settings.operator_options or {})
        register(self._toolbox, "select", selection, {"tournsize": tournament} | options, generator)
        register(self._toolbox, "mate", crossover, {"indpb": swap} | options, generator)
        register(self._toolbox, "mutate", settings.mutator, {"indpb": flip} | options, generator)

    def score(self, subsets: Sequence[Mask] | Mask) -> list[Genome]:
        """Return the genomes of some subsets, with their fitness."""
        genomes = [Genome(subset.tobytes()) for subset in subsets]
        for genome, score in zip(genomes, self._scorer.scores(subsets).tolist(), strict=True):
            genome.fitness = Objectives((score, genome.count(1)))
        return genomes

    def breed(self, parents: list[Genome], count: int) -> list[Mask]:
        """Select parents, cross them in pairs, mutate some children and return them all."""
        even = count + count % 2
        chosen = self._toolbox.select(parents, even)
        children = [list(parent) for parent in islice(cycle(chosen), even)]
        if self._space.size > 1:  # a single gene has nowhere to be cut
            for pair in zip(children[::2], children[1::2], strict=True):
                self._toolbox.mate(*pair)
        for child in children:
            if self._space.rng.random() < self._settings.mutation:
                self._toolbox.mutate(child)
        return [self._space.mend(genes) for genes in np.array(children[:count]) >= 0.5]


def to_masks(genomes: list[Genome]) -> Mask:
    """Return the subsets, of shape (genomes, candidates)."""
    return np.array([genome.mask for genome in genomes])
