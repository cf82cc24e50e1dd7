import bz2
import gzip
import json
import lzma

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import eegloom
from eegloom import DataError
from eegloom_text import _files

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")

X = np.random.default_rng(0).normal(0, 20, (400, 2)).round(2)


def table(header, rows, between=","):
    return "".join(between.join(map(str, row)) + "\n" for row in [*filter(None, [header]), *rows])


@pytest.fixture
def read(tmp_path):
    def run(content, name="a.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return eegloom.read(tmp_path / name, **options)

    return run


@pytest.mark.parametrize(("suffix", "library"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_a_compressed_table(read, suffix, library, monkeypatch):
    packed = library.compress(table(["C3 (µV)", "C4 (µV)"], X).encode("cp1252"))
    signal = read(packed, f"a.csv.{suffix}", sfreq=100)
    assert_array_equal(signal.data[0], X.T)
    assert signal.unit == "µV"
    with pytest.raises(DataError, match="cannot be unpacked"):
        read(packed[:-20], f"cut.csv.{suffix}", sfreq=100)
    monkeypatch.setattr(_files, "_MOST_UNPACKED", 1000)
    with pytest.raises(DataError, match="unpacks to over"):
        read(packed, f"large.csv.{suffix}", sfreq=100)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.hdr", "1 2 3\n" * 50),
        ("a.cfg", "gain = 24\n" * 9),
        ("a.out", json.dumps(X.tolist(), indent=1)),
    ],
)
def test_other_text_is_never_a_table(read, name, text):
    with pytest.raises(DataError, match="No installed reader"):
        read(text, name, sfreq=100)


def test_rows_that_are_written_twice_count_once(read):
    rows = np.c_[np.arange(400) / 100, X][np.r_[:200, np.repeat(np.arange(200, 400), 2)]]
    signal = read(table(["time", "C3", "C4"], rows))
    assert_array_equal(signal.data[0], X.T)
    assert (signal.sfreq, signal.gaps) == (100, ())


def test_timestamps_set_the_clock(read):
    rows = np.c_[1.7e9 + np.arange(4000) / 254, np.tile(X, (10, 1))]
    signal = read(table(["timestamp", "C3", "C4"], rows), sfreq=256)
    assert_allclose([signal.clock.pace, signal.clock.origin - 1.7e9], [256 / 254, 0], atol=1e-5)
    with pytest.raises(DataError, match="500 Hz, but its timestamps give 254 Hz"):
        read("# fs = 500\n" + table(["timestamp", "C3", "C4"], rows))


def test_a_class_called_sum(read):
    rows = zip(np.repeat(["rest", "sum"], 200), *X.T, strict=True)
    signal = read(table(["label", "C3", "C4"], rows), sfreq=100)
    assert signal.events == ((0, "rest", 2), (2, "sum", 2))


def test_enobio(read, tmp_path):
    montage = "EEG montage:\n\tChannel 1: P7\n\tChannel 2: Cz\nNumber of channels: 3\n"
    (tmp_path / "a.info").write_text(f"EEG sampling rate: 500 Samples/second\n{montage}")
    rows = np.c_[X * 1000, X, X[:, 0], np.arange(400) == 100, 1.7e12 + 2 * np.arange(400)]
    signal = read(table([], rows.round().astype(int), "\t"), "a.easy")
    assert (signal.channels, signal.sfreq, signal.events) == (("P7", "Cz"), 500, ((0.2, "1", 0),))
    assert_allclose(signal.data[0], X.T)


def test_opensignals(read):
    device = {"column": ["nSeq", "I1", "O1", "A1", "A2"], "sensor": ["ECG", "EEG"]}
    about = json.dumps({"00:00": device | {"sampling rate": 100}})
    rows = [(n % 16, 1, 0, 500 + n % 7, int(512 + x), "") for n, x in enumerate(X[:, 0]) if n != 99]
    header = f"# OpenSignals Text File Format. Version 1\n# {about}\n# EndOfHeader\n"
    signal = read(header + table([], rows, "\t"), "a.txt")
    assert (signal.channels, signal.sfreq, signal.gaps) == (("A2",), 100, ((0.99, 0.01),))
    assert (signal.shape[-1], signal.unit) == (399, None)
    converted = header.replace('"sensor"', '"convertedValues": 1, "sensor"')
    assert read(converted + table([], rows, "\t"), "b.txt").unit == "µV"


def test_a_row_for_each_epoch(read):
    header = ["id", "subject", *(f"X{n}" for n in range(1, 81)), "y"]
    epochs = X.reshape(10, 80)
    text = table(header, [(n, f"p{n // 5}", *row, n % 2) for n, row in enumerate(epochs)])
    with pytest.raises(DataError, match="--axes epochs,samples"):
        read(text, sfreq=80, label_column="y")
    signal = read(text, sfreq=80, label_column="y", axes=["epochs", "samples"])
    assert_array_equal(signal.data[:, 0], epochs)
    assert signal.labels.tolist() == list("01" * 5)
    assert signal.meta["subject"].tolist() == ["p0"] * 5 + ["p1"] * 5


def test_smooth_rows_with_no_header_are_not_taken_for_samples(read):
    with pytest.raises(DataError, match="--axes epochs,samples"):
        read(table([], np.random.default_rng(0).normal(size=(300, 50)).cumsum(axis=1)), sfreq=50)


def test_a_long_table_and_features_are_refused(read):
    rows = [(name, n / 100, x) for name in ("C3", "C4") for n, x in enumerate(X[:, 0])]
    with pytest.raises(DataError, match="long table: its column channel"):
        read(table(["channel", "time", "value"], rows))
    with pytest.raises(DataError, match="features, such as O1_AlphaPower"):
        read(table(["O1_AlphaPower", "O1_mean"], X), sfreq=100)


@pytest.mark.parametrize("length", [40, 200])
def test_a_workbook_with_two_recordings_needs_a_choice(tmp_path, length):
    book = openpyxl.Workbook()
    for sheet, rows in ((book.active, X[:length]), (book.create_sheet("task"), -X[:40])):
        for row in [["C3", "C4"], *rows.tolist()]:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(DataError, match="--part names the sheet"):
        eegloom.read(tmp_path / "a.xlsx", sfreq=100)
    assert_allclose(eegloom.read(tmp_path / "a.xlsx", sfreq=100, part="task").data[0], -X[:40].T)


def test_a_class_for_each_row_shows_that_rows_are_no_samples(read):
    rows = np.c_[X, np.arange(400) % 3]
    with pytest.raises(DataError, match="changes from one row to the next"):
        read(table(["f1", "f2", "label"], rows), sfreq=100)
