"""Steps heed the filters that a signal has passed, and the positions that its file gave."""

import mne
import numpy as np
import pytest

import eegloom
from eegloom import DataError, Signal, SpecError, extract, pipeline
from eegloom.plugin import build
from eegloom.testing import example_signal
from eegloom_montage import in_region, placed


def pink(seconds=400, sfreq=250):
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=seconds * sfreq))
    return Signal(np.fft.irfft(spectrum / np.maximum(np.arange(len(spectrum)), 1) ** 0.5), sfreq)


def test_filters_narrow_the_passband():
    chain = "highpass(0.5) | notch | bandpass(2, 70) | resample(100) | resample(250)"
    assert pipeline(chain).transform(pink(4)).passband == (2, 50)


@pytest.mark.parametrize(
    "filters", ["bandpass(1, 30)", "highpass(4)", "resample(50) | resample(250)"]
)
def test_a_slope_is_not_that_of_a_filter(filters):
    exponent = extract(pink(), f"{filters} | aperiodic").select("aperiodic.exponent@ch1")
    assert exponent.values.item() == pytest.approx(1, abs=0.1)
    slope = extract(pink(), f"{filters} | spectral([slope])")
    assert slope.values.item() == pytest.approx(-1, abs=0.15)


@pytest.mark.parametrize("spec", ["bandpass(8, 13) | aperiodic", "lowpass(30) | aperiodic(2, 45)"])
def test_no_slope_is_fitted_where_filters_left_none(spec):
    with pytest.raises(DataError, match="ilters have left only"):
        extract(pink(20), spec)


def test_bands_have_their_true_width_wherever_their_edges_fall():
    white = np.random.default_rng(0).normal(size=(50, 1, 128 * 30))
    bands = [[4, 5.5], [5.5, 7], [7.2, 9.9], [60.5, 64]]
    power = extract(white, f"bandpower({bands}, scale=absolute)", sfreq=128).values.mean(axis=0)
    np.testing.assert_allclose(power, np.diff(bands)[:, 0] / 64, rtol=0.05)


def test_bad_channels_does_not_follow_a_low_pass_filter():
    with pytest.raises(SpecError, match="Put bad_channels before it"):
        build("bandpass(1, 40) | notch | bad_channels")
    for spec in ("highpass(1) | notch | bad_channels", "lowpass | bad_channels(after_filter=True)"):
        assert build(spec).learns


def test_ica_clean_refuses_what_it_could_not_tell():
    with pytest.raises(DataError, match=r"eye artifacts needs epochs of 0\.25 s"):
        pipeline("ica_clean").fit(example_signal(200, 16))
    with pytest.raises(DataError, match="Muscle artifacts cannot be found"):
        pipeline("lowpass(20) | ica_clean(remove=muscle)").fit(example_signal())


def test_noisy_channels_replaces_hiss_and_keeps_a_seizure():
    signal = pipeline("lowpass(20, order=1)").transform(example_signal())
    data = signal.data.copy()
    data[0, 3] += np.random.default_rng(0).normal(0, 5 * data.std(), 256)
    data[1, :2] = 8 * data[1, :2] + 200 * np.sin(2 * np.pi * 20 * signal.times)
    mended = pipeline("noisy_channels").transform(signal.replace(data=data)).data
    assert np.argwhere((mended != data).any(axis=-1)).tolist() == [[0, 3]]
    assert mended[0, 3].std() < signal.data[0].std()


def lettered_cap():
    places = mne.channels.make_standard_montage("biosemi128").get_positions()["ch_pos"]
    points = np.array(list(places.values()))
    field = np.sin(15 * points) @ np.random.default_rng(0).normal(size=(3, 50))
    shifted = dict(zip(places, points + np.array([0, 0.01, 0.04]), strict=True))
    return Signal(field, 50, places, unit="uV", positions=shifted)


def test_a_lettered_cap_is_placed_by_its_file_and_never_by_its_names():
    cap = lettered_cap()
    for name in ("A2", "C3", "D17"):
        rebuilt = build(f"interpolate({name})").transform(cap).pick(name).data
        np.testing.assert_allclose(rebuilt, cap.pick(name).data, atol=0.03)
        with pytest.raises(DataError, match=f"No position is known for {name}"):
            build(f"interpolate({name})").transform(cap.replace(positions={}))
    assert placed(cap.channels) == in_region(cap.channels, "motor") == []
    assert placed(["C3", "E1", "E2", "A2"]) == ["C3", "A2"]


def test_the_laplacian_at_a_files_positions_is_mnes():
    cap = lettered_cap()
    theirs = mne.preprocessing.compute_current_source_density(
        cap.to_mne(), (0, 0.01, 0.04, 0.095), verbose="error"
    )
    ours = build("laplacian").transform(cap).data[0]
    assert np.corrcoef(ours.ravel(), theirs.get_data().ravel())[0, 1] > 0.9999


@pytest.mark.filterwarnings("ignore:The double banana lacks")
def test_a_shared_reference_cancels_in_the_double_banana():
    names = ["EEG Fp1-A1", "EEG F7-A1", "EEG T3-A1", "EEG Fp2-A2", "EEG F8-A2", "EEG T4-A1"]
    data = np.random.default_rng(0).normal(size=(6, 20))
    pairs = eegloom.pipeline("bipolar").transform(Signal(data, 10, names))
    assert pairs.channels == ("Fp1-F7", "F7-T7", "Fp2-F8")
    np.testing.assert_array_equal(pairs.data[0], data[[0, 1, 3]] - data[[1, 2, 4]])
