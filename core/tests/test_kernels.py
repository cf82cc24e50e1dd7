"""Compiled loops and their cache, and the resampler."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.signal import resample_poly

from eegloom.plugin import resampled

SCRIPT = """
import logging, sys
from eegloom._util.kernels import kernel

@kernel
def twice(x):
    return 2 * x

@kernel
def outer(x):
    return twice(x) + 1

assert "numba" not in sys.modules
logging.getLogger("eegloom").addHandler(logging.StreamHandler())
logging.getLogger("eegloom").setLevel(logging.INFO)
assert outer(3) == 7
"""


@pytest.mark.slow
def test_a_kernel_is_compiled_once_says_so_and_outlives_a_damaged_cache(tmp_path):
    pytest.importorskip("numba")
    (tmp_path / "job.py").write_text(SCRIPT)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def compilations():
        command = [sys.executable, tmp_path / "job.py"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        return done.stderr.count("Compiling")

    assert compilations() == 1
    for pattern in ("*outer*.nbi", "*twice*.nbc"):
        next(tmp_path.rglob(pattern)).write_bytes(b"")
    assert compilations() == 1
    assert compilations() == 0


@pytest.mark.slow
def test_a_cached_kernel_follows_what_it_takes_from_another_file(tmp_path):
    pytest.importorskip("numba")
    header = "from eegloom._util.kernels import kernel\n"
    outer = "import inner\n@kernel\ndef outer(x):\n    return inner.SCALE * inner.level(x)\n"
    (tmp_path / "outer.py").write_text(header + outer)
    command = [sys.executable, "-B", "-c", "import outer; print(outer.outer(0))"]
    for scale, level in [(2, 1), (2, 100), (3, 100)]:
        inner = f"SCALE = {scale}\n@kernel\ndef level(x):\n    return x + {level}\n"
        (tmp_path / "inner.py").write_text(header + inner)
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        assert int(done.stdout) == scale * level


@pytest.mark.slow
@pytest.mark.parametrize(("up", "down"), [(4, 5), (1, 4), (5, 2), (32, 125), (1, 50), (999, 2000)])
@pytest.mark.parametrize("shape", [(2, 2), (1, 7), (40, 41), (3, 20, 301), (1, 40_001)])
def test_resampling_is_scipys(shape, up, down):
    x = np.random.default_rng(0).standard_normal(shape) + 100
    level = x[..., :1]
    expected = resample_poly(x - level, up, down, axis=-1, padtype="antireflect") + level
    np.testing.assert_allclose(resampled(x, down, up), expected, rtol=0, atol=1e-10)


def test_resampling_spreads_nan_no_further_than_its_filter():
    x = np.random.default_rng(0).standard_normal((2, 1000))
    x[0, 500] = np.nan
    expected = np.isnan(resample_poly(x, 4, 5, axis=-1))
    assert np.array_equal(np.isnan(resampled(x, 160, 128)), expected)


def test_resampling_needs_no_numba(monkeypatch):
    x = np.random.default_rng(0).standard_normal((3, 500))
    compiled = resampled(x, 160, 128)
    monkeypatch.setattr("eegloom._util.resampling._has_numba", lambda: False)
    np.testing.assert_allclose(resampled(x, 160, 128), compiled, rtol=0, atol=1e-12)


def test_a_flat_series_stays_exactly_flat():
    assert np.all(resampled(np.full((20, 100), 7.3), 160, 128) == 7.3)
