"""What a step, metric or splitter of a third party's cannot get wrong in silence."""

import numpy as np
import pytest

import eegloom
from eegloom import Signal, evaluate, pipeline, plugin
from eegloom.plugin import PluginError
from eegloom.tools import end_to_end


def noise(epochs=40, **keywords):
    rng = np.random.default_rng(0)
    meta = {"subject": np.arange(epochs) // 10}
    return Signal(
        rng.normal(size=(epochs, 3, 20)), 10, None, np.arange(epochs) % 2, meta, **keywords
    )


def test_a_step_that_applies_sees_no_labels_and_cannot_lose_them(registry):
    seen = []

    @registry.add
    @plugin.preprocessor
    def peek(signal):
        seen.append(signal.labels)
        return Signal(signal.data, signal.sfreq)

    class Told(plugin.Classifier, name="told"):
        def learn(self, features):
            assert features.labels is not None and "subject" in features.meta

        def apply(self, features):
            seen.append(features.labels)
            return np.full((len(features), 2), 0.5)

    registry.add(Told)
    evaluate(noise(), "peek | spread | told")
    pipeline("peek | spread | told").fit(noise()).score(noise())
    assert len(seen) > 4 and all(labels is None for labels in seen)


@pytest.mark.parametrize(
    ("base", "apply", "message"),
    [
        (plugin.Preprocessor, lambda self, s: s.data, "must return a Signal"),
        (plugin.Preprocessor, lambda self, s: s[1:], "must keep every"),
        (plugin.Preprocessor, lambda self, s: s.data.fill(0) or s, "changed its input"),
        (plugin.Extractor, lambda self, s: s.data[..., 0], "must return a FeatureSet"),
    ],
)
def test_a_wrong_result_of_apply_is_named(base, apply, message):
    step = type("Wrong", (base,), {"apply": apply}, name="wrong")
    with pytest.raises(PluginError, match=f"wrong: .*{message}"):
        step().transform(noise())


def test_predictions_must_have_their_shape():
    def made(base, apply):
        return ["spread", type("Own", (base,), {"apply": apply, "learn": lambda s, f: None})]

    signal = noise()
    with pytest.raises(PluginError, match=r"of shape \(10, 2\), not \(10,\)"):
        evaluate(signal, made(plugin.Classifier, lambda self, f: f.values[:, 0]))
    with pytest.raises(PluginError, match="not probabilities"):
        evaluate(signal, made(plugin.Classifier, lambda self, f: f.values[:, :2]))
    # A column would be set against every target, and not its own.
    signal = signal.replace(labels=signal.data[:, 0].std(axis=-1))
    result = evaluate(signal, made(plugin.Regressor, lambda self, f: f.values[:, :1]))
    assert result.scores["rmse"] == pytest.approx(0)


def test_a_selector_must_score_the_columns(registry):
    registry.add(plugin.selector(name="rows")(lambda values, codes: values.std(axis=1)))
    with pytest.raises(PluginError, match="each of the 3 features"):
        pipeline("spread | rows(k=1)").fit(noise())


def test_a_metric_cannot_change_the_predictions_and_must_give_a_number(registry):
    registry.add(plugin.metric(name="spoils")(lambda truth, output: output.fill(0.5) or 1))
    registry.add(plugin.metric(name="several")(lambda truth, output: output[0]))
    alone = evaluate(noise(), "spread | linear").scores["roc_auc"]
    scores = evaluate(noise(), "spread | linear", metrics=["spoils", "roc_auc"]).scores
    assert scores["roc_auc"] == alone != 0.5
    with pytest.raises(PluginError, match="several must return one number"):
        evaluate(noise(), "spread | linear", metrics=["several"]).scores.keys()


def test_a_splitter_given_itself_gets_advice():
    @plugin.splitter
    def halves(epochs, codes):
        return [(np.arange(20), np.arange(20, 40))]

    with pytest.raises(eegloom.SpecError, match="write cv='halves'"):
        evaluate(noise(), "spread | linear", halves)


def test_a_bad_channel_keeps_its_mark_under_another_spelling():
    signal = noise().replace(channels=["EEG T3-REF", "C3", "C4"], bads="t7")
    assert signal.bads == ("EEG T3-REF",)
    assert signal.replace(channels=["T7", "C3", "C4"]).bads == ("T7",)
    assert signal.pick(["C4", "C3"]).bads == ()


def test_each_recording_keeps_its_own_bad_channels(registry):
    @registry.add
    @plugin.preprocessor
    def mute(signal):
        return signal.data * np.isin(signal.channels, signal.bads, invert=True)[:, None]

    marks = {"a": ["ch1"], "b": [], "c": ["ch3"]}
    parts = [noise(2, bads=bads).replace(meta={"recording": name}) for name, bads in marks.items()]
    joined = end_to_end(parts)[[4, 0, 2, 5]]
    assert joined.bads == ("ch1", "ch3")
    gained = pipeline("gain").transform(joined)
    is_muted = eegloom.extract(gained, "mute | spread").values == 0
    assert is_muted.astype(int).tolist() == [[0, 0, 1], [1, 0, 0], [0, 0, 0], [0, 0, 1]]


def test_numbered_channels_and_columns_in_another_order_are_matched_by_name():
    signal = noise()
    model, reordered = pipeline("spread | linear").fit(signal), signal.pick(["ch3", "ch1", "ch2"])
    np.testing.assert_array_equal(model.predict_proba(reordered), model.predict_proba(signal))
    with pytest.raises(eegloom.DataError, match="whether it is in that order"):
        model.fit(reordered).predict(signal)
    table = eegloom.FeatureSet(signal.data[..., 0], ["x0", "x1", "x2"], signal.labels)
    model = pipeline("linear").fit(table)
    expected = model.predict_proba(table)
    np.testing.assert_array_equal(model.predict_proba(table.select([2, 0, 1])), expected)


def test_an_array_with_time_before_channels_is_refused():
    with pytest.raises(eegloom.DataError, match="would have 200 channels"):
        eegloom.extract(np.random.default_rng(0).normal(size=(2, 200, 8)), "spread", sfreq=100)
