"""Describes a step from its docstring, leaving out what its settings make untrue."""

import re
from typing import NamedTuple

from eegloom.plugin import Step, describe

_SOURCE = re.compile(r"^Source:(.*?)(?:\n\n|\Z)", re.MULTILINE | re.DOTALL)
_CONDITION = re.compile(r", for (`\w+`(?: and `\w+`)?)$")
_WORD = re.compile(r"`(\w+)`")
_ELABORATION = re.compile(r": |, (?:and|as|by|for|from|in|or|so|then|which|with|without)\b")
_NAMES = ("Riemannian", "Gaussian", "Fourier", "Hjorth", "Butterworth", "Euclidean")


class Setting(NamedTuple):
    """A parameter's value as text, whether it differs from the default, and its help."""

    name: str
    value: str
    is_changed: bool
    help: str


def settings_of(step: Step) -> list[Setting]:
    """Return the step's parameters, without its seed and those that hold other steps."""
    if not step.traits.name:
        return []
    inner = {id(each) for each in step.walk()}
    settings = []
    for name, default, _, text in describe(type(step)).parameters:
        value = getattr(step, name)
        items = value if isinstance(value, list | tuple) else [value]
        if name != "random_state" and not any(id(item) in inner for item in items):
            settings.append(Setting(name, _text(value), _text(value) != default, text))
    return settings


def call_of(step: Step) -> str:
    """Return the step's name with the settings that are not its defaults."""
    changed = [f"{each.name}={each.value}" for each in settings_of(step) if each.is_changed]
    name = step.traits.name or str(step)
    return f"{name}({', '.join(changed)})" if changed else name


def summary_of(step: Step) -> str:
    """Return a summary of a step, for use inside a sentence.

    The first line of a docstring describes the defaults, as in "..., with a shrunk covariance". If
    a setting has another option, or is 0, only the start of that line is used. The help for the
    chosen options follows it.
    """
    summary = describe(type(step)).summary.rstrip(".")
    changed = [each for each in settings_of(step) if each.is_changed]
    if not all(_is_amount(each.value) for each in changed):
        summary = _ELABORATION.split(summary)[0]
    options = [
        f"{each.name}={sentence}"
        for each in changed
        for sentence in _sentences(each.help)
        if sentence.startswith(f"`{each.value}` ")
    ]
    return "; ".join([_lower(summary), *options]).replace("`", "")


def source_of(step: Step) -> str:
    """Return the step's `Source:`, without the sources of options that were not used.

    A source belongs to an option if it ends as in "Thomson 1982, for `multitaper`". It also does if
    a parameter's help names its author in a sentence about one value.
    """
    found = _SOURCE.search(describe(type(step)).details)
    if not found:
        return ""
    settings = settings_of(step)
    used = {each.value for each in settings}
    for each in settings:
        if each.value == "True" or (each.is_changed and each.value != "False"):
            used.add(each.name)
    sentences = [sentence for each in settings for sentence in _sentences(each.help)]
    sources = []
    for source in " ".join(found[1].split()).rstrip(".").split("; "):
        author = re.escape(re.split(r"[ ,]", source)[0])
        options = _WORD.findall("".join(_CONDITION.findall(source))) or [
            word[1]
            for sentence in sentences
            if (word := _WORD.match(sentence)) and re.search(rf"\b{author}\b", sentence)
        ]
        if not options or used.intersection(options):
            sources.append(_CONDITION.sub("", source).replace("`", ""))
    return "; ".join(sources)


def _text(value: object) -> str:
    """Format a value as it is written in a pipeline."""
    if isinstance(value, list | tuple | range):
        return f"[{', '.join(map(_text, value))}]"
    return value if isinstance(value, str) and value.isidentifier() else repr(value)


def _is_amount(value: str) -> bool:
    """Return whether a value is a positive number, and so switches nothing on or off."""
    return re.fullmatch(r"\d+(\.\d+)?", value) is not None and float(value) > 0


def _sentences(text: str) -> list[str]:
    return [each.rstrip(".") for each in re.split(r"(?<=\.) (?=[A-Z`])", text)]


def _lower(summary: str) -> str:
    """Lower the first letter, unless the first word is a name or an abbreviation."""
    first = summary.partition(" ")[0]
    is_name = first.endswith("'s") or "-" in first or first[1:] != first[1:].lower()
    return summary if is_name or first in _NAMES else summary[:1].lower() + summary[1:]
