"""Schedules a search's trials, so that a winner has been scored when the budget ends."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import attrs

from eegloom.plugin import DataError, progress
from eegloom_evaluation.results import Evaluation
from eegloom_search._planner import Candidate, Planner, Proposal
from eegloom_search._results import Search, Trial
from eegloom_search._sandbox import CUT_SHORT, TOO_SLOW, Outcome
from eegloom_search._trials import FOR_A_TARGET, confirm, meet, race

Submit: TypeAlias = Callable[[Callable[..., Any], float, float], Any]

_POLL = 0.01  # seconds
_TIDYING = 0.25  # seconds kept back for stopping the workers
_EXPLORING = 0.55  # the share of the trials' time that goes to steps not yet tried
_BEFORE_VARYING = 6  # trials
_PRESETS_WAITED_FOR = 2  # presets that get extra time; later ones get the usual limit
_MOST_RESERVED = 0.3  # of the budget, for scoring the winner
_WORTH_SECURING = 0.02  # with a larger lead, a candidate gets its final score at once


class _Job(NamedTuple):
    kind: str  # meeting, introducing, varying or confirming
    about: Any
    future: Any


class Schedule:
    """Decides which job to start next, within one search's budget.

    `submit(function, limit, left)` starts a call in a sandbox, and `result` gives its Outcome.
    """

    def __init__(self, planner: Planner, agenda: list[str], started: float, budget: float) -> None:
        self._planner, self._agenda = planner, agenda
        self._started, self._budget = started, budget
        self._limit = max(budget / 12, min(budget / 3, 10))  # for any one candidate
        self._jobs: list[_Job] = []
        self._spent: defaultdict[str, float] = defaultdict(float)
        self._seconds: dict[Candidate, float] = {}
        self._scoring_seconds: dict[Candidate, float] = {}
        self._confirmed: dict[Candidate, Evaluation] = {}
        self._skipped: dict[str, str] = {}
        self._unfinished: list[str] = []

    def run(self, submit: Submit, result: Callable[[Any], Outcome], workers: int) -> Search:
        """Search until the time or the candidates run out."""
        ticks = max(round(self._budget), 1)
        while self._left() > 0:
            done = [job for job in self._jobs if job.future.done()]
            for job in done:
                self._jobs.remove(job)
                self._take(job, result(job.future))
            while (done or not self._jobs) and len(self._jobs) < workers:
                if not (started := self._next(submit)):
                    break
                self._jobs.append(started)
            if not self._jobs:
                break
            progress("Searching", min(int(time.monotonic() - self._started), ticks - 1), ticks)
            time.sleep(_POLL)
        progress("Searching", ticks, ticks)
        return self._outcome()

    def _left(self) -> float:
        return self._started + self._budget - _TIDYING - time.monotonic()

    def _next(self, submit: Submit) -> _Job | None:
        """Start the leader's final scoring if that is due, and otherwise another trial.

        That score is only ever stored, so taking it early cannot steer the search.
        """
        leader = next(iter(self._finishers()), None)
        left = self._left() - self._reserve(leader)
        confirming = any(job.kind == "confirming" for job in self._jobs)
        unscored = leader and leader not in self._confirmed and not confirming
        due = (
            self._unscored_lead(leader) > _WORTH_SECURING
            or self._left() < self._budget * _MOST_RESERVED
        )
        job = None if left <= 0 or (unscored and due) else self._search(submit, left)
        if job is None and leader and unscored and (due or not self._jobs):
            future = submit(partial(confirm, leader.text), self._left(), self._left())
            return _Job("confirming", leader, future)
        return job

    def _unscored_lead(self, leader: Candidate | None) -> float:
        """Return the leader's lead over the best candidate that has its final score."""
        scores = self._planner.scores
        secured = max((scores[each].balanced_accuracy for each in self._confirmed), default=-1.0)
        return scores[leader].balanced_accuracy - secured if leader else 0.0

    def _reserve(self, leader: Candidate | None) -> float:
        """Return the seconds to keep for scoring a late winner, judging by the current leader."""
        if leader is None:
            return 0.0
        parts = self._planner.parts
        features = sum(parts[text].seconds for text in leader.parts if text in parts)
        scoring = self._scoring_seconds.get(leader, self._seconds[leader] + features)
        return min(1 + 2 * scoring, _MOST_RESERVED * self._budget)

    def _search(self, submit: Submit, left: float) -> _Job | None:
        def racing(kind: str, proposal: Proposal | None) -> _Job | None:
            if proposal is None:
                return None
            bar, limit = self._planner.bar(), self._limit
            if self._planner.is_preset(
                proposal.candidate
            ):  # it is the baseline, so is never dropped
                bar = 0.0
                if sum(map(self._planner.is_preset, self._planner.scores)) < _PRESETS_WAITED_FOR:
                    limit = max(limit, self._budget / 3)
            trial = partial(race, proposal.candidate.text, bar, limit)
            return _Job(kind, proposal, submit(trial, limit, left))

        explored = self._spent["introducing"]
        enough = explored > _EXPLORING * (explored + self._spent["varying"])
        ready = enough and len(self._planner.scores) >= _BEFORE_VARYING
        if job := racing("varying", self._planner.variation()) if ready else None:
            return job
        if job := racing("introducing", self._planner.introduction()):
            return job
        if self._agenda:
            text = self._agenda.pop(0)
            compiling = min(2 * self._limit, self._budget / 2)
            return _Job("meeting", text, submit(partial(meet, text, self._limit), compiling, left))
        return racing("varying", self._planner.variation())

    def _take(self, job: _Job, outcome: Outcome) -> None:
        self._spent[job.kind] += outcome.seconds
        if outcome.fault:
            self._take_fault(job, outcome.fault)
        elif job.kind == "meeting":
            self._planner.add(outcome.value)
        elif job.kind == "confirming":
            # The few people who were set aside cannot show how much people differ.
            others = dict(self._planner.scores[job.about].among_people)
            self._confirmed[job.about] = attrs.evolve(outcome.value, elsewhere=others)
            self._scoring_seconds[job.about] = outcome.seconds
        else:
            self._planner.record(job.about, outcome.value)
            self._seconds[job.about.candidate] = outcome.seconds

    def _take_fault(self, job: _Job, fault: str) -> None:
        if job.kind == "confirming":
            if fault != CUT_SHORT:
                del self._planner.scores[job.about]
                self._skipped[job.about.text] = fault
            return
        text = job.about if job.kind == "meeting" else job.about.part
        if fault == CUT_SHORT:
            if job.kind != "varying":
                self._unfinished.append(text)
            return
        if fault == TOO_SLOW:
            self._planner.retire(text)
        text = job.about.candidate.text if job.kind == "varying" else text
        self._skipped[text] = fault.removeprefix(f"{text.partition('(')[0]}: ")

    def _finishers(self) -> list[Candidate]:
        return [each for each in self._planner.ranking() if self._planner.scores[each].finished]

    def _outcome(self) -> Search:
        ranking = self._planner.ranking()
        winner = next((each for each in ranking if each in self._confirmed), None)
        if winner is None:
            raise DataError(self._explain_failure())
        trials = []
        for candidate in ranking:
            own, seconds = self._planner.scores[candidate], self._seconds[candidate]
            trials.append(
                Trial(candidate.text, own.balanced_accuracy, own.roc_auc, seconds, own.finished)
            )
        cut = [job.about for job in self._jobs if job.kind == "meeting"]
        cut += [job.about.part for job in self._jobs if job.kind == "introducing"]
        waiting = [part.text for part in self._planner.waiting]
        tried = {text for candidate in ranking for text in candidate.parts}
        untried = dict.fromkeys([*self._unfinished, *cut, *waiting, *self._agenda])
        return Search(
            self._confirmed[winner],
            trials,
            {text: why for text, why in self._skipped.items() if text not in tried},
            [text for text in untried if text not in tried],
            time.monotonic() - self._started,
        )

    def _explain_failure(self) -> str:
        reasons = Counter(self._skipped.values()).most_common(1)
        if self._left() < _MOST_RESERVED * self._budget or (reasons and reasons[0][0] == TOO_SLOW):
            return "No pipeline could be scored in the time. Raise --budget, or use less data."
        if FOR_A_TARGET in self._skipped.values() and not self._planner.scores:
            return "`search` handles only classes. Compare regressors with `evaluate`."
        if reasons:
            text = next(text for text, why in self._skipped.items() if why == reasons[0][0])
            return f"No pipeline could be scored. {text} was skipped: {reasons[0][0]}"
        return "No pipeline can be made. Add at least an extractor and a classifier to --only."
