import numpy as np
import pytest
from numpy.testing import assert_allclose

from eegloom import EegloomError, Signal, extract

RATE = 200
TIMES = np.arange(300) / RATE
SHAPE = "10, amplitudes=[3, 1.5], phases=[1, 0.4]"


def wave(times):
    return 3 * np.cos(2 * np.pi * 10 * times + 1) + 1.5 * np.cos(2 * np.pi * 20 * times + 0.4)


def match(x, arguments, tmin=0.0):
    return extract(Signal(x, RATE, tmin=tmin), f"matched_filter({arguments})").values[0]


def test_fixed_harmonics_give_pearsons_correlation_in_the_time_of_the_event():
    x = wave(TIMES + 0.13) + np.random.default_rng(0).standard_normal(300)
    assert_allclose(match(x, SHAPE, tmin=0.13), np.corrcoef(x, wave(TIMES + 0.13))[0, 1])


def test_a_wave_is_told_from_its_mirror_images_at_any_shift():
    x = np.array([wave(TIMES + 0.037), wave(-TIMES), -wave(TIMES)])
    assert_allclose(match(x, "10"), 1)
    shifted, reversed_in_time, upside_down = match(x, f"{SHAPE}, locked=False")
    assert shifted > 0.999
    assert max(reversed_in_time, upside_down) < 0.9


def test_a_given_template_slides_along_the_epoch():
    x, spike = np.random.default_rng(0).standard_normal(300), [0, 2, 9, -6, -3, -1, 0]
    x[:50] = 4.2
    expected = max(np.corrcoef(x[i : i + 7], spike)[0, 1] for i in range(44, 294))
    assert_allclose(match(x, f"template={spike}"), expected)
    named = extract(Signal(x[-7:], RATE, ["Cz"]), f"matched_filter(template={{spike: {spike}}})")
    assert named.names == ["matched_filter.spike@Cz"]
    assert_allclose(named.values, np.corrcoef(x[-7:], spike)[0, 1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("amplitudes=[1]", "Give freqs too"),
        ("10, amplitudes=[1], phases=[0, 1]", "one of each"),
        ("10, amplitudes=[0]", "Every amplitude is 0"),
        ("10, template=[0, 1]", "Give one of them"),
        ("10, locked=False", "Give amplitudes or phases"),
        ("template=[2, 2]", "constant template"),
        (f"template={list(range(301))}", "an epoch only 300"),
    ],
    ids=range(7),
)
def test_refusals(arguments, message):
    with pytest.raises(EegloomError, match=message):
        match(wave(TIMES), arguments)
