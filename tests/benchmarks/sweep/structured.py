"""Selectors and classifiers that need samples, channels, images or the epochs' order in time.

Each is fitted, and then transforms or predicts its training epochs.
"""

from functools import partial

import numpy as np
import pandas as pd
from scipy.ndimage import convolve1d
from sklearn.model_selection import TunedThresholdClassifierCV

import eegloom
from tests.benchmarks.sweep._race import Race, fit_and_apply, name_steps
from tests.benchmarks.sweep.learning import LDA, estimator, minisom
from tests.benchmarks.sweep.reading import ELECTRODES

SIZES = {"small": (60, 8), "large": (600, 20)}  # epochs of 2 s, and channels
RATE, RECORDINGS = 128, 6


def make_signal(epochs, channels):
    """Noise with a flicker at 13 or 17 Hz, which changes every five epochs."""
    codes = np.arange(epochs) // 5 % 2
    flicker = np.sin(2 * np.pi * np.outer(13 + 4 * codes, np.arange(2 * RATE) / RATE))
    data = 10 * np.random.default_rng(0).normal(size=(epochs, channels, 2 * RATE))
    recordings, places = np.divmod(np.arange(epochs), epochs // RECORDINGS)
    meta = {"recording": recordings.astype(str), "onset": 2.0 * places}
    return eegloom.Signal(data + flicker[:, None], RATE, ELECTRODES[:channels], codes, meta)


def _by_channel(table):
    return table.values.reshape(len(table), len(table.groups("channel")), -1)


def _correlations(signal):
    np.argsort([np.abs(np.corrcoef(epoch)).sum(axis=1) for epoch in signal.data])


def _riemann(name, signal):
    from pyriemann import classification, estimation

    matrices = estimation.Covariances("oas").transform(signal.data)
    getattr(classification, name)().fit(matrices, signal.labels).predict(matrices)


def _region_means(table):
    keys = [f"{column.band}{column.channels[0][0]}" for column in table.columns]
    pd.DataFrame(table.values.T).groupby(keys).mean()


def _channel_quantiles(table):
    np.quantile(_by_channel(table), [0.1, 0.5, 0.9], axis=1)


def _moving_means(table):
    window = np.bartlett(11)
    parts = [convolve1d(part, window, axis=0) for part in np.split(table.values, RECORDINGS)]
    np.hstack([table.values, np.vstack(parts) / window.sum()])


def _group_scores(table):
    groups = pd.DataFrame(table.values).groupby(table.meta["recording"])
    return (groups.obj - groups.transform("mean")) / groups.transform("std")


def _hidden_markov(table):
    from hmmlearn.hmm import CategoricalHMM

    chain, sticky = CategoricalHMM(2), [[0.8, 0.2], [0.2, 0.8]]
    chain.startprob_, chain.transmat_, chain.emissionprob_ = [0.5, 0.5], sticky, sticky
    chain.predict_proba(LDA.fit(table.values, table.labels).predict(table.values)[:, None])


def _map_of_each_channel(table):
    for values in _by_channel(table).swapaxes(0, 1):
        minisom(values, table.labels)


def _fit(model, table):
    estimator(model)[1](table.values, table.labels)


TUNED = TunedThresholdClassifierCV(LDA, scoring="f1")
IMAGES = "stft(image=True)"
# The step, the extractor of its input if it takes features, the peer's name and the peer.
JOBS = [
    ("correlated_channels", None, "NumPy's corrcoef", _correlations),
    ("mdm", None, "pyRiemann", partial(_riemann, "MDM")),
    ("fgmdm", None, "pyRiemann", partial(_riemann, "FgMDM")),
    ("feature_regions", "bandpower", "pandas' groupby", _region_means),
    ("pool_channels", "bandpower", "NumPy's quantile", _channel_quantiles),
    ("context", "bandpower", "SciPy's convolve1d", _moving_means),
    ("scale_within", "bandpower", "pandas' groupby", _group_scores),
    ("smooth(lda)", "bandpower", "LDA and hmmlearn", _hidden_markov),
    ("threshold(lda)", "bandpower", "TunedThresholdClassifierCV", partial(_fit, TUNED)),
    ("som_fusion(size=8, iterations=2000)", "bandpower", "MiniSom", _map_of_each_channel),
    ("tied_lda", "ssvep_power([13, 17])", "LinearDiscriminantAnalysis", partial(_fit, LDA)),
    ("eegnet(passes=1)", None, None, None),
    ("shallow_convnet(passes=1)", None, None, None),
    ("image_cnn(passes=1)", IMAGES, None, None),
    ("capsule_net(passes=1)", IMAGES, None, None),
]


def races(folder):
    installed = {entry.name for entry in eegloom.registry.entries()}
    for spec, extractor, peer_name, peer in JOBS:
        if spec.partition("(")[0] not in installed:  # the networks are an extra
            continue
        for size, shape in SIZES.items():
            prepare = partial(_prepare, spec, extractor, peer, shape)
            described = f"{size}: {shape[0]} epochs, {shape[1]} channels"
            yield Race(f"`{spec}`", described, peer_name, prepare, covers=name_steps(spec))


def _prepare(spec, extractor, peer, shape):
    data = make_signal(*shape)
    if extractor:
        data = eegloom.extract(data, extractor)
    ours = fit_and_apply(spec, data)
    return (ours, partial(peer, data)) if peer else (ours,)
