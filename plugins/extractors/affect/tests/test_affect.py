import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from eegloom import EegloomError, Signal, extract
from eegloom_affect import mirrored_pairs


def noise(channels, sfreq=200, seconds=200):
    data = np.random.default_rng(0).standard_normal((1, len(channels), sfreq * seconds))
    return Signal(data, sfreq, channels)


@pytest.mark.parametrize("sfreq", [100, 256, 1000])
def test_white_noise_has_the_entropy_of_a_gaussian_of_its_bands_share(sfreq):
    features = extract(noise(["Cz"], sfreq), "differential_entropy")
    shares = np.array([3, 4, 5, 17, 15]) / (sfreq / 2)
    assert features.names[2] == "differential_entropy.alpha@Cz"
    assert_allclose(features.values[0], stats.norm(scale=shares**0.5).entropy(), atol=0.05)


def test_it_agrees_with_an_estimate_that_assumes_no_distribution():
    signal = noise(["Cz"])
    spectrum = np.fft.rfft(signal.data[0, 0])
    freqs = np.fft.rfftfreq(signal.shape[-1], 1 / 200)
    beta = np.fft.irfft(spectrum * ((freqs >= 13) & (freqs < 30)))
    ours = extract(signal, "differential_entropy([beta])").values.item()
    assert ours == pytest.approx(stats.differential_entropy(beta), abs=0.03)


def test_planted_frontal_alpha_is_found_in_its_band_and_pair_alone():
    signal = noise(["F4", "C3", "Cz", "F3", "C4"])
    tone = 10 * np.sin(2 * np.pi * 10 * signal.times)
    signal.data[0, 0] += 2 * tone
    signal.data[0, 3] += tone
    features = extract(signal, "asymmetry(measures=[difference, ratio, index])")
    values = dict(zip(features.names, features.values[0], strict=True))
    assert values.pop("asymmetry.alpha.difference@F3~F4") == pytest.approx(np.log(4), abs=0.01)
    assert values["asymmetry.alpha.ratio@F3~F4"] == pytest.approx(4, abs=0.03)
    assert values["asymmetry.alpha.index@F3~F4"] == pytest.approx(0.6, abs=0.01)
    assert max(abs(value) for name, value in values.items() if "difference" in name) < 0.2


@pytest.mark.parametrize(
    ("channels", "pairs"),
    [
        (["EEG T3-REF", "t8..", "T5", "P8"], [("EEG T3-REF", "t8.."), ("T5", "P8")]),
        (["TP9", "AF7", "AF8", "TP10"], [("TP9", "TP10"), ("AF7", "AF8")]),
        (["FCC3h", "FCC4h", "FCC4"], [("FCC3h", "FCC4h")]),
        (["C4-A1", "C3-A2", "O1-M1", "O2-M1"], [("C3-A2", "C4-A1"), ("O1-M1", "O2-M1")]),
        (["FP1-F7", "FP1-F3", "FP2-F4", "FP2-F8"], [("FP1-F7", "FP2-F8"), ("FP1-F3", "FP2-F4")]),
        (["ch1", "ch2", "E1", "E2", "A1", "A2", "EOG1", "EOG2", "C2", "C3"], []),
        ([f"C{number}" for number in range(1, 33)], []),
    ],
)
def test_channels_are_paired_by_their_places(channels, pairs):
    assert mirrored_pairs(channels) == pairs


def test_unnamed_channels_are_paired_on_request_and_never_by_guess():
    signal = noise(["ch1", "ch2"], seconds=4)
    with pytest.raises(EegloomError, match="Name the left and right"):
        extract(signal, "asymmetry")
    with pytest.raises(EegloomError, match="two different channels"):
        extract(signal, "asymmetry(pairs=[[ch1, CH1]])")
    signal.data[0, 0] = 3 * signal.data[0, 1]
    assert_allclose(extract(signal, "asymmetry(pairs=[[CH1, ch2]])").values, -np.log(9))


def test_a_pair_with_a_flat_channel_is_symmetric():
    signal = noise(["C3", "C4"], seconds=4)
    signal.data[0, 1] = 5
    with pytest.warns(UserWarning, match="Flat channel: C4"):
        assert not extract(signal, "asymmetry").values.any()
