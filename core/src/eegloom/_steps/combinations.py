"""Expands `choice(...)` or `each(...)` in a pipeline's syntax tree into all combinations."""

import ast
import math
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple, TypeAlias

Picks: TypeAlias = dict[ast.Call, str]  # for each call, the text of the option that it took


class Combination(NamedTuple):
    """A syntax tree with each call replaced by one of its options, and the options taken."""

    node: Any
    picks: Picks


def calls_of(word: str, node: ast.AST) -> list[ast.Call]:
    """Return the calls of `word` anywhere in a tree."""
    return [
        each for each in ast.walk(node) if isinstance(each, ast.Call) and _is_call_of(word, each)
    ]


def count_combinations(word: str, node: ast.AST) -> int:
    """Count the combinations of the options in all the calls of `word`."""
    if isinstance(node, ast.Call) and _is_call_of(word, node):
        return sum(count_combinations(word, option) for option in node.args)
    return math.prod(count_combinations(word, child) for child in ast.iter_child_nodes(node))


def combinations_of(word: str, node: Any) -> Iterator[Combination]:
    """Yield a node, or a list of them, for each combination. The last call varies fastest."""
    if isinstance(node, ast.Call) and _is_call_of(word, node):
        for option in node.args:
            for settled, picks in combinations_of(word, option):
                yield Combination(settled, {node: ast.unparse(option), **picks})
    elif isinstance(node, list):
        for ways in product(*(combinations_of(word, item) for item in node)):
            picks = {call: text for way in ways for call, text in way.picks.items()}
            yield Combination([way.node for way in ways], picks)
    elif isinstance(node, ast.AST) and calls_of(word, node):
        names = [name for name, _ in ast.iter_fields(node)]
        for values, picks in combinations_of(word, [getattr(node, name) for name in names]):
            copy = type(node)(**dict(zip(names, values, strict=True)))
            yield Combination(ast.copy_location(copy, node), picks)
    else:
        yield Combination(node, {})


def tidy_text(node: ast.expr) -> str:
    """Write a pipeline as text, without steps that are None and without needless brackets."""
    return ast.unparse(_simplify(node))


def is_none(node: ast.expr) -> bool:
    """Return whether a node is `None`, which stands for no step, as in `choice(pca, None)`."""
    return isinstance(node, ast.Constant) and node.value is None


def _is_call_of(word: str, call: ast.Call) -> bool:
    return isinstance(call.func, ast.Name) and call.func.id == word


def _simplify(node: ast.expr) -> ast.expr:
    if not isinstance(node, ast.BinOp):
        return node
    left, right = _simplify(node.left), _simplify(node.right)
    if is_none(left) or is_none(right):
        return right if is_none(left) else left
    if isinstance(right, ast.BinOp) and type(right.op) is type(node.op):
        return ast.BinOp(_simplify(ast.BinOp(left, node.op, right.left)), node.op, right.right)
    return ast.BinOp(left, node.op, right)
