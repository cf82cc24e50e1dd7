import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

from eegloom import EegloomError, Signal, decompose, extract
from eegloom.testing import example_signal


def test_components_equal_pywavelets():
    signal = example_signal()
    components = decompose(signal, "dwt")
    assert list(components) == ["a4", "d4", "d3", "d2", "d1"]
    expected = pywt.wavedec(signal.data, "db4", level=4)
    for component, coefficients in zip(components.values(), expected, strict=True):
        assert_allclose(component.data, coefficients)


def test_periodization_conserves_energy():
    signal = example_signal().pick(["C3"])
    energies = extract(signal, "dwt(mode=periodization, features=stats(measures=[energy]))")
    assert_allclose(energies.values.sum(axis=1), (signal.data**2).sum(axis=(1, 2)))


def test_a_tone_lands_in_the_band_that_reports_its_frequency():
    tone = Signal(np.sin(2 * np.pi * 12 * np.arange(512) / 128), 128, ["C3"])
    features = extract(tone, "dwt(features=stats(measures=[energy]))")
    strongest = features.columns[features.values.argmax()]
    assert (strongest.name, strongest.hz) == ("dwt.d3.stats.energy@C3", (8, 16))


@pytest.mark.filterwarnings("ignore:Flat channel")
def test_a_flat_channel_has_no_skewness_from_rounding():
    flat = Signal(np.full(256, 4200.1), 128)
    assert not extract(flat, "dwt(features=stats(measures=[skewness, entropy]))").values.any()


@pytest.mark.parametrize(
    ("spec", "message"), [("dwt(level=7)", "at least 896"), ("dwt(wavelet=db44)", "Did you mean")]
)
def test_refusals(spec, message):
    with pytest.raises(EegloomError, match=message):
        extract(example_signal(), spec)


@pytest.mark.parametrize("mode", ["symmetric", "periodization", "reflect", "periodic", "constant"])
def test_every_wavelet_and_mode_equals_pywavelets_at_odd_and_even_lengths(mode):
    rng = np.random.default_rng(0)
    for wavelet in pywt.wavelist(kind="discrete"):
        shortest = 4 * (pywt.Wavelet(wavelet).dec_len - 1)
        x = rng.standard_normal((1, 2, shortest + rng.integers(4)))
        actual = decompose(Signal(x, 128), f"dwt('{wavelet}', 2, {mode})").values()
        for part, expected in zip(actual, pywt.wavedec(x, wavelet, mode, 2), strict=True):
            assert_allclose(part.data, expected, atol=1e-12)


@pytest.mark.parametrize("step", ["dwt", "wpd"])
@pytest.mark.parametrize("mode", ["symmetric", "periodization"])
@pytest.mark.parametrize("wavelet", ["haar", "db4", "db8", "sym5", "coif2"])
def test_a_burst_keeps_its_time_in_its_band(wavelet, mode, step):
    times = np.arange(2048) / 128 - 2
    for freq in (1, 3, 11, 23):
        phases = np.arange(4)[:, None] * np.pi / 4
        bursts = np.exp(-(((times - 6) / 0.8) ** 2)) * np.sin(2 * np.pi * freq * times + phases)
        parts = decompose(Signal(bursts, 128, tmin=-2), f"{step}({wavelet}, 5, {mode})").values()
        part = max(parts, key=lambda each: np.sum(each.data**2))
        energy = np.sum(part.data[0] ** 2, axis=0)
        assert np.average(part.times, weights=energy) == pytest.approx(6, abs=0.6 / part.sfreq)


def test_without_alignment_components_start_with_the_epoch():
    parts = decompose(example_signal(), "dwt(aligned=False)")
    assert {part.tmin for part in parts.values()} == {example_signal().tmin}
