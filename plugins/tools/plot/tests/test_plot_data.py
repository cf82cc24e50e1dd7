"""The figures of signals, components and features show the right numbers."""

import io
import pickle

import numpy as np
import pytest
from matplotlib.collections import QuadMesh
from numpy.testing import assert_allclose
from scipy.signal import welch

import eegloom
from eegloom.plugin import (
    Column,
    DataError,
    Event,
    FeatureSet,
    Signal,
    SpecError,
    decomposition,
    hookimpl,
)
from eegloom_plot.scalp import Scalp
from eegloom_plot.style import WRONG, new_figure

RANDOM = np.random.default_rng(0)
TIME = np.arange(512) / 128
TONES = Signal(
    10 * np.sin(2 * np.pi * 24 * TIME) + 20 * np.sin(2 * np.pi * 6 * TIME), 128, unit="uV"
)
SITES = ["F3", "F4", "C3", "Cz", "C4", "P3", "P4"]
EPOCHS = Signal(RANDOM.normal(0, 10, (20, 7, 256)), 128, SITES, ["a", "b"] * 10, unit="uV")

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def mesh_of(figure):
    """The cells of a Hilbert spectrum, and the edges of their rows."""
    [mesh] = figure.axes[0].findobj(QuadMesh)
    return mesh.get_array(), mesh.get_coordinates()[:, 0, 1]


def test_traces_are_on_the_clock_with_events_bad_channels_and_a_scale():
    data = RANDOM.normal(0, 10, (2, 100_000))
    data[0, 77_777], data[1, :500] = 900, np.nan
    events = [Event(600, "$\\x$", 2)]
    signal = Signal(data, 100, ["C3", "C4"], unit="uV", events=events, gaps=[(500, 60)], bads="C4")
    figure = signal.plot(spacing=50)
    axes = figure.axes[0]
    times, heights = axes.lines[0].get_data()
    assert len(times) < 5000 and not np.any((times > 500) & (times < 560))
    assert 50 * np.nanmax(heights) == pytest.approx(900, abs=1)
    assert times[np.nanargmax(heights)] == pytest.approx(777.77 + 60, abs=0.5)
    assert axes.lines[1].get_color() == WRONG and axes.texts[0].get_text() == "50 µV"
    assert axes.collections[1].get_segments()[0][0, 0] == 660
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_spectrum_is_welchs():
    axes = EPOCHS.plot("spectrum").axes[0]
    freqs, power = welch(EPOCHS.data[1::2], 128, nperseg=256)
    assert_allclose(axes.lines[1].get_data(), [freqs[1:-1], power.mean(axis=(0, 1))[1:-1]])
    assert axes.get_ylabel() == "Power (µV²/Hz)"


def test_the_average_is_each_classs_mean():
    figure = EPOCHS.pick(["C3", "C4"]).plot(kind="average")
    assert_allclose(figure.axes[1].lines[1].get_ydata(), EPOCHS.data[1::2, 4].mean(axis=0))
    assert [text.get_text() for text in figure.legends[0].texts] == ["a (n = 10)", "b (n = 10)"]


@pytest.mark.parametrize("fill", [0, np.nan])
@pytest.mark.parametrize("kind", ["traces", "spectrum", "average"])
def test_flat_and_missing_samples_are_drawn(kind, fill):
    assert Signal(np.full((1, 2, 64), fill), 32).plot(kind).axes[0].lines


@decomposition(features="stats")
def two_tones(x):
    spectrum = np.fft.rfft(x)
    slow = np.fft.irfft(np.where(np.arange(spectrum.shape[-1]) < 60, spectrum, 0))
    return {"fast": x - slow, "slow": slow}


@pytest.mark.parametrize("spec", ["emd", "hht", two_tones()], ids=str)
def test_the_hilbert_spectrum_has_each_tones_power_at_its_frequency(spec):
    density, hertz = mesh_of(eegloom.decompose(TONES, spec).plot("spectrum", fmax=40))
    power = density[:, 100:-100].mean(axis=1) * np.diff(hertz)
    for frequency, amplitude in (6, 20), (24, 10):
        near = abs(hertz[:-1] - frequency) < 3
        assert power[near].sum() == pytest.approx(amplitude**2 / 2, rel=0.1)


def test_wavelet_bands_hold_the_signals_power():
    figure = eegloom.decompose(TONES, "dwt(level=4)").plot("spectrum")
    strips = {m.get_coordinates()[1, 0, 1]: m.get_array() for m in figure.axes[0].findobj(QuadMesh)}
    assert max(strips, key=lambda top: strips[top].mean()) == 8
    assert sum(strip.mean() for strip in strips.values()) == pytest.approx(250, rel=0.15)


@decomposition(features="stats")
def kinds(x):
    return {
        "wave": x,
        "size": abs(x),
        "square": x**2,
        "log": np.log(x**2),
        "z": x**2 / x.var(-1, keepdims=True),
    }


def test_a_third_partys_components_get_their_units():
    figure = eegloom.decompose(EPOCHS, kinds()).plot(epoch=3, channel="c4")
    labels = [axes.get_ylabel() for axes in figure.axes]
    assert labels == ["µV", "µV", "µV", "∝ µV²", "log power", "no unit"]
    assert_allclose(figure.axes[3].lines[0].get_ydata(), EPOCHS.data[3, 4] ** 2)


def test_a_transform_on_a_log_scale_is_not_taken_for_a_wave():
    figure = eegloom.decompose(TONES, "cwt(freqs=[6, 12, 18, 24], scale=log)").plot("spectrum")
    means = [mesh.get_array().mean() for mesh in figure.axes[0].findobj(QuadMesh)]
    assert means[0] > means[3] > 10 * means[1]


def test_the_features_that_differ_most_come_first():
    values = RANDOM.normal(size=(60, 30))
    values[::2, 17] += 3
    assert FeatureSet(values, None, ["a", "b"] * 30).plot().axes[0].get_title() == "x17"
    assert FeatureSet(values, None, -values[:, 22]).plot().axes[0].get_title() == "x22"


def test_a_scalp_map_has_the_means_and_cohens_d():
    values = RANDOM.normal(size=(40, 2))
    columns = [Column("x", channels=(name,)) for name in ("C3", "C4")]
    figure = FeatureSet(values, columns, ["a", "b"] * 20).plot("scalp")
    a, b = values[::2], values[1::2]
    d = (b.mean(0) - a.mean(0)) / np.sqrt((a.var(0, ddof=1) + b.var(0, ddof=1)) / 2)
    assert_allclose(
        [axes.collections[0].get_array() for axes in figure.axes[:3]], [a.mean(0), b.mean(0), d]
    )
    assert [axes.get_ylabel() for axes in figure.axes[3:]] == ["x", "Cohen's d"]


def test_a_map_has_colour_only_among_the_electrodes():
    central = [f"{row}{side}" for row in ("FC", "C", "CP") for side in "531z246"]
    scalp, figure = Scalp(central), new_figure("", 2, 2)
    axes = figure.subplots()
    scalp.draw(axes, 1 + scalp.points[:, 1], (0, 1), "Reds")
    figure.savefig(pixels := io.BytesIO(), format="rgba", dpi=figure.dpi)
    image = np.frombuffer(pixels.getvalue(), np.uint8).reshape(200, 200, 4)[::-1].astype(int)
    rows, columns = np.nonzero(image[..., 0] > image[..., 2] + 30)
    coloured = axes.transData.inverted().transform(np.column_stack([columns, rows]))
    assert len(coloured) > 1000
    assert np.all(abs(coloured).max(axis=0) < abs(scalp.points).max(axis=0) + 0.08)


def test_a_maps_places_are_the_signals_own():
    places = {"e1": (1, 0, 0), "e2": (0, 1, 0), "e3": (-1, 0, 0), "e4": (0, 0, 1), "e5": (0, -1, 0)}
    scalp = Scalp(list(places), {name: 0.09 * np.array(xyz) for name, xyz in places.items()})
    assert_allclose(scalp.points, [xyz[:2] for xyz in places.values()], atol=1e-9)


def test_a_plugin_adds_a_kind():
    class Plugin:
        @hookimpl
        def eegloom_plot(self, kind, options):
            return options if kind == "mine" else None

    eegloom.registry.register(plugin := Plugin())
    try:
        assert EPOCHS.plot("mine", a=1) == {"a": 1} and EPOCHS.plot().axes
    finally:
        eegloom.registry.unregister(plugin)


def test_components_are_still_a_dict_that_can_be_pickled():
    parts = pickle.loads(pickle.dumps(eegloom.decompose(TONES, "emd")))
    assert isinstance(parts, dict) and parts.plot().axes


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: EPOCHS.plot("spectrun"), SpecError, "Did you mean spectrum"),
        (lambda: EPOCHS.plot(tmax=1), SpecError, "pick and crop"),
        (lambda: EPOCHS.plot(epoch=20), DataError, "from 0 to 19"),
        (lambda: EPOCHS[:0].plot("average"), DataError, "no epochs"),
        (lambda: EPOCHS.plot("average", by="run"), DataError, "no 'run'"),
        (lambda: eegloom.decompose(EPOCHS, "dwt").plot(channel="Oz"), DataError, "No channel Oz"),
        (lambda: eegloom.extract(TONES, "logvar").plot("scalp"), DataError, "positions="),
    ],
)
def test_mistakes_are_named(call, error, words):
    with pytest.raises(error, match=words):
        call()
