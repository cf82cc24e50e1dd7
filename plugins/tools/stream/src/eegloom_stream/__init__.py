"""`eegloom stream`: a saved model's decisions on a live LSL stream."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import eegloom
from eegloom.plugin import DataError, Signal, SpecError, blame, channel_key, hookimpl, warn
from eegloom.tools import renamings
from eegloom_cli.options import read_options
from eegloom_recordings.readers import ReadOptions, read
from eegloom_stream._decoders import Decoder, Sliding
from eegloom_stream._judge import Judge
from eegloom_stream._locked import Locked
from eegloom_stream._lsl import AbsentError, Inlet, Outlet, configure
from eegloom_stream._replay import Replay, check_recording
from eegloom_stream._session import Session
from eegloom_timing import event_columns

_STEP = 0.25
_DAY = 86400.0


class _Range(click.FloatRange):
    """A range of floats that also refuses NaN."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if math.isnan(number := super().convert(value, param, ctx)):
            self.fail(f"{value} is not a number.", param, ctx)
        return number


def _seconds_option(name: str, help: str, default: float | None = None) -> Callable[[Any], Any]:
    kind, shown = _Range(0, _DAY, min_open=default != 0), default is not None
    return click.option(
        name, type=kind, metavar="SECONDS", default=default, show_default=shown, help=help
    )


@click.command()
@click.argument("model")
@click.option("--name", help="The EEG stream's name or source ID. Default: the one of type EEG.")
@_seconds_option("--window", "The length of a sliding window. Default: that of the model's epochs.")
@_seconds_option(
    "--step", f"The time between window starts. Default: the model's, or else {_STEP}."
)
@click.option("--locked", is_flag=True, help="Decode an epoch at each of the model's events.")
@click.option("--events", metavar="A,B", help="Decode an epoch at each of these markers instead.")
@click.option(
    "--markers", metavar="NAME", help="The marker stream. Default: the one of type Markers."
)
@_seconds_option("--smooth", "Average the probabilities of the windows within this time.", 0.0)
@click.option(
    "--threshold",
    type=_Range(0, 1),
    default=0.0,
    metavar="P",
    help="Give no command unless the best class has at least this probability.",
)
@click.option("--idle", metavar="A,B", help="Give no command when one of these classes wins.")
@_seconds_option("--dwell", "Give no command until one class has won for this long.", 0.0)
@click.option(
    "--bad-spans",
    type=click.Choice(["drop", "keep"]),
    default="drop",
    show_default=True,
    help="With drop, a window that overlaps a BAD_ event gives no command.",
)
@_seconds_option("--timeout", "Give no command when samples are absent or late for this long.", 0.5)
@_seconds_option("--wait", "How long to look for the streams at the start.", 10.0)
@click.option(
    "--outlet",
    default="eegloom",
    show_default=True,
    help="The name of the LSL outlet for the decisions.",
)
@click.option("--replay", metavar="FILE", help="Serve this recording over LSL, and decode it.")
@click.option(
    "--speed",
    type=_Range(0.001),
    metavar="X",
    help="Replay at up to X times real time. Use inf for as fast as possible.",
)
@click.option(
    "--strict/--no-strict",
    default=True,
    help="Give no command while the amplitude is far from that of the training data, or a "
    "channel that the model uses is flat or marked as bad.",
)
@click.option("--json", is_flag=True, hidden=True, expose_value=False)  # it always prints JSON
@read_options
def stream(
    model: str,
    name: str | None,
    window: float | None,
    step: float | None,
    locked: bool,
    events: str | None,
    markers: str | None,
    smooth: float,
    threshold: float,
    timeout: float,
    wait: float,
    outlet: str,
    replay: str | None,
    speed: float | None,
    idle: str | None = None,
    dwell: float = 0.0,
    bad_spans: str = "drop",
    strict: bool = True,
    **reading: Any,
) -> None:
    """Label a live LSL stream with a saved model.

    Each decision is printed as a line of JSON, and sent to an LSL outlet. The options for reading a
    file apply to the file given with --replay. Of those, --unit and --event-column also apply to a
    live stream.
    """
    options = ReadOptions.of(**reading)
    trigger = options.event_column if replay is None else None
    locked = locked or any(each is not None for each in (events, markers, trigger))
    if not outlet:
        raise SpecError("An LSL stream must have a name: give --outlet one.")
    if locked:
        _refuse(
            "is for sliding windows, not for epochs at markers",
            window=window,
            step=step,
            dwell=dwell or None,
        )
    if replay is None:
        for_files = reading | {"unit": None, "event_column": None, "speed": speed}
        _refuse("is for a file given by --replay", **for_files)
        if trigger is not None:
            _refuse("cannot be used with --event-column", markers=markers)
    else:
        _refuse("is for a live stream, not for --replay", name=name, markers=markers)
    if speed not in (None, 1):
        timeout = math.inf  # such a replay waits for the decoder, so nothing is late
    rest = [name.strip() for name in idle.split(",")] if idle is not None else []
    fitted = eegloom.load_model(model).set_params(n_jobs=1, strict=strict)
    judge = Judge(fitted, smooth, threshold, rest, dwell)
    decoder = (
        _make_locked(judge, events, timeout)
        if locked
        else _make_sliding(judge, window, step, timeout)
    )
    decoder.drops_bad_spans = bad_spans == "drop"
    judge.warm(decoder.length)
    configure(loopback=replay is not None)
    fitted_column = judge.recipe.event_column if locked else None
    served = None
    if replay is not None:
        if not (options.event_column or options.label_column or options.events_file):
            reading["event_column"] = fitted_column
        recording = _read_recording(replay, reading, judge)
        with blame(replay):
            recording = check_recording(recording, decoder, options.unit)
            served = Replay(recording, speed or 1.0, decoder.stride)
        name, markers = served.eeg_id, served.markers_id
    published = Outlet(outlet)
    eeg = Inlet("EEG", name, wait, "--name")
    keys = set(map(channel_key, eeg.channels().names))
    if not (trigger or markers) and fitted_column and channel_key(fitted_column) in keys:
        trigger = fitted_column
    marks, columns = None, None
    if locked and markers is None:
        columns = ReadOptions(event_column=trigger)
    if locked and trigger is None:
        marks = _find_markers(eeg, markers, wait)
    Session(decoder, eeg, marks, served, options.unit, columns).run(published)


def _read_recording(path: str, reading: dict[str, Any], judge: Judge) -> Signal:
    """Read a recording. A file like the model's own, with no rate, gets the --sfreq of the fit."""
    recipe = judge.recipe
    try:
        return read(path, **reading)
    except DataError:
        is_same_format = recipe.extension in (None, Path(path).suffix.lower())
        if not (recipe.sfreq and is_same_format) or reading.get("sfreq"):
            raise
    recording = read(path, **reading | {"sfreq": recipe.sfreq})
    warn(f"As at fit, --sfreq {recipe.sfreq:g} is assumed for {path}, which states none.")
    return recording


def _find_markers(eeg: Inlet, name: str | None, wait: float) -> Inlet | None:
    """Find the stream of markers. It is optional if the EEG has a trigger channel."""
    if name is not None or not event_columns(eeg.channels().names, ReadOptions()):
        return Inlet("Markers", name, wait, "--markers")
    try:
        return Inlet("Markers", None, 0, "--markers")
    except AbsentError:
        return None


def _refuse(why: str, **options: object) -> None:
    if given := [name for name, value in options.items() if value is not None]:
        raise SpecError(f"--{given[0].replace('_', '-')} {why}. Leave it out.")


def _make_locked(judge: Judge, events: str | None, timeout: float) -> Decoder:
    try:
        named = list(renamings(events)) if events else None
    except ValueError as error:
        raise SpecError(f"--events: {error}.") from None
    return Locked(judge, named or (None if judge.recipe.window else judge.recipe.events), timeout)


def _make_sliding(
    judge: Judge, window: float | None, step: float | None, timeout: float
) -> Decoder:
    duration, fitted_step = judge.recipe.duration or 0.0, judge.recipe.step
    sfreq = judge.about["sfreq"]
    window = window or duration
    Signal.require_room(4 * len(judge.about["channels"]), window * sfreq)
    if judge.remembers:  # its steps count earlier windows, so keep the spacing used at fit
        fitted = fitted_step or duration
        step = step or fitted
        if abs(step - fitted) > 1 / sfreq:
            warn(
                f"The model looks at earlier windows, and was fitted on windows {fitted:g} s "
                f"apart, not {step:g} s. Leave out --step, or fit again with --step {step:g}."
            )
    return Sliding(judge, window, step or fitted_step or _STEP, timeout)


@hookimpl
def eegloom_commands() -> list[click.Command]:
    """Return the commands that this plugin adds."""
    return [stream]
