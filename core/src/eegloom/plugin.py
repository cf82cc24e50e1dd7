"""The names that a plugin needs. `__all__` lists them by purpose, the most used first."""

from eegloom._data.bands import Band, Bands, resolve_bands
from eegloom._data.channel_names import channel_key
from eegloom._data.clock import RecordingClock, among_samples, on_the_clock, stretch_between
from eegloom._data.columns import column_for, columns_for
from eegloom._data.features import By, Column, FeatureSet
from eegloom._data.fields import as_measurement, group_named, is_missing
from eegloom._data.folds import Folds, inner_folds
from eegloom._data.provenance import Passband
from eegloom._data.reduced import Reduced
from eegloom._data.signal import Event, Signal
from eegloom._data.validation import classes_of, labels_of, weights_of
from eegloom._plugins.lazy_names import lazy_getattr
from eegloom._plugins.progress import progress
from eegloom._steps.base import Flow, Spec, Step
from eegloom._steps.decomposition import Decomposition
from eegloom._steps.decorators import (
    Measures,
    classifier,
    decomposition,
    extractor,
    preprocessor,
    regressor,
    selector,
)
from eegloom._steps.describe import describe
from eegloom._steps.kinds import (
    Classifier,
    Extractor,
    HowMany,
    Preprocessor,
    Ranker,
    Regressor,
    Selector,
    Transformer,
    targets_of,
)
from eegloom._steps.parallel import parallel_map, spans, threads
from eegloom._steps.parser import as_step, build
from eegloom._steps.presets import Preset
from eegloom._steps.taming import Linear, Tames
from eegloom._util.arrays import Array, Indices, Labels
from eegloom._util.atomic_write import atomic_write
from eegloom._util.errors import (
    AbsentError,
    DataError,
    PluginError,
    SpecError,
    blame,
    did_you_mean,
    listing,
)
from eegloom._util.findings import capture_warnings, note, warn
from eegloom._util.hints import Count, Fraction, NonNegative, Positive, Range, Seed
from eegloom._util.inputs import record_input
from eegloom._util.kernels import kernel
from eegloom._util.memory import require_memory
from eegloom._util.numeric import (
    centred,
    is_flat,
    means,
    require_samples,
    resampled,
    safe_divide,
    safe_log,
    standardiser,
)
from eegloom._util.outputs import OutputKind
from eegloom._util.probability import log_odds, probabilities
from eegloom.hooks import hookimpl

# Each comment is a heading of the API page, which `.ci/catalogue.py` makes.
__all__ = [  # noqa: F822, RUF022
    # Steps from functions
    "extractor",
    "decomposition",
    "preprocessor",
    "selector",
    "classifier",
    "regressor",
    "Measures",
    # Steps as classes
    "Step",
    "Preprocessor",
    "Extractor",
    "Decomposition",
    "Transformer",
    "Selector",
    "Ranker",
    "Classifier",
    "Regressor",
    "Tames",
    "Linear",
    "Preset",
    "Flow",
    # Annotations that check a parameter
    "Count",
    "Positive",
    "NonNegative",
    "Fraction",
    "Range",
    "Seed",
    "Bands",
    "By",
    "HowMany",
    "Spec",
    # The data that a step is given
    "Signal",
    "Event",
    "Passband",
    "FeatureSet",
    "Reduced",
    "Array",
    "Indices",
    "Labels",
    "labels_of",
    "classes_of",
    "targets_of",
    "weights_of",
    "channel_key",
    # Bands and columns
    "Band",
    "resolve_bands",
    "Column",
    "column_for",
    "columns_for",
    # Arithmetic that stays finite
    "safe_log",
    "safe_divide",
    "centred",
    "means",
    "is_flat",
    "standardiser",
    "probabilities",
    "log_odds",
    "resampled",
    # Speed and memory
    "kernel",
    "parallel_map",
    "spans",
    "threads",
    "require_memory",
    "progress",
    # Errors, warnings and notes
    "DataError",
    "SpecError",
    "PluginError",
    "require_samples",
    "warn",
    "note",
    "blame",
    "did_you_mean",
    "listing",
    "capture_warnings",
    # Steps that hold or tune other steps
    "build",
    "as_step",
    "describe",
    "inner_folds",
    # Metrics, splitters and levels
    "metric",
    "splitter",
    "Folds",
    "Decisions",
    # Readers, writers and other hooks
    "hookimpl",
    "ReadOptions",
    "Opened",
    "Recording",
    "AbsentError",
    "record_input",
    "RecordingClock",
    "on_the_clock",
    "stretch_between",
    "among_samples",
    "is_missing",
    "as_measurement",
    "group_named",
    # Commands
    "Source",
    "Cohort",
    "write_table",
    "atomic_write",
    "OutputKind",
]

# These belong to the packages that read recordings and evaluate pipelines.
_HOMES = {
    "Cohort": "eegloom_recordings.executors",
    "Opened": "eegloom_recordings.readers",
    "ReadOptions": "eegloom_recordings.readers",
    "Recording": "eegloom_recordings.paths",
    "Source": "eegloom_recordings.source",
    "write_table": "eegloom_recordings.tables",
    "Decisions": "eegloom_evaluation.levels",
    "metric": "eegloom_evaluation.metrics",
    "splitter": "eegloom_evaluation.splitters",
}
__getattr__ = lazy_getattr(__name__, _HOMES)
