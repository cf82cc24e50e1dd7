"""Each reader, on recordings that are written here and on the samples of other formats."""

from functools import partial

import numpy as np

import eegloom
from tests.benchmarks.sweep._race import Race
from tests.data import DATA, FORMATS

RATE = 250
ELECTRODES = (
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"),
    *("C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2", "Oz"),
)
# The channels and seconds of a small and a large recording. Slow formats get less.
BINARY, TEXT, SLOW = ((6, 10), (20, 1200)), ((6, 10), (20, 240)), ((6, 4), (20, 20))


def races(folder):
    for name, (file, sizes, peer, write) in _WRITTEN.items():
        for channels, seconds in sizes:
            prepare = partial(_written, write, folder / file, channels, seconds)
            yield Race(f"read {name}", f"{channels} channels, {seconds} s", peer, prepare)
    for name, (file, peer, read) in _SAMPLES.items():
        path = FORMATS / file
        sides = partial(eegloom.read, path), partial(read, path)
        yield Race(f"read {name}", "a sample", peer, lambda sides=sides: sides)
    for name, rate, read, target in (
        ("bonn", 173.61, np.loadtxt, 0.4),
        ("brainpad", 250, np.load, 0.12),
    ):
        prepare = partial(_small_files, name, rate, read)
        yield Race(f"load {name}", "small files", f"numpy.{read.__name__}", prepare, target)


def _written(write, path, channels, seconds):
    samples = np.random.default_rng(0).normal(scale=30, size=(channels, seconds * RATE)).round(3)
    peer = write(path, samples, list(ELECTRODES[:channels]))
    return partial(eegloom.read, path, sfreq=RATE), peer


def _small_files(name, rate, read):
    paths = sorted(DATA.glob(f"{name}/*/*"))
    ours = partial(eegloom.load, str(DATA / name / "{label}/*"), sfreq=rate)
    return ours, lambda: np.array([read(path) for path in paths])


# Each of these writes a file, and returns the peer's call that reads it.


def _edf(path, samples, names):
    import edfio

    is_bdf = path.suffix == ".bdf"
    whole, channel = (edfio.Bdf, edfio.BdfSignal) if is_bdf else (edfio.Edf, edfio.EdfSignal)
    rows = zip(samples, names, strict=True)
    signals = [channel(row, RATE, label=name, physical_dimension="uV") for row, name in rows]
    whole(signals).write(path)
    read = edfio.read_bdf if is_bdf else edfio.read_edf
    return lambda: np.array([signal.data for signal in read(path).signals])


def _fif(path, samples, names):
    import mne

    raw = mne.io.RawArray(samples / 1e6, mne.create_info(names, RATE, "eeg"), verbose="error")
    raw.save(path, overwrite=True, verbose="error")
    return partial(_by_mne, path)


def _brainvision(path, samples, names):
    from pybv import write_brainvision

    places = {"fname_base": path.stem, "folder_out": path.parent, "overwrite": True}
    write_brainvision(data=samples / 1e6, sfreq=RATE, ch_names=names, **places)
    return partial(_by_mne, path)


def _wfdb(path, samples, names):
    import wfdb

    units, formats = ["uV"] * len(names), ["16"] * len(names)
    wfdb.wrsamp(path.stem, RATE, units, names, samples.T, fmt=formats, write_dir=str(path.parent))
    return partial(wfdb.rdsamp, str(path.with_suffix("")))


def _npy(path, samples, _):
    np.save(path, samples)
    return partial(np.load, path)


def _npz(path, samples, names):
    np.savez(path, data=samples, channels=names)
    return lambda: dict(np.load(path))


def _mat(path, samples, _):
    from scipy.io import loadmat, savemat

    savemat(path, {"data": samples.astype(np.float32)}, do_compression=True)
    return partial(loadmat, path)


def _table(path, samples, names, marker=None, has_holes=False, **style):
    import pandas as pd

    table = pd.DataFrame({"time": np.arange(samples.shape[1]) / RATE})
    table[names] = samples.T
    if marker:
        table["marker"] = np.where(np.arange(len(table)) % 500 == 7, marker, "")
    if has_holes:
        table.loc[300::1000, names[1]] = np.nan
    if path.suffix == ".xlsx":
        table.to_excel(path, index=False)
        return partial(pd.read_excel, path)
    table.to_csv(path, index=False, na_rep="NA", **style)
    return lambda: pd.read_csv(path, **style).to_numpy()


def _bare(path, samples, _):
    np.savetxt(path, samples.T, "%9.3f")
    return partial(np.loadtxt, path)


def _by_mne(path):
    import mne

    return mne.io.read_raw(path, preload=True, verbose="error")


def _by_pymatreader(path):
    from pymatreader import read_mat

    return read_mat(path)


def _by_pyxdf(path):
    from pyxdf import load_xdf

    return load_xdf(path)


def _by_pandas(path, **style):
    import pandas as pd

    return pd.read_csv(path, **style).to_numpy()


_WRITTEN = {
    "EDF": ("a.edf", BINARY, "edfio", _edf),
    "BDF": ("a.bdf", BINARY, "edfio", _edf),
    "FIF": ("a_raw.fif", BINARY, "MNE", _fif),
    "BrainVision": ("b.vhdr", BINARY, "MNE", _brainvision),
    "WFDB": ("c.hea", TEXT, "wfdb", _wfdb),
    ".npy": ("a.npy", BINARY, "NumPy", _npy),
    ".npz": ("a.npz", BINARY, "NumPy", _npz),
    ".mat": ("a.mat", TEXT, "SciPy", _mat),
    "CSV": ("a.csv", TEXT, "pandas", _table),
    "CSV with markers": ("a.csv", TEXT, "pandas", partial(_table, marker="50% #2")),
    "CSV with NA": ("a.csv", TEXT, "pandas", partial(_table, has_holes=True)),
    "CSV with decimal commas": ("a.csv", TEXT, "pandas", partial(_table, sep=";", decimal=",")),
    "CSV in gzip": ("a.csv.gz", SLOW, "pandas", _table),
    "text in aligned columns": ("a.txt", TEXT, "NumPy", _bare),
    "a workbook": ("a.xlsx", SLOW, "pandas", _table),
}
_SAMPLES = {
    "GDF": ("gdf/MI128.gdf", "MNE", _by_mne),
    "EEGLAB": ("eeglab/test_raw_chanloc.set", "MNE", _by_mne),
    "FieldTrip": ("mat/fieldtrip_cnt_raw_v7.mat", "pymatreader", _by_pymatreader),
    "XDF": ("xdf/clock_resets.xdf", "pyxdf", _by_pyxdf),
    "Muse": ("muse_lsl/p300.csv", "pandas", _by_pandas),
    "OpenBCI": ("openbci/v6_sample.txt", "pandas", partial(_by_pandas, comment="%")),
    "Mind Monitor": ("mind_monitor/muse-monitor2.csv", "pandas", _by_pandas),
    "Emotiv": ("emotiv/emotivpro_epocplus.md.pm.bp.csv", "pandas", partial(_by_pandas, skiprows=1)),
}
