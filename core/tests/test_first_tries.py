"""What a Python user tries before reading the manual."""

import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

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
