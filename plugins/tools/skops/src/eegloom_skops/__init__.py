"""scikit-learn's estimators in model files: written by skops, and checked before they are used."""

import copy
import sys
from typing import Any

import skops.io

from eegloom.plugin import DataError, SpecError, hookimpl, listing
from eegloom_skops._trees import build_search_trees, check_trees, drop_search_trees

# skops distrusts these, since it cannot check their nodes. `_trees` does.
_TREES = {
    "sklearn.tree._tree.Tree",
    "sklearn.ensemble._hist_gradient_boosting.predictor.TreePredictor",
}
# skops does not list these parts of calibrators, ensembles and selectors. They are plain Python,
# and do nothing but arithmetic on what they are given.
_PLAIN = {
    "numpy.dtype",
    "sklearn.calibration._CalibratedClassifier",
    "sklearn.calibration._SigmoidCalibration",
    "sklearn.calibration._TemperatureScaling",
    "sklearn.feature_selection._mutual_info.mutual_info_classif",
    "sklearn.feature_selection._mutual_info.mutual_info_regression",
    "sklearn.feature_selection._univariate_selection.chi2",
    "sklearn.feature_selection._univariate_selection.f_classif",
    "sklearn.feature_selection._univariate_selection.r_regression",
    "sklearn.feature_selection._univariate_selection.f_regression",
    "sklearn.metrics._scorer._PassthroughScorer",
    "sklearn.model_selection._split.KFold",
    "sklearn.model_selection._split.LeaveOneOut",
    "sklearn.model_selection._split.ShuffleSplit",
    "sklearn.model_selection._split.StratifiedKFold",
    "sklearn.model_selection._split.StratifiedShuffleSplit",
    "sklearn.model_selection._split.TimeSeriesSplit",
    "sklearn.neural_network._stochastic_optimizers.AdamOptimizer",
    "sklearn.neural_network._stochastic_optimizers.SGDOptimizer",
    "sklearn.utils._bunch.Bunch",
    "sklearn.utils._metadata_requests.MetadataRequest",
    "sklearn.utils._metadata_requests.MethodMetadataRequest",
}


@hookimpl
def eegloom_dump(estimator: object, modules: set[str]) -> bytes:
    """Serialise an estimator, and refuse one that `eegloom_load` would not accept.

    `modules` are the packages of the pipeline's steps. The estimator may hold classes from those.
    """
    name = type(estimator).__name__
    cure = "Use another estimator, or a step that keeps its arrays and predicts from those."
    drop_search_trees(estimator := copy.deepcopy(estimator))
    contents: bytes = skops.io.dumps(estimator)
    if foreign := _foreign_types(contents, modules):
        if any(each.startswith(("lightgbm.", "xgboost.", "catboost.")) for each in foreign):
            cure = "Use the step boosting, or scikit-learn's HistGradientBoosting, which are saved."
        elif any(each.startswith(("mne.", "pyriemann.")) for each in foreign):
            cure = "Use eegloom's own step for it, such as csp, xdawn, tangent or mdm."
        elif any(each.startswith(("sklearn.metrics.", "eegloom.")) for each in foreign):
            cure = "If it is a search, fit and save its best_estimator_, or tune with choice(...)."
        raise SpecError(
            f"A step's {name} holds {listing(foreign)}, which is not safe to load. {cure}"
        )
    try:
        check_trees(estimator)
    except ValueError as error:
        raise SpecError(f"A step's {name} would not be safe to load: {error}. {cure}") from None
    return contents


@hookimpl
def eegloom_load(contents: bytes, modules: set[str]) -> Any:
    """Undo `eegloom_dump`, on bytes that are not trusted. Damage raises ValueError."""
    if foreign := _foreign_types(contents, modules):
        raise DataError(
            f"It holds {listing(foreign)}, which no installed step defines. It is unsafe."
        )
    estimator = skops.io.loads(contents, trusted=skops.io.get_untrusted_types(data=contents))
    check_trees(estimator)
    build_search_trees(estimator)
    return estimator


def _foreign_types(contents: bytes, modules: set[str]) -> list[str]:
    """List the types that are neither trusted nor classes of the steps' own packages."""

    def is_own(name: str) -> bool:
        module, _, attribute = name.rpartition(".")
        found = getattr(sys.modules.get(module), attribute, None)
        return isinstance(found, type) and found.__module__.partition(".")[0] in own

    own = modules - {"eegloom"}
    untrusted = skops.io.get_untrusted_types(data=contents)
    return [name for name in untrusted if name not in _TREES | _PLAIN and not is_own(name)]
