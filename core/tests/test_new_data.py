"""A fitted pipeline makes new epochs like its training data, or refuses them."""

import numpy as np
import pytest
import sklearn
from sklearn.pipeline import make_pipeline

import eegloom
from eegloom import DataError, EegloomWarning, FeatureSet, Signal, SpecError, pipeline, plugin
from eegloom._pipeline.amplitude import Sizes
from eegloom._pipeline.fingerprints import find_fingerprints, take_fingerprints


def noise(seed=0, epochs=40, samples=100, channels=("C3", "C4"), **keywords):
    labels = np.arange(epochs) % 2
    data = np.random.default_rng(seed).normal(0, 10, (epochs, len(channels), samples))
    return Signal(data * (1 + labels[:, None, None]), 100, channels, labels, unit="uV", **keywords)


@pytest.fixture
def model():
    return pipeline("spread | linear", sfreq=100).fit(noise())


@pytest.mark.parametrize("gain", [1e-6, 1e-3, 1 / 24, 24, 1e6])
def test_another_gain_is_refused_unless_that_is_waived(model, gain):
    data = noise(1).data * gain
    with pytest.raises(DataError, match=r"amplitude.*--unit.*strict=False"):
        model.predict(data)
    assert len(model.set_params(strict=False).predict(data)) == 40


def test_a_seizure_an_artifact_drift_and_hum_are_not_another_gain(model):
    data, times = noise(1).data, np.arange(100) / 100
    seizure = data * np.where(np.arange(40) < 30, 30, 1)[:, None, None]
    hum, drift = 2000 * np.cos(2 * np.pi * 50 * times), 4000 + 500 * times
    for each in (seizure, data[:1] * 30, data + hum + drift, data * 3, data / 3):
        assert len(model.predict(each)) == len(each)


@pytest.mark.filterwarnings("ignore:Flat channel")
def test_a_dead_channel_is_refused_if_the_model_uses_it(model, tmp_path):
    eegloom.save_model(model, tmp_path / "a.model")
    new = noise(1)
    dead = new.replace(data=new.data * [[1], [0]])
    for each in (model, eegloom.load_model(tmp_path / "a.model")):
        with pytest.raises(DataError, match=r"uses C4.*flat throughout.*--exclude C4"):
            each.predict(dead)
    mostly = dead.replace(data=np.concatenate([dead.data[:-1], new.data[-1:]]))
    for each in (mostly, dead[:5], dead.replace(bads=["C4"])):
        with pytest.warns(EegloomWarning, match="Flat"):
            model.predict(each)

    only_c3 = pipeline("spread | gap(k=1) | linear")
    only_c3.fit(
        noise().replace(data=noise().data / (1 + noise().labels[:, None, None] * [[0], [1]]))
    )
    np.testing.assert_array_equal(only_c3.predict(dead), only_c3.predict(new))
    assert pipeline("spread | linear").fit(dead).score(dead) == 1


@pytest.mark.filterwarnings("ignore:Flat channel")
def test_a_pipeline_that_repairs_channels_takes_a_minority_of_dead_ones():
    @plugin.preprocessor(repairs=True)
    def copy_first(signal):
        return signal.data[:, [0, 0]]

    model, new = pipeline([copy_first(), "spread | linear"]).fit(noise()), noise(1)
    assert len(model.predict(new.replace(data=new.data * [[0], [1]]))) == len(new)
    with pytest.raises(DataError, match="uses C3"):
        model.predict(new.replace(data=0 * new.data))


def test_dead_channels_of_blocks_count_only_if_dead_in_all(model):
    dead = noise(1).replace(data=noise(1).data * [[1], [0]])
    blocks = [model.training_.measure(each) for each in (dead, dead[:2], noise(1))]
    assert Sizes.join(blocks[:2]).dead == {"C4"}
    assert not Sizes.join(blocks).dead


def test_a_pipeline_that_ignores_the_scale_takes_any():
    @plugin.preprocessor(scale_free=True)
    def unit_variance(signal):
        return signal.data / signal.data.std(axis=(1, 2), keepdims=True)

    model, new = pipeline([unit_variance(), "spread | linear"], sfreq=100).fit(noise()), noise(1)
    np.testing.assert_array_equal(model.predict(new.data * 1e-6), model.predict(new))


def test_longer_epochs_are_cropped_and_others_refused():
    model, wide = pipeline("spread | linear").fit(noise(tmin=0.2)), noise(1, samples=200, tmin=-0.5)
    with pytest.warns(EegloomWarning, match="cropped to its 0.2 to 1.2 s"):
        found = model.predict_proba(wide)
    exact = wide.replace(data=wide.data[..., 70:170], tmin=0.2)
    np.testing.assert_array_equal(found, model.predict_proba(exact))
    with pytest.raises(DataError, match=r"begin 0\.2 s from their event, not -0\.3 s"):
        model.predict(noise(1, tmin=-0.3))
    with pytest.raises(DataError, match=r"epochs of 1 s, not 0\.5 s"):
        model.predict(noise(1, samples=50, tmin=0.2))


def test_another_lone_channel_is_refused():
    model = pipeline("spread | linear").fit(noise(channels=["Fpz"]))
    assert len(model.predict(noise(1, channels=["EEG FPZ-REF"]))) == 40
    with pytest.raises(DataError, match="channel Fpz, and is given O2"):
        model.predict(noise(1, channels=["O2"]))


def test_steps_see_the_positions_and_the_passband_of_the_fit():
    seen = []

    @plugin.preprocessor
    def peek(signal):
        seen.append((signal.positions, signal.passband))
        return signal

    known = {"positions": {"C3": (-0.07, 0.0, 0.06)}, "passband": (1, 30)}
    pipeline([peek(), "spread | linear"]).fit(noise(**known)).predict(noise(1))
    assert seen[-1] == (known["positions"], (1, 30))
    pipeline([peek(), "spread | linear"]).fit(noise()).predict(noise(1, **known))
    assert seen[-1][0] == {}


def test_fingerprints_find_every_overlap_and_nothing_else():
    # Coarse samples, as of a 12-bit amplifier, with a dead stretch that every recording has.
    recording = np.random.default_rng(0).normal(0, 2, (3, 40_000)).round()
    recording[:, 5000:6000] = recording[:, 25_000:26_000] = 0

    def windows(starts):
        return Signal(np.stack([recording[:, start : start + 200] for start in starts]), 100)

    known = take_fingerprints(windows(range(0, 20_000, 200)))
    assert find_fingerprints(known, windows([*range(7, 4800, 61), 19_950]), 200).all()
    assert not find_fingerprints(known, windows(range(20_000, 39_800, 50)), 200).any()


def test_rows_of_a_table_are_known_again_unless_they_are_plain():
    rows = np.vstack([np.random.default_rng(0).normal(size=(3, 2)), [0, 1]])
    known = take_fingerprints(FeatureSet(rows[1:]))
    assert find_fingerprints(known, FeatureSet(rows), 0).tolist() == [False, True, True, False]


class Mean(plugin.Regressor, name="mean"):
    def learn(self, features):
        self.mean_ = np.average(features.labels, weights=plugin.weights_of(features))

    def apply(self, features):
        return np.full(len(features), self.mean_)


class WeightedMean(Mean, name="weighted_mean", weighted=True):
    pass


def test_sample_weights_are_used_or_refused():
    x, y = np.arange(4.0)[:, None], np.array([1.0, 2.0, 3.0, 10.0])
    for step, weights in [(WeightedMean(), [0.5, 0, 1.5, 2]), (Mean(), [1, 0, 3, 4])]:
        model = pipeline(step).fit(x, y, sample_weight=weights)
        assert model.predict(x)[0] == pytest.approx(np.average(y, weights=weights))
    with pytest.raises(SpecError, match="cannot weigh"):
        pipeline(Mean()).fit(x, y, sample_weight=[0.5, 1, 1, 1])
    with pytest.raises(DataError, match="not negative"):
        pipeline(WeightedMean()).fit(x, y, sample_weight=[-1, 1, 1, 1])


def test_scikit_learn_routes_weights_to_fit_and_score():
    x, y, weights = np.arange(4.0)[:, None], np.array([1.0, 2.0, 3.0, 10.0]), [0.5, 1, 1.5, 2]
    with sklearn.config_context(enable_metadata_routing=True):
        ours = pipeline(WeightedMean()).set_fit_request(sample_weight=True)
        whole = make_pipeline(ours.set_score_request(sample_weight=True))
        whole.fit(x, y, sample_weight=weights)
        assert whole.score(x, y, sample_weight=weights) == pytest.approx(0)
        assert whole.score(x, y) < 0


def test_an_array_with_samples_in_rows_is_refused():
    with pytest.raises(DataError, match="transpose"):
        eegloom.extract(np.zeros((1280, 8)), "spread", sfreq=128)
