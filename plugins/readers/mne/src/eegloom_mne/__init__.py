"""BrainVision and FIF, through MNE, which is imported only for a file of those kinds."""

from pathlib import Path

from eegloom.plugin import DataError, ReadOptions, Signal, hookimpl


@hookimpl
def eegloom_read(path: Path, options: ReadOptions) -> Signal | None:
    """A BrainVision recording by its header, or a FIF file of raw data, epochs or events."""
    name = path.name.lower()
    if name.endswith(".vhdr"):
        from eegloom_mne._brainvision import read_brainvision

        return read_brainvision(path, options)
    if name.endswith((".fif", ".fif.gz")):
        from eegloom_mne._fif import read_fif

        return read_fif(path, options)
    if name.endswith((".eeg", ".vmrk")) and path.with_suffix(".vhdr").exists():
        raise DataError(f"It is part of a BrainVision recording. Open {path.stem}.vhdr instead.")
    return None


@hookimpl
def eegloom_convert(recording: object, options: ReadOptions | None) -> Signal | None:
    """An MNE Raw or Epochs in memory, read as its file would be."""
    import mne

    from eegloom_mne._fif import from_epochs
    from eegloom_mne._raw import from_raw

    if isinstance(recording, mne.io.BaseRaw):
        return from_raw(recording, options or ReadOptions())
    if isinstance(recording, mne.BaseEpochs):
        return from_epochs(recording, options or ReadOptions())
    return None
