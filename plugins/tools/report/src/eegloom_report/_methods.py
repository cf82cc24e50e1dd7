"""A methods section, written from what ran. Its references are those that the steps give."""

import re
from collections.abc import Iterator, Sequence
from importlib import metadata

from eegloom.plugin import Step, describe
from eegloom.tools import counted
from eegloom_evaluation.results import Evaluation
from eegloom_report._data import epochs_in_words
from eegloom_report._html import Html, table, tag
from eegloom_report._steps import presets_of, steps_in, steps_run
from eegloom_report._style import in_prose, title_of
from eegloom_report._words import detects_events, joined

_SOURCE = re.compile(r"^Source:(.*?)(?:\n\n|\Z)", re.MULTILINE | re.DOTALL)


def section(evaluations: Sequence[Evaluation]) -> Iterator[Html]:
    """The paragraphs, and what each step is and where it comes from."""
    first = evaluations[0]
    preparing, described = steps_in(first.data.get("prepare")), set[str]()
    yield tag("h2", "Methods")
    paragraphs = [
        tag("p", *_data(first, described)),
        *(tag("p", *_pipeline(each, described)) for each in evaluations),
        tag("p", " ".join(_design(evaluations))),
    ]
    yield tag("div", *paragraphs, kind="methods")
    steps = [*preparing, *(step for each in evaluations for step in steps_run(each))]
    kinds = {step.traits.name: type(step) for step in steps if step.traits.name}
    rows = [[tag("code", name), _summary(kind), _source(kind)] for name, kind in kinds.items()]
    yield tag("h3", "Steps and their references")
    yield table(["Step", "What it is", "Source"], rows, "words whole steps")


def _source(kind: type[Step]) -> str:
    """What a step's docstring says under `Source:`."""
    found = _SOURCE.search(describe(kind).details)
    return " ".join(found[1].split()).replace("`", "").rstrip(".") if found else ""


def _data(evaluation: Evaluation, described: set[str]) -> Iterator[object]:
    data = evaluation.data
    if "epochs" not in data:
        return
    sizes = [counted(data[f"{key}s"], key) for key in ("recording", "subject") if data[f"{key}s"]]
    if "channels" in data:
        sizes.append(f"{counted(len(data['channels']), 'channel')} at {data['sfreq']:g} Hz")
    if sizes:
        yield f"The data comprised {joined(sizes)}. "
    options = data.get("options", {})
    if options.get("missing") == "fill":
        yield "Missing samples were filled by linear interpolation. "
    if "resample" in options:
        yield f"The recordings were resampled to {float(options['resample']):g} Hz. "
    if options.get("bad") in ("drop", "interpolate"):
        done = {"drop": "dropped", "interpolate": "interpolated"}[options["bad"]]
        yield f"Channels marked as bad were {done}. "
    if data.get("prepare"):
        yield "Each recording was prepared whole, without its labels, by "
        yield tag("code", data["prepare"])
        if steps := steps_in(data["prepare"]):
            yield ", which used "
            yield from _in_turn(steps, described)
        yield ". "
    yield f"There were {epochs_in_words(data)}"
    if data["classes"]:
        yield f": {joined(f'{count:,} of {name}' for name, count in data['classes'].items())}"
    yield ". "
    dropped = [f"{count:,} {reason}" for reason, count in data.get("dropped", {}).items()]
    if dropped:
        yield f"These exclude the epochs that were dropped: {joined(dropped)}."


def _pipeline(evaluation: Evaluation, described: set[str]) -> Iterator[object]:
    steps = steps_run(evaluation)
    if [step.traits.name for step in steps] == [evaluation.pipeline]:
        yield "The model was "
    else:
        yield "The steps of the pipeline "
        yield tag("code", evaluation.pipeline)
        yield " were "
    yield from _in_turn(steps, described)
    yield ". "
    for text, chains in presets_of(evaluation).items():
        if chains:
            yield "On this data "
            yield tag("code", text)
            yield " stood for " if len(chains) == 1 else " differed between folds, and in one was "
            yield tag("code", chains[0])
            yield ". "
    if evaluation.choices:
        merit = title_of(evaluation.settled_by)
        merit = merit if merit[:2].isupper() else merit.lower()
        yield (
            "Each choice was settled by nested cross-validation within the training data, on "
            f"{merit}."
        )


def _in_turn(steps: Sequence[Step], described: set[str]) -> Iterator[object]:
    """Each step by name and, at its first mention, with what it is and its source."""
    for place, step in enumerate(steps):
        if place:
            yield " and " if place == len(steps) - 1 else ", "
        name = step.traits.name
        yield tag("code", name or step)
        if name and name not in described:
            described.add(name)
            about = [_lower(_summary(type(step)).rstrip(".")), _source(type(step))]
            yield f" ({'; '.join(filter(None, about))})"


def _summary(kind: type[Step]) -> str:
    return describe(kind).summary.replace("`", "")


def _lower(summary: str) -> str:
    """A summary inside a sentence. A name or an abbreviation keeps its capital."""
    first = summary.partition(" ")[0]
    is_name = first.endswith("'s") or "-" in first or first[1:] != first[1:].lower()
    if is_name or first in ("Riemannian", "Gaussian", "Fourier", "Hjorth", "Butterworth"):
        return summary
    return summary[:1].lower() + summary[1:]


def _design(evaluations: Sequence[Evaluation]) -> Iterator[str]:
    first = evaluations[0]
    yield f"Performance was scored {first.cv}."
    yield "Every step of a pipeline that learns was fitted on training epochs only."
    if any(step.uses_batch for each in evaluations for step in steps_run(each)):
        yield "Some steps also use the unlabelled epochs that are tested together."
    if detects_events(first):
        yield (
            f"Windows of {first.positive} were joined into events, which were matched by the rules "
            "of SzCORE (Dan et al. 2024)."
        )
    elif first.level:
        what = "probabilities" if first.classes else "predictions"
        yield f"The epochs' {what} were averaged into one decision for each {first.level}."
    primary, *others = map(in_prose, first.scores)
    yield f"The primary measure was {primary}" + (f", beside {joined(others)}." if others else ".")
    if first.positive is not None and not detects_events(first):
        yield f"The positive class was {first.positive}."
    yield _intervals(first)
    if len(evaluations) > 1:
        corrected = (
            ", with Holm's (1979) correction for those against the best"
            if len(evaluations) > 2
            else ""
        )
        yield f"Pipelines were compared by two-sided paired tests on the same folds{corrected}."
    if first.alone:
        yield (
            f"Each confound ({joined(list(first.alone))}) was scored alone by a linear model, and "
            "was regressed out of each pipeline's outputs within the training data of each fold."
        )
    if first.permuted:
        how = f" ({first.permutation})" if first.permutation else ""
        yield f"Significance was tested by {counted(len(first.permuted), 'permutation')}{how}."
    version = metadata.version("eegloom-core")
    yield f"The analysis was run with eegloom {version}, with seed {first.seed}."


def _intervals(evaluation: Evaluation) -> str:
    count, kind = evaluation.units
    text = f"The 95% confidence intervals rest on the variation between {count:,} {kind}"
    if len(evaluation.folds) > len({fold.subject for fold in evaluation.folds}):
        text += ", and allow for the training data that folds share"
    return f"{text}."
