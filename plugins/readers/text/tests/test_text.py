import re

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import eegloom
from eegloom import EegloomError, EegloomWarning
from eegloom.plugin import ReadOptions
from eegloom_text import _lines, eegloom_read

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")

X = np.random.default_rng(0).normal(scale=2000, size=(2, 100)).round(2)
MARKS = {10: "arrêt", 60: "2"}
ROWS = [f"{n / 125:.3f},{a:.2f},{b:.2f},{MARKS.get(n, '')}" for n, (a, b) in enumerate(X.T)]
CLEAN = "\n".join(["time,C3 (µV),C4 (µV),marker", *ROWS, ""])


def european(text):
    return text.replace(",", ";").replace(".", ",")


def with_row(text, line, row):
    lines = text.split("\n")
    return "\n".join([*lines[: line - 1], row, *lines[line - 1 :]])


SAVED = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN[:-1],
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": european(CLEAN),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands": re.sub(r"(-?\d)(\d{3}\.\d+)", r'"\1,\2"', CLEAN),
    "European thousands": re.sub(r"(\d)(\d{3},)", r"\1.\2", european(CLEAN)),
    "true minus": CLEAN.replace("-", "−"),
    "padded": CLEAN.replace(",", " , "),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "ragged": CLEAN.replace(",\n", "\n"),
    "title": "Session 3, eyes open,,\n\n" + CLEAN,
    "sep line": "sep=;\n" + european(CLEAN),
    "comments": "# by A, B\n" + with_row(CLEAN, 30, "# paused"),
    "empty rows": with_row(with_row(CLEAN, 30, ",,,"), 2, "") + ",,,\n\n",
    "upper case": CLEAN.replace("time", "TIME").replace("C3", "c3").replace("marker", "MARKER"),
    "a row of units": with_row(CLEAN.replace(" (µV)", ""), 2, "s,uV,uV,"),
    "row numbers": "".join(f"{n - 1 if n else ''},{r}\n" for n, r in enumerate(CLEAN.splitlines())),
    "a row of dashes": with_row(CLEAN, 2, "-,-,-,-"),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "milliseconds": re.sub(r"(?m)^0\.0*(\d+)", r"\1", CLEAN),
    "times of day": re.sub(r"(?m)^0\.", "01/02/2024 13:59:07.", CLEAN),
}


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        (tmp_path / "a.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return eegloom.read(tmp_path / "a.csv", **options)

    return run


def lines(*columns, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_table_saved_another_way_gives_the_same_signal(read, content):
    signal = read(content)
    assert_array_equal(signal.data[0], X)
    assert (signal.channels, signal.sfreq, signal.unit) == (("C3", "C4"), 125, "µV")
    assert (signal.events, signal.gaps) == (((0.08, "arrêt", 0), (0.48, "2", 0)), ())


@pytest.mark.parametrize("header", ["", "# C3 C4\n", "C3\t C4\n", "0 1\n"])
def test_columns_lined_up_with_spaces(read, header):
    table = "".join(f"{a:12.4e} {b:14.6e}\n" for a, b in X.T)
    assert_allclose(read(header + table, sfreq=100).data[0], X, rtol=1e-4)


def test_what_is_inferred_is_said(read):
    with pytest.warns(EegloomWarning, match="125 Hz is inferred from timestamps"):
        read(CLEAN)
    with pytest.warns(EegloomWarning, match="cut off inside line 101"):
        assert_array_equal(read(CLEAN[:-12]).data[0], X[:, :99])


def test_labels_in_a_table_without_a_header_are_not_eeg(read):
    table = lines(np.arange(100) / 250, *X, np.arange(100) // 50)
    assert (read(table).channels, read(table).sfreq) == (("ch1", "ch2"), 250)
    assert read(table, label_column="ch3").events == ((0, "0", 0.2), (0.2, "1", 0.2))


def test_a_line_for_each_channel(read):
    table = "C3," + lines(*X[:1].T) + "C4," + lines(*X[1:].T)
    with pytest.raises(EegloomError, match="--axes channels,samples"):
        read(table, sfreq=100)
    signal = read(table, sfreq=100, axes=["channels", "samples"])
    assert_array_equal(signal.data[0], X)
    assert signal.channels == ("C3", "C4")


def test_missing_values_stay_in_their_place(read):
    signal = read("C3,C4\n1.5,2\n,3\nNaN,NaN\nNA,4\n5,6\n7,8\n", sfreq=1)
    assert_array_equal(signal.data[0, 0], [1.5, np.nan, np.nan, np.nan, 5, 7])


def test_lines_are_counted_across_blocks(read, monkeypatch):
    monkeypatch.setattr(_lines.read_blocks, "__defaults__", (500,))
    assert_array_equal(read(SAVED["CR"]).data[0], X)
    with pytest.raises(EegloomError, match="Line 90 has 'x' in the column C4"):
        read(with_row(CLEAN, 90, "0.7,1,x,").replace("\n", "\r\n"))


def test_arff_declares_its_labels(read):
    head = "% x\n@relation r\n@attribute 'C3' real\n@attribute eyes {'wide open',shut}\n@data\n"
    signal = read(head + "1,'wide open'\n2,'wide open'\n3,shut\n", sfreq=1)
    assert (signal.channels, signal.events) == (("C3",), ((0, "wide open", 2), (2, "shut", 1)))


def test_a_board_is_known_by_its_columns_and_a_lost_packet_is_a_gap(read):
    counts, zeros = np.delete(np.arange(101), 40), np.zeros(100)
    stamps = 1.7e9 + counts // 5 / 50
    signal = read(lines(counts, *X, *[zeros] * 19, stamps, 7 * (counts == 9), delimiter="\t"))
    assert (signal.shape, signal.sfreq, signal.unit) == ((1, 8, 100), 250, "µV")
    assert (signal.events, signal.gaps) == (((0.036, "7", 0),), ((0.16, 0.004),))


def test_rows_that_hold_only_an_event_are_not_samples(read):
    rows = [f"59:59.{n},0.3,{n},1," for n in range(10)] + ["00:00.0,0.3,10,1,"]
    rows[3:3] = ["59:59.2,,,,blink"] * 2
    signal = read("\n".join(["TimeStamp,Alpha_TP9,RAW_TP9,HSI_TP9,Elements", *rows]))
    assert (signal.data.ravel().tolist(), signal.sfreq, signal.gaps) == (list(range(11)), 10, ())
    assert signal.events == ((0.3, "blink", 0),) * 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_row(CLEAN, 2, "0,abc,1,"), "Line 2 has 'abc' in the column C3"),
        (with_row(CLEAN, 70, "0.5,1"), "Line 70 has 2 cells"),
        (with_row(CLEAN, 70, "0.5,1,2,3,4"), "Line 70 has 5 cells"),
        (with_row(european(CLEAN), 70, "0,5;1.234;2;"), "Line 70 has '1.234'"),
        ("1.5,x,3\n" + lines(*X, X[0]), "Line 1 has 'x'"),
        (with_row(CLEAN, 70, "#DIV/0!,1,2,"), "Line 70 has '#DIV/0!'"),
        (SAVED["times of day"] + "Total,1,2,\n", "Line 102 is a summary"),
        (lines(*X), "--sfreq"),
        ("time,Cz\n" + lines(range(100), X[0]), "--sfreq"),
        ("12,5\n-3,25\n", "two numbers, or one with a decimal comma"),
        ("C3\tC4\n1,234\t2,345\n", "decimal comma or may mark thousands"),
        ("Dear reader,\nno numbers here.\n", "no table of numbers"),
        ("C3,C4\n", "no table of numbers"),
        ("time,battery\n0,1\n0.01,1\n", "no EEG channel"),
        (b"PK\x03\x04\x00\x00", "not plain text"),
        ("", "empty"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals(read, content, message):
    with pytest.raises(EegloomError, match=message):
        read(content)


def test_decimal_commas_between_commas(read):
    table = "C3,C4\n" + "".join(f"{a:.2f},{b:.2f}\n" for a, b in X.T).replace(".", ",")
    assert_array_equal(read(table, sfreq=100).data[0], X)
    with pytest.raises(EegloomError, match=r"Line 9 has 3 cells.*decimal commas"):
        read(with_row(table, 9, "1,5,2"), sfreq=100)
    with pytest.raises(EegloomError, match="decimal commas"):
        read(table.removeprefix("C3,C4\n"), sfreq=100)


def test_a_column_of_values_with_decimal_commas_keeps_them_exactly(read):
    signal = read("Cz;force\n1;0,125\n2;0,125\n3;-7,000001\n", sfreq=1, label_column="force")
    assert signal.events == ((0, "0.125", 2), (2, "-7.000001", 1))
    with pytest.raises(EegloomError, match="Line 3 has the error #REF! for its force"):
        read("Cz;force\n1;2\n2;#REF!\n", sfreq=1, label_column="force")


@pytest.mark.parametrize("first", [0, 100, 700])
def test_rows_that_gain_a_cell_for_markers(read, first):
    rows = [
        f"{n % 5 * 2}.5,{n % 7}" + (f",{int(n == 900)}" if n >= first else "") for n in range(1000)
    ]
    signal = read("\n".join(["C3,C4", *rows]), sfreq=100)
    assert (signal.shape, signal.events) == ((1, 2, 1000), ((9, "1", 0),))


@pytest.mark.parametrize(
    ("counts", "gaps"),
    [
        (np.arange(600) % 256, []),
        (np.arange(200, 400) % 256, []),
        (np.arange(1, 1200, 2) % 256, []),
        (np.arange(600) % 129, []),
        (np.r_[:250, 260:600] % 256, [(250, 10)]),
        (np.r_[100:250, 260:400] % 256, [(150, 10)]),
        (np.r_[:3000, :500], [(3000, 0)]),
    ],
)
def test_losses_across_the_wrap_of_a_counter(read, counts, gaps):
    signal = read("Counter,Cz\n" + lines(counts, np.resize(X, len(counts))), sfreq=1)
    assert list(signal.gaps) == gaps


def test_boards_of_brainflow_that_are_old_or_not_listed(read):
    counts, zeros = np.arange(100), np.zeros(100)
    stamps = 1.6e9 + counts / 250 + 5 * (counts >= 50)
    old = read(lines(counts, *X, *[zeros] * 19, stamps))
    crown = read(lines(counts, *X, *[zeros] * 7, stamps, zeros), channels=["ch1", "ch2"])
    assert (old.shape, old.unit) == ((1, 8, 100), "µV")
    assert_array_equal(crown.data[0], X)
    assert_allclose([*old.gaps, *crown.gaps], [(0.2, 5)] * 2, atol=1e-4)


@pytest.mark.parametrize(
    "form", [str, lambda text: "[C3]\n" + text, lambda text: european(text.replace(" ", ","))]
)
def test_all_of_a_files_numbers_as_one_channel(tmp_path, form):
    text = "".join(" ".join(map(str, X[0, at : at + 7])) + "\n" for at in range(0, 100, 7))
    (tmp_path / "c3").write_text(form(text))
    signal = eegloom_read(tmp_path / "c3", ReadOptions(100, one_channel=True))
    assert_array_equal(signal.data, [X[:1]])


@pytest.mark.parametrize("header", ["", "time,value\n"])
def test_times_are_not_run_together_with_one_channel(tmp_path, header):
    (tmp_path / "c3").write_text(header + lines(np.arange(100) / 100, X[0]))
    signal = eegloom_read(tmp_path / "c3", ReadOptions(100, one_channel=True))
    assert_array_equal(signal.data, [X[:1]])


def test_a_recording_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["C3", "C4"], *X.T.tolist()]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert_array_equal(eegloom.read(tmp_path / "a.xlsx", sfreq=100).data[0], X)


def test_one_channel_that_is_read_as_several_is_noticed(read):
    rows = lines(*np.sin(np.arange(1500) / 4).round(4).reshape(-1, 5).T, delimiter=" ")
    with pytest.raises(EegloomError, match=r"look like one.*\{channel}"):
        read(rows, sfreq=100)
    with pytest.raises(EegloomError, match=r"Line 301 has 2 cells.*\{channel}"):
        read(rows + "0.5 0.25\n", sfreq=100)


def test_one_small_number_settles_a_decimal_comma(read):
    rows = ["12,345\t-6,789"] * 400
    rows[300] = "0,125\t-6,789"
    assert read("\n".join(["C3\tC4", *rows]), sfreq=1).data[0, 0, 0] == 12.345


def test_excels_sep_line_does_not_name_a_column(read):
    assert read("sep=,\n" + lines(X[0]), sfreq=100).channels == ("ch1",)
