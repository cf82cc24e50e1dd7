"""A methods section, written from what ran. Its references are those that the steps give."""

import re
from collections.abc import Iterator, Sequence
from importlib import metadata

from eegloom import Evaluation
from eegloom.plugin import PluginError, SpecError, Step, build, describe
from eegloom_report._data import by_topic, epochs_in_words, notes_of
from eegloom_report._html import Html, table, tag
from eegloom_report._steps import fitted_steps, inner_steps, leaves
from eegloom_report._style import in_prose
from eegloom_report._words import capital, counted, detects_events, joined

_SOURCE = re.compile(r"^Source:(.*?)(?:\n\n|\Z)", re.MULTILINE | re.DOTALL)


def section(evaluations: Sequence[Evaluation]) -> Iterator[Html]:
    """The paragraphs, and what each step is and where it comes from."""
    first = evaluations[0]
    preparing = _built(first.data.get("prepare"))
    yield tag("h2", "Methods")
    paragraphs = [
        tag("p", *_data(first, preparing)),
        *(tag("p", *_pipeline(each)) for each in evaluations),
        tag("p", " ".join(_design(evaluations))),
    ]
    yield tag("div", *paragraphs, kind="methods")
    steps = [*preparing, *(step for each in evaluations for step in steps_run(each))]
    kinds = {step.traits.name: type(step) for step in steps if step.traits.name}
    rows = [
        [tag("code", name), describe(kind).summary, source_of(kind)] for name, kind in kinds.items()
    ]
    yield tag("h3", "Steps and their references")
    yield table(["Step", "What it is", "Source"], rows, "words whole")


def source_of(kind: type[Step]) -> str:
    """What a step's docstring says under `Source:`."""
    found = _SOURCE.search(describe(kind).details)
    return " ".join(found[1].split()).rstrip(".") if found else ""


def steps_run(evaluation: Evaluation) -> list[Step]:
    """A fit of each step that any fold ran, and the steps among their parameters."""
    outer = [fits[0][1] for fits in fitted_steps(evaluation).values()]
    return [leaf for step in outer for each in step.walk() for leaf in leaves(each)]


def _built(text: str | None) -> list[Step]:
    if not text:
        return []
    try:
        return list(leaves(build(text)))
    except (SpecError, PluginError):  # it was given as an object that no name stands for
        return []


def _data(evaluation: Evaluation, preparing: Sequence[Step]) -> Iterator[object]:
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
        yield "That is the rate after resampling. "
    if options.get("bad") in ("drop", "interpolate"):
        done = {"drop": "dropped", "interpolate": "interpolated"}[options["bad"]]
        yield f"Channels marked as bad were {done}. "
    if data.get("prepare"):
        yield "Each recording was prepared whole, without its labels, by "
        yield from _in_turn(preparing) if preparing else [tag("code", data["prepare"])]
        yield ". "
    yield f"There were {epochs_in_words(data)}"
    if data["classes"]:
        yield f": {joined(f'{count:,} of {name}' for name, count in data['classes'].items())}"
    yield ". "
    dropped = [
        f"{sum(counts):,} {topic.removeprefix('epochs dropped, ')}"
        for topic, counts in by_topic(notes_of(evaluation)).items()
        if topic.startswith("epochs dropped, ")
    ]
    if dropped:
        yield f"These exclude the epochs that were dropped: {joined(dropped)}."


def _pipeline(evaluation: Evaluation) -> Iterator[object]:
    yield "The pipeline "
    yield tag("code", evaluation.pipeline)
    yield " used "
    # Folds that made different choices ran different steps.
    steps = {name: step for fold in evaluation.folds for name, step in fold.steps.items()}
    yield from _in_turn(list(steps.values()), with_settings=False)
    yield ". "
    for name, step in steps.items():
        if hasattr(step, "chain_"):
            forms = {str(f.steps[name].chain_) for f in evaluation.folds if name in f.steps}
            yield tag("code", name)
            yield (
                " stood for "
                if len(forms) == 1
                else " differed between folds, and in the last was "
            )
            yield tag("code", step.chain_)
            yield ". "
        if inner := list(inner_steps(step)):
            yield "Within "
            yield tag("code", name)
            yield " were "
            yield from _in_turn(inner, with_settings=False)
            yield ". "
    if evaluation.choices:
        yield "Each choice was settled by nested cross-validation within the training data."


def _in_turn(steps: Sequence[Step], with_settings: bool = True) -> Iterator[object]:
    """Each step by name, with what it is and its source."""
    by_text = {
        str(step) if with_settings else step.traits.name or str(step): step for step in steps
    }
    for place, (text, step) in enumerate(by_text.items()):
        if place:
            yield " and " if place == len(by_text) - 1 else ", "
        yield tag("code", text)
        if step.traits.name:
            about = [_lower(describe(type(step)).summary.rstrip(".")), source_of(type(step))]
            yield f" ({'; '.join(filter(None, about))})"


def _lower(summary: str) -> str:
    """A summary inside a sentence. A name or an abbreviation keeps its capital."""
    summary = summary.replace("`", "")
    first = summary.partition(" ")[0]
    is_name = first.endswith("'s") or "-" in first or first[1:] != first[1:].lower()
    if is_name or first in ("Riemannian", "Gaussian", "Fourier", "Hjorth", "Butterworth"):
        return summary
    return summary[:1].lower() + summary[1:]


def _design(evaluations: Sequence[Evaluation]) -> Iterator[str]:
    first = evaluations[0]
    yield f"Performance was scored {first.cv}."
    yield "Every step of a pipeline that learns was fitted on training epochs only."
    if any(step.uses_batch for each in evaluations for step in each.folds[0].steps.values()):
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
        corrected = ", with Holm's (1979) correction" if len(evaluations) > 2 else ""
        yield f"Pipelines were compared by two-sided paired tests on the same folds{corrected}."
    if first.permuted:
        how = f" ({first.permutation})" if first.permutation else ""
        yield f"Significance was tested by {counted(len(first.permuted), 'permutation')}{how}."
    version = metadata.version("eegloom-core")
    yield f"The analysis was run with eegloom {version}, with seed {first.seed}."


def _intervals(evaluation: Evaluation) -> str:
    folds = evaluation.decisions
    parts = "folds"
    if len({fold.subject for fold in folds}) > 1:
        parts = "subjects"
    elif detects_events(evaluation):
        parts = "recordings"
    elif len(folds) == 1:
        parts = "parts of the test set"
    text = f"the 95% confidence intervals rest on the variation between {parts}"
    if parts == "folds":
        text += ", corrected for their shared training data (Nadeau and Bengio 2003)"
    return capital(text) + "."
