import numpy as np
import pytest

import eegloom
from eegloom.plugin import build, describe
from tests import data

ENTRIES = eegloom.registry.entries("extractor")
CALLS = [describe(eegloom.registry.step(entry.name)).example for entry in ENTRIES]
FIXED = [call for call in CALLS if not build(call).learns]
ACROSS_CHANNELS = {"eegloom-connectivity", "eegloom-riemann", "eegloom-ssvep"}
NEEDS_PAIRS = {"asymmetry"}

# Measures that may rightly be the same in a few epochs, by the start of their columns' names.
MAY_BE_CONSTANT = (
    "aperiodic.theta.",  # 0 where a band has no peak
    "hermite.order",  # the example fixes it
    "lcd.isc5.spectral.peak",  # the slowest components span only a few of the 1 Hz bins
    "lcd.residue.spectral.peak",
    "lcd.residue.spectral.edge",
    "matching_pursuit.theta.",  # 0 where no atom lies in a band
    "matching_pursuit.alpha.",
    "matching_pursuit.beta.",
    "matching_pursuit.gamma.",
    "slow_waves.",
    "spindles.",  # waking EEG has few
)


@pytest.fixture(scope="module")
def bonn():
    files = [data.DATA / f"bonn/{group}/{group}00{n}.txt" for group in "ZS" for n in (1, 2)]
    return eegloom.load(files, sfreq=173.61)


def constant_columns(features):
    """Those that differ between epochs by rounding at most, and have no reason to."""
    varies = np.ptp(features.values, axis=0) > 1e-9 * np.abs(features.values).max(axis=0)
    constant = np.array(features.names)[~varies].tolist()
    return [name for name in constant if not name.startswith(MAY_BE_CONSTANT)]


@pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
@pytest.mark.parametrize("call", FIXED)
def test_it_is_finite_and_varies_on_real_eeg(call, bonn):
    name = call.partition("(")[0]
    signals = [data.motor_imagery()[::40].pick(["C3", "C4", "O1"])]
    if eegloom.registry.find(name).package not in ACROSS_CHANNELS and name not in NEEDS_PAIRS:
        signals.append(bonn)
    for signal in signals:
        features = eegloom.extract(signal, call)
        assert np.isfinite(features.values).all()
        assert constant_columns(features) == []


def test_one_constant_column_among_many_is_noticed(bonn):
    features = eegloom.extract(bonn, "stats")
    features.values[:, 2] = 7.3 + 1e-14 * np.arange(len(bonn))
    assert constant_columns(features) == [features.names[2]]
