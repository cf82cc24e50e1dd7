import antropy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import roc_auc_score

import eegloom
from tests import data

PEERS = {
    "higuchi": antropy.higuchi_fd,
    "katz": antropy.katz_fd,
    "petrosian": antropy.petrosian_fd,
    "dfa": antropy.detrended_fluctuation,
    "sample_entropy": antropy.sample_entropy,
    "approximate_entropy": antropy.app_entropy,
    "permutation_entropy": antropy.perm_entropy,
    "svd_entropy": antropy.svd_entropy,
    "lempel_ziv": lambda x: antropy.lziv_complexity(x > np.median(x)),
}
OTHERS = [
    "sevcik", "box_counting", "hurst", "correlation_dimension", "lyapunov", "multiscale_entropy",
    "kolmogorov_entropy", "svd_fisher_info", "c0_complexity", "decorrelation_time",
    "fuzzy_entropy",
]  # fmt: skip


def _bonn(folders, files):
    paths = [path for f in folders for path in sorted((data.DATA / "bonn" / f).iterdir())[:files]]
    rows = np.array([np.loadtxt(path) for path in paths])
    return eegloom.Signal(rows[:, None], 173.61, labels=[path.parent.name for path in paths])


@pytest.fixture(scope="module", params=["bonn", "motor-imagery"])
def signal(request):
    """Both are quantised to whole microvolts, so samples tie often."""
    if request.param == "bonn":
        return _bonn("ZNS", 1)
    return data.motor_imagery()[::45].pick(["C3", "Cz", "O1", "Fp1"])


@pytest.mark.parametrize("step", PEERS)
def test_step_equals_antropy(signal, step):
    expected = np.apply_along_axis(PEERS[step], -1, signal.data)
    assert_allclose(eegloom.extract(signal, step).values, expected, rtol=1e-8)


@pytest.mark.parametrize("step", [*PEERS, *OTHERS])
def test_volts_and_an_offset_change_nothing(signal, step):
    offset = 0 if step.startswith("svd") else 4200
    changed = signal.replace(data=(signal.data + offset) * 1e-6)
    assert_allclose(eegloom.extract(changed, step).values, eegloom.extract(signal, step).values)


@pytest.mark.parametrize("step", ["sample_entropy", "permutation_entropy", "kolmogorov_entropy"])
def test_seizures_are_more_regular_than_waking_eeg(step):
    features = eegloom.extract(_bonn("ZS", 15), step)
    assert roc_auc_score(features.labels == "Z", features.values[:, 0]) > 0.9
