"""Third parties' tree models in model files."""

import io
import zipfile

import numpy as np
import pytest
from sklearn import ensemble, neighbors, tree
from sklearn.base import is_classifier
from sklearn.calibration import CalibratedClassifierCV
from sklearn.feature_selection import SelectFromModel, SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from eegloom import EegloomError, load_model, pipeline, save_model

skops = pytest.importorskip("skops.io")

Y = np.arange(90) % 3
X = np.random.default_rng(0).standard_normal((90, 4)) + np.eye(4)[Y]


def decision_tree():
    return tree.DecisionTreeClassifier(max_depth=3)


def forest():
    return ensemble.RandomForestClassifier(2)


def boosting():
    return ensemble.GradientBoostingClassifier(n_estimators=2)


def histogram():
    return ensemble.HistGradientBoostingClassifier(max_iter=2, min_samples_leaf=3)


ESTIMATORS = [
    decision_tree(),
    forest(),
    boosting(),
    histogram(),
    ensemble.ExtraTreesRegressor(2),
    ensemble.GradientBoostingRegressor(n_estimators=2, init="zero"),
    ensemble.HistGradientBoostingRegressor(max_iter=2),
    ensemble.AdaBoostClassifier(n_estimators=2),
    ensemble.BaggingClassifier(n_estimators=2, max_features=2),
    ensemble.BaggingClassifier(neighbors.KNeighborsClassifier(), n_estimators=2),
    ensemble.VotingClassifier([("a", forest()), ("b", histogram())], voting="soft"),
    ensemble.StackingClassifier([("a", decision_tree())], cv=2),
    neighbors.KNeighborsClassifier(algorithm="kd_tree", weights="distance"),
    neighbors.KNeighborsRegressor(algorithm="ball_tree", p=3),
    make_pipeline(StandardScaler(), SelectKBest(k=2), histogram()),
    make_pipeline(SelectFromModel(forest()), LogisticRegression()),
    CalibratedClassifierCV(forest(), cv=StratifiedKFold(2)),
    CalibratedClassifierCV(boosting(), method="isotonic", cv=2),
    GridSearchCV(decision_tree(), {"max_depth": [1, 2]}, cv=2),
]


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda each: type(each).__name__)
def test_it_predicts_the_same_once_loaded(tmp_path, estimator):
    model = pipeline([estimator]).fit(X, Y)
    method = "predict_proba" if is_classifier(estimator) else "predict"
    save_model(model, tmp_path / "m.model")
    loaded = load_model(tmp_path / "m.model")
    assert np.array_equal(getattr(loaded, method)(X + 0.1), getattr(model, method)(X + 0.1))


def node(field, value, of=lambda model: model):
    def damage(model):
        state = of(model).tree_.__getstate__()
        nodes = state["nodes"].copy()
        nodes[field][0] = value
        of(model).tree_.__setstate__(state | {"nodes": nodes, "values": state["values"].copy()})

    return damage


def histogram_node(field, value):
    def damage(model):
        model._predictors[1][2].nodes[field][0] = value

    return damage


def attribute(name, value, of=lambda model: model):
    return lambda model: setattr(of(model), name, value(model) if callable(value) else value)


DAMAGE = {
    "child past the end": (decision_tree, node("left_child", 10**9)),
    "negative child": (decision_tree, node("right_child", -1)),
    "loop": (decision_tree, node("left_child", 0)),
    "feature past the end": (decision_tree, node("feature", 4)),
    "negative feature": (forest, node("feature", -7, lambda model: model[1])),
    "other width": (decision_tree, attribute("n_features_in_", 2)),
    "no width": (decision_tree, lambda model: delattr(model, "n_features_in_")),
    "replaced check": (decision_tree, attribute("_validate_X_predict", lambda _: np.add)),
    "bare tree": (forest, attribute("estimators_", lambda model: [model[0].tree_])),
    "boosted node": (boosting, node("feature", 99, lambda model: model[1][2])),
    "no tree": (boosting, attribute("tree_", None, lambda model: model[1][2])),
    "more stages": (boosting, attribute("estimators_", lambda m: m.estimators_.reshape(1, -1))),
    "histogram child": (histogram, histogram_node("right", 10**6)),
    "histogram loop": (histogram, histogram_node("left", 0)),
    "histogram feature": (histogram, histogram_node("feature_idx", 4)),
    "histogram category": (histogram, histogram_node("is_categorical", 1)),
    "histogram unchecked": (histogram, attribute("_in_fit", True)),
    "neighbour's class": (
        lambda: neighbors.KNeighborsClassifier(algorithm="brute"),
        attribute("_y", Y + 5),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", DAMAGE)
def test_a_damaged_tree_is_refused_before_it_is_followed(tmp_path, name):
    make, damage = DAMAGE[name]
    save_model(pipeline([make()]).fit(X, Y), path := tmp_path / "m.model")
    damage(damaged := make().fit(X, Y))
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for member in old.namelist():
            is_estimator = member.endswith(".skops")
            new.writestr(member, skops.dumps(damaged) if is_estimator else old.read(member))
    with pytest.raises(EegloomError, match=r"It is damaged.*\(ValueError"):
        load_model(path)


def test_what_could_not_be_loaded_is_refused_when_it_is_saved(tmp_path):
    estimator = boosting().set_params(init=LogisticRegression())
    with pytest.raises(EegloomError, match="starts from another estimator"):
        save_model(pipeline([estimator]).fit(X, Y), tmp_path / "m.model")
    assert not list(tmp_path.iterdir())
