"""The options that several commands share."""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias

import click

Command: TypeAlias = Callable[..., Any]


def _names(_context: object, _option: object, text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",")]


def _events(context: object, option: object, text: str | None) -> dict[str, str] | None:
    if (names := _names(context, option, text)) is None:
        return None
    pairs = [name.partition("=")[::2] for name in names]
    events = {event.strip(): (label or event).strip() for event, label in pairs}
    if len(events) < len(pairs) or "" in events:
        raise click.BadParameter("name each event once, as in T1=left,T2=right")
    return events


def _where(_context: object, _option: object, texts: tuple[str, ...]) -> dict[str, list[str]]:
    conditions: dict[str, list[str]] = {}
    for text in texts:
        field, _, values = text.partition("=")
        if not field or not values:
            raise click.BadParameter("give a field and its values, as in run=04,08")
        conditions.setdefault(field.strip(), []).extend(v.strip() for v in values.split(","))
    return conditions


def _seconds(help: str) -> dict[str, Any]:
    return {"type": float, "metavar": "SECONDS", "help": help}


_READING: dict[str, dict[str, Any]] = {
    "sfreq": {"type": float, "metavar": "HZ", "help": "The sampling rate, if the file lacks it."},
    "unit": {"metavar": "V|mV|uV|nV", "help": "The unit, if the file lacks it."},
    "channels": {"metavar": "A,B", "callback": _names, "help": "Keep only these channels."},
    "label_column": {"metavar": "NAME", "help": "The column with a label for every row."},
    "event_column": {"metavar": "NAME", "help": "The column or channel that holds the events."},
    "events_file": {
        "metavar": "PATTERN",
        "help": "Take the events from this file, such as '{stem}_events.csv'.",
    },
    "part": {"metavar": "NAME", "help": "The variable or stream to read, if a file has several."},
    "axes": {
        "metavar": "A,B",
        "callback": _names,
        "help": "The order of a bare array's axes, such as channels,samples,epochs.",
    },
}
_LOADING: dict[str, dict[str, Any]] = {
    "events": {
        "metavar": "A=x,B=y",
        "callback": _events,
        "help": "Cut an epoch at each of these events, and label it so.",
    },
    "tmin": _seconds("An epoch's start, from its event or else from the start of the file."),
    "tmax": _seconds("An epoch's end."),
    "window": _seconds("Cut windows of this length."),
    "step": _seconds("From one window's start to the next. [default: the window]"),
    "where": {
        "metavar": "FIELD=A,B",
        "multiple": True,
        "callback": _where,
        "help": "Keep only these values of a field. May be repeated.",
    },
    "resample": {"type": float, "metavar": "HZ", "help": "Bring every file to this rate."},
    "reject": {
        "type": float,
        "metavar": "UV",
        "help": "Drop the epochs in which a channel exceeds this, from peak to peak.",
    },
    "missing": {
        "type": click.Choice(["drop", "fill"]),
        "help": "Drop the epochs that hold NaN, or fill it by straight lines.",
    },
}

DATA_HELP = (
    "DATA is files, folders, globs, tables that list files, or quoted patterns such as "
    "'S{subject}/{label}_*.edf', whose fields become the epochs' labels and meta. Without --events "
    "or --window, a file is one epoch."
)

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of tables.")
jobs_option = click.option(
    "-j", "--n-jobs", type=int, metavar="N", help="Threads to use. [default: as many as gain]"
)


def read_options(command: Command) -> Command:
    """Add the options of `eegloom.read`, which reach the command as keywords."""
    return _with(_READING, command)


def data_options(command: Command) -> Command:
    """Add DATA and the options of `eegloom.load`. They reach the command as one `source`."""

    @functools.wraps(command)
    def with_source(data: tuple[str, ...], **arguments: Any) -> Any:
        from eegloom._io.loading import Source

        options = {name: arguments.pop(name) for name in _LOADING | _READING}
        return command(source=Source.of(data, **options), **arguments)

    with_source.__doc__ = f"{(command.__doc__ or '').rstrip()}\n\n    {DATA_HELP}"
    return click.argument("data", nargs=-1, required=True)(_with(_LOADING | _READING, with_source))


def _with(options: dict[str, dict[str, Any]], command: Command) -> Command:
    for name, settings in reversed(options.items()):
        command = click.option(f"--{name.replace('_', '-')}", **settings)(command)
    return command
