"""Identifies a file's format by its extension, or by its content if makers share that extension."""

import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TypeAlias

from eegloom.plugin import DataError, Signal
from eegloom_recordings.readers import Opened, ReadOptions

Opener: TypeAlias = Callable[[Path, ReadOptions], Opened | Signal]

# Each format's module and function. They are imported on use, since importing MNE takes a second.
_BY_EXTENSION = {
    ".vhdr": "_brainvision.open_brainvision",
    ".fif": "_fif.open_fif",
    ".cnt": "_cnt.open_cnt",
    ".mff": "_egi.open_mff",
    ".cdt": "_curry.open_curry",
    ".nxe": "_eximia.open_eximia",
    ".nedf": "_nedf.open_nedf",
    ".lay": "_persyst.open_persyst",
}
_BY_CONTENT = {
    ".eeg": (re.compile(rb"(EEG|QI|DAE)-\w+ +V\d"), "_nihon_kohden.open_nihon_kohden"),
    ".dat": (re.compile(rb"BCI2000V=|HeaderLen="), "_bci2000.open_bci2000"),
    ".raw": (re.compile(rb"\0\0\0[\x02-\x07]"), "_egi.open_egi"),
}
_BY_COMPANION = {
    ".dat": (".dap", "_curry.open_curry"),
    ".data": (".head", "_nicolet.open_nicolet"),
}
# Files that belong to a recording, and the extensions of the file that stands for it
_PARTS = {
    ".eeg": (".vhdr",),
    ".vmrk": (".vhdr",),
    ".dat": (".vhdr", ".lay", ".set", ".hea"),
    ".head": (".data",),
    ".dap": (".dat",),
    ".21e": (".EEG",),
    ".pnt": (".EEG",),
    ".dpa": ("",),
    ".dpo": ("",),
}


def find_format(path: Path) -> str | None:
    """Return the name of the function that opens a file, or None for any other format."""
    suffix = ".fif" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()
    if suffix in _BY_EXTENSION:
        return _BY_EXTENSION[suffix]
    if suffix in _BY_CONTENT and path.is_file():
        start, name = _BY_CONTENT[suffix]
        with path.open("rb") as file:
            if start.match(file.read(32)):
                return name
    if suffix in _BY_COMPANION:
        companion, name = _BY_COMPANION[suffix]
        if path.with_suffix(companion).is_file():
            return name
    return None


def import_opener(path: Path) -> Opener | None:
    """Return the function that opens a file. Refuse a companion file, such as a .vmrk."""
    if name := find_format(path):
        module, function = name.split(".")
        opener: Opener = getattr(import_module(f"eegloom_mne.{module}"), function)
        return opener
    for suffix in _PARTS.get(path.suffix.lower(), ()):
        if (main := path.with_suffix(suffix)).is_file():
            kind = "BrainVision recording" if suffix == ".vhdr" else "recording"
            raise DataError(f"It is part of a {kind}. Open {main.name} instead.")
    return None


def list_companions(path: Path) -> list[Path]:
    """Return the paths of the other files that may belong to a recording."""
    if path.is_dir():
        return list(path.iterdir())
    endings = ".vhdr .vmrk .eeg .dat .lay .head .data .evt .seg .21e .21E .pnt .PNT .log .LOG"
    endings += " .cdt .cdt.dpa .cdt.dpo .cdt.cef .cdt.ceo .dap .rs3 .cef .ceo"
    return [path.with_suffix(ending) for ending in endings.split()]
