import pickle
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from deap import creator, tools

from eegloom import FeatureSet, pipeline
from eegloom.plugin import SpecError, build
from eegloom.testing import example_features
from eegloom_ga._breeding import Breeder
from eegloom_ga._operators import _UNSUITED
from eegloom_subsets import Space, SubsetScorer


def table(width):
    rng, y = np.random.default_rng(0), np.arange(100) % 2
    x = rng.standard_normal((100, width)) + rng.standard_normal((100, 1))
    x[:, :4] += y[:, None] * [1.2, -1, 0.8, -0.6]
    return FeatureSet(x, None, y)


def trace(spec, seed):
    step = build(spec, random_state=seed).fit(table(20))
    return step.selected_, step.history_["mean"].tolist()


@pytest.mark.parametrize("name", ["ga", "nsga2"])
def test_searches_in_threads_ignore_each_other_and_the_global_generator(name):
    spec, seeds = f"{name}(population=21, generations=4)", [1, 2, 1, 2]
    expected = [trace(spec, seed) for seed in seeds[:2]] * 2
    assert expected[0] != expected[1]
    finished, drawn, classes = threading.Event(), [], set(vars(creator))

    def draw():
        while not finished.wait(1e-4):
            drawn.append(random.random())

    random.seed(7)
    with ThreadPoolExecutor(5) as pool:
        pool.submit(draw)
        try:
            assert list(pool.map(trace, [spec] * 4, seeds)) == expected
        finally:
            finished.set()
    undisturbed = random.Random(7)
    assert drawn == [undisturbed.random() for _ in drawn]
    assert random.getstate() == undisturbed.getstate()
    assert set(vars(creator)) == classes


def test_threads_do_not_change_a_search_with_another_classifier_and_it_pickles():
    spec = "ga(population=8, generations=2, estimator=sfs(k=1) | lda, max_features=3)"
    one, two = (pipeline(spec, n_jobs=n).fit(example_features()) for n in (1, 2))
    one, two = one.named_steps["ga"], pickle.loads(pickle.dumps(two)).named_steps["ga"]
    assert one.selected_ == two.selected_
    assert one.history_["mean"].tolist() == two.history_["mean"].tolist()


def test_history_has_each_generation_and_the_population_improves():
    step = build("ga(population=30, generations=8, patience=None)", random_state=0).fit(table(30))
    best, mean = step.history_["best"], step.history_["mean"]
    assert len(best) == len(mean) == 9
    assert best[-1] == step.fitness_ > best[0]
    assert mean[-1] > mean[0] + 0.05
    assert (mean <= best + 1e-12).all()


def test_without_crossover_or_mutation_nothing_is_new_and_it_stops_early():
    step = build(
        "ga(population=20, crossover=0, mutation=0, patience=4, distinct=False)", random_state=0
    )
    best = step.fit(table(30)).history_["best"]
    assert best.tolist() == [best[0]] * 5
    assert step.history_["mean"][-1] == pytest.approx(best[0])


def test_distinct_children_keep_a_short_genome_searching(monkeypatch):
    tried = []
    monkeypatch.setattr(SubsetScorer, "_score", lambda _, key: tried.append(key) or key.count(1))

    def count(distinct):
        tried.clear()
        build(f"ga(generations=15, distinct={distinct})", random_state=0).fit(table(14))
        return len(tried)

    assert count(True) > 2 * count(False)


def test_the_elite_survives_a_mutation_of_every_child():
    call = "ga(population=10, elite=9, mutation=1, flip=0.5, generations=5)"
    history = build(call, random_state=0).fit(table(30)).history_
    assert (history["mean"][1:] > 0.9 * history["best"][:-1]).all()
    with pytest.raises(SpecError, match="no room for children"):
        build("ga(population=10, elite=10)")


def test_the_front_is_that_of_exhaustive_search():
    features = table(8)
    subsets = (np.arange(1, 256)[:, None] >> np.arange(8) & 1).astype(bool)
    scorer = SubsetScorer(features, list(np.arange(8)[:, None]), build("lda"))
    scores = scorer.scores(subsets)
    best = [scores[subsets.sum(axis=1) == size].max() for size in range(1, 9)]
    front = [(n + 1, score) for n, score in enumerate(best) if score > max(best[:n], default=0)]
    step = build("nsga2(population=30, tolerance=0.05)", random_state=0).fit(features)
    assert list(zip(step.front_["size"], step.front_["score"], strict=True)) == front
    assert scorer.scores(step.front_["members"]).tolist() == step.front_["score"].tolist()
    assert len(step.selected_) == min(n for n, score in front if score >= max(best) - 0.05 - 1e-9)


def test_breeding_draws_as_deaps_own_operators_do():
    rng = np.random.default_rng
    scorer = SubsetScorer(table(20), np.arange(20)[:, None], build("lda"))
    breeder = Breeder(build("ga(mutation=1)"), scorer, Space(20, 20, rng(0)), "tournament", 3)
    parents = breeder.score(rng(1).random((10, 20)) < 0.5)
    for parent in parents:
        parent.standing = parent.fitness
    random.seed(int(rng(0).integers(2**63)))
    expected = [list(each) for each in tools.selTournament(parents, 6, 3, "standing")]
    for pair in zip(expected[::2], expected[1::2], strict=True):
        tools.cxUniform(*pair, 0.5)
    for child in expected:
        tools.mutFlipBit(child, 0.1)
    np.testing.assert_array_equal(breeder.breed(parents, 6), expected)


def test_the_roulette_wheel_draws_in_proportion_to_the_lead_over_the_worst():
    step = build("ga(4002, selection=roulette, crossover=0, mutation=0, distinct=False)")
    scorer = SubsetScorer(table(12), np.arange(12)[:, None], build("lda"))
    breeder = Breeder(step, scorer, Space(12, 12, np.random.default_rng(0)), "roulette", 5)
    parents = breeder.score(np.eye(12, dtype=bool))
    leads = np.array([parent.fitness.values[0] for parent in parents])
    leads -= leads.min()
    drawn = np.mean(step._breed(breeder, parents, set()), axis=0)
    np.testing.assert_allclose(drawn, leads / leads.sum(), atol=0.02)


OPERATORS = [
    f"{parameter}={name}"
    for parameter, prefix in {"selection": "sel", "crossover": "cx", "mutator": "mut"}.items()
    for name in dir(tools)
    if name.startswith(prefix) and name[len(prefix)].isupper() and name not in _UNSUITED
]


@pytest.mark.filterwarnings("ignore::FutureWarning")  # DEAP's, of its older spellings
@pytest.mark.parametrize("operator", OPERATORS)
def test_any_of_deaps_operators_may_be_named(operator):
    spec, state = f"ga(8, generations=3, mutation=0.8, {operator})", random.getstate()
    assert trace(spec, 1) == trace(spec, 1)
    assert random.getstate() == state


@pytest.mark.parametrize(
    ("operator", "words"),
    [("crossover=cxOrdered", "cannot breed"), ("selection=selTurnament", "Did you mean selTour")],
)
def test_an_operator_that_is_unsuited_or_misspelt_is_refused(operator, words):
    with pytest.raises(SpecError, match=words):
        build(f"ga({operator})")


@pytest.mark.parametrize("crossover", ["one_point", "two_point"])
def test_the_other_operators_search_reproducibly_even_among_few_candidates(crossover):
    spec = f"ga(20, generations=6, selection=roulette, crossover={crossover})"
    state = random.getstate()
    (chosen, means), again = trace(spec, 1), trace(spec, 1)
    assert (chosen, means) == again
    assert means[-1] > means[0] + 0.05
    assert random.getstate() == state
    for width in (1, 2):
        assert build(spec, random_state=0).fit(table(4).select(np.arange(width))).selected_
