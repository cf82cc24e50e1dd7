"""Public data by name, through MNE and MOABB. It is downloaded once, to MNE's data folder."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from eegloom.plugin import DataError, SpecError, atomic_write, did_you_mean, hookimpl, progress
from eegloom_recordings.paths import Recording

_PHYSIONET_SUBJECTS, _PHYSIONET_RUNS = range(1, 110), range(1, 15)
_USAGE = "as in physionet:1-5:4,8,12 (subjects, then runs) or moabb:BNCI2014_001:1-3 (subjects)"


@hookimpl
def eegloom_find(pattern: str) -> list[Recording] | None:
    """Return the recordings of `physionet:SUBJECTS:RUNS` or `moabb:NAME:SUBJECTS`."""
    source, *parts = pattern.split(":")
    finder = {"physionet": _fetch_physionet, "moabb": _fetch_moabb}.get(source.lower())
    if finder is None or not parts:
        return None
    if len(parts) != 2:
        raise SpecError(f"{pattern} must say which part of the data to fetch, {_USAGE}.")
    try:
        return finder(*parts)
    except OSError as error:
        raise DataError(
            f"Cannot fetch {pattern} ({error}). Check the network, and that the folder which "
            "MNE_DATA names exists."
        ) from error


def _fetch_physionet(subjects: str, runs: str) -> list[Recording]:
    from mne.datasets import eegbci

    wanted = [
        (subject, run)
        for subject in _parse_numbers(subjects, _PHYSIONET_SUBJECTS, "subjects")
        for run in _parse_numbers(runs, _PHYSIONET_RUNS, "runs")
    ]
    recordings = []
    for subject, run in wanted:
        [path] = eegbci.load_data(subject, [run], update_path=False, verbose="error")
        recordings.append(Recording(Path(path), {"subject": f"{subject:03}", "run": f"{run:02}"}))
        progress("Fetching", len(recordings), len(wanted))
    return recordings


def _fetch_moabb(name: str, subjects: str) -> list[Recording]:
    import mne
    from moabb.datasets.utils import dataset_list

    kinds = {kind.__name__.lower(): kind for kind in dataset_list}
    if name.lower() not in kinds:
        names = (kind.__name__ for kind in dataset_list)
        raise SpecError(f"MOABB has no data set {name}.{did_you_mean(name, names)}")
    dataset = kinds[name.lower()]()
    home = Path(mne.get_config("MNE_DATA") or Path.home() / "mne_data") / "eegloom" / name.lower()
    wanted, recordings = _parse_numbers(subjects, dataset.subject_list, "subjects"), []
    for done, subject in enumerate(wanted, start=1):
        folder = home / str(subject)
        if not (folder / "complete").exists():
            _save_runs(dataset, subject, folder)
        for path in sorted(folder.glob("*_*_raw.fif")):
            session, run, _ = path.name.split("_")
            fields = {"subject": str(subject), "session": session, "run": run}
            recordings.append(Recording(path, fields))
        progress("Fetching", done, len(wanted))
    return recordings


def _save_runs(dataset: Any, subject: int, folder: Path) -> None:
    """Save each run as FIF, with an annotation over each of MOABB's trials."""
    sessions = dataset.get_data([subject])[subject]
    folder.mkdir(parents=True, exist_ok=True)
    for session, runs in sessions.items():
        for run, raw in runs.items():
            with atomic_write(folder / f"{session}_{run}_raw.fif") as draft:
                raw.pick("eeg", exclude=()).save(draft, overwrite=True, verbose="error")
    (folder / "complete").touch()


def _parse_numbers(text: str, choices: Sequence[int], what: str) -> list[int]:
    """Return the choices that a text such as `1,3-5` or `all` selects."""
    if text == "all":
        return list(choices)
    spans = [re.fullmatch(r"(\d+)(?:-(\d+))?", part.strip()) for part in text.split(",")]
    ends = [(int(span[1]), int(span[2] or span[1])) for span in spans if span]
    if len(ends) < len(spans) or not all(a <= b and {a, b} <= set(choices) for a, b in ends):
        raise SpecError(
            f"The {what} are numbered from {min(choices)} to {max(choices)}. Give `all`, "
            f"or numbers such as 1,3-5, not {text!r}."
        )
    return [choice for choice in choices if any(low <= choice <= high for low, high in ends)]
