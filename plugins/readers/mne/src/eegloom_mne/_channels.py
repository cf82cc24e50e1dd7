"""Reads some channels of an MNE Raw or Epochs, in microvolts and with projectors applied."""

from typing import Any

import mne
import numpy as np

from eegloom.plugin import Array, Signal, note
from eegloom_channels import choose, head_positions, microvolt_factors, shared_passband
from eegloom_mne._libraries import mne_lock
from eegloom_recordings.readers import ReadOptions

_BRAIN = ("eeg", "seeg", "ecog", "dbs")
_VOLTS = (*_BRAIN, "eog", "ecg", "emg")


class Channels:
    """The channels to be read from an MNE object.

    Args:
        mne_data: A Raw or Epochs.
        options: The user's options.
        unit: The unit of the samples that MNE returns. For a few formats it is not volts.

    Attributes:
        header: A Signal of one sample, with the channels' names, rate, positions and so on.
    """

    def __init__(self, mne_data: Any, options: ReadOptions, unit: str = "V") -> None:
        self._mne_data = mne_data
        kinds, names = mne_data.get_channel_types(), mne_data.ch_names
        eeg = [kind in _BRAIN for kind in kinds]
        places = choose(names, options, eeg)
        self._picks = list(places.values())
        units = [unit if eeg[at] or kinds[at] in _VOLTS else "its own unit" for at in self._picks]
        self._factors, result = microvolt_factors(places, units, options)
        self._projection = None
        rows = _make_projection(mne_data.info, self._picks)
        if rows is not None:
            self._picks = np.flatnonzero(rows.any(axis=0)).tolist() or self._picks
            self._projection = rows[:, self._picks]
        bads = [name for name, place in places.items() if names[place] in mne_data.info["bads"]]
        info = mne_data.info
        # MNE calls half the rate a low-pass edge where there has been no filter.
        lowpass = info["lowpass"] if info["lowpass"] < info["sfreq"] / 2 else 0
        points = {n: info["chs"][at]["loc"][:3].tolist() for n, at in places.items() if eeg[at]}
        self.header = Signal(
            np.zeros((len(places), 1)),
            info["sfreq"],
            places,
            unit=result,
            bads=bads,
            passband=shared_passband(dict.fromkeys(places, (info["highpass"], lowpass))),
            positions=head_positions(points, "RAS"),  # some files have millimetres
        )

    def read(self, **span: int) -> Array:
        """Read the samples. For a Raw, `start` and `stop` select a span."""
        with mne_lock:
            data: Array = self._mne_data.get_data(picks=self._picks, verbose="error", **span)
        if self._projection is not None:
            data = self._projection @ data
        elif self._mne_data.preload:
            return data * self._factors  # the samples may be the caller's own
        data *= self._factors
        return data


def _make_projection(info: Any, picks: list[int]) -> Array | None:
    """Return the `picks` rows of the unapplied projectors, or None if they change nothing."""
    waiting = [projector["desc"] for projector in info["projs"] if not projector["active"]]
    if not waiting:
        return None
    identity = np.eye(info["nchan"])
    probe = mne.EvokedArray(identity.copy(), info, verbose="error")
    rows: Array = probe.apply_proj(verbose="error").data[picks]
    if np.allclose(rows, identity[picks], rtol=0, atol=1e-12):  # they are for MEG
        return None
    note("projectors applied", waiting)
    return rows
