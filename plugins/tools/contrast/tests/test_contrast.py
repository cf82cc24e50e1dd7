import csv
import json

import numpy as np
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose
from scipy import stats

import eegloom
from eegloom import EegloomError, EegloomWarning, FeatureSet, Signal
from eegloom.plugin import write_table
from eegloom_contrast import contrast
from eegloom_contrast._command import command


def windows_of(means, labels, people, windows=4, seed=1):
    """A table in which each row of `means` is the exact mean of some noisy windows."""
    noise = np.random.default_rng(seed).normal(size=(len(means), windows, means.shape[1]))
    values = means[:, None] + noise - noise.mean(axis=1, keepdims=True)
    meta = {"subject": np.repeat(people, windows)}
    return FeatureSet(np.concatenate(values), None, np.repeat(labels, windows), meta)


def normal(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def field(found, name):
    """In the order of the features."""
    effects = sorted(found.effects, key=lambda effect: int(effect.feature[1:]))
    return np.array([getattr(effect, name) for effect in effects])


def test_groups_of_people_agree_with_scipys_welch():
    a, b = normal(7, 6), 2 * normal(12, 6, seed=1) + np.arange(6)
    found = contrast(windows_of(np.r_[a, b], ["a"] * 7 + ["b"] * 12, np.arange(19)))
    theirs = stats.ttest_ind(b, a, equal_var=False)
    assert_allclose([field(found, k) for k in ("t", "p", "dof")], [*theirs, theirs.df])
    assert_allclose(field(found, "p_corrected"), stats.false_discovery_control(theirs.pvalue))
    d = (b.mean(0) - a.mean(0)) / np.sqrt((a.var(0, ddof=1) + b.var(0, ddof=1)) / 2)
    assert_allclose(field(found, "effect_size") / d, 0.94, atol=0.02)
    best = found.effects[0]
    assert (best.direction, best.test, best.n_a, best.n_b) == ("higher in b", "Welch's t", 7, 12)


def test_conditions_within_people_agree_with_scipys_paired_t():
    rest = 10 * normal(8, 4)
    task = rest + normal(8, 4, seed=1) - np.array([0, 1, 3, 40])
    table = windows_of(np.r_[rest, task], np.repeat(["rest", "task"], 8), np.tile(np.arange(8), 2))
    found = contrast(table[np.random.default_rng(0).permutation(len(table))])
    theirs = stats.ttest_rel(task, rest)
    assert_allclose([field(found, "t"), field(found, "p")], theirs)
    assert_allclose(field(found, "effect_size"), theirs.statistic / np.sqrt(8) * 0.8882, rtol=1e-4)
    for end, share in {"ci_low": 0.975, "ci_high": 0.025}.items():
        below = stats.nct.cdf(theirs.statistic, 7, field(found, end) * np.sqrt(8))
        assert_allclose(below, share, atol=1e-3)
    assert found.effects[0].direction == "higher in rest"
    with pytest.warns(EegloomWarning, match=r"only one of them \(1\)"):
        assert_allclose(field(contrast(table[:-4]), "p"), stats.ttest_rel(task[:7], rest[:7])[1])


def test_three_classes_are_compared_in_pairs_and_corrected_together():
    values = normal(15, 2) + np.repeat([0, 0, 9], 5)[:, None]
    found = contrast(windows_of(values, np.repeat(["1", "2", "10"], 5), np.arange(15)))
    assert {(e.class_a, e.class_b) for e in found.discoveries} == {("1", "10"), ("2", "10")}
    p = [effect.p for effect in found.effects]
    assert_allclose([e.p_corrected for e in found.effects], stats.false_discovery_control(p))


def test_a_target_of_people_agrees_with_scipys_pearson():
    ages = np.array([20, 25, 31, 38, 38, 47, 60, 72])
    values = normal(8, 2) + np.outer(ages, [0, -0.2])
    found = contrast(windows_of(values, ages.astype(str), np.arange(8)))
    theirs = [stats.pearsonr(ages, column) for column in values.T]
    ours = np.transpose([field(found, k) for k in ("effect_size", "p", "ci_low", "ci_high")])
    assert_allclose(ours, [[*each, *each.confidence_interval()] for each in theirs])
    assert found.effects[0].direction == "falls with the target"


def test_a_target_that_varies_within_people_is_tested_by_their_slopes():
    force, values = normal(6, 10), normal(6, 10, 1, seed=1)
    found = contrast(windows_of(np.concatenate(values), force.ravel(), np.arange(60) // 10))
    slopes = [stats.linregress(x, y[:, 0]).slope for x, y in zip(force, values, strict=True)]
    assert_allclose(field(found, "p"), stats.ttest_1samp(slopes, 0).pvalue)


@pytest.mark.parametrize("design", ["groups", "pairs"])
def test_noise_passes_at_the_stated_rate_and_intervals_cover(design):
    labels = np.repeat(["a", "b"], 8)
    people = np.arange(16) if design == "groups" else np.arange(16) % 8
    values = normal(16, 3000) + (labels == "b")[:, None] * (np.arange(3000) >= 2000)
    found = contrast(windows_of(values, labels, people, windows=20))
    assert np.mean(field(found, "p")[:2000] < 0.05) == pytest.approx(0.05, abs=0.015)
    truth = (np.arange(3000) >= 2000) / (1 if design == "groups" else np.sqrt(2))
    covered = (field(found, "ci_low") < truth) & (truth < field(found, "ci_high"))
    assert covered.mean() == pytest.approx(0.95, abs=0.015)
    assert not contrast(windows_of(values[:, :2000], labels, people)).discoveries


def test_a_feature_that_never_changes_has_no_effect():
    values = np.c_[np.full(60, 0.1), np.arange(60) >= 30]
    people = np.repeat(np.arange(6), [3, 7, 20, 11, 9, 10])
    perfect, constant = contrast(FeatureSet(values, None, people > 2, {"subject": people})).effects
    assert (constant.p, constant.effect_size, constant.direction) == (1, 0, "none")
    assert (perfect.p, perfect.effect_size) == (0, np.inf)


def test_the_units_are_people_then_recordings_and_never_windows():
    meta = {"recording": np.arange(60) // 5, "onset": np.arange(60) % 5, "duration": 1}
    table = FeatureSet(normal(60, 1), None, np.arange(60) // 30, meta)
    people = table.replace(meta=meta | {"participant_id": np.arange(60) // 10})
    assert contrast(people).units == 6
    with pytest.warns(EegloomWarning, match="No field names the subject"):
        assert contrast(table).units == 12
    with pytest.warns(EegloomWarning, match="do not hold for new people"):
        assert contrast(people, level="recording").units == 12
    assert contrast(table[np.arange(60) % 5 != 2], level="trial").units == 12
    with pytest.raises(EegloomError, match="1 only 0 and 1 only 1"), pytest.warns(EegloomWarning):
        contrast(table[25:35])
    with pytest.raises(EegloomError, match="--level trial"):
        contrast(table.replace(meta={}))
    with pytest.raises(EegloomError, match="would count windows"):
        contrast(table, level="onset")


@pytest.mark.parametrize("spec", ["csp", "logvar + csp"])
def test_steps_that_learn_from_labels_are_refused(spec):
    epochs = Signal(normal(24, 3, 64), 64, None, np.arange(24) % 2, {"subject": np.arange(24) // 4})
    with pytest.raises(EegloomError, match="csp learns from the labels"):
        contrast(epochs, spec)
    assert len(contrast(epochs, "logvar | pca(2)").effects) == 2


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for person in range(8):
        samples = normal(200, 2, seed=person) * [1, 1 + 2 * (person % 2)]
        name = f"{['well', '=ill'][person % 2]}_{person}.csv"
        np.savetxt(name, samples, delimiter=",", header="C3,C4", comments="")
    data = ["{label}_{subject}.csv", "--sfreq", "50", "--window", "1"]
    run = CliRunner().invoke
    shown = run(command, [*data, "-p", "logvar", "-o", "out.csv"], catch_exceptions=False).output
    assert "32 epochs, counted as 8 units" in shown
    assert "By channel: C4 1 of 1." in shown
    with (tmp_path / "out.csv").open() as file:
        best = next(csv.DictReader(file))
    assert (best["channel"], best["class_a"], best["direction"]) == (
        "C4",
        "'=ill",
        "higher in =ill",
    )
    assert float(best["difference"]) == pytest.approx(-np.log(9), abs=0.3)
    whole = contrast(eegloom.load(data[0], sfreq=50, window=1), "logvar")
    printed = json.loads(run(command, [*data, "-p", "logvar", "--json"]).stdout)
    assert printed["effects"][0]["p"] == pytest.approx(whole.effects[0].p)
    assert "-p bandpower" in str(run(command, data).exception)
    write_table("table.csv", [eegloom.extract(eegloom.load(data[0], sfreq=50, window=1), "logvar")])
    from_table = json.loads(run(command, ["table.csv", "--json"]).stdout)
    assert from_table["effects"][0] == pytest.approx(printed["effects"][0])
