"""EEG recordings to features, selected features and a classifier, in one line of text.

Names are imported at first use, so that the command line starts without NumPy or scikit-learn.
Plugins are written against `eegloom.plugin` and tested with `eegloom.testing`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from eegloom._data.features import Column as Column
    from eegloom._data.features import FeatureSet as FeatureSet
    from eegloom._data.signal import Event as Event
    from eegloom._data.signal import Signal as Signal
    from eegloom._evaluation.compare import compare as compare
    from eegloom._evaluation.compare import evaluate as evaluate
    from eegloom._evaluation.comparison import Comparison as Comparison
    from eegloom._evaluation.pooling import Fold as Fold
    from eegloom._evaluation.results import Evaluation as Evaluation
    from eegloom._io.loading import load as load
    from eegloom._io.reading import read as read
    from eegloom._pipeline.estimator import Pipeline as Pipeline
    from eegloom._pipeline.estimator import pipeline as pipeline
    from eegloom._pipeline.extraction import decompose as decompose
    from eegloom._pipeline.extraction import extract as extract
    from eegloom._pipeline.model_file import load_model as load_model
    from eegloom._pipeline.model_file import save_model as save_model
    from eegloom._plugins.registry import Registry as Registry
    from eegloom._plugins.registry import registry as registry
    from eegloom._util.errors import DataError as DataError
    from eegloom._util.errors import EegloomError as EegloomError
    from eegloom._util.errors import EegloomWarning as EegloomWarning
    from eegloom._util.errors import SpecError as SpecError

_HOMES = {
    "Column": "_data.features",
    "Comparison": "_evaluation.comparison",
    "DataError": "_util.errors",
    "EegloomError": "_util.errors",
    "EegloomWarning": "_util.errors",
    "Evaluation": "_evaluation.results",
    "Event": "_data.signal",
    "FeatureSet": "_data.features",
    "Fold": "_evaluation.pooling",
    "Pipeline": "_pipeline.estimator",
    "Registry": "_plugins.registry",
    "Signal": "_data.signal",
    "SpecError": "_util.errors",
    "compare": "_evaluation.compare",
    "decompose": "_pipeline.extraction",
    "evaluate": "_evaluation.compare",
    "extract": "_pipeline.extraction",
    "load": "_io.loading",
    "load_model": "_pipeline.model_file",
    "pipeline": "_pipeline.estimator",
    "read": "_io.reading",
    "registry": "_plugins.registry",
    "save_model": "_pipeline.model_file",
}

if not TYPE_CHECKING:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'eegloom' has no attribute {name!r}")
        return getattr(import_module(f"eegloom.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
