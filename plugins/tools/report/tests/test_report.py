import os
import re
import shutil
import subprocess
from html import escape

import numpy as np
import pytest

import eegloom
from eegloom.testing import example_signal
from eegloom_plot import scores
from eegloom_report import comparison_figures, figures, write_report

MARKUP = "<b>$\\x$</b>"
SPECS = [
    "csp(2) | lda",
    "logvar | ga(by=channel, population=10, generations=3) | lda",
    "logvar | som_fusion",
]


@pytest.fixture(scope="module")
def evaluations():
    signal = example_signal(48)
    labels = np.where(signal.labels == "a", MARKUP, "b")
    signal = signal.replace(labels=labels, meta={"subject": signal.meta["run"]})
    return eegloom.compare(signal, SPECS)


@pytest.fixture(scope="module")
def page(evaluations, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(path, evaluations, "eegloom evaluate '<script>'")
    return path


def test_each_step_gets_the_figures_of_what_it_learnt(evaluations):
    csp, ga, som = (" ".join(f.get_label() for f in figures(each)) for each in evaluations)
    assert "Confusion" in csp and "patterns of csp" in csp
    assert all(words in ga for words in ("ga chose", "Jaccard", "each channel", "fitness of ga"))
    assert "maps of som_fusion" in som


def test_figures_show_the_evaluations_own_numbers(evaluations):
    counts = [int(text.get_text()) for text in figures(evaluations[0])[0].axes[0].texts]
    assert counts == evaluations[0].confusion.ravel().tolist()
    drawn = [tuple(line.get_xdata()) for line in comparison_figures(evaluations)[0].axes[0].lines]
    assert all(each.intervals["balanced_accuracy"] in drawn for each in evaluations)


@pytest.mark.slow
def test_the_page_is_self_contained_and_text_stays_text(evaluations, page):
    html = page.read_text("utf-8")
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)', html)} == {"data:"}
    assert escape(MARKUP) in html and MARKUP not in html and "<script" not in html
    assert f"{evaluations[0].scores['roc_auc']:.3f}" in html
    assert "Seed 0" in html and "eegloom-ga" in html


def test_a_figure_that_fails_is_a_warning(evaluations, monkeypatch):
    monkeypatch.setattr(scores, "confusion", lambda evaluation: 1 / 0)
    with pytest.warns(eegloom.EegloomWarning, match="could not draw"):
        [patterns] = figures(evaluations[0])
    assert "patterns" in patterns.get_label()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed.")
def test_chromium_shows_every_figure(page, tmp_path):
    probe = "<script>onload = () => document.title = [...document.images].map(i => i.naturalWidth)"
    html = re.sub(r"<meta http-equiv[^>]*>", f"{probe}</script>", page.read_text("utf-8"))
    (probed := tmp_path / "probed.html").write_text(html, "utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom" + " no-sandbox" * (os.getuid() == 0)
    command = ["chromium", *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={tmp_path / 'profile'}", probed.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=180, check=True).stdout
    widths = re.findall(r"<title>(.*?)</title>", shown)[-1].split(",")
    assert len(widths) == html.count("<figure") > 8
    assert min(map(int, widths)) > 100
