"""The jobs of `whole_job` as a user would write them without eegloom: _scripts.py JOB FOLDER."""

import sys
from pathlib import Path

import mne
import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, LeaveOneGroupOut, cross_val_score
from sklearn.pipeline import make_pipeline


def motor(folder):
    from mne.decoding import CSP
    from pyriemann.estimation import Covariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    by_csp = make_pipeline(CSP(6), LinearDiscriminantAnalysis())
    by_tangent = make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression())
    for person in sorted(folder.iterdir()):
        runs = [_trials(path) for path in sorted(person.iterdir())]
        data = np.concatenate([run.get_data() for run in runs])
        labels = np.concatenate([run.events[:, 2] for run in runs])
        groups = np.repeat(range(len(runs)), [len(run) for run in runs])
        for model in (by_csp, by_tangent):
            print(person.name, _auc(model, data, labels, groups, LeaveOneGroupOut()))


def _trials(path):
    raw = mne.io.read_raw_edf(path, preload=True).filter(8, 30, method="iir")
    events, _ = mne.events_from_annotations(raw, {"T1": 0, "T2": 1})
    last = 3.5 - 1 / raw.info["sfreq"]
    return mne.Epochs(raw, events, tmin=0.5, tmax=last, baseline=None, preload=True)


def cohort(folder):
    from mne_features.feature_extraction import extract_features
    from sklearn.preprocessing import StandardScaler

    features = [
        "pow_freq_bands",
        "hjorth_mobility",
        "hjorth_complexity",
        "higuchi_fd",
        "spect_entropy",
    ]
    settings = {"pow_freq_bands__freq_bands": np.array([1, 4, 8, 13, 30, 45])}
    paths, tables = sorted(folder.iterdir()), []
    for path in paths:
        raw = mne.io.read_raw_edf(path, preload=True).pick(range(19)).filter(1, 45, method="iir")
        windows = 1e6 * mne.make_fixed_length_epochs(raw, 4).get_data()
        tables.append(extract_features(windows, raw.info["sfreq"], features, settings))
    names = [path.stem.split("_") for path in paths]
    people, labels = np.repeat(names, [len(table) for table in tables], axis=0).T
    model = make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000))
    print(_auc(model, np.nan_to_num(np.vstack(tables)), labels, people, GroupKFold(5)))


def _auc(model, data, labels, groups, folds):
    return cross_val_score(model, data, labels, groups=groups, cv=folds, scoring="roc_auc").mean()


if __name__ == "__main__":
    mne.set_log_level("error")
    job = {"motor": motor, "cohort": cohort}[sys.argv[1]]
    job(Path(sys.argv[2]))
