import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose

import eegloom

COUNTS = np.random.default_rng(0).integers(-500, 500, (1000, 3))


@pytest.fixture
def header(tmp_path):
    COUNTS.astype("<i2").tofile(tmp_path / "a.dat")
    lines = ["a 3 250 1000 23:00:00", "a.dat 16 2(10)/uV 16 0 0 0 0 C3"]
    lines += ["a.dat 16 1000/mV 16 0 0 0 0 EEG C4", "a.dat 16 1/mmHg 16 0 0 0 0 BP"]
    (tmp_path / "a.hea").write_text("\n".join([*lines, ""]))
    return tmp_path / "a.hea"


def test_a_record_is_calibrated(header):
    signal = eegloom.read(header)
    assert (signal.channels, signal.sfreq, signal.clock.start) == (("C3", "C4"), 250, 23 * 3600)
    assert_allclose(signal.data[0], [(COUNTS[:, 0] - 10) / 2, COUNTS[:, 1]])
    assert_allclose(eegloom.load(header.parent, window=1).data[2, 1], COUNTS[500:750, 1])


def test_annotations(header):
    notes = {"symbol": ['"'] * 3, "aux_note": ["N2", "(arousal", "arousal)"]}
    wfdb.wrann("a", "arousal", np.array([25, 250, 750]), **notes, write_dir=str(header.parent))
    events = eegloom.read(header, events_file="{stem}.arousal").events
    assert events == ((0.1, "N2", 3.9), (1, "arousal", 2))


def test_samples_that_are_cut_off_or_missing(header):
    header.with_suffix(".dat").write_bytes(bytes(600))
    with pytest.raises(eegloom.DataError, match="cut off"):
        eegloom.read(header)
    header.with_suffix(".dat").unlink()
    with pytest.raises(eegloom.DataError, match=r"a\.dat, is missing"):
        eegloom.read(header)


def test_pages_of_sleep_have_a_stage_and_other_codes(tmp_path):
    np.zeros(25_000, "<i2").tofile(tmp_path / "b.dat")
    (tmp_path / "b.hea").write_text(
        "b 1 250/0.033333333(12) 25000 22:10:00 2/3/1990\n"
        "b.dat 16 -5000/mV 12 0 0 0 0 EEG (O2-A1)\n"
    )
    notes = {"symbol": ['"'] * 3, "aux_note": ["W", "2 OA LA LA", "SLEEP-S3 20 S3 C4-A1"]}
    wfdb.wrann("b", "st", np.array([1, 7500, 15_000]), **notes, write_dir=str(tmp_path))
    signal = eegloom.read(tmp_path / "b.hea", events_file="b.st", channels=["O2-A1"])
    assert signal.events == (
        (0.004, "W", 30),
        *((30, code, 30) for code in ("2", "OA", "LA")),
        (60, "SLEEP-S3", 20),
    )
