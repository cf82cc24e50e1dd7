import warnings

import numpy as np
import pytest
from hmmlearn.base import BaseHMM
from numpy.testing import assert_allclose, assert_array_equal

from eegloom import (
    EegloomError,
    EegloomWarning,
    FeatureSet,
    evaluate,
    load_model,
    pipeline,
    save_model,
)
from eegloom.plugin import build
from eegloom.testing import check_plugin
from eegloom_sequence import live

CAUSAL = "scale_within(causal=True) | context([60, 200], causal=True) | smooth(lda, causal=True)"
CENTRED = "scale_within(keep=True) | context | smooth"


def nights(seed=0, count=3, length=60, holes=(20, 41, 42), effect=1.0):
    """Lasting states in 30 s epochs, with some epochs missing from each night."""
    rng = np.random.default_rng(seed)
    labels = np.cumsum(rng.random(count * length) < 0.15) % 3
    values = rng.standard_normal((len(labels), 4)) + effect * np.eye(4)[labels]
    night, page = np.divmod(np.arange(len(labels)), length)
    table = FeatureSet(values, labels=labels, meta={"recording": night, "onset": 30.0 * page})
    return table[~np.isin(page, holes)]


def shuffled(table):
    return table[np.random.default_rng(0).permutation(len(table))]


def output(step, table):
    table = table.replace(labels=None)
    return step.predict_proba(table) if step.gives == "labels" else step.transform(table).values


def test_the_steps_keep_the_contract():
    check_plugin("eegloom-sequence")


@pytest.mark.parametrize("causal", [False, True])
def test_context_equals_brute_force(causal):
    table = shuffled(nights())
    night, onset = table.meta["recording"], table.meta["onset"]
    expected = []
    for row in range(len(table)):
        present, weights = set(onset[night == night[row]]), np.zeros(len(table))
        for other in np.flatnonzero(night == night[row]):
            first, last = sorted([onset[row], onset[other]])
            if set(np.arange(first, last, 30)) <= present and not (causal and last > onset[row]):
                weights[other] = max(0, 1 - (last - first) / 100)
        expected.append(np.average(table.values, axis=0, weights=weights))
    result = build(f"context(100, {causal})").fit_transform(table)
    assert_allclose(result.values, np.hstack([table.values, expected]), atol=1e-12)
    assert result.names[4] == "x0.context"


def test_overlapping_windows_have_no_hole_until_they_are_two_steps_apart():
    onsets = np.array([0, 1, 2, 3, 7, 13, 14.0])
    table = FeatureSet(np.eye(7), meta={"onset": onsets, "duration": np.full(7, 4.0)})
    weights = build("context(100)").fit_transform(table).values[:, 7:]
    assert_array_equal(weights[4] > 0, [1, 1, 1, 1, 1, 0, 0])


@pytest.mark.parametrize(
    "spec", ["context", "smooth", "context(causal=True)", "smooth(causal=True)"]
)
@pytest.mark.parametrize(("step", "gap"), [(4, 4), (4, 7.5), (1, 3), (1, 4.5)])
def test_windows_dropped_at_a_change_of_label_do_not_give_it_away(spec, step, gap):
    rows = np.arange(120)
    values, labels = np.random.default_rng(0).standard_normal((120, 2)), rows // 10 % 2
    even = FeatureSet(values, labels=labels, meta={"onset": rows * step, "duration": 4})
    broken = even.replace(meta={"onset": rows * step + rows // 10 * gap, "duration": 4})
    expected, fitted = output(build(spec).fit(even), even), build(spec).fit(broken)
    assert_allclose(output(fitted, broken), expected)
    if "causal" in spec:
        assert_allclose(output(fitted.live(), broken), expected)


@pytest.mark.parametrize("spec", ["context", "smooth", "smooth(causal=True)"])
@pytest.mark.parametrize("every", [5, 10])
def test_longer_holes_at_changes_of_label_do_not_give_them_away(spec, every):
    rows = np.arange(60)
    values, labels = np.random.default_rng(0).random((60, 2)), rows // 5 % 2
    even = FeatureSet(values, labels=labels, meta={"onset": rows, "duration": 1})
    broken = even.replace(meta={"onset": rows + rows // every * 10, "duration": 1})
    assert_allclose(output(build(spec).fit(broken), broken), output(build(spec).fit(even), even))


@pytest.mark.parametrize("causal", [False, True])
def test_scaling_equals_brute_force(causal):
    table = shuffled(nights())
    night, onset = table.meta["recording"], table.meta["onset"]
    mean, std = table.values.mean(axis=0), table.values.std(axis=0)
    expected = []
    for row, values in enumerate(table.values):
        seen = (night == night[row]) & ((onset <= onset[row]) | (not causal))
        pool = np.vstack([table.values[seen], mean - std, mean + std])
        expected.append((values - pool.mean(axis=0)) / pool.std(axis=0))
    assert_allclose(output(build(f"scale_within(causal={causal})").fit(table), table), expected)


def test_scaling_removes_what_differs_between_nights():
    table = nights(count=6, effect=2)
    offsets = 4 * np.random.default_rng(1).standard_normal((6, 4))
    table = table.replace(values=table.values + offsets[table.meta["recording"]])
    with pytest.warns(EegloomWarning):
        scaled = evaluate(table, "scale_within | lda").scores["balanced_accuracy"]
    assert scaled > evaluate(table, "lda").scores["balanced_accuracy"] + 0.15


def test_scaling_that_would_remove_the_classes_is_refused():
    table = nights(count=4)
    night = table.meta["recording"]
    table = table.replace(labels=night % 2, meta={**table.meta, "subject": night // 2})
    with pytest.raises(EegloomError, match=r"labels 0, 1 lie mostly in separate recording"):
        build("scale_within").fit(table)
    sessions = table.replace(meta={"recording": night, "session": night // 2})
    with pytest.raises(EegloomError, match=r"as in scale_within\(session\)"):
        build("scale_within").fit(sessions)
    with pytest.warns(EegloomWarning, match="separate subject"):
        build("scale_within(subject)").fit(table.replace(labels=night // 2))
    with warnings.catch_warnings(action="error"):
        build("scale_within(subject)").fit(table)
        build("scale_within(keep=True)").fit(table)
        rare_events = (night == 0) & (table.meta["onset"] < 300)
        build("scale_within").fit(table.replace(labels=rare_events.astype(int)))


class GivenLikelihoods(BaseHMM):
    def _compute_log_likelihood(self, X):
        return np.log(X)


def test_smooth_equals_hmmlearn():
    train, test = nights(0), nights(1)
    centred, causal = (build(f"smooth(causal={each})").fit(train) for each in (False, True))
    peer = GivenLikelihoods(3)
    peer.startprob_, peer.transmat_ = centred.initial_, centred.transitions_
    likelihoods = build("lda").fit(train).predict_proba(test)
    expected = peer.predict_proba(likelihoods, lengths=3 * [20, 20, 17])
    assert_allclose(output(centred, test), expected, atol=1e-10)
    filtered = [peer.predict_proba(likelihoods[20:end])[-1] for end in range(21, 41)]
    assert_allclose(output(causal, test)[20:40], filtered, atol=1e-10)


def test_transitions_are_not_counted_across_holes_or_recordings():
    meta = {"recording": list("aaaabb"), "onset": [0, 1, 5, 6, 7, 8]}
    table = FeatureSet(np.eye(6), labels=[0, 0, 1, 1, 0, 0], meta=meta)
    counts = np.array([[2, 0], [0, 1]]) + np.array([4, 2]) / 6
    assert_allclose(build("smooth").fit(table).transitions_, counts / [[3], [2]])


def test_balance_gives_back_equal_priors():
    train, alone = nights(), nights(1)[5]
    actual = build("smooth(balance=1)").fit(train).predict_proba(alone)
    assert_allclose(actual, build("lda").fit(train).predict_proba(alone))


def test_windows_that_come_faster_than_in_training_count_for_no_more():
    step, epoch = build("smooth(causal=True)").fit(nights()), np.array([[0.6, 0.4, 0.2, 0]])
    last = []
    for seconds in (30, 1):
        onsets = np.arange(0, 301, seconds)
        last.append(output(step, FeatureSet(epoch.repeat(len(onsets), 0), meta={"onset": onsets})))
    assert_allclose(last[0][-1], last[1][-1], atol=0.05)


@pytest.mark.parametrize("spec", [CAUSAL, CENTRED])
def test_neither_the_order_of_rows_nor_another_recording_matters(spec):
    step, test = build(spec).fit(nights(0)), nights(1)
    expected, order = output(step, test), np.random.default_rng(0).permutation(len(test))
    assert_allclose(output(step, test[order]), expected[order])
    second = test.meta["recording"] == 1
    assert_allclose(output(step, test[second]), expected[second])


def test_causal_steps_do_not_see_the_future():
    step, test = build(CAUSAL).fit(nights(0)), nights(1)
    assert_allclose(output(step, test[:10]), output(step, test)[:10])


@pytest.mark.parametrize(
    "spec",
    [
        CAUSAL,
        "smooth(context(causal=True) | lda, True)",
        "context(90, True) + scale_within(causal=True)",
    ],
)
def test_live_gives_the_same_as_offline(spec):
    step, test = build(spec).fit(nights(0)), nights(1)
    expected, live_copy = output(step, test), live(step)
    assert_allclose(np.vstack([output(live_copy, test[row]) for row in range(len(test))]), expected)
    assert_array_equal(output(step, test), expected)


def test_live_epochs_with_no_onset_are_consecutive():
    step, test = build(CAUSAL).fit(nights(0)), nights(1)[:20]
    live_copy = live(step)
    actual = [output(live_copy, FeatureSet(values[None])) for values in test.values]
    assert_allclose(np.vstack(actual), output(step, test))


@pytest.mark.parametrize("spec", ["context", "scale_within", "smooth"])
def test_a_centred_step_refuses_to_run_live(spec):
    with pytest.raises(EegloomError, match="causal=True"):
        build(spec).fit(nights()).live()


@pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
@pytest.mark.parametrize("spec", [CAUSAL, CENTRED])
def test_nothing_crosses_a_split_within_a_recording(spec):
    table = nights(count=1, length=150)
    train, test = np.r_[0:50, 100 : len(table)], np.arange(50, 100)
    expected = output(build(spec).fit(table[train]), table[test]).argmax(axis=1)
    for labels in (table.labels[test], table.labels[test][::-1]):
        table.labels[test] = labels.copy()
        result = evaluate(table, spec, [(train, test)])
        assert result.scores["accuracy"] == pytest.approx(np.mean(expected == table.labels[test]))


@pytest.mark.parametrize("spec", ["context | lda", "smooth", "smooth(causal=True)"])
def test_lasting_states_gain_and_shuffled_labels_score_chance(spec):
    table = nights(count=5, length=150)
    noise = table.replace(labels=np.random.default_rng(0).permutation(table.labels))
    with pytest.warns(EegloomWarning, match="unlabelled test epochs"):
        real, chance = (evaluate(each, spec).scores["balanced_accuracy"] for each in (table, noise))
    assert real > evaluate(table, "lda").scores["balanced_accuracy"] + 0.08
    assert chance == pytest.approx(1 / 3, abs=0.06)


def test_the_order_of_a_table_with_no_onsets_is_not_used():
    table = nights().replace(meta={})
    with pytest.warns(EegloomWarning, match="no onsets"):
        result = build("context").fit_transform(table)
    assert_array_equal(result.values[:, 4:], table.values)


@pytest.mark.parametrize(
    ("spec", "meta", "message"),
    [
        ("context", {"onset": [0, 1, 0, 1]}, "begin at 0 s"),
        ("smooth", {"onset": list("abcd")}, "number of seconds"),
        ("context", {"onset": [0, 1, np.nan, 3]}, "number of seconds"),
        ("scale_within(night)", {}, "name no night"),
        ("smooth(context)", {}, "gives no labels"),
        ("context([5, 5])", {}, "twice"),
    ],
)
def test_bad_input_is_refused(spec, meta, message):
    with pytest.raises(EegloomError, match=message):
        build(spec).fit(FeatureSet(np.eye(4), labels=[0, 1, 0, 1], meta=meta))


def test_a_saved_model_runs_live(tmp_path):
    model, test = pipeline(CAUSAL).fit(nights(0)), nights(1)
    save_model(model, tmp_path / "model")
    assert_allclose(
        output(live(load_model(tmp_path / "model").chain_), test), model.predict_proba(test)
    )
