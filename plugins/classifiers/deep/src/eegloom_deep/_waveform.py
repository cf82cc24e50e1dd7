"""The networks that take EEG itself."""

from typing import TYPE_CHECKING

from eegloom.plugin import Array, Count, Positive, Signal, require_samples
from eegloom_deep._base import Deep

if TYPE_CHECKING:
    from eegloom_deep._networks import Network

_POOLED_RATE = 32  # Hz, after EEGNet's first block
_POWER_WINDOW, _POWER_STEP = 0.3, 0.06  # seconds


class _OnSignal(Deep, takes="signal"):
    def learn(self, signal: Signal) -> None:  # type: ignore[override]
        self.sfreq_ = signal.sfreq
        require_samples(signal.data, self._count_least_samples())
        super().learn(signal)

    def _arrange(self, signal: Signal) -> Array:
        return signal.data

    def _count_least_samples(self) -> int:
        raise NotImplementedError

    def _to_samples(self, seconds: float) -> int:
        return max(1, round(seconds * self.sfreq_))


class Eegnet(_OnSignal, name="eegnet", example="eegnet(passes=2)"):
    """EEGNet: a compact network of temporal, spatial and separable convolutions.

    The defaults are EEGNet-8,2, with the lengths that it has at 128 Hz kept in seconds at any
    rate. The spatial filters run before the temporal ones, which is the same function at a
    fraction of the cost; the normalisation between them is dropped, as the next one undoes it.

    Each channel is standardised. Adam trains on a loss that weights classes equally, and stops
    early on a held-out subject, run or stretch of the training epochs. From its best weights it
    then goes on with that part included. `learning_curves_` has the losses of each pass.

    Needs 0.25 s. Cost: epochs × samples × filters × depth × (channels + window), for each pass.

    Args:
        filters: The number of temporal filters.
        depth: The number of spatial filters for each of them.
        window: The length of the temporal filters, in seconds.

    Source: Lawhern et al. 2018.
    """

    filters: Count = 8
    depth: Count = 2
    window: Positive = 0.5

    def _count_least_samples(self) -> int:
        return 8 * self._to_samples(1 / _POOLED_RATE)

    def _build_network(self) -> "Network":
        from eegloom_deep._networks import eegnet

        lengths = self._to_samples(self.window), self._to_samples(1 / _POOLED_RATE)
        return eegnet(
            self.shape_, len(self.classes_), self.filters, self.depth, *lengths, self.dropout
        )


class ShallowConvnet(_OnSignal, name="shallow_convnet", example="shallow_convnet(4, passes=2)"):
    """ShallowConvNet: learnt temporal and spatial filters, then log power, as in filter-bank CSP.

    The filtered signals are normalised, squared, and averaged over 0.3 s every 0.06 s: the
    paper's lengths at 250 Hz, kept in seconds at any rate. It suits rhythms rather than evoked
    potentials. It is trained as `eegnet` is, on whole epochs.

    What it learns still depends on the sampling rate, which sets each filter's number of weights
    and so their random start. Resample to 250 Hz or less first.

    Needs 0.3 s more than `window`. Cost: epochs × samples × filters × channels × window, for each
    pass.

    Args:
        filters: The number of temporal filters, and of spatial ones.
        window: The length of the temporal filters, in seconds.

    Source: Schirrmeister et al. 2017.
    """

    filters: Count = 40
    window: Positive = 0.1

    def _count_least_samples(self) -> int:
        return self._to_samples(self.window) + self._to_samples(_POWER_WINDOW)

    def _build_network(self) -> "Network":
        from eegloom_deep._networks import shallow_convnet

        taps, pool, step = map(self._to_samples, (self.window, _POWER_WINDOW, _POWER_STEP))
        return shallow_convnet(
            self.shape_, len(self.classes_), self.filters, taps, pool, step, self.dropout
        )
