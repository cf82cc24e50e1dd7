"""Finds recordings from files, folders, globs and patterns with `{fields}`."""

import glob
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from eegloom._plugins.registry import Entry, install_advice, registry
from eegloom._util.errors import DataError, PluginError, SpecError, did_you_mean, listing, warn

_TOKEN = re.compile(r"(\{[A-Za-z_]\w*\}|\*\*/|\*+|\?)")
_WILDCARDS = {"**/": "(?:.*/)?", "?": "[^/]"}
_PAPERWORK = ("readme", "license", "licence", "changes", "sha256sums", "md5sums")


class Recording(NamedTuple):
    """A file, and the fields that its path or a finder gave.

    The field `label` labels its epochs. `sfreq`, `unit` and `events_file` supply those options
    for this file alone. The rest become meta.
    """

    path: Path
    fields: dict[str, str]


def find_recordings(patterns: Sequence[str]) -> list[Recording]:
    """The files that the patterns match, each once. Every pattern must match something."""
    found: dict[Path, Recording] = {}
    for pattern in patterns:
        expanded = os.path.expanduser(pattern)
        if not (matches := _ask_finders(expanded) or _recordings_among(list(_matches(expanded)))):
            advice = install_advice(pattern.partition(":")[0], "finder")
            raise DataError(
                f"No recording matches {pattern}. {advice or _nearest_folder(expanded)}"
            )
        for match in matches:
            found.setdefault(match.path.resolve(), match)
    if not found:
        raise DataError("Give at least one file, folder or pattern.")
    return list(found.values())


def keep_where(
    recordings: list[Recording], where: Mapping[str, Sequence[object]]
) -> list[Recording]:
    """Those whose fields have one of the values given. The number 4 matches the text 04."""
    fields = sorted({field for recording in recordings for field in recording.fields})
    kept = recordings
    for field, values in where.items():
        if field not in fields:
            raise SpecError(
                f"There is no field {field!r} to choose by.{did_you_mean(field, fields)} "
                f"Name it in the pattern, as {{{field}}}."
            )
        present = {recording.fields.get(field, "") for recording in recordings}
        if absent := [v for v in values if _plain(v) not in map(_plain, present)]:
            raise DataError(
                f"No recording has {field} {listing(absent)}. They have {listing(sorted(present))}."
            )
        wanted = set(map(_plain, values))
        kept = [each for each in kept if _plain(each.fields.get(field, "")) in wanted]
    if not kept:
        raise DataError("No recording meets all the conditions of --where at once.")
    return kept


def find_companion(pattern: str, recording: Recording) -> Path:
    """The one file that a pattern names for a recording, whose fields and `{stem}` fill it in."""
    fields = {"stem": recording.path.stem, **recording.fields}

    def filled(token: re.Match[str]) -> str:
        if token[1] not in fields:
            raise SpecError(f"{pattern} can use the fields {listing(fields)}, but not {token[0]}.")
        return fields[token[1]]

    name = os.path.expanduser(re.sub(r"\{([A-Za-z_]\w*)\}", filled, pattern))
    for place in (recording.path.parent / name, name):
        found = [match.path for match in _matches(str(place))]
        if len(found) > 1:
            raise DataError(f"{name} must match one file, but matches {listing(found, 4)}.")
        if found:
            return found[0]
    raise DataError(f"There is no {name}, beside it or in the current folder.")


def readers_for(path: Path) -> list[Entry]:
    """The readers that claim a file, the most particular first.

    A reader's entry point is named for an extension, or for an ending such as `_eeg.edf`.
    """
    name = path.name.lower()
    claimants = [
        entry
        for entry in registry.entries("reader")
        if name.endswith(entry.name if entry.name.startswith("_") else f".{entry.name}")
    ]
    return sorted(claimants, key=lambda entry: -len(entry.name))


def _ask_finders(pattern: str) -> list[Recording] | None:
    for entry in {entry.module: entry for entry in registry.entries("finder")}.values():
        try:
            registry.load(entry)
        except PluginError as error:
            warn(str(error))
            continue
        if found := registry.call("eegloom_find", entry, pattern=pattern):
            return list(found)
    return None


def _recordings_among(matches: list[Recording]) -> list[Recording]:
    """In order, without the companions and notes that a wildcard sweeps up with recordings."""
    claimed = [match for match in matches if _is_recording(match.path)]
    return sorted(claimed or matches, key=lambda match: match.path)


def _is_recording(path: Path) -> bool:
    return bool(readers_for(path)) and path.stem.lower() not in _PAPERWORK


def _plain(value: object) -> str:
    text = str(value)
    return text.lstrip("0") or "0" if text.isdigit() else text


def _matches(pattern: str) -> Iterator[Recording]:
    if os.path.exists(pattern):
        yield from (Recording(path, {}) for path in _files(Path(pattern)))
        return
    wild, exact = _translate(Path(pattern).as_posix())
    for name in glob.iglob(wild, recursive=True):
        if match := exact.fullmatch(Path(name).as_posix()):
            yield from (Recording(path, match.groupdict()) for path in _files(Path(name)))


def _files(path: Path) -> Iterator[Path]:
    """The file itself, or those under the folder that some reader claims."""
    if not path.is_dir():
        yield path
        return
    for file in path.rglob("*"):
        hidden = any(part.startswith(".") for part in file.relative_to(path).parts)
        if not hidden and file.is_file() and _is_recording(file):
            yield file


def _translate(pattern: str) -> tuple[str, re.Pattern[str]]:
    """A glob that finds candidates, and an expression that reads their fields."""
    wild, exact = "", ""
    for place, token in enumerate(_TOKEN.split(pattern)):
        if place % 2 == 0:
            wild += glob.escape(token)
            exact += re.escape(token)
        elif token in _WILDCARDS:
            wild += token
            exact += _WILDCARDS[token]
        else:
            wild += "" if wild.endswith("*") else "*"
            named = f"(?P<{token[1:-1]}>"
            field = f"(?P={token[1:-1]})" if named in exact else f"{named}[^/]+?)"
            exact += field if token.startswith("{") else "[^/]*"
    return wild, re.compile(exact)


def _nearest_folder(pattern: str) -> str:
    literal = Path(_TOKEN.split(pattern)[0] + ("/_" if os.path.isdir(pattern) else "_"))
    folder = next((parent for parent in literal.parents if parent.is_dir()), Path())
    names = sorted(name for name in os.listdir(folder) if not name.startswith("."))
    return f"The folder {folder} holds {listing(names, 8) or 'nothing'}."
