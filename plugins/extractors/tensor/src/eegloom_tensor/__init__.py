"""Tensor decompositions over channel, frequency and time."""

from typing import Annotated

import attrs
import numpy as np

from eegloom.plugin import (
    Array,
    Bands,
    Column,
    Count,
    DataError,
    Extractor,
    FeatureSet,
    Positive,
    Range,
    Seed,
    Signal,
    require_memory,
    spans,
)
from eegloom_timefreq import Stft

__all__ = ["Parafac", "Tucker"]


class _Factors(Extractor, scale_free=True, offset_free=True):
    """An extractor that factorises the epochs' spectrograms.

    Args:
        window: The length of the spectrogram's windows in seconds. They overlap by half.
        iterations: The maximum number of iterations of alternating least squares.
    """

    bands: Bands = attrs.field(default=None, kw_only=True)
    window: Positive = attrs.field(default=0.5, kw_only=True)
    iterations: Count = attrs.field(default=50, kw_only=True)
    random_state: Seed = attrs.field(default=None, kw_only=True)

    def _rows(self, signal: Signal) -> dict[float, Signal]:
        stft = Stft(
            self.bands, window=self.window, step=self.window / 2, image=True, scale="absolute"
        )
        return {(band.low + band.high) / 2: row for band, row in stft.split(signal).items()}

    def _amplitudes(self, signal: Signal) -> Array:
        """Return the spectrograms' amplitudes, of shape (epochs, channels, frequencies, times)."""
        return np.sqrt(np.stack([row.data for row in self._rows(signal).values()], axis=2))

    def _training_tensor(self, signal: Signal) -> Array:
        rows = self._rows(signal[0])
        self.freqs_, self.times_ = np.array(list(rows)), next(iter(rows.values())).times
        require_memory(len(signal), len(signal.channels), len(rows), len(self.times_))
        chunks = spans(len(signal), signal.data.nbytes)
        tensor = np.concatenate([self._amplitudes(signal[chunk]) for chunk in chunks])
        self.mean_ = np.ascontiguousarray(tensor.mean(axis=0))
        tensor -= self.mean_
        self.scale_ = float(tensor.std())
        if not self.scale_ > 1e-12 * self.mean_.max():
            raise DataError(
                "The epochs are identical, so there is nothing to factorise. Use more varied data."
            )
        return tensor / self.scale_

    def _tensor(self, signal: Signal) -> Array:
        amplitudes = self._amplitudes(signal)
        if amplitudes.shape[1:] != self.mean_.shape:
            raise DataError(
                "Its time courses were fitted on epochs of another length. Use epochs as long as "
                "those at fit."
            )
        return np.asarray((amplitudes - self.mean_) / self.scale_)

    def _store_factors(self, factors: list[Array]) -> None:
        """Keep the factors as rows of unit length, each with its largest entry positive."""
        rows = [factor.T / np.linalg.norm(factor, axis=0)[:, None] for factor in factors]
        peaks = [np.take_along_axis(r, np.abs(r).argmax(axis=1)[:, None], axis=1) for r in rows]
        self.patterns_, self.spectra_, self.courses_ = (
            np.ascontiguousarray(np.sign(peak) * row) for peak, row in zip(peaks, rows, strict=True)
        )


class Parafac(_Factors, name="parafac"):
    """PARAFAC: how strongly an epoch shows each of some space-frequency-time atoms.

    The centred `stft` amplitudes of the training epochs are modelled as a sum of atoms. Each atom
    is the outer product of a scalp pattern, a spectrum and a time course. An epoch's features are
    its least-squares weights on the atoms, with the strongest first. Once fitted, `patterns_`,
    `spectra_` and `courses_` have a row for each atom. Their columns are the channels, `freqs_` and
    `times_`.

    The fit is sensitive to small changes, such as the rounding of `window` to samples, so which of
    the weaker atoms it finds depends on the sampling rate.

    Needs 2 epochs. Later epochs must be as long as in training. Cost: the spectrograms' size ×
    atoms per iteration.

    Args:
        n_components: The number of atoms.

    Source: Miwakeichi et al. 2004, fitted by TensorLy.
    """

    n_components: Annotated[int, Range(1, 200)] = 6

    def learn(self, signal: Signal) -> None:
        from tensorly.decomposition import parafac

        _, factors = parafac(
            self._training_tensor(signal),
            self.n_components,
            self.iterations,
            init="random",
            tol=1e-5,
            l2_reg=1e-6,
            random_state=np.random.RandomState(self.random_state),
        )
        strength = np.prod([np.linalg.norm(factor, axis=0) for factor in factors], axis=0)
        self._store_factors([factor[:, np.argsort(-strength)] for factor in factors[1:]])

    def apply(self, signal: Signal) -> FeatureSet:
        factors = self.patterns_, self.spectra_, self.courses_
        overlaps = np.prod([factor @ factor.T for factor in factors], axis=0)
        matches = np.einsum("ecft,kc,kf,kt->ek", self._tensor(signal), *factors, optimize=True)
        columns = [Column("parafac", measure=f"c{n + 1}") for n in range(len(overlaps))]
        return self.table(signal, matches @ np.linalg.pinv(overlaps, rcond=1e-10), columns)


class Tucker(_Factors, name="tucker"):
    """Tucker decomposition: an epoch's core on learnt bases of space, frequency and time.

    Orthonormal bases are fitted to the training epochs' `stft` amplitudes, less their mean.
    `tucker.c1f2t1` is an epoch's weight on the first scalp pattern, second spectrum and first
    time course. Once fitted, `patterns_`, `spectra_` and `courses_` hold the bases as rows, over
    the channels, `freqs_` and `times_`.

    Needs 2 epochs. Later epochs must be as long as in training. Cost: the spectrograms' size × rank
    per iteration.

    Args:
        n_components: The size of each basis, or three sizes, for channels, frequencies and times.
            Each is limited to the size of that axis.

    Source: Tucker 1966; Phan and Cichocki 2010, fitted by TensorLy.
    """

    n_components: Count | tuple[Count, Count, Count] = 3

    def learn(self, signal: Signal) -> None:
        from tensorly.decomposition import partial_tucker

        tensor = self._training_tensor(signal)
        ranks = np.minimum(self.n_components, tensor.shape[1:])
        ranks = np.minimum(ranks, len(tensor) * ranks.prod() // ranks)
        (_, factors), _ = partial_tucker(
            tensor,
            ranks.tolist(),
            modes=[1, 2, 3],
            n_iter_max=self.iterations,
            random_state=np.random.RandomState(self.random_state),
        )
        self._store_factors(factors)

    def apply(self, signal: Signal) -> FeatureSet:
        factors = self.patterns_, self.spectra_, self.courses_
        core = np.einsum("ecft,ic,jf,kt->eijk", self._tensor(signal), *factors, optimize=True)
        places = np.ndindex(core.shape[1:])
        columns = [Column("tucker", measure=f"c{c + 1}f{f + 1}t{t + 1}") for c, f, t in places]
        return self.table(signal, core.reshape(len(signal), -1), columns)
