"""A benchmark on one screen."""

from eegloom.plugin import listing
from eegloom_benchmark._findings import conclusions, describe_size, option_ranks
from eegloom_benchmark._results import Benchmark
from eegloom_cli.output import fill, print_table, print_text

_MOST_ROWS, _MOST_STUDIES = 12, 5


def print_benchmark(results: Benchmark) -> None:
    """Print the head of the ranking, and what it shows."""
    shown = {row["pipeline"]: row["mean_rank"] for row in results.ranking[:_MOST_ROWS]}
    studies = list(results.studies) if len(results.studies) <= _MOST_STUDIES else []
    rows = [
        [name, f"{rank:.1f}", *(results.score(study, name) for study in studies)]
        for name, rank in shown.items()
    ]
    title = describe_size(results)
    if len(shown) < len(results.pipelines):
        title = f"The best {len(shown)} of {title}"
    print_table(["Pipeline", "Mean rank", *studies], rows, title)
    for sentence in conclusions(results):
        print_text(fill(sentence))
    for ranks in option_ranks(results).values():
        options = listing((f"{option} ({rank:.1f})" for option, rank in ranks.items()), 20)
        print_text(fill(f"Mean rank with each option: {options}.", "  "))
