"""Faults of the spatial methods that only real recordings showed."""

import pytest

import eegloom
from tests import data

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")


def test_recentring_serves_recordings_that_ica_has_left_short_of_full_rank():
    """pyRiemann's equivalent scores 0.84. With the empty directions left to `tangent`, 0.78."""
    spec = "bandpass(4, 40) | recenter | tangent | logreg"
    result = eegloom.evaluate(data.mental_arithmetic(), spec, "subject")
    assert result.scores["balanced_accuracy"] > 0.82


def test_fbcsp_keeps_up_with_csp_on_many_channels_and_few_trials():
    """`csp` scores 0.73 here, `fbcsp` 0.69, and `fbcsp` as published 0.56."""
    result = eegloom.evaluate(
        data.motor_imagery(), "reference | fbcsp | lda", "run", per_subject=True
    )
    assert result.scores["roc_auc"] > 0.65
