"""Runs the folds of each pipeline, and the optional analyses that were asked for."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import attrs

from eegloom._util.errors import EegloomError, message_of
from eegloom._util.findings import warn
from eegloom_evaluation.confounds import Confounds
from eegloom_evaluation.design import Design, Plan, Targets
from eegloom_evaluation.grid import Candidate, text_of
from eegloom_evaluation.importance import measure_importance, repeats_for
from eegloom_evaluation.learning_curve import smaller_tasks
from eegloom_evaluation.permutation import permuted_scores
from eegloom_evaluation.predictions import Fold
from eegloom_evaluation.results import Evaluation
from eegloom_evaluation.runner import FoldRunner
from eegloom_evaluation.scorecard import Scorecard
from eegloom_evaluation.shuffling import Shuffling
from eegloom_evaluation.tuning import Goal, tuning_by


@attrs.frozen(slots=False)
class Procedure:
    """The work that all compared pipelines share. `settings` are the options of `compare`."""

    settings: Mapping[str, Any]
    design: Design
    targets: Targets
    plan: Plan
    card: Scorecard
    confounds: Confounds | None

    def evaluate(
        self,
        runner: FoldRunner,
        candidates: Sequence[Candidate],
        seed: int,
        count_fold: Callable[[], None],
    ) -> dict[int, Evaluation]:
        """Return the evaluation of each of the runner's pipelines that does not fail."""
        settings, design, card = self.settings, self.design, self.card
        goal = Goal() if settings["metrics"] is None else Goal.of(card.metrics, card.positive)
        with tuning_by(goal):
            folds = self._folds(runner, seed, count_fold)
            calibrated = {n: runner.folds(tasks) for n, tasks in self.plan.shorter.items()}
            curves = self._learning_curves(runner, candidates, seed)
            beyond = {} if self.confounds is None else self.confounds.beyond(runner, folds)
            if count := settings["permutations"]:
                permuted, scheme = permuted_scores(count, seed, runner, self.targets, design, card)

        found = {}
        for index in runner.working:
            name, spec, options, _ = candidates[index]
            make = partial(
                card.evaluation, text_of(spec), self.plan.description, seed=seed, name=name
            )
            own = [attrs.evolve(fold, shuffled={}) for fold in folds[index]]
            common: dict[str, Any] = {"tuned_by": goal.metric, "options": options}
            common["transductive"] = runner.is_transductive(index, own)
            details = dict(common)
            if design.calibration is not None:
                curve = {n: each[index] for n, each in calibrated.items()}
                curve[max(design.calibration)] = own
                details["calibration"] = {n: make(each, **common) for n, each in curve.items()}
            if settings["train_sizes"]:
                sizes = curves[index] | ({1.0: own} if 1 in settings["train_sizes"] else {})
                details["learning_curve"] = {n: make(each, **common) for n, each in sizes.items()}
            if settings["importance"]:
                details |= measure_importance(folds[index], card)
                details["importance_by"] = settings["importance"]
            if self.confounds is not None:
                details["alone"] = self._alone
                details["beyond"] = {key: make(each) for key, each in beyond[index].items()}
            if count:
                details |= {"permuted": permuted[index], "permutation": scheme}
            found[index] = make(own, **details)
        return found

    @cached_property
    def _alone(self) -> dict[str, Evaluation]:
        alone = self.confounds.alone() if self.confounds else {}
        return {
            key: self.card.evaluation(key, self.plan.description, f) for key, f in alone.items()
        }

    def _folds(
        self, runner: FoldRunner, seed: int, count_fold: Callable[[], None]
    ) -> dict[int, list[Fold]]:
        shuffling, tasks = None, self.plan.tasks
        if by := self.settings["importance"]:
            shuffling = Shuffling(by, repeats_for(sum(len(task.test) for task in tasks)), seed)
        folds: dict[int, list[Fold]] = {index: [] for index in runner.working}
        for made in runner.run(tasks, shuffling):
            for index, own in folds.items():
                if index in made:
                    own.append(made[index])
                count_fold()
        return folds

    def _learning_curves(
        self, runner: FoldRunner, candidates: Sequence[Candidate], seed: int
    ) -> dict[int, dict[float, list[Fold]]]:
        """Return each pipeline's folds at each share below 1 that it can be fitted on."""
        curves: dict[int, dict[float, list[Fold]]] = {index: {} for index in runner.working}
        if not self.settings["train_sizes"]:
            return curves
        sizes = sorted(set(map(float, self.settings["train_sizes"])))
        smaller = smaller_tasks(self.plan.tasks, sizes, self.targets, self.card.left_out, seed)
        for size, tasks in smaller.items():
            attempts = list(runner.attempt(tasks))
            for index, curve in curves.items():
                results = [each[index] for each in attempts]
                if errors := [each for each in results if isinstance(each, EegloomError)]:
                    text = (
                        f"The learning curve of `{candidates[index].name}` has no point at "
                        f"{size:g}. {message_of(errors[0])}"
                    )
                    warn(text)
                    runner.warnings[index][text] = None
                else:
                    curve[size] = [each for each in results if isinstance(each, Fold)]
        return curves
