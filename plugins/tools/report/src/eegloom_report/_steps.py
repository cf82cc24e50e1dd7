"""Finds the steps that an evaluation ran, those inside presets and ensembles too."""

from eegloom import EegloomError
from eegloom.plugin import Preset, Step, build
from eegloom_evaluation.results import Evaluation
from eegloom_plot.steps import Fit, fitted_steps
from eegloom_report._settings import call_of


def steps_fitted(evaluation: Evaluation) -> dict[str, list[Fit]]:
    """Return each step's fit in each fold that has it."""
    return fitted_steps((fold.subject, fold.steps.values()) for fold in evaluation.folds)


def steps_run(evaluation: Evaluation) -> list[Step]:
    """Return every step that ran, in order, once for each way in which it was set.

    A fold keeps only the steps from the first that learns, so the texts are read as well.
    """
    expanded, found = presets_of(evaluation), dict[str, Step]()

    def add(text: str) -> None:
        for step in steps_in(text):
            found.setdefault(call_of(step), step)
            for chain in expanded.pop(_remove_seed(str(step), evaluation), []):
                add(chain)

    add(evaluation.pipeline)
    for chains in list(expanded.values()):
        for chain in chains:
            add(chain)
    # What a step fits inside itself, or an object that no text stands for.
    names = {step.traits.name for step in found.values()}
    for fits in steps_fitted(evaluation).values():
        for step in fits[0].step.walk():
            if step.traits.name not in names and not _only_joins(step):
                found.setdefault(call_of(step), step)
    return list(found.values())


def steps_in(text: str | None) -> list[Step]:
    """Return the named steps in a pipeline's text, or none if the text cannot be parsed."""
    try:
        return [step for step in build(text).walk() if step.traits.name] if text else []
    except EegloomError:
        return []


def presets_of(evaluation: Evaluation) -> dict[str, list[str]]:
    """Return the pipelines that each preset expanded to. They may differ between folds."""
    pairs = [pair for fold in evaluation.folds for pair in fold.presets.items()]
    for fits in steps_fitted(evaluation).values():  # those that follow a step that learns
        pairs += [(str(step), str(step.chain_)) for _, step in fits if isinstance(step, Preset)]
    chains: dict[str, list[str]] = {}
    for preset, chain in dict.fromkeys(pairs):
        chains.setdefault(_remove_seed(preset, evaluation), []).append(
            _remove_seed(chain, evaluation)
        )
    return chains


def _remove_seed(text: str, evaluation: Evaluation) -> str:
    """Return a fitted step's text without the seed that every step was given."""
    seed = f"random_state={evaluation.seed}"
    return text.replace(f"({seed})", "").replace(f", {seed})", ")").replace(f"{seed}, ", "")


def _only_joins(step: Step) -> bool:
    """Return whether it is a chain, a join or a choice."""
    return not step.traits.name and (hasattr(step, "steps") or hasattr(step, "candidates"))
