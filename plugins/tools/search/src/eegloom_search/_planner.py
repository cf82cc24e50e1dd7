"""Chooses what to try next: each step once, and in between, changes to the best pipelines."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from eegloom_search._agenda import RHYTHMS
from eegloom_search._trials import Part, Scores

Item = TypeVar("Item")

_MOVES = {
    "add": 5,
    "classifier": 2,
    "selector": 2,
    "preprocessor": 2,
    "swap": 1,
    "drop": 1,
    "compose": 3,
}
_MOST_EXTRACTORS = 6
_MOST_PREPROCESSORS = 2
_DRAWS = 500  # for a new candidate, before concluding that there is none
_MERIT_SCALE = 0.04  # a gain that makes a part e times as likely to be picked
_LUCK = 2  # standard errors
_LEAST_HEAD_START = 0.03  # a floor, because windows of one recording are not independent
_LEADERS = 3  # whose early scores set the bar


class Candidate(NamedTuple):
    """A pipeline, by its parts. With no extractors, `classifier` takes the signal itself."""

    preprocessors: tuple[str, ...] = ()
    extractors: tuple[str, ...] = ()
    selector: str = ""
    classifier: str = ""

    @property
    def text(self) -> str:
        """The pipeline's text."""
        alone = len(self.extractors) == 1
        joined = " + ".join(f"({e})" if "|" in e and not alone else e for e in self.extractors)
        return " | ".join(
            filter(None, (*self.preprocessors, joined, self.selector, self.classifier))
        )

    @property
    def parts(self) -> set[str]:
        """The texts of its parts."""
        return {*self.preprocessors, *self.extractors, self.selector, self.classifier} - {""}


class Proposal(NamedTuple):
    """A candidate, its new part, and the score to beat if this is that part's first trial."""

    candidate: Candidate
    part: str
    baseline: float | None = None


class Planner:
    """Keeps the known parts and their scores, and proposes candidates.

    Attributes:
        parts: The parts that have passed their checks, by their text.
        waiting: Those that have not been tried.
        scores: The scores of each candidate tried.
    """

    def __init__(self, seed: int, early_epochs: int) -> None:
        self.parts: dict[str, Part] = {}
        self.waiting: list[Part] = []
        self.scores: dict[Candidate, Scores] = {}
        self._merits: dict[str, float] = {}  # what each part gained in its first trial
        self._queue: list[Proposal] = []
        self._proposed: set[Candidate] = set()
        self._rng = np.random.default_rng(abs(seed))
        self._early_epochs = early_epochs

    def ranking(self) -> list[Candidate]:
        """Sort the candidates: finished ones first, then by score, then the simpler first."""

        def standing(candidate: Candidate) -> tuple[float, ...]:
            scores = self.scores[candidate]
            merit = scores.overall
            if self.is_preset(candidate):
                merit += self._head_start(scores.balanced_accuracy)
            rounded = np.nan_to_num([merit, scores.roc_auc], nan=-1e9).round(9)
            return (-scores.finished, *-rounded, len(candidate.parts), len(candidate.text))

        return sorted(self.scores, key=standing)

    def is_preset(self, candidate: Candidate) -> bool:
        """Return whether a candidate is an unchanged preset."""
        part = self.parts.get(candidate.text)
        return part is not None and part.is_preset

    def _head_start(self, accuracy: float) -> float:
        """Return the lead over a preset that the best of many tries would have by luck alone."""
        epochs = 3 * self._early_epochs  # the early folds are a third of all
        error = np.sqrt(max(accuracy * (1 - accuracy), 0.05) / epochs)
        return float(max(_LUCK * error, _LEAST_HEAD_START))

    def bar(self) -> float:
        """Return the early score needed to go on: one standard error below that of the leaders."""
        if len(leaders := self.ranking()[:_LEADERS]) < _LEADERS:
            return 0.0
        level = float(np.mean([self.scores[each].early for each in leaders]))
        return float(level - np.sqrt(max(level * (1 - level), 0.05) / self._early_epochs))

    def add(self, part: Part) -> None:
        """Add a part that has passed its checks."""
        self.parts[part.text] = part
        self.waiting.append(part)

    def record(self, proposal: Proposal, scores: Scores) -> None:
        """Record the result of a trial."""
        self.scores[proposal.candidate] = scores
        if proposal.baseline is not None:
            gain = scores.balanced_accuracy - proposal.baseline
            self._merits[proposal.part] = max(gain, self._merits.get(proposal.part, gain))

    def retire(self, text: str) -> None:
        """Stop proposing a part."""
        self._merits.pop(text, None)
        self._queue = [proposal for proposal in self._queue if proposal.part != text]

    def introduction(self) -> Proposal | None:
        """Propose the first trial of a waiting part, once it can be made into a pipeline."""
        for part in list(self.waiting):
            if not self._queue and (proposals := self._introductions(part)) is not None:
                self.waiting.remove(part)
                self._queue = [each for each in proposals if each.candidate not in self._proposed]
                self._proposed.update(each.candidate for each in self._queue)
        return self._queue.pop(0) if self._queue else None

    def variation(self) -> Proposal | None:
        """Propose an untried change to one of the best candidates."""
        ranking = [candidate for candidate in self.ranking() if self.scores[candidate].finished]
        odds = np.array(list(_MOVES.values())) / sum(_MOVES.values())
        for _ in range(_DRAWS if ranking else 0):
            move = str(self._rng.choice(list(_MOVES), p=odds))
            proposal = self._apply_move(self._among_best(ranking, 0.4), move)
            if proposal and proposal.candidate not in self._proposed:
                self._proposed.add(proposal.candidate)
                return proposal
        return None

    def _introductions(self, part: Part) -> list[Proposal] | None:
        if part.role == "pipeline":
            return [Proposal(Candidate(classifier=part.text), part.text, 0.0)]
        plain = next((p.text for p in self.parts.values() if p.role == "classifier"), "")
        if part.role == "extractor" and plain:
            bands = [(), (RHYTHMS,)] if part.learns and RHYTHMS in self.parts else [()]
            return [Proposal(Candidate(b, (part.text,), "", plain), part.text, 0.0) for b in bands]
        if part.text == plain:
            self._merits[plain] = 0.0
            return []
        best = next((candidate for candidate in self.ranking() if candidate.extractors), None)
        if best is None:
            return None
        baseline = self.scores[best].balanced_accuracy
        if part.role == "preprocessor":
            return [Proposal(_toggle_preprocessor(best, part.text), part.text, baseline)]
        return [Proposal(best._replace(**{part.role: part.text}), part.text, baseline)]  # type: ignore[arg-type]

    def _apply_move(self, parent: Candidate, move: str) -> Proposal | None:
        if move == "preprocessor":
            part = self._pick(move, "", *parent.preprocessors)
            return Proposal(_toggle_preprocessor(parent, part), part) if part else None
        if not parent.extractors:
            return None
        if move == "classifier":
            part = self._pick(move)
            return Proposal(parent._replace(classifier=part), part) if part else None
        if move == "selector":
            part = self._pick(move, "")
            return Proposal(parent._replace(selector=part), part)
        extractors = set(parent.extractors)
        old = parent.extractors[self._rng.integers(len(extractors))]
        part = "" if move == "drop" else self._pick("extractor")
        if move == "compose":
            if not (part and self.parts[part].composes and old in self.parts and old != part):
                return None
            part = f"{part}(features={old})"
        extractors = (extractors if move == "add" else extractors - {old}) | {part} - {""}
        if not 0 < len(extractors) <= _MOST_EXTRACTORS:
            return None
        return Proposal(parent._replace(extractors=tuple(sorted(extractors))), part)

    def _pick(self, role: str, *neutral: str) -> str:
        """Draw a part with some role, favouring good ones. `neutral` parts have a merit of 0."""
        merits = {text: m for text, m in self._merits.items() if self.parts[text].role == role}
        merits |= dict.fromkeys(neutral, 0.0)
        if not merits:
            return ""
        if role == "extractor":  # one that is poor alone may add what the others lack
            return self._among_best(sorted(merits, key=merits.__getitem__, reverse=True), 0.1)
        odds = np.exp(np.array(list(merits.values())) / _MERIT_SCALE)
        return str(self._rng.choice(list(merits), p=odds / odds.sum()))

    def _among_best(self, ranked: Sequence[Item], eagerness: float) -> Item:
        return ranked[(self._rng.geometric(eagerness) - 1) % len(ranked)]


def _toggle_preprocessor(candidate: Candidate, part: str) -> Candidate:
    """Remove a preprocessor if it is there. Otherwise add it, replacing any of its kind."""
    name = part.partition("(")[0]
    others = tuple(each for each in candidate.preprocessors if each.partition("(")[0] != name)
    added = () if part in candidate.preprocessors else (part,)
    return candidate._replace(preprocessors=(others + added)[-_MOST_PREPROCESSORS:])
