"""Against a real scheduler and two worker processes, on the loopback interface."""

import json
import os
import re
import socket
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from click.testing import CliRunner
from distributed import Client

import eegloom
import eegloom_dask
from eegloom.plugin import DataError, PluginError, SpecError, hookimpl
from eegloom.testing import example_signal
from eegloom_dask import _cluster, cohort
from eegloom_search import search

pytestmark = pytest.mark.slow

PATTERN = "data/s{subject}_r{run}_{label}.csv"
OPTIONS = {"sfreq": 128, "window": 2}
PIPELINES = ["bandpass(8, 30) | hjorth + csp(2) | lda", "hjorth | lda"]

main = metadata.entry_points(group="console_scripts")["eegloom"].load()


@pytest.fixture(scope="module")
def cluster():
    with _cluster.local_cluster(2) as started:
        yield started


@pytest.fixture
def address(cluster):
    cluster.wait_for_workers(2)
    return cluster.scheduler_address


@pytest.fixture(autouse=True)
def _recordings(cluster, tmp_path, monkeypatch):
    """Two runs of each of two classes and two subjects, in a folder that is not the workers'."""
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    for number, (subject, run) in enumerate(np.ndindex(2, 2)):
        signal = example_signal(16, seed=number)
        noisy = signal.data + np.random.default_rng(number).normal(0, 60, signal.shape)
        for label in "ab":
            _save(f"data/s{subject}_r{run}_{label}.csv", np.hstack(noisy[signal.labels == label]))


@pytest.fixture
def kill_a_worker(address):
    """Kills one of this module's own workers when a task first reports progress."""
    with Client(address, set_as_default=False) as client:
        victims = [psutil.Process(pid) for pid in client.run(os.getpid).values()][:1]

    class Killer:
        task = ""

        @hookimpl
        def eegloom_progress(self, task):
            if task == self.task and victims:
                victims.pop().kill()

    eegloom.registry.register(killer := Killer())
    yield killer
    eegloom.registry.unregister(killer)
    assert not victims


def _save(path, samples):
    pd.DataFrame(samples.T.round(2), columns=example_signal(1).channels).to_csv(path, index=False)


def _run(command, address, *arguments):
    words = [command, PATTERN, "--sfreq=128", "--window=2", f"--scheduler={address}", "--json"]
    return CliRunner().invoke(main, [*words, *arguments], catch_exceptions=False)


def _extract(address, spec="hjorth"):
    with cohort(PATTERN, address, **OPTIONS) as recordings:
        return recordings.extract(spec, "out.parquet")


def _assert_table_is_local(spec="hjorth"):
    expected = eegloom.extract(eegloom.load(PATTERN, **OPTIONS), spec).to_frame()
    pd.testing.assert_frame_equal(pd.read_parquet("out.parquet"), expected, rtol=1e-12)


def _assert_scores_are_local(address, **options):
    expected = eegloom.compare(eegloom.load(PATTERN, **OPTIONS), PIPELINES, **options)
    with cohort(PATTERN, address, **OPTIONS) as recordings:
        found = eegloom.compare(recordings, PIPELINES, **options)
    for ours, theirs in zip(found, expected, strict=True):
        assert (ours.cv, ours.scores, ours.permuted) == (theirs.cv, theirs.scores, theirs.permuted)
        for one, other in zip(ours.folds, theirs.folds, strict=True):
            assert one.output == pytest.approx(other.output)
            assert one.steps.keys() == other.steps.keys()


def test_a_local_cluster_listens_on_loopback_alone(address):
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [each for process in family for each in process.net_connections()]
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


@pytest.mark.parametrize(
    "options", [{"cache": "kept"}, {"per_subject": True, "permutations": 2}], ids=str
)
def test_scores_equal_the_local_ones(address, options):
    _assert_scores_are_local(address, **options)


@pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
def test_a_benchmark_has_the_local_numbers(address, monkeypatch):
    monkeypatch.setattr("eegloom_study._running._write_report", lambda *_: None)
    monkeypatch.setattr("eegloom_benchmark._running.page", lambda *_: "")
    study = f'data = "{PATTERN}"\nsfreq = 128\nwindow = 2\n'
    Path("own.toml").write_text(study + "per_subject = true")
    more = 'confounds = ["run", "hum"]\nimportance = "channel"\ntrain_sizes = [0.5, 1]'
    Path("new.toml").write_text(study + more)
    pipelines = ["each(hjorth, csp(2), pick([absent]) | hjorth) | lda"]
    here, there = (
        eegloom.benchmark(["own.toml", "new.toml"], pipelines, folder, scheduler=scheduler)
        for folder, scheduler in [("here", None), ("there", address)]
    )
    assert (here.failures, there.failures, len(there.pipelines)) == ({}, {}, 2)
    for table in ("scores", "ranking", "effects"):
        pd.testing.assert_frame_equal(here.to_frame(table), there.to_frame(table))
    for ours, theirs in zip(here.studies["new"], there.studies["new"], strict=True):
        assert list(theirs.confounds) == ["run", "hum"]
        assert ours.confounds == pytest.approx(theirs.confounds)
        assert ours.beyond["hum"].scores == pytest.approx(theirs.beyond["hum"].scores)
        assert ours.importance == pytest.approx(theirs.importance)
        assert ours.learning_curve[0.5].scores == pytest.approx(theirs.learning_curve[0.5].scores)


def test_a_rerun_skips_what_is_finished_and_replaces_what_is_not(address):
    assert _extract(address) == {"epochs": 64, "features": 24, "skipped": 0}
    first, second, *_, last = sorted(Path("out.parquet").glob("part-*"))
    written = last.stat().st_mtime_ns
    first.unlink()
    second.write_bytes(second.read_bytes()[:100])
    _save("data/s1_r0_a.csv", 2 * eegloom.read("data/s1_r0_a.csv", sfreq=128).data[0])
    assert _extract(address)["skipped"] == 5
    assert last.stat().st_mtime_ns == written
    assert Path("out.parquet/_SUCCESS").exists()
    _assert_table_is_local()
    assert _extract(address, "tdp")["skipped"] == 0
    _assert_table_is_local("tdp")


@pytest.mark.parametrize("name", ["s0_r0_a", "s1_r1_b"])
def test_an_unreadable_file_is_reported_and_the_rest_go_on(address, name):
    Path(f"data/{name}.csv").write_text("not EEG")
    extracted = _run("extract", address, "-p", "hjorth", "-o", "out.parquet")
    evaluated = _run("evaluate", address, "-p", "hjorth | lda")
    for result in (extracted, evaluated):
        assert result.exit_code == 1
        assert f"Left out data/{name}.csv: " in result.stderr
        assert "1 of 8 recordings" in result.stderr
    assert len(pd.read_parquet("out.parquet")) == json.loads(extracted.stdout)["epochs"] == 56
    assert not Path("out.parquet/_SUCCESS").exists()
    assert name in json.loads(evaluated.stdout)["evaluations"][0]["warnings"][-1]


def test_a_workers_warnings_come_back(address):
    flat = eegloom.read("data/s1_r0_a.csv", sfreq=128).data[0]
    flat[2] = 0
    _save("data/s1_r0_a.csv", flat)
    with pytest.warns(eegloom.EegloomWarning, match="Flat channel: Cz"):
        _extract(address)


def test_a_search_runs_on_the_workers(address):
    with cohort(PATTERN, address, **OPTIONS) as recordings:
        found = search(recordings, 600, only=["tdp", "lda"])
    local = eegloom.evaluate(eegloom.load(PATTERN, **OPTIONS), "tdp | lda")
    assert found.pipeline == "tdp | lda"
    assert found.evaluation.scores == local.folds[-1].scores
    sandboxes = [p for child in psutil.Process().children() for p in child.children()]
    assert not psutil.wait_procs(sandboxes, timeout=60)[1]


def test_nothing_imports_dask_without_the_option():
    words = ["evaluate", PATTERN, "--sfreq=128", "--window=2", "-p", "hjorth | lda"]
    command = [sys.executable, "-X", "importtime", "-m", "eegloom", *words]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert not re.search(r"\| +(dask|distributed)$", imports, re.MULTILINE)


def test_a_worker_that_lacks_a_plugin_is_named_before_any_work(address, tmp_path, monkeypatch):
    (info := tmp_path / "mine-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[eegloom.extractors]\npeak = mine\n")
    source = "from eegloom.plugin import extractor\n@extractor\ndef peak(x): return x.max(-1)"
    (tmp_path / "mine.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(eegloom.registry, "_entries", eegloom.Registry()._entries)
    with pytest.raises(PluginError, match=r"worker tcp://127.0.0.1:\d+ lacks mine 1.0"):
        _extract(address, "peak")
    assert not Path("out.parquet").exists()


def test_refusals(address):
    with pytest.raises(SpecError, match="all the epochs at once"):
        _extract(address, "csp")
    with pytest.raises(eegloom.EegloomError, match="bandpass"):
        _extract(address, "bandpass(8, 300) | hjorth")
    Path("out.parquet/thesis.tex").touch()
    with pytest.raises(DataError, match=r"holds other files: thesis\.tex"):
        _extract(address)
    assert "ends in .parquet" in _run("extract", address, "-p", "hjorth", "-o", "a.csv").stderr


def test_an_address_that_does_not_answer_is_a_short_message(monkeypatch):
    monkeypatch.setattr(eegloom_dask._cluster, "_PATIENCE", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(SpecError, match="No Dask scheduler answers"):
            _extract(f"tcp://127.0.0.1:{held.getsockname()[1]}")


def test_killing_a_worker_loses_no_fold(address, kill_a_worker):
    expected = eegloom.compare(eegloom.load(PATTERN, **OPTIONS), PIPELINES)
    kill_a_worker.task = "Evaluating"
    with cohort(PATTERN, address, **OPTIONS) as recordings:
        found = eegloom.compare(recordings, PIPELINES)
    assert [each.scores for each in found] == [each.scores for each in expected]


def test_killing_a_worker_loses_no_part(address, kill_a_worker):
    kill_a_worker.task = "Reading"
    _extract(address)
    _assert_table_is_local()


@pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
def test_a_prepared_study_with_choices_and_a_level_gives_the_numbers_of_one_process(address):
    options = OPTIONS | {"prepare": "highpass(2)"}
    text, design = (
        "bandpass(choice(4, 8), 30) | csp(2) | lda",
        {"level": "recording", "test": {"run": 1}},
    )
    here = eegloom.evaluate(eegloom.load(PATTERN, **options), text, **design)
    with cohort(PATTERN, address, **options) as recordings:
        there = eegloom.evaluate(recordings, text, **design)
    np.testing.assert_allclose(there.predictions().values, here.predictions().values)
    assert (there.choices, there.data["prepare"]) == (here.choices, "highpass(low=2)")


def test_no_output_replaces_a_file_that_only_a_worker_read(address):
    for path in Path("data").glob("*.csv"):
        path.with_name(f"{path.stem}.labels.csv").write_text("label\n" + "x\ny\n" * 4)
    victim = Path("data/s1_r1_b.labels.csv")
    words = (
        f"evaluate data/s{{subject}}_r{{run}}_?.csv --sfreq 128 --window 2 --scheduler {address}"
    )
    words += f" --labels-file {{stem}}.labels.csv --predictions {victim} --overwrite"
    said = CliRunner().invoke(main, [*words.split(), "-p", "hjorth | lda"])
    assert "one of the inputs" in said.output
    assert victim.read_text().startswith("label\nx\n")


def test_the_table_comes_back_in_the_order_of_the_recordings(address):
    paths = sorted(map(str, Path("data").iterdir()), reverse=True)[:3]
    with cohort(paths, address, **OPTIONS) as recordings:
        recordings.extract("hjorth", "out.parquet")
    local = eegloom.load(paths, **OPTIONS).meta["recording"].tolist()
    assert eegloom.load("out.parquet").meta["recording"].tolist() == local != sorted(local)


def test_a_field_may_name_the_recording(address):
    with cohort("data/s0_r{recording}_a.csv", address, **OPTIONS) as recordings:
        recordings.extract("hjorth", "out.parquet")
    assert set(eegloom.load("out.parquet").meta["recording"]) == {"0", "1"}
