"""Two presets under MOABB's own within-session evaluation, beside its reference pipelines.

It needs `pip install moabb`. The local recordings are wrapped as MOABB's data sets of them are.
"""

import os
import tempfile
from importlib.util import find_spec

import eegloom
from tests import data
from tests.benchmarks._measuring import mentions, print_header, print_row


def main(words):
    if find_spec("moabb") is None:
        print("MOABB is not installed.")
        return
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(_MNE_FAKE_HOME_DIR=folder, MNE_DATA=folder)  # it writes MNE's settings
        import mne
        import moabb

        moabb.set_log_level("error")
        mne.set_log_level("error")
        print(f"MOABB {moabb.__version__}\n")
        print_header("Data", "Metric", "Pipeline", "Score")
        for name, contest in [("motor-imagery", motor_imagery), ("ssvep", ssvep)]:
            if mentions(name, words):
                report(name, *contest(), folder)


def report(name, dataset, entries, folder):
    from moabb.evaluations import WithinSessionEvaluation

    for paradigm, pipelines in entries:
        evaluation = WithinSessionEvaluation(
            paradigm, [dataset], random_state=42, overwrite=True, hdf5_path=folder
        )
        scores = evaluation.process(pipelines).groupby("pipeline", observed=True)["score"].mean()
        for pipeline, score in scores.items():
            print_row(name, paradigm.scoring, pipeline, f"{score:.3f}")


def motor_imagery():
    import mne
    from moabb.datasets.base import BaseDataset
    from moabb.paradigms import LeftRightImagery
    from pyriemann.classification import MDM
    from pyriemann.estimation import Covariances
    from pyriemann.spatialfilters import CSP
    from pyriemann.tangentspace import TangentSpace
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    class LocalImagery(BaseDataset):
        def data_path(self, subject, *args, **options):
            folder = data.DATA / "motor-imagery" / f"S{subject:03}"
            return [folder / f"{folder.name}R{run:02}.edf" for run in (4, 8, 12)]

        def _get_single_subject_data(self, subject):
            raws = [mne.io.read_raw_edf(path, preload=True) for path in self.data_path(subject)]
            for raw in raws:
                raw.annotations.rename({"T1": "left_hand", "T2": "right_hand"})
            return {"0": {str(number): raw for number, raw in enumerate(raws)}}

    subjects = [int(folder.name[1:]) for folder in sorted(data.DATA.glob("motor-imagery/S*"))]
    events = {"left_hand": 2, "right_hand": 3}
    pipelines = {
        "`motor_imagery`": eegloom.pipeline("motor_imagery", sfreq=160),
        "CSP + LDA": make_pipeline(Covariances("oas"), CSP(6), LinearDiscriminantAnalysis()),
        "Tangent space + LR": make_pipeline(
            Covariances("oas"), TangentSpace(), LogisticRegression()
        ),
        "MDM": make_pipeline(Covariances("oas"), MDM()),
    }
    dataset = LocalImagery(subjects, 1, events, "LocalImagery", [0, 3], "imagery")
    return dataset, [(LeftRightImagery(), pipelines)]


def ssvep():
    import mne
    from moabb.datasets.base import BaseDataset
    from moabb.paradigms import SSVEP, FilterBankSSVEP
    from moabb.pipelines import ExtendedSSVEPSignal
    from pyriemann.classification import MDM
    from pyriemann.estimation import Covariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    events = {"13": 2, "17": 4, "21": 3, "rest": 1}

    class LocalFlicker(BaseDataset):
        def data_path(self, subject, *args, **options):
            return sorted((data.DATA / "ssvep" / f"subject{subject:02}").glob("*_raw.fif"))

        def _get_single_subject_data(self, subject):
            runs, names = {}, {code: name for name, code in events.items()}
            for number, path in enumerate(self.data_path(subject)):
                raw = mne.io.read_raw_fif(path, preload=True).pick(range(8))
                cues = mne.read_events(str(path).replace("_raw", "-eve"))
                marks = mne.annotations_from_events(cues, raw.info["sfreq"], names)
                runs[str(number)] = raw.set_annotations(marks)
            return {"0": runs}

    class EveryBand(FilterBankSSVEP):
        """MOABB 1.7's evaluations ask for the first band alone, which is unfair to its peers."""

        def get_data(self, *args, process_pipelines=None, **options):
            return super().get_data(*args, **options)

    def extended(*steps):
        return make_pipeline(ExtendedSSVEPSignal(), Covariances("oas"), *steps)

    subjects = [int(folder.name[7:]) for folder in sorted(data.DATA.glob("ssvep/subject*"))]
    ours = {"`ssvep([13, 17, 21])`": eegloom.pipeline("ssvep([13, 17, 21])", sfreq=256)}
    theirs = {
        "Filter bank, tangent space + LR": extended(TangentSpace(), LogisticRegression()),
        "Filter bank, MDM": extended(MDM()),
    }
    dataset = LocalFlicker(subjects, 1, events, "LocalFlicker", [2, 4], "ssvep")
    return dataset, [(SSVEP(n_classes=4), ours), (EveryBand(n_classes=4), theirs)]
