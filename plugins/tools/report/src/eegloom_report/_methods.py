"""A methods section, written from what ran. Its references are those that the steps give."""

from collections.abc import Iterator, Sequence
from importlib import metadata

from eegloom.plugin import Step
from eegloom.tools import counted
from eegloom_evaluation.ranking import Evaluations
from eegloom_evaluation.results import Evaluation
from eegloom_plot.naming import MOST_APART
from eegloom_plot.style import in_prose, title_of
from eegloom_report._data import describe_epochs
from eegloom_report._settings import call_of, settings_of, source_of, summary_of
from eegloom_report._steps import presets_of, steps_in, steps_run
from eegloom_report._words import detects_events, join_words
from eegloom_report.markup import Html, table, tag

_FLOWS = {"signal": 0, "features": 1}  # the order of steps, by what they give


def section(evaluations: Sequence[Evaluation]) -> Iterator[Html]:
    """Yield the paragraphs, and each step's settings and sources."""
    first, described = evaluations[0], set[str]()
    run = {id(each): steps_run(each) for each in evaluations}
    steps = [step for own in run.values() for step in own]
    yield tag("h2", "Methods")
    paragraphs = [tag("p", *_data(first, described))]
    if len(evaluations) > MOST_APART:
        paragraphs.append(tag("p", *_grid(evaluations, _deduplicate(steps), described)))
    else:
        paragraphs += [tag("p", *_pipeline(e, run[id(e)], described)) for e in evaluations]
    paragraphs.append(tag("p", " ".join(_design(evaluations))))
    yield tag("div", *paragraphs, kind="methods")
    rows = [
        [
            tag("code", step.traits.name),
            ", ".join(f"{each.name}={each.value}" for each in settings_of(step)),
            source_of(step),
        ]
        for step in _deduplicate([*steps_in(first.data.get("prepare")), *steps])
        if step.traits.name
    ]
    yield tag("h3", "Every setting, defaults included")
    yield table(["Step", "Settings", "Source"], rows, "words whole steps")


def _deduplicate(steps: Sequence[Step]) -> list[Step]:
    return list({call_of(step): step for step in steps}.values())


def _grid(
    evaluations: Sequence[Evaluation], steps: Sequence[Step], described: set[str]
) -> Iterator[object]:
    yield f"{len(evaluations):,} pipelines were compared. Their steps were "
    in_order = sorted(steps, key=lambda step: (step.takes != "signal", _FLOWS.get(step.gives, 2)))
    yield from _list_steps(in_order, described)
    yield ". The best was "
    best = Evaluations(evaluations).ranked()[0]
    yield tag("code", best.pipeline)
    yield ". It was selected on the same folds that scored it, so its score is optimistic. "
    yield from _presets(best)
    if adapting := sum(each.transductive for each in evaluations):
        yield f"Of them, {adapting:,} also used the unlabelled test epochs, taken together."


def _presets(evaluation: Evaluation) -> Iterator[object]:
    for text, chains in presets_of(evaluation).items():
        yield "On this data "
        yield tag("code", text)
        yield " stood for " if len(chains) == 1 else " differed between folds, and in one was "
        yield tag("code", chains[0])
        yield ". "


def _data(evaluation: Evaluation, described: set[str]) -> Iterator[object]:
    data = evaluation.data
    if "epochs" not in data:
        return
    sizes = [counted(data[f"{key}s"], key) for key in ("recording", "subject") if data[f"{key}s"]]
    if "channels" in data:
        sizes.append(f"{counted(len(data['channels']), 'channel')} at {data['sfreq']:g} Hz")
    if sizes:
        yield f"The data comprised {join_words(sizes)}. "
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
        steps = steps_in(data["prepare"])
        yield from _list_steps(steps, described) if steps else [tag("code", data["prepare"])]
        yield ". "
    yield f"There were {describe_epochs(data)}"
    if data["classes"]:
        yield f": {join_words(f'{count:,} of {name}' for name, count in data['classes'].items())}"
    yield ". "
    dropped = [f"{count:,} {reason}" for reason, count in data.get("dropped", {}).items()]
    if dropped:
        yield f"These exclude the epochs that were dropped: {join_words(dropped)}."


def _pipeline(
    evaluation: Evaluation, steps: Sequence[Step], described: set[str]
) -> Iterator[object]:
    if len(steps) == 1:
        yield "The model was "
    else:
        yield "The steps of the pipeline "
        yield tag("code", evaluation.pipeline)
        yield " were "
    yield from _list_steps(steps, described)
    yield ". "
    yield from _presets(evaluation)
    if evaluation.transductive:
        yield "It is transductive: it also used the unlabelled test epochs, taken together. "
    if evaluation.choices:
        merit = title_of(evaluation.settled_by)
        merit = merit if merit[:2].isupper() else merit.lower()
        yield (
            "Each choice was made by nested cross-validation within the training data, using "
            f"{merit}."
        )


def _list_steps(steps: Sequence[Step], described: set[str]) -> Iterator[object]:
    """Yield each step's name, with its summary and source at its first mention."""
    for place, step in enumerate(steps):
        if place:
            yield " and " if place == len(steps) - 1 else ", "
        yield tag("code", call_of(step))
        about = "; ".join(filter(None, [summary_of(step), source_of(step)]))
        if step.traits.name and about and about not in described:
            described.add(about)
            yield f" ({about})"


def _design(evaluations: Sequence[Evaluation]) -> Iterator[str]:
    first = evaluations[0]
    yield f"Performance was scored {first.cv}."
    yield "Every step of a pipeline that learns was fitted on training epochs only."
    if detects_events(first):
        yield (
            f"Windows of {first.positive} were joined into events, which were matched by the rules "
            "of SzCORE (Dan et al. 2024)."
        )
    elif first.level:
        what = "probabilities" if first.classes else "predictions"
        yield f"The epochs' {what} were averaged into one decision for each {first.level}."
    primary, *others = map(in_prose, first.scores)
    yield f"The primary measure was {primary}" + (
        f". The other measures were {join_words(others)}." if others else "."
    )
    if first.positive is not None and not detects_events(first):
        yield f"The positive class was {first.positive}."
    yield _intervals(first)
    if len(evaluations) > 1:
        count, kind = first.units
        corrected = ""
        if len(evaluations) > 2:
            corrected = (
                " Tests against the best pipeline were corrected by Holm's (1979) method, and by "
                "Tukey's range test, since the best was selected by its score."
            )
        yield (
            f"Pipelines were compared on the same folds by two-sided paired t-tests of {primary}, "
            f"over {count:,} {kind}.{corrected}"
        )
    if first.alone:
        yield (
            f"Each confound ({join_words(first.alone)}) was scored alone by a linear model, and "
            "was regressed out of each pipeline's outputs within the training data of each fold."
        )
    if first.importance:
        yield (
            f"The importance of each {first.importance_by} was the change in {primary} when it "
            "was shuffled among the left-out epochs."
        )
    if sizes := first.learning_curve:
        yield f"The learning curve had training sizes of {join_words(f'{s:g}' for s in sizes)}."
    if first.permuted:
        how = f" ({first.permutation})" if first.permutation else ""
        yield f"Significance was tested by {counted(len(first.permuted), 'permutation')}{how}."
    version = metadata.version("eegloom-core")
    yield f"The analysis was run with eegloom {version}, with seed {first.seed}."


def _intervals(evaluation: Evaluation) -> str:
    count, kind = evaluation.units
    text = f"The 95% confidence intervals were based on the variation between {count:,} {kind}"
    if len(evaluation.folds) > len({fold.subject for fold in evaluation.folds}):
        text += ", and were corrected for the overlap between training sets"
    return f"{text}."
