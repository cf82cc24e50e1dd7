"""Model: fits a pipeline, and applies it to new data."""

from collections.abc import Collection
from typing import Any

import numpy as np

from eegloom._data.groups import with_usual_groups
from eegloom._data.links import with_links
from eegloom._data.recipe import Recipe
from eegloom._data.validation import Data, Layout
from eegloom._pipeline.inputs import match_input, validate_input, with_groups_found, with_weights
from eegloom._pipeline.matching import EVERY_CHECK, Check, Matcher
from eegloom._pipeline.stored_recipes import recipe_at_fit
from eegloom._pipeline.training import Training
from eegloom._steps.base import Step
from eegloom._steps.choice import Choice, settled
from eegloom._steps.compose import Chain, members
from eegloom._steps.parallel import threads
from eegloom._steps.parser import AnySpec, build, without_seed
from eegloom._util.arrays import Labels


class Model:
    """A pipeline, with what it has learnt and what it knows about its training data.

    `Pipeline` adds scikit-learn's interface. Commands use this class directly, because importing
    scikit-learn takes longer than most of their jobs.
    """

    def __init__(
        self,
        spec: AnySpec,
        sfreq: float | None = None,
        n_jobs: int | None = None,
        random_state: int | None = 0,
        strict: bool = True,
    ) -> None:
        self.spec = spec
        self.sfreq = sfreq
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.strict = strict

    @property
    def classes_(self) -> Labels:
        """The sorted labels seen at fit."""
        return self._fitted().classes_

    def __str__(self) -> str:
        return str(self._tree())

    def _tree(self) -> Step:
        spec: object = self.spec
        return spec if isinstance(spec, Step) else build(self.spec)

    def _forget(self) -> None:
        for name in ("chain_", "columns_", "recipe_", "training_", "about_"):
            if hasattr(self, name):
                delattr(self, name)

    def _fitted(self) -> Chain:
        if not hasattr(self, "chain_"):
            from eegloom._steps.unfitted import UnfittedError

            raise UnfittedError(f"{self!r} has not been fitted: call fit first.")
        return self.chain_

    def _fit(self, X: Any, y: Any, sample_weight: Any = None) -> Data:
        """Fit, and return the transformed data, or the input if the pipeline predicts."""
        chain = Chain(members(build(self.spec, random_state=self.random_state)))
        data = validate_input(chain, X, self.sfreq)
        recipe = getattr(data, "recipe", None)
        if recipe is not None and y is not None and not np.array_equal(y, np.asarray(data.labels)):
            recipe = recipe.replace(labels_from="given", label_column=None)
        predicts = chain.gives in ("labels", "values")
        data = data if y is None else data.replace(labels=y)
        if predicts:
            data = with_links(with_groups_found(data), (recipe and recipe.classes) or ())
        if sample_weight is not None:
            data = with_weights(chain, data, sample_weight)
        training = Training.of(data, predicts).for_model(chain)
        with threads(self.n_jobs):
            if predicts:
                chain.fit(data)
            else:
                data = chain.fit_transform(data)
        self._keep(chain, recipe, training)
        self.columns_ = Layout.of(data).columns
        return data

    def _keep(self, chain: Chain, recipe: Recipe | None, training: Training) -> None:
        """Store a fitted chain, and what is known about its training data."""
        self._forget()
        layout = chain.layout_
        self.chain_: Chain = settled(chain)
        self.columns_ = layout.columns
        self.training_ = training
        self.recipe_ = recipe_at_fit(recipe, layout)
        recipe = self.recipe_ or Recipe()
        has_choice = any(isinstance(step, Choice) for step in chain.walk())
        self.about_: dict[str, Any] = {
            "pipeline": str(without_seed(self.chain_, self.random_state) if has_choice else self),
            "channels": list(layout.channels),
            "sfreq": layout.sfreq or None,
            "unit": layout.unit,
            "prepare": recipe.prepare,
            "epoching": {
                "events": None if recipe.window else recipe.events,
                "tmin": layout.tmin,
                "duration": recipe.duration,
                "step": recipe.step,
            },
            "classes": self.classes_.tolist() if chain.gives == "labels" else None,
        }

    def _matcher(self, waived: Collection[Check] = ()) -> Matcher:
        chain = self._fitted()
        # Steps that learnt nothing give right features of any epochs, as `extract` would.
        if not (self.strict and chain.learns):
            waived = EVERY_CHECK
        return Matcher(chain, self.recipe_ or Recipe(), self.training_, waived)

    def _run(self, method: str, X: Any) -> Any:
        if hasattr(self, "chain_") or self._tree().learns:
            return self._apply(self._fitted(), method, match_input(self._matcher(), X, self.sfreq))
        chain = Chain(members(build(self.spec, random_state=self.random_state)))
        return self._apply(chain, method, validate_input(chain, X, self.sfreq))

    def _apply(self, chain: Chain, method: str, data: Data) -> Any:
        if data.meta and chain.uses_batch:
            data = with_usual_groups(data)
        with threads(self.n_jobs):
            return getattr(chain, method)(data)
