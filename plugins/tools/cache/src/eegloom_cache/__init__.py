"""Keeps features on disk, under a key made of the samples, the steps and their versions."""

from collections.abc import Callable
from pathlib import Path

import click

from eegloom.plugin import FeatureSet, Signal, Step, hookimpl
from eegloom_cache._command import cache
from eegloom_cache._keys import packages_of, signal_key, step_key, versions_of
from eegloom_cache._recalling import Recaller
from eegloom_cache._store import Cache

__all__ = ["Cache", "packages_of", "signal_key", "step_key", "versions_of"]


@hookimpl
def eegloom_cache(
    folder: Path, signal: Signal
) -> Callable[[Step, Callable[[slice], FeatureSet]], FeatureSet]:
    """Return a function that reads the signal's features from the cache, or computes them."""
    return Recaller(Cache(folder), signal)


@hookimpl
def eegloom_commands() -> list[click.Command]:
    """Return the commands that this plugin adds."""
    return [cache]
