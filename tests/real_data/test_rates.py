"""Each step gives one result for the same real EEG at 128 and 1,000 Hz, or says otherwise."""

import numpy as np
import pytest

import eegloom
from eegloom.plugin import build, describe
from eegloom.testing import check_rates
from tests import data

CHANNELS = ["Fp1", "Fp2", "C3", "Cz", "C4", "O1", "O2"]


@pytest.fixture(scope="module")
def epochs():
    """One person at rest and during arithmetic."""
    pattern = str(data.DATA / "mental-arithmetic/Subject01_{label}.edf")
    return eegloom.load(pattern, tmin=0, tmax=48, window=4).pick(CHANNELS)


@pytest.mark.parametrize("name", [entry.name for entry in eegloom.registry.entries()])
def test_step_holds_at_another_rate_or_says_that_it_does_not(name, epochs):
    step = build(describe(eegloom.registry.step(name)).example)
    if step.gives == "values" or step.traits.continuous:
        epochs = epochs.replace(labels=np.linspace(0, 1, len(epochs)))
    check_rates(name, epochs)
