"""Checks parameters and options against their type annotations, and describes those in words."""

import math
import os
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import numpy as np

from eegloom._util.errors import OptionError, SpecError, did_you_mean, listing
from eegloom._util.hints import Range
from eegloom._util.options import Options

_WORDS = {
    int: "a whole number",
    float: "a number",
    bool: "True or False",
    str: "a word",
    NoneType: "None",
}


def check(name: str, hint: Any, value: object, keyword: str = "") -> None:
    """Refuse a value that does not fit its annotation. `keyword` names it if it is an option."""
    if accepts(hint, value):
        return
    choices = [part for part in parts(hint) if isinstance(part, str)]
    given = value if isinstance(value, list | tuple) else [value]
    wrong = [word for word in given if isinstance(word, str) and word not in choices]
    advice = did_you_mean(wrong[0], choices) if wrong else ""
    fault = f"must be {in_words(hint)}, not {value!r}.{advice}"
    raise OptionError(f"{name} {fault}", keyword, fault)


def checked_options(given: Mapping[str, Any], options: Options) -> dict[str, Any]:
    """Check the options that are given, and return them with the defaults of the rest."""
    values = {keyword: each.option.default for keyword, each in options.items()}
    for keyword, value in given.items():
        if keyword not in options:
            raise SpecError(
                f"There is no option {keyword!r}.{did_you_mean(keyword, options)} "
                f"The options are {listing(options, 40)}."
            )
        if isinstance(value, os.PathLike):
            value = os.fspath(value)
        if options[keyword].hint is bool:
            value = bool(value)
        check(options[keyword].flag, options[keyword].hint, value, keyword)
        values[keyword] = value
    return values


def accepts(hint: Any, value: Any) -> bool:
    """Return whether a value fits an annotation. An unknown annotation accepts anything."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        bounds = (extra for extra in arguments[1:] if isinstance(extra, Range))
        return accepts(arguments[0], value) and all(value in bound for bound in bounds)
    if origin in (Union, UnionType):
        return any(accepts(option, value) for option in arguments)
    if origin is Literal:
        return any(accepts(type(choice), value) and value == choice for choice in arguments)
    if origin in (dict, Mapping):
        return isinstance(value, Mapping) and all(
            accepts(arguments[0], key) and accepts(arguments[1], item)
            for key, item in value.items()
        )
    if origin in (list, tuple, Sequence):
        if not isinstance(value, list | tuple | range | np.ndarray) or len(value) == 0:
            return False
        if _is_record(hint):
            return len(arguments) == len(value) and all(map(accepts, arguments, value))
        return all(accepts(arguments[0], item) for item in value)
    if origin is os.PathLike:
        return isinstance(value, os.PathLike)
    if isinstance(value, bool | np.bool_):
        return hint in (bool, Any)
    if hint is int:
        return isinstance(value, Integral)
    if hint is float:
        return isinstance(value, Real) and math.isfinite(value)
    return hint is Any or not isinstance(hint, type) or isinstance(value, hint)


def in_words(hint: Any) -> str:
    """Describe an annotation in a phrase, such as "a whole number from 1"."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        extra = arguments[1]
        return extra if isinstance(extra, str) else f"{in_words(arguments[0])} {extra}"
    if origin in (Union, UnionType):
        return " or ".join(map(in_words, arguments))
    if origin is Literal:
        return ("one of " if len(arguments) > 1 else "") + ", ".join(map(str, arguments))
    if origin in (dict, Mapping):
        return f"a dict, each value {in_words(arguments[1])}"
    if origin is os.PathLike:
        return "a path"
    if _is_record(hint):
        return f"[{', '.join(map(in_words, arguments))}]"
    if origin in (list, tuple, Sequence):
        return f"a list, each item {in_words(arguments[0])}"
    return _WORDS.get(hint, getattr(hint, "__name__", str(hint)))


def parts(hint: Any) -> list[Any]:
    """Return every type and literal value that an annotation mentions."""
    arguments = get_args(hint)[:1] if get_origin(hint) is Annotated else get_args(hint)
    return [part for argument in arguments for part in parts(argument)] or [hint]


def _is_record(hint: Any) -> bool:
    return get_origin(hint) is tuple and Ellipsis not in get_args(hint)
