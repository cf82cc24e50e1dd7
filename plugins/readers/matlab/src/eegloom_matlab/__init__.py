"""EEGLAB, FieldTrip and other MATLAB files, of version 4 to 7.3."""

from pathlib import Path

import eegloom
from eegloom.plugin import DataError, Labels, Signal, hookimpl, listing
from eegloom_matlab._eeglab import from_eeglab, is_eeglab
from eegloom_matlab._fieldtrip import from_fieldtrip, is_fieldtrip
from eegloom_matlab._loading import arrays_in, load
from eegloom_numpy import from_variables, labels_from
from eegloom_recordings.readers import ReadOptions


@hookimpl
def eegloom_read(path: Path, options: ReadOptions) -> Signal | None:
    """Read an EEGLAB or FieldTrip structure, or else the largest array."""
    if path.suffix.lower() == ".fdt":
        raise DataError("It holds only the samples of an EEGLAB recording. Open its .set file.")
    if path.suffix.lower() not in (".mat", ".set"):
        return None
    variables = load(path)
    structures = {
        name: value
        for name, value in {"": variables, **variables}.items()
        if (is_eeglab(value) or is_fieldtrip(value)) and options.part in (None, name)
    }
    if len(structures) > 1:
        raise DataError(f"It holds several recordings: {listing(structures)}. Choose with --part.")
    if not structures:
        return from_variables(dict(arrays_in(variables)), options)
    [found] = structures.values()
    if is_eeglab(found):
        return from_eeglab(found, path, options)
    return from_fieldtrip(found, options, variables.get("event", variables.get("events")))


@hookimpl
def eegloom_claims(path: Path) -> bool | None:
    """Disclaim a .mat file that holds a WFDB record's samples, if its header can be read."""
    reads_wfdb = any(entry.name == "hea" for entry in eegloom.registry.entries("reader"))
    return False if reads_wfdb and path.with_suffix(".hea").is_file() else None


@hookimpl
def eegloom_labels(path: Path, column: str | None) -> Labels | None:
    """Read the labels in the named or obvious variable of a .mat file."""
    if path.suffix.lower() != ".mat":
        return None
    return labels_from(dict(arrays_in(load(path))), column)
