"""A cohort's features as a folder of Parquet files, one for each recording."""

import hashlib
import json
import os
import re
import secrets
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from pyarrow import ArrowException, parquet

import eegloom
from eegloom.plugin import DataError, Signal, SpecError, Step, atomic_write, build, listing
from eegloom_cache import signal_key, step_key
from eegloom_recordings.executors import Cohort
from eegloom_recordings.tables import write_table

_DONE = "_SUCCESS"  # as Spark and Hadoop mark a whole data set; Parquet readers ignore it
_PART = re.compile(r"part-.*-[0-9a-f]{16}\.parquet")
_DRAFT = re.compile(r"\.[0-9a-f]{12}\.parquet")  # left by a worker that was killed
_LONGEST_NAME = 160


class _Part(NamedTuple):
    name: str
    header: str
    epochs: int
    features: int
    skipped: bool


def write_partitions(
    cohort: Cohort, spec: Any, output: Path, cache: str | os.PathLike[str] | None
) -> dict[str, int]:
    """Write the parts that are missing or stale, and remove those that no longer belong."""
    step = build(spec, random_state=0)
    if step.gives != "features":
        raise SpecError(f"`{step}` gives {step.gives}, not features.")
    if step.learns or step.uses_batch:
        raise SpecError(
            f"`{step}` needs all the epochs at once, so it cannot be run a recording at a time. "
            "Extract without a cluster, or use `evaluate`, which fits it inside each fold."
        )
    cohort.require([step])
    folder = _prepare_folder(output)
    digest = step_key(step) or secrets.token_hex()
    cache = None if cache is None else os.path.abspath(os.path.expanduser(cache))
    write = partial(_write_part, step, digest, folder, cache)
    parts = list(cohort.source.map(write, cohort, size="recording"))
    names = {part.name for part in parts}
    if unseen := [name for name in sorted(names) if not (folder / name).exists()]:
        raise DataError(
            f"The workers wrote {listing(unseen, 2)}, but not to the {output} of this machine. "
            "Write to storage that all the machines mount at one path."
        )
    for path in folder.iterdir():
        if path.name not in names and (_PART.fullmatch(path.name) or _DRAFT.fullmatch(path.name)):
            path.unlink(missing_ok=True)
    if odd := [part.name for part in parts if part.header != parts[0].header]:
        raise DataError(f"{parts[0].name} and {odd[0]} differ in columns. Extract them separately.")
    if not cohort.failures:
        # The names of the parts do not sort as the recordings came, and folds depend on that order.
        with atomic_write(folder / _DONE) as draft:
            draft.write_text("".join(f"{part.name}\n" for part in parts), "utf-8")
    return {
        "epochs": sum(part.epochs for part in parts),
        "features": parts[0].features,
        "skipped": sum(part.skipped for part in parts),
    }


def _prepare_folder(output: Path) -> Path:
    """Create the folder if needed, and remove the mark that says it is complete."""
    if output.suffix.lower() != ".parquet" or output.is_file():
        raise SpecError(
            f"On a cluster the output is a folder of Parquet files, which {output} cannot be. "
            "Give a new name that ends in .parquet."
        )
    try:
        output.mkdir(exist_ok=True)
        names = [path.name for path in output.iterdir() if not path.name.startswith((".", "_"))]
        if foreign := sorted(name for name in names if not _PART.fullmatch(name)):
            raise DataError(f"{output} holds other files: {listing(foreign, 3)}. Give a new name.")
        (output / _DONE).unlink(missing_ok=True)
    except OSError as error:
        raise DataError(f"Cannot write {output}: {error.strerror}.") from error
    return output.absolute()


def _write_part(step: Step, digest: str, folder: Path, cache: str | None, epochs: Signal) -> _Part:
    """Write a recording's part unless it is there. Its name holds a digest of all that is in it."""
    recording = str(epochs.meta["recording"][0])
    labels = None if epochs.labels is None else epochs.labels.tolist()
    about = json.dumps([digest, signal_key(epochs), recording, labels], default=repr)
    stem = re.sub(r"[^A-Za-z0-9_]+", "-", recording).strip("-")[-_LONGEST_NAME:]
    path = folder / f"part-{stem}-{hashlib.sha256(about.encode()).hexdigest()[:16]}.parquet"
    try:
        names, skipped = parquet.read_schema(path).names, True
    except (OSError, ArrowException):
        with eegloom.overwriting():  # a damaged part, under a name that only eegloom gives
            write_table(path, [eegloom.extract(epochs, step, cache=cache)])
        names, skipped = parquet.read_schema(path).names, False
    header = hashlib.sha256(json.dumps(names).encode()).hexdigest()
    features = len(names) - len(epochs.meta) - (labels is not None)
    return _Part(path.name, header, len(epochs), features, skipped)
