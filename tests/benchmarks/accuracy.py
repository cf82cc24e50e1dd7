"""Each preset against the best of several standard pipelines, on the same epochs and folds."""

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.metrics import balanced_accuracy_score, cohen_kappa_score, roc_auc_score

import eegloom
from tests.benchmarks import _accuracy_sets as sets
from tests.benchmarks._measuring import mentions, print_header, print_row

ACCURACY, AUC, KAPPA = "balanced accuracy", "ROC AUC", "kappa"


class Task(NamedTuple):
    """`peers` names functions of `_accuracy_peers`, and `options` holds their arguments."""

    load: Callable
    preset: str
    metric: str
    peers: list[str]
    options: dict = {}  # noqa: RUF012 - it is never changed


P300 = "p300(window=[0, 0.8])"
MOTOR = ["csp", "tangent_space"]
EVOKED = ["xdawn", "shrinkage_lda", "erp_covariances"]
BLOCKS = ["block_tangent_space", "block_mdm"]
FLICKER = ["cca", "fbcca", *BLOCKS]
ONE_CHANNEL = ["mne_features", "log_power", "relative_power"]
STATES = [*ONE_CHANNEL, "broad_tangent_space"]

TASKS = {
    "motor-imagery": Task(sets.motor_imagery, "motor_imagery", AUC, MOTOR),
    "brainpad": Task(sets.brainpad, "motor_imagery", ACCURACY, MOTOR),
    "p300": Task(sets.p300, P300, AUC, EVOKED),
    "gtec-p300": Task(sets.gtec_p300, P300, AUC, EVOKED),
    "speller": Task(sets.speller, P300, AUC, EVOKED[:2]),
    "ssvep": Task(
        sets.ssvep,
        "ssvep([13, 17, 21], window=[2, 4])",
        ACCURACY,
        BLOCKS,  # CCA has no class for rest
        {"freqs": [13, 17, 21], "window": (2, 4)},
    ),
    "avi-ssvep": Task(
        sets.avi_ssvep, f"ssvep({sets.AVI_FREQS})", ACCURACY, FLICKER, {"freqs": sets.AVI_FREQS}
    ),
    "muse-ssvep": Task(sets.muse_ssvep, "ssvep([20, 30])", ACCURACY, FLICKER, {"freqs": [20, 30]}),
    "arithmetic": Task(sets.arithmetic, "mental_state", ACCURACY, STATES),
    "adhd": Task(sets.adhd, "resting_state", ACCURACY, STATES),
    "sleep": Task(sets.sleep, "sleep", KAPPA, ONE_CHANNEL),
    "bonn": Task(sets.bonn, "seizure", ACCURACY, ONE_CHANNEL),
    "one-seizure": Task(sets.one_seizure, "seizure", ACCURACY, STATES),
    "moscow": Task(sets.moscow, "resting_state", ACCURACY, STATES),
    "scp1": Task(sets.scp1, "slow_potentials", ACCURACY, ["slow_means"]),
}
EIGHT = partial(sets.arithmetic, "mental-arithmetic")
FURTHER = {
    "fists-or-feet": Task(sets.fists_or_feet, "motor_imagery", AUC, MOTOR),
    "p300-later": Task(partial(sets.p300, "p300-later"), P300, AUC, EVOKED),
    "eight-people": Task(EIGHT, "mental_state", ACCURACY, STATES),
    "eight-people, recentred": Task(EIGHT, "mental_state(recenter=True)", ACCURACY, []),
    "sleep, causal": Task(sets.sleep, "sleep(causal=True)", KAPPA, []),
}


def main(words):
    for tasks in (TASKS, FURTHER):
        print_header("Task", "Metric", "Preset", "Ours", "Best peer", "Its score", "Lead", "CPU s")
        leads = [report(name, task) for name, task in tasks.items() if mentions(name, words)]
        if leads and tasks is TASKS:
            print(f"\nLead: mean {np.mean(leads):+.3f}, least {min(leads):+.3f}\n")


def report(name, task):
    """Print a task's row, and return the preset's lead."""
    subjects, started = task.load(), time.process_time()
    ours = score(subjects, partial(with_preset, task.preset), task.metric)
    seconds, lead, peer_cells = time.process_time() - started, None, ["", "", ""]
    if task.peers:
        scores = {
            peer: score(subjects, partial(with_peer, peer, task.options), task.metric)
            for peer in task.peers
        }
        best = max(scores, key=scores.get)
        lead = ours - scores[best]
        peer_cells = [best.replace("_", " "), f"{scores[best]:.3f}", f"{lead:+.3f}"]
    print_row(name, task.metric, f"`{task.preset}`", f"{ours:.3f}", *peer_cells, f"{seconds:.0f}")
    return lead


def with_preset(spec, signal):
    """A function from a fold's rows to its fitted model and that model's unlabelled input."""

    def fitted(train, test):
        return eegloom.pipeline(spec).fit(signal[train]), signal[test].replace(labels=None)

    return fitted


def with_peer(name, options, signal):
    from tests.benchmarks import _accuracy_peers

    inputs, estimator = getattr(_accuracy_peers, name)(signal, **options)

    def fitted(train, test):
        return clone(estimator).fit(inputs[train], signal.labels[train]), inputs[test]

    return fitted


def score(subjects, contender, metric):
    """The mean over subjects of the mean over folds. Kappa is of all a subject's folds together."""
    scores = []
    for signal in subjects:
        fitted, truths, answers = contender(signal), [], []
        for train, test in sets.folds(signal):
            model, unseen = fitted(train, test)
            truths.append(signal.labels[test])
            if metric == AUC:
                answers.append(model.predict_proba(unseen)[:, 1])
            else:
                answers.append(model.predict(unseen))
        if metric == KAPPA:
            scores.append(cohen_kappa_score(np.concatenate(truths), np.concatenate(answers)))
        else:
            measure = roc_auc_score if metric == AUC else balanced_accuracy_score
            scores.append(np.mean(list(map(measure, truths, answers))))
    return float(np.mean(scores))
