"""The table of predictions, which can be pooled and scored."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.groups import numbered
from eegloom._steps.base import Step
from eegloom._util.arrays import Array, Indices, Labels, Meta
from eegloom_evaluation.metrics import Metric, Metrics, Scores, find_metric, mean_of
from eegloom_evaluation.units import unit_names, units_of

_SMALLEST_CORRELATED = 3  # a fold with fewer distinct targets is not scored on its own
_SHUFFLED_EPOCHS, _SHUFFLED_SETS = 50_000, 500  # limits on the total work of estimating chance
_OWN_COLUMNS = ("pipeline", "fold", "prediction")


@attrs.frozen(eq=False)
class Fold:
    """One pipeline, fitted on some epochs and tested on others.

    Attributes:
        name: The group left out, or the fold's number.
        subject: Its subject, if each subject was evaluated separately.
        test: The rows of the epochs tested.
        truth: Their indices in the classes, or their continuous targets.
        output: Their probabilities for each class, or their predicted values.
        steps: The fitted steps, by name.
        trained: The number of training epochs.
        fit_time: The seconds to fit, including feature extraction.
        predict_time: The seconds to predict, including feature extraction.
        metrics: The metrics of its `scores`.
        choices: The option that each `choice(...)` of the pipeline picked in this fold.
        presets: The text of the pipeline that each preset stood for.
        shuffled: For importance, the outputs with each channel or feature shuffled, by repeat.
    """

    name: str
    subject: str | None
    test: Indices
    truth: Labels
    output: Array
    steps: dict[str, Step]
    trained: int
    fit_time: float
    predict_time: float
    metrics: Metrics = attrs.field(factory=Metrics, kw_only=True)
    choices: dict[str, str] = attrs.field(factory=dict, kw_only=True)
    presets: dict[str, str] = attrs.field(factory=dict, kw_only=True)
    shuffled: dict[str, Array] = attrs.field(factory=dict, kw_only=True, repr=False)

    @property
    def scores(self) -> Scores:
        """The scores on this fold alone."""
        return self.metrics.of(self.truth, self.output)


@attrs.frozen(eq=False)
class Predictions:
    """A row for each tested epoch, or for each decision that several epochs were pooled into.

    Attributes:
        rows: The epoch of each row. For a pooled decision, this is its first epoch.
        truth: Its index in the classes, or its continuous target.
        output: Its probability for each class, or its predicted value.
        fold: The number of the fold that tested it.
        folds: The folds, by number. A fold may have no rows, such as a recording with no events.
        meta: The meta of all the epochs, tested or not.
        unit: What a row is. Pooled decisions and events are too few to be scored fold by fold.
    """

    rows: Indices
    truth: Labels
    output: Array
    fold: Indices
    folds: Mapping[int, Fold]
    meta: Meta
    unit: Literal["epoch", "decision", "event"] = "epoch"

    @classmethod
    def of(
        cls,
        folds: Sequence[Fold],
        meta: Meta,
        unit: Literal["epoch", "decision", "event"] = "epoch",
    ) -> "Predictions":
        """Concatenate the predictions of several folds."""
        return cls(
            np.concatenate([fold.test for fold in folds]),
            np.concatenate([fold.truth for fold in folds]),
            np.concatenate([fold.output for fold in folds]),
            np.repeat(np.arange(len(folds)), [len(fold.test) for fold in folds]),
            dict(enumerate(folds)),
            meta,
            unit,
        )

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: Any) -> "Predictions":
        rows, truth, output = self.rows[index], self.truth[index], self.output[index]
        return attrs.evolve(self, rows=rows, truth=truth, output=output, fold=self.fold[index])

    def in_folds(self, numbers: Collection[int]) -> "Predictions":
        """Return the rows of some of the folds."""
        part = self[np.isin(self.fold, list(numbers))]
        return attrs.evolve(part, folds={number: self.folds[number] for number in numbers})

    def by_fold(self) -> list["Predictions"]:
        """Return a table for each fold."""
        return [attrs.evolve(self[self.fold == n], folds={n: own}) for n, own in self.folds.items()]

    def by_subject(self) -> dict[str | None, "Predictions"]:
        """Return a table for each separately evaluated subject, or else one table under None."""
        numbers: dict[str | None, list[int]] = {}
        for number, fold in self.folds.items():
            numbers.setdefault(fold.subject, []).append(number)
        return {subject: self.in_folds(own) for subject, own in numbers.items()}

    def scored_sets(self) -> list["Predictions"]:
        """Return the folds if each can be scored on its own, or else the whole table."""
        folds = self.by_fold()
        if self.unit != "epoch":
            stand_alone = False
        elif self.output.ndim == 1:
            stand_alone = all(len(np.unique(each.truth)) >= _SMALLEST_CORRELATED for each in folds)
        else:
            stand_alone = len({np.unique(each.truth).tobytes() for each in folds}) == 1
        return folds if stand_alone else [self]

    def score(self, metrics: Metrics) -> Scores:
        """Average each metric over the scored sets, and then over the subjects."""
        found = {name: find_metric(name) for name in metrics.names_for(self.output)}

        def scores(table: Predictions) -> Scores:
            return {
                name: table.score_as_one(each, metrics.positive) for name, each in found.items()
            }

        subjects = self.by_subject().values()
        return mean_of([mean_of(list(map(scores, own.scored_sets()))) for own in subjects])

    def score_as_one(self, metric: Metric, positive: int | None) -> float:
        """Compute one metric on all the rows together."""
        return metric(self.truth, self.output_for(metric), positive)

    def output_for(self, metric: Metric) -> Array:
        """Return the output that a metric should score when all the rows are pooled.

        Leaving out high targets lowers the mean of a fold's training targets. An uninformed model
        predicts that mean, so its correlation with the truth can approach -1. For a correlation,
        the part of the output that follows the training mean is therefore removed.
        """
        if not metric.is_correlation or len(np.unique(self.fold)) < 2:
            return self.output
        folds = numbered(self.fold)
        others = (self.truth.sum() - np.bincount(folds, self.truth)) / (
            len(self) - np.bincount(folds)
        )
        drift = others[folds] - others[folds].mean()
        if (covariance := drift @ (self.output - self.output.mean())) <= 0:
            return self.output
        rest = self.output - drift * covariance / (drift @ drift)
        is_rounding = np.ptp(rest) < 1e-9 * np.ptp(self.output)
        return np.zeros(len(self)) if is_rounding else np.asarray(rest)

    def pool(self, level: str) -> "Predictions":
        """Average the outputs into one decision for each subject or other unit in each fold."""
        units = numbered(self.fold, units_of(self.meta, level, self.rows.max() + 1)[self.rows])
        sums = np.zeros((units.max() + 1, *self.output.shape[1:]))
        np.add.at(sums, units, self.output)
        pooled = self[np.unique(units, return_index=True)[1]]

        folds = {}
        for number, fold in self.folds.items():  # count the training set in units too
            share = np.sum(pooled.fold == number) / len(fold.test)
            folds[number] = attrs.evolve(fold, trained=max(round(fold.trained * share), 1))
        means = (sums.T / np.bincount(units)).T
        return attrs.evolve(pooled, output=means, folds=folds, unit="decision")

    def to_folds(self) -> list[Fold]:
        """Return the folds, each with its rows of this table."""
        return [
            attrs.evolve(fold, test=own.rows, truth=own.truth, output=own.output)
            for fold, own in zip(self.folds.values(), self.by_fold(), strict=True)
        ]

    def to_features(
        self, classes: Sequence[Any], labels: Labels | None, with_folds: bool = True
    ) -> FeatureSet:
        """Return each row's label, meta, fold, prediction and probabilities as a FeatureSet."""
        meta = {}
        for key, values in self.meta.items():
            meta[f"{key}_column" if key in _OWN_COLUMNS else key] = values[self.rows]
        if with_folds:
            meta["fold"] = np.array([self.folds[number].name for number in self.fold.tolist()])
        if classes:
            meta["prediction"] = np.array(classes)[self.output.argmax(axis=1)]
            table = FeatureSet(self.output, [f"p.{name}" for name in classes], labels, meta)
        else:
            table = FeatureSet(self.output[:, None], ["prediction"], labels, meta)
        return table[np.argsort(self.rows, kind="stable")]

    def verdicts(self, classes: Sequence[Any], level: str) -> list[dict[str, Any]]:
        """Return each pooled decision's name, truth, verdict and probabilities."""
        table = self[np.argsort(self.rows, kind="stable")]
        names = unit_names(self.meta, level, table.rows)
        verdicts = []
        for name, truth, output in zip(names, table.truth, table.output, strict=True):
            verdict: dict[str, Any] = {"name": name}
            if classes:
                verdict |= {
                    "truth": classes[truth],
                    "verdict": classes[output.argmax()],
                    "probability": float(output.max()),
                    "probabilities": dict(zip(classes, output.tolist(), strict=True)),
                }
            else:
                verdict |= {"truth": float(truth), "verdict": float(output)}
            verdicts.append(verdict)
        return verdicts


def pad_classes(output: Array, trained_on: Labels, classes: Labels) -> Array:
    """Return probabilities for all the classes, with 0 for those that were not trained on."""
    padded = np.zeros((*output.shape[:-1], len(classes)))
    padded[..., classes.searchsorted(trained_on)] = output
    return padded


def subject_scores(table: Predictions, metrics: Metrics) -> dict[str, Scores]:
    """Return the scores of each subject, if the meta names subjects."""
    if None not in (alone := table.by_subject()):
        return {str(name): own.score(metrics) for name, own in alone.items()}
    if "subject" not in table.meta:
        return {}
    subjects = table.meta["subject"][table.rows].astype(str)
    return {
        name: metrics.of(table.truth[subjects == name], table.output[subjects == name])
        for name in np.unique(subjects).tolist()
    }


def chance_scores(table: Predictions, metrics: Metrics) -> Scores:
    """Return the chance levels, averaged over subjects if each was evaluated separately."""
    by_subject = [own.scored_sets() for own in table.by_subject().values()]
    shuffles = min(max(_SHUFFLED_EPOCHS // max(len(table), 1), 10), 100)
    shuffles = min(shuffles, max(_SHUFFLED_SETS // sum(map(len, by_subject)), 3))
    of_subjects = []
    for own in by_subject:
        sets = [(each.truth, each.output) for each in own]
        of_subjects.append(
            {n: find_metric(n).by_chance(sets, metrics.positive, shuffles) for n in metrics.names}
        )
    return mean_of(of_subjects)
