"""Sequential selection: one candidate in or out at a time."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from eegloom.plugin import Count, HowMany, progress, warn
from eegloom_subsets import Mask, SubsetScorer, Wrapper

_SLOW_BACKWARDS = 200  # candidates


class Sfs(Wrapper, name="sfs"):
    """Sequential selection: add the candidate that helps a classifier most, and repeat.

    Backwards, it starts from all and drops the one whose loss lowers the score least. A floating
    search follows each step with steps the other way, for as long as they beat the best subset of
    their size. Ties go to the earlier candidate, and a constant one is never kept. `scores_` says
    how often each candidate occurs in the best 10% of the subsets that were tried.

    Cost: candidates × steps × `cv` fits. Shorten a wide table first, as in `mrmr(k=50) | sfs`.

    Args:
        k: How many to keep: a count, a fraction, or `auto` for the best subset on the way.
        direction: Whether to start from none or from all.
        floating: Whether earlier steps may be undone.
        patience: With `k=auto`, stop after this many sizes with no better subset.

    Source: Whitney 1971; Pudil, Novovičová and Kittler 1994.
    """

    k: HowMany | Literal["auto"] = "auto"
    direction: Literal["forward", "backward"] = "forward"
    floating: bool = False
    patience: Count = 3

    def search(self, scorer: SubsetScorer) -> Mask:
        start, end = (0, scorer.size) if self.direction == "forward" else (scorer.size, 1)
        if self.k != "auto":
            end = min(self.count(self.k, len(self.candidates_)), scorer.size)
        if end == scorer.size and self.k != "auto":
            return np.ones(scorer.size, dtype=bool)
        if start > _SLOW_BACKWARDS:
            warn(
                f"sfs: going backwards from {start} {self.by}s tries up to "
                f"{(start**2 - end**2) // 2:,} subsets. Use rfe, or put a filter first."
            )
        task, total = "Searching (sfs)", abs(end - start) + 1
        best: dict[int, Mask] = {}
        for size in self._walk(scorer, best):
            found = list(best.values())
            leader = found[scorer.merits(found).argmax()]
            if size == end or (self.k == "auto" and self._is_past(size, int(leader.sum()))):
                break
            progress(task, abs(size - start), total)
        progress(task, total, total)
        return leader if self.k == "auto" else best[end]

    def _is_past(self, size: int, best_size: int) -> bool:
        ahead = size - best_size if self.direction == "forward" else best_size - size
        return ahead >= self.patience

    def _walk(self, scorer: SubsetScorer, best: dict[int, Mask]) -> Iterator[int]:
        """Yield the size after each step, keeping in `best` the best subset of each size."""

        def is_record(subset: Mask) -> bool:
            held = best.setdefault(size := int(subset.sum()), subset)
            if beats := bool(np.diff(scorer.scores([held, subset]))[0] > 0):
                best[size] = subset
            return beats

        adding = self.direction == "forward"
        subset = np.full(scorer.size, not adding)
        if not adding:
            is_record(subset)
            yield scorer.size
        while True:
            is_record(subset := _take_best_step(scorer, subset, adding))
            while self.floating and np.count_nonzero(subset == adding) > 2:
                if not is_record(back := _take_best_step(scorer, subset, not adding)):
                    break
                subset = back
            yield int(subset.sum())


def _take_best_step(scorer: SubsetScorer, subset: Mask, adding: bool) -> Mask:
    """Return the best subset with one more member, or one fewer."""
    places = np.flatnonzero(subset != adding)
    options = np.tile(subset, (len(places), 1))
    options[np.arange(len(places)), places] = adding
    return np.asarray(options[scorer.scores(options).argmax()].copy())
