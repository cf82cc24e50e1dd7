"""The checks of the contract. Each takes a Trial, and its docstring is the rule."""

import io
import pickle
import random
from collections.abc import Callable

import numpy as np
from sklearn.base import clone

from eegloom._data.signal import Signal
from eegloom._data.validation import samples_of, with_samples
from eegloom._pipeline.estimator import Pipeline
from eegloom._pipeline.model_file import read_model, write_model
from eegloom._steps.describe import describe
from eegloom._steps.parallel import in_chunks, threads
from eegloom._steps.parser import build
from eegloom._util.errors import DataError, SpecError
from eegloom.testing._trial import ContractError, Trial, require

CHECKS: dict[str, Callable[[Trial], None]] = {}

_SHORT_LENGTHS = (1, 2, 5, 17)
_VOLTS = 1e-6
_HEADSET_OFFSET = 4200.0


def _check(function: Callable[[Trial], None]) -> Callable[[Trial], None]:
    CHECKS[function.__name__] = function
    return function


@_check
def described(trial: Trial) -> None:
    """It has a docstring, and its text builds the same step."""
    require(describe(type(trial.step)).summary, "It has no docstring.")
    again = build(str(trial.step), registry=trial.registry)
    require(str(again) == str(trial.step), f"Its text `{trial.step}` builds `{again}`.")


@_check
def copies(trial: Trial) -> None:
    """It survives `clone`, and `pickle` once fitted."""
    require(str(clone(trial.step)) == str(trial.step), "A clone has other parameters.")
    twin = pickle.loads(pickle.dumps(trial.fitted))  # noqa: S301 - made on this line
    same = trial.agree(trial.run(twin, trial.data(1)), trial.expected)
    require(same, "A pickled copy gives another result.")


@_check
def saves(trial: Trial) -> None:
    """Saved as a model file and loaded again, it gives exactly the same result."""
    write_model(trial.fitted, file := io.BytesIO(), trial.registry)
    loaded = read_model(io.BytesIO(file.getvalue()), trial.registry, Pipeline)
    same = np.array_equal(trial.run(loaded, trial.data(1)), trial.expected)
    require(same, "The loaded model differs. Keep all that is learnt in `name_`.")


@_check
def output(trial: Trial) -> None:
    """It gives a finite row for each epoch: the same, uniquely named columns, or probabilities."""
    data, result = trial.data(1), trial.expected
    require(len(result) == len(data), f"It gives {len(result)} rows for {len(data)} epochs.")
    require(np.isfinite(result).all(), "It gives NaN or infinity on ordinary data.")
    if trial.step.gives == "labels":
        valid = result.shape[1:] == (2,) and result.min() >= 0 and np.allclose(result.sum(1), 1)
        require(valid, "Its probabilities should be one for each class, and sum to 1.")
    if trial.predicts:
        return
    made = trial.fitted.chain_.transform(data)
    kept = np.all(made.labels == data.labels) and made.meta.keys() >= data.meta.keys()
    require(kept, "It loses the epochs' labels or meta.")
    if trial.step.gives == "features":
        require(len(set(made.names)) == len(made.names), "Two of its columns have the same name.")
        fixed = made.names == list(trial.fitted.get_feature_names_out())
        require(fixed, "Its columns depend on the samples.")


@_check
def input_unchanged(trial: Trial) -> None:
    """It leaves its input and its parameters as they were."""
    data, step = trial.data(), build(trial.step, random_state=0)
    before = str(step)
    step.fit(data)
    trial.run(trial.fitted, data)
    require(np.array_equal(samples_of(data), samples_of(trial.data())), "It changes its input.")
    require(str(step) == before, "Fitting changes its parameters.")


@_check
def epochs_independent(trial: Trial) -> None:
    """An epoch's result does not depend on the others, unless it declares `uses_batch`."""
    data = trial.data(1)
    if trial.step.uses_batch:
        require(np.isfinite(trial.run(trial.fitted, data[0])).all(), "One epoch gives NaN.")
        return
    for rows in ([3], [7, 2, 4]):
        mixed = trial.expected.copy()
        mixed[rows] = trial.run(trial.fitted, data[rows])
        require(trial.agree(mixed, trial.expected), "An epoch's result depends on its batch.")


@_check
def reproducible(trial: Trial) -> None:
    """A seed gives one result whatever `n_jobs` is, and the global generators are left alone."""
    expected, data = trial.expected, trial.data(1)
    before = pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002
    fitted = trial.fit(trial.data(), n_jobs=2)
    same = trial.agree(trial.run(fitted, data), expected)
    require(same, "A second fit, on two threads, gives another result. Take a `random_state`.")
    if isinstance(data, Signal) and not trial.predicts and not trial.step.uses_batch:
        with threads(2):
            split = samples_of(in_chunks(fitted.chain_.apply, data, "Checking"))
        require(trial.agree(split, expected), "Its result depends on the threads.")
    after = pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002
    require(before == after, "It uses a global random generator.")


@_check
def refit_forgets(trial: Trial) -> None:
    """Fitting again forgets the first fit."""
    if trial.step.learns:
        refitted = trial.fit(trial.data(2))
        refitted.chain_.fit(trial.data())
        same = trial.agree(trial.run(refitted, trial.data(1)), trial.expected)
        require(same, "An earlier fit changes the result. Keep what is learnt in `name_`.")


@_check
def flat_input(trial: Trial) -> None:
    """A flat channel or epoch, or a constant column, gives finite values."""
    data = trial.data()
    values = samples_of(data).copy()
    values[:, 2] = 7.3
    values[5] = 7.3
    values[6, 3] = 0.0
    trial.require_finite(with_samples(data, values), "flat input", may_refuse=False)


@_check
def short_input(trial: Trial) -> None:
    """Very short epochs, or very few, give finite values or a clear refusal."""
    data = trial.data()
    cases = {"four epochs": data[:4]} if trial.step.learns else {}
    if isinstance(data, Signal):
        cases |= {f"{n} samples": data.replace(data=data.data[..., :n]) for n in _SHORT_LENGTHS}
    for what, short in cases.items():
        try:
            trial.require_finite(short, what, may_refuse=True)
        except SpecError:
            continue  # a parameter, such as a band, does not fit such data


@_check
def non_finite_input(trial: Trial) -> None:
    """NaN is refused, and its place named."""
    data = trial.data(1)
    values = samples_of(data).copy()
    values[3, 1] = np.nan
    try:
        trial.run(trial.fitted, with_samples(data, values))
    except DataError as error:
        require("epoch 3" in str(error), f"The error for NaN does not say where: {error}")
    else:
        raise ContractError("It takes NaN without complaint.")


@_check
def scale_free(trial: Trial) -> None:
    """A `scale_free` result, and any classifier's, must be the same in volts as in µV."""
    _check_invariance(trial, "scale_free", lambda values: values * _VOLTS)


@_check
def offset_free(trial: Trial) -> None:
    """An `offset_free` result must stay the same when 4,200 µV is added to the samples."""
    _check_invariance(trial, "offset_free", lambda values: values + _HEADSET_OFFSET)


def _check_invariance(trial: Trial, trait: str, change: Callable[[np.ndarray], np.ndarray]) -> None:
    declared = getattr(trial.step.traits, trait)
    if not declared and not (trait == "scale_free" and trial.predicts):
        return
    test = trial.data(1)
    if not trial.step.learns:  # the features of a flat channel must not be rounding errors
        samples_of(test)[0, 2] = 7.3
    changed = [with_samples(each, change(samples_of(each))) for each in (trial.data(), test)]
    actual, expected = trial.run(trial.fit(changed[0]), changed[1]), trial.run(trial.fitted, test)
    if trial.step.gives == "labels":
        same = np.array_equal(actual.argmax(axis=1), expected.argmax(axis=1))
        require(same, "Its labels depend on the unit or offset. Standardise its input.")
        return
    if not isinstance(declared, bool):
        kept = [column.measure in declared for column in trial.fitted.columns_]
        require(any(kept), f"It gives none of the measures that it declares {trait}.")
        actual, expected = actual[:, kept], expected[:, kept]
    require(trial.agree(actual, expected), f"It is declared {trait}, but its result changes.")
