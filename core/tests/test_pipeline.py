import threading
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone, is_classifier
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline

from eegloom import EegloomError, EegloomWarning, Signal, decompose, extract, pipeline, plugin
from eegloom.testing import example_features, example_signal

SIGNAL = example_signal()


def test_columns_are_named_from_their_fields():
    features = extract(SIGNAL.pick(["C3"]), "ends + pieces(features=ends) + spread + spread(range)")
    assert features.names[1:3] == ["ends.last@C3", "pieces.p0.ends.first@C3"]
    assert features.names[-2:] == ["spread@C3", "spread_2@C3"]
    assert_allclose(features.values[:, 4], SIGNAL.data[:, 0, 128])


def test_a_decomposition_fits_features_that_learn_on_each_component():
    fitted = pipeline("pieces(features=spread | gap(k=2))").fit(SIGNAL)
    expected = [f"pieces.{piece}.spread@{c}" for piece in ("p0", "p1") for c in ("C3", "C4")]
    assert list(fitted.get_feature_names_out()) == expected
    assert_allclose(decompose(SIGNAL, "gain | pieces")["p1"].data, 2 * SIGNAL.data[..., 128:])


@pytest.mark.parametrize("data", [SIGNAL, SIGNAL.data], ids=["signal", "array"])
def test_it_is_a_scikit_learn_estimator(data):
    model = pipeline("gain | spread | gap(k=2) | linear", sfreq=128)
    assert is_classifier(clone(model))
    assert cross_val_score(model, data, SIGNAL.labels, cv=3, scoring="roc_auc").min() > 0.9
    search = GridSearchCV(model, {"gap__k": [1, 3]}, cv=3).fit(data, SIGNAL.labels)
    kept = search.best_estimator_.get_feature_names_out()
    assert len(kept) == search.best_params_["gap__k"]


def test_a_selector_takes_a_plain_table():
    table = example_features()
    model = make_pipeline(pipeline("gap(k=2)"), pipeline("linear")).fit(table.values, table.labels)
    assert list(model[0].get_feature_names_out()) == ["x0", "x1"]
    assert model.score(table.values, table.labels) > 0.9


def test_channels_are_matched_by_name():
    model = pipeline("spread | linear").fit(SIGNAL)
    assert_allclose(
        model.predict_proba(SIGNAL.pick(SIGNAL.channels[::-1])), model.predict_proba(SIGNAL)
    )
    with pytest.raises(EegloomError, match="No channel C3"):
        model.predict(SIGNAL.pick(SIGNAL.channels[1:]))
    with pytest.raises(EegloomError, match="fitted at 128 Hz"):
        model.predict(SIGNAL.replace(sfreq=256))


def test_nan_is_refused_with_its_place_and_cure():
    data = SIGNAL.data.copy()
    data[3, 1, 9] = np.nan
    with pytest.raises(EegloomError, match=r"C4 .* epoch 3 \(recording a\.edf\).*--missing drop"):
        extract(SIGNAL.replace(data=data, meta={"recording": "a.edf"}), "spread")


def test_a_flat_channel_gets_one_warning():
    data = SIGNAL.data.copy()
    data[:, 2] = 5
    with pytest.warns(EegloomWarning, match="Flat channel: Cz") as caught:
        extract(SIGNAL.replace(data=data), "gain | spread + pieces")
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pipeline("spread | linear").fit(SIGNAL[::2]), "Every epoch has the label a"),
        (lambda: pipeline("spread | linear").predict(SIGNAL), "call fit first"),
        (lambda: pipeline("spread").fit(SIGNAL.data), "sampling rate"),
        (lambda: extract(Signal([1, 2], 1), "ends"), "ends: It needs at least 3 samples"),
        (lambda: extract(SIGNAL, "gain"), "End it with an extractor"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(EegloomError, match=message):
        call()


def test_extracting_with_a_step_that_learns_warns_of_leakage():
    with pytest.warns(EegloomWarning, match="gap learnt from all"):
        extract(SIGNAL, "spread | gap(k=2)")


@pytest.mark.slow
def test_large_input_goes_in_chunks_over_threads_with_the_same_result():
    seen = set()

    @plugin.extractor
    def power(x):
        seen.add(threading.get_ident())
        return (x**2).mean(axis=-1)

    signal = Signal(np.random.default_rng(0).standard_normal((1600, 16, 1000)), 100)
    tracemalloc.start()
    features = extract(signal, ["gain", power], n_jobs=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(features.values, 4 * (signal.data**2).mean(axis=-1))
    assert threading.get_ident() not in seen
    assert peak < signal.data.nbytes / 3


def test_a_function_that_works_in_place_is_stopped():
    @plugin.extractor
    def power(x):
        x **= 2
        return x.mean(axis=-1)

    with pytest.raises(EegloomError, match="changed its input"):
        extract(example_signal(), power)


def test_changing_a_parameter_undoes_the_fit():
    model = pipeline("spread | gap(k=2) | linear").fit(SIGNAL).set_params(gap__k=3)
    with pytest.raises(EegloomError, match="call fit first"):
        model.predict(SIGNAL)


def test_score_takes_labels_as_fit_does():
    codes = (np.arange(24) % 2).astype(object)
    model = pipeline("spread | linear").fit(SIGNAL, codes)
    assert model.score(SIGNAL, codes) == 1
    with pytest.raises(EegloomError, match="fitted on 0, 1"):
        model.score(SIGNAL)


def test_a_classifier_without_probabilities_gets_them_from_its_margins():
    @plugin.classifier
    def margin():
        return RidgeClassifier()

    table = example_features()
    expected = RidgeClassifier().fit(table.values, table.labels).predict(table.values)
    assert pipeline(margin).fit(table).predict(table).tolist() == expected.tolist()
