"""Choice: picks the best of several pipelines on inner folds of the training data."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from eegloom._data.validation import Data
from eegloom._plugins.registry import registry
from eegloom._steps.base import Flow, Step
from eegloom._steps.compose import Chain, members
from eegloom._util.arrays import Array, Labels
from eegloom._util.errors import SpecError, message_of
from eegloom._util.findings import warn

MOST_COMBINATIONS = 200
_MOST_WARNINGS = 3


class Choice(Step):
    """The step that a pipeline with `choice(...)` in it is parsed to.

    Attributes:
        candidates: A pipeline for each combination.
        text: The pipeline as it was written.
        picks: For each candidate, the option that it took of each choice, as text.
        left_out: The reason for each combination that is not a valid pipeline.
        best_: The fitted winner.
    """

    candidates: Sequence[Step]
    text: str
    picks: Sequence[dict[str, str]]
    left_out: Sequence[str] = ()

    @property
    def takes(self) -> Flow:
        return self.candidates[0].takes

    @property
    def gives(self) -> Flow:
        return self.candidates[0].gives

    @property
    def classes_(self) -> Labels:
        return self.best_.classes_

    def check(self) -> None:
        if any(step.gives not in ("labels", "values") for step in self.candidates):
            raise SpecError(
                "A choice is settled by the scores of a classifier. End the pipeline with one, "
                "and write it all as one text."
            )
        if len({(step.takes, step.gives) for step in self.candidates}) > 1:
            raise SpecError("Every choice must take the same data and predict the same thing.")

    def warn_of_left_out(self) -> None:
        """Warn of combinations that are not tried. The parser would repeat this too often."""
        for reason in self.left_out[:_MOST_WARNINGS]:
            warn(f"choice left out {reason}")
        if len(self.left_out) > _MOST_WARNINGS:
            more = len(self.left_out) - _MOST_WARNINGS
            warn(f"choice left out {more} more of its combinations, which make no pipeline.")

    def learn(self, data: Data) -> None:
        self.warn_of_left_out()
        # Cross-validation belongs to eegloom-evaluation, so it is reached through a hook.
        tuner = registry.find("inner_folds", "tuner")
        index = registry.call("eegloom_settle", tuner, candidates=self.candidates, data=data)
        self.best_ = Chain(members(self.candidates[index].clone())).fit(data)

    def predict(self, X: Any) -> Labels:
        return self.best_.predict(X)

    def predict_proba(self, X: Any) -> Array:
        return self.best_.predict_proba(X)

    def __str__(self) -> str:
        return self.text

    def _blame_errors(self) -> AbstractContextManager[None]:
        return nullcontext()


def choice_of(
    outcomes: Sequence[Step | SpecError], text: str, picks: Sequence[dict[str, str]]
) -> Choice:
    """Make a Choice of those combinations that form a valid pipeline.

    A value that is invalid in every combination is a mistake, such as a misspelt name, and is
    refused.
    """
    takes_signal = any(isinstance(each, Step) and each.takes == "signal" for each in outcomes)
    candidates, kept, refused = [], [], []
    for outcome, own in zip(outcomes, picks, strict=True):
        if isinstance(outcome, SpecError):
            refused.append((own, outcome))
        elif takes_signal and outcome.takes != "signal":
            reason = f"Every choice must take the same data, and `{outcome}` takes features."
            refused.append((own, SpecError(reason)))
        else:
            candidates.append(outcome)
            kept.append(own)
    usable = {pick for own in kept for pick in own.items()}
    left_out = []
    for own, error in refused:
        if not usable.issuperset(own.items()):
            raise error
        left_out.append(f"{' with '.join(own.values())}: {message_of(error).splitlines()[0]}")
    choice = Choice(candidates, text, kept, left_out)
    choice.check()
    return choice


def settled(chain: Chain) -> Chain:
    """Return a fitted chain in which a final Choice is replaced by its winner."""
    last = chain.steps[-1]
    if not isinstance(last, Choice):
        return chain
    plain = Chain([*chain.steps[:-1], *last.best_.steps])
    plain.layout_ = chain.layout_
    return plain
