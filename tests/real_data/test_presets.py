from functools import partial

import numpy as np
import pytest

import eegloom
from tests import data
from tests.benchmarks import _accuracy_sets as sets
from tests.benchmarks import accuracy, robustness

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")


def test_motor_imagery_beats_plain_csp():
    signal = data.motor_imagery()
    result = eegloom.evaluate(signal, "motor_imagery(window=[0.5, 3.5])", per_subject=True)
    assert result.scores["roc_auc"] > 0.79


@pytest.mark.parametrize(
    ("spec", "least"), [("cca([13, 17, 21]) | lda", 0.71), ("ssvep([13, 17, 21])", 0.79)]
)
def test_flicker_is_decoded(spec, least):
    result = eegloom.evaluate(data.ssvep(), spec, "recording", per_subject=True)
    assert result.scores["balanced_accuracy"] > least


@pytest.mark.parametrize("times", [(0, 0.8), (-0.5, 1.3)])
def test_the_p300_is_decoded_with_or_without_a_margin(times):
    result = eegloom.evaluate(data.p300(*times), "p300(window=[0, 0.8])", "recording")
    assert result.scores["roc_auc"] > 0.76


def test_eye_state_shows_no_false_success():
    assert eegloom.evaluate(data.eye_state(), "mental_state").scores["balanced_accuracy"] < 0.65


@pytest.mark.filterwarnings("ignore")
def test_a_pipeline_runs_unchanged_inside_moabb(tmp_path, monkeypatch):
    monkeypatch.setenv("_MNE_FAKE_HOME_DIR", str(tmp_path))  # MOABB writes to MNE's settings
    monkeypatch.setenv("MNE_DATA", str(tmp_path))
    pytest.importorskip("moabb")
    import mne
    from moabb.datasets.base import BaseDataset
    from moabb.evaluations import CrossSessionEvaluation
    from moabb.paradigms import LeftRightImagery

    class LocalRuns(BaseDataset):
        """One subject's three runs, each as a session."""

        def data_path(self, subject, *args, **options):
            return sorted((data.DATA / "motor-imagery" / f"S{subject:03}").glob("*.edf"))

        def _get_single_subject_data(self, subject):
            raws = [mne.io.read_raw_edf(path, preload=True) for path in self.data_path(subject)]
            for raw in raws:
                raw.annotations.rename({"T1": "left_hand", "T2": "right_hand"})
            return {str(number): {"0": raw} for number, raw in enumerate(raws)}

    events = {"left_hand": 1, "right_hand": 2}
    dataset = LocalRuns([2], 3, events, "LocalRuns", [0.5, 3.5], "imagery")
    evaluation = CrossSessionEvaluation(LeftRightImagery(), [dataset], hdf5_path=str(tmp_path))
    specs = ["csp | lda", "motor_imagery"]
    results = evaluation.process({spec: eegloom.pipeline(spec, sfreq=160) for spec in specs})
    assert sorted(results["pipeline"]) == sorted(3 * specs)
    assert np.all(results.groupby("pipeline")["score"].mean() > 0.85)


def test_hum_at_a_harmonic_of_the_flickers_costs_little():
    assert (
        accuracy.score(
            sets.muse_ssvep(), partial(accuracy.with_preset, "ssvep([20, 30])"), accuracy.ACCURACY
        )
        > 0.9
    )


@pytest.mark.parametrize("fault", ["A dead channel in the test", "Outlying epochs in training"])
def test_motor_imagery_survives_a_fault(fault):
    spoilt = partial(robustness.with_fault, "motor_imagery", fault)
    assert accuracy.score(sets.brainpad(), spoilt, accuracy.ACCURACY) > 0.65


def test_sleep_is_staged_in_new_people_and_not_on_shuffled_labels():
    (pages,) = sets.sleep()
    shuffled = pages.replace(labels=np.random.default_rng(0).permutation(pages.labels))
    staged = partial(accuracy.with_preset, "sleep")
    assert accuracy.score([pages], staged, accuracy.KAPPA) > 0.6
    assert abs(accuracy.score([shuffled], staged, accuracy.KAPPA)) < 0.1
