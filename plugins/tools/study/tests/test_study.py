import importlib
import json
import sys
import tomllib
from importlib.metadata import entry_points

import numpy as np
import pytest
from click.testing import CliRunner

import eegloom
from eegloom import DataError, EegloomWarning, SpecError
from eegloom_lda import Lda
from eegloom_study import run
from eegloom_study._file import Study
from eegloom_study._folder import drafts_in

STUDY = """data = "s{subject}_{label}.csv"
sfreq = 100
window = 1
pipelines = ["logvar | lda"]
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    for subject in range(3):
        for label, size in {"a": 1, "b": 1.1}.items():
            samples = size * rng.standard_normal((2000, 2))
            np.savetxt(
                f"s{subject}_{label}.csv", samples, delimiter=",", header="C3,C4", comments=""
            )
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def results(folder):
    [found] = json.loads((folder / "results.json").read_text())["evaluations"]
    return {key: value for key, value in found.items() if not key.endswith("_time")}


@pytest.mark.slow
def test_the_file_that_it_writes_reproduces_it_and_notices_a_change(study, tmp_path):
    run(study, "one")
    record = tomllib.loads((tmp_path / "one/study.toml").read_text())
    assert sorted(record["inputs"]) == sorted(path.name for path in tmp_path.glob("*.csv"))
    assert {"numpy", "eegloom-lda"} <= record["versions"].keys()
    run("one/study.toml", "deep/two")
    assert results(tmp_path / "one") == results(tmp_path / "deep/two")
    assert len((tmp_path / "one/predictions.csv").read_text().splitlines()) == 121
    (tmp_path / "s0_a.csv").write_text((tmp_path / "s0_a.csv").read_text().replace("5", "6"))
    with pytest.warns(EegloomWarning, match="The input s0_a.csv has changed"):
        run("one/study.toml", "one")
    assert results(tmp_path / "one")["scores"] != results(tmp_path / "deep/two")["scores"]


def test_it_goes_on_from_where_it_was_stopped(study, tmp_path, monkeypatch):
    fits, learn = [], Lda.learn

    def counted(self, features):
        fits.append(len(features))
        if len(fits) == 3:
            raise KeyboardInterrupt
        learn(self, features)

    monkeypatch.setattr(Lda, "learn", counted)
    with pytest.raises(KeyboardInterrupt):
        run(study, "out")
    assert [path.name for path in (tmp_path / "out").iterdir()] == [".progress"]
    [resumed] = run(study, "out")
    assert len(fits) == 4
    [whole] = run(study, "afresh")
    assert resumed.scores == whole.scores
    np.testing.assert_array_equal(*(e.folds[0].steps["lda"].coef_ for e in (resumed, whole)))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("per_subjet = true", "line 5: There is no key 'per_subjet'. Did you mean per_subject"),
        ("reject = -1", "line 5: reject must be"),
        ("cv = auto", "not valid TOML.*line 5"),
    ],
)
def test_a_fault_is_given_with_its_line(study, line, message):
    study.write_text(STUDY + line + "\n")
    with pytest.raises(SpecError, match=message):
        run(study, "out")


def test_the_users_own_study_file_is_not_replaced(study):
    with pytest.raises(SpecError, match="one of the inputs"):
        run(study, ".")
    assert study.read_text() == STUDY


@pytest.mark.slow
def test_evaluate_writes_the_study_that_it_is(study, tmp_path):
    main = entry_points(group="console_scripts")["eegloom"].load()
    (tmp_path / "plans").mkdir()
    words = "evaluate s{subject}_{label}.csv --sfreq 100 --window 1 --test subject=2 --json"
    words += " --classes a=x,b=y --study plans/a.toml"
    said = CliRunner().invoke(main, [*words.split(), "-p", "logvar | lda"])
    [again] = run("plans/a.toml", "out")
    assert again.scores == json.loads(said.stdout)["evaluations"][0]["scores"]
    assert (again.cv, again.classes) == ("on subject 2, trained on the rest", ["x", "y"])


def test_verdicts_are_written_where_the_design_has_them(study, tmp_path):
    study.write_text(STUDY.replace("logvar | lda", "mine=logvar | lda") + 'level = "recording"\n')
    with pytest.warns(EegloomWarning, match="Too few recordings"):
        run(study, "out")
    header, first, *others = (tmp_path / "out/verdicts.csv").read_text().splitlines()
    assert (header, len(others)) == ("pipeline,name,truth,verdict,probability", 5)
    assert first.startswith("mine,s0_a.csv,a,")


def test_a_text_of_names_is_read_as_on_the_command_line(tmp_path):
    path = tmp_path / "names.toml"
    path.write_text("""data = "a"\npipelines = "lda"\nevents = '"cond=1"=a, "b, fast"'""")
    assert Study.read(path).keywords["events"] == {"cond=1": "a", "b, fast": "b, fast"}
    path.write_text('data = "a"\npipelines = "lda"\ncalibration = "0,5"')
    assert Study.read(path).keywords["calibration"] == [0, 5]


@pytest.mark.parametrize("line", ['per_subject = "false"', "seed = 1\nrandom_state = 2"])
def test_a_value_that_would_be_misread_is_refused_with_its_line(tmp_path, line):
    (path := tmp_path / "odd.toml").write_text(f'data = "a"\npipelines = "lda"\n{line}')
    with pytest.raises(SpecError, match="line 3"):
        Study.read(path)


def test_it_neither_replaces_nor_deletes_a_file_of_the_users(study, tmp_path):
    (tmp_path / "out").mkdir()
    (events := tmp_path / "out/events.csv").write_text("onset,duration,label\n")
    (results := tmp_path / "out/results.json").write_text("{}")
    with pytest.raises(DataError, match=r"results\.json exists"):
        run(study, "out")
    assert results.read_text() == "{}"
    run(study, "out", overwrite=True)
    results.chmod(0o600)
    run(study, "out")
    assert (events.read_text(), results.stat().st_mode & 0o777) == ("onset,duration,label\n", 0o600)


def test_a_folder_in_use_is_refused(study, tmp_path):
    with drafts_in(tmp_path / "out"), pytest.raises(DataError, match="Another run"):
        run(study, "out")


@pytest.mark.slow
@pytest.mark.parametrize(
    "pipelines",
    [
        'pipelines = ["power=logvar | lda", "each(stats, logvar + stats) | lda"]',
        '[pipelines]\npower = "logvar | lda"\nmore = "each(stats, logvar + stats) | lda"',
    ],
)
def test_pipelines_may_have_names_and_each(study, tmp_path, pipelines):
    study.write_text(STUDY.replace('pipelines = ["logvar | lda"]', pipelines))
    found = run(study, "out")
    assert found[0].name == "power"
    assert [e.pipeline for e in found] == ["logvar | lda", "stats | lda", "logvar + stats | lda"]
    recorded = Study.read(tmp_path / "out/study.toml")
    assert recorded.keywords["pipelines"] == Study.read(study).keywords["pipelines"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
def test_confounds_importance_and_a_curve_are_as_in_python_on_kept_folds(study, tmp_path):
    study.write_text(plain := STUDY.replace("100", "128"))
    run(study, "out")
    options = {"confounds": ["onset", "hum"], "importance": "channel", "train_sizes": [0.5, 1]}
    keys = 'confounds = "onset,hum"\nimportance = "channel"\ntrain_sizes = "0.5,1"\n'
    study.write_text(plain + keys + 'scores = "scores.md"')
    epochs = eegloom.load("s{subject}_{label}.csv", sfreq=128, window=1)
    expected = eegloom.evaluate(epochs, "logvar | lda", **options)
    for _ in ("fitted", "kept"):
        [found] = run(study, "out")
        assert found.confounds == pytest.approx(expected.confounds)
        assert found.beyond["hum"].scores == pytest.approx(expected.beyond["hum"].scores)
        assert found.importance == pytest.approx(expected.importance)
        assert found.learning_curve[0.5].scores == expected.learning_curve[0.5].scores
    assert sorted(found.importance) == ["C3", "C4"]
    assert f"{found.scores['balanced_accuracy']:.3f}" in (tmp_path / "scores.md").read_text()


SCRIPT = """from eegloom.plugin import Array, extractor

@extractor
def mine(x: Array) -> Array:
    "A step in development."
    return x.{}(axis=-1)
"""


@pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
def test_folds_are_not_kept_over_an_edit_of_a_scripts_step(study, tmp_path, monkeypatch):
    study.write_text(STUDY.replace("logvar", "mine"))
    monkeypatch.syspath_prepend(tmp_path)
    scores = []
    for measure in ("mean", "std"):
        for name, value in vars(eegloom.Registry()).items():
            monkeypatch.setitem(vars(eegloom.registry), name, value)
        monkeypatch.delitem(vars(eegloom.registry), "_entries", raising=False)
        monkeypatch.delitem(sys.modules, "my_script", raising=False)
        (tmp_path / "my_script.py").write_text(SCRIPT.format(measure))
        eegloom.registry.add(importlib.import_module("my_script").mine)
        scores.append(run(study, "out")[0].scores["roc_auc"])
    assert scores[0] < 0.65 < scores[1]
