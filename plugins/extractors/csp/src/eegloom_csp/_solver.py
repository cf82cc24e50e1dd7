"""Finds spatial filters from class covariances, for every form of CSP."""

import inspect
from typing import Literal, TypeAlias

import numpy as np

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
    """Up to `count` filters and their patterns, one a row, the most telling first.

    The problem is solved in the subspace that the data spans. With more than two classes, each
    class against the mean of the rest gives filters in turn. `ends` says whether a filter may
    favour either side of that contrast, must favour each in turn, or the class alone.
    `penalty` is a matrix that is added to each contrast's total variance.
    """
    total = covariances.mean(axis=0)
    basis = whitener(total)
    identity = basis.T @ basis
    levels = np.trace(covariances, axis1=1, axis2=2)[:, None, None] / len(total)
    classes = (1 - shrinkage) * basis.T @ covariances @ basis + shrinkage * levels * identity
    added = tikhonov * levels.mean() * identity
    if penalty is not None:
        added = added + basis.T @ penalty @ basis
    ranked = [_ranked(own, rest, added, ends) for own, rest in contrasts(classes)]
    filters = np.stack(ranked, axis=1).reshape(-1, len(identity))[:count]
    filters = filters / np.linalg.norm(filters, axis=1, keepdims=True) @ basis.T
    return signed(filters, filters @ total)


def filter_count(step: Step, classes: int) -> int:
    """A step's `n_components`. Its default rises to give each class a filter of its own."""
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
    """Each class with the mean of the rest. Two classes make only one contrast."""
    owners = range(1 if len(classes) == 2 else len(classes))
    return [against_rest(classes, owner) for owner in owners]


def against_rest(classes: Array, owner: int) -> tuple[Array, Array]:
    """One class, and the mean of the others."""
    return classes[owner], np.delete(classes, owner, axis=0).mean(axis=0)


def _ranked(own: Array, rest: Array, penalty: Array, ends: Ends) -> Array:
    """The directions in which one side has the largest share of the penalised variance."""
    total = own + rest + penalty
    shares, high = _solve_generalised(own, total)
    if ends == "high":
        return np.asarray(high.T[::-1])
    others, low = _solve_generalised(rest, total) if penalty.any() else (1 - shares, high)
    if ends == "alternate":
        order = np.column_stack([np.argsort(-shares), len(own) + np.argsort(-others)]).ravel()
    else:
        order = np.argsort(-np.r_[shares, others], kind="stable")
    return np.asarray(np.hstack([high, low]).T[order[: len(own)]])


def _solve_generalised(a: Array, b: Array) -> tuple[Array, Array]:
    """Return SciPy's `eigh(a, b)`. Importing scipy.linalg takes longer than most fits."""
    whitening = np.linalg.inv(np.linalg.cholesky(b))
    values, axes = np.linalg.eigh(whitening @ a @ whitening.T)
    return values, whitening.T @ axes
