import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pycrostates.cluster import ModKMeans

from eegloom import EegloomError, Signal
from eegloom_clustering import Microstates

MAPS = np.random.default_rng(0).standard_normal((4, 12))
MAPS -= MAPS.mean(axis=1, keepdims=True)
MAPS /= np.linalg.norm(MAPS, axis=1, keepdims=True)
STAYS = np.array([0.4, 0.3, 0.2, 0.1])  # seconds, in this order, over and over


def planted(sfreq=200, noise=0.02):
    times = (np.arange(20 * sfreq) + 0.5) / sfreq
    states = np.searchsorted(STAYS.cumsum(), times % 1)
    data = MAPS[states].T * np.sin(2 * np.pi * 10 * times)
    data += noise * np.random.default_rng(1).standard_normal(data.shape)
    return Signal(data, sfreq)


@pytest.mark.parametrize("sfreq", [100, 250, 1000])
def test_planted_maps_and_their_stays_are_found_at_any_rate(sfreq):
    step = Microstates(measures=["coverage", "duration", "occurrence"], random_state=0)
    values = step.fit_transform(planted(sfreq)).values.reshape(3, 4)
    assert np.abs(np.sum(step.maps_ * MAPS, axis=1)).min() > 0.999
    assert_allclose(values, [STAYS, STAYS, np.ones(4)], atol=0.01)


def test_transitions_follow_the_planted_order():
    features = Microstates(measures=["transitions"], random_state=0).fit_transform(planted())
    taken = [name for name, value in zip(features.names, features.values[0], strict=True) if value]
    assert taken == [f"microstates.state{n}.to_state{n % 4 + 1}" for n in (1, 2, 3, 4)]


def test_neither_the_reference_nor_a_spike_changes_the_maps():
    signal = planted()
    data = signal.data - signal.data[:, :1]
    data[0, 3, 777] = 300
    maps = Microstates(random_state=0).fit(signal.replace(data=data)).maps_
    assert np.abs(np.sum(maps * MAPS, axis=1)).min() > 0.99


def test_maps_and_measures_equal_pycrostates():
    signal = planted(noise=0.1)
    data = signal.data[0] - signal.data[0].mean(axis=1, keepdims=True)
    raw = mne.io.RawArray(data - data.mean(axis=0), mne.create_info(12, 200, "eeg"), verbose=False)
    peer = ModKMeans(4, n_init=5, random_state=0)
    peer.fit(raw, verbose=False)
    step = Microstates(smoothing=0, random_state=0).fit(signal)
    assert np.abs(step.maps_ @ peer.cluster_centers_.T).max(axis=1).min() > 0.995

    step.maps_ = peer.cluster_centers_
    found = peer.predict(raw, reject_edges=False, verbose=False).compute_parameters()
    names = ["timecov", "meandurs", "occurrences"]
    expected = [found[f"{state}_{name}"] for name in names for state in range(4)]
    values = step.transform(signal).values[0]
    assert_allclose(values[:12], expected, rtol=1e-6)
    gev = peer.predict(raw, reject_edges=False, verbose=False).compute_parameters(norm_gfp=False)
    assert_allclose(values[12:], [gev[f"{state}_gev"] for state in range(4)], rtol=1e-6)


def test_two_channels_are_refused():
    with pytest.raises(EegloomError, match="3 channels or more"):
        Microstates().fit(planted().pick(["ch1", "ch2"]))
