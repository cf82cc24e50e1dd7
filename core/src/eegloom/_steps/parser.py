"""The pipeline language: a subset of Python's expressions that is parsed and never evaluated."""

import ast
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, Protocol, TypeAlias

from eegloom._plugins.installing import advice_for_all, install_advice
from eegloom._plugins.registry import Registry
from eegloom._plugins.registry import registry as default_registry
from eegloom._steps.base import WORD_CONSTANTS, Step, hints
from eegloom._steps.choice import MOST_COMBINATIONS, choice_of
from eegloom._steps.combinations import (
    Combination,
    calls_of,
    combinations_of,
    count_combinations,
    is_none,
    tidy_text,
)
from eegloom._steps.compose import Chain, Union, check_joinable, check_order, members
from eegloom._steps.estimators import is_estimator, with_estimators_as_steps
from eegloom._steps.interface import signature_of
from eegloom._util.errors import (
    EegloomError,
    PluginError,
    SpecError,
    blame,
    did_you_mean,
    listing,
    message_of,
)
from eegloom._util.parameters import parts


class _Estimator(Protocol):
    def get_params(self, deep: bool = True) -> dict[str, Any]: ...


AnySpec: TypeAlias = str | _Estimator | type[Step] | Sequence["AnySpec"]

MAX_LENGTH = 10_000
MAX_DEPTH = 32
_SYNTAX = "Steps are chained with |, joined with +, and take arguments in brackets."
_TOO_INTRICATE = f"Cannot read the pipeline: it is too intricate. {_SYNTAX}"


def build(
    spec: AnySpec, *, random_state: int | None = None, registry: Registry | None = None
) -> Step:
    """Build a new, unfitted step from a text, a step, a scikit-learn estimator, or a list.

    `random_state` seeds every step in it that has no seed of its own.
    """
    step = make_step(spec, registry or default_registry)
    for member in step.walk():
        with member._blame_errors():
            member.check()
        member._seed(random_state)
        # Ages in whole years look like classes to a selector. A regressor shows that they are not.
        if step.gives == "values" and "target" in hints(type(member)) and member.target == "auto":
            member.set_params(target="continuous")
    return step


def as_step(spec: Step | str) -> Step:
    """Return a parameter of type `Spec` as a step, to look at what it takes, gives or learns.

    A step is returned as it is, and a text is parsed once and then shared. To get a step that may
    be fitted or changed, call `build`.
    """
    return spec if isinstance(spec, Step) else _build_shared(spec, default_registry._revision)


@lru_cache(maxsize=32)
def _build_shared(text: str, _revision: object) -> Step:
    return build(text)


def without_seed(step: Step, random_state: int | None) -> Step:
    """Return an unfitted copy of a step, without the seed that `build` gave to its members."""
    copy = step.clone()
    for member in copy.walk():
        seed = signature_of(type(member)).parameters.get("random_state")
        if seed is not None and seed.default is None and member.random_state == random_state:
            member.set_params(random_state=None)
    return copy


def spell_out_each(text: str, most: int) -> list[tuple[str, list[tuple[str, str]]]]:
    """Expand `each(...)`, and return each text with the title and option of every `each`.

    A title is the `each` as it was written, with its keyword if it has one: `k=each(5, 10)`.
    """
    if "each" not in text:
        return [(text, [])]
    parser = _Parser(text, default_registry)
    tree = parser.tree()
    try:
        keywords = {k.value: f"{k.arg}=" for k in ast.walk(tree) if isinstance(k, ast.keyword)}
        titles = {c: keywords.get(c, "") + ast.unparse(c) for c in calls_of("each", tree)}
        return [
            (tidy_text(node) if picks else text, [(titles[c], own) for c, own in picks.items()])
            for node, picks in parser.combinations("each", tree, most)
        ]
    except RecursionError:
        raise SpecError(_TOO_INTRICATE) from None


def make_step(spec: Any, registry: Registry = default_registry) -> Step:
    """Return a new step as `build` does, but neither seeded nor checked as a whole."""
    if isinstance(spec, str):
        try:
            return _Parser(spec, registry).parse()
        except RecursionError:
            raise SpecError(_TOO_INTRICATE) from None
    if isinstance(spec, type) and issubclass(spec, Step):
        return spec()
    if isinstance(spec, Step):
        return spec.clone()
    if isinstance(spec, list | tuple) and spec:
        return _from_list(spec, registry)
    if is_estimator(spec):
        return _from_list([spec], registry)
    if hasattr(spec, "spec") and hasattr(spec, "get_params"):
        return make_step(spec.spec, registry)
    if isinstance(spec, type) and hasattr(spec, "fit"):
        raise SpecError(f"{spec.__name__} is a class. Give an estimator: {spec.__name__}().")
    raise SpecError(f"A pipeline is a text such as 'a | b', or a list of steps, not {spec!r}.")


def _from_list(items: Sequence[Any], registry: Registry) -> Step:
    if all(isinstance(item, str) for item in items) and "choice" in "".join(items):
        return make_step(" | ".join(f"({item})" for item in items), registry)
    parts: list[Any] = []
    for item in items:
        if is_estimator(item):
            parts.append(item)
        elif _is_named_estimator(item):
            # Read as a chain, ("csp", CSP()) would run the step of that name and then CSP.
            raise SpecError(
                f"Steps are given without names: write {item[1]!r} in place of {item!r}."
            )
        else:
            parts += members(make_step(item, registry))
    return _make_chain(with_estimators_as_steps(parts))


def _is_named_estimator(item: object) -> bool:
    """Return whether it is a pair such as scikit-learn's Pipeline takes."""
    if not isinstance(item, tuple) or len(item) != 2:
        return False
    return isinstance(item[0], str) and is_estimator(item[1])


def _make_chain(steps: list[Step]) -> Step:
    return Chain(steps) if len(steps) > 1 else steps[0]


def _without_none(nodes: list[ast.expr]) -> list[ast.expr]:
    return [node for node in nodes if not is_none(node)] or nodes


class _Parser:
    def __init__(self, text: str, registry: Registry, depth: int = 0) -> None:
        self.text = " ".join(text.strip().splitlines())
        self.registry = registry
        self.depth = depth

    def parse(self) -> Step:
        tree = self.tree()
        if calls_of("each", tree):
            raise SpecError(
                "each(...) makes several pipelines, and only one will do here. Give it to "
                "`eegloom evaluate` or to eegloom.compare, or keep the best with choice(...)."
            )
        if not calls_of("choice", tree):
            return self._parse_step(tree)
        nodes, picks = zip(*self.combinations("choice", tree, MOST_COMBINATIONS), strict=True)
        # Its place in the text tells two choices apart that are written alike.
        taken = [
            {f"{ast.unparse(call)} at {call.col_offset}": text for call, text in own.items()}
            for own in picks
        ]
        return choice_of(list(map(self._try_step, nodes)), " ".join(self.text.split()), taken)

    def tree(self) -> ast.expr:
        if not self.text:
            raise SpecError("The pipeline is empty. `eegloom list` shows the steps.")
        if len(self.text) > MAX_LENGTH:
            raise SpecError(f"A pipeline text may have at most {MAX_LENGTH:,} characters.")
        try:
            return ast.parse(self.text, mode="eval").body
        except SyntaxError as error:
            start = error.offset - 1 if error.offset else len(self.text)
            refusal = SpecError(f"Cannot read the pipeline: {error.msg}. {_SYNTAX}")
            self._add_pointer(refusal, start, start + 1)
            raise refusal from None
        except (ValueError, RecursionError, MemoryError):
            raise SpecError(_TOO_INTRICATE) from None

    def combinations(self, word: str, tree: ast.expr, most: int) -> list[Combination]:
        """Expand the calls of `word`, which is `choice` or `each`."""
        for call in calls_of(word, tree):
            if call.keywords or not call.args:
                with self._point_errors_at(call):
                    raise SpecError(f"{word} takes the values or steps to try: {word}(2, 4, 6).")
        if (count := count_combinations(word, tree)) > most:
            raise SpecError(
                f"{word}(...) makes {count:,} combinations, and {most} is the most. "
                "Offer fewer, or use `eegloom search`."
            )
        return list(combinations_of(word, tree))

    def _try_step(self, node: ast.expr) -> Step | SpecError:
        """Return the step, or the error that says why there is none."""
        try:
            return _Parser(self.text, self.registry, self.depth)._parse_step(node)
        except SpecError as error:
            return error

    def _parse_step(self, node: ast.expr) -> Step:
        with self._descend_into(node):
            if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr | ast.Add):
                return self._parse_operator(node)
            if isinstance(node, ast.List) and node.elts:
                return self._parse_chain(node.elts)
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                return _Parser(node.value, self.registry, self.depth).parse()
            return self._parse_call(node if isinstance(node, ast.Call) else ast.Call(node, [], []))

    def _parse_operator(self, node: ast.BinOp) -> Step:
        operands: list[ast.expr] = []
        rest: ast.expr = node
        while isinstance(rest, ast.BinOp) and type(rest.op) is type(node.op):
            operands.insert(0, rest.right)
            rest = rest.left
        operands.insert(0, rest)
        return (
            self._parse_chain(operands)
            if isinstance(node.op, ast.BitOr)
            else self._parse_union(operands)
        )

    def _parse_chain(self, nodes: list[ast.expr]) -> Step:
        steps: list[Step] = []
        for node in _without_none(nodes):
            step = self._parse_step(node)
            if steps:
                with self._descend_into(node):
                    check_order(steps[-1], step)
            steps += members(step)
        return _make_chain(steps)

    def _parse_union(self, nodes: list[ast.expr]) -> Step:
        steps: list[Step] = []
        for node in _without_none(nodes):
            steps += members(self._parse_step(node), Union)
            with self._descend_into(node):
                check_joinable(steps[0], steps[-1])
        return Union(steps)

    def _parse_call(self, call: ast.Call) -> Step:
        match call.func:
            case ast.Name(id=name):
                pass
            case ast.Attribute(value=ast.Name(id=package), attr=attribute):
                name = f"{package}.{attribute}"
            case _:
                raise SpecError(f"Expected the name of a step. {_SYNTAX}")
        with self._point_errors_at(call.func):
            self._refuse_if_several_are_missing(name)
            kind = self.registry.step(name)
        nodes = self._bind(kind, call)
        step: Step = kind(
            **{key: self._parse_value(node, hints(kind)[key]) for key, node in nodes.items()}
        )
        if name != kind.traits.name:
            step._written_as = name
        with blame(name):
            step.check()
        return step

    def _refuse_if_several_are_missing(self, name: str) -> None:
        """Name every bundled step that the text needs and lacks, so that one command will do."""
        installed = {entry.name for entry in self.registry.entries()}
        if name in installed or not install_advice(name):
            return
        # A word before = is a parameter, and one after it is most often a value.
        words = re.findall(r"(?<![=\w])[A-Za-z_]\w*\b(?!\s*=)|(?<=features=)\w+", self.text)
        missing = [
            w for w in dict.fromkeys([name, *words]) if w not in installed and install_advice(w)
        ]
        if len(missing) > 1:
            raise PluginError(
                f"{listing(missing, 30)} are not installed. {advice_for_all(missing)}"
            )

    def _bind(self, kind: type[Step], call: ast.Call) -> dict[str, ast.expr]:
        name, signature = kind.traits.name, signature_of(kind)
        valid = "It has no parameters."
        if signature.parameters:
            valid = f"Its parameters are {listing(signature.parameters, 30)}."
        keywords: dict[str, ast.expr] = {}
        for keyword in call.keywords:
            with self._point_errors_at(keyword):
                if keyword.arg not in signature.parameters:
                    advice = did_you_mean(keyword.arg, signature.parameters)
                    raise SpecError(f"{name} has no parameter {keyword.arg!r}.{advice} {valid}")
                if keyword.arg in keywords:
                    raise SpecError(f"{name} is given {keyword.arg} twice.")
            keywords[str(keyword.arg)] = keyword.value
        try:
            return dict(signature.bind(*call.args, **keywords).arguments)
        except TypeError as error:
            example = f" For example: {kind.traits.example}" if kind.traits.example else ""
            raise SpecError(f"{name}: {error}. {valid}{example}") from None

    def _parse_value(self, node: ast.expr, hint: Any) -> Any:
        """Parse an argument. A bare word is a step if the parameter takes one, else text."""
        choices = parts(hint)
        takes_step = any(isinstance(part, type) and issubclass(part, Step) for part in choices)
        with self._descend_into(node):
            match node:
                case ast.List(elts=items) | ast.Tuple(elts=items):
                    return [self._parse_value(item, hint) for item in items]
                case ast.Dict(keys=keys, values=values) if all(keys):
                    pairs = zip(filter(None, keys), values, strict=True)
                    return {
                        str(self._parse_value(k, str)): self._parse_value(v, hint) for k, v in pairs
                    }
                case ast.Constant(value=int() | float() | None as constant):
                    return constant
                case ast.UnaryOp(ast.USub(), ast.Constant(value=int() | float() as number)):
                    return -number
                case ast.Name(id=word) if word in WORD_CONSTANTS:
                    return WORD_CONSTANTS[word]
                case ast.Name(id=word) | ast.Constant(value=str() as word) if (
                    not takes_step or word in choices
                ):
                    return word
            if not takes_step:
                raise SpecError("Expected a number, a word, a quoted text, a list or a dict.")
        return self._parse_step(node)

    @contextmanager
    def _descend_into(self, node: ast.expr) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise SpecError(f"A pipeline may be nested at most {MAX_DEPTH} levels deep.")
        with self._point_errors_at(node):
            yield
        self.depth -= 1

    @contextmanager
    def _point_errors_at(self, node: ast.expr | ast.keyword) -> Iterator[None]:
        try:
            yield
        except EegloomError as error:
            if not error.has_pointer:
                encoded = self.text.encode()  # the tree counts bytes, not characters
                ends = (node.col_offset, node.end_col_offset)
                start, end = (len(encoded[:place].decode()) for place in ends)
                self._add_pointer(error, start, end)
            raise

    def _add_pointer(self, error: EegloomError, start: int, end: int) -> None:
        left, right = max(0, start - 60), start + 80
        marks = "^" * max(1, min(end, right) - start)
        pointer = f"\n    {self.text[left:right]}\n    {' ' * (start - left)}{marks}"
        error.args, error.has_pointer = (message_of(error) + pointer,), True
