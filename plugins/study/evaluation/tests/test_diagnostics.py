"""Importance, learning curves and selections, on data whose answer is known."""

import numpy as np
import pytest

from eegloom import EegloomWarning, FeatureSet, Signal, SpecError, evaluate, plugin
from eegloom_evaluation.design import Targets, Task
from eegloom_evaluation.learning_curve import smaller_tasks
from eegloom_evaluation.selections import stability_of

pytestmark = pytest.mark.filterwarnings("ignore:.*far below chance")


class Mixture(plugin.Extractor, name="mixture"):
    """The power of the channel that differs most, under a name that does not say which."""

    def learn(self, signal):
        power, first = signal.data.var(axis=-1), signal.labels == signal.labels[0]
        self.best_ = abs(power[first].mean(axis=0) - power[~first].mean(axis=0)).argmax()

    def apply(self, signal):
        return self.table(signal, signal.data[:, [self.best_]].std(axis=-1), ["power"])


class Usual(plugin.Preset, name="usual"):
    """A preset."""

    def text(self, signal):
        return "(spread | gap(k=2)) + ends | linear"


@pytest.fixture(autouse=True)
def _steps(registry):
    registry.add(Mixture)
    registry.add(Usual)


def alpha_on_c4(size=2.0, one_label_each=False):
    rng, subjects = np.random.default_rng(0), np.repeat(np.arange(8), 20)
    labels = subjects % 2 if one_label_each else np.arange(160) % 2
    data = rng.normal(size=(160, 3, 128))
    phases = rng.uniform(0, 7, (160, 1))
    data[:, 1] += size * labels[:, None] * np.sin(2 * np.pi * 10 * np.arange(128) / 128 + phases)
    return Signal(data, 128, ["C3", "C4", "Pz"], labels=labels, meta={"subject": subjects})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "by", "expected"),
    [
        ("spread | linear", "channel", "C4"),
        ("mixture | linear", "channel", "C4"),
        ("mixture + ends | linear", "band", "alpha"),
        ("usual", "step", "spread"),
        ("usual", "feature", "spread@C4"),
        ("choice(ends, spread) | linear", "channel", "C4"),
    ],
)
def test_only_what_carries_the_label_is_important(text, by, expected):
    result = evaluate(alpha_on_c4(), text, importance=by)
    (name, loss), *others = result.importance.items()
    assert name == expected
    assert loss == pytest.approx(0.5, abs=0.08)
    assert result.importance_intervals[name][0] > 0.3
    assert all(abs(loss) < 0.03 for _, loss in others)


def test_importance_is_found_where_each_fold_tests_one_label():
    result = evaluate(
        alpha_on_c4(one_label_each=True), "spread | linear", "loso", importance="channel"
    )
    assert result.importance["C4"] > 0.35


@pytest.mark.parametrize("by", ["channel", "band", "feature"])
def test_nothing_stands_out_in_white_noise(by):
    result = evaluate(alpha_on_c4(size=0), "spread + ends | linear", importance=by)
    assert all(low <= 0 for low, _ in result.importance_intervals.values())


def test_for_an_error_the_loss_is_its_rise():
    values = np.random.default_rng(0).normal(size=(200, 2))
    result = evaluate(FeatureSet(values, labels=values[:, 0]), "line", importance="feature")
    assert result.importance == pytest.approx({"x0": np.sqrt(2), "x1": 0}, abs=0.15)


@pytest.mark.parametrize("one_label_each", [False, True])
def test_a_learning_curve_drops_whole_people(one_label_each):
    signal = alpha_on_c4(one_label_each=one_label_each)
    targets = Targets.of(FeatureSet(np.zeros((160, 0)), (), signal.labels, signal.meta), False)
    task = Task("1", None, np.arange(120), np.arange(120, 160))
    [small], [large] = smaller_tasks([task], [1 / 3, 2 / 3, 1], targets, None, 0).values()
    assert set(small.train) < set(large.train)
    for each, people in [(small, 2), (large, 4)]:
        counts = np.unique(signal.meta["subject"][each.train], return_counts=True)[1]
        assert counts.tolist() == [20] * people
        assert signal.labels[each.train].mean() == 0.5


def test_a_learning_curve_keeps_the_tests_and_ends_in_the_score():
    result = evaluate(alpha_on_c4(0.5), "spread | linear", "loso", train_sizes=[1, 0.3])
    assert {size: each.trained for size, each in result.learning_curve.items()} == {0.3: 40, 1: 140}
    assert result.learning_curve[1].scores == result.scores
    assert np.array_equal(result.learning_curve[0.3].folds[2].test, result.folds[2].test)
    with pytest.raises(SpecError, match="train_sizes"):
        evaluate(alpha_on_c4(), "spread | linear", train_sizes=[50])


def test_a_size_that_is_too_small_to_fit_costs_only_its_point():
    values = np.random.default_rng(0).normal(size=(40, 2))
    with pytest.warns(EegloomWarning, match="no point at 0.01"):
        result = evaluate(values, "linear", labels=np.arange(40) % 2, train_sizes=[0.01, 0.5])
    assert list(result.learning_curve) == [0.5]


def test_selections_count_the_folds_that_kept_each_thing():
    result = evaluate(alpha_on_c4(), "spread + ends | gap(k=1) | linear")
    kept, stability = result.selections()["gap"]
    assert next(iter(kept.items())) == ("spread@C4", 1)
    assert stability == 1
    assert result.selections("channel")["gap"].kept == {"C4": 1, "C3": 0, "Pz": 0}


def test_stability_is_kunchevas_index_where_each_fold_keeps_as_many():
    kept = np.random.default_rng(0).random((6, 20)).argsort(axis=1) < 5
    shared = (kept.astype(int) @ kept.T)[np.triu_indices(6, 1)].mean()
    assert stability_of(kept) == pytest.approx((shared - 25 / 20) / (5 - 25 / 20))


class Difference(plugin.Extractor, name="difference"):
    """A spatial filter, which cancels what the channels have in common."""

    def apply(self, signal):
        mixed = signal.data[:, 1] - signal.data[:, [0, 2]].mean(axis=1)
        return self.table(signal, mixed.std(axis=-1)[:, None], ["power"])


@pytest.mark.parametrize("is_referenced", [False, True])
def test_a_channel_is_not_important_for_what_it_shares_with_the_others(registry, is_referenced):
    registry.add(Difference)
    signal, rng = alpha_on_c4(), np.random.default_rng(1)
    data = np.concatenate([signal.data, rng.normal(size=(160, 5, 128))], axis=1)
    data += 20 * rng.normal(size=(160, 1, 128))
    data -= is_referenced * data.mean(axis=1, keepdims=True)
    signal = Signal(data, 128, [*signal.channels, *"abcde"], labels=signal.labels, meta=signal.meta)
    importance = evaluate(signal, "difference | linear", importance="channel").importance
    assert importance.pop("C4") > 0.3
    assert max(importance.values()) < 0.1
