"""The generational genetic algorithm."""

from collections.abc import Iterator
from typing import Annotated

import attrs
from deap.tools import selBest

from eegloom.plugin import Count, Range, SpecError
from eegloom_ga._breeding import Breeder, Genetic, Genome, Objectives, to_masks
from eegloom_ga._operators import find_operator
from eegloom_subsets import Mask, Space, SubsetScorer

_LEAST_LEAD = 1e-9  # so that roulette selection works when all the scores are equal
_BROODS = 5  # the most rounds of breeding for one generation


class Ga(Genetic, name="ga", example="ga(population=20, generations=5)"):
    """A genetic algorithm that searches for the subset on which a classifier does best.

    A genome has a bit for each feature, channel or band. Each generation keeps copies of the best,
    and fills up with the children of tournament winners, by uniform crossover and bit
    flips. If two subsets have the same score, the smaller wins. The choice is never empty, and
    never holds a constant candidate.

    The defaults follow Amarasinghe et al. 2016. To reproduce their method, write
    `ga(by=channel, estimator=svm, fitness=accuracy_precision, distinct=False)`. The paper scores
    fitness on its test records, which inflates the result; here it comes from inner folds of the
    training data.

    Once fitted, `history_` has the `best` and `mean` fitness of each generation, and `scores_` says
    how often each candidate occurs in the best 10% of the subsets that were tried.

    Cost: at most population × generations × `cv` fits. No subset is scored twice.

    Args:
        selection: How parents are drawn: by `tournament`, by `roulette`, or by the name of a
            selection in `deap.tools`, such as `selStochasticUniversalSampling`. In roulette
            selection, a genome's chance is in proportion to its score's lead over the generation's
            worst.
        tournament: How many compete to be each parent.
        elite: How many copies of the best genome pass on unchanged.
        distinct: Breed again in place of a child that has been tried before. Without this, a
            short genome's population soon becomes copies of one, and the search stalls.

    Source: Amarasinghe, Sivils and Manic 2016.
    """

    tournament: Count = attrs.field(default=5, kw_only=True)
    elite: Annotated[int, Range(0)] = attrs.field(default=2, kw_only=True)
    distinct: bool = attrs.field(default=True, kw_only=True)
    selection: str = attrs.field(default="tournament", kw_only=True)

    def check(self) -> None:
        super().check()
        find_operator("select", self.selection)
        if self.elite >= self.population:
            raise SpecError(
                f"elite={self.elite} leaves no room for children in a population of "
                f"{self.population}. Lower it."
            )

    def explore(self, scorer: SubsetScorer, space: Space) -> Iterator[Mask]:
        breeder = Breeder(self, scorer, space, self.selection, self.tournament)
        genomes = breeder.score(space.draw(self.population))
        tried = set(map(bytes, genomes))
        while True:
            yield to_masks(genomes)
            children = breeder.score(self._breed(breeder, genomes, tried))
            genomes = selBest(genomes, 1) * self.elite + children

    def _breed(self, breeder: Breeder, parents: list[Genome], tried: set[bytes]) -> list[Mask]:
        count = self.population - self.elite
        # Scores differ so little that chances in proportion to them would hardly select.
        worst = min(parent.fitness.values[0] for parent in parents)
        for parent in parents:
            score, size = parent.fitness.values
            parent.standing = Objectives((score - worst + _LEAST_LEAD, size))
        kept: list[Mask] = []
        repeats: list[Mask] = []
        for _ in range(_BROODS):
            for child in breeder.breed(parents, count):
                (repeats if self.distinct and child.tobytes() in tried else kept).append(child)
                tried.add(child.tobytes())
                if len(kept) == count:
                    return kept
        return (kept + repeats)[:count]
