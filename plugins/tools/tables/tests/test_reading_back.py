import csv
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import eegloom
from eegloom import EegloomError, EegloomWarning, FeatureSet
from eegloom.plugin import Column, write_table
from eegloom.testing import example_signal
from eegloom_tables import eegloom_read_table

SPEC = (
    "hjorth + spectral + bandpower(bands={slow: [1, 7]}) + bandpower(bands=[[7.5, 12.5]])"
    " + plv(bands={fast: [20, 30]}) + dwt(features=hjorth)"
)
META = {
    "recording": np.repeat(["a b, c.edf", "=1+1.edf"], 3),
    "run": np.repeat(["04", "08"], 3),
    "band": np.repeat(["'+x", "Zürich"], 3),
    "onset": np.arange(6) * 1.5,
    "duration": np.full(6, 2.0),
    "segment": np.arange(6) // 2,
}


@pytest.fixture(scope="module")
def features():
    table = eegloom.extract(example_signal()[:6], SPEC)
    return table.replace(labels=["-left", "6.5", "none"] * 2, meta=META)


def assert_same(back, features, meta=META):
    assert [column[:4] for column in back.columns] == [column[:4] for column in features.columns]
    assert_allclose(back.values, features.values, rtol=1e-14)
    assert back.labels.tolist() == features.labels.tolist()
    assert {key: values.tolist() for key, values in back.meta.items()} == {
        key: values.tolist() for key, values in meta.items()
    }


def written(folder, name, features, long=False):
    write_table(folder / name, [features[:2], features[2:]], long=long)
    return folder / name


@pytest.mark.parametrize(
    ("name", "long"),
    [
        ("a.csv", False),
        ("a.csv", True),
        ("a.parquet", False),
        ("a.parquet", True),
        ("a.npz", False),
    ],
)
def test_a_table_comes_back(tmp_path, features, name, long):
    back = eegloom_read_table(written(tmp_path, name, features, long))
    assert_same(back, features)
    if not name.endswith("csv"):
        assert back.columns == features.columns


def test_the_long_form_is_what_pandas_melts(tmp_path, features):
    long = pd.read_parquet(written(tmp_path, "a.parquet", features, long=True))
    assert list(long)[-5:] == ["step", "measure", "band", "channel", "value"]
    melted = features.to_frame()[features.names].T.melt()
    assert (long["epoch"] == melted["variable"]).all()
    assert (long["value"] == melted["value"]).all()
    assert set(long.query("step == 'plv'")["band"]) == {"fast"}
    with pytest.raises(EegloomError, match="--long"):
        written(tmp_path, "a.npz", features, long=True)


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("saved", ["european", "workbook"])
def test_after_a_trip_through_a_spreadsheet(tmp_path, features, long, saved):
    with written(tmp_path, "a.csv", features, long).open(encoding="utf-8", newline="") as file:
        rows = [
            [float(cell) if re.fullmatch(r"-?\d[\d.e+-]*", cell) else cell for cell in row]
            for row in csv.reader(file)
        ]
    if saved == "workbook":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path := tmp_path / "a.xlsx")
    else:
        with (path := tmp_path / "a.csv").open("w", encoding="utf-8-sig", newline="") as file:
            csv.writer(file, delimiter=";").writerows(
                [f"{c:.15G}".replace(".", ",") if isinstance(c, float) else c for c in row]
                for row in rows
            )
    assert_same(eegloom_read_table(path), features, META | {"run": np.repeat(["4", "8"], 3)})


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_a_long_table_that_was_sorted_or_cut(tmp_path, features, name):
    frame = pd.read_parquet(written(tmp_path, "long.parquet", features, long=True))
    save = pd.DataFrame.to_csv if name.endswith("csv") else pd.DataFrame.to_parquet
    save(frame.sample(frac=1, random_state=0), tmp_path / name)
    back = eegloom_read_table(tmp_path / name)
    assert_allclose(
        back.select([back.names.index(n) for n in features.names]).values, features.values
    )
    save(frame[:-1], tmp_path / name)
    with pytest.raises(EegloomError, match="6 epochs, but 5 rows for dwt"):
        eegloom_read_table(tmp_path / name)


def test_a_continuous_target_stays_a_number(tmp_path, features):
    target = features.replace(labels=np.linspace(0.1, 2, 6))
    assert_same(eegloom_read_table(written(tmp_path, "a.csv", target)), target)


def test_a_clusters_folder(tmp_path, features):
    for number, part in enumerate([features[:3], features[3:]]):
        write_table(tmp_path / f"part-{number}.parquet", [part])
    with pytest.raises(EegloomError, match="did not finish"):
        eegloom_read_table(tmp_path)
    (tmp_path / "_SUCCESS").write_text("part-0.parquet\npart-1.parquet\npart-2.parquet\n")
    with pytest.raises(EegloomError, match="lost the part part-2"):
        eegloom_read_table(tmp_path)
    (tmp_path / "_SUCCESS").write_text("")
    assert_same(eegloom_read_table(tmp_path), features)


def test_columns_that_a_user_added_or_broke(tmp_path):
    header = "label,recording,onset,duration,theirs.ratio@Cz,age\n"
    (tmp_path / "a.csv").write_text(header + "a,r,0,1,0.5,31\n")
    with pytest.warns(EegloomWarning, match="age is taken as a field"):
        back = eegloom_read_table(tmp_path / "a.csv")
    assert (back.columns[0][:4], back.meta["age"][0]) == (("theirs", "", "ratio", ("Cz",)), "31")
    (tmp_path / "a.csv").write_text(header.replace(",age", "") + "a,r,0,1,#REF!\n")
    with pytest.raises(EegloomError, match=r"Line 2 has the error #REF! for its theirs\.ratio"):
        eegloom_read_table(tmp_path / "a.csv")


@pytest.mark.parametrize(
    "text",
    [
        "path,subject,label\na.edf,1,x\n",
        "onset,duration,label,recording\n1,2,x,a.edf\n",
        "time,EEG.C3,C4@ref,label\n0,1,2,x\n",
        "1.5\n2.5\n",
        "",
    ],
)
def test_other_tables_are_left_alone(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    np.savez(tmp_path / "a.npz", values=np.zeros((2, 9)), names=["C3", "C4"])
    assert [eegloom_read_table(tmp_path / name) for name in ("a.csv", "a.npz", "")] == [None] * 3


@pytest.mark.parametrize("name", ["a.parquet", "a.npz"])
def test_a_damaged_file(tmp_path, name):
    path = written(tmp_path, name, FeatureSet(np.ones((400, 2))))
    content = path.read_bytes()
    path.write_bytes(content[:200] + content[900:] if name == "a.npz" else content[:-9])
    with pytest.raises(EegloomError, match="not a whole"):
        eegloom_read_table(path)


@pytest.mark.parametrize("long", [False, True])
def test_tangent_coordinates_are_still_on_a_common_scale(tmp_path, long):
    columns = [
        Column("tangent", channels=("C3", "C4"), scaled=True),
        Column("filterbank", "alpha", "tangent", ("C3",), scaled=True),
        Column("hjorth", "", "mobility", ("C3",)),
    ]
    table = FeatureSet(np.eye(6, 3), columns, ["a", "b"] * 3, META)
    assert list(eegloom_read_table(written(tmp_path, "t.csv", table, long)).columns) == columns


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize(
    "edit",
    [
        lambda lines: ["My features", "", *lines],
        lambda lines: [*lines[:3], "", "," * lines[0].count(","), *lines[3:], ""],
        lambda lines: [*lines[:3], lines[0], *lines[3:]],
        lambda lines: [*lines[:3], "# checked", *lines[3:]],
        lambda lines: [line.replace(",08,", ", 08 ,") for line in lines],
        lambda lines: [line.replace(",08,", ', "08",') for line in lines],
        lambda lines: [line + "," for line in lines],
    ],
    ids=["title", "blank", "joined", "comment", "padded", "padded quotes", "trailing comma"],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_an_edited_file_reads_as_the_clean_one(tmp_path, features, long, edit, encoding):
    features = features.select([0, 1, 30])
    path = written(tmp_path, "a.csv", features, long)
    path.write_text("\n".join(edit(path.read_text("utf-8").splitlines())) + "\n", encoding)
    assert_same(eegloom_read_table(path), features)


def test_a_total_is_left_out_and_a_fault_is_placed_on_its_line(tmp_path):
    path, header = tmp_path / "a.csv", "Title\nlabel,hjorth.mobility@C3,hjorth.mobility@C4\n"
    path.write_text(header + "a,1,\nb,2,NA\nTotal,3,0\n")
    with pytest.warns(EegloomWarning, match="total"):
        assert_allclose(eegloom_read_table(path).values, [[1, np.nan], [2, np.nan]])
    path.write_text("Title\nrun,label,hjorth.mobility@C3\n1,a,1\n1,,2\n")
    with pytest.raises(EegloomError, match="Line 4 has no label"):
        eegloom_read_table(path)


def test_percent_signs_and_formulas_in_the_long_form(tmp_path):
    columns = [Column("stats", measure="90%s", channels=("=A1",)), Column("stats", measure="%")]
    table = FeatureSet([[1, 2.5], [np.nan, -3]], columns, ["50%d", "@b"])
    path = written(tmp_path, "a.csv", table, long=True)
    assert path.read_text().splitlines()[1::3] == [
        "0,50%d,stats,90%s,,'=A1,1.0",
        "1,'@b,stats,%,,,-3.0",
    ]
    assert_same(eegloom_read_table(path), table, {})


def test_a_long_table_with_many_fields_that_never_repeat(tmp_path):
    meta = {f"field{number}": np.arange(256).astype(str) for number in range(9)}
    table = FeatureSet(np.arange(256.0)[:, None], [Column("hjorth")], ["a", "b"] * 128, meta)
    assert_same(eegloom_read_table(written(tmp_path, "a.csv", table, long=True)), table, meta)


@pytest.mark.parametrize(
    "text",
    [
        "label,hjorth.activity@C3\na,1_0\n",
        "label,step,measure,band,channel,value\na,hjorth,activity,,C3,1_0\n",
    ],
)
def test_digits_with_an_underscore_are_not_a_number(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(EegloomError, match="Line 2 has '1_0'"):
        eegloom_read_table(tmp_path / "t.csv")
