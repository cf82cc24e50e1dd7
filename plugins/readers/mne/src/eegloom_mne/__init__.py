"""BrainVision, FIF and the formats of lab and clinical systems, most of them through MNE.

MNE is imported only for a file that needs it.
"""

from pathlib import Path

from eegloom.plugin import Signal, hookimpl, record_input
from eegloom_mne._brainvision_text import read_marker_file
from eegloom_mne._fif_tags import find_earlier_part
from eegloom_mne._formats import find_format, import_opener, list_companions
from eegloom_mne._libraries import mne_lock
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_timing import read_whole


@hookimpl
def eegloom_read(path: Path, options: ReadOptions) -> Signal | Opened | None:
    """Read a recording, a FIF file of epochs or events, or BrainVision's markers."""
    if options.events_of and path.suffix.lower() == ".vmrk":
        return read_marker_file(path, options.sfreq or 1)
    if (opener := import_opener(path)) is None:
        return None
    record_input(*list_companions(path))
    with mne_lock:
        return opener(path, options)


@hookimpl
def eegloom_claims(path: Path) -> bool:
    """Return False for another maker's file with this extension, or a later part of a FIF."""
    try:
        return find_format(path) is not None and find_earlier_part(path) is None
    except OSError:
        return True  # reading it will report the error


@hookimpl
def eegloom_convert(recording: object, options: ReadOptions | None) -> Signal | None:
    """Convert an MNE Raw or Epochs in memory, with the same result as reading its file."""
    import mne

    from eegloom_mne._epochs import convert_epochs
    from eegloom_mne._raw import open_raw

    with mne_lock:
        if isinstance(recording, mne.BaseEpochs):
            return convert_epochs(recording, options or ReadOptions())
        if not isinstance(recording, mne.io.BaseRaw):
            return None
        opened = open_raw(recording, options or ReadOptions())
    return read_whole(opened)
