"""The report says what ran, and of which pipeline."""

import html
import re

import numpy as np
import pytest

import eegloom
from eegloom.plugin import Preset, Signal, Source, build, preprocessor
from eegloom.testing import example_signal
from eegloom_report import write_report
from eegloom_report._settings import call_of, source_of, summary_of

pytestmark = pytest.mark.filterwarnings(
    "error:.*could not draw", "ignore:(?!.*could not draw):eegloom.EegloomWarning"
)


@pytest.fixture
def page(tmp_path):
    def write(evaluations):
        write_report(tmp_path / "report.html", evaluations)
        return re.sub(r'"data:[^"]*"', '""', (tmp_path / "report.html").read_text("utf-8"))

    return write


def text_of(markup):
    return html.unescape(re.sub(r"<[^>]*>", "", markup))


def test_a_step_is_described_as_it_was_set():
    usual, plain = build("lda"), build("lda(shrinkage=0)")
    assert "shrunk" in summary_of(usual) and "Ledoit" in source_of(usual)
    assert (summary_of(plain), source_of(plain)) == ("linear discriminant analysis", "")
    assert "shrunk" in summary_of(build("lda(shrinkage=0.5)"))
    assert call_of(plain) == "lda(shrinkage=0)"


@pytest.mark.parametrize(
    ("spec", "authors"),
    [
        ("csp", ["Ramoser"]),
        ("csp(stationary=0.5)", ["Ramoser", "Samek"]),
        ("csp(multiclass=joint)", ["Ramoser", "Grosse-Wentrup"]),
    ],
)
def test_only_the_options_that_were_used_are_cited(spec, authors):
    assert [re.split("[ ,]", each)[0] for each in source_of(build(spec)).split("; ")] == authors


def test_a_chosen_option_is_explained_in_place_of_the_default():
    @preprocessor
    def mend(signal: Signal, repair: str = "spline"):
        """Find bad channels, and interpolate them.

        Args:
            repair: `spline` interpolates. `mark` only marks them.
        """

    assert summary_of(mend(repair="mark")) == "find bad channels; repair=mark only marks them"


class ByMeta(Preset, name="by_meta"):
    """Filters only where the epochs have runs."""

    def text(self, signal):
        return "lowpass(20) | " * ("run" in signal.meta) + "logvar | lda"


def test_a_preset_is_described_as_it_was_fitted(page, monkeypatch):
    find = eegloom.registry.step
    monkeypatch.setattr(
        type(eegloom.registry), "step", lambda _, name: ByMeta if name == "by_meta" else find(name)
    )
    text = text_of(page(eegloom.compare(example_signal(), ["by_meta"])))
    assert f"by_meta stood for {build('lowpass(20) | logvar | lda')}." in text


@pytest.mark.slow
def test_the_part_that_was_used_and_the_paired_test_are_named(page):
    noise = np.random.default_rng(0).normal(0, 10, (8, 2, 1500))
    signals = [Signal(each, 100, labels=["ab"[n % 2]], unit="uV") for n, each in enumerate(noise)]
    results = eegloom.compare(
        Source.of(signals, tmax=10, window=2), ["logvar | lda", "stats | lda"]
    )
    text = text_of(page(results))
    assert "40 windows of 2 s, taken up to 10 s into each recording" in text
    assert "two-sided paired t-tests of balanced accuracy" in text


def test_only_the_transductive_pipeline_is_marked(page):
    markup = page(eegloom.compare(example_signal(), ["logvar | lda", "align | logvar | lda"]))
    assert set(re.findall(r'<code>([^<]*)</code><span class="mark">', markup)) == {
        "align | logvar | lda"
    }
    [banner] = [
        each for each in re.findall(r'"warning">(.*?)</p>', markup) if "transductive" in each
    ]
    assert text_of(banner).startswith("align | logvar | lda: ")
    assert re.search("<title>Decoding a against b – logvar . lda and align", markup)


def test_a_grid_has_a_heat_map_and_a_ranking_and_then_only_its_leaders(page):
    spec = "each(logvar, stats, csp(2), lowpass(900) | logvar) | lda(shrinkage=each(0.1, 0.5, 0.9))"
    results = eegloom.compare(example_signal(), [spec], 3)
    markup = page(results)
    first, second, *rest = re.findall(r"<figcaption>(.*?)<", markup)
    assert "each combination" in first and "in order" in second
    assert sum("Confusion" in caption for caption in rest) == 3
    text = text_of(markup)
    assert f"1. {results.ranked()[0].name}" in text and "all 9 pipelines" in text
    assert "3 combinations that did not suit" in text and results.unsuited[0].reason in text


def test_a_report_replaces_an_earlier_one_of_another_title(page):
    for spec in ("logvar | lda", "stats | lda"):
        assert f"b – {spec}</title>" in page(eegloom.compare(example_signal(), [spec], 2))
