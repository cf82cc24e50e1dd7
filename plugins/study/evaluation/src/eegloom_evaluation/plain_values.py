"""Converts an Evaluation to plain values, for `--json` and a study's results.json."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from eegloom_evaluation.results import Evaluation


def plain_values(evaluation: Evaluation) -> dict[str, Any]:
    """Return all the results as dicts, lists, strings and numbers."""
    return {
        "pipeline": evaluation.pipeline,
        "name": evaluation.name,
        "options": evaluation.options,
        "cv": evaluation.cv,
        "scores": evaluation.scores,
        "intervals": evaluation.intervals,
        "chance": evaluation.chance,
        "metric": evaluation.metric,
        "above_chance": evaluation.above_chance,
        "comparisons": [comparison._asdict() for comparison in evaluation.comparisons],
        "is_leader": evaluation.is_leader,
        "confounds": evaluation.confounds,
        "alone": {name: _summary(each) for name, each in evaluation.alone.items()},
        "beyond": {name: _summary(each) for name, each in evaluation.beyond.items()},
        "permutation": evaluation.permutation,
        "permutation_p": evaluation.permutation_p,
        "permuted": evaluation.permuted,
        "itr": evaluation.itr,
        "itr_interval": evaluation.itr_interval,
        "fit_time": evaluation.fit_time,
        "predict_time": evaluation.predict_time,
        "seed": evaluation.seed,
        "classes": evaluation.classes,
        "precision": evaluation.precision,
        "recall": evaluation.recall,
        "confusion": evaluation.confusion.tolist(),
        "subjects": evaluation.subjects,
        "folds": [
            {
                "name": fold.name,
                "subject": fold.subject,
                "epochs": len(fold.test),
                "scores": fold.scores,
                "choices": fold.choices,
            }
            for fold in evaluation.folds
        ],
        "level": evaluation.level,
        "transductive": evaluation.transductive,
        "positive": evaluation.positive,
        "verdicts": evaluation.verdicts,
        "by_subject": None if evaluation.by_subject is None else _summary(evaluation.by_subject),
        "events": evaluation.events,
        "calibration": [{"trials": n, **_summary(e)} for n, e in evaluation.calibration.items()],
        "learning_curve": [
            {"size": size, "epochs": each.trained, **_summary(each)}
            for size, each in evaluation.learning_curve.items()
        ],
        "importance": evaluation.importance,
        "importance_intervals": evaluation.importance_intervals,
        "importance_by": evaluation.importance_by,
        "data": {key: value for key, value in evaluation.data.items() if key != "positions"},
        "warnings": evaluation.warnings,
    }


def _summary(evaluation: Evaluation) -> dict[str, Any]:
    return {
        "scores": evaluation.scores,
        "intervals": evaluation.intervals,
        "chance": evaluation.chance,
    }
