"""Checks scikit-learn's trees, whose compiled code does not check node and feature numbers.

Each check raises ValueError with the reason.
"""

from collections.abc import Iterator
from functools import partial
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.ensemble._gb import BaseGradientBoosting
from sklearn.ensemble._hist_gradient_boosting.gradient_boosting import BaseHistGradientBoosting
from sklearn.ensemble._hist_gradient_boosting.predictor import TreePredictor
from sklearn.neighbors import BallTree, KDTree, KNeighborsClassifier
from sklearn.neighbors._base import NeighborsBase
from sklearn.tree import BaseDecisionTree
from sklearn.tree._tree import TREE_LEAF, Tree

from eegloom.plugin import Indices

_SEARCH_TREES = {"kd_tree": KDTree, "ball_tree": BallTree}


def check_trees(estimator: object) -> None:
    """Refuse an estimator if predicting could lead any tree in it outside its arrays."""
    parts = list(_walk_parts(estimator))
    for part, owner, attribute in parts:
        # Only these owners compare the input's width with the tree's before they use it.
        if isinstance(part, Tree):
            in_place = isinstance(owner, BaseDecisionTree) and attribute == "tree_"
            _require(in_place, "a tree is outside a decision tree")
        elif isinstance(part, TreePredictor):
            in_place = isinstance(owner, BaseHistGradientBoosting) and attribute == "_predictors"
            _require(in_place, "a tree is outside a boosted model")

    for part, _, _ in parts:
        if isinstance(part, BaseDecisionTree) and hasattr(part, "tree_"):
            _check_decision_tree(part)
        elif isinstance(part, BaseHistGradientBoosting) and hasattr(part, "_predictors"):
            _check_histogram_boosting(part)
        elif isinstance(part, KNeighborsClassifier) and hasattr(part, "_y"):
            _check_neighbours(part)
    for part, _, _ in parts:  # last, since it relies on its decision trees
        if isinstance(part, BaseGradientBoosting) and hasattr(part, "estimators_"):
            _check_gradient_boosting(part)


def drop_search_trees(estimator: object) -> None:
    """Remove the trees that find nearest neighbours. It is safer to rebuild them on load."""
    for model in _find_neighbour_models(estimator):
        model._tree = None


def build_search_trees(estimator: object) -> None:
    """Undo `drop_search_trees`, from the training rows that the models keep."""
    for model in _find_neighbour_models(estimator):
        model._tree = _SEARCH_TREES[model._fit_method](
            model._fit_X,
            model.leaf_size,
            metric=model.effective_metric_,
            **model.effective_metric_params_,
        )


def _find_neighbour_models(estimator: object) -> list[Any]:
    found = {
        id(part): part
        for part, _, _ in _walk_parts(estimator)
        if isinstance(part, NeighborsBase) and getattr(part, "_fit_method", "") in _SEARCH_TREES
    }
    return list(found.values())


def _walk_parts(root: object) -> Iterator[tuple[Any, object, str]]:
    """Yield everything inside an object, each with the object and attribute that hold it."""
    waiting: list[tuple[Any, object, str]] = [(root, None, "")]
    seen: dict[tuple[int, int, str], object] = {}  # it keeps them alive, so no id is reused
    while waiting:
        part, owner, attribute = waiting.pop()
        if isinstance(part, type | ModuleType | FunctionType | str | int | float | None):
            continue
        if (key := (id(part), id(owner), attribute)) in seen:
            continue
        seen[key] = part
        yield part, owner, attribute
        waiting += [(item, owner, attribute) for item in _items(part)]
        waiting += [(value, part, name) for name, value in getattr(part, "__dict__", {}).items()]


def _items(part: object) -> list[Any]:
    """Return what a container holds."""
    if isinstance(part, dict):
        return [*part.keys(), *part.values()]
    if isinstance(part, list | tuple | set | frozenset):
        return list(part)
    if isinstance(part, partial):
        return [part.func, *part.args, *part.keywords.values()]
    if isinstance(part, np.ndarray) and part.dtype.hasobject:
        return list(part.flat)
    return []


def _check_decision_tree(model: Any) -> None:
    tree = model.tree_
    _require(type(tree) is Tree, "a decision tree has no tree of nodes")
    _require(0 < tree.node_count <= tree.capacity, "a tree miscounts its nodes")
    _require(tree.value.size >= tree.node_count, "a tree's leaves hold no values")
    _require(_width(model) == tree.n_features, "a tree is for another number of features")
    is_split = tree.children_left != TREE_LEAF
    _check_nodes(is_split, tree.children_left, tree.children_right, tree.feature, tree.n_features)
    _require(tree.compute_node_depths().max() <= tree.max_depth + 1, "a tree miscounts its depth")


def _check_gradient_boosting(model: Any) -> None:
    """Check that all trees take the same features, and that each class has one."""
    stages, width = model.estimators_, _width(model)
    _require(isinstance(stages, np.ndarray) and stages.ndim == 2, "its stages are not a 2-D array")
    for member in stages.flat:
        is_fitted = isinstance(member, BaseDecisionTree) and hasattr(member, "tree_")
        _require(is_fitted and _width(member) == width, "a stage is not a tree of its features")
    is_plain = type(model.init_) in (DummyClassifier, DummyRegressor, str)
    _require(is_plain, "its boosting starts from another estimator, which cannot be checked")
    start = model._raw_predict_init(np.zeros((2, width), np.float32))
    _require(start.shape == (2, stages.shape[1]), "its stages do not match its classes")


def _check_histogram_boosting(model: Any) -> None:
    width = _width(model)
    _require(not getattr(model, "_in_fit", False), "its boosting was not finished")
    has_categories = model._preprocessor is not None or model._bin_mapper.is_categorical_.any()
    _require(not has_categories, "it has categorical features, which cannot be checked")
    for stage in model._predictors:
        for tree in stage:
            _require(type(tree) is TreePredictor, "a stage is not a tree")
            nodes = tree.nodes
            _require(nodes.ndim == 1 and len(nodes) > 0, "a tree has no nodes")
            _require(not nodes["is_categorical"].any(), "a tree splits on categories")
            is_split = nodes["is_leaf"] == 0
            _check_nodes(is_split, nodes["left"], nodes["right"], nodes["feature_idx"], width)


def _check_neighbours(model: Any) -> None:
    """Check the class numbers, which the compiled vote uses as indices into an array."""
    codes = model._y
    _require(len(codes) == model._fit_X.shape[0], "its neighbours and their classes differ")
    if codes.ndim == 1:
        known = (codes >= 0) & (codes < len(model.classes_))
        _require(known.all(), "a neighbour has an unknown class")


def _check_nodes(
    is_split: Any, left: Indices, right: Indices, feature: Indices, n_features: int
) -> None:
    """Check that each node but the root has one earlier parent, so that every path ends."""
    splits = np.flatnonzero(is_split)
    children = np.stack([left[splits], right[splits]])
    each_once = np.array_equal(np.sort(children, axis=None), np.arange(1, len(is_split)))
    _require(each_once and (children > splits).all(), "a tree's branch leads to no later node")
    known = (feature[splits] >= 0) & (feature[splits] < n_features)
    _require(known.all(), "a tree splits on a feature that does not exist")


def _width(model: BaseEstimator) -> int:
    """Return a model's number of features, after checking that it will refuse any other."""
    replaced = [name for name in vars(model) if callable(getattr(type(model), name, None))]
    _require(not replaced, "an estimator's method is replaced")
    width = vars(model).get("n_features_in_")
    _require(isinstance(width, int | np.integer), "an estimator does not count its features")
    return int(vars(model)["n_features_in_"])


def _require(condition: object, otherwise: str) -> None:
    if not condition:
        raise ValueError(otherwise)
