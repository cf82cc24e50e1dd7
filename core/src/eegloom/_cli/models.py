"""`eegloom fit` and `eegloom predict`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from eegloom._cli.options import data_options, jobs_option, json_option, seed_option
from eegloom._cli.output import print_json, print_table, print_text
from eegloom._util.errors import DataError, SpecError, blame, listing, warn

if TYPE_CHECKING:
    from eegloom._data.features import FeatureSet
    from eegloom._data.signal import Signal
    from eegloom._io.loading import Source
    from eegloom._pipeline.estimator import Pipeline


@click.command()
@click.option("-p", "--pipeline", required=True, metavar="SPEC", help="Ends in a classifier.")
@click.option("-o", "--output", required=True, metavar="MODEL", help="The model file to write.")
@seed_option
@data_options
@jobs_option
@json_option
def fit(
    source: Source,
    pipeline: str,
    output: str,
    random_state: int | None,
    n_jobs: int | None,
    as_json: bool,
) -> None:
    """Train a pipeline on labelled recordings, and save it."""
    from eegloom._evaluation.compare import build_predictors
    from eegloom._pipeline.estimator import Pipeline
    from eegloom._pipeline.model_file import load_model, save_model

    build_predictors([pipeline])
    _check_output(output, [recording.path for recording in source.recordings])
    epochs, cut = source.load(), source.epoching
    model = Pipeline(pipeline, n_jobs=n_jobs, random_state=random_state or 0).fit(epochs)
    epoching = {
        "events": None if cut.window else cut.events,
        "step": cut.step,
        "resample": source.resample is not None,
        "whole_files": cut.events is None and cut.window is None,
    }
    model.about_ = {"epoching": epoching}
    save_model(model, output)
    if as_json:
        print_json({"output": output, "epochs": len(epochs)} | load_model(output).about_)
    else:
        print_text(f"Fitted `{pipeline}` on {len(epochs):,} epochs, and saved it as {output}")


@click.command()
@click.argument("model")
@click.option("-o", "--output", metavar="FILE", help="Write a .csv, .parquet or .npz instead.")
@data_options
@jobs_option
@json_option
def predict(
    model: str, source: Source, output: str | None, n_jobs: int | None, as_json: bool
) -> None:
    """Label recordings with a saved model.

    They are cut as the model's training data was, unless the options say otherwise.
    """
    from eegloom._io.tables import write_table
    from eegloom._pipeline.model_file import load_model

    fitted = load_model(model).set_params(n_jobs=n_jobs)
    if not hasattr(fitted, "predict") or not fitted.about_["channels"]:
        raise SpecError(f"{model} is `{fitted}`, which does not take recordings to labels.")
    tables = (_predictions(fitted, epochs) for epochs in _epochs(source, fitted.about_))
    if output:
        _check_output(output, [Path(model), *(each.path for each in source.recordings)])
        write_table(output, tables)
        print_json({"output": output}) if as_json else print_text(f"Wrote {output}")
        return
    rows = [row for table in tables for row in _rows(table, fitted.about_["classes"])]
    if as_json:
        print_json({"predictions": rows})
        return
    keys = [key for key in ("recording", "onset", "label", "prediction") if key in rows[0]]
    chances = [f"P({name})" for name in rows[0].get("probabilities", ())]
    print_table(
        [*map(str.capitalize, keys), *chances],
        [
            [*(row.get(key, "") for key in keys), *row.get("probabilities", {}).values()]
            for row in rows
        ],
    )


def _check_output(output: str, inputs: list[Path]) -> None:
    if Path(output).resolve() in {path.resolve() for path in inputs}:
        raise SpecError(f"{output} is one of the inputs. Write somewhere else.")
    if not Path(output).resolve().parent.is_dir():
        raise DataError(f"Cannot write {output}: its folder does not exist. Create it first.")


def _epochs(source: Source, about: dict[str, Any]) -> Iterator[Signal]:
    """Each recording's epochs, cut as asked, and as at fit in all that was not."""
    import attrs
    import numpy as np

    from eegloom._io.epoching import Epoching

    asked, saved = source.epoching, about["epoching"]
    tmin, duration = saved["tmin"], saved["duration"]
    # A new recording need not hold every event of the training data, so all are cut and sifted.
    events = saved["events"] if (asked.events, asked.window) == (None, None) else None
    if asked.window is None and (asked.events is not None or events is not None):
        start = tmin if asked.tmin is None else asked.tmin
        end = start + duration if asked.tmax is None else asked.tmax
        cut = attrs.evolve(asked, events=asked.events or {}, tmin=start, tmax=end)
    elif asked.window is None and saved["whole_files"]:
        cut = asked if asked != Epoching() else Epoching(tmin=tmin, tmax=tmin + duration)
    else:
        cut = attrs.evolve(asked, window=asked.window or duration, step=asked.step or saved["step"])
    resample = source.resample or (about["sfreq"] if saved["resample"] else None)
    found = False
    for epochs in attrs.evolve(source, epoching=cut, resample=resample):
        if events and epochs.labels is not None:
            labels = [events[name] for name in epochs.labels if name in events]
            epochs = epochs[np.isin(epochs.labels, list(events))].replace(labels=labels)
        if abs(epochs.duration - duration) > 1 / epochs.sfreq:
            warn(f"The model was fitted on epochs of {duration:g} s, not {epochs.duration:g} s.")
        if len(epochs):
            found = True
            yield epochs.replace(tmin=tmin) if cut.window else epochs
    if not found:
        raise DataError(
            f"No recording has the model's events, {listing(events or ())}. Name others with "
            f"--events, or label sliding windows with --window {duration:g}."
        )


def _predictions(model: Pipeline, epochs: Signal) -> FeatureSet:
    """A table of each class's probability, with the prediction among the meta."""
    from eegloom._data.features import FeatureSet

    with blame(str(epochs.meta["recording"][0])):
        if not hasattr(model, "predict_proba"):
            values = model.predict(epochs)[:, None]
            return FeatureSet(values, ["prediction"], epochs.labels, epochs.meta)
        chances = model.predict_proba(epochs)
    meta = {**epochs.meta, "prediction": model.classes_[chances.argmax(axis=1)]}
    return FeatureSet(chances, [f"p.{name}" for name in model.classes_], epochs.labels, meta)


def _rows(table: FeatureSet, classes: list[Any] | None) -> Iterator[dict[str, Any]]:
    from eegloom._data.features import leading_columns

    leading = {key: column.tolist() for key, column in leading_columns(table).items()}
    for place, values in enumerate(table.values.tolist()):
        row = {key: column[place] for key, column in leading.items()}
        if classes is None:
            yield row | {"prediction": values[0]}
        else:
            yield row | {"probabilities": dict(zip(classes, values, strict=True))}
