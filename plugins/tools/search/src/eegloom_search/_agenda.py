"""The order in which a search tries the steps, so that a short budget is well spent."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from importlib import resources

import numpy as np

import eegloom

RHYTHMS = "bandpass(8, 30)"  # spatial filters are also tried on this band

# Quick, and good on most kinds of EEG. Each is used only if its step is installed.
_OPENING = ("lda", "bandpower")
_WHEN_GIVEN = {"freqs": ("cca", "fbcca", "ssvep_power")}
_FIRST = (
    *("logvar", "hjorth", RHYTHMS, "csp", "ar", "psd", "svm", "tangent"),
    *("dwt", "anova(k=0.1)", "bandpass(1, 40)", "logreg", "forest"),
)
_NEXT = (
    *("stats", "svm(C=10)", "anova(k=0.3)", "anova(k=30)", "spectral", "ar(order=16)"),
    *("bandpass(1, 20)", "pick(motor)", "pick(occipital)", "reference", "filterbank", "tdp"),
    *("permutation_entropy", "higuchi", "wpd", "fbcsp", "xdawn", "erp_covariance", "mrmr"),
)
# These take many times longer than the rest.
_LAST = (
    *("annealing", "ant_colony", "ceemdan", "correlation_dimension", "csssp", "eegnet", "eemd"),
    *("emd_denoise", "ga", "hermite", "image_cnn", "lyapunov", "matching_pursuit", "nsga2"),
    *("particle", "pso", "sfs", "shallow_convnet", "tabu", "amarasinghe", "chenane"),
)


def agenda(
    only: Sequence[str] | None,
    include: Sequence[str],
    given: Iterable[str],
    seed: int,
    likeliest: Sequence[str] = (),
) -> list[str]:
    """Order the steps: the user's, presets, a few common ones, third parties', and the rest.

    `likeliest` are the presets that come first. The other presets follow the common steps.
    """
    registry = eegloom.registry
    entries = registry.entries() if only is None else [registry.find(name) for name in only]
    claims = Counter(entry.name for entry in registry.entries())
    offered = {e.name if claims[e.name] == 1 else e.qualified_name: e for e in entries}
    bundled = json.loads(resources.files("eegloom").joinpath("bundled.json").read_text("utf-8"))
    asked = [name for parameter in given for name in _WHEN_GIVEN.get(parameter, ())]
    opening, first, following, last = (
        [text for text in texts if text.partition("(")[0] in offered]
        for texts in ([*_OPENING, *asked], _FIRST, _NEXT, _LAST)
    )
    placed = {text.partition("(")[0] for text in opening + first + following + last}
    rest = np.random.default_rng(abs(seed)).permutation(sorted(offered.keys() - placed)).tolist()
    suited = [name for name in likeliest if name in offered]
    presets = [name for name in rest if offered[name].kind == "preset"]
    theirs = [name for name in rest if offered[name].package not in bundled]
    order = [*include, *opening, *suited, *first, *presets, *theirs, *following, *rest, *last]
    return list(dict.fromkeys(order))
