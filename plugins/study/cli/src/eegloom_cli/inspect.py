"""`eegloom inspect`. Inspector plugins find the problems in a recording."""

from __future__ import annotations

import zipfile
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import click

from eegloom._plugins.installing import advice_for_packages
from eegloom._plugins.progress import progress
from eegloom._plugins.registry import registry
from eegloom._util.errors import DataError, listing
from eegloom._util.findings import Kind, Log, log_recording
from eegloom._util.lists import quoted
from eegloom._util.words import counted, short_names
from eegloom_cli.options import json_option, read_options
from eegloom_cli.output import fill, print_json, print_table, print_text

if TYPE_CHECKING:
    from eegloom._data.signal import Gap, Signal
    from eegloom_recordings.lazy_recording import LazyRecording

Facts: TypeAlias = dict[str, Any]

_MOST_SAMPLES, _PIECES = 32_000_000, 100


@click.command()
@click.argument("data", nargs=-1, required=True)
@read_options
@json_option
def inspect(data: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Summarise recordings and report their problems, or describe a model.

    DATA is a recording or a model file. For a folder, a pattern or several files, it prints a row
    for each recording.
    """
    from eegloom_recordings.paths import is_recording_folder
    from eegloom_recordings.readers import read_lazily

    path = Path(data[0]).expanduser()
    if len(data) > 1 or not (path.is_file() or (path.is_dir() and is_recording_folder(path))):
        facts, show = _facts_of_all(data, options), _print_all
    elif _is_model(path):
        facts, show = _facts_of_model(data[0]), _print_model
    else:
        contents = read_lazily(data[0], **options)
        facts, show = _facts_of(data[0], contents, contents.header.log), _print_recording
    if as_json:
        print_json(facts)
    else:
        show(facts)


def _facts_of(file: str, contents: LazyRecording, log: Log) -> Facts:
    from eegloom._data.clock import on_the_clock

    header, signal = contents.header, _sample(contents)
    resumed = [gap.onset for gap in header.gaps]
    labels = [] if header.labels is None else header.labels.tolist()
    findings = [
        (finding, "") if isinstance(finding, str) else finding
        for entry in registry.entries("inspector")
        for found in registry.call("eegloom_inspect", entry, recording=signal)
        for finding in found
    ]
    return {
        "file": file,
        "channels": header.channels,
        "sfreq": header.sfreq,
        "epochs": len(header),
        "samples": contents.samples,
        "duration": contents.duration,
        "unit": header.unit,
        "passband": header.passband,
        "tmin": header.tmin,
        "events": dict(sorted(Counter(labels or [e.label for e in header.events]).items())),
        "left_out": log.names(Kind.LEFT_OUT, "channels"),
        "bads": header.bads,
        "notes": next(iter(log.notes().values()), {}),
        "gaps": header.gaps,
        "gaps_begin": on_the_clock(header, resumed) - [gap.duration for gap in header.gaps],
        "share_checked": signal.shape[-1] / contents.samples,
        "suspicious": [sentence for sentence, _ in findings],
        "cures": [cure for _, cure in findings],
    }


def _sample(contents: LazyRecording) -> Signal:
    """Return the recording, or for a very long one, evenly spaced pieces at their true times."""
    import numpy as np

    header = contents.header
    size = _MOST_SAMPLES // len(header.channels) // _PIECES
    if contents.read is None or contents.samples <= size * _PIECES:
        return contents.whole()
    starts = np.linspace(0, contents.samples - size, _PIECES).astype(int)
    data = np.hstack([contents.read(start, start + size) for start in starts.tolist()])

    # What is skipped becomes a gap, and the recording's own gaps move to their new places.
    seconds, starts = size / header.sfreq, starts / header.sfreq
    skipped = (np.diff(starts) - seconds) * header.clock.pace
    gaps = [(seconds * number, lost) for number, lost in enumerate(skipped, start=1)]
    for onset, duration in header.gaps:
        gaps.append((float(np.clip(onset - starts, 0, seconds).sum()), duration))
    outside = [event for event in header.events if not 0 <= event.onset <= contents.duration]
    return header.replace(data=data, gaps=gaps, events=outside)


def _print_recording(facts: Facts) -> None:
    epochs = f"{facts['epochs']} epochs of " if facts["epochs"] > 1 else ""
    start = f", from {facts['tmin']:g} s" if facts["tmin"] else ""
    rows = [
        ("Channels", _channels(facts["channels"])),
        *((topic.capitalize(), _in_words(value)) for topic, value in facts["notes"].items()),
        ("Rate", f"{facts['sfreq']:g} Hz"),
        ("Filtered", _passband(facts["passband"], facts["sfreq"])),
        ("Length", f"{epochs}{facts['duration']:g} s ({facts['samples']:,} samples){start}"),
        ("Gaps", _gaps(facts["gaps_begin"], facts["gaps"])),
        ("Unit", facts["unit"] or "not stated (give it with --unit)"),
        ("Events (count)", _events(facts["events"], 30)),
    ]
    print_table(["", ""], [row for row in rows if row[1]], title=facts["file"])
    _print_findings(facts)
    if not facts["suspicious"]:
        _print_all_clear("Nothing looks suspicious.")
    if facts["share_checked"] < 1:
        share = f"{facts['share_checked']:.0%}"
        print_text(
            f"The recording is long, so only {share} of it was checked. `eegloom view` checks it "
            "all."
        )


def _print_findings(facts: Facts) -> None:
    for sentence, cure in zip(facts["suspicious"], facts["cures"], strict=True):
        print_text(fill(sentence))
        if cure:
            print_text(fill(f"  {cure}", "  "))


def _print_all_clear(text: str) -> None:
    if not registry.entries("inspector"):
        text = f"Nothing checked the samples. {advice_for_packages(['eegloom-quality'])}"
    print_text(text)


def _facts_of_all(data: Sequence[str], options: Mapping[str, Any]) -> Facts:
    """Return the facts of each recording, or its `error` if it cannot be read."""
    from eegloom_recordings.channels import open_recording
    from eegloom_recordings.source import Source

    source = Source.of(data, bad="keep", **options)
    if source.table is not None:
        raise DataError("DATA is a table of features. Give the recordings that it was made from.")
    tasks, found, errors = source.tasks(), [], []
    for done, task in enumerate(tasks, start=1):
        try:
            with log_recording(task.name, log := Log()):
                _, contents = open_recording(task)
            if len(contents.header):  # skip a file that has only events
                found.append(_facts_of(task.name, contents, log))
        except DataError as error:
            errors.append(error)
            found.append({"file": task.name, "error": str(error)})
        progress("Reading", done, len(tasks))
    if not found:
        raise DataError(f"{listing(data)} holds only events. Give the recordings too.")
    if len(errors) == len(found):
        raise errors[0]
    return {"recordings": found}


def _print_all(facts: Facts) -> None:
    recordings = facts["recordings"]
    names = short_names([each["file"] for each in recordings])
    rows: list[list[object]] = []
    for name, each in zip(names, recordings, strict=True):
        if "error" in each:
            rows.append([name, "", "", "", "", "cannot be read", 1])
            continue
        length = f"{each['epochs']} x " * (each["epochs"] > 1) + f"{each['duration']:g} s"
        row = [name, len(each["channels"]), f"{each['sfreq']:g} Hz", length]
        row += [each["unit"] or "not stated", _events(each["events"], 4), len(each["suspicious"])]
        rows.append(row)
    titles = ["Recording", "Channels", "Rate", "Length", "Unit", "Events (count)", "Problems"]
    print_table(titles, rows, title=counted(len(rows), "recording"))

    is_amiss = [bool(each.get("error") or each["suspicious"]) for each in recordings]
    for name, each, amiss in zip(names, recordings, is_amiss, strict=True):
        if "error" in each:
            print_text(f"{fill(each['error'])}\n")
        elif amiss:
            print_text(name)
            _print_findings(each)
            print_text("")
    if not all(is_amiss):
        _print_all_clear(f"Nothing looks suspicious{' in the others' * any(is_amiss)}.")


def _is_model(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "model.json" in archive.namelist()
    except (zipfile.BadZipFile, OSError):  # a reader will say what is wrong with it
        return False


def _facts_of_model(file: str) -> Facts:
    from eegloom._pipeline.model import Model
    from eegloom._pipeline.model_file import open_model

    model = open_model(Path(file).expanduser(), Model)
    options = model.recipe_.options() if model.recipe_ else {}
    return {"file": file, **model.about_, "recipe": options}


def _print_model(facts: Facts) -> None:
    from eegloom._data.recipe import DATA_OPTIONS

    rows = [
        ("Pipeline", facts["pipeline"]),
        ("Classes", listing(map(quoted, map(str, facts["classes"] or ())), 30)),
        ("Channels", facts["channels"] and _channels(facts["channels"])),
        ("Rate", facts["sfreq"] and f"{facts['sfreq']:g} Hz"),
        ("Unit", facts["channels"] and (facts["unit"] or "not stated")),
        *((DATA_OPTIONS[key].flag, _in_words(value)) for key, value in facts["recipe"].items()),
        ("Needs", ", ".join(f"{name} {version}" for name, version in facts["plugins"].items())),
    ]
    title = f"{facts['file']}: a model, in format {facts['format']}"
    print_table(["", ""], [row for row in rows if row[1]], title=title)


def _channels(names: Sequence[str]) -> str:
    return f"{len(names)}: {', '.join(names)}"


def _events(counts: Mapping[Any, int], most: int) -> str:
    return listing((f"{quoted(str(name))} ({n})" for name, n in counts.items()), most) or "none"


def _passband(passband: tuple[float, float], sfreq: float) -> str:
    low, high = passband
    edges = [f"high-pass {low:g} Hz"] * (low > 0) + [f"low-pass {high:g} Hz"] * (high < sfreq / 2)
    return ", ".join(edges)


def _gaps(times: Sequence[float], gaps: Sequence[Gap]) -> str:
    places = [
        f"{time:g} s (for {gap.duration:g} s)" if gap.duration else f"{time:g} s"
        for time, gap in zip(times, gaps, strict=True)
    ]
    return f"at {listing(places)}. No epoch will span one." if places else ""


def _in_words(value: object) -> str:
    if isinstance(value, Mapping):
        value = [key if key == item else f"{key}={item}" for key, item in value.items()]
    return listing(value, 40) if isinstance(value, list | tuple) else str(value)
