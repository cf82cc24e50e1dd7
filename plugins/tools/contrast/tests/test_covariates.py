import numpy as np
import pytest
import statsmodels.api as sm

from eegloom import EegloomError, FeatureSet, Signal
from eegloom_contrast import contrast

PEOPLE = np.arange(60)
GROUP, SITE = PEOPLE % 2, PEOPLE // 20
NOISE = np.random.default_rng(0).standard_normal((4, 60))
AGE = 40 + 10 * (1.5 * GROUP + NOISE[0])
VALUES = np.c_[AGE / 10 + 0.3 * NOISE[1], 3 * GROUP + NOISE[2]]


def table(labels, **meta):
    return FeatureSet(VALUES, ["aged", "real"], labels, {"subject": PEOPLE, "age": AGE, **meta})


def check(found, values, columns):
    """The first column is the one that is tested."""
    for effect in found.effects:
        fit = sm.OLS(values[:, ["aged", "real"].index(effect.feature)], columns).fit()
        expected = fit.params[0], fit.tvalues[0], fit.df_resid, fit.pvalues[0]
        assert (effect.difference, effect.t, effect.dof, effect.p) == pytest.approx(expected)


@pytest.mark.parametrize("labels", [GROUP, GROUP + 0.3 * NOISE[3]], ids=["classes", "target"])
def test_covariates_give_what_statsmodels_does(labels):
    data = table(labels, site=SITE)
    found = contrast(data, confounds="age,site")
    check(found, VALUES, np.c_[labels, AGE, np.eye(3)[SITE]])
    assert len(contrast(data).discoveries) == 2
    assert [effect.feature for effect in found.discoveries] == ["real"]


def test_pairs_are_adjusted_for_what_changes_within_them():
    found = contrast(table(GROUP, subject=PEOPLE // 2, sex=PEOPLE // 30), confounds=["age", "sex"])
    check(found, VALUES[1::2] - VALUES[::2], np.c_[np.ones(30), AGE[1::2] - AGE[::2]])


def test_a_confound_that_settles_the_label_is_refused():
    with pytest.raises(EegloomError, match="determine the label"):
        contrast(table(GROUP, device=GROUP + 5), confounds="device")


def test_planted_hum_is_no_discovery():
    data = np.random.default_rng(0).standard_normal((60, 2, 512))
    data += (
        np.exp(GROUP + 0.6 * NOISE[0])[:, None, None] * np.sin(np.arange(512) * np.pi * 50 / 64) * 3
    )
    signal = Signal(data, 128, None, GROUP, {"subject": PEOPLE})
    assert contrast(signal, "logvar").discoveries
    assert not contrast(signal, "logvar", confounds="hum").discoveries
