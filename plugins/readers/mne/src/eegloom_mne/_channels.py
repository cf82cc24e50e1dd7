"""The chosen channels of MNE's Raw or Epochs, in microvolts and with projectors applied."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from eegloom.plugin import Array, Signal, note
from eegloom_channels import choose, head_positions, microvolt_factors, shared_passband
from eegloom_mne._libraries import one_at_a_time
from eegloom_recordings.readers import ReadOptions

_BRAIN = ("eeg", "seeg", "ecog", "dbs")
_VOLTS = (*_BRAIN, "eog", "ecg", "emg")


class Channels:
    """Which channels are read, and how.

    Args:
        mne_data: Raw or Epochs.
        options: The user's.
        eeg: Whether each channel may be EEG, where MNE's types are not to be trusted.
        unit: That of the samples that MNE gives, where it does not give the volts that it should.

    Attributes:
        header: A Signal of one sample, with the channels' names, rate and all else that is known.
    """

    def __init__(
        self,
        mne_data: Any,
        options: ReadOptions,
        eeg: Sequence[bool] | None = None,
        unit: str = "V",
    ) -> None:
        self._mne_data = mne_data
        kinds, names = mne_data.get_channel_types(), mne_data.ch_names
        if eeg is None:
            eeg = [kind in _BRAIN for kind in kinds]
        places = choose(names, options, eeg)
        self._picks = list(places.values())
        units = [unit if eeg[at] or kinds[at] in _VOLTS else "its own unit" for at in self._picks]
        self._factors, result = microvolt_factors(places, units, options)
        self._projection = None
        rows = _projection(mne_data.info, self._picks)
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
        """The samples; of Raw, those from `start` up to `stop`."""
        with one_at_a_time:
            data: Array = self._mne_data.get_data(picks=self._picks, verbose="error", **span)
        if self._projection is not None:
            data = self._projection @ data
        elif self._mne_data.preload:
            return data * self._factors  # the samples may be the caller's own
        data *= self._factors
        return data


def _projection(info: Any, picks: list[int]) -> Array | None:
    """The rows for some channels of the projectors that have yet to be applied, if they matter."""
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
