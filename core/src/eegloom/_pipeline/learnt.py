"""Finds the features that were fitted to a table's labels, and so must not be scored on them."""

import re
from contextlib import suppress

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.signal import Signal
from eegloom._plugins.registry import registry
from eegloom._steps.base import Step
from eegloom._steps.compose import named
from eegloom._steps.parser import build
from eegloom._util.errors import EegloomError, UnlabelledError
from eegloom._util.findings import capture_warnings

MARK = "fitted_to_labels"  # the field that names such steps


def mark_learnt(table: FeatureSet, step: Step) -> FeatureSet:
    """Add a field that names the pipeline's steps that learnt from labels, if there are any.

    A selector leaves no trace in the names of the columns, whereas a field survives every format.
    """
    if not step.learns:
        return table
    names = [name for name, member in named(step).items() if _needs_labels(member)]
    return table.replace(meta={MARK: " ".join(names), **table.meta}) if names else table


def learners_of(table: FeatureSet) -> dict[str, bool]:
    """Return the steps that learnt while making a table, and whether each used labels."""
    kinds = {entry.name: entry.kind for entry in registry.entries()}
    names = {re.sub(r"_\d+$", "", column.step) for column in table.columns}  # csp_2 is a csp
    # Within a band, as in filterbank.alpha.csp, the extractor is part of the measure.
    inner = {word for column in table.columns for word in column.measure.split(".")}
    names |= {word for word in inner if kinds.get(word) == "extractor"}
    learners = {}
    for name in sorted(names & kinds.keys()):
        with suppress(EegloomError, TypeError):  # it is broken, or cannot be made without arguments
            if (step := registry.step(name)()).learns:
                learners[name] = _needs_labels(step)
    marks = np.unique(table.meta.get(MARK, np.array([])).astype(str)).tolist()
    return learners | {name: True for mark in marks for name in mark.split()}


def _needs_labels(step: Step) -> bool:
    """Return whether a step asks for labels when it is fitted on unlabelled noise."""
    if not step.learns:
        return False
    noise = np.random.default_rng(0).normal(size=(16, 8, 512))
    try:
        with capture_warnings():
            build(step).fit(
                Signal(noise, 256) if step.takes == "signal" else FeatureSet(noise[:, 0])
            )
    except EegloomError as error:
        return isinstance(error, UnlabelledError)
    return False
