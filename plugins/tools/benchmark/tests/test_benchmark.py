import json
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import eegloom
from eegloom import DataError, EegloomWarning, SpecError
from eegloom_benchmark import _running
from eegloom_lda import Lda
from eegloom_study import _running as study_running

STUDY = 'data = "{}/s{{subject}}_{{label}}.csv"\nsfreq = 100\nwindow = 1\n'
TWO = ["logvar | lda", "hjorth | lda"]
RESULTS = ["effects.csv", "ranking.csv", "report.html", "scores.csv"]

main = entry_points(group="console_scripts")["eegloom"].load()


@pytest.fixture(autouse=True)
def _studies(tmp_path, monkeypatch):
    """Three people in each study. The recordings of `single` have one channel."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    for name, channels in {"a": "C3,C4", "b": "C3,C4", "single": "C3"}.items():
        Path(name).mkdir()
        Path(f"{name}.toml").write_text(STUDY.format(name))
        for subject in range(3):
            for label, size in {"x": 1, "y": 1.1}.items():
                samples = size * rng.standard_normal((2000, channels.count("C")))
                file = f"{name}/s{subject}_{label}.csv"
                np.savetxt(file, samples, "%.4f", ",", header=channels, comments="")


@pytest.fixture(autouse=True)
def drawn(monkeypatch):
    """The studies whose own reports were written. Those are slow, and are tested elsewhere."""
    names = []

    def write(path, *_):
        names.append(path.parents[2].name)
        path.write_text("<title>eegloom report</title>")

    monkeypatch.setattr(study_running, "_write_report", write)
    return names


@pytest.fixture
def _no_figures(monkeypatch):
    monkeypatch.setattr(_running, "page", lambda *_: f"<title>{_running.TITLE}</title>")


@pytest.fixture
def fits(monkeypatch):
    made, learn = [], Lda.learn

    def counted(self, features):
        made.append(len(features))
        learn(self, features)

    monkeypatch.setattr(Lda, "learn", counted)
    return made


@pytest.mark.slow
def test_the_command_writes_its_tables_and_keeps_names_as_text():
    words = ["benchmark", "a.toml", "b.toml", "single.toml", "-o", "out"]
    words += ["-p", "each(logvar, hjorth) | lda", "-p", "@<b>$mine$=pick([C4]) | logvar | lda"]
    said = CliRunner().invoke(main, words)
    assert said.exit_code == 0, said.output
    assert "3 pipelines on 3 studies" in said.stdout
    assert "single: `@<b>$mine$` could not be evaluated" in said.stderr
    scores, ranking = pd.read_csv("out/scores.csv"), pd.read_csv("out/ranking.csv")
    assert (list(scores)[:3], len(scores)) == (["study", "pipeline", "subject"], 3 * 8)
    assert dict(zip(ranking["pipeline"], ranking["studies"], strict=True)) == {
        **dict.fromkeys(TWO, 3),
        "'@<b>$mine$": 2,
    }
    alone = eegloom.evaluate(eegloom.load("b/s{subject}_{label}.csv", sfreq=100, window=1), TWO[0])
    own = scores.query("study == 'b' and pipeline == @TWO[0]")
    assert own["kappa"].tolist() == pytest.approx([s["kappa"] for s in alone.subjects.values()])
    page = Path("out/report.html").read_text()
    assert (page.count("<img"), "<b>" in page, "@&lt;b&gt;$mine$" in page) == (4, False, True)
    assert 'href="studies/single/report.html"' in page


@pytest.mark.usefixtures("_no_figures")
def test_only_what_is_new_is_fitted(fits, drawn):
    eegloom.benchmark("b.toml", TWO[0], "out")
    eegloom.benchmark(["a.toml", "b.toml"], TWO[0], "out")
    assert (len(fits), drawn) == (6, ["b", "a"])
    grown = eegloom.benchmark(["b.toml", "a.toml"], TWO, "out")
    assert len(fits) == 12
    afresh = eegloom.benchmark(["b.toml", "a.toml"], TWO, "afresh")
    pd.testing.assert_frame_equal(grown.to_frame("effects"), afresh.to_frame("effects"))


@pytest.mark.usefixtures("_no_figures")
def test_it_goes_on_from_where_it_was_stopped(fits, monkeypatch):
    learn = Lda.learn

    def stopped(self, features):
        learn(self, features)
        if len(fits) == 5:
            raise KeyboardInterrupt

    monkeypatch.setattr(Lda, "learn", stopped)
    with pytest.raises(KeyboardInterrupt):
        eegloom.benchmark("[ab].toml", TWO[0], "out")
    assert not Path("out/scores.csv").exists()
    assert list(eegloom.benchmark("[ab].toml", TWO[0], "out").studies) == ["a", "b"]
    assert len(fits) == 7


@pytest.mark.usefixtures("_no_figures")
def test_a_study_that_fails_does_not_lose_the_others():
    Path("typo.toml").write_text(STUDY.format("a") + "windw = 2")
    Path("absent.toml").write_text(STUDY.format("nowhere"))
    words = ["benchmark", "absent.toml", "a.toml", "typo.toml", "-p", TWO[0], "-o", "out", "--json"]
    said = CliRunner().invoke(main, words)
    assert said.exit_code == 1
    assert "2 of 3 studies failed" in said.stderr
    assert "line 4: There is no key 'windw'" in json.loads(said.stdout)["failures"]["typo"]
    assert set(pd.read_csv("out/scores.csv")["study"]) == {"a"}
    with pytest.raises(DataError, match="No study could be run"), pytest.warns(EegloomWarning):
        eegloom.benchmark("absent.toml", TWO, "out")
    assert set(pd.read_csv("out/scores.csv")["study"]) == {"a"}


def test_a_plugins_crash_costs_only_its_study(monkeypatch):
    learn = Lda.learn
    monkeypatch.setattr(Lda, "learn", lambda s, f: learn(s, f) if f.shape[1] > 1 else 1 / 0)
    with pytest.warns(EegloomWarning, match="single failed"):
        found = eegloom.benchmark(["single.toml", "a.toml"], TWO[0], "out")
    assert (list(found.studies), list(found.failures)) == (["a"], ["single"])
    assert "The study single failed" in Path("out/report.html").read_text()


@pytest.mark.usefixtures("_no_figures")
@pytest.mark.parametrize("name", RESULTS)
def test_a_file_of_the_users_is_refused_before_the_work(name, fits):
    Path("out").mkdir()
    Path("out", name).write_text("study,pipeline,subject,score\n")
    with pytest.raises(DataError, match="--overwrite"):
        eegloom.benchmark("a.toml", TWO, "out")
    assert not fits
    eegloom.benchmark("a.toml", TWO, "out", overwrite=True)
    assert sorted(path.name for path in Path("out").glob("*.*[vl]")) == RESULTS


@pytest.mark.usefixtures("_no_figures")
def test_an_input_is_not_replaced_even_with_overwrite():
    rows = [f"{path},{path.stem[-1]},{path.stem[1]}\n" for path in sorted(Path("a").iterdir())]
    Path("scores.csv").write_text(manifest := "".join(["path,label,subject\n", *rows]))
    Path("listed.toml").write_text('data = "scores.csv"\nsfreq = 100\nwindow = 1')
    with pytest.raises(SpecError, match="one of the inputs"):
        eegloom.benchmark("listed.toml", TWO, ".", overwrite=True)
    assert Path("scores.csv").read_text() == manifest


@pytest.mark.usefixtures("_no_figures")
def test_the_studies_own_pipelines_serve_unless_others_are_given():
    own = 'pipelines = { power = "logvar | lda" }\nscores = "mine.md"'
    Path("a.toml").write_text(STUDY.format("a") + own)
    assert eegloom.benchmark(["a.toml", "b.toml"], None, "out").pipelines == ["power"]
    assert eegloom.benchmark("a.toml", {"shape": TWO[1]}, "out").pipelines == ["shape"]
    assert not Path("mine.md").exists()
    Path("b.toml").write_text(STUDY.format("b") + 'pipelines = "hjorth | lda"')
    with pytest.raises(SpecError, match="a and b have different pipelines"):
        eegloom.benchmark(["a.toml", "b.toml"], None, "out")


@pytest.mark.parametrize(
    ("studies", "pipelines", "message"),
    [
        (["a.toml", "b/A.toml"], TWO, "would both be A"),
        ([], TWO, "at least one study"),
        ("a.toml", None, "No study names its pipelines"),
        ("a.toml", [TWO[0], "hjort | lda"], "Did you mean hjorth"),
        ("a.toml", [Lda()], "give each as text"),
    ],
)
def test_a_slip_is_refused_before_anything_is_written(studies, pipelines, message):
    with pytest.raises(SpecError, match=message):
        eegloom.benchmark(studies, pipelines, "out")
    assert not Path("out").exists()
