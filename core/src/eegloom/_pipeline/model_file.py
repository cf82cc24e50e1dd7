"""Model files: a fitted pipeline in a zip archive of JSON and plain arrays."""

import json
import os
import zipfile
from importlib import metadata
from pathlib import Path
from typing import IO, TYPE_CHECKING, TypeVar

from eegloom._pipeline.model import Model
from eegloom._pipeline.serialize import Decoder, Encoder
from eegloom._pipeline.stored_recipes import recipe_from_header, recipe_to_json
from eegloom._pipeline.training import Training
from eegloom._plugins.registry import Registry
from eegloom._plugins.registry import registry as default_registry
from eegloom._steps.compose import Chain
from eegloom._steps.parser import without_seed
from eegloom._util.atomic_write import atomic_write
from eegloom._util.errors import DataError, EegloomError, SpecError, blame
from eegloom._util.inputs import record_input
from eegloom._util.outputs import MODEL, overwriting

if TYPE_CHECKING:
    from eegloom._pipeline.estimator import Pipeline

Kind = TypeVar("Kind", bound=Model)

FORMAT = 3
_HEADER, _STEPS = "model.json", "steps.json"
_PICKLE = b"\x80"
_MOST_EXPANSION = 200  # of an archive that some tool has compressed


def save_model(pipeline: Model, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a fitted pipeline to a file, which is replaced whole or not at all.

    It replaces only another model, unless `overwrite` is set.
    """
    if isinstance(getattr(pipeline, "best_estimator_", None), Model):
        raise SpecError("save_model takes the pipeline that a search found: its best_estimator_.")
    if not isinstance(pipeline, Model):
        raise SpecError("save_model takes a fitted eegloom.pipeline, and then the path.")
    with overwriting(overwrite), atomic_write(path, MODEL) as draft, draft.open("wb") as file:
        write_model(pipeline, file, default_registry)


def load_model(path: str | os.PathLike[str]) -> "Pipeline":
    """Load the fitted pipeline in a model file. Nothing in the file is unpickled or run.

    Its `recipe_` says how recordings become its epochs. Its `about_` says in plain values what it
    was fitted on: channels, sfreq, unit, prepare, epoching and classes.
    """
    from eegloom._pipeline.estimator import Pipeline

    return open_model(path, Pipeline)


def open_model(path: str | os.PathLike[str], kind: type[Kind]) -> Kind:
    """Load a model file as a `Model`, or as its subclass `Pipeline`."""
    with blame(str(path)):
        if not Path(path).is_file():
            raise DataError("No such file.")
        record_input(path)
        with open(path, "rb") as file:
            return read_model(file, default_registry, kind)


def write_model(pipeline: Model, file: IO[bytes], registry: Registry) -> None:
    """Write a model to an open file."""
    chain, encoder = pipeline._fitted(), Encoder(registry)
    settings = {name: getattr(pipeline, name) for name in ("sfreq", "n_jobs", "random_state")}
    parts = {"chain": chain, "columns": pipeline.columns_, "settings": settings}
    steps = encoder.encode(parts | {"training": pipeline.training_.to_dict()})
    header = pipeline.about_ | {
        "format": FORMAT,
        "plugins": {"eegloom-core": metadata.version("eegloom-core")} | encoder.plugins,
        "recipe": recipe_to_json(pipeline.recipe_),
    }
    texts = {_HEADER: json.dumps(header, indent=2, default=str), _STEPS: json.dumps(steps)}
    with zipfile.ZipFile(file, "w") as archive:
        for name, contents in (texts | encoder.files).items():
            archive.writestr(zipfile.ZipInfo(name), contents)  # undated: one model, one file


def read_model(file: IO[bytes], registry: Registry, kind: type[Kind]) -> Kind:
    """Read a model from an open file."""
    if file.read(1) == _PICKLE:
        raise DataError(
            "It is a pickle, which could run any code and is never opened. "
            "Save the model with eegloom.save_model or `eegloom fit`."
        )
    size = file.seek(0, os.SEEK_END)
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_EXPANSION * size:
                raise ValueError("it claims far more contents than its size can hold")
            return _from_archive(archive, registry, kind)
    except EegloomError:
        raise
    except Exception as error:  # damage can surface anywhere in zip, JSON or array parsing
        raise DataError(
            f"It is damaged, or is not an eegloom model ({type(error).__name__}: {error}). "
            "Check that the model is named before the recordings. If it is, copy or fit it again."
        ) from error


def _from_archive(archive: zipfile.ZipFile, registry: Registry, kind: type[Kind]) -> Kind:
    header = json.loads(archive.read(_HEADER))
    if header["format"] > FORMAT:
        raise DataError(
            f"It is in model format {header['format']}, and this eegloom reads up to {FORMAT}. "
            "Update eegloom."
        )
    recipe = recipe_from_header(header)
    parts = Decoder(registry, archive.read).decode(json.loads(archive.read(_STEPS)))
    chain = parts["chain"]
    if not isinstance(chain, Chain) or not hasattr(chain, "layout_"):
        raise ValueError("it holds no fitted pipeline")
    # The stored steps hold the pipeline's seed, which the user may not have written.
    is_seed_written = "random_state=" in header["pipeline"]
    seed = None if is_seed_written else parts["settings"]["random_state"]
    pipeline = kind(without_seed(chain, seed), **parts["settings"])
    pipeline._keep(chain, recipe, Training(**parts.get("training", {})))
    pipeline.columns_ = parts["columns"]
    pipeline.about_ |= {key: header[key] for key in ("format", "pipeline", "plugins")}
    return pipeline
