"""Trees as plain arrays, with the nodes of all trees end to end. A leaf's feature is negative."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array

Numbers: TypeAlias = NDArray[np.signedinteger[Any]]  # of nodes or features, in any width


def find_leaves(
    x: Array, roots: Numbers, feature: Numbers, threshold: Array, children: Numbers
) -> Numbers:
    """Return the leaf that each row reaches in each tree, descending a level at a time."""
    nodes = np.tile(roots, len(x))
    moving = np.flatnonzero(feature[nodes] >= 0)
    while moving.size:
        at = nodes[moving]
        right = x[moving // len(roots), feature[at]] > threshold[at]
        nodes[moving] = at = children[at, right.astype(np.intp)]
        moving = moving[feature[at] >= 0]
    return nodes.reshape(len(x), len(roots))


def check_trees(
    n_features: int,
    roots: Numbers,
    feature: Numbers,
    threshold: Array,
    children: Numbers,
    values: Array,
) -> None:
    """Refuse the trees of a damaged model file, on which `find_leaves` would fail or hang."""
    count = len(feature)
    if children.shape != (count, 2) or len(threshold) != count or len(values) != count:
        raise ValueError("its trees' arrays differ in length")
    if any(array.dtype.kind != "i" for array in (roots, feature, children)):
        raise ValueError("its trees' nodes are not numbered")
    splits = np.flatnonzero(feature >= 0)
    leads_on = (children[splits] > splits[:, None]) & (children[splits] < count)
    if not leads_on.all() or roots.min() < 0 or roots.max() >= count:
        raise ValueError("a tree's branch leads to no later node")
    if feature.max() >= n_features:
        raise ValueError("a tree splits on a feature that does not exist")
