"""Converts a table that has a row for each sample into a Signal."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import attrs

from eegloom.plugin import DataError, Signal, listing, warn
from eegloom_channels import choose, is_voltage, names_an_electrode, to_microvolts, without_codes
from eegloom_recordings.readers import ReadOptions
from eegloom_text._body import Body, Parser
from eegloom_text._decimal_commas import count_split_columns, join_split_numbers
from eegloom_text._descriptions import read_description
from eegloom_text._devices import (
    NO_DEVICE,
    Device,
    add_late_marker,
    begins_with_time,
    recognise_device,
)
from eegloom_text._head import Head, read_head, transpose_table
from eegloom_text._layouts import (
    read_epochs_in_rows,
    refuse_epochs_in_rows,
    refuse_features,
    refuse_long_table,
)
from eegloom_text._lines import is_comment, read_blocks, read_last_lines
from eegloom_text._side_columns import SideColumns, find_stated_rate
from eegloom_text._single_channel import ONE_CHANNEL, read_single_channel, runs_along_rows
from eegloom_text._times import (
    is_time,
    normalize_name,
)
from eegloom_text._workbooks import convert_to_text, is_workbook
from eegloom_timing import required_rate

_MOST_COLUMNS = 4096
_MOST_SAMPLES = 2**16  # in a row that is an epoch
_UNIT = re.compile(r"\bunits?[ \t]*[:=,;\t][ \t,;]*(\w+)", re.IGNORECASE)
_NAME_AND_UNIT = re.compile(r"(.+?)(?: *[(\[](.+)[)\]]|[ _]([muµμn]V))", re.IGNORECASE)


def read_recording(path: Path, options: ReadOptions, certain: bool) -> Signal | None:
    """Read a table of samples.

    If the file holds no table of numbers, raise an error if its extension makes it `certain` to be
    a table. Otherwise return None.
    """
    first, parts = _take_first_block(_read_sample_blocks(path, options))
    found = read_head(first)
    if found is not None and not options.one_channel and (count := count_split_columns(found)):
        first, parts = _take_first_block(join_split_numbers(chain([first], parts), count))
        found = read_head(first)
    if not certain and (found is None or not found.sample.is_table_of_numbers()):
        return None
    if found is None:
        raise DataError("It holds no table of numbers. A recording has a row for each sample.")
    if options.one_channel and not _has_other_columns(found):
        return _read_one_channel(chain([first], parts), found, options)
    _refuse_wide_table(found, first, options)
    in_rows = list(options.axes or ()) == ["epochs", "samples"]
    described = read_description(path, first, found)
    device, head = described or recognise_device(found, options.channels is not None or in_rows)
    if found.names and not described and options.axes is None and not is_workbook(path):
        head = add_late_marker(head, device, read_last_lines(path))
    head, units = _split_units(head, device)
    if head.label and not (options.label_column or options.event_column):
        options = attrs.evolve(options, label_column=head.label)

    def read_columns(samples: Sequence[int], texts: Sequence[int]) -> Body:
        return Parser(path, head, samples, [], texts).read(_read_sample_blocks(path, options))

    if in_rows:
        return read_epochs_in_rows(
            head, read_columns, required_rate(find_stated_rate(head), options), options
        )
    if device is NO_DEVICE:
        refuse_long_table(head, read_columns, options)
        if options.channels is None:
            refuse_features(head)
    places = choose(head.names, options, _may_be_eeg(head, device))
    if options.one_channel and len(places) > 1:
        raise DataError(
            f"With {{channel}} in its path a file holds one channel, but it has {listing(places)}."
        )
    columns = SideColumns(head, options)
    parser = Parser(path, head, list(places.values()), columns.numbers, columns.texts)
    body = parser.read(chain([first], parts))
    unit = to_microvolts(body.eeg, places, [units[place] for place in places.values()], options)
    signal = columns.make_signal(body, list(places), unit, device)
    is_assumed = options.axes is None and options.channels is None  # that its rows are samples
    if is_assumed:
        refuse_epochs_in_rows(signal)
    if described:
        return signal
    if found.names or device.unit:
        # Among names such as `left` and `right`, only the values can show that a column is not EEG.
        are_known = options.channels or device.unit or all(map(names_an_electrode, places))
        return signal if are_known else without_codes(signal)
    if is_assumed and runs_along_rows(signal.data[0]):
        raise DataError(
            f"Its {len(places)} columns look like one channel. {ONE_CHANNEL} If they are channels, "
            "give --axes samples,channels."
        )
    if titles := [line for line in head.notes if normalize_name(line) and not is_comment(line)]:
        warn(f"{titles[-1][:60]!r} does not name each of {head.width} columns, so it is a title.")
    return without_codes(signal) if options.channels is None else signal


def _read_sample_blocks(path: Path, options: ReadOptions) -> Iterator[bytes]:
    """Return the file as blocks of text, transposed if `--axes` asks for that."""
    parts = iter([convert_to_text(path, options.part)]) if is_workbook(path) else read_blocks(path)
    if options.axes is None or list(options.axes) in (
        ["samples", "channels"],
        ["epochs", "samples"],
    ):
        return parts
    if list(options.axes) != ["channels", "samples"]:
        raise DataError(
            "The --axes of a table are samples,channels or channels,samples or epochs,samples."
        )
    Signal.require_room(path.stat().st_size)
    return iter([transpose_table(b"".join(parts))])


def _take_first_block(parts: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    first = next(parts, b"")
    if len(first) < 2**20:
        first += next(parts, b"")
    return first, parts


def _refuse_wide_table(head: Head, first: bytes, options: ReadOptions) -> None:
    """Refuse a table with too many columns, or a small bare one that is wider than it is long."""
    in_rows = list(options.axes or ()) == ["epochs", "samples"]
    is_bare = len(first) < 2**20 and not head.names and options.axes is None
    if head.width > (_MOST_SAMPLES if in_rows else _MOST_COLUMNS) or (
        is_bare and head.width > 64 and head.width > len(first.splitlines())
    ):
        raise DataError(
            f"It has {head.width:,} columns, too many to be its channels. "
            "If each line is a channel, give --axes channels,samples. If each line is an epoch, "
            "give --axes epochs,samples."
        )


def _has_other_columns(head: Head) -> bool:
    """Return whether a table has columns that differ in kind, such as times and values."""
    if head.names:
        return sum(map(bool, head.names)) > 1
    return head.width > 1 and begins_with_time(head)


def _read_one_channel(parts: Iterator[bytes], head: Head, options: ReadOptions) -> Signal:
    data = read_single_channel(parts, head).reshape(1, -1)
    head, units = _split_units(head._replace(names=head.names[:1] or ["ch1"]), NO_DEVICE)
    unit = to_microvolts(data, head.names, units, options)
    return Signal(data, required_rate(find_stated_rate(head), options), unit=unit)


def _split_units(head: Head, device: Device) -> tuple[Head, list[str]]:
    """Return the head with units such as `(µV)` taken off its names, and each column's unit."""
    noted = [unit for unit in _UNIT.findall("\n".join(head.notes)) if is_voltage(unit)]
    names, units = list(head.names), [noted[0] if noted else device.unit] * len(head.names)
    for place, name in enumerate(head.names):
        under = "".join(head.units[place : place + 1]).strip("()[]")
        if (match := _NAME_AND_UNIT.fullmatch(name)) and is_voltage(match[2] or match[3]):
            names[place], units[place] = match[1], match[2] or match[3]
        elif is_voltage(under):
            units[place] = under
        elif under and is_time(name) and is_time(f"{name} ({under})"):
            names[place] = f"{name} ({under})"
    return head._replace(names=names), units


def _may_be_eeg(head: Head, device: Device) -> list[bool]:
    return [
        bool(re.fullmatch(device.eeg, name, re.IGNORECASE))
        and not is_time(name)
        and (names_an_electrode(name) or head.sample.is_numeric(place))
        for place, name in enumerate(head.names)
    ]
