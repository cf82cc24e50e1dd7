"""Finds spatial filters from class covariances, for every form of CSP."""

from typing import Literal, TypeAlias

import numpy as np
from scipy.linalg import eigh

from eegloom.plugin import Array
from eegloom_covariance import signed, whitener

Ends: TypeAlias = Literal["either", "alternate", "high"]


def solve(
    covariances: Array,
    count: int,
    ends: Ends = "either",
    shrinkage: float = 0.0,
    tikhonov: float = 0.0,
) -> tuple[Array, Array]:
    """Up to `count` filters and their patterns, one a row, the most telling first.

    The problem is solved in the subspace that the data spans. With more than two classes, each
    class against the mean of the rest gives filters in turn. `ends` says whether a filter may
    favour either side of that contrast, must favour each in turn, or the class alone.
    """
    total = covariances.mean(axis=0)
    basis = whitener(total)
    identity = basis.T @ basis
    levels = np.trace(covariances, axis1=1, axis2=2)[:, None, None] / len(total)
    classes = (1 - shrinkage) * basis.T @ covariances @ basis + shrinkage * levels * identity
    penalty = tikhonov * levels.mean() * identity
    ranked = [_ranked(own, rest, penalty, ends) for own, rest in contrasts(classes)]
    filters = np.stack(ranked, axis=1).reshape(-1, len(identity))[:count]
    filters = filters / np.linalg.norm(filters, axis=1, keepdims=True) @ basis.T
    return signed(filters, filters @ total)


def contrasts(classes: Array) -> list[tuple[Array, Array]]:
    """Each class with the mean of the rest. Two classes make only one contrast."""
    owners = range(1 if len(classes) == 2 else len(classes))
    return [against_rest(classes, owner) for owner in owners]


def against_rest(classes: Array, owner: int) -> tuple[Array, Array]:
    """One class, and the mean of the others."""
    return classes[owner], np.delete(classes, owner, axis=0).mean(axis=0)


def _ranked(own: Array, rest: Array, penalty: Array, ends: Ends) -> Array:
    """The directions in which one side has the largest share of the penalised variance."""
    shares, high = eigh(own, own + rest + penalty)
    if ends == "high":
        return np.asarray(high.T[::-1])
    others, low = eigh(rest, own + rest + penalty) if penalty.any() else (1 - shares, high)
    if ends == "alternate":
        order = np.column_stack([np.argsort(-shares), len(own) + np.argsort(-others)]).ravel()
    else:
        order = np.argsort(-np.r_[shares, others], kind="stable")
    return np.asarray(np.hstack([high, low]).T[order[: len(own)]])
