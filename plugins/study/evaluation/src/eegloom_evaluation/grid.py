"""The pipelines that are to be compared: with their names, and with each `each(...)` spelt out."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple, TypeAlias

from eegloom._steps.base import Step
from eegloom._steps.compose import OrderError
from eegloom._steps.parser import AnySpec, build, spell_out_each
from eegloom._util.errors import SpecError, listing, message_of

MOST_PIPELINES = 500


class Candidate(NamedTuple):
    """One pipeline to evaluate.

    Attributes:
        name: What tables and figures call it. It is its text, unless it was given a name.
        spec: The pipeline, with no `each` in it.
        options: The text of each `each` that it came from, and of the option that it took.
        is_optional: If it does not suit the data, it is listed, and the others go on.
    """

    name: str
    spec: AnySpec
    options: dict[str, str]
    is_optional: bool = False


class Unsuited(NamedTuple):
    """A combination that could not be evaluated, and why. The rest is as in an Evaluation."""

    name: str
    pipeline: str
    options: dict[str, str]
    reason: str

    @classmethod
    def of(cls, candidate: Candidate, error: Exception) -> "Unsuited":
        """With the first line of an error, since any others only point into the text."""
        reason = message_of(error).partition("\n")[0]
        return cls(candidate.name, text_of(candidate.spec), candidate.options, reason)


Specs: TypeAlias = Sequence[AnySpec | Candidate] | Mapping[str, AnySpec] | str


def expand(specs: Specs) -> list[Candidate]:
    """A Candidate for each pipeline, and for each combination of one that has an `each`.

    A text may be `NAME=SPEC`, and a dict names all its pipelines.
    """
    if isinstance(specs, Mapping):
        given: list[tuple[str | None, Any]] = [(str(name), spec) for name, spec in specs.items()]
    else:
        listed = [specs] if isinstance(specs, str) else specs
        given = [_split_name(spec) for spec in listed] if isinstance(listed, Sequence) else []
    if not given:
        raise SpecError("Give a list of pipelines to compare, or a dict of them by name.")
    candidates: list[Candidate] = []
    named = set()
    for name, spec in given:
        if name is not None and not name.strip():
            raise SpecError("A pipeline's name is empty. Write NAME=SPEC, as in 'mine=ar | lda'.")
        own = [spec] if isinstance(spec, Candidate) else list(_combinations(name, spec))
        candidates += own
        _refuse_too_many(sum(bool(each.options) for each in candidates))
        if name is not None:
            named |= {each.name for each in own}
    counts = Counter(each.name for each in candidates)
    if repeated := sorted(name for name in named if counts[name] > 1):
        raise SpecError(f"Two pipelines have the name {listing(repeated)}. Give each its own.")
    return candidates


def build_candidates(
    candidates: Sequence[Candidate], random_state: int | None = None
) -> tuple[list[Candidate], list[Step], list[Unsuited]]:
    """The candidates that make a pipeline, those pipelines, and the combinations that make none."""
    outcomes = [_built(candidate, random_state) for candidate in candidates]
    takes_signal = any(isinstance(each, Step) and each.takes == "signal" for each in outcomes)
    kept, pipelines, refused = [], [], list[tuple[Candidate, SpecError]]()
    for candidate, outcome in zip(candidates, outcomes, strict=True):
        if isinstance(outcome, SpecError):
            refused.append((candidate, outcome))
        elif candidate.is_optional and takes_signal and outcome.takes != "signal":
            refused.append((candidate, OrderError("It has no extractor.")))
        else:
            kept.append(candidate)
            pipelines.append(outcome)
    # An option that is at fault wherever it stands is a mistake, such as a misspelt name.
    faulty = {id(candidate) for candidate, error in refused if not isinstance(error, OrderError)}
    sound = {pick for each in candidates if id(each) not in faulty for pick in each.options.items()}
    for candidate, error in refused:
        if not kept or not sound.issuperset(candidate.options.items()):
            raise error
    if len({(pipeline.takes, pipeline.gives) for pipeline in pipelines}) > 1:
        raise SpecError("Pipelines compared must take the same data and predict the same thing.")
    return kept, pipelines, [Unsuited.of(*each) for each in refused]


def seed_of(spec: AnySpec, random_state: int | None) -> int:
    """The seed that was asked for, or else the pipeline's own, or 0."""
    if random_state is None:
        random_state = getattr(spec, "random_state", None)
    return random_state or 0


def text_of(spec: AnySpec) -> str:
    """A pipeline as it was written, or as it would be."""
    if isinstance(spec, str):
        return " ".join(spec.split())
    try:
        return str(build(spec))
    except SpecError:  # a combination that makes no pipeline needs a name too
        if not isinstance(spec, list):
            raise
        return " | ".join(map(str, spec))


def _built(candidate: Candidate, random_state: int | None) -> Step | SpecError:
    try:
        pipeline = build(candidate.spec, random_state=seed_of(candidate.spec, random_state))
        if pipeline.gives not in ("labels", "values"):
            text = build(candidate.spec)
            raise OrderError(f"`{text}` predicts nothing. End it with a classifier.")
    except SpecError as error:
        if not candidate.is_optional:
            raise
        return error
    return pipeline


def _split_name(spec: Any) -> tuple[str | None, Any]:
    """`NAME=SPEC` in its two parts. A pipeline has no = outside its brackets, but a name may."""
    if isinstance(spec, str):
        for place in reversed(range(len(spec))):
            if spec[place] == "=" and _is_closed(spec[:place]):
                return spec[:place].strip(), spec[place + 1 :]
    return None, spec


def _is_closed(text: str) -> bool:
    return sum(map(text.count, "([{")) <= sum(map(text.count, ")]}"))


def _combinations(name: str | None, spec: Any) -> Iterator[Candidate]:
    """Of a text, or of a list of steps, some of which may be texts."""
    items = list(spec) if isinstance(spec, list | tuple) else [spec]
    ways: list[Sequence[tuple[Any, list[tuple[str, str]]]]] = [
        spell_out_each(item, MOST_PIPELINES) if isinstance(item, str) else [(item, [])]
        for item in items
    ]
    if not any(picks for own in ways for _, picks in own):
        yield Candidate(text_of(spec) if name is None else name, spec, {})
        return
    _refuse_too_many(math.prod(map(len, ways)))
    seen = set()
    for way in product(*ways):
        options: dict[str, str] = {}
        for title, option in (pick for _, picks in way for pick in picks):
            while title in options:
                title += "'"
            options[title] = option
        steps = [step for step, _ in way if step != "None"] or ["None"]
        settled = steps[0] if len(steps) == 1 else steps
        if (text := text_of(settled)) not in seen:
            seen.add(text)
            # An option with an `each` of its own is named by what that took.
            plain = [option for option in options.values() if "each(" not in option]
            own = text if name is None else f"{name}: {', '.join(plain)}"
            yield Candidate(own, settled, options, is_optional=True)


def _refuse_too_many(count: int) -> None:
    if count > MOST_PIPELINES:
        raise SpecError(
            f"each(...) makes {count:,} pipelines, and {MOST_PIPELINES} is the most. "
            "Offer fewer, or use `eegloom search`."
        )
