"""How an option is declared, once, for both Python and the command line.

A declaration gives the keyword, the flag, their help, and the check of the value. This module
imports no numerical library, so that `--help` stays quick.
"""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from typing import (
    Annotated,
    Any,
    NamedTuple,
    TypeAlias,
    TypeVar,
    get_type_hints,
)

from eegloom._util.errors import KEYWORDS

Function = TypeVar("Function", bound=Callable[..., Any])


class Option(NamedTuple):
    """The description of an option, which is placed in the annotation of its keyword.

    Attributes:
        help: Its help text, which must suit both the flag and the keyword.
        metavar: The placeholder for its value in `--help`.
        parse: Turns the flag's text into the keyword's value, or raises ValueError.
        default: Its value when it is not given.
        repeats: The flag may be given several times, and `parse` gets all the texts.
        flag: The flag, if it is not the keyword with hyphens.
    """

    help: str
    metavar: str = ""
    parse: Callable[[Any], Any] | None = None
    default: Any = None
    repeats: bool = False
    flag: str = ""


class Declared(NamedTuple):
    """An option with its keyword, and the annotation that its values must fit."""

    keyword: str
    hint: Any
    option: Option

    @property
    def flag(self) -> str:
        """Its spelling on the command line."""
        return self.option.flag or f"--{self.keyword.replace('_', '-')}"


Options: TypeAlias = Mapping[str, Declared]


def declared(*classes: type) -> dict[str, Declared]:
    """Return the options among the annotations of some classes, by keyword."""
    found = {}
    for each in classes:
        for keyword, annotation in get_type_hints(each, include_extras=True).items():
            *extras, option = getattr(annotation, "__metadata__", [None])
            if isinstance(option, Option):
                hint = annotation.__origin__
                found[keyword] = Declared(
                    keyword, Annotated[hint, *extras] if extras else hint, option
                )
    return found


def command_options(*classes: type) -> dict[str, Declared]:
    """Return `declared(*classes)`, and register their flags so that errors show keywords."""
    options = declared(*classes)
    KEYWORDS.update({each.flag: each.keyword for each in options.values()})
    return options


def shows_keywords(options: Options) -> Callable[[Function], Function]:
    """List a function's `**options` in its signature and under `Args:` in its docstring.

    `help`, notebooks and the manual then show each option.
    """

    def spell_out(function: Function) -> Function:
        signature = inspect.signature(function)
        parameters = [p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD]
        lines = [inspect.cleandoc(function.__doc__ or "")]
        for keyword, hint, option in options.values():
            if keyword not in signature.parameters:
                kind = inspect.Parameter.KEYWORD_ONLY
                parameters.append(
                    inspect.Parameter(keyword, kind, default=option.default, annotation=hint)
                )
            if f"\n    {keyword}: " not in lines[0]:
                text = f"    {keyword}: {option.help}"
                lines.append(textwrap.fill(text, 96, subsequent_indent=" " * 8))
        vars(function)["__signature__"] = signature.replace(parameters=parameters)
        function.__doc__ = "\n".join(lines)
        return function

    return spell_out
