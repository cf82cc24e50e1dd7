"""Opens a recording with the channels that are wanted, and with its fields as meta."""

from collections.abc import Sequence
from contextlib import suppress

from eegloom._data.channel_names import channel_key, default_channels, index_of
from eegloom._data.overlaps import with_overlaps_timed
from eegloom._data.signal import Signal
from eegloom._util.errors import AbsentError, DataError, advise, blame, listing
from eegloom._util.findings import Kind, Log, log_recording, muted, note, record, warn
from eegloom_recordings.bad_channels import drops_marked, prepares_with, require_enough_left
from eegloom_recordings.events import label_runs, trial_names
from eegloom_recordings.inner_fields import add_group_columns
from eegloom_recordings.lazy_recording import LazyRecording
from eegloom_recordings.task import OWN_OPTIONS, RecordingTask


def open_recording(task: RecordingTask) -> tuple[RecordingTask, LazyRecording]:
    """Open a recording. Return it after its task, less any model options that do not apply."""
    try:
        with log_recording(task.name, log := Log()):
            task, contents = _open_as_at_fit(task) if task.recalled else (task, task.open())
    except DataError as error:
        _advise_on_opening(task, error)
        raise
    if len(contents.header) == 0:
        record(Kind.NO_SIGNAL)
        return task, contents
    recipe, header = task.recipe, contents.header
    events = {event.label for event in header.events}
    events.update(name for names in trial_names(header) for name in names)
    on_disk = 0 if contents.read is None else len(header.channels) * contents.samples
    sizes = {"samples": contents.samples, "on_disk": on_disk}
    record(Kind.OPENED, channels=header.channels, events=sorted(events), **sizes)

    with blame(task.name):
        if recipe.labels_from == "column":  # a third party's reader may take it for a channel
            with muted():
                contents = _exclude(contents, [str(recipe.label_column)])
        contents = _exclude(contents, [*(recipe.exclude or ()), *task.unwanted])
        marked = _find_marked(task, contents.header)
        contents = _exclude(contents, marked)
    if "input_channels" in task.recalled:
        contents = _pick_model_channels(task, contents, marked)
    if contents.is_epoched:
        contents = LazyRecording.of(with_overlaps_timed(contents.header))

    fields = {k: v for k, v in task.recording.fields.items() if k not in (*OWN_OPTIONS, "label")}
    contents = contents.replace(meta={**contents.header.meta, "recording": task.name, **fields})
    columns = log.names(Kind.LEFT_OUT, "channels") + log.names(Kind.FIELDS, "names")
    columns = [name for name in columns if name != recipe.label_column]
    if contents.is_epoched or not columns:
        return task, contents
    return task, add_group_columns(contents, columns, lambda c: label_runs(task.read_column(c)))


def _find_marked(task: RecordingTask, recording: Signal) -> list[str]:
    """Return the channels to drop because this recording or another marks them as bad."""
    if not drops_marked(task.recipe):
        return []
    keys = set(map(channel_key, recording.bads if task.marked is None else task.marked))
    marked = [name for name in recording.channels if channel_key(name) in keys]
    if marked and task.recipe.bad is None:
        require_enough_left(marked, recording.channels)
    if marked:
        record(Kind.MARKED_BAD, channels=marked)
    return marked


def _advise_on_opening(task: RecordingTask, error: DataError) -> None:
    if not isinstance(error, AbsentError):
        if task.siblings is not None:
            advise(error, "If it is no recording, name the others by a pattern.")
    elif error.name == task.recipe.label_column and task.recording.fields:
        advise(error, f"Its fields are {listing(task.recording.fields)}.")


def _open_as_at_fit(task: RecordingTask) -> tuple[RecordingTask, LazyRecording]:
    """Open a recording with a model's options. Its rate and unit apply if the file states none."""
    if "part" in task.recalled and task.recipe.extension != task.recording.path.suffix.lower():
        try:
            with muted():
                task.open(sfreq=None if "sfreq" in task.recalled else task.recipe.sfreq)
        except AbsentError:  # in another format, the EEG may have another name or none
            task = task.with_recipe(part=None)
        except DataError:
            pass  # it is raised again below, unless the model's rate is what was lacking
    unit = task.recipe.unit if "unit" in task.recalled else None
    if unit:
        task = task.with_recipe(unit=None)
    if "sfreq" not in task.recalled:
        task, contents = _open_with_events(task)
    else:
        try:
            task, contents = _open_with_events(task.with_recipe(sfreq=None))
        except DataError:
            task, contents = _open_with_events(task)
            _check_model_rate(task, contents)
            record(Kind.ASSUMED, option=f"--sfreq {task.recipe.sfreq:g}")
    if unit and len(contents.header) and contents.header.unit is None:
        record(Kind.ASSUMED, option=f"--unit {unit}")
        task = task.with_recipe(unit=unit)
        contents = contents.transform(lambda signal: signal.replace(unit=unit))
    return task, contents


def _check_model_rate(task: RecordingTask, contents: LazyRecording) -> None:
    """Refuse to give the model's rate to a file that looks as if it came from another device."""
    recipe, header = task.recipe, contents.header
    if len(header) == 0:
        return
    # A length says something only of epochs, or of a whole file that is to be one epoch.
    if recipe.cut == "recordings":
        is_comparable = recipe.window is None and "tmax" in task.recalled and not recipe.events
    else:
        is_comparable = contents.is_epoched
    if recipe.extension not in (None, task.recording.path.suffix.lower()):
        difference = "it is in another format than"
    elif any(index_of(name, header.channels) is None for name in recipe.input_channels or ()):
        difference = "it has other channels than"
    elif is_comparable and recipe.input_samples not in (None, contents.samples):
        difference = (
            f"its epochs have {contents.samples} samples, not the {recipe.input_samples} of"
        )
    else:
        return
    raise DataError(
        f"{task.name}: It does not say its sampling rate, and {difference} the model's files, "
        f"which were at {recipe.sfreq:g} Hz. Give its --sfreq."
    )


def _open_with_events(task: RecordingTask) -> tuple[RecordingTask, LazyRecording]:
    """Open a recording. If it lacks the model's --event-column, use its own annotations."""
    try:
        return task, task.open()
    except DataError:
        if "event_column" not in task.recalled:
            raise
        # Codes such as 1 and 2 mean nothing outside their column: they could be the responses.
        are_codes = all(name.isdecimal() for name in task.recipe.named_events)
        if are_codes and task.recipe.extension == task.recording.path.suffix.lower():
            raise
        plain = task.with_recipe(event_column=None)
        contents = plain.open()
        if not contents.header.events:
            raise
    column = task.recipe.event_column
    warn(f"{task.name} has no events in {column}, as there were at fit. Its own are used.")
    return plain, contents


def _exclude(contents: LazyRecording, names: Sequence[str]) -> LazyRecording:
    """Remove the named channels, ignoring any that the recording lacks."""
    if not names:
        return contents
    channels = contents.header.channels
    unwanted = {index_of(name, channels) for name in names} - {None}
    if not unwanted:
        return contents
    kept = [name for index, name in enumerate(channels) if index not in unwanted]
    if not kept:
        raise DataError("No channel is left after --exclude and --bad drop. Leave out fewer.")
    note("channels excluded", [name for name in channels if name not in kept])
    return contents.transform(lambda signal: signal.pick(kept))


def _pick_model_channels(
    task: RecordingTask, contents: LazyRecording, marked: Sequence[str]
) -> LazyRecording:
    """Keep the channels that the model's recordings had, or refuse if needed ones are absent."""
    recipe, present = task.recipe, contents.header.channels
    wanted = tuple(recipe.input_channels or ())
    if wanted in (present, default_channels(len(wanted))):
        return contents
    absent = [name for name in wanted if index_of(name, present) is None]
    if not absent:
        return contents.transform(lambda signal: signal.pick(wanted))
    if recipe.bad is None and (needed := [n for n in absent if index_of(n, marked) is not None]):
        raise DataError(
            f"{task.name}: The model needs {listing(needed)}, which is marked as bad. Give "
            "--bad interpolate to rebuild it, or --bad keep."
        )
    removed = set(map(channel_key, [*(recipe.exclude or ()), *task.unwanted, *marked]))
    if needed := [name for name in absent if channel_key(name) in removed]:
        if recipe.prepare is None:
            raise DataError(
                f"{task.name}: The model needs {listing(needed)}. Do not leave it out; "
                "--bad interpolate mends a bad channel."
            )
    elif recipe.channels is not None or present == default_channels(len(present)):
        return contents
    else:
        with suppress(DataError):
            return task.open(channels=wanted)  # a channel that is not EEG is read only by name
    if "prepare" in task.recalled and not needed and not prepares_with(recipe, "interpolate"):
        raise DataError(
            f"{task.name}: It lacks {listing(absent)}, which the model's recordings had. Fit a "
            "model without those channels, using --exclude. If only --prepare used them, and not "
            "the pipeline, you can instead name this file's channels with --channels."
        )
    if recipe.prepare is not None:
        warn(f"{task.name} is prepared without {listing(absent)}, unlike at fit.")
    return contents
