"""Keeps each fold as it is finished, so that an evaluation that was stopped can go on."""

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
    """Where finished folds are kept. It must tell apart other data, options and versions itself."""

    def get(self, pipeline: Step, key: str) -> bytes | None:
        """What was put under a key for this pipeline, if anything."""

    def put(self, pipeline: Step, key: str, contents: bytes) -> None:
        """Keep something, whole or not at all."""


_store: ContextVar[Store | None] = ContextVar("store", default=None)


@contextmanager
def keeping_folds(store: Store) -> Iterator[None]:
    """Inside the block, `compare` keeps its folds, and takes up those that were kept before.

    The store has `get(pipeline, key)`, which gives bytes or None, and `put(pipeline, key, bytes)`.
    It must itself tell apart other data, options and versions.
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
    """For each task, the outcome of each pipeline: from the store, or else from `run`.

    Each pipeline comes with bytes that tell apart the data sets and the settings it is run with.
    """
    store = _store.get()
    if store is None:
        yield from run([Job(task, list(pipelines)) for task in tasks])
        return
    digests = {index: hashlib.sha256(data).digest() for index, (_, data) in pipelines.items()}
    # Permuted folds are quick and many, so those of one call are kept together.
    lots = [[task] for task in tasks] if tasks[0].permutation is None else [list(tasks)]
    kept = [
        {i: _unpacked(store.get(step, _key(lot, digests[i]))) for i, (step, _) in pipelines.items()}
        for lot in lots
    ]
    missing = [[index for index, outcomes in own.items() if not outcomes] for own in kept]
    jobs = [Job(t, whom) for lot, whom in zip(lots, missing, strict=True) if whom for t in lot]
    fresh = run(jobs) if jobs else iter(())
    for lot, own, whom in zip(lots, kept, missing, strict=True):
        made = [next(fresh) for _ in lot] if whom else []
        for index in whom:
            own[index] = [each[index] for each in made if index in each]
            if sum(isinstance(outcome.fold, Fold) for outcome in own[index]) == len(lot):
                store.put(pipelines[index][0], _key(lot, digests[index]), _packed(own[index]))
        for place in range(len(lot)):
            yield {index: each[place] for index, each in own.items() if place < len(each)}
    next(fresh, None)  # lets the threads end


def _key(tasks: Sequence[Task], data: bytes) -> str:
    digest = hashlib.sha256(data)
    for name, subject, *rows in tasks:
        digest.update(repr((name, subject, [None if r is None else len(r) for r in rows])).encode())
        for each in rows:
            digest.update(b"" if each is None else each.tobytes())
    return digest.hexdigest()


def _packed(outcomes: list[Outcome]) -> bytes:
    folds = [outcome.fold for outcome in outcomes if isinstance(outcome.fold, Fold)]
    warnings = Log.join(outcome.log for outcome in outcomes).of(Kind.WARNING)
    messages = list(dict.fromkeys(each.figures["text"] for each in warnings))
    fields = [attrs.asdict(fold, recurse=False) for fold in folds]
    for own in fields:
        del own["metrics"]
    encoder = Encoder(registry)
    try:
        encoded = encoder.encode([fields, messages])
    except EegloomError:  # a step that cannot be saved costs the report its figure, and no more
        encoder = Encoder(registry)
        encoded = encoder.encode([[own | {"steps": {}} for own in fields], messages])
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, contents in {"folds.json": json.dumps(encoded).encode(), **encoder.files}.items():
            archive.writestr(name, contents)
    return buffer.getvalue()


def _unpacked(contents: bytes | None) -> list[Outcome]:
    if contents is None:
        return []
    try:
        with zipfile.ZipFile(io.BytesIO(contents)) as archive:
            encoded = json.loads(archive.read("folds.json"))
            fields, messages = Decoder(registry, archive.read).decode(encoded)
        log = Log(Finding(Kind.WARNING, "", {"text": text}) for text in messages)
        return [Outcome(Fold(**own), log) for own in fields]
    except Exception:  # whatever the damage, the folds are simply run again
        return []
