import numpy as np
import pytest
from numpy.testing import assert_array_equal

import eegloom

HEAD = "# µV\n@problemName a\n@timeStamps false\n@classLabel true up down\n@data\n"


def series(folder, text):
    (folder / "a.ts").write_text(text, "cp1252")
    return eegloom.read(folder / "a.ts", sfreq=2)


def test_eea_has_each_channel_in_turn(tmp_path):
    values = np.arange(16 * 7680)
    (tmp_path / "a.eea").write_text("".join(f"{value}.5 \r\n" for value in values))
    signal = eegloom.read(tmp_path / "a.eea", channels=["O2", "F3"])
    assert (signal.sfreq, signal.unit) == (128, "µV")
    assert_array_equal(signal.data[0], values.reshape(16, -1)[[15, 1]] + 0.5)


def test_eea_that_is_cut_off_is_refused(tmp_path):
    (tmp_path / "a.eea").write_text("1.5\n" * 16 * 7000)
    with pytest.raises(eegloom.DataError, match="112,000 numbers"):
        eegloom.read(tmp_path / "a.eea")


def test_ts_gives_labelled_epochs(tmp_path):
    signal = series(tmp_path, HEAD + "1,2,3:4,5,6:up\n7,?,9:1,2,3:down\n")
    assert_array_equal(signal.data, [[[1, 2, 3], [4, 5, 6]], [[7, np.nan, 9], [1, 2, 3]]])
    assert signal.labels.tolist() == ["up", "down"]


def test_ts_of_unequal_lengths_gives_events(tmp_path):
    signal = series(tmp_path, HEAD + "1,2:up\n3,4,5,6:down\n")
    assert (signal.events, signal.gaps) == (((0, "up", 1), (1, "down", 2)), ((1, 0),))


def test_ts_for_regression(tmp_path):
    signal = series(tmp_path, "@targetLabel true\n@data\n1,2:0.5\n3,4:2\n")
    assert signal.labels.tolist() == [0.5, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "1,2:3,4:up\n1,2:3,", "Line 7 lacks"),
        (HEAD + "1,2:3,4:do", "does not list"),
        (HEAD + "1,x:up", "Line 6 has text"),
        (HEAD.replace("false", "true") + "(0,1):up", "timestamps"),
        ("export const a = 1;", "does not begin as"),
    ],
)
def test_ts_refusals(tmp_path, text, message):
    with pytest.raises(eegloom.DataError, match=message):
        series(tmp_path, text)
