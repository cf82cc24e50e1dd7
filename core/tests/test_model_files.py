import io
import json
import pickle
import zipfile

import numpy as np
import pytest
from sklearn.preprocessing import FunctionTransformer

from eegloom import EegloomError, Registry, load_model, pipeline, plugin, save_model
from eegloom._pipeline import model_file
from eegloom._pipeline.serialize import Decoder, Encoder
from eegloom._pipeline.stored_recipes import recipe_from_header
from eegloom.testing import example_signal

SIGNAL = example_signal().replace(tmin=-0.5)
SPEC = "gain | pieces(features=spread | gap(k=2)) + ends | linear"


@pytest.fixture
def path(tmp_path):
    save_model(pipeline(SPEC).fit(SIGNAL), tmp_path / "a.model")
    return tmp_path / "a.model"


def _rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, contents in members.items():
            archive.writestr(name, change(name, contents))
    return path


def test_a_loaded_model_predicts_exactly_and_says_what_it_was_fitted_on(path):
    model, expected = load_model(path), pipeline(SPEC).fit(SIGNAL)
    assert np.array_equal(model.predict_proba(SIGNAL), expected.predict_proba(SIGNAL))
    assert list(model.get_feature_names_out()) == list(expected.get_feature_names_out())
    assert str(model) == model.about_["pipeline"] == SPEC
    assert (model.about_["sfreq"], model.about_["classes"]) == (128, ["a", "b"])
    assert model.about_["epoching"].items() >= {"tmin": -0.5, "duration": 2}.items()


def test_values_keep_their_types():
    value = {1: (np.float32(2), [np.inf, None]), ("a",): np.array(["b", 3], dtype=object)}
    encoder = Encoder(Registry(discover=False))
    text = json.dumps(encoder.encode(value), allow_nan=False)
    decoded = Decoder(Registry(discover=False), encoder.files.get).decode(json.loads(text))
    assert repr(decoded) == repr(value)


def test_a_pickle_is_refused_unopened(path):
    path.write_bytes(pickle.dumps(SIGNAL))
    with pytest.raises(EegloomError, match="It is a pickle"):
        load_model(path)


def test_a_pickled_array_inside_is_refused(path):
    np.save(buffer := io.BytesIO(), np.array([{}], dtype=object))
    _rewritten(path, lambda name, old: buffer.getvalue() if name.endswith(".npy") else old)
    with pytest.raises(EegloomError, match="damaged"):
        load_model(path)


def test_an_estimator_that_holds_a_foreign_function_is_refused(path):
    skops = pytest.importorskip("skops.io")
    foreign = skops.dumps(FunctionTransformer(json.dumps))
    _rewritten(path, lambda name, old: foreign if name.endswith(".skops") else old)
    with pytest.raises(EegloomError, match=r"json\.dumps, which no installed step"):
        load_model(path)


def test_a_newer_format_is_refused(path):
    _rewritten(path, lambda name, old: b'{"format": 99}' if name == "model.json" else old)
    with pytest.raises(EegloomError, match=r"format 99.*Update eegloom"):
        load_model(path)


def test_a_missing_plugin_is_named(path):
    def moved(name, old):
        return old.replace(b'"local"', b'"acme-steps"') if name == "steps.json" else old

    with pytest.raises(EegloomError, match="step gain, from the plugin acme-steps"):
        load_model(_rewritten(path, moved))


def test_damage_anywhere_is_refused_or_harmless(path):
    whole, expected = path.read_bytes(), load_model(path).predict_proba(SIGNAL)
    refused = 0
    for place in np.random.default_rng(0).integers(len(whole), size=20):
        for damaged in (whole[:place], whole[:place] + b"\xff" + whole[place + 1 :]):
            path.write_bytes(damaged)
            try:
                assert np.array_equal(load_model(path).predict_proba(SIGNAL), expected)
            except EegloomError:
                refused += 1
    assert refused >= 30


def test_an_interrupted_save_leaves_the_old_file_whole(path, monkeypatch):
    def interrupted(pipeline, file, registry):
        file.write(b"half")
        raise KeyboardInterrupt

    model, before = load_model(path), path.read_bytes()
    monkeypatch.setattr(model_file, "write_model", interrupted)
    with pytest.raises(KeyboardInterrupt):
        save_model(model, path)
    assert [file.read_bytes() for file in path.parent.iterdir()] == [before]


def test_an_unfitted_pipeline_is_refused(tmp_path):
    with pytest.raises(EegloomError, match="call fit first"):
        save_model(pipeline(SPEC), tmp_path / "a.model")


def test_state_that_would_be_lost_is_refused(path):
    model = load_model(path)
    model.named_steps["linear"].usual = 1
    with pytest.raises(EegloomError, match="`usual_`"):
        save_model(model, path)


def test_a_loaded_model_does_not_show_a_seed_that_nobody_wrote(registry, path):
    @registry.add
    @plugin.preprocessor
    def jitter(signal, random_state: plugin.Seed = None):
        return signal.data + np.random.default_rng(random_state).normal()

    for spec in ("jitter | spread | linear", "jitter(random_state=0) | spread | linear"):
        save_model(model := pipeline(spec).fit(SIGNAL), path)
        assert str(loaded := load_model(path)) == spec
        assert np.array_equal(loaded.predict_proba(SIGNAL), model.predict_proba(SIGNAL))


def test_the_preparation_of_format_2_keeps_the_limits_that_it_had(registry):
    @registry.add
    @plugin.preprocessor
    def interpolate(signal, max_bad: float = 0.4, max_distance: float = 55.0):
        return signal

    interpolate.former_defaults = {"max_distance": 180.0}
    epoching = {"resample": False, "events": None, "whole_files": True, "tmin": 0, "duration": 2}
    header = {"format": 2, "channels": ["Cz"], "sfreq": 100, "epoching": epoching}
    recipe = recipe_from_header(header | {"prepare": "gain | interpolate(max_bad=0.5)"})
    assert recipe.prepare == "gain | interpolate(max_bad=0.5, max_distance=180.0)"
