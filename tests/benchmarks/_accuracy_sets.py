"""The labelled tasks. Each loader gives a Signal for each subject, or one for all of them.

The first field of a Signal's meta says what a fold leaves out.
"""

import numpy as np
from scipy.io import loadmat
from scipy.signal import resample_poly
from sklearn.model_selection import LeaveOneGroupOut, StratifiedGroupKFold, StratifiedKFold

import eegloom
from eegloom import Signal
from tests import data

AVI_FREQS = [6, 6.5, 7, 7.5, 8.2, 9.3, 10]
_SPELLER_GRID = "ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_"
_SPELLER_TESTS = {"AAS012R03": "HAM", "AAS012R04": "PIE"}
_MOSCOW_CHANNELS = "F7 F3 F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2"
_MOST_FOLDS = 16


def folds(signal):
    """A competition's own split, or each group in turn, or five folds of many groups."""
    groups = next(iter(signal.meta.values()))
    if "test" in groups.tolist():
        return [(np.flatnonzero(groups != "test"), np.flatnonzero(groups == "test"))]
    splitter = LeaveOneGroupOut()
    if len(np.unique(groups)) > _MOST_FOLDS:
        splitter = StratifiedGroupKFold(5, shuffle=True, random_state=0)
    return list(splitter.split(signal.labels, signal.labels, groups))


def _grouped(signal, field, name="run"):
    return signal.replace(meta={name: signal.meta[field]})


def _each_subject(signal, field):
    subjects = signal.meta["subject"]
    return [_grouped(signal[subjects == each], field) for each in np.unique(subjects)]


def _windows(samples, length):
    """Channels × samples as consecutive epochs."""
    starts = range(0, samples.shape[1] - length + 1, length)
    return np.array([samples[:, start : start + length] for start in starts])


def _at(samples, cues, sfreq, tmin, tmax):
    """The epochs round those cues that leave room for one, and which cues those are."""
    starts, length = cues + round(tmin * sfreq), round((tmax - tmin) * sfreq)
    fits = (starts >= 0) & (starts <= samples.shape[1] - length)
    return np.array([samples[:, start : start + length] for start in starts[fits]]), fits


def _stacked(parts, sfreq, field, channels=None, tmin=0.0):
    """One Signal from triples of epochs, their label or labels, and their group or groups."""
    epochs, labels, groups = [], [], []
    for some, label, group in parts:
        epochs += list(some)
        labels += list(np.broadcast_to(label, len(some)))
        groups += list(np.broadcast_to(group, len(some)))
    return Signal(np.array(epochs), sfreq, channels, labels, {field: groups}, tmin)


def motor_imagery():
    return _each_subject(data.motor_imagery(), "run")


def fists_or_feet():
    events, where = {"T1": "fists", "T2": "feet"}, {"run": [6, 10, 14]}
    return _each_subject(eegloom.load(data.MOTOR_IMAGERY, events, 0.5, 3.5, where=where), "run")


def brainpad():
    """A file's name is its time, and a group is a fifth of the files."""
    paths = sorted((data.DATA / "brainpad").glob("*/*.npy"), key=lambda path: path.stem)
    labels, fifths = [path.parent.name for path in paths], np.arange(len(paths)) * 5 // len(paths)
    return [Signal([np.load(path) for path in paths], 250, None, labels, {"run": fifths})]


def p300(folder="p300"):
    signal = eegloom.load(
        str(data.DATA / folder / "*/*/*.csv"), {1: "other", 2: "target"}, -0.5, 1.3
    )
    return [_grouped(signal, "recording")]


def gtec_p300():
    """A group is a letter, before which there is a pause."""
    subjects = []
    for path in sorted((data.DATA / "gtec-p300").glob("S*.mat")):
        file = loadmat(path, squeeze_me=True)
        sfreq, cues = float(file["fs"]), np.flatnonzero(file["trig"])
        letters = np.cumsum(np.diff(cues, prepend=cues[0]) > 2 * sfreq)
        epochs, fits = _at(file["y"].T, cues, sfreq, -0.5, 1.3)
        labels = np.where(file["trig"][cues[fits]] == 1, "target", "other")
        subjects.append(Signal(epochs, sfreq, None, labels, {"run": letters[fits]}, -0.5))
    return subjects


def speller():
    """The test runs have no labels, but the words that they spell are known."""
    parts = []
    for path in sorted((data.DATA / "speller").glob("AAS*.mat")):
        file = loadmat(path, squeeze_me=True)
        codes = file["StimulusCode"].astype(int)
        cues = np.flatnonzero(np.diff((codes > 0).astype(int)) == 1) + 1
        if word := _SPELLER_TESTS.get(path.stem):
            places = np.repeat([_SPELLER_GRID.index(each) for each in word], len(cues) // len(word))
            rows, columns = np.divmod(places, 6)
            is_target = (codes[cues] == 1 + columns) | (codes[cues] == 7 + rows)
        else:
            is_target = file["StimulusType"][cues] == 1
        epochs, fits = _at(file["signal"].T, cues, 240, -0.3, 1.1)
        labels = np.where(is_target[fits], "target", "other")
        parts.append((epochs, labels, "test" if word else "train"))
    return [_stacked(parts, 240, "session", tmin=-0.3)]


def ssvep():
    return _each_subject(data.ssvep(1, 5), "recording")


def avi_ssvep():
    """2 s windows. The n-th trial of each frequency is in group n modulo 3."""
    subjects = []
    for path in sorted((data.DATA / "avi-ssvep").glob("*.mat")):
        file, parts = loadmat(path, simplify_cells=True)["Data"], []
        for trial, freq in enumerate(file["TargetFrequency"]):
            if freq in AVI_FREQS:
                earlier = np.count_nonzero(file["TargetFrequency"][:trial] == freq)
                windows = _windows(1e6 * file["EEG"].T[[trial]], 1024)
                parts.append((windows, f"{freq:g}Hz", earlier % 3))
        subjects.append(_stacked(parts, 512, "run", ["Oz"]))
    return subjects


def muse_ssvep():
    pattern = str(data.DATA / "muse-ssvep/**/*.csv")
    return [_grouped(eegloom.load(pattern, {1: "30Hz", 2: "20Hz"}, 0.5, 3), "recording")]


def arithmetic(folders="*-arithmetic"):
    """4 s windows of each file's first minute."""
    parts = []
    for path in sorted(data.DATA.glob(f"{folders}/*.edf")):
        recording, (subject, task) = eegloom.read(path), path.stem.split("_")
        label = "rest" if task == "1" else "arithmetic"
        parts.append((_windows(recording.data[0, :19], 2000)[:15], label, subject))
    return [_stacked(parts, 500, "subject", recording.channels[:19])]


def adhd():
    """4 s windows of each child's first minute. Hum tells the groups apart, so it is cut off."""
    from mne.filter import filter_data

    parts = []
    for path in sorted((data.DATA / "adhd").glob("*/*.mat")):
        samples = loadmat(path)[path.stem].T.astype(float)
        samples = filter_data(samples, 128, None, 42, h_trans_bandwidth=3, verbose="error")
        parts.append((_windows(samples, 512)[:15], path.parent.name, path.stem))
    return [_stacked(parts, 128, "subject")]


def moscow():
    """4 s windows of each adolescent's minute. The two files that begin 387 are one person's."""
    parts = []
    for path in sorted((data.DATA / "moscow").glob("*/*.eea")):
        samples = np.array(path.read_text().split(), dtype=float).reshape(16, -1)
        person = "387" if path.stem.startswith("387-") else path.stem
        parts.append((_windows(samples, 512), path.parent.name, f"{path.parent.name}-{person}"))
    return [_stacked(parts, 128, "subject", _MOSCOW_CHANNELS.split())]


def scp1():
    """The competition's own split."""
    parts = []
    for split in ("train", "test"):
        trials = eegloom.load(data.DATA / f"scp1/SelfRegulationSCP1_{split.upper()}.ts", sfreq=256)
        parts.append((trials.data, trials.labels, split))
    return [_stacked(parts, 256, "session")]


def sleep():
    """Four stages on 20 s pages, at 100 Hz. REM, which one person has, is left out."""
    names, parts, onsets = {0: "N3", 1: "N3", 2: "N2", 3: "N1", 4: "REM", 5: "wake"}, [], []
    for path in sorted((data.DATA / "sleep").glob("excerpt*.txt")):
        samples = np.loadtxt(path, skiprows=1)
        if path.stem != "excerpt1":  # the others are at 200 Hz
            samples = resample_poly(samples[: 1800 * 200], 1, 2)
        scored = np.loadtxt(path.with_name(f"Hypnogram_{path.name}"), skiprows=1, dtype=int)
        pages = [{names[code] for code in page} for page in scored.reshape(-1, 4)]
        kept = [row for row, page in enumerate(pages) if len(page) == 1 and page != {"REM"}]
        stages = [min(pages[row]) for row in kept]
        parts.append((_windows(samples[None], 2000)[kept], stages, path.stem))
        onsets += [20.0 * row for row in kept]
    signal = _stacked(parts, 100, "subject", ["Cz"])
    return [
        signal.replace(meta=signal.meta | {"recording": signal.meta["subject"], "onset": onsets})
    ]


def bonn():
    """No patient is named, so a group is one of ten stratified folds."""
    signal = data.bonn()
    signal = signal[np.argsort(["ZONFS".index(each) for each in signal.labels], kind="stable")]
    groups, splitter = np.zeros(len(signal), int), StratifiedKFold(10, shuffle=True, random_state=0)
    for number, (_, test) in enumerate(splitter.split(signal.labels, signal.labels)):
        groups[test] = number
    return [signal.replace(meta={"run": groups})]


def one_seizure():
    """2 s windows. The second half is the seizure, and a group is a fifth of each half."""
    channels = ["C3", "C4", "Cz", "P3", "P4", "T3", "T4", "T5"]
    files = [data.DATA / "one-seizure" / name.lower() for name in channels]
    samples, parts = np.array([file.read_text().split() for file in files], dtype=float), []
    for label, half in zip(["before", "seizure"], np.array_split(samples, 2, axis=1), strict=True):
        windows = _windows(half, 200)
        parts.append((windows, label, np.arange(len(windows)) * 5 // len(windows)))
    return [_stacked(parts, 100, "run", channels)]
