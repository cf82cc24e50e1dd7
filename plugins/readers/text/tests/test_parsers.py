"""Arrow's parser and the one that takes a line at a time give the same recording."""

import numpy as np
import pytest

import eegloom
from eegloom_text._body import Parser

ODD_LINES = {
    "a marker with signs": "{t},1,2,50% #2",
    "a comment": "{t},1,2,\n  % a remark, with, three, commas\n# another",
    **{
        f"one {word}": f"{{t}},{word},2,"
        for word in ("NA", "N/A", "n/a", "#N/A", "null", "NULL", "None")
    },
    "a row of NA, and one of an event alone": "{t},NA,NA,stop\n{t},,,go",
}


def write(path, odd):
    lines = [f"{row / 100},{row % 7},{row % 5}," for row in range(900)]
    lines[700] = odd.format(t=7.0)
    path.write_text("\n".join(["time,C3,C4,marker", *lines, ""]))
    return path


@pytest.mark.parametrize("odd", ODD_LINES.values(), ids=ODD_LINES)
def test_usual_oddities_need_no_slow_parser(tmp_path, monkeypatch, odd):
    path = write(tmp_path / "a.csv", odd)
    with monkeypatch.context() as patch:
        patch.delattr(Parser, "_parse_by_line")
        quick = eegloom.read(path, sfreq=100)
    monkeypatch.setattr(Parser, "_parse_with_arrow", lambda *_: None)
    careful = eegloom.read(path, sfreq=100)
    assert quick.shape == (1, 2, 900)
    np.testing.assert_array_equal(quick.data, careful.data)
    assert quick.events == careful.events


@pytest.mark.parametrize("error", ["#REF!", "Err:502"])
def test_a_failed_formula_among_markers_is_refused_with_its_line(tmp_path, error):
    with pytest.raises(eegloom.DataError, match=f"Line 702 has the error {error}"):
        eegloom.read(write(tmp_path / "a.csv", "{t},1,2," + error))
