"""Each study of docs/applications beside other libraries' pipelines, on the same epochs and folds.

The peers are untuned, and their left-out predictions are scored by the same code as ours. With the
word `pictures`, it also draws the manual's pictures again.
"""

import inspect
import shutil
import tempfile
import tomllib
from contextlib import chdir
from pathlib import Path

import attrs
import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from pyriemann.transfer import TLCenter, TLRotate, TLScale, encode_domains
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import eegloom
from eegloom.plugin import Source
from eegloom_report import sleep_statistics
from eegloom_speller import spell
from eegloom_study import run
from tests import data
from tests.benchmarks import _accuracy_peers as peers
from tests.benchmarks import _application_pictures as pictures
from tests.benchmarks._measuring import mentions, print_header, print_row

STUDIES = data.REPOSITORY / "docs/applications"
GRID = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
MEANT = "HAMPIE"
STATES = [peers.mne_features, peers.log_power, peers.broad_tangent_space]
PEERS = {
    "sleep": [peers.mne_features, peers.relative_power],
    "seizures": [peers.mne_features],
    "seizure-segments": [peers.mne_features],
    "diagnosis": STATES,
    "speller": [peers.xdawn],
    "workload": STATES,
    "new-user": [],
    "later-day": [peers.erp_covariances, peers.xdawn],
    "authentication": STATES,
}
# What the pages quote beside a study's own pipelines.
FURTHER = {
    "sleep": ["sleep(causal=True)"],
    "seizures": ["seizure", "threshold(seizure, positive=seizure)"],
    "seizure-segments": ["seizure"],
    "workload": ["emotion"],
}


def main(words):
    chosen = [word for word in words if word != "pictures"]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(STUDIES, ".", dirs_exist_ok=True)
        Path("data").symlink_to(data.DATA)
        for name in PEERS:
            if mentions(name, chosen):
                print(f"\n### {name}\n")
                results = measured(name)
                if "pictures" in words:
                    pictures.draw(name, results, STUDIES / f"{name}.png")


def measured(name):
    """Print a study's tables, and return what its picture shows."""
    path = Path(f"{name}.toml")
    keywords = tomllib.loads(path.read_text("utf-8"))
    of_load = inspect.signature(eegloom.load).parameters
    loading = {key: value for key, value in keywords.items() if key in of_load}
    epochs = eegloom.load(keywords["data"], **loading)
    ours = run(path, name)
    if name == "new-user":
        print_calibration(ours, epochs)
        return ours

    rows = {f"`{each.pipeline}`": each for each in ours}
    design = {k: keywords[k] for k in ("cv", "level", "metrics", "positive") if k in keywords}
    for spec in FURTHER.get(name, []):
        rows[f"`{spec}`"] = eegloom.evaluate(epochs, spec, **design)
    for peer in PEERS[name]:
        inputs, estimator = peer(epochs)
        rows[peer.__name__] = rescored(ours[0], fitted_on(inputs, estimator, epochs.labels))
    print_header("Pipeline", *ours[0].scores)
    for title, each in rows.items():
        print_row(title, *(with_interval(each, metric) for metric in each.scores))

    if name == "sleep":
        print_nights(ours[0])
    if name == "seizures":
        for title, each in rows.items():
            alarms = [(e["onset"], e["outcome"]) for e in each.events if "alarm" in e["outcome"]]
            print(f"\n{title}: {alarms}")
    if name == "speller":
        return spelt(epochs, keywords["pipelines"][0])
    return ours


def with_interval(evaluation, metric):
    low, high = evaluation.intervals[metric]
    return f"{evaluation.scores[metric]:.3f} ({low:.2f} to {high:.2f})"


def fitted_on(inputs, estimator, labels):
    """A function from a fold to a peer's probabilities, when it trains on all the other epochs."""
    codes = np.unique(labels, return_inverse=True)[1]

    def answer(fold):
        train = np.setdiff1d(np.arange(len(labels)), fold.test)
        assert len(train) == fold.trained
        return clone(estimator).fit(inputs[train], codes[train]).predict_proba(inputs[fold.test])

    return answer


def rescored(evaluation, answer):
    """The evaluation with a peer's probabilities in each fold."""
    folds = [attrs.evolve(fold, output=answer(fold)) for fold in evaluation.folds]
    return attrs.evolve(evaluation, folds=folds)


def print_nights(evaluation):
    table = evaluation.predictions()
    print()
    print_header("Person", "Scorer", "Sleep time", "Efficiency", "Onset latency", "WASO")
    for subject in evaluation.subjects:
        own = table[table.meta["subject"] == subject]
        for scorer, stages in {"Expert": own.labels, "Ours": own.meta["prediction"]}.items():
            night = sleep_statistics(stages, evaluation.duration)
            figures = night.total_sleep_time, night.efficiency, night.onset_latency, night.waso
            print_row(subject, scorer, *(f"{value:.2f}" for value in figures))


def spelt(training, spec):
    """Print and return the texts of the unlabelled runs, after each number of repetitions."""
    flashes = {"sfreq": 240, "events": "*", "event_column": "StimulusCode", "tmax": 0.8}
    pattern = "data/speller/AAS012R*.mat"
    eegloom.save_model(eegloom.pipeline(spec).fit(training), "speller.model")
    model = eegloom.load_model("speller.model")
    unlabelled = eegloom.load(pattern, **flashes)
    inputs, estimator = peers.xdawn(training)
    theirs = estimator.fit(inputs, training.labels).decision_function(peers.xdawn(unlabelled)[0])

    # Every row and column flashes once in each repetition.
    shape = len(MEANT), -1, 12
    order = unlabelled.labels.astype(int).reshape(shape).argsort(axis=2)
    sums = np.take_along_axis(theirs.reshape(shape), order, axis=2).cumsum(axis=1)
    texts = {
        f"eegloom: {spec}": spell(model, Source.of(pattern, **flashes), GRID).texts,
        "pyRiemann: xDAWN": [
            "".join(GRID[letter[6:].argmax()][letter[:6].argmax()] for letter in letters)
            for letters in sums.swapaxes(0, 1)
        ],
    }
    print()
    print_header("Repetitions", *texts)
    for count, row in enumerate(zip(*texts.values(), strict=True), start=1):
        print_row(count, *row)
    return {
        who: [np.mean(np.equal(list(text), list(MEANT))) for text in own]
        for who, own in texts.items()
    }


def print_calibration(ours, epochs):
    covariances, subjects = Covariances("oas").transform(epochs.data), epochs.meta["subject"]
    estimator = make_pipeline(TangentSpace(), LogisticRegression(max_iter=1000))

    def first_trials(fold, count):
        own = subjects == fold.name
        return np.concatenate(
            [np.flatnonzero(own & (epochs.labels == label))[:count] for label in ours[0].classes]
        )

    def answer(matrices, train, fold):
        model = clone(estimator).fit(matrices[train], epochs.labels[train])
        return model.predict_proba(matrices[fold.test])

    def pooled(fold, count, matrices=covariances):
        train = np.union1d(np.flatnonzero(subjects != fold.name), first_trials(fold, count))
        assert len(train) == fold.trained
        return answer(matrices, train, fold)

    def procrustes(fold, count):
        # Centring and scaling use no labels, and see all of a person's trials.
        _, domains = encode_domains(covariances, epochs.labels, subjects)
        matrices = TLCenter(fold.name).fit_transform(covariances, domains)
        matrices = TLScale(fold.name, centered_data=True).fit_transform(matrices, domains)
        if count:
            train = np.union1d(np.flatnonzero(subjects != fold.name), first_trials(fold, count))
            rotation = TLRotate(fold.name, metric="euclid")
            matrices[train] = rotation.fit_transform(matrices[train], domains[train])
        return pooled(fold, count, matrices)

    def own_trials_alone(fold, count):
        if count == 0:
            return np.full((len(fold.test), 2), 0.5)
        return answer(covariances, first_trials(fold, count), fold)

    rows = {f"`{each.pipeline}`": each.calibration for each in ours}
    for peer in (pooled, procrustes, own_trials_alone):
        rows[peer.__name__] = {
            count: rescored(each, lambda fold, peer=peer, count=count: peer(fold, count))
            for count, each in ours[0].calibration.items()
        }
    print_header("Balanced accuracy", *ours[0].calibration)
    for title, curve in rows.items():
        print_row(title, *(with_interval(each, "balanced_accuracy") for each in curve.values()))
