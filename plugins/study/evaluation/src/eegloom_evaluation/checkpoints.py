"""Saves each fold when it is finished, so that an interrupted evaluation can resume."""

import hashlib
import io
import json
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol

import attrs

from eegloom._pipeline.serialize import Decoder, Encoder
from eegloom._plugins.registry import registry
from eegloom._steps.base import Step
from eegloom._util.errors import EegloomError
from eegloom._util.findings import Finding, Kind, Log
from eegloom_evaluation.design import Task
from eegloom_evaluation.fold_fitting import Job, Outcome
from eegloom_evaluation.predictions import Fold


class Store(Protocol):
    """Storage for finished folds. It must itself distinguish data sets, options and versions."""

    def get(self, pipeline: Step, key: str) -> bytes | None:
        """Return what was stored under a key for this pipeline, or None."""

    def put(self, pipeline: Step, key: str, contents: bytes) -> None:
        """Store the contents atomically."""


_store: ContextVar[Store | None] = ContextVar("store", default=None)


@contextmanager
def keeping_folds(store: Store) -> Iterator[None]:
    """Make `compare` save its folds inside the block, and reuse those that were saved before.

    The store has `get(pipeline, key)`, which returns bytes or None, and `put(pipeline, key,
    bytes)`. It must itself distinguish data sets, options and versions.
    """
    token = _store.set(store)
    try:
        yield
    finally:
        _store.reset(token)


def resume(
    run: Callable[[Sequence[Job]], Iterator[dict[int, Outcome]]],
    tasks: Sequence[Task],
    pipelines: Mapping[int, tuple[Step, bytes]],
) -> Iterator[dict[int, Outcome]]:
    """Yield each pipeline's outcome for each task, from the store if possible, or else from `run`.

    Each pipeline comes with bytes that identify the data and the settings that it is run with.
    """
    store = _store.get()
    if store is None:
        yield from run([Job(task, list(pipelines)) for task in tasks])
        return
    digests = {index: hashlib.sha256(data).digest() for index, (_, data) in pipelines.items()}
    # Permuted folds are small and many, so all those of one call are stored as one entry.
    batches = [[task] for task in tasks] if tasks[0].permutation is None else [list(tasks)]
    kept = [
        {i: _unpack(store.get(step, _key(batch, digests[i]))) for i, (step, _) in pipelines.items()}
        for batch in batches
    ]
    missing = [[index for index, outcomes in own.items() if not outcomes] for own in kept]
    jobs = [
        Job(t, needed)
        for batch, needed in zip(batches, missing, strict=True)
        if needed
        for t in batch
    ]
    fresh = run(jobs) if jobs else iter(())
    for batch, own, needed in zip(batches, kept, missing, strict=True):
        made = [next(fresh) for _ in batch] if needed else []
        for index in needed:
            own[index] = [each[index] for each in made if index in each]
            if sum(isinstance(outcome.fold, Fold) for outcome in own[index]) == len(batch):
                store.put(pipelines[index][0], _key(batch, digests[index]), _pack(own[index]))
        for place in range(len(batch)):
            yield {index: each[place] for index, each in own.items() if place < len(each)}
    next(fresh, None)  # lets the threads end


def _key(tasks: Sequence[Task], data: bytes) -> str:
    digest = hashlib.sha256(data)
    for name, subject, *rows in tasks:
        digest.update(repr((name, subject, [None if r is None else len(r) for r in rows])).encode())
        for each in rows:
            digest.update(b"" if each is None else each.tobytes())
    return digest.hexdigest()


def _pack(outcomes: list[Outcome]) -> bytes:
    folds = [outcome.fold for outcome in outcomes if isinstance(outcome.fold, Fold)]
    warnings = Log.join(outcome.log for outcome in outcomes).of(Kind.WARNING)
    messages = list(dict.fromkeys(each.figures["text"] for each in warnings))
    fields = [attrs.asdict(fold, recurse=False) for fold in folds]
    for own in fields:
        del own["metrics"]
    encoder = Encoder(registry)
    try:
        encoded = encoder.encode([fields, messages])
    except EegloomError:  # if a step cannot be saved, only its figure in the report is lost
        encoder = Encoder(registry)
        encoded = encoder.encode([[own | {"steps": {}} for own in fields], messages])
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, contents in {"folds.json": json.dumps(encoded).encode(), **encoder.files}.items():
            archive.writestr(name, contents)
    return buffer.getvalue()


def _unpack(contents: bytes | None) -> list[Outcome]:
    if contents is None:
        return []
    try:
        with zipfile.ZipFile(io.BytesIO(contents)) as archive:
            encoded = json.loads(archive.read("folds.json"))
            fields, messages = Decoder(registry, archive.read).decode(encoded)
        log = Log(Finding(Kind.WARNING, "", {"text": text}) for text in messages)
        return [Outcome(Fold(**own), log) for own in fields]
    except Exception:  # a damaged entry only means that its folds are run again
        return []
