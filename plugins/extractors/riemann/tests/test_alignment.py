import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyriemann.estimation import Covariances
from pyriemann.geometry.distance import distance_riemann
from pyriemann.geometry.mean import mean_riemann
from pyriemann.transfer import TLCenter, TLRotate, TLScale, encode_domains
from scipy.linalg import expm

from eegloom import Signal, pipeline


def people(angle=1.0, count=2, epochs=60, seed=0):
    """Three classes, each louder in one source. Each person's sources are turned and mixed."""
    rng, labels = np.random.default_rng(seed), np.arange(count * epochs) % 3
    owners = np.arange(len(labels)) // epochs
    data = rng.standard_normal((len(labels), 4, 200))
    data[np.arange(len(labels)), labels] *= 1.5
    for person in range(1, count):
        skew = rng.standard_normal((4, 4))
        turn = expm(angle * (skew - skew.T) / np.linalg.norm(skew - skew.T, 2))
        data[owners == person] = rng.uniform(0.5, 2, (4, 1)) * turn @ data[owners == person]
    return Signal(data, 100, labels=labels, meta={"subject": owners})


def matrices(signal):
    return Covariances().transform(signal.data)


def domains(signal):
    names = signal.meta["subject"].astype(str)
    return encode_domains(matrices(signal), signal.labels, names)


def test_align_equals_pyriemanns_euclidean_centring():
    signal = people()
    expected = TLCenter("1", metric="euclid").fit_transform(*domains(signal))
    aligned = pipeline("align(shrinkage=0)").fit_transform(signal)
    assert_allclose(matrices(aligned), expected, atol=1e-6)


def test_transfer_recentres_and_stretches_as_pyriemann_does():
    signal = people()
    model = pipeline("transfer(shrinkage=0, rotate=False)").fit(signal)
    x, y = domains(signal)
    scale = TLScale("1", model.named_steps["transfer"].dispersion_, centered_data=True)
    expected = scale.fit_transform(TLCenter("1").fit_transform(x, y), y)
    assert_allclose(matrices(model.transform(signal)), expected, atol=1e-5)


def test_the_rotation_brings_class_means_as_near_as_pyriemanns():
    signal = people()
    x, y = domains(signal)
    centred = TLCenter("1").fit_transform(x, y)
    theirs = TLRotate("1", metric="euclid").fit_transform(centred, y)
    ours = matrices(pipeline("transfer(shrinkage=0, stretch=False)").fit_transform(signal))

    def apart(moved):
        pairs = ([mean_riemann(half[c::3]) for half in np.split(moved, 2)] for c in range(3))
        return sum(distance_riemann(*pair) ** 2 for pair in pairs)

    assert apart(ours) < 1.05 * apart(theirs) < 0.1 * apart(centred)


def test_a_few_labelled_trials_undo_a_turn_that_recentring_cannot():
    signal = people(angle=1.3)
    train, test = signal[:75], signal[75:]
    assert pipeline("recenter | mdm").fit(signal[:60]).score(test) < 0.8
    model = pipeline("transfer | mdm").fit(train)
    assert model.score(test) > 0.95
    one_by_one = [model.predict(test[row])[0] for row in range(len(test))]
    assert np.mean(one_by_one == test.labels) > 0.95


def test_transfer_reads_no_test_labels_and_finds_nothing_in_shuffled_ones():
    signal = people(count=3, epochs=120)
    signal = signal.replace(labels=np.random.default_rng(0).permutation(signal.labels))
    model, test = pipeline("transfer | mdm").fit(signal[:255]), signal[255:]
    assert_allclose(model.predict_proba(test), model.predict_proba(test.replace(labels=None)))
    assert model.score(test) < 0.45


@pytest.mark.parametrize("step", ["recenter", "align"])
def test_directions_that_cleaning_removed_do_not_set_people_apart(step):
    """Each person lacks one direction, as after ICA. Their mean tangent vectors should agree."""
    rng, owners = np.random.default_rng(0), np.arange(60) // 20
    data = np.geomspace(1, 8, 6)[:, None] * rng.standard_normal((60, 6, 500))
    for person in range(3):
        lost = np.linalg.qr(rng.standard_normal((6, 1)))[0]
        data[owners == person] -= lost @ lost.T @ data[owners == person]
    vectors = pipeline(f"{step} | tangent").fit_transform(
        Signal(data, 100, meta={"subject": owners})
    )
    assert np.linalg.norm(vectors.reshape(3, 20, -1).mean(axis=1), axis=1).max() < 0.2
