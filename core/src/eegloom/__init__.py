"""EEG recordings to features, selected features and a classifier, in one line of text.

Names are imported at first use, so that the command line starts without NumPy or scikit-learn.
Reading files and evaluating are the work of other packages, whose names are offered here too.
Plugins are written against `eegloom.plugin` and tested with `eegloom.testing`.
"""

from typing import TYPE_CHECKING

from eegloom._plugins.lazy_names import lazy_getattr

if TYPE_CHECKING:
    from eegloom._data.features import Column as Column
    from eegloom._data.features import FeatureSet as FeatureSet
    from eegloom._data.recipe import Recipe as Recipe
    from eegloom._data.signal import Event as Event
    from eegloom._data.signal import Signal as Signal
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
    from eegloom._util.outputs import overwriting as overwriting

_HOMES = {
    "Column": "eegloom._data.features",
    "FeatureSet": "eegloom._data.features",
    "Recipe": "eegloom._data.recipe",
    "Event": "eegloom._data.signal",
    "Signal": "eegloom._data.signal",
    "Pipeline": "eegloom._pipeline.estimator",
    "pipeline": "eegloom._pipeline.estimator",
    "decompose": "eegloom._pipeline.extraction",
    "extract": "eegloom._pipeline.extraction",
    "load_model": "eegloom._pipeline.model_file",
    "save_model": "eegloom._pipeline.model_file",
    "Registry": "eegloom._plugins.registry",
    "registry": "eegloom._plugins.registry",
    "DataError": "eegloom._util.errors",
    "EegloomError": "eegloom._util.errors",
    "EegloomWarning": "eegloom._util.errors",
    "SpecError": "eegloom._util.errors",
    "overwriting": "eegloom._util.outputs",
    "benchmark": "eegloom_benchmark",
    "compare": "eegloom_evaluation.compare",
    "evaluate": "eegloom_evaluation.compare",
    "Comparison": "eegloom_evaluation.paired_tests",
    "Fold": "eegloom_evaluation.predictions",
    "Evaluation": "eegloom_evaluation.results",
    "Evaluations": "eegloom_evaluation.ranking",
    "read": "eegloom_recordings.readers",
    "load": "eegloom_recordings.source",
}
__getattr__ = lazy_getattr(__name__, _HOMES)

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __dir__() -> list[str]:
        return __all__
