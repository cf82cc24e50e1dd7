"""The genetic algorithm's speed against evo-gafs, and the searches' success."""

import time
from timeit import timeit
from unittest.mock import patch

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.preprocessing import scale
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

import eegloom
from eegloom.plugin import Column, build
from eegloom_subsets import SubsetScorer
from tests.benchmarks._measuring import figure, mentions, print_header, print_row

SEARCHES = ["ga", "nsga2", "pso", "annealing", "tabu", "ant_colony"]
TARGET = 10
TABLES = range(10, 14)
SEEDS = range(8)


def fourteen_channels(seed):
    """150 epochs in five runs, with shared noise. Five channels differ between the classes."""
    rng, rows = np.random.default_rng(seed), np.arange(150)
    x = rng.standard_normal((150, 14)) + rng.standard_normal((150, 1))
    x[:, :5] += rows[:, None] % 2 * [1.2, -1, 0.8, -0.6, 0.5]
    columns = [Column("x", channels=(f"E{number}",)) for number in range(14)]
    return eegloom.FeatureSet(x, columns, rows % 2, {"run": rows // 30})


def every_subset(features):
    """A scorer that has seen them all."""
    width = features.shape[1]
    scorer = SubsetScorer(features, list(np.arange(width)[:, None]), build("lda"))
    scorer.scores((np.arange(1, 2**width)[:, None] >> np.arange(width) & 1).astype(bool))
    return scorer


def speed():
    """Both run a first generation and ten more, of 100, by tournaments of five, on five folds."""
    y, x = np.arange(200) % 2, np.random.default_rng(0).standard_normal((200, 100))
    x[:, :10] += 0.5 * y[:, None]
    x = scale(x)  # once, so that the peer need not standardise in each fold as ours does
    peers = {"lda": LinearDiscriminantAnalysis("lsqr", "auto"), "svm": SVC()}
    print_header(
        "Estimator", "Search", "Seconds", "Subsets scored", "Best inner score", "Times faster"
    )
    for name, estimator in peers.items():
        ours, theirs = _our_search(name, x, y), _evo_gafs(estimator, x, y)
        ratio = f"{figure(theirs[0] / ours[0])} (target {TARGET})"
        for search, (seconds, count, best), last in (
            ("`ga`", ours, ratio),
            ("evo-gafs", theirs, ""),
        ):
            print_row(f"`{name}`", search, figure(seconds), count, f"{best:.3f}", last)
    print()


def _our_search(estimator, x, y):
    """The seconds of processor time, the number of subsets scored, and the best score."""
    spec = f"ga(population=100, generations=10, patience=None, cv=5, estimator={estimator})"
    model = eegloom.pipeline(spec, n_jobs=1)
    with patch.object(SubsetScorer, "grade", autospec=True, side_effect=SubsetScorer.grade) as spy:
        model.fit(x, y)
    seconds = timeit(lambda: model.fit(x, y), timer=time.process_time, number=1)
    return seconds, spy.call_count, model.named_steps["ga"].fitness_


def _evo_gafs(estimator, x, y):
    from evo_gafs import GAConfig, GAFeatureSelector

    config = GAConfig(100, 10, mutation_prob=0.2, tournament_size=5, alpha=1.0, verbose=False)
    peer = GAFeatureSelector(estimator, config, scoring="balanced_accuracy")
    seconds = timeit(lambda: peer.fit(x, y), timer=time.process_time, number=1)
    return seconds, peer.result_.n_evaluations, peer.result_.best_cv_score


def success():
    """Scores are looked up in the exhaustive search's, which changes nothing but the time."""
    tables = [fourteen_channels(seed) for seed in TABLES]
    known = [{s.tobytes(): f for s, f in zip(*every_subset(t).seen(), strict=True)} for t in tables]
    print_header("Search", "Reached the best score", "Largest shortfall", "Mean subsets scored")
    for name in SEARCHES:
        gaps, count = [], 0
        for table, scores in zip(tables, known, strict=True):
            with patch.object(SubsetScorer, "_score", side_effect=scores.get) as score:
                for seed in SEEDS:
                    step = build(f"{name}(by=channel)", random_state=seed).fit(table)
                    gaps.append(max(scores.values()) - step.history_["best"][-1])
            count += score.call_count
        found = f"{gaps.count(0)} of {len(gaps)}"
        print_row(f"`{name}`", found, f"{max(gaps):.3f}", f"{count / len(gaps):,.0f}")


def main(words):
    with threadpool_limits(1):
        for part in (speed, success):
            if mentions(part.__name__, words):
                part()
