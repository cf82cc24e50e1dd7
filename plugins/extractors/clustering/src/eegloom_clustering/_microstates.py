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
    """EEG microstates: how long and how often the scalp map stays near each of a few templates.

    The template maps are learnt from the training epochs, without their labels. Up to 10,000
    average-referenced maps at peaks of global field power are clustered, ignoring polarity. Peaks
    over five times the median are left out as artifacts. Each sample is then assigned to the
    template that explains most of its variance.

    States are numbered by explained variance. `state1` therefore need not be state A of the
    literature, and may differ between folds. See `maps_` and `explained_`.

    It is usual to put `bandpass(2, 20)` first. A state that does not occur gives 0, and so does a
    flat epoch. If the EEG has fewer than `k` distinct maps, the extra ones are arbitrary, and the
    result depends on the sampling rate and on the seed.

    Needs 3 channels and 3 samples. Cost: samples × channels × k.

    Args:
        k: The number of maps.
        measures: `coverage` is the fraction of time in a state. `duration` is the mean length of
            its segments in seconds, and `occurrence` their number per second. Both include segments
            that the epoch's ends cut short. `gev` is its global explained variance. `transitions`
            is the fraction of its segments that are followed by each other state.
        smoothing: The full width at half maximum, in seconds, of a Gaussian that smooths each
            template's fit. With 0, segments get shorter as the sampling rate rises.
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
        # The maps sum to zero, so the fits do not depend on the reference.
        fits, variance = (self.maps_ @ x) ** 2, field_power(x).sum(axis=-1, keepdims=True)
        states = self._assign_states(fits, signal.sfreq)
        is_in = states[:, None] == np.arange(self.k)[:, None]
        coverage = is_in.mean(axis=-1)
        moves = _count_transitions(states, self.k)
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

    def _assign_states(self, fits: Array, sfreq: float) -> Indices:
        """Return the best-fitting map for each sample of each epoch."""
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


def _count_transitions(states: Indices, k: int) -> Array:
    """Count the changes of state, with shape (epochs, from, to)."""
    epochs, times = np.nonzero(np.diff(states))
    moves = np.zeros((len(states), k, k))
    np.add.at(moves, (epochs, states[epochs, times], states[epochs, times + 1]), 1)
    return moves
