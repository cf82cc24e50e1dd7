"""Groups are dealt into the folds that scikit-learn gives."""

import numpy as np
import pytest
from sklearn.model_selection import GroupKFold, StratifiedGroupKFold

from eegloom._data.dealing import deal_groups


@pytest.mark.filterwarnings("ignore:The least populated class")
@pytest.mark.parametrize("classes", [2, 3, 9])
@pytest.mark.parametrize("is_one_class_a_group", [False, True])
def test_stratified_folds_are_scikit_learns(classes, is_one_class_a_group):
    rng = np.random.default_rng(classes)
    for round_ in range(15):
        sizes = rng.integers(3, 4 if round_ % 2 else 12, rng.integers(10, 30))
        groups = np.repeat(rng.permutation(len(sizes)), sizes)
        codes = groups % classes if is_one_class_a_group else rng.integers(0, classes, len(groups))
        count = int(rng.integers(2, 11))
        if np.bincount(codes).max() < count:
            continue
        theirs = StratifiedGroupKFold(count).split(codes, codes, groups)
        expected = [test.tolist() for _, test in theirs if len(test)]
        assert [test.tolist() for test in deal_groups(groups, codes, count)] == expected


def test_folds_without_classes_are_scikit_learns():
    groups = np.repeat(list("abcdefghi"), np.random.default_rng(0).permutation(9) + 1)
    expected = [test.tolist() for _, test in GroupKFold(4).split(groups, groups=groups)]
    assert [test.tolist() for test in deal_groups(groups, np.zeros(45, int), 4)] == expected
