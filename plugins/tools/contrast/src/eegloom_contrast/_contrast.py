"""`contrast`: extracts features, averages them within each unit, and tests the means."""

import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

import eegloom
from eegloom.plugin import (
    Column,
    FeatureSet,
    Signal,
    SpecError,
    Step,
    build,
    capture_warnings,
    labels_of,
    listing,
    threads,
)
from eegloom.tools import UnlabelledError, as_signal, check_data
from eegloom_contrast._covariates import with_covariates, without_covariates
from eegloom_contrast._designs import Comparison, run_comparisons
from eegloom_contrast._results import Contrast, Effect
from eegloom_contrast._units import TRIAL, means_by_unit
from eegloom_evaluation.linking import refuse_learnt
from eegloom_evaluation.options import as_names
from eegloom_recordings.source import Source


def contrast(
    data: Any,
    spec: Any = None,
    *,
    level: str | None = None,
    continuous: bool | None = None,
    confounds: str | Sequence[str] | None = None,
    fdr: float = 0.05,
    n_jobs: int | None = None,
    cache: str | os.PathLike[str] | None = None,
) -> Contrast:
    """Find which features differ between classes, or vary with a continuous target.

    The epochs of each unit and class are averaged, and only those means are tested: by a paired t
    where units have both classes, and otherwise by Welch's. More classes are compared in pairs.

    Args:
        data: Labelled epochs as a Signal, a FeatureSet, or a Source, which is read a recording at
            a time.
        spec: Steps that give features, and learn nothing from labels. A FeatureSet needs none.
        level: The field whose values are the units, or "trial". By default it is the subject, or
            the recording if there are not several subjects.
        continuous: Whether numeric labels are a continuous target. By default they are if they
            have fractions, or if their values are too many or too rare to be classes.
        confounds: Fields, or "hum", "muscle" and "eyes", to adjust for as covariates.
        fdr: The false discovery rate.
        n_jobs: The number of threads.
        cache: A folder in which to keep features for later runs.
    """
    from scipy.stats import false_discovery_control

    if not 0 < fdr < 1:
        raise SpecError(
            f"The false discovery rate must be between 0 and 1, such as 0.05, not {fdr}."
        )
    step = None if spec is None else build(spec, random_state=0)
    if step is not None and step.gives != "features":
        cure = "End it with an extractor." if step.gives == "signal" else "Drop its last step."
        raise SpecError(f"`{step}` gives {step.gives}, not features. {cure}")
    if isinstance(data, str | os.PathLike):
        data = Source.of(data)
    names = tuple(dict.fromkeys(as_names(confounds)))
    classes = getattr(getattr(data, "recipe", None), "classes", None) or ()
    with capture_warnings(show=True) as said, threads(n_jobs):
        tables = with_covariates(_extract_features(data, step, level, cache), names)
        means, covariates = without_covariates(means_by_unit(tables, level, classes))
        tested = run_comparisons(means, covariates, continuous)
    corrected = false_discovery_control(np.concatenate([each.estimates.p for each in tested]))
    effects = []
    for comparison, adjusted in zip(tested, np.split(corrected, len(tested)), strict=True):
        effects += _list_effects(comparison, means.columns, adjusted.tolist())
    effects.sort(key=lambda effect: effect.p)
    units, epochs = len(np.unique(means.units)), int(means.epochs.sum())
    return Contrast(tuple(effects), means.level, units, epochs, fdr, tuple(said), names)


def _extract_features(
    data: Any, step: Step | None, level: str | None, cache: str | os.PathLike[str] | None
) -> Iterator[tuple[Signal | FeatureSet, FeatureSet]]:
    """Yield batches of epochs with their features. A step that learns gets all in one batch."""
    parts: Iterable[Any]
    if isinstance(data, Source) and data.table is not None:
        parts = [data.table]
    elif not isinstance(data, Source):
        parts = [data if isinstance(data, Signal | FeatureSet) else as_signal(data)]
    elif step is not None and (step.learns or step.uses_batch):
        parts = [data.load()]
    elif level == TRIAL:
        parts = data  # whole recordings, since a block could end in the middle of a trial
    else:
        parts = data.blocks()
    for part in parts:
        labels_of(part)
        if isinstance(part, FeatureSet):
            refuse_learnt(part)
        elif level == TRIAL:
            part = _number_epochs(part)
        if step is None and isinstance(part, FeatureSet):
            yield part, part
        elif step is None:
            raise SpecError(
                "Say which features to extract from the recordings, as in -p bandpower."
            )
        elif step.takes == "signal" and isinstance(part, FeatureSet):
            raise SpecError(
                f"`{step}` needs samples, but this is a table of features. Leave out -p."
            )
        elif step.learns:
            yield part, _fit_without_labels(step, part)
        else:
            yield part, eegloom.extract(part, step, cache=cache)


def _number_epochs(signal: Signal) -> Signal:
    """Number each epoch that was cut at an event as its own trial, even if they overlap."""
    if getattr(signal.recipe, "cut", None) != "trials" or {TRIAL, "segment"} & signal.meta.keys():
        return signal
    return signal.replace(meta={**signal.meta, TRIAL: np.arange(len(signal))})


def _fit_without_labels(step: Step, data: Signal | FeatureSet) -> FeatureSet:
    """Fit a step without the labels. With them, even noise would differ between classes."""
    check_data(data)
    try:
        features: FeatureSet = step.fit_transform(data.replace(labels=None))
    except UnlabelledError as error:
        name = error.places[-1] if error.places else ""
        if name not in (learners := [each.traits.name for each in step.walk() if each.learns]):
            name = listing(filter(None, learners))
        raise SpecError(
            f"{name} learns from the labels, so its features would differ between the classes "
            "even in noise. Leave it out, or test it with `evaluate`, which fits it inside folds."
        ) from None
    return features.replace(labels=data.labels)


def _list_effects(
    comparison: Comparison, columns: tuple[Column, ...], corrected: list[float]
) -> list[Effect]:
    first, second = comparison.classes
    directions = {1: f"higher in {second}", -1: f"higher in {first}", 0: "none"}
    if not first and not second:
        directions = {1: "rises with the target", -1: "falls with the target", 0: "none"}
    signs = np.sign(comparison.estimates.change).astype(int).tolist()
    numbers = np.column_stack([*comparison.means, *comparison.estimates, corrected]).tolist()
    return [
        Effect(
            column.name,
            column.step,
            column.measure,
            column.band,
            "~".join(column.channels),
            first,
            second,
            directions[sign],
            comparison.test,
            *comparison.counts,
            *values,
        )
        for column, sign, values in zip(columns, signs, numbers, strict=True)
    ]
