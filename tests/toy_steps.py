"""Steps and fixtures with which the core and the study packages are tested, without any plugin."""

import sys
import textwrap
from typing import Literal

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LinearRegression

import eegloom
from eegloom import plugin
from eegloom.plugin import Count, Positive


@plugin.preprocessor
def gain(signal, factor: Positive = 2.0):
    """Multiply."""
    return signal.data * factor


@plugin.extractor
def spread(x, kind: Literal["std", "range"] = "std"):
    """How far the samples stray."""
    return x.std(axis=-1) if kind == "std" else np.ptp(x, axis=-1)


@plugin.extractor(min_samples=3)
def ends(x):
    """The first and last samples."""
    return {"first": x[:, 0], "last": x[:, -1]}


@plugin.decomposition(features="spread")
def pieces(x, count: Count = 2):
    """Equal stretches of time."""
    return {f"p{n}": part for n, part in enumerate(np.array_split(x, count, axis=-1))}


@plugin.selector
def gap(values, codes):
    """The distance between two classes' means."""
    return abs(values[codes == 0].mean(axis=0) - values[codes == 1].mean(axis=0))


@plugin.classifier
def linear():
    """Plain LDA."""
    return LinearDiscriminantAnalysis()


@plugin.regressor
def line():
    """Least squares."""
    return LinearRegression()


@pytest.fixture(autouse=True)
def registry(monkeypatch):
    """The default registry, holding only the steps above for the length of a test."""
    fresh = eegloom.Registry(discover=False)
    fresh._entries += eegloom.Registry().entries("serializer")
    for step in (gain, spread, ends, pieces, gap, linear, line):
        fresh.add(step)
    for name, value in vars(fresh).items():
        monkeypatch.setitem(vars(eegloom.registry), name, value)
    return eegloom.registry


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a distribution with one module and one extractor's entry point on the path."""
    monkeypatch.syspath_prepend(tmp_path)
    modules = []

    def run(package, step, source, core=">=0.1"):
        modules.append(module := package.replace("-", "_"))
        (tmp_path / f"{module}.py").write_text(textwrap.dedent(source))
        (info := tmp_path / f"{module}-1.0.dist-info").mkdir()
        (info / "METADATA").write_text(
            f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n"
            f"Requires-Dist: eegloom-core{core}\n"
        )
        (info / "entry_points.txt").write_text(f"[eegloom.extractors]\n{step} = {module}\n")
        monkeypatch.syspath_prepend(tmp_path)

    yield run
    for module in modules:
        sys.modules.pop(module, None)
