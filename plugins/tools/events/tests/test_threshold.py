"""`threshold` on epochs that have onsets, and yet are no events."""

import numpy as np
import pytest

from eegloom import FeatureSet
from eegloom_events import Threshold

ROWS = np.arange(600)
NOISE = np.random.default_rng(0).standard_normal((600, 2))


@pytest.mark.parametrize("labels", [ROWS % 5 == 0, ROWS // 50 % 3 == 0], ids=["trials", "patients"])
def test_trials_and_whole_recordings_are_not_joined_into_events(labels):
    plain = FeatureSet(NOISE + labels[:, None], None, labels, {"recording": ROWS // 50})
    timed = plain.replace(meta={**plain.meta, "onset": ROWS % 50 * 2.0, "duration": 2.0})
    one, other = (Threshold("lda").fit(each) for each in (plain, timed))
    assert one.threshold_ == other.threshold_


@pytest.mark.parametrize(("labels", "positive"), [(ROWS % 2 * 6.0, 6), (ROWS % 2 == 1, True)])
def test_the_positive_class_may_be_a_float_or_a_truth(labels, positive):
    step = Threshold("lda", positive).fit(FeatureSet(NOISE, None, labels))
    assert step.positive_ == 1


def test_long_blocks_are_states_and_not_events():
    labels = ROWS // 60 % 2 == 1  # two minutes each, too far apart to be joined
    plain = FeatureSet(NOISE + labels[:, None], None, labels, {"recording": ROWS // 120})
    timed = plain.replace(meta={**plain.meta, "onset": ROWS % 120 * 2.0, "duration": 2.0})
    one, other = (Threshold("lda").fit(each) for each in (plain, timed))
    assert one.threshold_ == other.threshold_
