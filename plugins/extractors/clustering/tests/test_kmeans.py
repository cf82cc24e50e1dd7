import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import StandardScaler

from eegloom import EegloomError, load_model, pipeline, save_model

GROUPS = np.repeat([0, 1, 2], [20, 100, 50])


def blobs(distance):
    noise = np.random.default_rng(0).standard_normal((len(GROUPS), 3))
    return (noise + distance * np.eye(3)[GROUPS]) * [1e-6, 1, 1e3]


def test_with_no_labels_it_gives_scikit_learns_clusters_largest_first(tmp_path):
    x = blobs(3)
    save_model(pipeline("kmeans(3)").fit(x), tmp_path / "m.model")
    clusters = load_model(tmp_path / "m.model").predict(x)
    peer = KMeans(3, n_init=10, random_state=0).fit_predict(StandardScaler().fit_transform(x))
    assert adjusted_rand_score(peer, clusters) == 1
    assert (np.diff(np.bincount(clusters)) < 0).all()


def test_labels_name_the_clusters_and_do_not_move_them():
    x, labels = blobs(9), np.array(["c", "a", "b"])[GROUPS]
    named = pipeline("kmeans").fit(x, labels)
    shuffled = pipeline("kmeans").fit(x, np.random.default_rng(0).permutation(labels))
    assert np.array_equal(named.predict(x), labels)
    assert np.array_equal(*(each.named_steps["kmeans"].centres_ for each in (named, shuffled)))


def test_more_clusters_than_different_epochs_are_refused():
    with pytest.raises(EegloomError, match="3 clusters of 2 different"):
        pipeline("kmeans(3)").fit(np.tile(np.eye(2), (5, 1)))
