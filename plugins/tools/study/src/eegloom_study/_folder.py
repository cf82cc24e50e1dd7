"""The folder of a study's results, which one run uses at a time."""

import shutil
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from eegloom.plugin import DataError, SpecError, atomic_write
from eegloom.tools import REPORT, OutputKind, check_output, is_of_kind


def _is_a_record(path: Path) -> bool:
    try:
        return {"pipelines", "versions", "inputs"} <= tomllib.loads(path.read_text("utf-8")).keys()
    except ValueError:
        return False


def table_of(kind: str, *columns: str) -> OutputKind:
    """Return the kind of CSV file that has these columns, with `pipeline` first or second."""

    def recognises(path: Path) -> bool:
        with path.open("rb") as file:
            header = file.readline(1 << 16).decode(errors="replace").strip().split(",")
        return "pipeline" in header[:2] and set(columns) <= set(header)

    return OutputKind(f"table of {kind}", recognises)


KINDS = {
    "predictions.csv": table_of("predictions", "fold", "prediction"),
    "verdicts.csv": table_of("verdicts", "name", "truth", "verdict"),
    "events.csv": table_of("events", "onset", "duration"),
    "report.html": REPORT,
    "study.toml": OutputKind("record of a study", _is_a_record),
    "results.json": OutputKind.marked("file of results", '"evaluations": ['),
}


@contextmanager
def drafts_in(folder: Path) -> Iterator[Path]:
    """Lock the results folder against other runs, and yield an empty folder for drafts."""
    drafts = folder / ".progress" / "drafts"
    with ExitStack() as stack:
        try:
            drafts.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(drafts.parent / "lock", timeout=0))
            shutil.rmtree(drafts, ignore_errors=True)
            drafts.mkdir()
        except Timeout:
            raise DataError(
                f"Another run is writing in {folder}. Wait for it, or give -o another folder."
            ) from None
        except (FileExistsError, NotADirectoryError):
            raise SpecError(f"{folder} is a file. Give -o a folder.") from None
        except OSError as error:
            raise DataError(f"Cannot write in {folder}: {error.strerror}.") from None
        yield drafts


def check_results(folder: Path, kinds: Mapping[str, OutputKind]) -> None:
    """Refuse to replace files that are not earlier results."""
    for name, kind in kinds.items():
        check_output(folder / name, kind)


def publish(drafts: Path, folder: Path, kinds: Mapping[str, OutputKind]) -> None:
    """Move the finished results into the folder, and remove earlier results that have no draft."""
    drafted = {name: kind for name, kind in kinds.items() if (drafts / name).exists()}
    stale = {
        name: kind
        for name, kind in kinds.items()
        if name not in drafted and is_of_kind(folder / name, kind)
    }
    check_results(folder, drafted | stale)
    for name, kind in drafted.items():
        with atomic_write(folder / name, kind) as draft:
            shutil.copyfile(drafts / name, draft)
        (drafts / name).unlink()
    for name in stale:
        (folder / name).unlink()
