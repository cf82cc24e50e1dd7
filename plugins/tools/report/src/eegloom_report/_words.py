"""Small pieces of English."""

from collections.abc import Iterable

from eegloom_evaluation.results import Evaluation


def joined(items: Iterable[object], most: int = 12) -> str:
    """`a, b and c`, counting those beyond `most`."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def capital(text: str) -> str:
    """With its first letter a capital, and the rest as they were."""
    return text[:1].upper() + text[1:]


def detects_events(evaluation: Evaluation) -> bool:
    """Whether its decisions are events, among which there are no true negatives to count."""
    return evaluation.level == "event"
