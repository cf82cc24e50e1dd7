"""The layers. They draw only from their network's own generator, never from PyTorch's."""

import math
from collections.abc import Mapping

import numpy as np
import torch
from scipy.fft import next_fast_len
from torch import Tensor, nn
from torch.nn import functional

from eegloom.plugin import Array
from eegloom_deep._base import Inputs

UNSET = torch.device("meta")  # layers made here get no weights, and so draw no random numbers
_LEAST_POWER = 1e-6
_CHUNK_BYTES = 1 << 20


class Network(nn.Module):
    """Layers in a row, with limits on the norm of some layers' filters."""

    def __init__(self, *layers: nn.Module, limits: Mapping[nn.Module, float] | None = None) -> None:
        super().__init__()
        self.layers = nn.Sequential(*layers)
        self.limits = limits or {}
        self.generator = torch.Generator()

    def forward(self, x: Tensor) -> Tensor:
        for layer in self.layers:
            x = layer(x, self.generator) if isinstance(layer, Dropout) else layer(x)
        return x

    def initialise(self, seed: int) -> None:
        """Start from Glorot's uniform weights and zero biases."""
        self.to_empty(device="cpu")
        self.generator.manual_seed(seed)
        for parameter in self.parameters():
            if parameter.ndim > 1:
                nn.init.xavier_uniform_(parameter, generator=self.generator)
            else:
                nn.init.zeros_(parameter)
        for layer in self.layers:
            if isinstance(layer, nn.BatchNorm1d):
                layer.reset_parameters()
        self.constrain()

    def constrain(self) -> None:
        """Shrink each filter that is over its limit."""
        for layer, limit in self.limits.items():
            layer.get_parameter("weight").detach().renorm_(2, 0, limit)

    def arrays(self) -> dict[str, Array]:
        """Return a copy of everything learnt."""
        return {name: tensor.numpy().copy() for name, tensor in self.state_dict().items()}

    def load(self, arrays: Mapping[str, Array]) -> None:
        """Set the weights to those that `arrays` returned."""
        if next(self.parameters()).is_meta:
            self.to_empty(device="cpu")
        self.load_state_dict({name: torch.tensor(array) for name, array in arrays.items()})

    def evidence(self, x: Inputs) -> Array:
        """Return the logits, of shape (epochs, classes)."""
        chunks = torch.split(torch.from_numpy(x), math.ceil(_CHUNK_BYTES / x[0].nbytes))
        with torch.no_grad():
            return np.asarray(torch.cat([*map(self.eval(), chunks)]).numpy(), dtype=np.float64)


class Dropout(nn.Module):
    """Dropout from a given generator."""

    def __init__(self, share: float) -> None:
        super().__init__()
        self.kept = 1 - share

    def forward(self, x: Tensor, generator: torch.Generator) -> Tensor:
        if not self.training:
            return x
        return x * (torch.rand(x.shape, generator=generator) < self.kept) / self.kept


class SharedFilters(nn.Module):
    """Filters in time, each serving `depth` successive rows. The FFT is quicker than conv1d."""

    def __init__(self, filters: int, depth: int, taps: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.empty(filters, 1, taps))
        self.depth = depth

    def forward(self, x: Tensor) -> Tensor:
        samples, taps = x.shape[-1], self.weight.shape[-1]
        size = next_fast_len(samples + taps - 1, real=True)
        gains = torch.fft.rfft(self.weight[:, 0].flip(-1), size).repeat_interleave(self.depth, 0)
        whole: Tensor = torch.fft.irfft(torch.fft.rfft(x, size) * gains, size)
        return whole[..., taps // 2 : taps // 2 + samples]


class SpatioTemporal(nn.Module):
    """Filters in time, then filters over those and the channels, done as one convolution."""

    def __init__(self, channels: int, filters: int, taps: int) -> None:
        super().__init__()
        self.temporal = nn.Parameter(torch.empty(filters, 1, taps))
        self.spatial = nn.Parameter(torch.empty(filters, filters, channels))

    def forward(self, x: Tensor) -> Tensor:
        return functional.conv1d(x, torch.einsum("ofc,ft->oct", self.spatial, self.temporal[:, 0]))


class LogPower(nn.Module):
    """The logarithm of the mean square in sliding windows."""

    def __init__(self, length: int, step: int) -> None:
        super().__init__()
        self.pool = nn.AvgPool1d(length, step)

    def forward(self, x: Tensor) -> Tensor:
        return torch.log(self.pool(x * x).clamp(min=_LEAST_POWER))


def eegnet(
    shape: tuple[int, ...],
    classes: int,
    filters: int,
    depth: int,
    taps: int,
    pool: int,
    dropout: float,
) -> Network:
    """Build EEGNet, for inputs of shape (channels, samples)."""
    (channels, samples), rows = shape, filters * depth
    with UNSET:
        spatial = nn.Conv1d(channels, rows, 1, bias=False)
        dense = nn.Linear(rows * (samples // pool // 8), classes)
        return Network(
            spatial,
            SharedFilters(filters, depth, taps),
            nn.BatchNorm1d(rows, eps=1e-3),
            nn.ELU(),
            nn.AvgPool1d(pool),
            Dropout(dropout),
            SharedFilters(rows, 1, 16),
            nn.Conv1d(rows, rows, 1, bias=False),
            nn.BatchNorm1d(rows, eps=1e-3),
            nn.ELU(),
            nn.AvgPool1d(8),
            Dropout(dropout),
            nn.Flatten(),
            dense,
            limits={spatial: 1.0, dense: 0.25},
        )


def shallow_convnet(
    shape: tuple[int, ...],
    classes: int,
    filters: int,
    taps: int,
    pool: int,
    step: int,
    dropout: float,
) -> Network:
    """Build ShallowConvNet, for inputs of shape (channels, samples)."""
    channels, samples = shape
    windows = (samples - taps + 1 - pool) // step + 1
    with UNSET:
        return Network(
            SpatioTemporal(channels, filters, taps),
            nn.BatchNorm1d(filters),
            LogPower(pool, step),
            Dropout(dropout),
            nn.Flatten(),
            nn.Linear(filters * windows, classes),
        )


def image_cnn(shape: tuple[int, ...], classes: int, filters: int, dropout: float) -> Network:
    """Build two convolutional blocks, for inputs of shape (planes, frequencies, times)."""
    planes, *sides = shape
    with UNSET:
        return Network(
            nn.Conv2d(planes, filters, 3, padding=1),
            nn.ELU(),
            nn.AvgPool2d(2, ceil_mode=True),
            nn.Conv2d(filters, 2 * filters, 3, padding=1),
            nn.ELU(),
            nn.AvgPool2d(2, ceil_mode=True),
            Dropout(dropout),
            nn.Flatten(),
            nn.Linear(2 * filters * math.prod(math.ceil(side / 4) for side in sides), classes),
        )
