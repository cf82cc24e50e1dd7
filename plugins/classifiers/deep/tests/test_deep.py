import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose

from eegloom import EegloomError, FeatureSet, pipeline
from eegloom.plugin import Column
from eegloom.testing import example_features, example_signal

pytestmark = pytest.mark.slow

torch = pytest.importorskip("torch")
functional = torch.nn.functional


def images(epochs, seed):
    """A ridge that rises with time in one class and falls in the other, on one channel of two."""
    y = np.arange(epochs) % 2
    pixels = np.random.default_rng(seed).standard_normal((epochs, 2, 6, 6))
    pixels[:, 1] += 2 * np.array([np.eye(6), np.eye(6)[::-1]])[y]
    columns = [
        Column("stft", f"{hz}hz", f"{time}s", (channel,))
        for hz in range(8, 14)
        for time in range(6)
        for channel in ("C3", "C4")
    ]
    return FeatureSet(pixels.transpose(0, 2, 3, 1).reshape(epochs, -1), columns, y), pixels


def fitted(spec, data):
    return next(iter(pipeline(spec).fit(data).named_steps.values()))


def test_building_a_pipeline_does_not_import_torch():
    code = "import sys, eegloom; eegloom.pipeline('eegnet'); sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("spec", ["eegnet", "shallow_convnet"])
def test_it_learns_a_rhythm_in_unequal_classes(spec):
    train, test = example_signal(96, 128), example_signal(60, 128, seed=1)
    train = train[(train.labels == "a") | (np.arange(96) % 8 == 1)]
    model = pipeline(f"{spec}(4, passes=20, learning_rate=0.01, batch_size=16)").fit(train)
    assert model.score(test) > 0.9


def test_image_cnn_rebuilds_its_images_and_learns_their_pattern():
    features, pixels = images(100, 0)
    step = fitted("image_cnn(passes=20, learning_rate=0.01)", features)
    assert np.array_equal(features.values[:, step.pixels_], pixels)
    test = images(100, 1)[0]
    assert step.score(test, test.labels) > 0.9


def test_training_stops_early_on_a_whole_held_out_run():
    features = example_features(60)
    noise = features.replace(labels=np.random.default_rng(0).permutation(features.labels))
    step = fitted("image_cnn(patience=4, learning_rate=0.01)", noise)
    runs, losses = noise.meta["run"], step.learning_curves_["held-out loss"]
    assert np.array_equal(step.held_out_, np.flatnonzero(runs == runs[step.held_out_[0]]))
    assert step.best_pass_ == losses.argmin() + 1 == len(losses) - 4
    assert step.learning_curves_["training loss"].shape == losses.shape


def test_threads_share_no_generator_and_torchs_own_is_left_alone():
    def probabilities(seed):
        return pipeline("eegnet(passes=2)", random_state=seed).fit(signal).predict_proba(signal)

    signal, before = example_signal(), torch.get_rng_state()
    with ThreadPoolExecutor(2) as pool:
        first, again, other = pool.map(probabilities, [0, 0, 1])
    assert_allclose(first, again, atol=1e-6)
    assert not np.allclose(first, other, atol=1e-3)
    assert torch.equal(before, torch.get_rng_state())


def test_eegnet_has_the_published_size_and_limits():
    weights = fitted("eegnet(passes=3, learning_rate=0.5)", example_signal()).weights_
    temporal, spatial, separable, dense = 64 * 8, 8 * 16, 16 * 16 + 16 * 16, 2 * (16 * 256 // 32)
    assert sum(w.size for w in weights.values() if w.ndim > 1) == (
        temporal + spatial + separable + dense
    )
    assert np.linalg.norm(weights["layers.0.weight"], axis=1).max() == pytest.approx(1, abs=1e-5)
    assert np.linalg.norm(weights["layers.13.weight"], axis=1).max() <= 0.25 + 1e-5


def test_eegnets_first_block_equals_the_published_order():
    from eegloom_deep._networks import eegnet

    network, x = eegnet((5, 64), 2, 4, 2, 9, 2, 0.5), torch.randn(3, 5, 64)
    network.initialise(0)
    spatial, temporal = network.layers[:2]
    filtered = functional.conv2d(x[:, None], temporal.weight[:, None], padding="same")
    expected = functional.conv2d(filtered, spatial.weight[:, None], groups=4)[:, :, 0]
    assert torch.allclose(temporal(spatial(x)), expected, atol=1e-5)


def test_shallow_convnets_one_convolution_equals_the_published_two():
    from eegloom_deep._networks import shallow_convnet

    network, x = shallow_convnet((5, 64), 2, 4, 9, 16, 4, 0.5), torch.randn(3, 5, 64)
    network.initialise(0)
    layer = network.layers[0]
    filtered = functional.conv2d(x[:, None], layer.temporal[:, None])
    expected = functional.conv2d(filtered, layer.spatial[..., None])[:, :, 0]
    assert torch.allclose(layer(x), expected, atol=1e-5)


def test_epochs_of_another_length_are_refused():
    with pytest.raises(EegloomError, match="256 samples, and these have 250"):
        pipeline("eegnet(passes=1)").set_params(strict=False).fit(example_signal()).predict(
            example_signal(samples=250)
        )


def test_a_table_that_is_not_an_image_is_refused():
    features = images(20, 0)[0]
    for table in (features.values, features.select(np.arange(1, 72))):
        with pytest.raises(EegloomError, match="not images"):
            pipeline("image_cnn").fit(table, features.labels)


def test_capsule_net_learns_a_pattern_in_images():
    step = fitted("capsule_net(passes=20, learning_rate=0.01)", images(100, 0)[0])
    test = images(100, 1)[0]
    assert step.score(test, test.labels) > 0.9


def test_routing_equals_the_published_procedure_written_as_loops():
    from eegloom_deep._capsules import ClassCapsules

    def squashed(vector):
        return vector * np.linalg.norm(vector) / (1 + vector @ vector)

    rng, layer = np.random.default_rng(0), ClassCapsules(6, 3, routings=3).double()
    weight, x = rng.standard_normal(layer.weight.shape), rng.standard_normal((4, 6))
    layer.weight.data = torch.tensor(weight)
    votes = [[weight[8 * j : 8 * j + 8, i] @ squashed(x[:, i]) for j in range(3)] for i in range(6)]
    agreement = np.zeros((6, 3))
    for _ in range(3):
        coupling = np.exp(agreement) / np.exp(agreement).sum(axis=1, keepdims=True)
        out = [squashed(sum(coupling[i, j] * votes[i][j] for i in range(6))) for j in range(3)]
        agreement += [[votes[i][j] @ out[j] for j in range(3)] for i in range(6)]
    lengths = torch.sigmoid(layer(torch.tensor(x)[None]))[0].detach().numpy()
    assert_allclose(lengths, np.linalg.norm(out, axis=1), atol=1e-6)
