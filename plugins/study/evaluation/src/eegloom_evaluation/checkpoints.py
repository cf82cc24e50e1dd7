"""Keeps each fold as it is finished, so that an evaluation that was stopped can go on."""

import hashlib
import io
import json
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol

import attrs

from eegloom._pipeline.serialize import Decoder, Encoder
from eegloom._plugins.registry import registry
from eegloom._steps.base import Step
from eegloom._util.errors import EegloomError
from eegloom._util.findings import capture_warnings, warn
from eegloom_evaluation.design import Task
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
    run: Callable[[Sequence[Task]], Iterator[Fold]],
    tasks: Sequence[Task],
    pipeline: Step,
    data: bytes,
) -> Iterator[Fold]:
    """`run(tasks)`, but from the store where it has the folds. `data` tells data sets apart."""
    store = _store.get()
    if store is None:
        yield from run(tasks)
        return
    data = hashlib.sha256(data).digest()
    # Permuted folds are quick and many, so those of one call are kept together.
    lots = [[task] for task in tasks] if tasks[0].permutation is None else [list(tasks)]
    kept = [_unpacked(store.get(pipeline, _key(lot, data))) for lot in lots]
    missing = [task for lot, own in zip(lots, kept, strict=True) if not own for task in lot]
    fresh = run(missing) if missing else iter(())
    for lot, own in zip(lots, kept, strict=True):
        if own is None:
            with capture_warnings() as messages:
                folds = [next(fresh) for _ in lot]
            store.put(pipeline, _key(lot, data), _packed(folds, messages))
        else:
            folds, messages = own
        for message in messages:
            warn(message)
        yield from folds
    next(fresh, None)  # lets the threads end


def _key(tasks: Sequence[Task], data: bytes) -> str:
    digest = hashlib.sha256(data)
    for name, subject, *rows in tasks:
        digest.update(repr((name, subject, [None if r is None else len(r) for r in rows])).encode())
        for each in rows:
            digest.update(b"" if each is None else each.tobytes())
    return digest.hexdigest()


def _packed(folds: list[Fold], messages: list[str]) -> bytes:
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


def _unpacked(contents: bytes | None) -> tuple[list[Fold], list[str]] | None:
    if contents is None:
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(contents)) as archive:
            encoded = json.loads(archive.read("folds.json"))
            fields, messages = Decoder(registry, archive.read).decode(encoded)
        return [Fold(**own) for own in fields], messages
    except Exception:  # whatever the damage, the folds are simply run again
        return None
