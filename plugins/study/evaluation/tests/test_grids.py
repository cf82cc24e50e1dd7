"""Grids of pipelines: `each`, names, shared work, and the tables of their scores."""

import csv
from collections import Counter

import numpy as np
import pytest
from sklearn.preprocessing import FunctionTransformer

from eegloom import DataError, EegloomWarning, SpecError, compare, evaluate, extract, plugin
from eegloom.testing import example_signal
from eegloom_evaluation.checkpoints import keeping_folds
from eegloom_evaluation.grid import expand

pytestmark = pytest.mark.filterwarnings("ignore:.*far below chance")
FITS = Counter()


class Centre(plugin.Transformer, name="centre"):
    """Subtract the training mean, and count how often that is learnt."""

    tag: int = 0
    fewest: int = 0

    def learn(self, features):
        FITS[self.tag] += 1
        if features.shape[1] < self.fewest:
            raise DataError("Too few features.")
        if self.tag == 9:
            plugin.warn("Nine is unlucky.")
        self.mean_ = features.values.mean(axis=0)

    def apply(self, features):
        return features.replace(values=features.values - self.mean_)


class Store(dict):
    def get(self, pipeline, key):
        return super().get((str(pipeline), key))

    def put(self, pipeline, key, contents):
        self[str(pipeline), key] = contents


@pytest.fixture(autouse=True)
def _centre(registry):
    registry.add(Centre)
    FITS.clear()


@pytest.fixture
def signal():
    return example_signal(48).replace(meta={"subject": np.repeat(list("abcd"), 12)})


def test_each_stands_for_any_step_or_value():
    found = expand("each(a, b | c(k=each(1, 2))) + d | each(e, None) | f")
    assert [each.name for each in found[:4]] == [
        "a + d | e | f",
        "a + d | f",
        "(b | c(k=1)) + d | e | f",
        "(b | c(k=1)) + d | f",
    ]
    assert len(found) == 6
    assert found[5].options["k=each(1, 2)"] == "2"
    assert [each.spec for each in expand([["each(a, None)", "b"]])] == [["a", "b"], "b"]


def test_names_come_from_a_dict_or_stand_before_the_text():
    texts = ["mine = a(k=1) | b", "a(k=1) | b", "k=5 (new)=a | b", "all=each(a, c) | b"]
    names = ["mine", "a(k=1) | b", "k=5 (new)", "all: a", "all: c"]
    assert [each.name for each in expand(texts)] == names
    assert expand({"mine": "a | b"})[0][:2] == ("mine", "a | b")


@pytest.mark.parametrize(
    ("specs", "message"),
    [
        (["a=spread | linear", "a=ends | linear"], "Two pipelines have the name a"),
        ("spread | " + "centre(each(1, 2, 3, 4)) | " * 30 + "linear", "500 is the most"),
        ("spread | each() | linear", "each takes the values"),
        ("spread(kind=each(std, rnge)) | linear", "rnge"),
        ("each(spread, ends)", "predicts nothing"),
    ],
)
def test_a_mistake_is_refused_before_the_data_is_looked_at(specs, message):
    with pytest.raises(SpecError, match=message):
        compare(None, specs)


def test_a_grid_is_not_one_pipeline(signal):
    with pytest.raises(SpecError, match=r"eegloom\.compare"):
        evaluate(signal, "each(spread, ends) | linear")
    with pytest.raises(SpecError, match="several pipelines"):
        extract(signal, "each(spread, ends)")


def test_common_steps_are_fitted_once_a_fold_and_change_no_number(signal):
    text = "each(spread, ends) | centre(1) | centre(each(2, 3)) | gap(k=each(1, 2, 3)) | linear"
    results = compare(signal, text, permutations=2)
    runs = 4 * 3  # the folds, with the true labels and with two permutations
    assert {tag: count / runs for tag, count in FITS.items()} == {1: 2, 2: 2, 3: 2}
    for each in results[::5]:
        alone = evaluate(signal, each.pipeline, permutations=2)
        assert np.array_equal(each.predictions().values, alone.predictions().values)
        assert each.permuted == alone.permuted


def test_a_branch_shares_its_steps_with_other_pipelines(signal):
    compare(signal, "(spread | centre) + each(ends, pieces, None) | linear")
    assert FITS[0] == 4


def test_estimators_that_print_alike_are_not_taken_for_one(signal):
    class Quiet(FunctionTransformer):
        def __repr__(self):
            return "Quiet()"

    steps = [Quiet(lambda x: x[:, :1]), Quiet(lambda x: x[:, 1:])]
    one, other = compare(signal, [["spread", step, "linear"] for step in steps])
    assert not np.allclose(one.folds[0].output, other.folds[0].output)


def test_a_shared_step_warns_for_each_pipeline_that_has_it(signal):
    with pytest.warns(EegloomWarning, match="Nine"):
        results = compare(signal, "spread | centre(each(9, 1)) | gap(k=each(1, 2)) | linear")
    assert ["Nine is unlucky." in each.warnings for each in results] == [True, True, False, False]


def test_resuming_fits_only_what_is_new_and_that_once(signal):
    with keeping_folds(Store()):
        first = compare(signal, "spread | centre | gap(k=1) | linear")
        FITS.clear()
        more = compare(signal, "spread | centre | gap(k=each(1, 2, 3)) | linear")
        assert FITS[0] == 4
        compare(signal, "spread | centre | gap(k=each(3, 2)) | linear")
    assert FITS[0] == 4
    assert more[0].scores == first[0].scores


def test_what_does_not_suit_is_listed_and_the_rest_go_on(signal):
    count = len(signal.channels)
    text = f"each(spread, ends, gain, pieces(9999)) | centre(fewest=each(0, {count + 1})) | linear"
    with pytest.warns(EegloomWarning, match="4 more could not be evaluated"):
        results = compare(signal, text)
    assert len(results) == 3
    reasons = {each.name: each.reason for each in results.unsuited}
    assert "extractor between" in reasons["gain | centre(fewest=0) | linear"]
    assert reasons[f"spread | centre(fewest={count + 1}) | linear"] == "centre: Too few features."
    with pytest.raises(DataError, match="Too few"):
        compare(signal, "each(spread, ends) | centre(fewest=999) | linear")
    with pytest.raises(DataError, match="Too few"):
        compare(signal, ["spread | linear", "spread | centre(fewest=999) | linear"])


def test_effects_are_means_in_a_whole_grid_and_hold_the_rest_equal_in_any(signal):
    results = compare(signal, "each(spread, ends) | gap(k=each(1, 2, 3)) | linear")
    scores = np.reshape([each.scores[each.metric] for each in results], (2, 3))
    effect = results.effects()["each(spread, ends)"]["spread"]
    assert effect.mean == pytest.approx(scores[0].mean())
    assert effect.effect == pytest.approx(scores[0].mean() - scores.mean())
    del results[5]
    effect = results.effects()["each(spread, ends)"]["spread"]
    assert effect.effect == pytest.approx((scores[0, :2] - scores[1, :2]).mean() / 2)


def test_frames_have_a_row_for_each_pipeline_subject_or_fold(signal):
    pytest.importorskip("pandas")
    results = compare(signal, {"poor": "ends | linear", "good": "spread | linear"})
    frame, good = results.to_frame(), results[1]
    assert frame["pipeline"].tolist() == ["good", "poor"]
    assert tuple(frame.loc[0, ["kappa_low", "kappa_high"]]) == good.intervals["kappa"]
    by_subject = results.to_frame(by="subject").set_index(["pipeline", "subject"])
    assert by_subject.loc[("good", "c"), "accuracy"] == good.subjects["c"]["accuracy"]
    by_fold = good.to_frame(by="fold")
    assert by_fold["roc_auc"].tolist() == [fold.scores["roc_auc"] for fold in good.folds]


def test_names_stay_text_in_every_table(signal, tmp_path):
    name = r"=1|<b>_50% \x [a](b)"
    results = compare(signal, {name: "spread | linear"}, scores=tmp_path / "s.csv")
    with (tmp_path / "s.csv").open() as file:
        [row] = csv.DictReader(file)
    assert row["pipeline"] == f"'{name}"
    assert float(row["accuracy"]) == results[0].scores["accuracy"]
    for extension, cell in {
        "md": r"| =1\|&lt;b&gt;\_50% \\x \[a\](b) |",
        "tex": r"=1\textbar{}\textless{}b\textgreater{}\_50\% \textbackslash{}x {[}a{]}(b) &",
    }.items():
        results.write_scores(tmp_path / f"s.{extension}")
        assert cell in (tmp_path / f"s.{extension}").read_text()
    assert "<b>" not in results._repr_html_() + results[0]._repr_html_()


@pytest.mark.parametrize("extension", ["csv", "md", "tex"])
def test_scores_replace_only_scores(signal, tmp_path, extension):
    path, text = tmp_path / f"s.{extension}", "each(spread, ends) | linear"
    compare(signal, text, scores=path)
    compare(signal, text, scores=path)
    path.write_text("My notes,on\n" + path.read_text())
    with pytest.raises(DataError, match="--overwrite"):
        compare(None, text, scores=path)
    compare(signal, text, scores=path, overwrite=True)
    assert "My notes" not in path.read_text()


def test_a_frame_of_features_scores_as_the_features_do(signal):
    pytest.importorskip("pandas")
    features = extract(signal.replace(meta={**signal.meta, "age": np.arange(48.0)}), "spread")
    frame = features.to_frame()
    found = evaluate(frame[frame["subject"] != "d"], "linear")
    assert found.cv == evaluate(features[:36], "linear").cv
    assert np.array_equal(found.folds[0].output, evaluate(features[:36], "linear").folds[0].output)
    frame.attrs.clear()
    with pytest.raises(DataError, match="which of the others are features"):
        evaluate(frame, "linear")
