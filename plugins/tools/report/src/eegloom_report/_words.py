"""Small pieces of English."""

from collections.abc import Iterable

from eegloom_evaluation.results import Evaluation


def join_words(items: Iterable[object], most: int = 12) -> str:
    """Join items as in `a, b and c`. Those beyond `most` are only counted."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def capitalise(text: str) -> str:
    """Capitalise the first letter, and leave the rest unchanged."""
    return text[:1].upper() + text[1:]


def detects_events(evaluation: Evaluation) -> bool:
    """Return whether the decisions are events, which have no true negatives."""
    return evaluation.level == "event"
