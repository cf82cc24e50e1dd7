"""Runs each study of a benchmark, and writes the tables and the report on them all."""

import glob
import os
import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import TypeAlias

import attrs

from eegloom import EegloomError
from eegloom.plugin import DataError, SpecError, capture_warnings, record_input, warn
from eegloom.tools import OutputKind, files_read, guarding_inputs, overwriting
from eegloom_benchmark._page import TITLE, page
from eegloom_benchmark._results import TABLES, Benchmark
from eegloom_evaluation.compare import build_predictors
from eegloom_evaluation.grid import Candidate, expand
from eegloom_evaluation.score_tables import write_rows
from eegloom_study import Study, check_results, drafts_in, publish, run_study, table_of

AnyPath: TypeAlias = str | os.PathLike[str]
Texts: TypeAlias = list[str] | dict[str, str]

_KINDS = {
    "scores.csv": table_of("scores", "study", "subject", "metric"),
    "ranking.csv": table_of("ranks", "mean_rank", "studies"),
    "effects.csv": table_of("effects", "other", "study", "lead"),
    "report.html": OutputKind.marked("report on a benchmark", f"<title>{TITLE}</title>"),
}


def benchmark(
    studies: AnyPath | Sequence[AnyPath],
    pipelines: str | Sequence[str] | Mapping[str, str] | None,
    output: AnyPath,
    *,
    scheduler: str | None = None,
    n_jobs: int | None = None,
    overwrite: bool = False,
) -> Benchmark:
    """Evaluate the same pipelines on several studies, rank them, and write the results in a folder.

    A second run reuses finished work. A study that fails gives a warning and is listed in
    `failures`, and the others continue. Each study runs with its folder as the working directory.

    Args:
        studies: The TOML files, as for `eegloom run`. Each is named by its stem.
        pipelines: Texts, which may contain `each(...)`, or a dict that names them. None uses the
            pipelines in the study files, which must then be the same in all.
        output: The folder, which is made if need be.
        scheduler: The address of a Dask cluster, or "local".
        n_jobs: Threads to use, or the workers of a local cluster.
        overwrite: Replace files in the folder that have a result's name, and are not results.
    """
    files, folder = _named_files(studies), Path(output).expanduser().resolve()
    failures: dict[str, str] = {}
    plans = {}
    for name, file in files.items():  # all are read first, so that a mistake shows early
        with _isolate_study(name, failures):
            plans[name] = Study.read(file, needs_pipelines=False)
    _refuse_if_none(plans, failures)
    texts = _own_pipelines(plans) if pipelines is None else _as_texts(pipelines)
    candidates = _candidates(texts)
    command = _command(files, texts, output)

    done, inputs = {}, list(files.values())
    with overwriting(overwrite), drafts_in(folder) as drafts:
        _check_outputs(folder, inputs)
        for name, plan in plans.items():
            # A study's `scores` is the table of its own pipelines, which only `run` may replace.
            keywords = {key: value for key, value in plan.keywords.items() if key != "scores"}
            with _isolate_study(name, failures), _collect_inputs(inputs, plan.folder):
                done[name] = run_study(
                    attrs.evolve(plan, keywords=keywords | {"pipelines": texts}, versions={}),
                    folder / "studies" / name,
                    command,
                    scheduler=scheduler,
                    n_jobs=n_jobs,
                    specs=candidates,
                    keeps_report=True,
                )
        _refuse_if_none(done, failures)
        results = Benchmark(done, failures, [each.name for each in candidates])
        _write_drafts(drafts, results, command)
        _check_outputs(folder, inputs)
        publish(drafts, folder, _KINDS)
    return results


def _named_files(studies: AnyPath | Sequence[AnyPath]) -> dict[str, Path]:
    """Return the files by their stems. Wildcards are expanded, since some shells do not."""
    files: dict[str, Path] = {}
    for given in [studies] if isinstance(studies, str | os.PathLike) else studies:
        path = Path(given).expanduser()
        matches = [] if path.exists() else sorted(map(Path, glob.glob(str(path))))
        for file in matches or [path]:
            for other in files.values():
                if other.stem.casefold() == file.stem.casefold():
                    raise SpecError(
                        f"A study is named by its file, and {other} and {file} would both be "
                        f"{file.stem}. Give each once, under a name of its own."
                    )
            files[file.stem] = file
    if not files:
        raise SpecError("Give at least one study file.")
    return files


def _as_texts(pipelines: str | Sequence[str] | Mapping[str, str]) -> Texts:
    texts: Texts
    if isinstance(pipelines, Mapping):
        texts = dict(pipelines)
    else:
        texts = list(pipelines) if isinstance(pipelines, list | tuple) else [pipelines]  # type: ignore[list-item]
    for text in texts.values() if isinstance(texts, dict) else texts:
        if not isinstance(text, str):
            raise SpecError(
                "A benchmark records its pipelines, so give each as text, such as "
                f'"hjorth | lda", and not as a {type(text).__name__}.'
            )
    return texts


def _own_pipelines(plans: Mapping[str, Study]) -> Texts:
    lists: dict[str, Texts] = {
        name: plan.keywords["pipelines"]
        for name, plan in plans.items()
        if "pipelines" in plan.keywords
    }
    if not lists:
        raise SpecError('No study names its pipelines. Give them with -p, as in -p "hjorth | lda".')
    (first, texts), *others = lists.items()
    for name, own in others:
        if own != texts:
            raise SpecError(
                f"The studies {first} and {name} have different pipelines, and a benchmark runs "
                "the same on all. Give them with -p."
            )
    return texts


def _candidates(texts: Texts) -> list[Candidate]:
    """Return the checked pipelines. Any of them may turn out not to suit one of the studies."""
    candidates = list({each.name: each for each in expand(texts)}.values())
    build_predictors(candidates)
    return [each._replace(is_optional=True) for each in candidates]


def _command(files: Mapping[str, Path], texts: Texts, output: AnyPath) -> str:
    if isinstance(texts, dict):
        texts = [f"{name}={text}" for name, text in texts.items()]
    options = [word for text in texts for word in ("-p", text)]
    paths = map(str, files.values())
    return shlex.join(["eegloom", "benchmark", *paths, *options, "-o", os.fspath(output)])


@contextmanager
def _isolate_study(name: str, failures: dict[str, str]) -> Iterator[None]:
    """Prefix a study's warnings with its name, and record its error instead of raising it."""
    try:
        with capture_warnings() as messages:
            yield
    except Exception as error:  # a plugin's crash, too, must not cost the other studies
        if os.environ.get("EEGLOOM_DEBUG"):
            raise
        is_ours = isinstance(error, EegloomError)
        failures[name] = error.args[0] if is_ours else f"{type(error).__name__}: {error}"
    for text in messages:
        warn(f"{name}: {text}")
    if name in failures:
        warn(f"The study {name} failed, and is left out. {failures[name]}")


@contextmanager
def _collect_inputs(inputs: list[Path], folder: Path) -> Iterator[None]:
    """Collect the files that one study reads. Its finished work is keyed by their hashes."""
    with guarding_inputs():
        try:
            yield
        finally:
            with chdir(folder):  # which their paths start from
                inputs += [path.absolute() for path in files_read()]


def _check_outputs(folder: Path, inputs: Sequence[Path]) -> None:
    with guarding_inputs():
        record_input(*inputs)
        check_results(folder, _KINDS)


def _refuse_if_none(studies: Mapping[str, object], failures: Mapping[str, str]) -> None:
    if not studies:
        name, reason = next(iter(failures.items()))
        raise DataError(f"No study could be run. The first to fail was {name}. {reason}")


def _write_drafts(drafts: Path, results: Benchmark, command: str) -> None:
    for name in TABLES:
        if rows := getattr(results, name):
            write_rows(drafts / f"{name}.csv", rows)
    (drafts / "report.html").write_text(page(results, command), "utf-8", errors="replace")
