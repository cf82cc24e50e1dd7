"""The report on each kind of design."""

import base64
import html
import re
from xml.etree import ElementTree

import attrs
import matplotlib
import numpy as np
import pytest
from sklearn.metrics import average_precision_score, roc_auc_score
from sklearn.naive_bayes import GaussianNB

import eegloom
from eegloom.plugin import Column, Event, FeatureSet, Preset, Signal, Source, build
from eegloom.testing import example_features, example_signal
from eegloom_plot.curves import curves_of
from eegloom_plot.style import names_of
from eegloom_report import comparison_figures, figures, sleep_statistics, write_report
from eegloom_report._steps import presets_of, steps_run

pytestmark = pytest.mark.filterwarnings(
    "error:.*could not draw", "ignore:(?!.*could not draw):eegloom.EegloomWarning"
)
NIGHT = np.repeat(["W", "N1", "N2", "N3", "N2", "W", "REM", "N2"], [6, 4, 12, 10, 6, 4, 8, 10])


def table(codes, labels, strength=2.0, **meta):
    """Features of which one is raised in each class."""
    columns = [Column("x", band, "", (c,)) for c in ("C3", "C4", "Cz") for band in ("mu", "beta")]
    values = np.random.default_rng(0).standard_normal((len(codes), len(columns)))
    values[np.arange(len(codes)), codes] += strength
    return FeatureSet(values, columns, labels, meta)


def recordings(labels, count, seconds, strength=3.0):
    """The same course of labels in several recordings."""
    names = np.repeat([f"/data/r{number}.edf" for number in range(count)], len(labels))
    onsets = np.tile(np.arange(len(labels)) * seconds, count)
    labels = np.tile(labels, count)
    codes = np.unique(labels, return_inverse=True)[1]
    return table(codes, labels, strength, recording=names, onset=onsets, duration=seconds)


def figure_on(drawn, words):
    [figure] = [each for each in drawn if words in each.get_label()]
    return figure


@pytest.fixture
def report(tmp_path):
    def write(evaluations):
        write_report(tmp_path / "report.html", evaluations)
        page = (tmp_path / "report.html").read_text("utf-8").partition("<body>")[2]
        text = re.sub(r"<[^>]*>", " ", page)
        assert "nan" not in re.findall(r"\w+", text)
        return " ".join(html.unescape(text).split())

    return write


@pytest.mark.parametrize("options", [{}, {"per_subject": True}, {"test": {"run": 2}}])
@pytest.mark.parametrize("classes", [2, 3])
def test_the_curves_areas_are_the_scores(options, classes):
    rows = np.arange(144)
    data = table(rows % classes, rows % classes, 1, subject=rows // 72, run=rows // 24 % 3)
    result = eegloom.evaluate(data, "lda", **options)
    curves = [curves_of(result, code) for code in range(classes)]
    assert np.mean([each.auc for each in curves]) == pytest.approx(result.scores["roc_auc"])
    for each in curves:
        assert each.sensitivity.mean() == pytest.approx(each.auc, abs=0.003)
        assert each.precision.mean() == pytest.approx(each.average_precision, abs=0.003)


def test_a_diagnosis_has_a_verdict_on_each_person(report):
    people = np.arange(120) // 10
    labels = np.array(["_well", "ill"])[people % 2]
    data = table(people % 2, labels, 0.3, subject=np.char.add("p", people.astype(str)))
    metrics = ["sensitivity", "eer"]
    result = eegloom.evaluate(data, "lda", level="subject", metrics=metrics, positive="_well")
    truth = [each["truth"] == "_well" for each in result.verdicts]
    evidence = [each["probabilities"]["_well"] for each in result.verdicts]
    legend = figure_on(comparison_figures([result]), "ROC").legends[0].texts[0].get_text()
    areas = roc_auc_score(truth, evidence), average_precision_score(truth, evidence)
    assert legend.split() == "lda AUC {:.3f}, AP {:.3f}".format(*areas).split()
    bars = figure_on(figures(result), "verdict on each subject")
    heights = [top for _, (_, top) in bars.axes[0].collections[0].get_segments()]
    assert heights == sorted(evidence) and len(bars.legends[0].texts) == 2
    assert len(bars.axes[0].lines[1].get_xdata()) == 12 - result.confusion.trace()
    text = report([result])
    assert "12 decisions, one for each subject, from 120 epochs" in text and "EER" in text
    assert "ill 60 50.0% 6" in text and "averaged into one decision for each subject" in text


@pytest.mark.slow
def test_sleep_has_hypnograms_and_statistics(report):
    result = eegloom.evaluate(recordings(NIGHT, 8, 30.0), "lda", cv=2)
    figure = figure_on(figures(result), "Hypnograms")
    assert "6 of 8" in figure.get_label()
    names = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert names == ["W", "REM", "N1", "N2", "N3"]
    drawn = figure.axes[0].lines[0].get_ydata()[::3].round().astype(int)
    assert [names[row] for row in drawn] == NIGHT.tolist()
    predicted = sleep_statistics(result.predictions().meta["prediction"][: len(NIGHT)])
    row = f"r0.edf 30.0 30.0 25.0 / {predicted.total_sleep_time:.1f} 83.3 / "
    assert row + f"{100 * predicted.efficiency:.1f} 3.0 / " in report([result])


def test_events_have_a_timeline(report):
    labels = np.repeat(["none", "seizure", "none"], [100, 6, 194])
    data = recordings(labels, 3, 10.0, strength=2.2)
    results = eegloom.compare(data, ["lda", "logreg"], level="event", positive="seizure")
    figure = figure_on(figures(results[0]), "its alarms")
    bars = [path for each in figure.axes[0].collections for path in each.get_paths()]
    assert len(bars) == len(results[0].events) > 6
    assert sum(np.isclose(bar.get_extents().x0, 1000 / 60) for bar in bars) >= 3
    text = report(results)
    assert "3 events in 900 epochs" in text and "False alarms per day" in text and "SzCORE" in text


def test_a_continuous_target_is_drawn_through_time(report):
    data = recordings(np.zeros(40), 2, 5.0, strength=0)
    data = data.replace(labels=data.values[:, 0] + 0.1 * data.values[:, 1])
    result = eegloom.evaluate(data, "ridge(alpha=1)", metrics=["r2"])
    true, predicted = figure_on(figures(result), "The target through").axes[1].lines
    np.testing.assert_allclose(true.get_ydata(), data.labels[40:])
    np.testing.assert_allclose(predicted.get_ydata(), result.predictions().values[40:, 0])
    top = figure_on(figures(result), "features that ridge").axes[0].get_yticklabels()[0]
    assert top.get_text() == data.names[0] and "R²" in report([result])


def test_calibration_and_choices_are_shown_by_name(report):
    rows = np.arange(120)
    data = table(rows % 2, rows % 2, 1, subject=rows // 40)
    specs = ["lda(shrinkage=choice(0.1, 0.9))", "logreg"]
    results = eegloom.compare(data, specs, calibration=[0, 3])
    figure = figure_on(comparison_figures(results), "Calibration")
    scores = [results[1].calibration[count].scores["balanced_accuracy"] for count in (0, 3)]
    assert figure.axes[0].lines[2].get_ydata().tolist() == scores
    assert [text.get_text() for text in figure.legends[0].texts] == specs
    [(key, taken)] = results[0].choices.items()
    text = report(results)
    assert f"{key} {taken[0]} {taken.count(taken[0])} of 3" in text and "#1" not in text


class Tuned(Preset, name="tuned"):
    """A vote that suits the rate.

    Source: Nobody
    2000.
    """

    def text(self, signal):
        return f"lowpass({signal.sfreq / 4:g}) | vote([csp(2) | lda, logvar | logreg])"


@pytest.mark.parametrize("before", ["", "resample(64) | "])
def test_presets_and_ensembles_are_opened(monkeypatch, before):
    find = eegloom.registry.step
    monkeypatch.setattr(
        type(eegloom.registry), "step", lambda _, name: Tuned if name == "tuned" else find(name)
    )
    result = eegloom.evaluate(example_signal(), f"{before}tuned")
    names = [step.traits.name for step in steps_run(result)]
    assert names[bool(before) :] == ["tuned", "lowpass", "vote", "csp", "lda", "logvar", "logreg"]
    assert f"high={16 if before else 32}" in str(presets_of(result)["tuned"][0])
    captions = " ".join(figure.get_label() for figure in figures(result))
    assert "patterns of csp in the first" in captions and "that logreg gave most weight" in captions


def test_the_methods_say_what_ran_and_what_was_dropped(report, tmp_path):
    events = [Event(1.0 + 2 * number, "ab"[number % 2]) for number in range(21)]
    data = np.random.default_rng(0).normal(0, 10, (2, 4400))
    data[0, 150] = 900
    signals = [
        Signal(data + shift, 100, ["C3", "C4"], unit="uV", events=events) for shift in (0, 1)
    ]
    signals[1].data[:] = signals[1].data[..., ::-1].clip(-40, 40)
    source = Source.of(signals, events=["a", "b"], tmax=1, prepare="highpass(1)", reject=500)
    text = report(eegloom.compare(source, ["logvar | lda"]))
    assert "2 recordings and 2 channels at 100 Hz" in text
    assert "41 trials, from 0 to 1 s after the event: 21 of a and 20 of b" in text
    assert "dropped: 1 over 500 µV" in text and str(build("highpass(1)")) in text
    assert re.search(r"were logvar \(.*\) and lda \(linear .*Ledoit and Wolf 2004\)", text)
    page = (tmp_path / "report.html").read_text("utf-8")
    links = re.findall(r'<a href="data:image/svg\+xml;base64,([^"]*)" download="[\w-]+\.svg"', page)
    assert len(links) == page.count("<figure") > 2
    assert all(ElementTree.fromstring(base64.b64decode(x)).tag.endswith("svg") for x in links)


def test_a_foreign_estimator_has_a_report(report):
    assert "GaussianNB" in report(eegloom.compare(example_features(), [GaussianNB()]))


def test_long_names_keep_what_tells_them_apart():
    shared = "bandpass(8, 30) | reference(to=average) | crop(0.5, 2.5)"
    assert names_of([f"{shared} | csp | lda", f"{shared} | mdm"]) == ["… | csp | lda", "… | mdm"]
    assert len(set(names_of(["a" * 40 + middle + "b" * 40 for middle in "xy"]))) == 2


def test_a_curve_tells_apart_probabilities_that_round_to_one():
    codes = np.arange(40) % 2
    result = eegloom.evaluate(table(codes, codes), "lda", 2)
    folds = []
    for fold in result.folds:
        doubt = np.where(fold.truth == 1, 1e-40, 1e-30)
        folds.append(attrs.evolve(fold, output=np.column_stack([doubt, 1 - doubt])))
    assert curves_of(attrs.evolve(result, folds=folds), 1).auc == 1


@pytest.mark.skipif(matplotlib.__version_info__ < (3, 11), reason="it has no font of every letter")
@pytest.mark.filterwarnings("error:Glyph")
def test_names_in_any_script_are_drawn_without_warnings(report):
    codes = np.arange(40) % 2
    assert "左手" in report(
        [eegloom.evaluate(table(codes, np.array(["左手", "दायाँ"])[codes]), "lda")]
    )


def test_a_night_that_has_no_statistics_is_named(report):
    rows = np.r_[: 2 * len(NIGHT), 2 * len(NIGHT) : 3 * len(NIGHT) : 3]
    result = eegloom.evaluate(recordings(NIGHT, 3, 30.0)[rows], "lda")
    assert "too little of the night was tested: r2.edf." in report([result])
