import numpy as np
import pytest

from eegloom import EegloomError, EegloomWarning, Signal
from eegloom.plugin import ReadOptions
from eegloom.tools import Kind, collect
from eegloom_channels import choose, in_volts, lsl_unit, standard_name, to_microvolts, without_codes

DEFAULT = ReadOptions()


@pytest.mark.parametrize(
    ("written", "standard"),
    [("Fc5.", "FC5"), ("EEG FC5", "FC5"), ("FPZ", "Fpz"), ("EEG T3-REF", "T3"), ("x 1", "x 1")],
)
def test_standard_spelling(written, standard):
    assert standard_name(written) == standard


@pytest.mark.parametrize(
    "other",
    [
        *("EEG A2-A1", "ECG ECG", "EEG EKG1-REF", "VEOGu", "EMGleft", "Resp oro-nasal", "EXG1"),
        *("Right AUX", "AccX", "Gyro_Z", "EEG.Battery", "CQ_AF3", "Alpha_TP9", "COUNTER"),
        *("Marker0", "STI 014", "class", "Unnamed: 0", "-"),
    ],
)
def test_other_signals_are_left_out_unless_asked_for(other):
    assert choose([other, "left temporal"], DEFAULT) == {"left temporal": 1}
    assert list(choose([other, "Cz"], ReadOptions(channels=[other])).values()) == [0]


def test_channels_are_found_in_any_spelling_and_kept_in_the_order_given():
    names = ["EEG Fp1-REF", "Cz..", "RAW_TP9", "Right AUX"]
    chosen = choose(names, ReadOptions(channels=["right_aux", "tp9", "EEG CZ", "FP1"]))
    assert list(chosen.items()) == [("Right AUX", 3), ("TP9", 2), ("Cz", 1), ("Fp1", 0)]
    with pytest.raises(EegloomError, match="twice"):
        choose(names, ReadOptions(channels=["cz", "Cz.."]))
    with pytest.raises(EegloomError, match="Did you mean Fp1"):
        choose(names, ReadOptions(channels=["Fp11"]))


def test_a_name_used_twice_is_numbered():
    assert choose(["T8-P8", "t8-p8"], DEFAULT) == {"T8-P8": 0, "T8-P8#2": 1}


def test_a_stranger_among_electrodes_is_left_out_with_a_warning():
    with pytest.warns(EegloomWarning, match="Left out.*diagnosis"):
        assert list(choose(["C3", "P", "Cb1", "diagnosis"], DEFAULT)) == ["C3", "P", "Cb1"]


def test_codes_and_counters_are_found_by_their_values():
    noise = np.random.default_rng(0).normal(size=(3, 200))
    signal = Signal([*noise, np.arange(200) // 50, np.arange(200), np.zeros(200)], 100)
    with pytest.warns(EegloomWarning, match="ch4, ch5"):
        assert without_codes(signal).channels == ("ch1", "ch2", "ch3", "ch6")


def test_each_channel_is_scaled_by_its_own_unit():
    data = np.ones((4, 1))
    assert to_microvolts(data, "abcd", ["V", "millivolts", "μV", ""], ReadOptions(unit="nV"))
    assert data.ravel().tolist() == [1e6, 1e3, 1, 1e-3]
    assert to_microvolts(data, "abcd", [""] * 4, DEFAULT) is None
    assert in_volts(["uV", "", "degC"]) == [True, True, False]
    with pytest.raises(EegloomError, match=r"no unit for b.*--unit"):
        to_microvolts(data[:2], "ab", ["uV", ""], DEFAULT)


def test_sleep_sensors_are_left_out_though_they_outnumber_the_eeg():
    named = ["L Leg", "Nasal Pressure", "Chest", "Abdomen", "Therm", "E1-M2"]
    assert list(choose(["C3-M2", "C4:M1", "O2M1", *named], DEFAULT)) == ["C3-M2", "C4:M1", "O2M1"]
    with pytest.warns(EegloomWarning, match="NAF1, POS, PULSE, E1, E2"):
        assert list(
            choose(["C3-A1", "NAF1", "POS", "PULSE", "E1", "E2", "VAB", "VTH"], DEFAULT)
        ) == ["C3-A1"]


@pytest.mark.parametrize("pattern", ["LH{}", "{}LA"])
def test_numbered_contacts_are_kept_beside_a_scalp_electrode(pattern):
    names = ["Cz", *(pattern.format(number) for number in range(1, 9))]
    assert list(choose(names, DEFAULT)) == names


def test_old_and_new_names_find_each_other_but_the_nearer_comes_first():
    assert choose(["Cz", "EEG T3-REF"], ReadOptions(channels=["t7"])) == {"T3": 1}
    assert choose(["T7", "T3"], ReadOptions(channels=["t3"])) == {"T3": 1}


def test_every_channel_that_is_not_read_is_noted():
    with collect() as log:
        choose(["Cz", "Pz", "Right AUX"], ReadOptions(channels=["Pz"]))
    assert log.names(Kind.LEFT_OUT, "channels") == ["Cz", "Right AUX"]


def test_the_units_of_lsl_streams():
    assert (lsl_unit("0"), lsl_unit("-6"), lsl_unit("uV", "0.1")) == (
        ("V", 1),
        ("uV", 1),
        ("uV", 0.1),
    )
    with pytest.raises(EegloomError, match="scaling_factor is 'x'"):
        lsl_unit("uV", "x")


def test_spare_inputs_are_left_out_only_beside_a_cap():
    with pytest.warns(EegloomWarning, match="X1"):
        assert list(choose(["C3", "C4", "O1", "X1"], DEFAULT)) == ["C3", "C4", "O1"]
    assert list(choose(["X1", "X2"], DEFAULT)) == ["X1", "X2"]
