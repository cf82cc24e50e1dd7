"""Describes a step, from its signature and its docstring."""

import inspect
import re
from typing import NamedTuple

from eegloom._steps.base import Step, as_text, hints
from eegloom._util.parameters import in_words

_ARGS = re.compile(r"^Args:\n((?:[ \t]+.*\n?)+)", re.MULTILINE)
_ARGUMENT = re.compile(r"^ {4}(\w+): (.*(?:\n {5,}.*)*)", re.MULTILINE)
_COMMON = {
    "bands": "Band names, or pairs of hertz. The default bands adapt to the sampling rate.",
    "by": "Whether single features, whole channels or whole bands are chosen.",
    "features": "The extractor to run on each component.",
    "k": "How many to keep: a count, or a fraction such as 0.25.",
    "random_state": "The seed. None takes the pipeline's.",
}


class Parameter(NamedTuple):
    """One parameter of a step. `default` is pipeline text, or None if it must be given."""

    name: str
    default: str | None
    accepts: str
    help: str


class Description(NamedTuple):
    """The description of a step. `details` is Markdown, and `example` is a call that works."""

    name: str
    kind: str
    takes: str
    gives: str
    summary: str
    details: str
    parameters: list[Parameter]
    example: str


def describe(step: type[Step]) -> Description:
    """Describe a step. The help for a parameter comes from `Args:` in its or a base's docstring."""
    helps = _COMMON.copy()
    for base in reversed(step.__mro__):
        if section := _ARGS.search(inspect.cleandoc(base.__doc__ or "")):
            helps |= {name: " ".join(text.split()) for name, text in _ARGUMENT.findall(section[1])}
    summary, _, details = _ARGS.sub("", inspect.cleandoc(step.__doc__ or "")).partition("\n\n")
    parameters = [
        Parameter(
            name,
            None if parameter.default is parameter.empty else as_text(parameter.default),
            in_words(hints(step)[name]),
            helps.get(name, ""),
        )
        for name, parameter in inspect.signature(step).parameters.items()
    ]
    traits = step.traits
    return Description(
        traits.name,
        traits.kind,
        traits.takes,
        traits.gives,
        " ".join(summary.split()),
        re.sub(r"\n{3,}", "\n\n", details).strip(),
        parameters,
        traits.example or traits.name,
    )
