"""Whole recordings: preparing them, their bad spans and channels, and reading them in blocks."""

import numpy as np
import pytest
from scipy.signal import lfilter

import eegloom
from eegloom import DataError, EegloomWarning, Event, Signal, SpecError, load
from eegloom.plugin import Preprocessor, Source, classes_of, note
from eegloom_recordings import cuts, preparation
from eegloom_recordings.lazy_recording import LazyRecording

RNG = np.random.default_rng(0)


class Blur(Preprocessor, name="blur"):
    """The sum of the last five samples."""

    def apply(self, signal):
        return signal.replace(data=lfilter(np.ones(5), 1, signal.data))

    def reach(self, sfreq):
        return 5 / sfreq, 0.0


class Centre(Preprocessor, name="centre"):
    """Less the mean that it learnt."""

    labelled: bool = False

    def learn(self, signal):
        if self.labelled:
            classes_of(signal)
        self.mean_ = signal.data.mean()
        note("means removed", 1)

    def apply(self, signal):
        return signal.replace(data=signal.data - self.mean_)


@pytest.fixture(autouse=True)
def steps(registry):
    registry.add(Blur)
    registry.add(Centre)


def recording(**about):
    return Signal(RNG.standard_normal((2, 1000)), 100, ["T3", "C4"], **about)


def test_a_recording_is_prepared_before_it_is_cut():
    whole = recording()
    expected = lfilter(np.ones(5), 1, whole.data[0]).reshape(2, 10, 100).swapaxes(0, 1)
    np.testing.assert_allclose(load(whole, window=1, prepare="blur").data, expected)


def test_no_step_reaches_across_a_gap_or_spreads_nan():
    whole = recording(gaps=[3])
    whole.data[0, 0, 650] = np.nan
    with pytest.warns(EegloomWarning, match="1 with NaN"):
        epochs = load(whole, window=1, prepare="centre | blur", missing="drop")
    mean = np.delete(whole.data, 650, axis=-1).mean()
    np.testing.assert_allclose(epochs.data[3, :, 0], whole.data[0, :, 300] - mean)
    assert len(epochs) == 9


def test_a_step_that_learns_is_fitted_on_each_recording_alone_and_says_what_it_did():
    epochs = load(
        [recording(), recording().replace(data=np.full((2, 1000), 9.0))], prepare="centre"
    )
    np.testing.assert_allclose(epochs.data.mean(axis=(1, 2)), 0, atol=1e-12)
    assert epochs.notes["recording 2"] == {"means removed": 1}


@pytest.mark.parametrize(
    ("spec", "message"),
    [("centre(labelled=True)", "learns from labels"), ("gain | spread", "takes preprocessors")],
)
def test_what_cannot_prepare_is_refused(spec, message):
    with pytest.raises(SpecError, match=message):
        load(recording(labels="a"), prepare=spec)


@pytest.mark.parametrize("resample", [None, 40])
def test_blocks_give_what_the_whole_gives(monkeypatch, resample):
    whole = Signal(RNG.standard_normal((2, 20_000)), 100, gaps=[] if resample else [77.7])
    options = {"window": 2, "step": 1.5, "prepare": "blur", "resample": resample}
    with eegloom.plugin.capture_warnings():
        expected = load(whole, **options)
    spans = []

    def read(start, stop):
        spans.append(stop - start)
        return whole.data[0, :, start:stop]

    on_disk = LazyRecording(whole.replace(data=whole.data[..., :1]), 20_000, read)
    monkeypatch.setattr("eegloom_recordings.task.open_file", lambda *_: on_disk)
    for module, name in [
        (cuts, "BLOCK_BYTES"),
        (preparation, "BLOCK_BYTES"),
        (preparation, "_HELD_BYTES"),
    ]:
        monkeypatch.setattr(module, name, 16_000)
    with eegloom.plugin.capture_warnings():
        blocks = list(Source.of(whole, **options).blocks())
    found = np.concatenate([block.data for block in blocks])
    np.testing.assert_allclose(found, expected.data, atol=0.01 if resample else 1e-12)
    assert max(spans) < 5000


def test_epochs_over_a_bad_span_are_dropped_unless_they_are_kept_or_asked_for():
    whole = recording(events=[Event(2.5, "BAD_muscle", 1), Event(7, "bad blink")])
    with pytest.warns(EegloomWarning, match="3 over a span marked as bad"):
        assert load(whole, window=1).meta["onset"].tolist() == [0, 1, 4, 5, 6, 8, 9]
    assert len(load(whole, window=1, bad_spans="keep")) == 10
    assert len(load(whole, ["BAD_muscle"])) == 1


def test_very_unequal_dropping_draws_a_warning():
    whole = Signal(np.zeros(4000), 100, events=[Event(0, "a", 20), Event(20, "b", 20)])
    whole.data[0, 0, 2000:3500:100] = 500
    with pytest.warns(EegloomWarning) as caught:
        epochs = load(whole, ["a", "b"], window=1, reject=100)
    assert "75% of b and 0% of a" in str(caught[-1].message)
    assert epochs.notes["recording 1"]["epochs of b dropped"] == 15


def test_bad_channels_are_dropped_from_all_and_spellings_do_not_matter():
    other = Signal(np.ones((3, 1000)), 100, ["c4", "EEG T7-REF", "Oz"], bads=["c4"])
    with pytest.warns(EegloomWarning, match="Dropped from every file"):
        assert load([recording(), other], bad="drop", exclude=["oz"]).channels == ("T3",)
    assert load([recording(), other], bad="keep", exclude=["Oz"]).channels == ("T3", "C4")
    with pytest.raises(DataError, match="No recording has the channel Pz"):
        load(recording(), exclude=["Pz"])


def test_a_model_keeps_its_preparation(tmp_path):
    whole = recording(events=[Event(0, "a", 5), Event(5, "b", 5)])
    model = eegloom.pipeline("spread | linear").fit(
        load(whole, ["a", "b"], window=1, prepare="blur")
    )
    eegloom.save_model(model, tmp_path / "a.model")
    model = eegloom.load_model(tmp_path / "a.model")
    assert (model.about_["format"], model.about_["prepare"]) == (3, "blur")
    with pytest.raises(DataError, match="prepared with `blur`"):
        model.predict(load(whole, window=1))


def test_resampling_does_not_reach_across_a_join():
    joined = Signal(np.repeat([0.0, 5000.0], 500), 100, gaps=[5])
    epochs = load(joined, window=1, resample=50)
    np.testing.assert_allclose(epochs.data[:, 0], np.repeat([0.0, 5000.0], 250).reshape(10, 50))
