"""Searches that move one subset from neighbour to neighbour."""

from collections.abc import Iterator
from itertools import count

import attrs
import numpy as np

from eegloom.plugin import Count, Fraction, Positive
from eegloom_subsets import Mask, Search, Space, SubsetScorer


class Annealing(Search, name="annealing", example="annealing(moves=20, generations=5)"):
    """Simulated annealing: a walk among subsets that accepts a worse one less and less often.

    A move adds or drops one candidate or, half of the time, swaps two. One that loses d of score
    is accepted with probability exp(−d / temperature). A generation is the moves tried at one
    temperature. The best subset met is kept, and `history_` has the `best` and `mean` scores.

    Cost: at most moves × generations × `cv` fits, one after another.

    Args:
        moves: The moves tried at each temperature.
        temperature: The first temperature, in units of the score.
        cooling: What the temperature is multiplied by after each generation.

    Source: Kirkpatrick, Gelatt and Vecchi 1983.
    """

    moves: Count = 50
    temperature: Positive = 0.01
    cooling: Fraction = 0.95

    def explore(self, scorer: SubsetScorer, space: Space) -> Iterator[Mask]:
        rng, temperature, current = space.rng, self.temperature, space.draw(1)[0]
        while True:
            tried = [current]
            for candidate in rng.integers(space.size, size=self.moves):
                tried.append(space.neighbour(current, candidate, swap=rng.random() < 0.5))
                now, then = scorer.merits([current, tried[-1]])
                if now - then <= temperature * rng.exponential():
                    current = tried[-1]
            yield np.array(tried)
            temperature *= self.cooling


class Tabu(Search, name="tabu", example="tabu(generations=8)"):
    """Tabu search: always move to the best neighbouring subset, but do not undo a recent move.

    A move adds or drops one candidate, which may then not change for a while, unless that would
    beat every subset so far. A generation is one move. The best subset met is kept, and `history_`
    has the `best` score and the neighbours' `mean`.

    Cost: at most moves × generations × `cv` fits.

    Args:
        moves: The most neighbours tried in a generation. More candidates than this are sampled.
        tenure: The most generations for which a candidate may not change. Each period is drawn from
            1 up to this, which breaks cycles.

    Source: Glover 1989; Zhang and Sun 2002.
    """

    moves: Count = 30
    tenure: Count = 7
    generations: Count = attrs.field(default=150, kw_only=True)
    patience: Count | None = attrs.field(default=50, kw_only=True)

    def explore(self, scorer: SubsetScorer, space: Space) -> Iterator[Mask]:
        yield (start := space.draw(1))
        current, record = start[0], scorer.merits(start)[0]
        held_until = np.zeros(space.size, dtype=int)
        for generation in count(1):
            candidates = space.rng.permutation(space.size)[: self.moves]
            neighbours = np.array([space.neighbour(current, each) for each in candidates])
            merits = scorer.merits(neighbours)
            yield neighbours
            allowed = (held_until[candidates] < generation) | (merits > record)
            move = np.lexsort((merits, allowed))[-1]
            hold = space.rng.integers(self.tenure) + 1
            held_until[neighbours[move] != current] = generation + hold
            current, record = neighbours[move], max(record, merits[move])
