"""Microstates."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np

from eegloom.plugin import (
    Array,
    Column,
    Count,
    DataError,
    Extractor,
    FeatureSet,
    Indices,
    NonNegative,
    Range,
    Seed,
    Signal,
    centred,
    require_samples,
    safe_divide,
)
from eegloom_clustering._maps import cluster, field_power, maps_at_peaks

Measure = Literal["coverage", "duration", "occurrence", "gev", "transitions"]

_FULL_WIDTH = 2 * np.sqrt(2 * np.log(2))  # of a Gaussian at half its height, in deviations


class Microstates(Extractor, name="microstates", scale_free=True, offset_free=True):
    """How long and how often the scalp's map stays near each of a few that recur.

    The maps are learnt from the training epochs, without their labels: up to 10,000 peaks of
    global field power, in the average reference, are clustered whatever their sign. Peaks of over
    five times the median are left out as artifacts. Every sample then goes to the map that explains
    most of it. The states are numbered by the variance that they explain, so `state1` need not be
    the literature's A, nor be the same in each fold: see `maps_` and `explained_`.

    `bandpass(2, 20)` first is usual. A state that does not occur gives 0, as does a flat epoch.
    Where the EEG has fewer than `k` distinct maps, what the others become is a matter of chance,
    and so depends on the sampling rate and on the seed.

    Needs 3 channels and 3 samples. Cost: samples × channels × k.

    Args:
        k: The number of maps.
        measures: `coverage` is a state's share of the time. `duration` is the mean length of its
            stays in seconds, and `occurrence` their number a second; both count those that the
            epoch's ends cut short. `gev` is the share of the variance that it explains.
            `transitions` is the share of its exits that lead to each other state.
        smoothing: Each map's fit is smoothed by a Gaussian this many seconds wide at half its
            height. With 0 each sample is judged alone, and stays shorten as the rate rises.
        starts: The number of random starts, of which the best is kept.

    Source: Pascual-Marqui, Michel and Lehmann 1995; Koenig et al. 2002.
    """

    k: Annotated[int, Range(2, 64)] = 4
    measures: Sequence[Measure] = ("coverage", "duration", "occurrence", "gev")
    smoothing: NonNegative = 0.03
    starts: Count = 10
    random_state: Seed = None

    def learn(self, signal: Signal) -> None:
        if len(signal.channels) < 3:
            raise DataError(
                f"A map of the scalp needs 3 channels or more, and there are "
                f"{len(signal.channels)}. Give it more --channels."
            )
        require_samples(signal.data, 3)
        rng = np.random.default_rng(self.random_state)
        peaks = maps_at_peaks(signal.data, rng)
        self.maps_, self.explained_ = cluster(peaks, self.k, self.starts, rng)

    def apply(self, signal: Signal) -> FeatureSet:
        x = centred(signal.data)
        # The maps sum to zero, so they see the same in any reference.
        fits, variance = (self.maps_ @ x) ** 2, field_power(x).sum(axis=-1, keepdims=True)
        states = self._states(fits, signal.sfreq)
        is_in = states[:, None] == np.arange(self.k)[:, None]
        coverage = is_in.mean(axis=-1)
        moves = _moves(states, self.k)
        stays = moves.sum(axis=1) + is_in[..., 0]
        measured = {
            "coverage": coverage,
            "duration": safe_divide(coverage * signal.duration, stays),
            "occurrence": stays / signal.duration,
            "gev": safe_divide(np.vecdot(fits, is_in), variance),
            "transitions": safe_divide(moves, moves.sum(axis=2, keepdims=True))[
                :, ~np.eye(self.k, dtype=bool)
            ],
        }
        chosen = list(dict.fromkeys(self.measures))
        values = np.hstack([measured[measure] for measure in chosen])
        values[variance[:, 0] == 0] = 0
        return self.table(signal, values, [c for each in chosen for c in self._columns(each)])

    def _states(self, fits: Array, sfreq: float) -> Indices:
        """The map that fits best at each sample of each epoch."""
        from scipy.ndimage import gaussian_filter1d

        deviation = min(self.smoothing * sfreq / _FULL_WIDTH, fits.shape[-1])
        if deviation > 0.1:  # anything less would change nothing
            fits = gaussian_filter1d(fits, deviation, axis=-1)
        return np.asarray(fits.argmax(axis=1))

    def _columns(self, measure: str) -> list[Column]:
        names = [f"state{number}" for number in range(1, self.k + 1)]
        if measure == "transitions":
            return [Column("microstates", a, f"to_{b}") for a in names for b in names if a != b]
        return [Column("microstates", name, measure) for name in names]


def _moves(states: Indices, k: int) -> Array:
    """The number of changes of state, of shape (epochs, from, to)."""
    epochs, times = np.nonzero(np.diff(states))
    moves = np.zeros((len(states), k, k))
    np.add.at(moves, (epochs, states[epochs, times], states[epochs, times + 1]), 1)
    return moves
