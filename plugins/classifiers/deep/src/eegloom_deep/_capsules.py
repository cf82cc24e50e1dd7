"""The layers of a capsule network."""

import math

import torch
from torch import Tensor, nn

from eegloom_deep._networks import UNSET, Dropout, Network

_PRIMARY_SIZE, _CLASS_SIZE = 4, 8  # the numbers in one capsule's vector
_TINY = 1e-9  # keeps the gradient of a length finite at zero


def squash(vectors: Tensor, dim: int) -> Tensor:
    """Shrink each vector from length L to L² / (1 + L²), keeping its direction."""
    squares = vectors.square().sum(dim, keepdim=True)
    return vectors * torch.sqrt(squares + _TINY) / (1 + squares)


class ClassCapsules(nn.Module):
    """Routes primary capsules to one for each class, and gives the log odds of their lengths."""

    def __init__(self, primaries: int, classes: int, routings: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.empty(classes * _CLASS_SIZE, primaries, _PRIMARY_SIZE))
        self.classes, self.routings = classes, routings

    def forward(self, x: Tensor) -> Tensor:
        primaries = squash(x.reshape(len(x), _PRIMARY_SIZE, -1), dim=1)
        votes = torch.einsum("opi,eip->eop", self.weight, primaries)
        votes = votes.reshape(len(x), self.classes, _CLASS_SIZE, -1)
        agreement = torch.zeros_like(votes[:, :, :1])
        total = votes.sum(dim=3, keepdim=True) / self.classes
        for _ in range(self.routings - 1):
            agreement = agreement + (votes * squash(total, dim=2)).sum(dim=2, keepdim=True)
            total = (torch.softmax(agreement, dim=1) * votes).sum(dim=3, keepdim=True)
        # Squashed, a length L becomes L² / (1 + L²), whose odds are L².
        return torch.log(total.square().sum(dim=(2, 3)) + _TINY)


def capsule_net(
    shape: tuple[int, ...], classes: int, filters: int, capsules: int, routings: int, dropout: float
) -> Network:
    """Build a capsule network, for inputs of shape (planes, frequencies, times)."""
    planes, *sides = shape
    places = math.prod(math.ceil(side / 2) for side in sides)
    with UNSET:
        return Network(
            nn.Conv2d(planes, filters, 3, padding=1),
            nn.SELU(),
            Dropout(dropout),
            nn.Conv2d(filters, capsules * _PRIMARY_SIZE, 3, stride=2, padding=1),
            ClassCapsules(capsules * places, classes, routings),
        )
