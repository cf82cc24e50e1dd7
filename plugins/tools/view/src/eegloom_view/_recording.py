"""Measures one recording for the page. Its errors are shown in the page, and not raised."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import attrs
import numpy as np

from eegloom import Recipe
from eegloom.plugin import DataError, Signal, SpecError, capture_warnings, listing, warn
from eegloom.tools import Kind, Log, counted, log_recording, muted, record
from eegloom_quality import Fault, find_faults
from eegloom_recordings.bad_channels import drops_marked
from eegloom_recordings.stages import cut_whole, prepare_whole, read_whole
from eegloom_recordings.task import OWN_OPTIONS, RecordingTask
from eegloom_view._averages import Averages, average_epochs, whole_averages
from eegloom_view._history import History, describe_notes
from eegloom_view._lanes import make_lanes
from eegloom_view._packing import LETTERS_A_VALUE, Json, as_json, rounded
from eegloom_view._spectra import clock_duration, known_median
from eegloom_view._stage import STAGES, Stage, pack_traces, shown_samples

_FEWEST_VALUES = 1500  # for each channel: enough for the whole recording to fill a screen


@attrs.define
class Look:
    """The measurements and drawings of one recording.

    Attributes:
        path: Its file.
        fields: Its fields, from its path or a manifest.
        facts: Its channels, rate and length, in words.
        figures: The numbers that are compared across a cohort, by name.
        titles: The band and the unit of those figures that have them, as a column's title.
        sources: For a figure, a sentence on the channels and the times that it comes from.
        faults: What the quality library found in it, as read.
        history: A row for each step of its preparation.
        layout: Its channels, rate and unit, keyed by the words that describe a difference.
        failures: The stages that failed, such as "cannot be prepared".
        refusal: The error, if the options do not suit it.
        notes: What was done to it.
        spectra: The median spectrum at each stage.
        averages: The classes' averages at each stage.
        drawings: The JSON of all its figures; empty if it could not be read.
    """

    path: str
    fields: dict[str, str]
    facts: str = ""
    figures: dict[str, float | None] = attrs.Factory(dict)
    titles: dict[str, str] = attrs.Factory(dict)
    sources: dict[str, str] = attrs.Factory(dict)
    faults: list[Fault] = attrs.Factory(list)
    history: list[list[str]] = attrs.Factory(list)
    layout: dict[str, object] = attrs.Factory(dict)
    failures: list[str] = attrs.Factory(list)
    refusal: SpecError | None = None
    warnings: list[str] = attrs.Factory(list)
    notes: list[str] = attrs.Factory(list)
    spectra: list[Json] = attrs.Factory(list)
    averages: list[Averages | None] = attrs.Factory(list)
    drawings: str = ""


def measure_recording(
    task: RecordingTask, room: float, between: tuple[float, float] | None
) -> Look | None:
    """Read, prepare and cut a recording, and draw it in about `room` characters of JSON.

    A file of events alone gives None.
    """
    fields = {key: text for key, text in task.recording.fields.items() if key not in OWN_OPTIONS}
    look, log = Look(task.name, fields), Log()
    with (
        log_recording(task.name, log),
        capture_warnings(show=True) as heard,
        _record_failure(look, "cannot be shown"),
    ):
        # Channels that are marked as bad are left out by default, but the page must show them.
        as_read = read_whole(task.with_recipe(bad=task.recipe.bad or "keep"))
        if len(as_read) == 0:
            return None
        times = int(np.clip(room / 4000, 40, 900))
        wholes, stages = [_drop_marked(as_read, task.recipe)], [Stage.of(STAGES[0], as_read, times)]
        look.faults, look.notes = find_faults(as_read), describe_notes(as_read.log)
        if describe_preparation(task.recipe):
            history = History(as_read, stages[0].bad, log)
            look.history = history.rows
            if wholes[0] is not as_read:
                history.watch("--bad drop, the default", wholes[0])
            with _record_failure(look, "cannot be prepared"):
                wholes.append(prepare_whole(task, wholes[0], history.watch))
                stages.append(Stage.of(STAGES[1], wholes[1], times)._replace(bad=history.bad))
        epochs = None
        if _is_cut(task.recipe, wholes[0]):
            epochs = _cut(task, wholes, look)
        else:
            record(Kind.KEPT, count=1, by_class={})
            label = fields.get("label")
            look.averages = [whole_averages(each.signal, each.spectra, label) for each in stages]
        _describe(look, stages, wholes[-1], log)
        look.drawings = _drawings(look, stages, epochs, task.recipe, room, between)
    look.warnings = heard
    return look


def _drop_marked(as_read: Signal, recipe: Recipe) -> Signal:
    """Return the recording without the marked channels that other commands would drop."""
    sound = [name for name in as_read.channels if name not in as_read.bads]
    return as_read.pick(sound) if drops_marked(recipe) and as_read.bads and sound else as_read


def describe_preparation(recipe: Recipe) -> list[str]:
    """Describe what is done to each recording before it is cut."""
    done = []
    if recipe.missing == "fill":
        done.append("missing samples filled")
    if recipe.resample:
        done.append(f"resampled to {recipe.resample:g} Hz")
    if recipe.bad == "interpolate":
        done.append("bad channels interpolated")
    if recipe.prepare is not None:
        done.append(str(recipe.prepare))
    return done


@contextmanager
def _record_failure(look: Look, failure: str) -> Iterator[None]:
    try:
        yield
    except (DataError, SpecError) as error:
        look.failures.append(failure)
        if isinstance(error, SpecError):
            look.refusal = error.with_traceback(None)  # which would keep the samples alive
        warn(str(error) if look.path in error.places else f"{look.path}: {error}")


def _is_epoched(whole: Signal) -> bool:
    return len(whole) > 1 or "onset" in whole.meta


def _is_cut(how: Recipe, whole: Signal) -> bool:
    """Return whether epochs were asked for. If not, nothing is dropped for a gap or bad span."""
    asked = (how.events, how.window, how.tmin, how.tmax, how.labels_file, how.classes)
    return _is_epoched(whole) or any(each is not None for each in asked)


def _cut(task: RecordingTask, wholes: Sequence[Signal], look: Look) -> Signal | None:
    """Average the classes at each stage. Return the epochs if they can be marked on the traces."""
    how, first = task.recipe, wholes[0]
    is_epoched = _is_epoched(first)
    look.averages = [None] * len(wholes)
    epochs = None
    with _record_failure(look, "cannot be cut"):
        epochs = cut_whole(task, wholes[-1])
    if epochs is None:
        return None
    locked = how.window is None and (is_epoched or how.events is not None)
    look.averages[-1] = average_epochs(epochs, locked)
    if len(wholes) > 1:
        # Before and after must be the same epochs, and --reject is meant for prepared ones.
        with muted(), _record_failure(look, "cannot be cut as read"):
            before = cut_whole(task.with_recipe(reject=None), first)
            if before is not None and (before := _select_kept(before, epochs)):
                look.averages[0] = average_epochs(before, locked)
    if is_epoched or epochs.shape == wholes[-1].shape:
        return None
    return epochs


def _select_kept(epochs: Signal, kept: Signal) -> Signal:
    """Return the epochs that start within a sample of one of the kept epochs."""
    onsets = np.sort(kept.meta["onset"])
    slack = 0.75 / min(epochs.sfreq, kept.sfreq)
    earliest = onsets.searchsorted(epochs.meta["onset"] - slack)
    return epochs[onsets.searchsorted(epochs.meta["onset"] + slack) > earliest]


def _describe(look: Look, stages: Sequence[Stage], whole: Signal, log: Log) -> None:
    first = stages[0]
    signal = first.signal
    facts = [counted(len(signal.channels), "channel"), f"{signal.sfreq:g} Hz"]
    facts.append(format_duration(signal.duration))
    if len(whole) > 1:
        facts[-1] = f"{len(whole):,} epochs of {whole.duration:g} s, laid end to end"
    if lost := sum(gap.duration for gap in signal.gaps):
        facts[-1] += f" of samples and {format_duration(lost)} of gaps"
    if signal.unit is None:
        facts.append("unit not known")
    look.facts = ", ".join(facts) + "."
    look.layout = {
        "other channels": frozenset(signal.channels),
        "another rate": round(signal.sfreq, 1),
        "another unit": signal.unit,
    }
    missing = sum(int((~np.isfinite(row)).sum()) for row in signal.data[0])
    kept, dropped = log.count_of(Kind.KEPT), log.count_of(Kind.DROPPED)
    look.figures = {
        "seconds": rounded(signal.duration),
        "channels": len(signal.channels),
        "sfreq": signal.sfreq,
        "loud": rounded(100 * first.spectra.loud.share),
        "missing": rounded(100 * missing / signal.data.size),
        "bad": len(first.bad),
    }
    _add_measures(look, first)
    if len(stages) > 1:
        look.sources["bad_after"] = f"The bad channels are {listing(stages[1].bad)}."
        look.figures["bad_after"] = len(stages[1].bad)
    if kept + dropped:
        look.figures["epochs"] = kept
        look.figures["dropped"] = rounded(100 * dropped / (kept + dropped))
    look.spectra = [stage.median_spectrum() for stage in stages]
    if dropped:
        reasons = (f"{count:,} {reason}" for reason, count in log.dropped().items())
        look.notes.append(f"Epochs dropped: {', '.join(reasons)}.")


def _add_measures(look: Look, stage: Stage) -> None:
    """Add the median channel's measures, and the channels and times that they come from."""
    channels, spectra = stage.signal.channels, stage.spectra
    for field, measure in stage.measures().items():
        look.figures[field] = rounded(float(known_median(measure.values)))
        look.titles[field] = measure.title
        if len(channels) > 1:
            order = np.argsort(-measure.values)
            highest = listing(f"{channels[i]} ({measure.values[i]:.3g})" for i in order[:3])
            lowest = f"{channels[order[-1]]} ({measure.values[order[-1]]:.3g})"
            look.sources[field] = (
                "That is the median of its channels over the whole recording. The highest are "
                f"{highest}, and the lowest is {lowest}."
            )
    if spectra.loud.share:
        order = np.argsort(-spectra.loud_counts)[:4]
        names = listing(channels[i] for i in order if spectra.loud_counts[i])
        look.sources["loud"] = f"They occur {spectra.loud.words}, most often on {names}."
    look.sources["bad"] = f"The bad channels are {listing(stage.bad)}."


def _drawings(
    look: Look,
    stages: Sequence[Stage],
    epochs: Signal | None,
    recipe: Recipe,
    room: float,
    between: tuple[float, float] | None,
) -> str:
    """Return the recording's figures as JSON. The traces get the room that is left."""
    last = stages[-1].signal
    drawn = [stage.as_json() for stage in stages]
    for each, averages in zip(drawn, look.averages, strict=True):
        # The one class of a recording is worth drawing only beside those of other recordings.
        is_informative = averages and (averages.courses or len(averages.spectra.counts) > 1)
        each["averages"] = averages.as_json() if averages and is_informative else None
    whole = {
        "duration": clock_duration(last),
        "clock": {"pace": last.clock.pace, "gaps": [gap for gap in last.gaps if gap.duration]},
        "lanes": make_lanes(last, epochs, look.faults, recipe, room / 5),
        "stages": drawn,
    }
    channels = sum(len(stage.signal.channels) for stage in stages)
    # Each row may end in a block that is not full.
    values = (room - len(as_json(whole)) - 1000) / LETTERS_A_VALUE / channels - 10
    for each, stage in zip(drawn, stages, strict=True):
        samples = shown_samples(stage.signal, between)
        each["traces"] = pack_traces(stage.signal, samples, max(values, _FEWEST_VALUES))
    return as_json(whole)


def format_duration(seconds: float) -> str:
    """Format a duration in seconds, minutes or hours."""
    if seconds < 600:
        return f"{seconds:.4g} s"
    if seconds < 7200:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"
