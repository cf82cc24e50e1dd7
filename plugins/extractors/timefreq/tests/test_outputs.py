import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import skew

from eegloom import EegloomError, Signal, decompose, extract
from eegloom.plugin import safe_log
from eegloom.testing import example_signal
from eegloom_timefreq._logarithm import quick_log

SIGNAL = example_signal(3)
NAMES = ["stft", "cwt", "stockwell", "zam"]


@pytest.mark.parametrize("name", NAMES)
def test_image_columns_say_where_each_pixel_is(name):
    spec = f"{name}([alpha], step=0.25, image=True)"
    features, rows = extract(SIGNAL, spec), decompose(SIGNAL, spec)
    expected = {
        (band, f"{round(1000 * time, 2):.10g}ms", (channel,)): row.data[1, place, moment]
        for band, row in rows.items()
        for moment, time in enumerate(row.times)
        for place, channel in enumerate(SIGNAL.channels)
    }
    assert [(c.band, c.measure, c.channels) for c in features.columns] == list(expected)
    assert_allclose(features.values[1], list(expected.values()))
    assert np.mean(features.columns[0].hz) == 8


def test_statistics_are_those_of_the_log_of_a_bands_mean_power():
    rows = decompose(SIGNAL, "cwt(freqs=[8, 9, 10, 11, 12], scale=absolute)")
    course = np.log(np.mean([row.data for row in rows.values()], axis=0))
    features = extract(SIGNAL, "cwt")
    place = features.names.index(f"cwt.alpha.stats.skewness@{SIGNAL.channels[0]}")
    assert_allclose(features.values[:, place], skew(course[:, 0], axis=-1))


@pytest.mark.parametrize("name", ["cwt", "zam"])
def test_a_step_averages_the_samples_in_it(name):
    fine = decompose(SIGNAL, f"{name}([alpha])")["alpha"].data
    coarse = decompose(SIGNAL, f"{name}([alpha], step=0.25)")["alpha"].data
    if name == "cwt":
        fine, coarse = np.exp(fine), np.exp(coarse)
    assert_allclose(coarse, fine.reshape(3, -1, 8, 32).mean(axis=-1))


@pytest.mark.filterwarnings("ignore:Flat channel")
@pytest.mark.parametrize("name", NAMES)
def test_a_flat_channel_has_no_power(name):
    values = extract(Signal(np.full(256, 4200.1), 128), f"{name}([alpha])").values
    assert_allclose(values, [[0 if name == "zam" else np.log(1e-30), 0, 0, 0, 0]])


def test_default_bands_adapt_to_the_rate():
    assert extract(example_signal(sfreq=50), "stockwell").columns[-1].hz == (13, 25)


def test_a_batch_never_holds_all_its_images():
    signal = Signal(np.random.default_rng(0).standard_normal((500, 8, 512)), 128)
    tracemalloc.start()
    extract(signal, "stft(freqs=[8, 10, 12, 14, 16, 18], bands=[[8, 20]], step=0.05)", n_jobs=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * signal.data.nbytes  # its windows alone are nine times the data


@pytest.mark.parametrize("name", NAMES)
def test_an_hour_is_refused(name):
    with pytest.raises(EegloomError, match="into windows"):
        extract(Signal(np.arange(3600 * 500.0), 500), name)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("cwt([[50, 70]])", "above 64 Hz"),
        ("stft([[10, 11]])", "narrower"),
        ("cwt(freqs=[64])", "half the rate"),
        ("cwt(freqs=[0.1])", "no whole cycle"),
        ("zam([alpha, beta], freqs=[10])", "in the band beta"),
        ("stft(image=True, features=stats)", "cannot take stats"),
    ],
)
def test_refusals(spec, message):
    with pytest.raises(EegloomError, match=message):
        extract(SIGNAL, spec)


def test_an_image_too_large_for_a_table_is_refused():
    with pytest.raises(EegloomError, match="raise step"):
        extract(Signal(np.arange(64_000.0).reshape(64, -1), 128), "cwt(image=True, step=0.001)")


def test_a_zam_band_is_the_mean_magnitude_of_its_frequencies_unless_signed():
    rows = np.array(
        [row.data for row in decompose(SIGNAL, "zam(freqs=[8, 9, 10, 11, 12])").values()]
    )
    assert_allclose(decompose(SIGNAL, "zam([alpha])")["alpha"].data, abs(rows).mean(axis=0))
    signed = decompose(SIGNAL, "zam([alpha], signed=True)")["alpha"].data
    assert_allclose(signed, rows.mean(axis=0), atol=1e-9)


def test_the_quick_logarithm_equals_numpys():
    x = np.r_[0, 1, np.inf, np.nan, np.geomspace(1e-40, 1e300, 1001), np.linspace(0.4, 3, 1001)]
    assert_allclose(quick_log(x), safe_log(x), rtol=1e-15, atol=1e-15)
