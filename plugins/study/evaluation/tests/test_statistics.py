import attrs
import numpy as np
import pytest
from scipy import stats

from eegloom import (
    EegloomError,
    EegloomWarning,
    Evaluation,
    FeatureSet,
    Fold,
    compare,
    evaluate,
    plugin,
)
from eegloom.testing import example_features, example_signal
from eegloom_evaluation.paired_tests import add_comparisons
from eegloom_evaluation.permutation import Permuter
from eegloom_evaluation.reports import report_writer
from eegloom_evaluation.statistics import Spread, holm, interval

ROWS = np.arange(120)


def compared(evaluations):
    add_comparisons(evaluations)
    return evaluations


def _evaluation(accuracies, size=1000, per_subject=False, classes=2):
    """Folds of `size` epochs, in which each class is recalled so often."""
    folds, rows = [], np.arange(size)
    for number, accuracy in enumerate(accuracies):
        truth = rows % classes
        output = np.eye(classes)[(truth + (rows >= round(accuracy * size))) % classes]
        subject, trained = str(number) if per_subject else None, size * (len(accuracies) - 1)
        folds.append(Fold("", subject, rows + number * size, truth, output, {}, trained, 0, 0))
    return Evaluation("", "", list(range(classes)), folds, {}, [])


def test_with_no_spread_the_interval_is_wilsons():
    expected = stats.binomtest(16, 20).proportion_ci(method="wilson")
    assert interval("accuracy", 0.8, Spread(np.full(3, 0.8), 1, 20)) == pytest.approx(expected)


def test_an_interval_goes_by_the_groups_not_the_epochs():
    accuracies = [0.46, 0.48, 0.5, 0.52, 0.54]
    expected = stats.ttest_1samp(accuracies, 0).confidence_interval()
    found = _evaluation(accuracies, per_subject=True).intervals["balanced_accuracy"]
    assert found == pytest.approx(expected, abs=1e-3)
    low, high = _evaluation(accuracies).intervals["balanced_accuracy"]
    assert (high - low) / np.ptp(expected) == pytest.approx(np.sqrt(1 + 5 / 4), rel=0.01)


def test_a_lone_test_set_is_judged_by_its_groups():
    lone = _evaluation([0.6])
    assert lone.intervals["accuracy"][1] < 0.9
    grouped = attrs.evolve(lone, meta={"subject": np.arange(1000) // 500})
    assert grouped.intervals["accuracy"][1] > 0.95
    mixed = attrs.evolve(lone, meta={"subject": np.arange(1000) // 2 % 10})
    assert mixed.above_chance


def test_the_paired_test_is_students_over_subjects_and_corrected_over_folds():
    one, other = np.array([0.9, 0.7, 0.8, 0.6, 0.84]), np.array([0.8, 0.68, 0.7, 0.62, 0.7])
    expected = stats.ttest_rel(one, other)
    first, second = compared([_evaluation(each, per_subject=True) for each in (one, other)])
    assert first.comparisons[0][1:] == pytest.approx((0.068, expected.pvalue))
    assert second.comparisons[0][1:] == pytest.approx((-0.068, expected.pvalue))
    corrected = 2 * stats.t.sf(expected.statistic / np.sqrt(1 + 5 / 4), 4)
    first, *_ = compared([_evaluation(each) for each in (one, other, one)])
    assert [each.p for each in first.comparisons] == pytest.approx([3 * corrected, 1])


def test_three_folds_that_agree_by_luck_prove_nothing():
    first, _ = compared([_evaluation([0.75] * 3, size=8), _evaluation([0.625] * 3, size=8)])
    assert first.comparisons[0].p > 0.05
    assert not first.above_chance


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_noise_with_group_effects_is_seldom_called_a_success():
    rng, successes = np.random.default_rng(0), 0
    for _ in range(30):
        values = rng.standard_normal((120, 3)) + 2 * rng.standard_normal((12, 3))[ROWS // 10]
        table = FeatureSet(values, labels=ROWS // 10 % 2, meta={"recording": ROWS // 10})
        successes += evaluate(table, "linear", 3).above_chance
    assert successes <= 2


@pytest.mark.parametrize(
    ("accuracy", "classes", "bits"), [(1, 4, 2), (0.9, 2, 0.531), (0.8, 4, 0.961), (0.2, 2, 0)]
)
def test_the_information_transfer_rate_is_wolpaws(accuracy, classes, bits):
    result = attrs.evolve(_evaluation([accuracy] * 2, classes=classes), duration=3)
    assert result.itr == pytest.approx(20 * bits, abs=0.01)


@pytest.mark.parametrize(
    ("labels", "meta", "unit", "block", "words"),
    [
        (ROWS % 2, {"run": ROWS // 40}, 1, 40, "epochs within each run"),
        (ROWS // 20 % 2, {"subject": ROWS // 20}, 20, 120, "whole subjects"),
        (
            ROWS // 10 % 2,
            {"subject": ROWS // 40, "run": ROWS // 10 % 4},
            10,
            40,
            "runs within each",
        ),
        (ROWS // 15 % 2, {}, 15, 120, "single-label blocks"),
    ],
)
def test_labels_are_permuted_as_they_were_assigned(labels, meta, unit, block, words):
    permuter = Permuter.of(FeatureSet(ROWS[:, None], meta=meta), labels, "auto", False)
    donors = permuter.draw(np.random.default_rng(0))
    assert words in permuter.description
    assert np.array_equal(donors // block, ROWS // block)
    assert sorted(donors[::unit]) == list(ROWS[::unit]) != list(donors[::unit])
    assert not np.ptp(donors.reshape(-1, unit), axis=1).any()


def test_a_permutation_test_finds_an_effect_and_repeats_with_its_seed():
    result = evaluate(example_features(), "gap(k=2) | linear", permutations=19)
    assert result.permutation_p == 1 / 20
    assert np.mean(result.permuted) == pytest.approx(0.5, abs=0.06)
    again = evaluate(example_features(), "gap(k=2) | linear", permutations=4, n_jobs=2)
    assert again.permuted == result.permuted[:4]
    assert evaluate(example_features(), "linear").permutation_p is None
    with pytest.raises(EegloomError, match="must be a count"):
        evaluate(example_features(), "linear", permutations=-1)


def test_a_continuous_target_is_shifted_in_time_and_lower_is_better():
    x = np.random.default_rng(0).standard_normal((120, 2))
    table = FeatureSet(x, labels=x[:, 0] + 0.1 * np.sin(ROWS))
    result, same = compare(table, ["line", "line"], permutations=9)
    assert (result.permutation, result.permutation_p) == ("by shifts in time", 0.1)
    assert result.above_chance
    assert same.comparisons[0].p == 1


def test_copies_across_folds_and_scarce_epochs_are_pointed_out():
    signal = example_signal(48)
    assert not evaluate(signal, "spread | linear").warnings
    signal.data[40:44] = signal.data[:4]
    with pytest.warns(EegloomWarning, match="8 of the epochs tested have an exact copy"):
        evaluate(signal, "spread | linear")
    with pytest.warns(EegloomWarning, match="Too few epochs: the test has 6 of the class a"):
        evaluate(example_signal(12), "spread | linear")


def test_a_report_goes_to_the_plugin_for_its_extension(registry, tmp_path, monkeypatch):
    (tmp_path / "notes.py").write_text(
        "from eegloom.plugin import hookimpl\n"
        "@hookimpl\n"
        "def eegloom_report(path, evaluations, command):\n"
        "    path.write_text(f'{command}: {len(evaluations)}')\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    entry = registry.find("gain")._replace(name="txt", kind="reporter", module="notes")
    registry._entries.append(entry)
    report_writer(tmp_path / "a.txt")([_evaluation([1, 1])], "run")
    assert (tmp_path / "a.txt").read_text() == "run: 1"
    with pytest.raises(plugin.SpecError, match="end its name in one of txt"):
        report_writer(tmp_path / "a.doc")
    with pytest.raises(plugin.DataError, match="folder does not exist"):
        report_writer(tmp_path / "absent/a.txt")
