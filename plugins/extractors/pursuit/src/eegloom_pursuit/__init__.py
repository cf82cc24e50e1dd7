"""Matching pursuit with Gabor atoms."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from eegloom.plugin import (
    Array,
    Bands,
    DataError,
    Extractor,
    FeatureSet,
    Range,
    Signal,
    centred,
    columns_for,
    require_samples,
    resolve_bands,
    safe_divide,
)
from eegloom_pursuit._dictionary import best_in_dictionary
from eegloom_pursuit._refinement import subtract_refined

__all__ = ["Atoms", "MatchingPursuit"]

_SHORTEST, _LONGEST = 4, 50_000
_BLOCK_SAMPLES = 1 << 13  # processed at a time, so that the transforms run in the cache
_NEGLIGIBLE = 1e-20  # of a series' energy: what is left below this is rounding error
_MEASURES = ("weight", "time", "frequency", "scale")


class Atoms(NamedTuple):
    """Gabor atoms in the order found. Each of the first five has shape (epochs, channels, atoms).

    Attributes:
        weight: The square root of the atom's energy.
        time: Its centre, in seconds from the epoch's event.
        frequency: In hertz.
        scale: Its width, in seconds.
        phase: The phase of its cosine at the centre, in radians.
        residue: The centred samples minus all the atoms.
        times: The time of each sample.
    """

    weight: Array
    time: Array
    frequency: Array
    scale: Array
    phase: Array
    residue: Array
    times: Array

    def waveforms(self) -> Array:
        """Return the weighted atoms, of shape (epochs, channels, atoms, samples)."""
        weight, time, frequency, scale, phase = (field[..., None] for field in self[:5])
        lags = self.times - time
        shapes = np.exp(-np.pi * safe_divide(lags, scale) ** 2)
        shapes *= np.cos(2 * np.pi * frequency * lags + phase)
        return weight * safe_divide(shapes, np.linalg.norm(shapes, axis=-1, keepdims=True))


class MatchingPursuit(
    Extractor,
    name="matching_pursuit",
    example="matching_pursuit(n_components=2)",
    scale_free=["time", "frequency", "scale"],
    offset_free=True,
):
    """Matching pursuit: the Gabor atoms that best explain an epoch, and their energy by band.

    An atom is exp(−π((t − time) / scale)²) cos(2π frequency (t − time) + phase), with unit energy
    within the epoch. The samples are centred first. Each iteration finds the best atom in a dyadic
    dictionary, refines its parameters by a local search, and subtracts it from the residue. Scales
    range from half a sample, for a spike, to eight times the epoch's length, for a steady tone.

    The first columns are the `weight`, `time`, `frequency` and `scale` of `atom1`, `atom2`..., in
    the order found. Each band then has an `energy`, which is Σ weight² over the atoms whose
    frequency lies in it. The last column is the energy of the `residue`. The squared weights and
    the residue's energy sum to the epoch's energy. A flat channel gives 0.
    `eegloom_pursuit.MatchingPursuit().atoms(signal)` gives the atoms as arrays.

    Weights and energies are sums over samples, so the result depends on the sampling rate.

    Needs 4 samples and enough to resolve a band, and takes up to 50,000. Cost: n log² n per atom.

    Args:
        n_components: The number of atoms. Long epochs need more to fill the bands.

    Source: Mallat and Zhang 1993; Durka and Blinowska 1995.
    """

    n_components: Annotated[int, Range(1, 1000)] = 10
    bands: Bands = None

    def atoms(self, signal: Signal) -> Atoms:
        """Find the atoms of each channel of each epoch."""
        self.check()
        require_samples(signal.data, _SHORTEST, _LONGEST)
        if not np.isfinite(signal.data).all():
            raise DataError("The samples hold NaN or infinity. Use drop_missing or fill_missing.")
        residue = centred(signal.data)
        found = _pursue(residue.reshape(-1, signal.shape[-1]), self.n_components)
        weight, centre, rate, width, phase = found.reshape(5, *signal.shape[:2], self.n_components)
        time = np.where(weight > 0, signal.tmin + centre / signal.sfreq, 0)
        frequency, scale = rate / (2 * np.pi) * signal.sfreq, width / signal.sfreq
        return Atoms(weight, time, frequency, scale, phase, residue, signal.times)

    def apply(self, signal: Signal) -> FeatureSet:
        """Return the atoms' parameters, and their energy by band."""
        require_samples(signal.data, _SHORTEST, _LONGEST)
        bands = resolve_bands(self.bands, signal.sfreq, 1 / signal.duration)
        atoms = self.atoms(signal)
        measures: dict[Any, Array] = {
            (f"atom{number + 1}", measure): getattr(atoms, measure)[..., number]
            for number in range(self.n_components)
            for measure in _MEASURES
        }
        for band in bands:
            inside = (band.low <= atoms.frequency) & (atoms.frequency < band.high)
            measures[band, "energy"] = np.vecdot(atoms.weight * inside, atoms.weight)
        measures["residue", "energy"] = np.vecdot(atoms.residue, atoms.residue)
        columns = columns_for(self.traits.name, measures, signal.channels)
        return self.table(signal, np.hstack(list(measures.values())), columns)


def _pursue(rows: Array, count: int) -> Array:
    """Subtract atoms from the rows in place. Return weight, centre, rate, width and phase."""
    found = np.zeros((len(rows), count, 5))
    size = max(1, _BLOCK_SAMPLES // rows.shape[-1])
    for start in range(0, len(rows), size):
        block = rows[start : start + size]
        floors = _NEGLIGIBLE * np.vecdot(block, block)
        for number in range(count):
            guesses = best_in_dictionary(block)
            found[start : start + size, number] = subtract_refined(block, guesses, floors)
    return np.moveaxis(found, -1, 0)
