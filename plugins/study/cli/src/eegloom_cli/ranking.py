"""Prints many pipelines on one screen: a ranking, the effect of each option, and failures."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from eegloom._util.errors import listing
from eegloom_cli.output import fill, print_table, print_text
from eegloom_cli.score_words import in_a_sentence, score_text, title_of

if TYPE_CHECKING:
    from eegloom_evaluation.ranking import Evaluations
    from eegloom_evaluation.results import Evaluation

_MOST_RANKS = 10
_MOST_OPTIONS = 10  # of one `each`
_MOST_REASONS = 5


def print_ranking(results: Evaluations) -> None:
    """Print the best pipelines, the effect of each option, and the combinations that failed."""
    ranked = results.ranked()
    metric = ranked[0].metric
    header = ["Rank", "Pipeline", title_of(metric), "p", "Fit (s)"]
    rows = [_row(rank, each) for rank, each in enumerate(ranked[:_MOST_RANKS], start=1)]
    if ranked[0].permuted:
        header.append("Permutation p")
        for row, each in zip(rows, ranked, strict=False):
            row.append(f"{each.permutation_p:.2g}")
    print_table(header, rows)
    print_text(fill(" ".join(_findings(ranked))) + "\n")
    _print_effects(results)
    _print_unsuited(results)


def _row(rank: int, evaluation: Evaluation) -> list[object]:
    return [
        f"{rank:>3}{'*' if evaluation.is_leader else ''}",
        evaluation.name + (" (transductive)" if evaluation.transductive else ""),
        score_text(evaluation, evaluation.metric),
        "".join(f"{test.p:.2g}" for test in evaluation.against_best),
        evaluation.fit_time,
    ]


def _findings(ranked: Sequence[Evaluation]) -> Iterator[str]:
    best, count = ranked[0], len(ranked)
    if math.isnan(best.scores[best.metric]):
        yield f"{title_of(best.metric)} is undefined here. Put another of --metrics first."
        return
    yield (
        "In parentheses are 95% confidence intervals, and chance is "
        f"{best.chance[best.metric]:.3f}."
    )
    if count > 1:
        leaders = [rank for rank, each in enumerate(ranked, start=1) if each.is_leader]
        yield "p is from a paired test against the best, corrected for the number of pipelines."
        unseen = sum(rank > _MOST_RANKS for rank in leaders)
        share = f"{len(leaders)} of {count}" + (f", with {unseen} not shown" if unseen else "")
        yield f"* marks the best, and those that are not significantly worse: {share}."
        yield "The best was picked by these scores, so its score is slightly optimistic."
    if not best.above_chance:
        yield "The best is not clearly better than chance."
    if count > _MOST_RANKS:
        yield f"--scores and --json give all {count}."


def _print_effects(results: Evaluations) -> None:
    rows: list[list[object]] = []
    for title, effects in results.effects().items():
        if len(effects) < 2:
            continue
        order = sorted(
            effects, key=lambda o: effects[o].effect, reverse=results[0].higher_is_better
        )
        keyword = title.partition("each(")[0]
        rows += [[""] * 5] if rows else []
        for option in order[:_MOST_OPTIONS]:
            mean, effect, best, count = effects[option]
            rows.append([keyword + option, f"{round(effect, 3) + 0:+.3f}", mean, best, count])
        if len(order) > _MOST_OPTIONS:
            rows.append([f"and {len(order) - _MOST_OPTIONS} more", *[""] * 4])
    if rows:
        title = f"The effect of each option on {in_a_sentence(results[0].metric)}"
        title += ", against the average option"
        print_table(["Option", "Effect", "Mean", "Best", "Pipelines"], rows, title)


def _print_unsuited(results: Evaluations) -> None:
    names: dict[str, list[str]] = {}
    for each in results.unsuited:
        names.setdefault(each.reason, []).append(each.name)
    if not names:
        return
    print_text(f"Not evaluated, {len(results.unsuited)} in all:")
    for reason, own in list(names.items())[:_MOST_REASONS]:
        print_text(fill(f"  {listing(own, 3)}: {reason}", "    "))
    if len(names) > _MOST_REASONS:
        print_text(f"  --json has {len(names) - _MOST_REASONS} more reasons.")
    print_text("")
