"""Choice: one of several pipelines, settled on inner folds of the training data."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from eegloom._data.validation import Data
from eegloom._plugins.registry import registry
from eegloom._steps.base import Flow, Step
from eegloom._steps.compose import Chain, members
from eegloom._util.arrays import Array, Labels
from eegloom._util.errors import SpecError

MOST_COMBINATIONS = 200


class Choice(Step):
    """What a pipeline with `choice(...)` in it is parsed to.

    Attributes:
        candidates: A pipeline for each combination.
        text: The pipeline as it was written.
        picks: For each candidate, the text of each choice and of what it took.
        best_: The fitted winner.
    """

    candidates: Sequence[Step]
    text: str
    picks: Sequence[dict[str, str]]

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

    def learn(self, data: Data) -> None:
        # Folds are a higher layer's business, so the settling is reached through a hook.
        tuner = registry.find("inner_folds", "tuner")
        index = registry.call("eegloom_settle", tuner, candidates=self.candidates, data=data)
        self.best_ = Chain(members(self.candidates[index].__sklearn_clone__())).fit(data)

    def predict(self, X: Any) -> Labels:
        return self.best_.predict(X)

    def predict_proba(self, X: Any) -> Array:
        return self.best_.predict_proba(X)

    def __str__(self) -> str:
        return self.text

    def _blamed(self) -> AbstractContextManager[None]:
        return nullcontext()


def settled(chain: Chain) -> Chain:
    """A fitted chain, with the winner in the place of a Choice."""
    last = chain.steps[-1]
    if not isinstance(last, Choice):
        return chain
    plain = Chain([*chain.steps[:-1], *last.best_.steps])
    plain.layout_ = chain.layout_
    return plain
