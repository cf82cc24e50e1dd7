"""Budgets here are generous, so that what ends a search is running out of candidates."""

import os
import time
from functools import partial
from importlib import metadata

import numpy as np
import pytest
from click.testing import CliRunner

import eegloom
from eegloom import plugin
from eegloom.testing import example_features, example_signal
from eegloom_search import search
from eegloom_search._agenda import agenda
from eegloom_search._planner import Planner
from eegloom_search._presets import are_pages, likeliest_presets
from eegloom_search._sandbox import CUT_SHORT, TOO_SLOW, Outcome, Sandboxes, interrupted_after
from eegloom_search._schedule import Schedule
from eegloom_search._splitting import split
from eegloom_search._trials import Part, Scores, Workload, confirm, meet


@pytest.fixture
def registry(monkeypatch):
    """The default registry, to which a test may add."""
    monkeypatch.setattr(eegloom.registry, "_entries", list(eegloom.registry._entries))
    return eegloom.registry


def _four_runs(epochs=128):
    return example_signal(epochs).replace(meta={"run": np.arange(epochs) * 4 // epochs})


@pytest.mark.slow
def test_it_finds_what_works_and_reports_what_does_not(registry, tmp_path):
    log = tmp_path / "runs"

    @plugin.extractor
    def power(x, centre: float, sfreq):
        print("noise on standard output")
        return abs(x @ np.exp(2j * np.pi * centre * np.arange(x.shape[-1]) / sfreq))

    class Spy(plugin.Extractor, name="spy"):
        def apply(self, signal):
            with log.open("a") as file:
                file.write("".join(f"{run}\n" for run in signal.meta["run"]))
            return self.table(signal, signal.data[:, 5, :1], [plugin.Column("spy")])

    @plugin.extractor
    def fussy(x, knob: int):
        return x[:, 0]

    @plugin.extractor
    def broken(x):
        return 1 / 0

    names = [registry.add(step).traits.name for step in (Spy, power, fussy, broken)]
    found = search(_four_runs(), 600, only=[*names, "lda"], given={"centre": 10}, n_jobs=1)
    assert found.pipeline == found.leaderboard[0].pipeline == "power(centre=10) | lda"
    assert found.evaluation.scores["balanced_accuracy"] == 1
    assert found.evaluation.cv == "on 1 run that the search never saw"
    assert found.evaluation.folds[0].test.tolist() == list(range(96, 128))
    assert "power(centre=10) + spy | lda" in [trial.pipeline for trial in found.leaderboard]
    assert found.skipped == {
        "fussy": "Needs knob (--given).",
        "broken": "ZeroDivisionError: division by zero",
    }
    # The run set aside reaches a step only when a pipeline that leads is given its final score.
    assert log.read_text().split().count("3") in (0, 32)


@pytest.mark.slow
def test_on_shuffled_labels_the_leaderboard_flatters_but_the_score_is_chance(registry):
    @registry.add
    @plugin.extractor
    def sample(x, at: int):
        return x[:, at]

    signal = example_signal(400, samples=64)
    signal = signal.replace(labels=np.random.default_rng(0).permutation(signal.labels))
    tries = [f"sample({at}) | lda" for at in range(0, 64, 2)]
    found = search(signal, 600, only=[], include=tries, n_jobs=1)
    assert found.leaderboard[0].balanced_accuracy > 0.54
    assert not all(trial.finished for trial in found.leaderboard)
    assert found.evaluation.scores["balanced_accuracy"] == pytest.approx(0.5, abs=0.1)
    assert not found.evaluation.above_chance


@pytest.mark.slow
def test_the_command_prints_a_leaderboard_within_80_columns(tmp_path):
    signal = _four_runs()
    for run, label in np.ndindex(4, 2):
        own = signal[(signal.meta["run"] == run) & (signal.labels == "ab"[label])]
        rows, header = np.hstack(own.data).T, ",".join(signal.channels)
        np.savetxt(tmp_path / f"{run}_{label}.csv", rows, "%.2f", ",", header=header, comments="")
    main = metadata.entry_points(group="console_scripts")["eegloom"].load()
    data = [str(tmp_path / "{run}_{label}.csv"), "--sfreq=128", "--window=2"]
    options = ["--budget=600", "-j1", "--only=logvar,lda", "-panova(k=2)", "-plowpass(99)"]
    result = CliRunner().invoke(main, ["search", *data, *options], catch_exceptions=False)
    assert "Winner: logvar | lda\n32 epochs, scored on 1 run" in result.stdout
    assert "logvar | anova(k=2) | lda" in result.stdout
    assert "Skipped lowpass(high=99): " in result.stdout
    assert max(map(len, result.stdout.splitlines())) <= 80


@pytest.mark.slow
def test_a_sandbox_survives_what_hangs_or_crashes():
    def dawdle(held, scratch):
        with interrupted_after(0.01):
            while True:
                time.sleep(0.01)

    sandboxes = Sandboxes("held")
    call = partial(sandboxes.call, limit=600, left=600)
    first = call(lambda held, scratch: os.getpid()).value
    assert call(dawdle).fault == TOO_SLOW
    assert call(lambda held, scratch: (held, os.getpid())).value == ("held", first)
    assert call(lambda held, scratch: time.sleep(9999), left=0.1).fault == CUT_SHORT
    assert call(lambda held, scratch: os._exit(3)).fault == "It crashed, with exit code 3."
    scratch = sandboxes._scratch.name
    sandboxes.close()
    assert not os.path.exists(scratch)


class _Simulation:
    """Workers on a simulated clock. Extractors named by a higher digit score better."""

    def __init__(self, monkeypatch):
        self.now = 0.0
        monkeypatch.setattr(time, "monotonic", lambda: self.now)
        monkeypatch.setattr(time, "sleep", lambda _: setattr(self, "now", self.now + 0.1))

    def submit(self, function, limit, left):
        text = function.args[0]
        seconds = 9999 if "slow" in text else 1
        if function.func is meet:
            value, seconds = Part(text, "classifier" if text == "last" else "extractor"), 0.2
        elif function.func is confirm:
            value = eegloom.Evaluation(text, "", [], [], {}, [])
        else:
            score = sum(int(letter) ** 2 for letter in text if letter.isdigit()) / 300
            value = Scores(score, score, score, score >= function.args[1])
        seconds, fault = min((seconds, ""), (limit, TOO_SLOW), (left, CUT_SHORT))
        end = self.now + seconds
        outcome = Outcome(value, fault, seconds)
        return type("Future", (), {"done": lambda _: self.now >= end, "outcome": outcome})()

    def run(self, budget):
        texts = ["last", "slow", *(f"e{digit}" for digit in range(1, 10))]
        schedule = Schedule(Planner(0, 100), texts, self.now, budget)
        return schedule.run(self.submit, lambda future: future.outcome, 2)


@pytest.mark.parametrize("budget", [5, 20, 100])
def test_the_budget_is_kept_with_a_scored_winner_despite_a_slow_step(monkeypatch, budget):
    found = _Simulation(monkeypatch).run(budget)
    assert budget / 2 < found.seconds <= budget
    assert found.pipeline == found.leaderboard[0].pipeline
    assert found.skipped == {"slow": TOO_SLOW}
    assert ("e9" in found.untried) == (budget < 100)
    if budget == 100:
        assert "e7 + e8 + e9" in found.pipeline


def test_too_short_a_budget_is_an_error_that_says_so(monkeypatch):
    with pytest.raises(plugin.DataError, match="Raise --budget"):
        _Simulation(monkeypatch).run(1)


def test_each_subject_has_groups_of_their_own_set_aside():
    rows = np.arange(96)
    table = example_features(96).replace(meta={"subject": rows // 48, "run": rows // 16 % 3})
    splits = split(table, per_subject=True)
    assert splits.unseen.tolist() == rows[table.meta["run"] == 2].tolist()
    subjects = table.meta["subject"][splits.seen]
    owners = [set(subjects[np.r_[train, test]]) for train, test in splits.early + splits.late]
    assert owners == [{0}, {1}, {0}, {1}]


def test_a_third_partys_step_comes_before_the_slow_ones(registry):
    registry.add(plugin.extractor(name="theirs")(lambda x: x[:, 0]))
    order = agenda(["anova", "theirs", "lda"], ["mine"], [], 0)
    assert order == ["mine", "lda", "anova(k=0.1)", "theirs", "anova(k=0.3)", "anova(k=30)"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": float("nan")}, "The budget must be"),
        ({"only": ["lad"]}, "Did you mean lda"),
        ({"only": "lda"}, "take lists"),
        ({"include": ["lda("]}, "Cannot read the pipeline"),
        ({"per_subject": True}, "no subject field"),
        ({"n_jobs": 0}, "n_jobs must be"),
    ],
)
def test_refusals_come_before_any_work(options, message):
    with pytest.raises(eegloom.EegloomError, match=message):
        search(example_signal(), **options)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
def test_a_named_test_set_is_what_is_set_aside_and_the_first_metric_ranks():
    options = {"test": {"run": 0}, "metrics": ["kappa"], "only": ["logvar", "lda"], "n_jobs": 1}
    result = search(_four_runs(), 600, **options).evaluation
    assert result.folds[0].test.tolist() == list(range(32))
    assert result.scores == {"kappa": 1}


def test_a_preset_keeps_its_place_unless_it_is_clearly_beaten():
    for rival, leader in ((0.82, "ready"), (0.9, "other")):
        planner = Planner(0, 100)
        for text, score in (("ready", 0.8), ("other", rival)):
            planner.add(Part(text, "pipeline", is_preset=text == "ready"))
            planner.record(planner.introduction(), Scores(score, score, score, True))
        assert planner.ranking()[0].text == leader


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
def test_recordings_too_large_to_hold_are_read_by_each_candidate(monkeypatch):
    signal = _four_runs()
    source = plugin.Source.of([signal[signal.meta["run"] == run] for run in range(4)])
    options = {"only": ["logvar", "lda"], "n_jobs": 1}
    held = search(source, 600, **options)
    monkeypatch.setattr("eegloom_search._data._HELD_BYTES", 0)
    read = search(source, 600, **options)
    assert read.evaluation.scores == held.evaluation.scores
    assert read.leaderboard[0][:3] == held.leaderboard[0][:3]


def test_a_preset_that_ranks_epochs_better_wins_over_a_slightly_luckier_one():
    planner = Planner(0, 50)
    for text, accuracy, auc in (("lucky", 0.65, 0.69), ("right", 0.63, 0.80)):
        planner.add(Part(text, "pipeline", is_preset=True))
        planner.record(planner.introduction(), Scores(accuracy, auc, accuracy, True))
    assert planner.ranking()[0].text == "right"


@pytest.mark.parametrize(
    ("labels", "duration", "given", "first"),
    [
        (np.arange(48) % 2, 3, [], "motor_imagery"),
        (np.arange(48) % 2, 3, ["freqs"], "ssvep"),
        (np.arange(48) % 6 == 0, 0.8, [], "p300"),
        (np.arange(48) % 4, 30, [], "sleep"),
        (np.arange(48) // 6 % 2, 30, [], "mental_state"),
        (np.arange(48) // 12 % 2, 30, [], "resting_state"),
    ],
)
def test_the_preset_that_is_made_for_the_design_is_tried_first(labels, duration, given, first):
    meta = {"subject": np.arange(48) // 12, "recording": np.arange(48) // 6, "onset": np.arange(48)}
    rows = eegloom.FeatureSet(np.zeros((48, 1)), None, labels, meta)
    assert likeliest_presets(rows, duration, given)[0] == first
    assert are_pages(rows, duration) == (first == "sleep")


def test_a_transductive_preset_takes_part_on_pages_alone_and_gets_what_is_given(registry):
    class Staged(plugin.Preset, name="staged", uses_batch=True):
        depth: int = 1

        def text(self, signal):
            return "logvar | lda"

    registry.add(Staged)
    signal = _four_runs()
    work = partial(Workload, signal, split(signal, False), None, 0, {"depth": "2"}, {})
    assert meet("staged", 10, work(are_pages=True), "").text == "staged(depth=2)"
    with pytest.raises(eegloom.SpecError, match="Adapts to the test"):
        meet("staged", 10, work(), "")
