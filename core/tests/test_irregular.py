"""Studies whose people, sessions and classes are unequal, and options used together."""

import numpy as np
import pytest

from eegloom import FeatureSet, Signal, compare

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
ROWS = np.arange(120)
NOISE = np.random.default_rng(0).standard_normal((120, 3))


def table(labels, **meta):
    return FeatureSet(NOISE[: len(labels)], None, labels, meta)


def test_each_pipeline_keeps_the_warnings_of_its_steps():
    samples = np.random.default_rng(0).standard_normal((40, 2, 2))
    signal = Signal(samples, 100, labels=ROWS[:40] % 2)
    pipelines = ["choice(ends, spread) | linear", "spread | gap(k=9) | linear", "spread | linear"]
    chosen, selected, plain = (" ".join(each.warnings) for each in compare(signal, pipelines))
    assert "choice left out what it cannot run" in chosen
    assert "All are kept" in selected
    assert "All are kept" not in plain
