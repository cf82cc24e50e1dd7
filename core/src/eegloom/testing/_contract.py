"""Runs the contract's checks on a step, or on all the steps of an installed plugin."""

from typing import Any

from eegloom._data.signal import Signal
from eegloom._plugins.installing import STEP_KINDS
from eegloom._plugins.registry import Registry
from eegloom._plugins.registry import registry as default_registry
from eegloom._steps.base import Step
from eegloom._steps.parser import build
from eegloom._util.errors import EegloomError
from eegloom._util.findings import capture_warnings
from eegloom.testing._checks import CHECKS
from eegloom.testing._rates import HIGH, LOW, admits_dependence, compare_rates
from eegloom.testing._trial import ContractError as ContractError
from eegloom.testing._trial import Trial, require

_HOOKS = {
    "cache": "eegloom_cache",
    "command": "eegloom_commands",
    "converter": "eegloom_convert",
    "finder": "eegloom_find",
    "illustrator": "eegloom_figures",
    "inspector": "eegloom_inspect",
    "labeller": "eegloom_labels",
    "level": "eegloom_level",
    "observer": "eegloom_progress",
    "plotter": "eegloom_plot",
    "reader": "eegloom_read",
    "recorder": "eegloom_record",
    "reporter": "eegloom_report",
    "scheduler": "eegloom_cohort",
    "synonym": "eegloom_synonyms",
    "table": "eegloom_read_table",
    "tuner": "eegloom_settle",
    "writer": "eegloom_write",
}


def failures(step: str | Step | type[Step], registry: Registry | None = None) -> dict[str, str]:
    """Return the reason for each check that a step fails. Give a name, a call as text or a step."""
    trial, found = _make_trial(step, registry), {}
    for name, check in CHECKS.items():
        try:
            with capture_warnings():
                check(trial)
        except ContractError as error:
            found[name] = str(error)
        except Exception as error:
            found[name] = f"It raised {type(error).__name__}: {error}"
    return found


def check_step(step: str | Step | type[Step], registry: Registry | None = None) -> None:
    """Raise ContractError, explaining each failure, unless a step keeps the contract."""
    found = failures(step, registry)
    lines = (f"\n- {name}: {CHECKS[name].__doc__} {why}" for name, why in found.items())
    require(not found, f"{step} breaks the contract:{''.join(lines)}")


def check_rates(
    step: str | Step | type[Step], signal: Signal | None = None, registry: Registry | None = None
) -> None:
    """Raise ContractError if a step's result depends on the sampling rate, and it does not say so.

    The step is fitted and run on the same EEG at 128 and 1,000 Hz. Each measure may move by half
    of its standard deviation, a signal by 15%, and a probability by 0.1. A step whose result moves
    further must have the words "depends on the sampling rate" in its docstring. `check_step` does
    not include this check.

    Args:
        step: A name, a call as text, or a step.
        signal: Labelled epochs of real EEG, at any rate. By default they are simulated.
        registry: Where to look the name up.
    """
    trial = _make_trial(step, registry)
    data = trial.data() if signal is None else signal
    if trial.step.takes != "signal" or not isinstance(data, Signal) or admits_dependence(trial):
        return
    with capture_warnings():
        found = compare_rates(trial, data)
    require(
        found is None,
        f"{step} gives another result for the same EEG at {HIGH:,g} Hz than at {LOW:g} Hz. {found} "
        "Give its parameters in seconds and hertz, or say in its docstring that it "
        '"depends on the sampling rate".',
    )


def check_plugin(package: str, registry: Registry | None = None, steps: bool = True) -> None:
    """Check that a distribution's entry points agree with its steps, and then each step."""
    registry = registry or default_registry
    entries = registry.entries_of(package)
    require(entries, f"{package} has no entry points. Install it again after editing them.")
    try:
        plugins = {registry.load(entry) for entry in entries}
        for entry in entries:
            if entry.kind in ("metric", "splitter"):
                registry.provided(entry)
    except EegloomError as error:
        raise ContractError(str(error)) from error
    own = {entry.module.partition(".")[0] for entry in entries}
    for entry in entries:
        hook = _HOOKS.get(entry.kind)
        missing = hook and not hasattr(getattr(registry.load(entry), hook, None), "eegloom_impl")
        require(not missing, f"{package} lists a {entry.kind}, but has no @hookimpl {hook}.")
    entries = [entry for entry in entries if entry.kind in STEP_KINDS]
    listed = {(entry.name, entry.kind) for entry in entries}
    offered = [step for plugin in plugins for step in registry.steps_of(plugin)]
    for name, kind in listed - {(step.traits.name, step.traits.kind) for step in offered}:
        raise ContractError(f"{package} lists the {kind} {name}, but defines no such {kind}.")
    for step in offered:
        name, kind = step.traits.name, step.traits.kind
        unlisted = (name, kind) not in listed and step.__module__.partition(".")[0] in own
        require(not unlisted, f"{package} has no entry point for {name} in eegloom.{kind}s.")
    for entry in entries if steps else ():
        check_step(entry.qualified_name, registry)


def _make_trial(step: Any, registry: Registry | None) -> Trial:
    if isinstance(step, str):
        registry = registry or default_registry
        if not step.replace(".", "").isidentifier():
            return Trial(build(step, registry=registry), registry)
        traits, name = registry.step(step).traits, step
    else:
        registry, traits, name = Registry(), step.traits, f"local.{step.traits.name}"
        registry.add(step if isinstance(step, type) else type(step))
    if not isinstance(step, str | type):
        built = build(step)
        built._written_as = name
        return Trial(built, registry)
    call = name + traits.example.removeprefix(traits.name)
    return Trial(build(call, registry=registry), registry)
