"""The pipelines to compare, with their names, and with every `each(...)` expanded."""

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
        name: Its name in tables and figures. By default this is its text.
        spec: The pipeline, with no `each` in it.
        options: Maps the text of each `each` in the original to the option taken here.
        is_optional: Whether a failure is only reported, so that the other pipelines still run.
    """

    name: str
    spec: AnySpec
    options: dict[str, str]
    is_optional: bool = False


class Unsuited(NamedTuple):
    """A combination that could not be evaluated, and the reason. See Candidate for the rest."""

    name: str
    pipeline: str
    options: dict[str, str]
    reason: str

    @classmethod
    def of(cls, candidate: Candidate, error: Exception) -> "Unsuited":
        """Keep the error's first line. Further lines only point into the pipeline's text."""
        reason = message_of(error).partition("\n")[0]
        return cls(candidate.name, text_of(candidate.spec), candidate.options, reason)


Specs: TypeAlias = Sequence[AnySpec | Candidate] | Mapping[str, AnySpec] | str


def expand(specs: Specs) -> list[Candidate]:
    """Return a Candidate for each pipeline, and for each combination that `each` gives.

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
    """Return the valid candidates, their built pipelines, and the invalid combinations."""
    outcomes = [_build_or_fail(candidate, random_state) for candidate in candidates]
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
    # An option that fails in every combination is a mistake, such as a misspelt name.
    faulty = {id(candidate) for candidate, error in refused if not isinstance(error, OrderError)}
    sound = {pick for each in candidates if id(each) not in faulty for pick in each.options.items()}
    for candidate, error in refused:
        if not kept or not sound.issuperset(candidate.options.items()):
            raise error
    if len({(pipeline.takes, pipeline.gives) for pipeline in pipelines}) > 1:
        raise SpecError("Pipelines compared must take the same data and predict the same thing.")
    return kept, pipelines, [Unsuited.of(*each) for each in refused]


def seed_of(spec: AnySpec, random_state: int | None) -> int:
    """Return the seed that was given, or else the pipeline's own, or else 0."""
    if random_state is None:
        random_state = getattr(spec, "random_state", None)
    return random_state or 0


def text_of(spec: AnySpec) -> str:
    """Return a pipeline's text, generating it if the pipeline was given as objects."""
    if isinstance(spec, str):
        return " ".join(spec.split())
    try:
        return str(build(spec))
    except SpecError:  # an invalid combination needs a name too
        if not isinstance(spec, list):
            raise
        return " | ".join(map(str, spec))


def _build_or_fail(candidate: Candidate, random_state: int | None) -> Step | SpecError:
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
    """Split `NAME=SPEC` at the last = outside brackets, since the name may contain = too."""
    if isinstance(spec, str):
        for place in reversed(range(len(spec))):
            if spec[place] == "=" and _is_closed(spec[:place]):
                return spec[:place].strip(), spec[place + 1 :]
    return None, spec


def _is_closed(text: str) -> bool:
    return sum(map(text.count, "([{")) <= sum(map(text.count, ")]}"))


def _combinations(name: str | None, spec: Any) -> Iterator[Candidate]:
    """Yield the combinations of a text, or of a list of steps that may include texts."""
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
            # An option that contains another `each` is named by the inner option.
            plain = [option for option in options.values() if "each(" not in option]
            own = text if name is None else f"{name}: {', '.join(plain)}"
            yield Candidate(own, settled, options, is_optional=True)


def _refuse_too_many(count: int) -> None:
    if count > MOST_PIPELINES:
        raise SpecError(
            f"each(...) makes {count:,} pipelines, and {MOST_PIPELINES} is the limit. "
            "Offer fewer, or use `eegloom search`."
        )
