"""Finds recordings from files, folders, globs and patterns with `{fields}`."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path, PurePath
from typing import NamedTuple

from eegloom._plugins.installing import install_advice
from eegloom._plugins.registry import Entry, registry
from eegloom._util.errors import DataError, PluginError, SpecError, listing
from eegloom._util.findings import warn
from eegloom._util.inputs import record_input

_TOKEN = re.compile(r"(\{[A-Za-z_]\w*(?::[1-9]\d?)?\}|\*\*/|\*+|\?)")
_WILDCARDS = {"**/": "(?:.*/)?", "?": "[^/]"}
_BETWEEN_WORDS = r"(?!(?<=\d)\d|(?<=[^\W\d_])[^\W\d_])"  # not inside a number or a word
SPAN = ("span_start", "span_end")  # the fields that choose a part of a recording, in seconds
CHANNEL_OF = "{recording}"  # the field that holds a channel's path with {channel} left in it
_COMPRESSED = (".gz", ".bz2", ".xz")
_PAPERWORK = ("readme", "license", "licence", "changes", "sha256sums", "md5sums")


class Recording(NamedTuple):
    """A file, and the fields that its path or a finder gave.

    The field `label` labels its epochs. `sfreq`, `unit` and `events_file` supply those options for
    this file alone. `span_start` and `span_end` choose a part of it. The rest become meta.
    """

    path: Path
    fields: dict[str, str]


def find_recordings(patterns: Sequence[str]) -> list[Recording]:
    """Return the files that the patterns match, each once. Every pattern must match something."""
    found: dict[tuple[object, ...], Recording] = {}
    real_folder = cache(os.path.realpath)  # resolving a path looks up each of its folders
    for pattern in patterns:
        expanded = os.path.expanduser(pattern)
        record_input(expanded)
        matches = _ask_finders(expanded) or _select_recordings(list(_match_pattern(expanded)))
        if not matches:
            advice = install_advice(pattern.partition(":")[0], "finder")
            raise DataError(
                f"No recording matches {pattern}. {advice or _describe_nearest_folder(expanded)}"
            )
        for match in _expand_channel_paths(matches):
            is_link = os.path.islink(match.path)
            folder, name = os.path.split(os.path.realpath(match.path) if is_link else match.path)
            key = real_folder(folder), os.path.normcase(name), *map(match.fields.get, SPAN)
            found.setdefault(key, match)
    if not found:
        raise DataError("Give at least one file, folder or pattern.")
    record_input(*(recording.path for recording in found.values()))
    return list(found.values())


def find_companion(pattern: str, recording: Recording) -> Path:
    """Find a recording's file of events or labels. Its fields and `{stem}` fill in the pattern."""
    fields = {"stem": stem_of(recording.path), **recording.fields}

    def filled(token: re.Match[str]) -> str:
        if token[1] not in fields:
            raise SpecError(f"{pattern} can use the fields {listing(fields)}, but not {token[0]}.")
        return fields[token[1]]

    name = os.path.expanduser(re.sub(r"\{([A-Za-z_]\w*)(?::\d+)?\}", filled, pattern))
    for place in (recording.path.parent / name, name):
        found = [match.path for match in _match_pattern(str(place))]
        if len(found) > 1:
            raise DataError(f"{name} must match one file, but matches {listing(found, 4)}.")
        if found:
            return found[0]
    advice = ""
    if "{stem}" in pattern:
        advice = (
            " Where two names share only a part, make that a field of DATA, as in "
            "'{subject}-eeg.edf', and name the other file as '{subject}*-events.csv'."
        )
    raise DataError(f"There is no {name}, beside it or in the current folder.{advice}")


def stem_of(path: PurePath) -> str:
    """Return a file's name without its extension: `a.csv.gz` gives `a`."""
    return uncompressed(path).stem


def uncompressed(path: PurePath) -> PurePath:
    """Return the path without an ending such as `.gz`."""
    return path.with_suffix("") if path.suffix.lower() in _COMPRESSED else path


def readers_for(path: Path) -> list[Entry]:
    """Return the readers that claim a file, the most specific first.

    A reader's entry point is named for an extension, or for an ending such as `_eeg.edf`.
    """
    name = path.name.lower()
    claimants = [
        entry
        for entry in registry.entries("reader")
        if entry.name in name  # this quick test rules out nearly all
        and name.endswith(entry.name if entry.name[0] == "_" else f".{entry.name}")
        and not _disowns(entry, path)
    ]
    return sorted(claimants, key=lambda entry: -len(entry.name))


def _disowns(reader: Entry, path: Path) -> bool:
    try:
        return registry.call("eegloom_claims", reader, path=path) is False and path.exists()
    except (PluginError, OSError):  # reading the file will say what is wrong
        return False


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


def _expand_channel_paths(recordings: list[Recording]) -> Iterator[Recording]:
    """Replace each path that holds `{channel}`, as a manifest's may, by its files."""
    for path, fields in recordings:
        files = (
            _select_recordings(list(_match_pattern(str(path)))) if "{channel}" in str(path) else []
        )
        if not files:
            yield Recording(path, fields)
        for file in files:
            yield Recording(file.path, fields | file.fields)


def _select_recordings(matches: list[Recording]) -> list[Recording]:
    """Sort the matches, and remove the notes and companion files that a wildcard also matched."""
    claimed = [match for match in matches if _is_recording(match.path)]
    chosen = claimed or [match for match in matches if not _is_paperwork(match.path)] or matches
    return sorted(chosen, key=lambda match: match.path)


def _is_recording(path: Path) -> bool:
    return not _is_paperwork(path) and bool(readers_for(path))


def _is_paperwork(path: Path) -> bool:
    is_left_by_a_program = path.name.startswith(("._", "~$"))  # macOS's and Office's
    return path.stem.lower() in _PAPERWORK or is_left_by_a_program


def _match_pattern(pattern: str) -> Iterator[Recording]:
    if os.path.exists(pattern):
        yield from (Recording(path, {}) for path in _list_files(Path(pattern)))
        return
    tokens = [token for token in _TOKEN.split(Path(pattern).as_posix()) if token]
    whole_words, anywhere = _make_regex(tokens, _BETWEEN_WORDS), _make_regex(tokens, "")
    matches = []
    for name in sorted(glob.iglob(_make_glob(tokens), recursive=True)):
        text = name.replace(os.sep, "/")
        if match := whole_words.fullmatch(text) or anywhere.fullmatch(text):
            matches.append(match)
    if matches and whole_words.groupindex and whole_words.pattern != anywhere.pattern:
        _check_splits(pattern, tokens, matches)
    for match in matches:
        text, fields = match.string, match.groupdict()
        if "channel" in fields:
            start, end = match.span("channel")
            fields[CHANNEL_OF] = f"{text[:start]}{{channel}}{text[end:]}"
        yield from (Recording(path, dict(fields)) for path in _list_files(Path(text)))


def _check_splits(pattern: str, tokens: list[str], matches: list[re.Match[str]]) -> None:
    """Check a pattern in which no text separates a field from the next field or wildcard.

    A name is split where a word meets a number, so `{subject}{session}` reads `01T` as 01 and T.
    It is refused if there is no such place, as in `0103`, or several, as in `P01T`.
    """

    def describe(match: re.Match[str]) -> str:
        found = listing(f"{field}={value}" for field, value in match.groupdict().items())
        return f"Nothing in {pattern} says where a field ends. {match.string} is read as {found}"

    touching = [pair for pair in pairwise(tokens) if all(map(_is_open, pair))]
    fields = [token[1:-1] for pair in touching for token in pair if token.startswith("{")]
    field = next(iter(fields or matches[0].groupdict()))
    cure = f"To settle it, give a field's length, as in {{{field}:2}}."
    longest = _make_regex(tokens, _BETWEEN_WORDS, is_greedy=True)
    for match in matches:
        other = longest.fullmatch(match.string)
        if other is None or other.groupdict() != match.groupdict():
            raise SpecError(f"{describe(match)}, but could be split otherwise. {cure}")
    # `{subject}*` would read S001 and S002 as one subject, S.
    values = {match[field] for match in matches}
    is_prefix = (f"{{{field}}}", "*") in touching and len(values) == 1 < len(matches)
    if (
        is_prefix
        and matches[0][field].isalpha()
        and matches[0].string[matches[0].end(field)].isdigit()
    ):
        raise SpecError(f"{describe(matches[0])}, and so is every other file. {cure}")
    warn(f"{describe(matches[0])}. {cure}")


def _list_files(path: Path) -> Iterator[Path]:
    """Yield the file itself, or the files under a folder that some reader claims."""
    if not path.is_dir() or is_recording_folder(path):
        yield path
        return
    for member in path.iterdir():
        if member.name.startswith("."):
            continue
        if member.is_dir() and not member.is_symlink():
            yield from _list_files(member)
        elif member.is_file() and _is_recording(member):
            yield member


def is_recording_folder(path: Path) -> bool:
    """Return whether a reader claims a folder as one recording, as for EGI's MFF."""
    return any(registry.call("eegloom_claims", entry, path=path) for entry in readers_for(path))


def _is_open(token: str) -> bool:
    """Return whether a token matches any number of characters within a name."""
    return bool(_TOKEN.fullmatch(token)) and token not in _WILDCARDS and ":" not in token


def _make_glob(tokens: list[str]) -> str:
    """Return a glob that matches at least all the paths that the tokens match."""
    wild = ""
    for token in tokens:
        if not _TOKEN.fullmatch(token):
            wild += glob.escape(token)
        elif token in _WILDCARDS:
            wild += token
        elif not wild.endswith("*"):
            wild += "*"
    return wild


def _make_regex(tokens: list[str], boundary: str, is_greedy: bool = False) -> re.Pattern[str]:
    """Return a regular expression that reads the fields from a path.

    `boundary` must hold where two open tokens touch. A field takes as little as it can, unless
    `is_greedy` is set and another field follows it directly.
    """
    exact = ""
    for token, following in pairwise([*tokens, ""]):
        name, _, length = token[1:-1].partition(":")
        if not _TOKEN.fullmatch(token):
            exact += re.escape(token)
        elif not token.startswith("{"):
            exact += _WILDCARDS.get(token, "[^/]*")
        elif f"(?P<{name}>" in exact:
            exact += f"(?P={name})"
        elif length:
            exact += f"(?P<{name}>[^/]{{{length}}})"
        elif is_greedy and _is_open(following) and following.startswith("{"):
            exact += f"(?P<{name}>[^/]+)"
        else:
            exact += f"(?P<{name}>[^/]+?)"
        if _is_open(token) and _is_open(following):
            exact += boundary
    return re.compile(exact)


def _describe_nearest_folder(pattern: str) -> str:
    """Describe what the pattern's nearest existing folder holds, for an error message."""
    literal = Path(_TOKEN.split(pattern)[0] + ("/_" if os.path.isdir(pattern) else "_"))
    folder = next((parent for parent in literal.parents if parent.is_dir()), Path())
    names = sorted(name for name in os.listdir(folder) if not name.startswith("."))
    shown = folder if folder.parts else Path.cwd()  # "." would mislead when a study file is run
    held = f"The folder {shown} holds {listing(names, 8) or 'nothing'}."
    if os.path.isdir(pattern) and names:
        return (
            f"{held} A folder stands only for files of a known extension. Name others as "
            f"'{folder}/*', or as '{folder}/{{channel}}' if each is one channel."
        )
    return held
