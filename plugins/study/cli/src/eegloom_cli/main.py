"""The `eegloom` command: finds subcommands, and turns errors and warnings into short messages."""

import atexit
import gc
import io
import logging
import os
import sys
import warnings
from typing import Any

import click

from eegloom._plugins.installing import install_advice
from eegloom._plugins.registry import registry
from eegloom._util.errors import EegloomError, EegloomWarning, PluginError, message_of
from eegloom_cli.check import check
from eegloom_cli.evaluate import evaluate
from eegloom_cli.extract import extract
from eegloom_cli.fit import fit
from eegloom_cli.inspect import inspect
from eegloom_cli.output import Bars, print_text
from eegloom_cli.predict import predict
from eegloom_cli.steps import describe, list_steps


class _Commands(click.Group):
    """The standard commands and those of plugins. A plugin is imported only when it is run."""

    def main(self, args: Any = None, *others: Any, **settings: Any) -> Any:
        if args is None:  # run as the program, not called from other code
            _set_up_process()
        # Click would expand `--events *` on Windows. eegloom expands the globs of DATA itself.
        settings.setdefault("windows_expand_args", False)
        return super().main(args, *others, **settings)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted({*self.commands, *(entry.name for entry in registry.entries("command"))})

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in self.commands:
            return self.commands[cmd_name]
        if cmd_name not in self.list_commands(ctx) and not install_advice(cmd_name, "command"):
            return None
        entry = registry.find(cmd_name, "command")
        for commands in registry.call("eegloom_commands", entry):
            if found := [command for command in commands if command.name == cmd_name]:
                return found[0]  # type: ignore[no-any-return]
        raise PluginError(f"{entry.package} lists the command {cmd_name}, but does not define it.")

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        words = [word.partition("=")[0] for word in rest]
        for option in command.params if command else ():
            single = isinstance(option, click.Option) and not (option.multiple or option.is_flag)
            if single and sum(word in option.opts for word in words) > 1:  # click keeps the last
                raise click.UsageError(
                    f"{option.opts[-1]} is given twice. Give it once, joining names with commas "
                    "and extractors with +."
                )
        return name, command, rest

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        helps = {entry.name: entry.summary for entry in registry.entries("command")}
        helps |= {name: command.get_short_help_str(80) for name, command in self.commands.items()}
        with formatter.section("Commands"):
            formatter.write_dl(sorted((name, text.rstrip(".")) for name, text in helps.items()))

    def invoke(self, ctx: click.Context) -> Any:
        bars = Bars()
        registry.register(bars)
        try:
            with warnings.catch_warnings():
                _show_warnings_once()
                return super().invoke(ctx)
        except (EegloomError, MemoryError) as error:
            if os.environ.get("EEGLOOM_DEBUG"):
                raise
            message = message_of(error)
            if isinstance(error, MemoryError):
                message += " There is too little memory. Use fewer files, channels or features."
            print_text(f"Error: {message}", stderr=True)
            sys.exit(1)
        finally:
            bars.stop()
            registry.unregister(bars)


def _set_up_process() -> None:
    for stream in (sys.stdout, sys.stderr):  # a Windows code page lacks many of the symbols
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    logger = logging.getLogger("eegloom")
    logger.setLevel(logging.INFO)
    logger.addHandler(logging.StreamHandler())
    logger.propagate = False
    # Importing the numerical libraries creates a million objects that are never freed. Scanning
    # them for garbage, during the run and at exit, would take a fifth of a short job.
    gc.set_threshold(200_000, 50, 1000)
    atexit.register(gc.freeze)


def _show_warnings_once() -> None:
    shown = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        text = message if isinstance(message, str) else message_of(message)
        if text not in shown:
            shown.add(text)
            print_text(f"Warning: {text}", stderr=True)

    warnings.simplefilter("always", EegloomWarning)
    warnings.showwarning = show


@click.group(
    cls=_Commands,
    commands=[check, describe, evaluate, extract, fit, inspect, list_steps, predict],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="eegloom-core", prog_name="eegloom")
def main() -> None:
    """Extract features from EEG recordings, select them, and train and test classifiers.

    A pipeline is one line of text, such as "bandpass(8, 30) | hjorth + dwt | anova | svm".
    Start with `eegloom demo`.
    """
