"""`eegloom predict`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from eegloom._util.errors import SpecError, listing
from eegloom._util.findings import warn
from eegloom_cli.options import (
    data_options,
    design_options,
    jobs_option,
    json_option,
    overwrite_option,
)
from eegloom_cli.output import print_json, print_table, print_text
from eegloom_cli.scores import print_evaluations

if TYPE_CHECKING:
    from eegloom._data.features import FeatureSet
    from eegloom_recordings.source import Source

_MOST_ROWS = 40  # that are printed
_EXAMPLE = """\
eegloom predict S1.model S1/R12.edf -o predictions.csv"""


@click.command(epilog=_EXAMPLE)
@click.argument("model")
@click.option(
    "-o",
    "--output",
    "--predictions",
    "output",
    metavar="FILE",
    help="Write every prediction to a .csv, .parquet or .npz.",
)
@design_options("level", "metrics", "positive")
@click.option(
    "--strict/--no-strict",
    default=True,
    help="Refuse recordings whose amplitude, epoch length or epoch start is far from that of the "
    "training data. Default: --strict.",
)
@overwrite_option
@data_options
@jobs_option
@json_option
def predict(
    model: str,
    source: Source,
    output: str | None,
    n_jobs: int | None,
    as_json: bool,
    strict: bool,
    **scoring: Any,
) -> None:
    """Label recordings with a saved model, and score it if they have labels.

    The recordings are prepared and cut like the training data, unless you give other options.
    Epochs that the model was trained on are labelled too, but never scored.
    """
    from eegloom._pipeline.model import Model
    from eegloom._pipeline.model_file import open_model
    from eegloom_evaluation.saved_models import (
        predict_source,
        score_predictions,
        unlabelled_verdicts,
    )
    from eegloom_recordings.tables import check_table_output, write_table

    fitted = open_model(model, Model)
    fitted.n_jobs, fitted.strict = n_jobs, strict
    predicts = fitted.chain_.gives in ("labels", "values")
    if not predicts or not (fitted.about_["channels"] or source.table):
        raise SpecError(
            f"{model} is `{fitted}`, which does not take recordings to labels. Give a model that "
            "`eegloom fit` trained on recordings."
        )
    if output:
        check_table_output(output, "predictions")
    predicted = predict_source(fitted, source)
    predictions, epochs = predicted.table, predicted.epochs
    table = predictions.to_features(fitted.about_["classes"] or (), epochs.labels, with_folds=False)
    if output:
        write_table(output, [table], kind="predictions")
    evaluation = score_predictions(fitted, predicted, **scoring)
    for text in evaluation.warnings if evaluation else ():
        warn(text)
    found = []
    if evaluation is None:
        found = unlabelled_verdicts(fitted, predictions, scoring["level"], scoring["positive"])
    if as_json:
        result: dict[str, Any] = {"output": output}
        if not output:
            result = {"predictions": list(_rows(table, fitted.about_["classes"]))}
        if evaluation:
            result["evaluation"] = evaluation.to_dict()
        if found:
            result["verdicts"] = found
        print_json(result)
        return
    if not output and len(table) <= _MOST_ROWS:
        _print_rows(list(_rows(table, fitted.about_["classes"])))
    elif not evaluation:
        _print_summary(table)
    if evaluation:
        print_evaluations([evaluation])
    elif found:
        print_table(list(map(_heading, found[0])), [list(row.values()) for row in found])
    elif scoring["level"] == "event":
        print_text("No event was detected.")
    if output:
        print_text(f"Wrote {output}")
    elif len(table) > _MOST_ROWS:
        print_text(f"-o FILE writes all {len(table):,} predictions, and --json prints them.")


def _print_rows(rows: list[dict[str, Any]]) -> None:
    keys = [key for key in ("recording", "onset", "label", "prediction") if key in rows[0]]
    chances = [f"P({name})" for name in rows[0].get("probabilities", ())]
    cells = [[*(row[key] for key in keys), *row.get("probabilities", {}).values()] for row in rows]
    print_table([*map(_heading, keys), *chances], cells)


def _heading(key: str) -> str:
    return key.capitalize() + (" (s)" if key in ("onset", "duration") else "")


def _print_summary(table: FeatureSet) -> None:
    """Print each recording's count of epochs for each predicted label, or their mean value."""
    if "recording" not in table.meta:
        return
    rows = []
    for name in dict.fromkeys(table.meta["recording"].tolist()):
        own = table[table.meta["recording"] == name]
        if "prediction" in own.meta:
            counts = Counter(own.meta["prediction"].tolist()).most_common()
            rows.append([name, len(own), listing(f"{label} ({n})" for label, n in counts)])
        else:
            rows.append([name, len(own), f"{own.values.mean():.4g} on average"])
    print_table(["Recording", "Epochs", "Predicted"], rows)


def _rows(table: FeatureSet, classes: list[Any] | None) -> Iterator[dict[str, Any]]:
    from eegloom._data.features import leading_columns

    leading = {key: column.tolist() for key, column in leading_columns(table).items()}
    for index, values in enumerate(table.values.tolist()):
        row = {key: column[index] for key, column in leading.items()}
        if classes is None:
            yield row | {"prediction": values[0]}
        else:
            yield row | {"probabilities": dict(zip(classes, values, strict=True))}
