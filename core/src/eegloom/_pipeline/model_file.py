"""Model files: a fitted pipeline in a zip archive of JSON and plain arrays."""

import json
import os
import zipfile
from importlib import metadata
from pathlib import Path
from typing import IO, Any

from eegloom._pipeline.estimator import Pipeline
from eegloom._pipeline.serialize import Decoder, Encoder
from eegloom._plugins.registry import Registry
from eegloom._plugins.registry import registry as default_registry
from eegloom._steps.compose import Chain
from eegloom._util.atomic_write import atomic_write
from eegloom._util.errors import DataError, EegloomError, SpecError, blame
from eegloom._util.inputs import reading

FORMAT = 2  # format 1 is the same, without the keys of `_UNPREPARED`
_UNPREPARED = {"prepare": None, "prepare_channels": None, "prepare_sfreq": None, "bad": None}
_EPOCHING = {
    "events": dict | None,
    "step": float | int | None,
    "resample": bool,
    "whole_files": bool,
    "tmin": float | int,
    "duration": float | int | None,
}
_HEADER, _STEPS = "model.json", "steps.json"
_PICKLE = b"\x80"
_MOST_EXPANSION = 200  # of an archive that some tool has compressed


def save_model(pipeline: Pipeline, path: str | os.PathLike[str]) -> None:
    """Write a fitted pipeline to a file, which is replaced whole or not at all."""
    if isinstance(getattr(pipeline, "best_estimator_", None), Pipeline):
        raise SpecError("save_model takes the pipeline that a search found: its best_estimator_.")
    if not isinstance(pipeline, Pipeline):
        raise SpecError("save_model takes a fitted eegloom.pipeline, and then the path.")
    with atomic_write(path) as draft, draft.open("wb") as file:
        write_model(pipeline, file, default_registry)


def load_model(path: str | os.PathLike[str]) -> Pipeline:
    """The fitted pipeline in a model file. Nothing in the file is unpickled or run.

    Its `about_` says what it was fitted on: channels, sfreq, unit, prepare, epoching and classes.
    """
    with blame(str(path)):
        if not Path(path).is_file():
            raise DataError("No such file.")
        with reading(path), open(path, "rb") as file:
            return read_model(file, default_registry)


def write_model(pipeline: Pipeline, file: IO[bytes], registry: Registry) -> None:
    """Write a model to an open file."""
    chain, encoder = pipeline._fitted(), Encoder(registry)
    settings = {name: getattr(pipeline, name) for name in ("sfreq", "n_jobs", "random_state")}
    steps = encoder.encode({"chain": chain, "columns": pipeline.columns_, "settings": settings})
    layout = chain.layout_
    about: dict[str, Any] = getattr(pipeline, "about_", {})
    cut = about.get("epoching") or {}
    duration = layout.samples / layout.sfreq if layout.samples else None
    header = {
        "format": FORMAT,
        "pipeline": str(chain) if "choice(" in str(pipeline) else str(pipeline),
        "plugins": {"eegloom-core": metadata.version("eegloom-core")} | encoder.plugins,
        "channels": layout.channels,
        "sfreq": layout.sfreq or None,
        "unit": layout.unit,
        **{key: about.get(key) for key in _UNPREPARED},
        "epoching": {"events": None, "step": None, "resample": False, "whole_files": False}
        | cut
        | {"tmin": layout.tmin, "duration": duration},
        "classes": chain.classes_.tolist() if chain.gives == "labels" else None,
    }
    texts = {_HEADER: json.dumps(header, indent=2, default=str), _STEPS: json.dumps(steps)}
    with zipfile.ZipFile(file, "w") as archive:
        for name, contents in (texts | encoder.files).items():
            archive.writestr(zipfile.ZipInfo(name), contents)  # undated: one model, one file


def read_model(file: IO[bytes], registry: Registry) -> Pipeline:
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
            return _from_archive(archive, registry)
    except EegloomError:
        raise
    except Exception as error:  # damage can surface anywhere in zip, JSON or array parsing
        raise DataError(
            f"It is damaged, or is not an eegloom model ({type(error).__name__}: {error}). "
            "Copy it again, or fit it again."
        ) from error


def _from_archive(archive: zipfile.ZipFile, registry: Registry) -> Pipeline:
    header = json.loads(archive.read(_HEADER))
    if header["format"] > FORMAT:
        raise DataError(
            f"It is in model format {header['format']}, and this eegloom reads up to {FORMAT}. "
            "Update eegloom."
        )
    header = _UNPREPARED | header
    _check_header(header)
    parts = Decoder(registry, archive.read).decode(json.loads(archive.read(_STEPS)))
    chain = parts["chain"]
    if not isinstance(chain, Chain) or not hasattr(chain, "layout_"):
        raise ValueError("it holds no fitted pipeline")
    pipeline = Pipeline(chain.__sklearn_clone__(), **parts["settings"])
    pipeline.chain_, pipeline.columns_, pipeline.about_ = chain, parts["columns"], header
    return pipeline


def _check_header(header: dict[str, Any]) -> None:
    """Refuse a header that `predict` and `stream` would stumble on later."""
    kinds = {
        "channels": list,
        "sfreq": float | int | None,
        "unit": str | None,
        "classes": list | None,
        "epoching": dict,
        "prepare": str | None,
        "prepare_channels": list | None,
        "prepare_sfreq": float | int | None,
        "bad": str | None,
    }
    optional: dict[str, Any] = {
        **dict.fromkeys(("background", "event_column", "label_field", "missing"), str),
        **dict.fromkeys(("windows_in", "classes"), dict),
        **dict.fromkeys(("reject", "given_sfreq"), float | int),
        "given_unit": str,
        **dict.fromkeys(("exclude", "windows_between"), list),
    }
    present = {key: kind for key, kind in optional.items() if key in header["epoching"]}
    for values, expected in ((header, kinds), (header["epoching"], _EPOCHING | present)):
        for key, kind in expected.items():
            if key not in values or not isinstance(values[key], kind):
                raise ValueError(f"its {key} is missing or wrong")
    between = header["epoching"].get("windows_between", [None, None])
    if len(between) != 2 or not all(isinstance(time, float | int | None) for time in between):
        raise ValueError("its windows_between is wrong")
    if header["channels"] and not (header["sfreq"] and header["epoching"]["duration"]):
        raise ValueError("it has no rate or no duration")
