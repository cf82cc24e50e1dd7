"""The flags that several commands share, made from the options' declarations."""

import functools
from collections.abc import Callable
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeAlias, Union, get_args, get_origin

import click

from eegloom._data.recipe import DATA_OPTIONS, READ_OPTIONS
from eegloom._util.hints import Range
from eegloom._util.inputs import guarding_inputs
from eegloom._util.options import Declared, Option, Options
from eegloom._util.outputs import overwriting
from eegloom_cli.help import grouped_help_option
from eegloom_evaluation.options import DESIGN_OPTIONS, RUN_OPTIONS

Command: TypeAlias = Callable[..., Any]

DATA_HELP = (
    "DATA can be files, folders, globs or a manifest (a table that lists files). It can also be a "
    "quoted pattern such as 'S{subject}/{label}_*.edf', which takes each file's subject, label or "
    "other fields from its path. Without --events or --window, each file is one epoch. `evaluate`, "
    "`fit`, `predict` and `contrast` also take a table of features that `extract` wrote."
)


def flag_for(each: Declared, *short: str) -> Callable[[Command], Command]:
    """Return the flag of a declared option. The command gets its value by the option's keyword."""
    option = each.option
    settings: dict[str, Any] = {"help": option.help, "metavar": option.metavar or None}
    if option.default is not None:
        settings["default"] = option.default
    if each.hint is bool:
        settings["is_flag"] = True
    elif option.parse is not None:
        settings |= {"multiple": option.repeats, "callback": functools.partial(_parsed, option)}
    else:
        settings["type"] = _click_type(each.hint)
    return click.option(*short, each.flag, each.keyword, **settings)


def read_options(command: Command) -> Command:
    """Add the options of `eegloom.read`, which reach the command as keywords."""
    return _with_flags(command, READ_OPTIONS)


def design_options(*keywords: str) -> Callable[[Command], Command]:
    """Add the named options of `eegloom.compare`, such as "level", or else all of a design's.

    They reach the command as keywords.
    """

    def decorate(command: Command) -> Command:
        for keyword in reversed(keywords or tuple(DESIGN_OPTIONS)):
            command = flag_for(DESIGN_OPTIONS[keyword])(command)
        return command

    return decorate


def data_options(command: Command) -> Command:
    """Add DATA and the options of `eegloom.load`. They reach the command as one `source`."""

    @functools.wraps(command)
    def with_source(data: tuple[str, ...], **arguments: Any) -> Any:
        from eegloom_recordings.source import Source

        options = {keyword: arguments.pop(keyword) for keyword in DATA_OPTIONS}
        with guarding_inputs():
            return command(source=Source.of(data, **options), **arguments)

    with_source.__doc__ = f"{(command.__doc__ or '').rstrip()}\n\n    {DATA_HELP}"
    return click.argument("data", nargs=-1, required=True)(_with_flags(with_source, DATA_OPTIONS))


def overwrite_option(command: Command) -> Command:
    """Add --overwrite. It applies to all the command's outputs, and is not passed to it."""

    @functools.wraps(command)
    def with_overwriting(overwrite: bool, **arguments: Any) -> Any:
        with overwriting(overwrite):
            return command(**arguments)

    text = "Replace an existing file, even if it is not an earlier output of the same kind."
    return click.option("--overwrite", is_flag=True, help=text)(with_overwriting)


def _with_flags(command: Command, options: Options) -> Command:
    command = grouped_help_option(command)
    for each in reversed(list(options.values())):
        command = flag_for(each)(command)
    return command


def _parsed(option: Option, _context: object, _parameter: object, text: Any) -> Any:
    if text is None or text == () or option.parse is None:
        return None
    try:
        return option.parse(text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


def _click_type(hint: Any) -> Any:
    """Return the click type for a keyword with this annotation."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return _click_type(next(each for each in arguments if each is not NoneType))
    if origin is Literal:
        return click.Choice(arguments)
    if origin is Annotated:
        bounds = arguments[-1]
        if arguments[0] is int and isinstance(bounds, Range):
            return click.IntRange(int(bounds.low))
        return _click_type(arguments[0])
    return hint if hint in (int, float) else str


json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of tables.")
jobs_option = flag_for(RUN_OPTIONS["n_jobs"], "-j")
cache_option = flag_for(RUN_OPTIONS["cache"])
seed_option = flag_for(RUN_OPTIONS["random_state"])
