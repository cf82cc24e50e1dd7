"""Finds DEAP's operators by name, and gives each search its own random generator."""

import inspect
import random
from collections.abc import Mapping
from types import FunctionType
from typing import Any

from deap import tools
from deap.base import Toolbox

from eegloom.plugin import SpecError, did_you_mean, listing

# Each of a toolbox's roles, the parameter that names its operator, and how DEAP's names begin.
_ROLES = {"select": ("selection", "sel"), "mate": ("crossover", "cx"), "mutate": ("mutator", "mut")}
_PLAIN_NAMES = {
    "tournament": "selTournament",
    "roulette": "selRoulette",
    "uniform": "cxUniform",
    "one_point": "cxOnePoint",
    "two_point": "cxTwoPoint",
    "flip": "mutFlipBit",
}
# These are for permutations, for genomes of varying length, or for individuals that carry more.
_UNSUITED = {
    *("cxOrdered", "cxPartialyMatched", "cxUniformPartialyMatched", "cxMessyOnePoint"),
    *("cxESBlend", "cxESTwoPoint", "cxESTwoPoints", "mutESLogNormal"),
    *("selNSGA3", "selNSGA3WithMemory", "selTournamentDCD"),
}
# Operators for real numbers suit bits too: the child's genes are rounded.
_USUAL_ARGUMENTS = {
    "low": 0,
    "up": 1,
    "alpha": 0.5,
    "eta": 2.0,
    "mu": 0.0,
    "sigma": 1.0,
    "epsilon": 0.01,
    "fitness_size": 2,
    "parsimony_size": 1.4,
    "fitness_first": True,
    "fit_attr": "standing",
}


def find_operator(role: str, name: str) -> Any:
    """Return the function of `deap.tools` that a name stands for, if it suits the role."""
    parameter, prefix = _ROLES[role]
    plain = [word for word, own in _PLAIN_NAMES.items() if own.startswith(prefix)]
    theirs = [
        each for each in dir(tools) if each.startswith(prefix) and each[len(prefix)].isupper()
    ]
    suited = [each for each in theirs if each not in _UNSUITED]
    if name in _UNSUITED and name in theirs:
        raise SpecError(f"{name} cannot breed genomes of bits. Use one of {listing(suited, 20)}.")
    if name not in plain + suited:
        raise SpecError(
            f"{parameter} must be {listing(plain)} or the name of one of DEAP's operators, not "
            f"{name!r}.{did_you_mean(name, plain + suited)} Those are {listing(suited, 20)}."
        )
    return getattr(tools, _PLAIN_NAMES.get(name, name))


def register(
    toolbox: Toolbox, role: str, name: str, arguments: Mapping[str, Any], generator: random.Random
) -> None:
    """Add an operator to a toolbox, passing it only the arguments that it accepts."""
    operator = _bind_generator(find_operator(role, name), generator)
    takes = inspect.signature(operator).parameters
    offered = _USUAL_ARGUMENTS | dict(arguments)
    toolbox.register(role, operator, **{key: offered[key] for key in takes if key in offered})


def _bind_generator(operator: Any, generator: random.Random) -> Any:
    """Copy an operator and the functions that it calls, so that they draw from `generator`.

    DEAP draws from the `random` module, whose state every thread of the process shares.
    """
    space = {**operator.__globals__, "random": generator}
    for name, value in operator.__globals__.items():
        if inspect.isfunction(value) and value.__globals__ is operator.__globals__:
            space[name] = FunctionType(value.__code__, space, name, value.__defaults__)
    return space[operator.__name__]
