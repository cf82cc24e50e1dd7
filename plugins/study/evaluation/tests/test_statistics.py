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
from eegloom_evaluation.influence import influence_of_rows
from eegloom_evaluation.metrics import find_metric
from eegloom_evaluation.paired_tests import add_comparisons
from eegloom_evaluation.permutation import Permuter
from eegloom_evaluation.reports import report_writer
from eegloom_evaluation.statistics import holm, range_p

ROWS = np.arange(120)


def compared(evaluations):
    add_comparisons(evaluations)
    return evaluations


def _evaluation(accuracies, size=1000, per_subject=False, classes=2, field=None):
    """Folds of `size` epochs, in which each class is recalled so often."""
    folds, rows = [], np.arange(size)
    ranks = np.random.default_rng(0).permutation(size // classes).repeat(classes) * classes
    ranks += rows % classes  # the misses are scattered in time
    for number, accuracy in enumerate(accuracies):
        truth = rows % classes
        output = np.eye(classes)[(truth + (ranks >= round(accuracy * size))) % classes]
        subject, trained = str(number) if per_subject else None, size * (len(accuracies) - 1)
        folds.append(Fold("", subject, rows + number * size, truth, output, {}, trained, 0, 0))
    meta = {field: np.arange(size * len(folds)) // size} if field else {}
    return Evaluation("", "", list(range(classes)), folds, meta, [])


@pytest.mark.parametrize("right", [160, 200])
def test_the_interval_of_independent_decisions_on_a_test_set_is_wilsons(right):
    result = attrs.evolve(_evaluation([right / 200], 200), meta={"subject": np.arange(200)})
    expected = stats.binomtest(right, 200).proportion_ci(method="wilson")
    assert result.intervals["accuracy"] == pytest.approx(expected, abs=1e-3)
    assert result.units == (200, "subjects")


@pytest.mark.parametrize(
    "name", ["balanced_accuracy", "accuracy", "kappa", "roc_auc", "rmse", "correlation"]
)
def test_each_formula_for_influence_agrees_with_the_jackknife(name):
    rng, metric = np.random.default_rng(0), find_metric(name)
    truth = rng.choice(3, 300, p=[0.5, 0.3, 0.2])
    output = plugin.probabilities(np.eye(3)[truth] + rng.standard_normal((300, 3)))
    if metric.of == "values":
        output = truth + rng.standard_normal(300)
    unknown = attrs.evolve(metric, function=lambda truth, output: metric(truth, output))
    found, expected = (
        influence_of_rows(m, truth, output, None, np.arange(300)) for m in (metric, unknown)
    )
    assert found == pytest.approx(expected, abs=0.05 * np.abs(expected).max())


def test_an_interval_goes_by_the_people_not_the_epochs():
    accuracies = np.linspace(0.4, 0.9, 20).round(2)
    expected = stats.ttest_1samp(accuracies, 0).confidence_interval()
    low, high = _evaluation(accuracies, per_subject=True).intervals["balanced_accuracy"]
    assert high - low == pytest.approx(np.ptp(expected), rel=0.04)


def test_two_sessions_that_agree_are_above_chance_and_two_that_disagree_are_not():
    assert _evaluation([0.74, 0.76], 100, field="session").above_chance
    assert not _evaluation([0.5, 0.98], 1000, field="session").above_chance


def test_one_tested_person_borrows_the_spread_between_others():
    lone = attrs.evolve(_evaluation([0.54], 200), meta={"subject": np.zeros(200)})
    others = _evaluation([0.84, 0.86, 0.88, 0.9], 200, field="subject")
    elsewhere = {"accuracy": (0.87, others.spread("accuracy"))}
    assert lone.intervals["accuracy"][1] < 0.7
    assert attrs.evolve(lone, elsewhere=elsewhere).intervals["accuracy"][1] > 0.8


def test_a_lone_test_set_is_judged_by_its_groups():
    lone = _evaluation([0.6])
    assert not attrs.evolve(lone, meta={"subject": np.arange(1000) // 500}).above_chance
    assert attrs.evolve(lone, meta={"subject": np.arange(1000) // 2 % 10}).above_chance


def test_the_paired_test_over_many_subjects_is_students():
    one, other = np.random.default_rng(0).uniform([[0.62], [0.55]], 0.9, (2, 30)).round(2)
    first, second = compared([_evaluation(each, per_subject=True) for each in (one, other)])
    t = stats.t.isf(first.comparisons[0].p / 2, 29)
    assert t == pytest.approx(stats.ttest_rel(one, other).statistic, rel=0.06)
    assert first.comparisons[0].difference == -second.comparisons[0].difference
    assert first.comparisons[0].difference == pytest.approx(np.mean(one - other))


@pytest.mark.slow
def test_a_grid_of_sixty_names_its_leaders():
    levels = np.r_[np.full(57, 0.6), 0.8, 0.8, 0.8][:, None]
    scores = (levels + np.random.default_rng(0).normal(0, 0.03, (60, 12))).round(2)
    grid = compared([_evaluation(each, 100, per_subject=True) for each in scores])
    assert [place for place, each in enumerate(grid) if each.is_leader] == [57, 58, 59]
    assert sum(not each.against_best for each in grid) == 1


@pytest.mark.parametrize(("t", "dof", "count"), [(2, 10, 2), (3, 8, 5), (4, 200, 60)])
def test_the_range_test_is_tukeys(t, dof, count):
    expected = stats.studentized_range.sf(t * np.sqrt(2), count, dof)
    assert range_p(t, dof, count) == pytest.approx(expected, rel=0.03)


def test_three_folds_that_agree_by_luck_prove_nothing():
    first, _ = compared([_evaluation([0.75] * 3, size=8), _evaluation([0.625] * 3, size=8)])
    assert first.comparisons[0].p > 0.05


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


@pytest.mark.slow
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


def test_scarce_epochs_are_pointed_out():
    signal = example_signal(48)
    assert not evaluate(signal, "spread | linear").warnings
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
    registry._entries = [*registry._entries, entry]
    report_writer(tmp_path / "a.txt")([_evaluation([1, 1])], "run")
    assert (tmp_path / "a.txt").read_text() == "run: 1"
    with pytest.raises(plugin.SpecError, match="end its name in one of txt"):
        report_writer(tmp_path / "a.doc")
    with pytest.raises(plugin.DataError, match="folder does not exist"):
        report_writer(tmp_path / "absent/a.txt")
