"""Everything that a plugin is written with. `__all__` lists it by purpose, the most used first."""

from eegloom._data.bands import Band, Bands, resolve_bands
from eegloom._data.channel_names import channel_key
from eegloom._data.columns import column_for, columns_for
from eegloom._data.features import By, Column, FeatureSet, leading_columns
from eegloom._data.groups import with_usual_groups
from eegloom._data.reduced import Reduced
from eegloom._data.signal import Event, Signal
from eegloom._data.validation import check as check_data
from eegloom._data.validation import classes_of, end_to_end, labels_of
from eegloom._evaluation.levels import Decisions
from eegloom._evaluation.metrics import metric
from eegloom._evaluation.resuming import keeping_folds
from eegloom._evaluation.splits import inner_folds
from eegloom._evaluation.splitters import Folds, splitter
from eegloom._io.cohort import Cohort
from eegloom._io.epoching import Epoching
from eegloom._io.paths import Recording
from eegloom._io.reading import Opened, ReadOptions
from eegloom._io.source import Source
from eegloom._io.tables import write_table
from eegloom._io.tally import Tally
from eegloom._pipeline.inputs import with_groups_found
from eegloom._pipeline.recutting import epochs_for
from eegloom._plugins.conversion import as_signal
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
from eegloom._steps.parser import build
from eegloom._steps.presets import Preset
from eegloom._util.arrays import Array, Indices, Labels
from eegloom._util.atomic_write import atomic_write, check_output
from eegloom._util.errors import (
    DataError,
    PluginError,
    SpecError,
    blame,
    capture_warnings,
    did_you_mean,
    listing,
    warn,
)
from eegloom._util.hints import Count, Fraction, NonNegative, Positive, Range, Seed
from eegloom._util.inputs import files_read, guarding_inputs, reading
from eegloom._util.memory import require_memory
from eegloom._util.notes import note
from eegloom._util.numeric import (
    centred,
    is_flat,
    kernel,
    means,
    require_samples,
    resampled,
    safe_divide,
    safe_log,
    standardiser,
)
from eegloom._util.probability import probabilities
from eegloom._util.words import counted, short_names
from eegloom.hooks import hookimpl

# Each comment is a heading of the API page, which `.ci/catalogue.py` makes.
__all__ = [  # noqa: RUF022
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
    "FeatureSet",
    "Reduced",
    "Array",
    "Indices",
    "Labels",
    "labels_of",
    "classes_of",
    "targets_of",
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
    "counted",
    "short_names",
    "capture_warnings",
    # Steps that hold or tune other steps
    "build",
    "describe",
    "inner_folds",
    # Metrics, splitters and levels
    "metric",
    "splitter",
    "Folds",
    "Decisions",
    # Hooks and readers
    "hookimpl",
    "ReadOptions",
    "Opened",
    "Recording",
    # Commands: taking data in
    "Source",
    "Epoching",
    "Tally",
    "Cohort",
    "epochs_for",
    "as_signal",
    "check_data",
    "end_to_end",
    "with_groups_found",
    "with_usual_groups",
    # Commands: writing results, and never over an input
    "write_table",
    "leading_columns",
    "atomic_write",
    "check_output",
    "guarding_inputs",
    "reading",
    "files_read",
    "keeping_folds",
]
