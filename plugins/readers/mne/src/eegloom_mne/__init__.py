"""BrainVision, FIF and the formats of lab and clinical systems, most of them through MNE.

MNE is imported only for a file that needs it.
"""

from pathlib import Path

from eegloom.plugin import Signal, hookimpl, record_input
from eegloom_mne._brainvision_text import markers_alone
from eegloom_mne._fif_tags import earlier_part
from eegloom_mne._formats import companions_of, format_of, opener_for
from eegloom_mne._libraries import one_at_a_time
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_timing import read_whole


@hookimpl
def eegloom_read(path: Path, options: ReadOptions) -> Signal | Opened | None:
    """A recording, a FIF file of epochs or events, or BrainVision's markers."""
    if options.events_of and path.suffix.lower() == ".vmrk":
        return markers_alone(path, options.sfreq or 1)
    if (opener := opener_for(path)) is None:
        return None
    record_input(*companions_of(path))
    with one_at_a_time:
        return opener(path, options)


@hookimpl
def eegloom_claims(path: Path) -> bool:
    """Not another maker's file with the same extension, nor a later part of a split FIF."""
    try:
        return format_of(path) is not None and earlier_part(path) is None
    except OSError:
        return True  # the fault is told when it is read


@hookimpl
def eegloom_convert(recording: object, options: ReadOptions | None) -> Signal | None:
    """An MNE Raw or Epochs in memory, read as its file would be."""
    import mne

    from eegloom_mne._epochs import from_epochs
    from eegloom_mne._raw import open_raw

    with one_at_a_time:
        if isinstance(recording, mne.BaseEpochs):
            return from_epochs(recording, options or ReadOptions())
        if not isinstance(recording, mne.io.BaseRaw):
            return None
        opened = open_raw(recording, options or ReadOptions())
    return read_whole(opened)
