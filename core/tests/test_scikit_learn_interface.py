"""What a Python user tries before reading the manual."""

import numpy as np
import pytest
from sklearn.datasets import make_blobs
from sklearn.decomposition import PCA
from sklearn.feature_selection import RFE
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import FixedThresholdClassifier, GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

import eegloom
from eegloom.testing import example_signal


@pytest.mark.parametrize("shape", [(50,), (3, 50), (4, 3, 50)])
def test_extract_takes_a_bare_array_with_its_rate(shape):
    x = np.random.default_rng(0).standard_normal(shape)
    found = eegloom.extract(x, "spread", sfreq=100).values
    np.testing.assert_allclose(found.ravel(), x.std(axis=-1).ravel())
    with pytest.raises(eegloom.DataError, match="sfreq="):
        eegloom.extract(x, "spread")


def test_estimators_in_a_list_of_steps_do_what_they_do_alone():
    signal = example_signal(48)
    ours = eegloom.pipeline(["spread", PCA(2), LogisticRegression()]).fit(signal)
    values = signal.data.std(axis=-1)
    theirs = make_pipeline(PCA(2), LogisticRegression()).fit(values, signal.labels)
    np.testing.assert_allclose(ours.predict_proba(signal), theirs.predict_proba(values))
    assert eegloom.evaluate(signal, ["spread", LogisticRegression()]).scores["roc_auc"] == 1


def test_set_output_gives_a_table_with_names():
    signal = example_signal()
    frame = eegloom.pipeline("spread").set_output(transform="pandas").fit_transform(signal)
    assert list(frame.columns) == [f"spread@{name}" for name in signal.channels]


def test_calling_a_step_on_data_says_what_to_write(registry):
    with pytest.raises(eegloom.SpecError, match=r'eegloom.extract\(x, "spread", sfreq='):
        registry.step("spread")(np.zeros((2, 50)))


def test_a_signal_in_memory_is_cut_like_a_file():
    events = [eegloom.Event(1, "a"), eegloom.Event(3, "b")]
    recording = eegloom.Signal(np.arange(500.0), 100, events=events)
    epochs = eegloom.load([recording, recording], ["a", "b"], 0, 1)
    assert epochs.data[:, 0, 0].tolist() == [100, 300, 100, 300]
    assert len(set(epochs.meta["recording"])) == 2


def test_estimators_go_by_their_own_names():
    signal = example_signal(24)
    model = eegloom.pipeline(["spread", PCA(2), LogisticRegression()])
    grid = {"pca__n_components": [3], "logisticregression__C": [0.01]}
    best = GridSearchCV(model, grid, cv=2).fit(signal, signal.labels).best_estimator_
    theirs = make_pipeline(PCA(3), LogisticRegression(C=0.01))
    theirs.fit(signal.data.std(axis=-1), signal.labels)
    np.testing.assert_allclose(best.named_steps["logisticregression"].coef_, theirs[-1].coef_)
    assert model.get_params()["pca__n_components"] == 2


def test_margins_of_pairs_are_not_taken_for_those_of_classes():
    x, y = make_blobs(60, centers=3, random_state=3)
    model = eegloom.pipeline([SVC(decision_function_shape="ovo")]).fit(x, y)
    np.testing.assert_array_equal(model.predict_proba(x).argmax(axis=1), SVC().fit(x, y).predict(x))


def test_an_estimator_keeps_its_own_threshold():
    x, y = make_blobs(60, centers=2, cluster_std=3, random_state=0)
    theirs = FixedThresholdClassifier(LogisticRegression(), threshold=0.8).fit(x, y)
    ours = eegloom.pipeline([theirs]).fit(x, y)
    np.testing.assert_array_equal(ours.predict(x), theirs.predict(x))
    moved, own = ours.predict_proba(x), theirs.predict_proba(x)
    np.testing.assert_array_equal(moved.argmax(axis=1), theirs.predict(x))
    np.testing.assert_array_equal(moved[:, 1].argsort(), own[:, 1].argsort())


def test_a_classifier_that_transforms_may_come_before_another_step():
    model = eegloom.pipeline(
        ["spread", RFE(LogisticRegression(), n_features_to_select=2), "linear"]
    )
    assert list(model.fit(example_signal(24)).get_feature_names_out()) == ["spread@C3", "spread@C4"]


def test_a_pipeline_inside_scikit_learns_can_be_evaluated():
    signal = example_signal(48)
    expected = eegloom.evaluate(signal, "gain | spread | linear").scores
    search = GridSearchCV(eegloom.pipeline("gain | spread | linear"), {"gain__factor": [2]}, cv=2)
    chain = make_pipeline(*map(eegloom.pipeline, ["gain", "spread", "linear"]))
    for estimator in (search, chain.set_output(transform="default")):
        assert eegloom.evaluate(signal, estimator).scores == expected


@pytest.mark.parametrize(
    ("item", "advice"), [(("linear", SVC()), "without names"), (SVC, r"estimator: SVC\(\)")]
)
def test_other_ways_to_list_an_estimator_get_advice(item, advice):
    with pytest.raises(eegloom.SpecError, match=advice):
        eegloom.pipeline(["spread", item])


def test_a_list_of_signals_is_joined_by_name_and_labels_may_be_a_column():
    signal = example_signal(24)
    parts = [signal[:10], signal[10:].pick(signal.channels[::-1])]
    joined = eegloom.pipeline("spread | linear").fit(parts, signal.labels[:, None])
    whole = eegloom.pipeline("spread | linear").fit(signal)
    np.testing.assert_allclose(joined.predict_proba(signal), whole.predict_proba(signal))
    with pytest.raises(eegloom.DataError, match="resample them alike"):
        whole.predict([signal, signal.replace(sfreq=100)])


def test_a_bare_step_is_an_estimator_to_scikit_learn():
    from sklearn import config_context
    from sklearn.base import clone, is_classifier, is_regressor
    from sklearn.exceptions import NotFittedError
    from sklearn.model_selection import GridSearchCV
    from sklearn.pipeline import make_pipeline

    from eegloom.plugin import build

    x = np.random.default_rng(0).normal(size=(40, 5))
    y = x[:, 2] > 0
    selector, classifier = build("gap"), build("linear")
    assert is_classifier(classifier)
    assert is_regressor(build("line"))
    with pytest.raises(NotFittedError):
        classifier.predict(x)
    search = GridSearchCV(make_pipeline(selector, classifier), {"gap__k": [1, 2]}, cv=2).fit(x, y)
    assert search.best_score_ > 0.8
    assert not hasattr(clone(search.best_estimator_)[0], "support_")
    with config_context(enable_metadata_routing=True):
        whole = clone(make_pipeline(classifier.set_score_request(sample_weight=True))).fit(x, y)
        assert whole.score(x, ~y, sample_weight=whole.predict(x) == y) == 0
    with pytest.raises(ValueError, match="no parameter 'kk'"):
        selector.set_params(kk=1)


def test_extract_follows_a_step_that_is_added_again():
    for value in (1.0, 2.0):
        function = lambda x, value=value: np.full(len(x), value)  # noqa: E731
        eegloom.registry.add(eegloom.plugin.extractor(name="level")(function))
        x = np.random.default_rng(0).normal(size=(1, 20))
        assert eegloom.extract(x, "level", sfreq=10).values.tolist() == [[value]]
