"""The jobs of `commands` and `comparing` written without eegloom: _script.py JOB OUT FILE...

Each job imports only what it uses. It takes the features, labels, people and a confound.
"""

import pickle
import sys
from pathlib import Path

import numpy as np

SCORES = ["balanced_accuracy", "roc_auc", "accuracy"]


def read_band_powers(path):
    """Return the log band powers of a recording's 4 s windows, and their hum."""
    import edfio
    from scipy.signal import welch

    x = np.array([signal.data for signal in edfio.read_edf(path).signals[:19]])
    windows = x[:, : x.shape[1] // 2000 * 2000].reshape(19, -1, 2000).swapaxes(0, 1)
    freqs, density = welch(windows, 500, nperseg=500)
    powers = density @ (np.digitize(freqs, [1, 4, 8, 13, 30, 45])[:, None] == np.arange(1, 6))
    return np.log(powers).reshape(len(powers), -1), np.log(density[..., 50]).mean(axis=1)


def _model(classifier=None, k=20):
    from sklearn.feature_selection import SelectKBest
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    return make_pipeline(SelectKBest(k=k), StandardScaler(), classifier or SVC())


def _folds(people):
    from sklearn.model_selection import GroupKFold

    return list(GroupKFold(min(5, len(set(people)))).split(people, groups=people))


def evaluate(x, y, people, confound, model=None):
    from sklearn.model_selection import cross_validate

    folds, model = _folds(people), model or _model()
    return cross_validate(model, x, y, cv=folds, scoring=SCORES, return_estimator=True)


def each(*data):
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.linear_model import LogisticRegression

    models = LinearDiscriminantAnalysis("lsqr", "auto"), LogisticRegression(), None
    return [evaluate(*data, _model(model, k))["test_roc_auc"] for k in (5, 20) for model in models]


def train_sizes(x, y, people, confound):
    from sklearn.model_selection import learning_curve

    learning_curve(_model(), x, y, cv=_folds(people), train_sizes=[0.25, 0.5, 1.0], shuffle=True)


def importance(x, y, people, confound):
    from sklearn.inspection import permutation_importance

    models = evaluate(x, y, people, confound)["estimator"]
    for model, (_, test) in zip(models, _folds(people), strict=True):
        permutation_importance(model, x[test], y[test], n_repeats=1)


def confounds(x, y, people, confound):
    from sklearn.linear_model import LogisticRegression

    evaluate(x, y, people, confound)
    evaluate(confound[:, None], y, people, None, _model(LogisticRegression(), 1))


def benchmark(*data):
    """Two studies, which are the same here. It draws no figure and writes no report."""
    from scipy.stats import friedmanchisquare

    friedmanchisquare(*np.hstack([each(*data), each(*data)]))


def extract(x, *_):
    np.savetxt(sys.argv[2] + ".csv", x, delimiter=",")


def fit(x, y, *_):
    Path(sys.argv[2]).write_bytes(pickle.dumps(_model().fit(x, y)))


def predict(x, *_):
    print(pickle.loads(Path(sys.argv[2]).read_bytes()).predict(x))


def main(job, _, *paths):
    if job == "inspect":
        import mne

        return [mne.io.read_raw_edf(path, preload=True).describe() for path in paths]
    tables, hums = zip(*map(read_band_powers, paths), strict=True)
    names = [Path(path).stem.split("_") for path in paths]
    people, labels = np.repeat(names, [len(table) for table in tables], axis=0).T
    return globals()[job](np.vstack(tables), labels, people, np.concatenate(hums))


if __name__ == "__main__":
    main(*sys.argv[1:])
