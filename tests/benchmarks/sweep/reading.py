"""Each reader, on recordings that are written here and on the samples of other formats."""

from functools import partial

import numpy as np

import eegloom
from tests.benchmarks.sweep._race import Race
from tests.data import DATA, ROOT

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
            size = f"{channels} channels, {seconds} s"
            yield Race(f"read {name}", size, peer, prepare, covers=_name_readers(file))
    for name, (file, peer, read) in _SAMPLES.items():
        sides = partial(eegloom.read, ROOT / file), partial(read, ROOT / file)
        prepare = partial(tuple, sides)
        yield Race(f"read {name}", "a sample", peer, prepare, covers=_name_readers(file))
    for name, rate, read, target in (
        ("bonn", 173.61, np.loadtxt, 0.4),
        ("brainpad", 250, np.load, 0.12),
    ):
        prepare = partial(_small_files, name, rate, read)
        yield Race(f"load {name}", "small files", f"numpy.{read.__name__}", prepare, target)


def _name_readers(file):
    """Name the registered reader whose ending is the longest that the file has."""
    names = [entry.name for entry in eegloom.registry.entries("reader")]
    endings = sorted((name for name in names if file.lower().endswith(name)), key=len)
    return [f"reader {name}" for name in endings[-1:]]


def _written(write, path, channels, seconds):
    samples = np.random.default_rng(0).normal(scale=30, size=(channels, seconds * RATE)).round(3)
    peer = write(path, samples, list(ELECTRODES[:channels]))
    rate = None if path.suffix in (".eea", ".nxe") else RATE  # these formats fix their rate
    return partial(eegloom.read, path, sfreq=rate), peer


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


def _eeglab(path, samples, names):
    from scipy.io import loadmat, savemat

    sizes = {"nbchan": len(names), "pnts": samples.shape[1], "trials": 1, "srate": RATE, "xmin": 0}
    places = np.array([(name,) for name in names], [("labels", object)])
    savemat(path, {"EEG": sizes | {"data": samples.astype(np.float32), "chanlocs": places}})
    return partial(loadmat, path)


def _bids(write, path, samples, names):
    import pandas as pd

    read, sidecar = write(path, samples, names), path.with_name("sub-1_task-a_channels.tsv")
    sidecar.write_text("name\ttype\tunits\n" + "".join(f"{name}\tEEG\tuV\n" for name in names))
    return lambda: (read(), pd.read_table(sidecar))


def _arff(path, samples, names):
    header = "".join(f"@attribute {name} numeric\n" for name in names)
    np.savetxt(path, samples.T, "%.3f", ",", header=f"@relation eeg\n{header}@data", comments="")
    return partial(_by_pandas, path, comment="@", header=None)


def _enobio(path, samples, names):
    montage = "".join(f"\tChannel {n}: {name}\n" for n, name in enumerate(names, start=1))
    about = f"EEG sampling rate: {RATE} Samples/second\nEEG montage:\n{montage}"
    path.with_name("d.info").write_text(about)
    times = 1.7e12 + np.arange(samples.shape[1]) * 1000 / RATE
    np.savetxt(path, np.column_stack([1000 * samples.T, 0 * times, times]), "%d", "\t")
    return partial(_by_pandas, path, sep="\t", header=None)


def _moscow(path, samples, _):
    np.savetxt(path, samples.ravel()[: 16 * 60 * 128], "%.2f")
    return partial(np.loadtxt, path)


def _time_series(path, samples, _):
    epochs = samples.reshape(len(samples), -1, RATE).swapaxes(0, 1)
    lines = [":".join(",".join(map(str, row)) for row in epoch) for epoch in epochs]
    path.write_text("@problemName eeg\n@classLabel false\n@data\n" + "\n".join(lines))
    return lambda: np.loadtxt(path.read_text().replace(":", ",").splitlines()[3:], delimiter=",")


def _eximia(path, samples, _):
    np.resize(samples, (64, samples.shape[1])).T.astype("<i2").tofile(path)
    return partial(_by_mne, path)


def _nedf(path, samples, names):
    count = samples.shape[1]
    montage = "".join(f"<Channel>{name}</Channel>" for name in names)
    header = (
        "<nedf><NEDFversion>1.4</NEDFversion><NumberOfChannelsOfAccelerometer>3"
        f"</NumberOfChannelsOfAccelerometer><EEGSettings><TotalNumberOfChannels>{len(names)}"
        f"</TotalNumberOfChannels><EEGSamplingRate>{RATE}</EEGSamplingRate><NumberOfRecordsOfEEG>"
        f"{count}</NumberOfRecordsOfEEG><EEGMontage>{montage}</EEGMontage></EEGSettings></nedf>"
    )
    # A sample is three bytes a channel and four of markers. Six of motion come before each five.
    words = np.ascontiguousarray(20 * samples.T, ">i4").view("u1").reshape(count, -1, 4)
    rows = np.pad(words[..., 1:].reshape(count, -1), [(0, 0), (0, 4)])
    records = np.pad(rows.reshape(count // 5, -1), [(0, 0), (6, 0)])
    path.write_bytes(header.encode().ljust(10_240, b"\0") + records.tobytes())
    return partial(_by_mne, path)


def _bci2000(path, samples, names):
    count = len(names)
    text = (
        "[ State Vector Definition ] \r\nRunning 1 0 0 0\r\n[ Parameter Definition ] \r\n"
        f"Source float SamplingRate= {RATE} 256 1 % // rate\r\n"
        f"Source list ChannelNames= {count} {' '.join(names)} % % % // names\r\n"
        f"Source floatlist SourceChOffset= {count} {'0 ' * count}0 % % // offsets\r\n"
        f"Source floatlist SourceChGain= {count} {'1 ' * count}1 % % // gains\r\n\r\n"
    )
    first = "BCI2000V= 1.1 HeaderLen= {:6} SourceCh= {} StatevectorLen= 2 DataFormat= int16\r\n"
    header = first.format(len(first.format(0, count) + text), count) + text
    body = np.pad(samples.T, [(0, 0), (0, 1)], constant_values=1).astype("<i2")
    path.write_bytes(header.encode() + body.tobytes())
    return partial(_by_mne_as, "bci2k", path)


def _by_mne(path):
    import mne

    return mne.io.read_raw(path, preload=True, verbose="error")


def _by_mne_as(name, path):
    import mne

    options = {"nicolet": {"ch_type": "eeg"}, "cnt": {"data_format": "int16"}}.get(name, {})
    return getattr(mne.io, f"read_raw_{name}")(path, preload=True, verbose="error", **options)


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
    "TSV": ("a.tsv", TEXT, "pandas", partial(_table, sep="\t")),
    **{
        f".{kind}.{packing}": (f"a.{kind}.{packing}", SLOW, "pandas", partial(_table, sep=sep))
        for kind, sep in {"csv": ",", "tsv": "\t", "txt": " "}.items()
        for packing in ("gz", "bz2", "xz")
    },
    "ARFF": ("a.arff", TEXT, "pandas", _arff),
    "Enobio": ("d.easy", TEXT, "pandas", _enobio),
    "Enobio in gzip": ("d.easy.gz", SLOW, "pandas", _enobio),
    ".eea": ("a.eea", [(16, 31)], "NumPy", _moscow),  # it holds a fixed number of samples
    ".ts": ("a.ts", TEXT, "NumPy", _time_series),
    "eXimia": ("a.nxe", TEXT, "MNE", _eximia),
    "BCI2000": ("e.dat", TEXT, "MNE", _bci2000),
    "NEDF": ("a.nedf", TEXT, "MNE", _nedf),
    "EEGLAB": ("a.set", BINARY, "SciPy", _eeglab),
    "FIF in gzip": ("a_raw.fif.gz", SLOW, "MNE", _fif),
    **{
        f"BIDS with .{kind}": (f"sub-1_task-a_eeg.{kind}", TEXT, peer, partial(_bids, write))
        for kind, peer, write in (
            ("edf", "edfio", _edf),
            ("bdf", "edfio", _edf),
            ("set", "SciPy", _eeglab),
            ("vhdr", "MNE", _brainvision),
        )
    },
    "text in aligned columns": ("a.txt", TEXT, "NumPy", _bare),
    "a workbook": ("a.xlsx", SLOW, "pandas", _table),
}
_PERSYST = "sub-pt1_ses-02_task-monitor_acq-ecog_run-01_clip2"
_SAMPLES = {
    "GDF": ("formats/gdf/MI128.gdf", "MNE", _by_mne),
    "EEGLAB with positions": ("formats/eeglab/test_raw_chanloc.set", "MNE", _by_mne),
    "FieldTrip": ("formats/mat/fieldtrip_cnt_raw_v7.mat", "pymatreader", _by_pymatreader),
    "XDF": ("formats/xdf/clock_resets.xdf", "pyxdf", _by_pyxdf),
    "Muse": ("formats/muse_lsl/p300.csv", "pandas", _by_pandas),
    "OpenBCI": ("formats/openbci/v6_sample.txt", "pandas", partial(_by_pandas, comment="%")),
    "Mind Monitor": ("formats/mind_monitor/muse-monitor2.csv", "pandas", _by_pandas),
    "Emotiv": (
        "formats/emotiv/emotivpro_epocplus.md.pm.bp.csv",
        "pandas",
        partial(_by_pandas, skiprows=1),
    ),
    **{
        name: (f"lab-formats/{file}", "MNE", partial(_by_mne_as, reader))
        for name, reader, file in (
            ("Neuroscan", "cnt", "CNT/test_CNT_events_mne_JWoess_clipped.cnt"),
            ("ANT", "ant", "antio/test-user-annotation.cnt"),
            ("EGI", "egi", "EGI/test_egi.raw"),
            ("EGI MFF", "egi", "EGI/test_egi_pns.mff"),
            ("Curry", "curry", "curry/test_bdf_stim_channel Curry 8.cdt"),
            ("Nihon Kohden", "nihon", "NihonKohden/MB0400FU.EEG"),
            ("Persyst", "persyst", f"Persyst/{_PERSYST}.lay"),
            ("Nicolet", "nicolet", "Nicolet/test_nicolet_raw.data"),
        )
    },
}
