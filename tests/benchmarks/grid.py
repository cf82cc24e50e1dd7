"""A grid of 60 pipelines on the Bonn data, beside a loop over scikit-learn's pipelines.

Each is a process of its own on one thread, timed in CPU seconds from its start, with the reading.
"""

import os
import subprocess
import sys

from tests import data
from tests.benchmarks._measuring import figure, print_header, print_row

GRID = (
    "each(hjorth, ar(6), bandpower, hjorth + bandpower) | each(anova(k=2), pca(2), None) "
    "| each(lda, logreg, nb, knn, svm)"
)
LOOP = """
import itertools, pathlib, sys
import numpy as np
from scipy.signal import welch
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_validate
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC

def hjorth(x):
    a, b, c = (np.diff(x, n).var(axis=1) for n in range(3))
    return np.c_[np.log(a), np.sqrt(b / a), np.sqrt(c * a) / b]

def ar(x):
    x = x - x.mean(axis=1, keepdims=True)
    r = np.stack([np.einsum("ij,ij->i", x[:, k:], x[:, : x.shape[1] - k]) for k in range(7)], 1)
    lags = abs(np.subtract.outer(range(6), range(6)))
    return np.linalg.solve(r[:, lags], r[:, 1:, None])[..., 0]

def bandpower(x):
    f, p = welch(x, 173.61, nperseg=347)
    bands = itertools.pairwise([1, 4, 8, 13, 30, 45])
    return np.log(np.stack([p[:, (low <= f) & (f < high)].sum(axis=1) for low, high in bands], 1))

def both(x):
    return np.c_[hjorth(x), bandpower(x)]

paths = sorted(pathlib.Path(sys.argv[1]).glob("*/*"))
x, y = np.array([np.loadtxt(path) for path in paths]), [path.parent.name for path in paths]
models = [LinearDiscriminantAnalysis("lsqr", "auto"), LogisticRegression(max_iter=1000),
          GaussianNB(), KNeighborsClassifier(), SVC()]
scores, is_once = [], sys.argv[2] == "once"
for extract in hjorth, ar, bandpower, both:
    inputs, first = (extract(x), None) if is_once else (x, FunctionTransformer(extract))
    for selector, model in itertools.product([SelectKBest(k=2), PCA(2), None], models):
        pipeline = make_pipeline(first, StandardScaler(), selector, model)
        scored = cross_validate(pipeline, inputs, y, scoring="balanced_accuracy")
        scores.append(scored["test_score"].mean())
print(f"1* {max(scores):.3f}")
"""


def main(words):
    bonn = data.DATA / "bonn"
    options = ["--sfreq", "173.61", "-p", GRID, "-j", "1"]
    commands = {
        "eegloom evaluate": ["-m", "eegloom", "evaluate", f"{bonn}/{{label}}/*", *options],
        "scikit-learn, whole pipelines": ["-c", LOOP, bonn, "each time"],
        "scikit-learn, features extracted beforehand": ["-c", LOOP, bonn, "once"],
    }
    one_thread = os.environ | {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL")}
    print_header("How", "CPU seconds", "Best balanced accuracy")
    for name, arguments in commands.items():
        before = sum(os.times()[2:4])
        output = subprocess.check_output([sys.executable, *arguments], env=one_thread, text=True)
        seconds = sum(os.times()[2:4]) - before
        best = next(word for word in output.partition("1*")[2].split() if word.startswith("0."))
        print_row(name, figure(seconds), best)
