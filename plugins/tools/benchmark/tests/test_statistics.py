"""The statistics, against SciPy's and MOABB's on the same table."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import eegloom
from eegloom import FeatureSet
from eegloom_benchmark import Benchmark
from eegloom_benchmark._effects import combine, paired_effect
from eegloom_benchmark._ranks import cliques, critical_difference, friedman_p, rank_within_studies

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
PIPELINES = {"all": "lda", "one": "anova(k=1) | lda", "two": "anova(k=2) | lda"}
PEOPLE = {"a": 4, "b": 6, "c": 9}


def features(people, seed, labels=None, named=True):
    rng = np.random.default_rng(seed)
    subject = np.repeat(np.arange(people), 40)
    labels = np.tile([0, 1], 20 * people) if labels is None else labels(subject, rng)
    values = rng.standard_normal((len(subject), 5)) + 0.6 * (labels / labels.std())[:, None]
    meta = {"subject" if named else "recording": subject.astype(str)}
    return FeatureSet(values, list("vwxyz"), labels, meta)


def benchmark_of(studies, pipelines=PIPELINES, **options):
    found = {name: eegloom.compare(own, pipelines, **options) for name, own in studies.items()}
    return Benchmark(found, {}, list(pipelines))


@pytest.fixture(scope="module")
def results():
    return benchmark_of({name: features(people, people) for name, people in PEOPLE.items()})


def by_person(results):
    columns = {"index": ["study", "subject"], "columns": "pipeline", "values": "balanced_accuracy"}
    return results.to_frame("scores").pivot(**columns)


def test_each_studys_effect_is_scipys_paired_t_on_the_table_of_scores(results):
    table, effects = by_person(results), results.to_frame("effects").query("study != '(combined)'")
    assert len(effects) == 9
    for row in effects.itertuples():
        own = table.loc[row.study]
        test = stats.ttest_rel(own[row.pipeline], own[row.other])
        assert (row.p, row.lead_low, row.lead_high) == pytest.approx(
            (test.pvalue, *test.confidence_interval())
        )


def test_the_standardised_and_the_combined_effects_are_moabbs(results):
    moabb = pytest.importorskip("moabb.analysis.meta_analysis")
    table = results.to_frame("scores").rename(
        columns={"study": "dataset", "balanced_accuracy": "score"}
    )
    theirs = moabb.compute_dataset_statistics(table).set_index(["pipe1", "pipe2", "dataset"])
    for pair, own in results.to_frame("effects").groupby(["pipeline", "other"]):
        expected, (*ours, combined) = theirs.sort_index().loc[pair], own.itertuples()
        smd, people = expected["smd"].to_numpy(float), expected["nsub"].to_numpy()
        assert [each.smd for each in ours] == pytest.approx(smd)
        assert combined.smd == pytest.approx(moabb.combine_effects(smd, people))
        leads = np.array([each.lead for each in ours])
        assert combined.lead == pytest.approx(moabb.combine_effects(leads, people))


def test_the_combined_test_of_two_studies_is_welchs():
    rng = np.random.default_rng(0)
    one, other = rng.normal(0.03, 0.05, 5), rng.normal(0.01, 0.02, 12)
    combined = combine([paired_effect(one), paired_effect(other)], [5, 12])
    weights = np.sqrt([5, 12]) / np.sqrt([5, 12]).sum()
    test = stats.ttest_ind(weights[0] * one, -weights[1] * other, equal_var=False)
    assert (combined.p, *combined.interval) == pytest.approx(
        (test.pvalue, *test.confidence_interval())
    )


def test_the_ranking_is_of_each_studys_mean_and_is_corrected_for_every_pair(results):
    ranks = by_person(results).groupby("study").mean().round(9).rank(axis=1, ascending=False)
    expected = ranks.mean().sort_values()
    assert (
        results.to_frame("ranking").set_index("pipeline")["mean_rank"].to_dict()
        == expected.to_dict()
    )
    assert results.to_frame("ranking")["mean_rank"].is_monotonic_increasing
    assert results.pipelines[0] == "all"
    least = results.to_frame("effects").query("study == '(combined)'").sort_values("p").iloc[0]
    assert least["p_corrected"] == pytest.approx(3 * least["p"])


def test_friedmans_test_is_scipys_with_ties():
    scores = np.random.default_rng(0).integers(0, 4, (7, 5)).astype(float)
    expected = stats.friedmanchisquare(*scores.T).pvalue
    assert friedman_p(rank_within_studies(scores)) == pytest.approx(expected)


def test_the_critical_difference_is_exceeded_by_luck_in_about_one_benchmark_of_twenty():
    ranks = np.random.default_rng(0).random((4000, 20, 6)).argsort(axis=2).mean(axis=1)
    assert 0.035 < np.mean(np.ptp(ranks, axis=1) > critical_difference(20, 6)) < 0.06
    assert critical_difference(16, 2) == pytest.approx(stats.norm.isf(0.025) / 4)


def test_a_bar_joins_each_longest_run_within_the_critical_difference():
    assert cliques(np.array([1, 1.5, 2, 2.8, 5, 5.5, 9]), 1) == [(0, 2), (2, 3), (4, 5)]


def test_pipelines_with_no_score_share_the_last_ranks():
    ranks = rank_within_studies(np.array([[np.nan, -3, np.nan, 0.1 + 0.2, 0.3]]))
    assert ranks.tolist() == [[4.5, 3, 4.5, 1.5, 1.5]]


@pytest.mark.parametrize(
    "study",
    [
        features(12, 0, labels=lambda subject, _: (subject < 4).astype(int)),
        features(6, 0, named=False),
    ],
    ids=["one label each", "nobody named"],
)
def test_without_peoples_own_scores_the_test_is_that_of_evaluate(study):
    results = benchmark_of({"only": study}, {"all": "lda", "one": "anova(k=1) | lda"})
    [(_, difference, p)] = results.studies["only"].ranked()[0].comparisons
    own, combined = results.to_frame("effects").itertuples()
    assert (own.lead, own.p, combined.p) == pytest.approx((difference, p, p))
    assert np.isnan(own.smd)


def test_a_study_that_names_nobody_weighs_as_one_person():
    results = benchmark_of({"nine": features(9, 0), "nobody": features(6, 1, named=False)})
    nine, nobody, combined = results.to_frame("effects")["lead"][:3]
    assert combined == pytest.approx((3 * nine + nobody) / 4)
    assert set(results.to_frame("scores").query("study == 'nobody'")["subject"]) == {"all"}


def test_equal_pipelines_tie():
    results = benchmark_of({"a": features(3, 0), "b": features(3, 1)}, {"x": "lda", "y": "lda"})
    assert results.to_frame("ranking")["mean_rank"].tolist() == [1.5, 1.5]
    assert (results.friedman_p, set(results.to_frame("effects")["p"])) == (1, {1})


def test_a_lower_error_leads_whatever_the_targets_unit():
    pipelines, effects = {"one": "anova(k=1) | ridge", "all": "ridge"}, []
    for unit in (1, 1000):
        study = features(4, 0, lambda who, rng, unit=unit: unit * rng.standard_normal(len(who)))
        effects.append(benchmark_of({"a": study}, pipelines).to_frame("effects"))
    assert (effects[0]["pipeline"][0], effects[0]["lead"][0] > 0) == ("all", True)
    pd.testing.assert_frame_equal(*effects)
