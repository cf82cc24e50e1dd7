"""What a search found."""

from typing import Any, NamedTuple

import attrs

from eegloom_evaluation.results import Evaluation


class Trial(NamedTuple):
    """A pipeline that was tried.

    Attributes:
        pipeline: Its text.
        balanced_accuracy: Its score on the search's own folds. The best of many is inflated.
        roc_auc: Its ROC AUC on the same folds.
        seconds: How long the trial took.
        finished: False if it was dropped after the first folds. Its scores then cover only those.
    """

    pipeline: str
    balanced_accuracy: float
    roc_auc: float
    seconds: float
    finished: bool


@attrs.frozen(eq=False, repr=False)
class Search:
    """The outcome of a search.

    Attributes:
        evaluation: The winner's scores on epochs that played no part in choosing it.
        leaderboard: The trials, best first, with those that were dropped early at the end.
        skipped: Why each step or pipeline that could not be tried was skipped.
        untried: The steps that the budget did not reach.
        seconds: How long it took.
    """

    evaluation: Evaluation
    leaderboard: list[Trial]
    skipped: dict[str, str]
    untried: list[str]
    seconds: float

    @property
    def pipeline(self) -> str:
        """The winner's text."""
        return self.evaluation.pipeline

    def to_dict(self) -> dict[str, Any]:
        """Return the results as plain values, as `--json` prints them."""
        return {
            "pipeline": self.pipeline,
            "evaluation": self.evaluation.to_dict(),
            "leaderboard": [trial._asdict() for trial in self.leaderboard],
            "skipped": self.skipped,
            "untried": self.untried,
            "seconds": self.seconds,
        }

    def __repr__(self) -> str:
        return f"<Search of {len(self.leaderboard)} pipelines, won by {self.pipeline}>"
