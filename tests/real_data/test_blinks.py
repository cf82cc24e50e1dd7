import numpy as np
import pytest

import eegloom
from eegloom_montage import positions
from tests import data


def test_ica_clean_removes_added_blinks_and_keeps_occipital_alpha():
    clean = eegloom.load(data.DATA / "mental-arithmetic/Subject00_1.edf", window=4, tmax=160)
    eyes = positions(["Fpz"])[0]
    distances = np.linalg.norm(positions(clean.channels) - eyes, axis=1) / np.linalg.norm(eyes)
    reach = np.exp(-2.5 * (distances - distances.min()))[:, None]
    onsets = np.random.default_rng(0).uniform(0.5, 3.5, (len(clean), 1, 1))
    blinks = 150 * reach * np.exp(-(((clean.times - onsets) / 0.08) ** 2))
    cleaned = eegloom.pipeline("ica_clean").fit_transform(clean.replace(data=clean.data + blinks))

    def alpha(signal):
        return eegloom.extract(signal.pick(["O1", "O2"]), "bandpower([alpha], absolute)").values

    centred = blinks - blinks.mean(axis=-1, keepdims=True)
    left = np.sum((cleaned.data - clean.data) * centred) / np.sum(centred**2)
    assert abs(left) < 0.05
    # Each epoch's mean is part of the blink: 5 µV of it at Fp1 would be left by centring.
    offset = (cleaned.data - clean.data)[:, clean.channels.index("Fp1")].mean()
    assert abs(offset) < 0.3 * blinks[:, clean.channels.index("Fp1")].mean()
    assert alpha(cleaned).mean() == pytest.approx(alpha(clean).mean(), rel=0.03)
