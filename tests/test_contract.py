"""Every bundled step keeps the contract, and none that learns finds anything in noise."""

import numpy as np
import pytest

import eegloom
from eegloom._plugins.installing import bundled
from eegloom.plugin import Array, build, describe, extractor
from eegloom.testing import (
    ContractError,
    check_plugin,
    check_rates,
    check_step,
    example_features,
    example_signal,
)

pytestmark = pytest.mark.slow

ENTRIES = [entry for entry in eegloom.registry.entries() if entry.package in bundled()]
STEPS = [entry.name for entry in ENTRIES]


@pytest.mark.parametrize("name", STEPS)
def test_step_keeps_the_contract(name):
    check_step(name)


@pytest.mark.parametrize("name", STEPS)
def test_step_holds_at_another_rate_or_says_that_it_does_not(name):
    check_rates(name)


@extractor
def total(x: Array) -> Array:
    """The summed squares, which do not depend on the rate."""
    return (x**2).sum(axis=-1)


def test_a_result_that_moves_with_the_rate_fails_only_that_check_until_it_is_admitted(monkeypatch):
    check_step(total)
    with pytest.raises(ContractError, match="1 of its 1 measures move"):
        check_rates(total)
    monkeypatch.setattr(total, "__doc__", "The summed squares, which depend on the sampling\nrate.")
    check_rates(total)


@pytest.mark.parametrize("package", sorted({entry.package for entry in ENTRIES}))
def test_entry_points_agree_with_steps(package):
    check_plugin(package, steps=False)


@pytest.mark.parametrize("name", STEPS)
def test_every_parameter_is_explained(name):
    parameters = describe(eegloom.registry.step(name)).parameters
    assert [parameter.name for parameter in parameters if not parameter.help] == []


def _learners():
    calls = (describe(eegloom.registry.step(name)).example for name in STEPS)
    return [call for call in calls if build(call).learns or build(call).uses_batch]


@pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
@pytest.mark.parametrize("call", _learners())
def test_step_scores_chance_on_shuffled_labels(call):
    step, rng = build(call), np.random.default_rng(0)
    data = example_signal(90) if step.takes == "signal" else example_features(90)
    continuous = step.gives == "values" or step.traits.continuous
    last = "ridge" if continuous else "lda"
    rest = {"signal": ["logvar", last], "features": [last]}.get(step.gives, [])
    labels = rng.random(len(data)) if continuous else rng.permutation(data.labels)
    scores = eegloom.evaluate(data.replace(labels=labels), [call, *rest]).scores
    assert scores["correlation"] < 0.3 if continuous else scores["roc_auc"] < 0.68
