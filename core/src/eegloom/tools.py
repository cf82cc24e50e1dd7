"""The names that tools need beyond `eegloom.plugin`. A step needs none of them."""

from eegloom._data.clock import among_samples, on_the_clock
from eegloom._data.components import Components
from eegloom._data.features import leading_columns
from eegloom._data.fields import label_key
from eegloom._data.groups import numbered, with_usual_groups
from eegloom._data.validation import check as check_data
from eegloom._data.validation import end_to_end, labels_and_meta
from eegloom._pipeline.fingerprints import find_fingerprints
from eegloom._pipeline.inputs import with_groups_found
from eegloom._plugins.conversion import as_signal
from eegloom._util.errors import OptionError, UnlabelledError, advise
from eegloom._util.findings import Finding, Kind, Log, collect, log_recording, muted, record, replay
from eegloom._util.inputs import files_read, guarding_inputs
from eegloom._util.lists import renamings
from eegloom._util.outputs import REPORT, OutputKind, check_output, is_of_kind, overwriting
from eegloom._util.words import counted, natural_key, short_names

# Each comment is a heading of the API page, which `.ci/catalogue.py` makes.
__all__ = [  # noqa: RUF022
    # Taking data in
    "as_signal",
    "Components",
    "check_data",
    "end_to_end",
    "labels_and_meta",
    "with_groups_found",
    "with_usual_groups",
    "find_fingerprints",
    "numbered",
    "renamings",
    "label_key",
    "on_the_clock",
    "among_samples",
    # The log of findings
    "Finding",
    "Kind",
    "Log",
    "record",
    "log_recording",
    "collect",
    "replay",
    "muted",
    # Errors that a tool may add to
    "OptionError",
    "UnlabelledError",
    "advise",
    # Writing results
    "leading_columns",
    "check_output",
    "OutputKind",
    "REPORT",
    "is_of_kind",
    "overwriting",
    "guarding_inputs",
    "files_read",
    "counted",
    "short_names",
    "natural_key",
]
