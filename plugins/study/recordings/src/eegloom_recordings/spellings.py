"""Tests whether two names may mean the same: one is a misspelling or a subtype of the other."""

import re
from difflib import SequenceMatcher
from functools import lru_cache

_SEIZURE = re.compile(r"seiz\w*|ictal|sz|(fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz")  # SzCORE's and TUH's
_NEGATIONS = {"no", "non", "not", "pre", "post", "inter", "before", "after", "free", "without"}
_SHORTEST_WORD = 4  # letters: shorter ones that differ are other codes, and not typing errors


def is_misspelling(one: str, other: str) -> bool:
    """Return whether names differ only in case, punctuation, leading zeros or a typing error.

    `chb01_3` is a misspelling of `chb01_03`, and `siezure` of `seizure`. `stage 4` is not one of
    `stage 3`, nor `a` of `A`.
    """
    ours, theirs = _words(one), _words(other)
    if not ours or min(len(one), len(other)) < 2:
        return False
    if len(ours) != len(theirs):  # `eyes open` is `EyesOpen`, but `p1_11` is not `p11_1`
        joined = "".join(ours)
        return joined.isalpha() and joined == "".join(theirs)
    return all(map(_is_same_word, ours, theirs))


def is_kind_of(name: str, chosen: str) -> bool:
    """Return whether an event is a subtype or another name of the chosen one.

    For `sz`, that holds for `sz_foc_a` and `Seizure`, but not for `pre-seizure` or `no seizure`.
    """
    words, own = _words(name), _words(chosen)
    if _NEGATIONS.intersection(words) != _NEGATIONS.intersection(own):
        return False
    if any(map(_SEIZURE.fullmatch, words)) and any(map(_SEIZURE.fullmatch, own)):
        return True
    has_a_word = any(len(word) > 1 and word.isalpha() for word in own)
    is_within = all(any(_is_same_word(word, each) for each in words) for word in own)
    return is_misspelling(name, chosen) or (has_a_word and is_within)


@lru_cache(maxsize=1 << 14)
def _words(name: str) -> tuple[str, ...]:
    words = re.findall(r"[^\W\d_]+|(?<![^\W_])-\d+|\d+|[+?]", name.casefold())
    return tuple(word.lstrip("0") or "0" for word in words)


def _is_same_word(one: str, other: str) -> bool:
    if min(len(one), len(other)) < _SHORTEST_WORD or not (one + other).isalpha():
        return one == other
    # A prefix makes another word, as in `target` and `nontarget`, or `correct` and `incorrect`.
    is_alike = one[0] == other[0] and abs(len(one) - len(other)) <= 1
    return is_alike and (
        sorted(one) == sorted(other) or SequenceMatcher(None, one, other).ratio() >= 0.8
    )
