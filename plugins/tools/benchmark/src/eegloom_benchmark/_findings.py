"""What a benchmark shows, in sentences and small tables, for both the terminal and the report."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from eegloom.plugin import listing
from eegloom.tools import counted
from eegloom_benchmark._ranks import SIGNIFICANT
from eegloom_benchmark._results import Benchmark


def describe_size(results: Benchmark) -> str:
    """Return a title such as "12 pipelines on 3 studies"."""
    count = len(results.studies)
    studies = "1 study" if count == 1 else f"{count} studies"
    return f"{counted(len(results.pipelines), 'pipeline')} on {studies}"


def conclusions(results: Benchmark) -> Iterator[str]:
    """Yield sentences on which pipeline ranks first, and whether the tests support that."""
    best, *others = results.ranking
    if not others:
        return
    if tied := [e["pipeline"] for e in others if math.isclose(e["mean_rank"], best["mean_rank"])]:
        names = listing([best["pipeline"], *tied], 4)
        yield f"The best mean rank, {best['mean_rank']:.1f}, is shared by {names}."
    else:
        yield f"{best['pipeline']} has the best mean rank, {best['mean_rank']:.1f}."
    clear = [each for each in others if each["p"] < SIGNIFICANT]
    beaten = [each["pipeline"] for each in clear if each["behind_best"] > 0]
    yield (
        f"In combined score, {best['pipeline'] if tied else 'it'} is significantly better than "
        f"{_count_others(len(beaten))} (p < 0.05, corrected for all the pairs)"
        + (f": {listing(beaten, 4)}." if beaten else ".")
    )
    if ahead := [each["pipeline"] for each in clear if each["behind_best"] < 0]:
        yield f"On the studies that suit both, it is significantly worse than {listing(ahead, 4)}."
    if not math.isnan(difference := results.critical_difference):
        apart = sum(each["mean_rank"] - best["mean_rank"] > difference for each in others)
        yield (
            f"In mean rank it leads {_count_others(apart)} by more than the critical difference, "
            f"{difference:.1f}. Friedman's test gives p = {results.friedman_p:.2g}."
        )
    if any(each["studies"] < len(results.studies) for each in [best, *others]):
        yield "A pipeline ranks last in a study in which it has no score."
    if len(metrics := {own[0].metric for own in results.studies.values()}) > 1:
        yield f"The combined leads are means over different metrics: {listing(sorted(metrics))}."


def _count_others(count: int) -> str:
    return counted(count, "other pipeline") if count else "no other pipeline"


def option_ranks(results: Benchmark) -> dict[str, dict[str, float]]:
    """Return the mean rank of the pipelines with each option of each `each`, best first."""
    ranks = {row["pipeline"]: row["mean_rank"] for row in results.ranking}
    options = {each.name: each.options for own in results.studies.values() for each in own}
    found: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for name, taken in options.items():
        for title, option in taken.items():
            keyword = title.partition("each(")[0]  # such as "k=", without which 5 says little
            found[title][keyword + option].append(ranks[name])
    means = {title: {o: float(np.mean(r)) for o, r in own.items()} for title, own in found.items()}
    return {title: dict(sorted(own.items(), key=lambda e: e[1])) for title, own in means.items()}
