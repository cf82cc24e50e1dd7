"""The base classes of selectors that search for a subset."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated

import attrs
import numpy as np

from eegloom.plugin import (
    Array,
    Count,
    DataError,
    FeatureSet,
    HowMany,
    Indices,
    Range,
    Seed,
    Spec,
    SpecError,
    Step,
    Tames,
    as_step,
    build,
    is_flat,
    progress,
)
from eegloom_subsets._ridge import QuickRidge
from eegloom_subsets._scorer import Fitness, Mask, SubsetScorer, is_lda
from eegloom_targets import Candidates, Supervised

_LEADERS = 10  # one subset in this many counts towards a candidate's score


class Wrapper(Supervised):
    """Chooses by how well a classifier does on inner folds. A subclass implements `search`.

    Constant candidates are not offered to the search, and score 0.

    Args:
        estimator: The classifier or regression that scores a subset, or a pipeline that ends in
            one. `lda` and `svm` have fast paths. For a continuous target, ridge regression takes
            the place of `lda`, with the number of features as its penalty.
        cv: The most inner folds. They leave out whole subjects, runs or recordings, as `evaluate`
            does.
        fitness: The score of the inner folds' pooled predictions. `accuracy_precision` is the
            mean of accuracy and each class's precision, which rewards a class that is hardly ever
            predicted. A continuous target is scored by `r2`. `mutual_info` uses no estimator or
            folds: it is the information that the whole subset has about the target, in nats.
    """

    estimator: Spec = attrs.field(default="lda", kw_only=True)
    cv: Annotated[int, Range(2)] = attrs.field(default=5, kw_only=True)
    fitness: Fitness = attrs.field(default="balanced_accuracy", kw_only=True)
    random_state: Seed = attrs.field(default=None, kw_only=True)

    @property
    def tames(self) -> bool:
        """An estimator tames for itself, inside each inner fold."""
        return self.fitness == "mutual_info" and super().tames

    def search(self, scorer: SubsetScorer) -> Mask:
        """Return the subset to keep."""
        raise NotImplementedError

    def credit(self, scorer: SubsetScorer) -> Array:
        """Score each candidate by how often it is in the best tenth of the subsets tried."""
        subsets, _ = scorer.seen()
        return np.asarray(subsets[: 1 + len(subsets) // _LEADERS].mean(axis=0))

    def check(self) -> None:
        super().check()
        estimator = as_step(self.estimator)
        if estimator.takes != "features" or estimator.gives not in ("labels", "values"):
            raise SpecError(
                "estimator must be a classifier of features, such as lda, or a regression, such as "
                f"ridge, not {estimator}."
            )

    def is_continuous(self, features: FeatureSet) -> bool:
        """Return whether the target is continuous. A regression or `r2` implies that it is."""
        is_implied = self.fitness == "r2" or as_step(self.estimator).gives == "values"
        return (self.target == "auto" and is_implied) or super().is_continuous(features)

    def _choose_scoring(self, continuous: bool) -> tuple[Step, Fitness]:
        """Return the estimator and the fitness that suit the target."""
        estimator = build(self.estimator, random_state=self.random_state)
        if not continuous:
            if estimator.gives == "values" or self.fitness == "r2":
                raise SpecError(
                    "A regression or r2 needs a continuous target. Leave out target=classes."
                )
            return estimator, self.fitness
        if is_lda(estimator):
            estimator = QuickRidge()
        if estimator.gives == "labels":
            raise DataError(
                f"The target is continuous, and {estimator} predicts classes. Use a regression, "
                "such as estimator=ridge, or give the classes as text."
            )
        if self.fitness in ("accuracy", "accuracy_precision"):
            raise DataError(f"A continuous target has no {self.fitness}. Use fitness=r2.")
        return estimator, "mutual_info" if self.fitness == "mutual_info" else "r2"

    def choose(self, features: FeatureSet, groups: list[Indices]) -> Mask:
        self._offered = ~Candidates(groups).reduce(np.logical_and, is_flat(features.values.T))
        if not self._offered.any():
            raise DataError("Every feature is constant. Check the channels and the extractor.")
        offered = [groups[place] for place in np.flatnonzero(self._offered)]
        estimator, fitness = self._choose_scoring(self.target_of(features).continuous)
        if self.tails == "keep":
            for step in estimator.walk():
                if isinstance(step, Tames):
                    step.set_params(tails="keep")
        scorer = SubsetScorer(features, offered, estimator, self.cv, fitness)
        subset = self.search(scorer)
        self.fitness_ = scorer.score(subset)
        self.scores_ = np.zeros(len(groups))
        self.scores_[self._offered] = self.credit(scorer)
        return self.among_all(subset)

    def among_all(self, subsets: Mask) -> Mask:
        """Expand masks over the non-constant candidates into masks over `candidates_`."""
        masks = np.zeros((*subsets.shape[:-1], len(self._offered)), dtype=bool)
        masks[..., self._offered] = subsets
        return masks


@attrs.frozen
class Space:
    """The subsets that a search may try: those with from 1 to `limit` of `size` candidates."""

    size: int
    limit: int
    rng: np.random.Generator

    @property
    def density(self) -> float:
        """The share of the candidates that a subset starts with."""
        return min(0.5, self.limit / self.size)

    def draw(self, count: int, chances: Array | None = None) -> Mask:
        """Draw subsets. Each candidate's probability is in `chances`, or else is `density`."""
        chance = self.density if chances is None else chances
        return np.array([self.mend(row) for row in self.rng.random((count, self.size)) < chance])

    def mend(self, subset: Mask) -> Mask:
        """Bring a subset within the limits, in place, by adding or dropping at random."""
        members = np.flatnonzero(subset)
        if not len(members):
            subset[self.rng.integers(self.size)] = True
        elif len(members) > self.limit:
            subset[self.rng.permutation(members)[self.limit :]] = False
        return subset

    def neighbour(self, subset: Mask, candidate: int, swap: bool = False) -> Mask:
        """Flip a candidate in a copy. With `swap`, or at a size limit, flip another too."""
        moved = subset.copy()
        moved[candidate] = not subset[candidate]
        if swap or not 1 <= np.count_nonzero(moved) <= self.limit:
            others = np.flatnonzero(subset != subset[candidate])
            if len(others):
                moved[self.rng.choice(others)] = subset[candidate]
        return moved if moved.any() else subset


class Search(Wrapper):
    """A random search in generations. A subclass implements `explore`.

    It keeps the best subset that was tried. If several tie, it keeps the smallest.

    Attributes:
        fitness_: The inner score of the subset kept. It was chosen for that, so it is optimistic.
        history_: From generation 0, `best` is the best score so far and `mean` the generation's.

    Args:
        generations: The most generations after the first, random one.
        patience: Stop after this many generations with no progress. None never stops early.
        max_features: The most features, channels or bands to keep: a count or a fraction.
    """

    generations: Count = attrs.field(default=50, kw_only=True)
    patience: Count | None = attrs.field(default=25, kw_only=True)
    max_features: HowMany | None = attrs.field(default=None, kw_only=True)

    def explore(self, scorer: SubsetScorer, space: Space) -> Iterator[Mask]:
        """Yield each generation's subsets, of shape (subsets, candidates), without end."""
        raise NotImplementedError

    def attainment(self, scorer: SubsetScorer, subsets: Mask) -> Array:
        """Return a generation's best results. A record in any of them counts as progress."""
        return np.asarray(scorer.merits(subsets).max())

    def search(self, scorer: SubsetScorer) -> Mask:
        limit = self.max_features or scorer.size
        if not isinstance(limit, int | np.integer):
            limit = self.count(limit, len(self.candidates_))
        rng = np.random.default_rng(self.random_state)
        space = Space(scorer.size, min(int(limit), scorer.size), rng)
        task, total = f"Searching ({self.traits.name})", self.generations + 1
        best, mean, record, stale = [], [], np.array(-np.inf), 0
        for done, subsets in enumerate(islice(self.explore(scorer, space), total), start=1):
            scores, reached = scorer.scores(subsets), self.attainment(scorer, subsets)
            best.append(scores.max())
            mean.append(scores.mean())
            stale = 0 if (reached > record).any() else stale + 1
            record = np.maximum(record, reached)
            progress(task, total if stale == self.patience else done, total)
            if stale == self.patience:
                break
        self.history_ = {"best": np.maximum.accumulate(best), "mean": np.array(mean)}
        return np.asarray(scorer.seen()[0][0])
