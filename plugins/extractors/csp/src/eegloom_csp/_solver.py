"""Finds spatial filters from class covariances, for every form of CSP."""

import inspect
from typing import Literal, TypeAlias

import numpy as np
from scipy.linalg import eigh

from eegloom.plugin import Array, Step, warn
from eegloom_covariance import signed, whitener

Ends: TypeAlias = Literal["either", "alternate", "high"]


def solve(
    covariances: Array,
    count: int,
    ends: Ends = "either",
    shrinkage: float = 0.0,
    tikhonov: float = 0.0,
    penalty: Array | None = None,
) -> tuple[Array, Array]:
    """Return up to `count` filters and their patterns as rows, the most discriminative first.

    The problem is solved in the subspace that the data spans. With more than two classes, each
    class is contrasted with the mean of the rest, and the contrasts give filters in turn. `ends`
    chooses the filters of a contrast: `either` takes the best from either side, `alternate` takes
    one from each side in turn, and `high` takes only those that favour the class. `penalty` is a
    matrix that is added to each contrast's total covariance.
    """
    total = covariances.mean(axis=0)
    basis = whitener(total)
    identity = basis.T @ basis
    levels = np.trace(covariances, axis1=1, axis2=2)[:, None, None] / len(total)
    classes = (1 - shrinkage) * basis.T @ covariances @ basis + shrinkage * levels * identity
    added = tikhonov * levels.mean() * identity
    if penalty is not None:
        added = added + basis.T @ penalty @ basis
    ranked = [_rank_directions(own, rest, added, ends) for own, rest in contrasts(classes)]
    filters = np.stack(ranked, axis=1).reshape(-1, len(identity))[:count]
    filters = filters / np.linalg.norm(filters, axis=1, keepdims=True) @ basis.T
    return signed(filters, filters @ total)


def filter_count(step: Step, classes: int) -> int:
    """Return a step's `n_components`. The default is raised to give each class a filter."""
    count: int = step.n_components
    if classes == 2 or count >= classes:
        return count
    if count == inspect.signature(type(step)).parameters["n_components"].default:
        return classes
    warn(
        f"{step.traits.name}: n_components={count} leaves {classes - count} of the {classes} "
        f"classes without a filter, so they may not be told apart. Give at least {classes}."
    )
    return count


def contrasts(classes: Array) -> list[tuple[Array, Array]]:
    """Pair each class with the mean of the rest. Two classes make only one contrast."""
    owners = range(1 if len(classes) == 2 else len(classes))
    return [against_rest(classes, owner) for owner in owners]


def against_rest(classes: Array, owner: int) -> tuple[Array, Array]:
    """Return one class's covariance, and the mean of the others."""
    return classes[owner], np.delete(classes, owner, axis=0).mean(axis=0)


def _rank_directions(own: Array, rest: Array, penalty: Array, ends: Ends) -> Array:
    """Rank the directions by the share of the penalised variance that one side has."""
    total = own + rest + penalty
    shares, high = eigh(own, total)
    if ends == "high":
        return np.asarray(high.T[::-1])
    others, low = eigh(rest, total) if penalty.any() else (1 - shares, high)
    if ends == "alternate":
        order = np.column_stack([np.argsort(-shares), len(own) + np.argsort(-others)]).ravel()
    else:
        order = np.argsort(-np.r_[shares, others], kind="stable")
    return np.asarray(np.hstack([high, low]).T[order[: len(own)]])
