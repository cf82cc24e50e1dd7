"""Evaluations: the list that `compare` returns, which can rank and tabulate its members."""

import html
import os
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from eegloom._data.plottable import Plottable
from eegloom._util.outputs import overwriting
from eegloom_evaluation.grid import Unsuited
from eegloom_evaluation.paired_tests import merit_of
from eegloom_evaluation.results import Evaluation
from eegloom_evaluation.score_tables import RowsBy, as_html, frame_of, rows_of, write_rows


class Effect(NamedTuple):
    """The first metric of the pipelines that used one option of an `each`.

    Attributes:
        mean: Their mean score.
        effect: How much the option adds to a score compared with the average option, all else
            equal.
        best: Their best score.
        pipelines: How many there are.
    """

    mean: float
    effect: float
    best: float
    pipelines: int


class Evaluations(list[Evaluation], Plottable):
    """The evaluations of pipelines on the same folds, in the order in which they were given.

    Attributes:
        unsuited: The combinations of `each` that could not be evaluated, each with its `reason`.
    """

    def __init__(
        self, evaluations: Iterable[Evaluation] = (), unsuited: Iterable[Unsuited] = ()
    ) -> None:
        super().__init__(evaluations)
        self.unsuited: list[Unsuited] = [*getattr(evaluations, "unsuited", ()), *unsuited]

    def ranked(self) -> list[Evaluation]:
        """Return the evaluations best first, by the first metric. Ties keep their order."""
        return sorted(self, key=merit_of, reverse=True)

    def leaders(self) -> list[Evaluation]:
        """Return the best, followed by those that are not significantly worse."""
        return [each for each in self.ranked() if each.is_leader]

    def effects(self) -> dict[str, dict[str, Effect]]:
        """Return the Effect of every option of every `each`.

        The effects come from an additive model, fitted by least squares. In a complete grid, an
        effect is the option's mean score minus the overall mean. If some combinations are missing,
        the model keeps an option from gaining just because it could only run with good steps.
        """
        scored = [each for each in self if each.options and np.isfinite(merit_of(each))]
        picks = list(dict.fromkeys(pick for each in scored for pick in each.options.items()))
        if not picks:
            return {}
        scores = np.array([each.scores[each.metric] for each in scored])
        taken = np.array([[each.options.get(t) == own for t, own in picks] for each in scored])
        siblings = np.array([[title == other for other, _ in picks] for title, _ in picks])
        # Centring makes the effects of one `each` sum to zero.
        centred = taken - taken @ (siblings / siblings.sum(axis=0))
        effects = np.linalg.lstsq(centred - centred.mean(axis=0), scores, rcond=1e-9)[0]
        best = np.max if scored[0].higher_is_better else np.min
        found: dict[str, dict[str, Effect]] = {}
        for (title, option), rows, effect in zip(picks, taken.T, effects.tolist(), strict=True):
            own = scores[rows]
            of_option = Effect(float(own.mean()), effect, float(best(own)), len(own))
            found.setdefault(title, {})[option] = of_option
        return found

    def add_warnings(self, messages: Iterable[str]) -> None:
        """Give every evaluation the messages that no single pipeline has already."""
        own = {text for each in self for text in each.warnings}
        shared = [text for text in messages if text not in own]
        for each in self:
            each.warnings.extend(shared)

    def rows(self, by: RowsBy = None) -> list[dict[str, Any]]:
        """Return the rows of `to_frame` as plain values."""
        return [row for each in self.ranked() for row in rows_of(each, by)]

    def to_frame(self, by: RowsBy = None) -> Any:
        """Return a pandas table with a row for each pipeline (best first), subject or fold.

        The columns are `pipeline`, each metric with `METRIC_low` and `METRIC_high`, and then the
        option that each `each` took.
        """
        return frame_of(self.rows(by))

    def write_scores(
        self, path: str | os.PathLike[str], by: RowsBy = None, overwrite: bool = False
    ) -> None:
        """Write that table as a .csv, .md or .tex file. The last two leave out the options."""
        is_for_reading = not os.fspath(path).lower().endswith(".csv")
        with overwriting(overwrite):
            write_rows(path, self._without_options(by) if is_for_reading else self.rows(by))

    def to_dict(self) -> dict[str, Any]:
        """Return the results as plain values, as `--json` prints them."""
        found: dict[str, Any] = {"evaluations": [each.to_dict() for each in self]}
        if self.unsuited or any(each.options for each in self):
            found["unsuited"] = [each._asdict() for each in self.unsuited]
            found["effects"] = {
                title: {option: effect._asdict() for option, effect in effects.items()}
                for title, effects in self.effects().items()
            }
        return found

    def _without_options(self, by: RowsBy = None) -> list[dict[str, Any]]:
        """Return the rows without the options, which a pipeline's name already shows."""
        titles = {title for each in self for title in each.options}
        return [{k: v for k, v in row.items() if k not in titles} for row in self.rows(by)]

    def _repr_html_(self) -> str | None:
        if not self:
            return None
        rows = self._without_options()
        if len(self) > 1:
            for row, each in zip(rows, self.ranked(), strict=True):
                row["leader"] = "yes" if each.is_leader else ""
        page = f"{as_html(rows)}<p>Scored {html.escape(self[0].cv)}, with 95% intervals.</p>"
        if self.unsuited:
            page += as_html([{"not evaluated": u.name, "reason": u.reason} for u in self.unsuited])
        return page
