import numpy as np
import pytest
from numpy.testing import assert_allclose

from eegloom_riemann._eigen import eigh_rows


def awkward(size):
    rng = np.random.default_rng(size)
    axes = np.linalg.qr(rng.standard_normal((size, size)))[0]
    spectra = [
        rng.uniform(0.1, 10, size),
        np.geomspace(1e-16, 1e8, size),
        np.where(np.arange(size) < size // 2, 1e-8, 3.0),
        1 + 1e-15 * rng.standard_normal(size),
        1e200 * rng.uniform(1, 2, size),
    ]
    full = [axes * spectrum @ axes.T for spectrum in spectra]
    with_flat_channel = full[0].copy()
    with_flat_channel[5] = with_flat_channel[:, 5] = 0
    wilkinson = np.diag(abs(np.arange(size) - size // 2)) + np.eye(size, k=1) + np.eye(size, k=-1)
    return [*full, with_flat_channel, wilkinson, np.eye(size), np.diag(spectra[1]), 0 * axes]


@pytest.mark.parametrize("size", [8, 33, 64, 100])
def test_eigenvalues_are_lapacks_and_the_vectors_rebuild_the_matrix(size):
    for matrix in awkward(size):
        [values], [rows] = eigh_rows(matrix[None])
        rounding = 1e-12 * np.abs(matrix).max()
        assert_allclose(np.sort(values), np.linalg.eigvalsh(matrix), rtol=0, atol=rounding)
        assert_allclose(rows @ rows.T, np.eye(size), atol=1e-12)
        assert_allclose(rows.T * values @ rows, matrix, rtol=0, atol=rounding)


@pytest.mark.parametrize("size", [33, 64])
def test_matrices_that_converge_at_different_times_can_be_decomposed_together(size, monkeypatch):
    matrices = np.array([matrix for matrix in awkward(size) if matrix.max() < 1e100])
    monkeypatch.delattr(np.linalg, "eigh")
    values, rows = eigh_rows(matrices)
    errors = np.abs(rows.mT * values[:, None] @ rows - matrices).max(axis=(1, 2))
    assert (errors <= 1e-12 * np.abs(matrices).max(axis=(1, 2))).all()
