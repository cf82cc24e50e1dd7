"""Looks at one recording. What goes wrong with it is shown, since that is what one looks for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import attrs
import numpy as np

from eegloom import Recipe
from eegloom.plugin import DataError, Signal, SpecError, capture_warnings, listing, warn
from eegloom.tools import Kind, Log, counted, log_recording, muted, record
from eegloom_quality import Fault, find_faults
from eegloom_recordings.stages import cut_whole, prepare_whole, read_whole
from eegloom_recordings.task import OWN_OPTIONS, RecordingTask
from eegloom_view._averages import Averages, averages_of, whole_averages
from eegloom_view._history import History, notes_in_words
from eegloom_view._lanes import lanes_of
from eegloom_view._packing import LETTERS_A_VALUE, Json, as_json, rounded
from eegloom_view._spectra import clock_duration, known_median
from eegloom_view._stage import STAGES, Stage, shown_samples, traces_of

_FEWEST_VALUES = 1500  # of a channel: enough for the whole recording to fill a screen


@attrs.define
class Look:
    """What was seen in one recording.

    Attributes:
        path: Its file.
        fields: What its path or manifest says of it.
        facts: Its channels, rate and length, in words.
        figures: What is compared across a cohort, by name.
        titles: The band and the unit of those figures that have them, as a column's title.
        sources: For a figure, a sentence on the channels and the times that it comes from.
        faults: What the quality library found in it, as read.
        history: A row for each step of its preparation.
        layout: What must agree for recordings to be joined, by the words for a disagreement.
        failures: What could not be done with it.
        refusal: Why the options do not suit it, if they do not.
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


def look_at(task: RecordingTask, room: float, between: tuple[float, float] | None) -> Look | None:
    """Read, prepare and cut a recording, and keep about `room` letters of it for the page.

    A file of events alone gives None.
    """
    fields = {key: text for key, text in task.recording.fields.items() if key not in OWN_OPTIONS}
    look, log = Look(task.name, fields), Log()
    with (
        log_recording(task.name, log),
        capture_warnings(show=True) as heard,
        _shown_as(look, "cannot be shown"),
    ):
        # Channels that are marked as bad are left out by default, but here they are to be seen.
        as_read = read_whole(task.with_recipe(bad=task.recipe.bad or "keep"))
        if len(as_read) == 0:
            return None
        times = int(np.clip(room / 4000, 40, 900))
        wholes, stages = [_as_used(as_read, task.recipe)], [Stage.of(STAGES[0], as_read, times)]
        look.faults, look.notes = find_faults(as_read), notes_in_words(as_read.log)
        if preparation_of(task.recipe):
            history = History(as_read, stages[0].bad, log)
            look.history = history.rows
            if wholes[0] is not as_read:
                history.watch("--bad drop, the default", wholes[0])
            with _shown_as(look, "cannot be prepared"):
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


def _as_used(as_read: Signal, recipe: Recipe) -> Signal:
    """The recording with the channels that other commands would prepare and cut."""
    sound = [name for name in as_read.channels if name not in as_read.bads]
    return as_read.pick(sound) if recipe.bad is None and as_read.bads and sound else as_read


def preparation_of(recipe: Recipe) -> list[str]:
    """What is done to each recording before it is cut, in words."""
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
def _shown_as(look: Look, failure: str) -> Iterator[None]:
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
    """Whether epochs were asked for. If not, a gap or a bad span is no reason to drop anything."""
    asked = (how.events, how.window, how.tmin, how.tmax, how.labels_file, how.classes)
    return _is_epoched(whole) or any(each is not None for each in asked)


def _cut(task: RecordingTask, wholes: Sequence[Signal], look: Look) -> Signal | None:
    """Average the classes at each stage. Gives the epochs, if they have places among the traces."""
    how, first = task.recipe, wholes[0]
    is_epoched = _is_epoched(first)
    look.averages = [None] * len(wholes)
    epochs = None
    with _shown_as(look, "cannot be cut"):
        epochs = cut_whole(task, wholes[-1])
    if epochs is None:
        return None
    locked = how.window is None and (is_epoched or how.events is not None)
    look.averages[-1] = averages_of(epochs, locked)
    if len(wholes) > 1:
        # Before and after must be the same epochs, and --reject is meant for prepared ones.
        with muted(), _shown_as(look, "cannot be cut as read"):
            before = cut_whole(task.with_recipe(reject=None), first)
            if before is not None and (before := _those_kept(before, epochs)):
                look.averages[0] = averages_of(before, locked)
    if is_epoched or epochs.shape == wholes[-1].shape:
        return None
    return epochs


def _those_kept(epochs: Signal, kept: Signal) -> Signal:
    """The epochs that begin where a kept one does, to within a sample at either's rate."""
    onsets = np.sort(kept.meta["onset"])
    slack = 0.75 / min(epochs.sfreq, kept.sfreq)
    earliest = onsets.searchsorted(epochs.meta["onset"] - slack)
    return epochs[onsets.searchsorted(epochs.meta["onset"] + slack) > earliest]


def _describe(look: Look, stages: Sequence[Stage], whole: Signal, log: Log) -> None:
    first = stages[0]
    signal = first.signal
    facts = [counted(len(signal.channels), "channel"), f"{signal.sfreq:g} Hz"]
    facts.append(lasting(signal.duration))
    if len(whole) > 1:
        facts[-1] = f"{len(whole):,} epochs of {whole.duration:g} s, laid end to end"
    if lost := sum(gap.duration for gap in signal.gaps):
        facts[-1] += f" of samples and {lasting(lost)} of gaps"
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
        look.sources["bad_after"] = f"They are {listing(stages[1].bad)}."
        look.figures["bad_after"] = len(stages[1].bad)
    if kept + dropped:
        look.figures["epochs"] = kept
        look.figures["dropped"] = rounded(100 * dropped / (kept + dropped))
    look.spectra = [stage.median_spectrum() for stage in stages]
    if dropped:
        reasons = (f"{count:,} {reason}" for reason, count in log.dropped().items())
        look.notes.append(f"Epochs dropped: {', '.join(reasons)}.")


def _add_measures(look: Look, stage: Stage) -> None:
    """The median channel's measures, and the channels and times that each figure comes from."""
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
        look.sources["loud"] = f"They come {spectra.loud.words}, most often on {names}."
    look.sources["bad"] = f"They are {listing(stage.bad)}."


def _drawings(
    look: Look,
    stages: Sequence[Stage],
    epochs: Signal | None,
    recipe: Recipe,
    room: float,
    between: tuple[float, float] | None,
) -> str:
    """The JSON of the recording's figures. The traces get the room that the rest leaves."""
    last = stages[-1].signal
    drawn = [stage.as_json() for stage in stages]
    for each, averages in zip(drawn, look.averages, strict=True):
        # The one class of a recording is worth drawing only beside those of other recordings.
        is_telling = averages and (averages.courses or len(averages.spectra.counts) > 1)
        each["averages"] = averages.as_json() if averages and is_telling else None
    whole = {
        "duration": clock_duration(last),
        "clock": {"pace": last.clock.pace, "gaps": [gap for gap in last.gaps if gap.duration]},
        "lanes": lanes_of(last, epochs, look.faults, recipe, room / 5),
        "stages": drawn,
    }
    channels = sum(len(stage.signal.channels) for stage in stages)
    # Each row may end in a block that is not full.
    values = (room - len(as_json(whole)) - 1000) / LETTERS_A_VALUE / channels - 10
    for each, stage in zip(drawn, stages, strict=True):
        samples = shown_samples(stage.signal, between)
        each["traces"] = traces_of(stage.signal, samples, max(values, _FEWEST_VALUES))
    return as_json(whole)


def lasting(seconds: float) -> str:
    """A length of time, in the unit that suits it."""
    if seconds < 600:
        return f"{seconds:.4g} s"
    if seconds < 7200:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"
