import numpy as np
import pytest
from minisom import MiniSom
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from eegloom import EegloomError, FeatureSet, pipeline
from eegloom.plugin import Column
from eegloom_som._kohonen import label_neurons, train


def standardised(x):
    return (x - x.mean(axis=0)) / x.std(axis=0)


def channels(epochs, seed):
    """Four unequal classes. Each of four channels tells only one class from the rest."""
    rng = np.random.default_rng(seed)
    y = np.arange(epochs) % 5 % 4
    values = rng.standard_normal((epochs, 8)) + 2 * np.eye(4)[y].repeat(2, axis=1)
    columns = [Column("x", band, "", (name,)) for name in "ABCD" for band in ("alpha", "beta")]
    return FeatureSet(values, columns, y)


def test_updates_equal_minisoms_under_the_same_schedule():
    def decay(start, step, steps):
        return start * np.exp(-step / steps)

    rng = np.random.default_rng(0)
    x, order = rng.standard_normal((50, 3)), rng.integers(50, size=400)
    peer = MiniSom(4, 6, 3, sigma=1.5, learning_rate=0.3, random_seed=0)
    peer._learning_rate_decay_function = peer._sigma_decay_function = decay
    weights, errors = train(peer.get_weights(), x, order, 0.3, 1.5)
    assert errors[0] == pytest.approx(peer.quantization_error(x))
    for step, row in enumerate(order):
        peer.update(x[row], peer.winner(x[row]), step, len(order))
    assert_allclose(weights, peer.get_weights(), atol=1e-10)
    assert errors[-1] == pytest.approx(peer.quantization_error(x))


def test_the_default_map_quantises_as_well_as_minisoms():
    features = channels(200, 0)
    x = standardised(features.values)
    peer = MiniSom(5, 5, 8, random_seed=0)
    peer.train(x, 5000, random_order=True)
    curve = pipeline("som").fit(features).named_steps["som"].learning_curves_["all"]
    assert curve[-1] < 1.05 * peer.quantization_error(x)
    assert curve[-1] < curve[1]


def test_a_line_of_neurons_orders_itself():
    x = np.random.default_rng(0).random((200, 1))
    som = pipeline("som([1, 10], learning_rate=0.3)").fit(x, x[:, 0] > 0.5).named_steps["som"]
    assert abs(np.sign(np.diff(som.maps_["all"].ravel())).sum()) == 9


def test_masks_weigh_classes_equally_and_fill_empty_neurons():
    weights, hits = np.array([[[0.0], [1.0], [1.2]]]), np.array([[[6, 1], [0, 0], [2, 1]]])
    assert_allclose(label_neurons(weights, hits)[0], [[0.6, 0.4], [1 / 3, 2 / 3], [1 / 3, 2 / 3]])


@pytest.mark.parametrize("k", [1, 2, 9])
def test_fusion_is_the_mean_of_each_maps_best_classes(k):
    features = channels(150, 0)
    model = pipeline(f"som_fusion([3, 4], k={k})").fit(features)
    fusion, x, total = model.named_steps["som_fusion"], standardised(features.values), 0
    for name, part in zip("ABCD", np.split(x, 4, axis=1), strict=True):
        assert fusion.maps_[name].shape == (3, 4, 2)
        winners = cdist(part, fusion.maps_[name].reshape(12, 2)).argmin(axis=1)
        hits = [np.bincount(winners[features.labels == c], minlength=12) for c in range(4)]
        assert np.array_equal(fusion.hits_[name].reshape(12, 4).T, hits)
        degrees = fusion.masks_[name].reshape(12, 4)[winners]
        total += np.array([[p * ((row > p).sum() < k) for p in row] for row in degrees])
    assert_allclose(model.predict_proba(features), total / total.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("spec", ["som", "som_fusion", "som_fusion(by=band)"])
def test_it_tells_apart_what_no_one_channel_can(spec):
    assert pipeline(spec).fit(channels(300, 0)).score(channels(300, 1)) > 0.8  # one gives 0.6


def test_a_table_without_channels_needs_a_map_for_each_feature():
    features = channels(100, 0)
    with pytest.raises(EegloomError, match="by=feature"):
        pipeline("som_fusion").fit(features.values, features.labels)
    model = pipeline("som_fusion(by=feature)").fit(features.values, features.labels)
    assert len(model.named_steps["som_fusion"].maps_) == 8


def test_the_default_map_has_room_for_many_classes_of_few_epochs():
    y = np.arange(120) % 12
    x = 8 * np.eye(12)[y] + np.random.default_rng(0).standard_normal((120, 12))
    assert pipeline("som").fit(x[:60], y[:60]).score(x[60:], y[60:]) > 0.9
