"""Cleaning, on faults planted in real EEG, beside pyprep, meegkit and MNE. Times are CPU seconds.

pyprep and meegkit are no dependencies: their rows are left out unless they are installed.
"""

import time
from importlib.util import find_spec

import mne
import numpy as np

import eegloom
from eegloom.plugin import build
from eegloom_montage import positions
from tests import data
from tests.benchmarks._measuring import figure, mentions, print_header, print_row

FAULTS = ("dead", "dies half-way", "noisy", "humming", "unrelated")
ARTIFACTS = ("eyes", "muscle", "heart", "mains")


def main(words):
    mne.set_log_level("error")
    for part in (bad_channels, interpolate, asr, ica_clean):
        if mentions(part.__name__, words):
            part()
            print()


def timed(function, *arguments):
    began = time.process_time()
    result = function(*arguments)
    return result, time.process_time() - began


def resting(count):
    """The first two minutes at rest of some people: 19 channels at 500 Hz."""
    for path in sorted(data.DATA.glob("mental-arithmetic/*_1.edf"))[:count]:
        recording = eegloom.read(path)
        yield recording.replace(data=recording.data[..., :60_000], events=())


def imagining():
    """A run of each of five people: 64 channels at 160 Hz."""
    return [eegloom.read(path) for path in sorted(data.DATA.glob("motor-imagery/*/*R04.edf"))]


def with_faults(recording, rng):
    """The recording with each of FAULTS on a channel chosen at random, and those channels."""
    x, times = recording.data[0].copy(), recording.times
    rows = rng.choice(len(x), len(FAULTS), replace=False)
    dead, dying, noisy, humming, unrelated = rows
    size = np.median(x.std(axis=1))
    x[dead] = rng.normal(0, 0.1, len(times))
    x[dying, len(times) // 2 :] = x[dying, len(times) // 2]
    x[noisy] += rng.normal(0, 4 * size, len(times))
    x[humming] += 10 * size * np.sin(2 * np.pi * 50 * times)
    x[unrelated] = np.roll(x[unrelated], len(times) // 3)
    return recording.replace(data=x), [recording.channels[row] for row in rows]


def bad_channels():
    def ours(recording):
        return set(build("bad_channels").fit(recording).faults_)

    def pyprep(recording):
        from pyprep import NoisyChannels

        finder = NoisyChannels(recording.replace(events=()).to_mne(), ransac=False)
        finder.find_all_bads()
        return set(finder.get_bads())

    finders = {"`bad_channels`": ours}
    if find_spec("pyprep"):
        finders["pyprep, without RANSAC"] = pyprep
    print_header("Recordings", "Method", "Planted faults found", "Flagged as recorded", "Seconds")
    for title, recordings in [("8 of 19 channels", list(resting(8))), ("5 of 64", imagining())]:
        for name, find in finders.items():
            find(recordings[0])
            rng, found, flagged, seconds = np.random.default_rng(0), 0, 0, 0.0
            for recording in recordings:
                faulty, planted = with_faults(recording, rng)
                found += len(find(faulty) & set(planted))
                bad, spent = timed(find, recording)
                flagged, seconds = flagged + len(bad), seconds + spent
            count = len(recordings)
            print_row(
                title,
                name,
                f"{found} of {count * len(FAULTS)}",
                f"{flagged} of {count * len(recordings[0].channels)}",
                figure(seconds / count),
            )


def interpolate():
    recording = imagining()[1].replace(bads=["C3", "Pz", "FC2", "F7"], events=())
    places = dict(zip(recording.channels, 0.095 * positions(recording.channels), strict=True))
    raw = recording.to_mne().set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    raw.info["bads"] = list(recording.bads)
    runs = {
        "`interpolate`": lambda: build("interpolate").transform(recording).data[0],
        "MNE": lambda: 1e6 * raw.copy().interpolate_bads(origin=(0, 0, 0)).get_data(),
    }
    rows = [recording.channels.index(name) for name in recording.bads]
    print_header("4 of 64 channels", "Correlation with the true ones", "Seconds")
    for name, run in runs.items():
        result, seconds = min((timed(run) for _ in range(5)), key=lambda each: each[1])
        likeness = [np.corrcoef(result[row], recording.data[0, row])[0, 1] for row in rows]
        print_row(name, f"{np.mean(likeness):.3f}", figure(seconds))


def with_bursts(recording, rng):
    """A second of movement, ten times the EEG and with a pattern of its own, every 10 s."""
    x, length = recording.data[0].copy(), round(recording.sfreq)
    during = np.zeros(x.shape[1], dtype=bool)
    for start in range(5 * length, x.shape[1] - length, 10 * length):
        wave = np.hanning(length) * np.sin(
            2 * np.pi * rng.uniform(2, 25) * recording.times[:length]
        )
        x[:, start : start + length] += np.outer(
            rng.normal(0, 20 * recording.data.std(), len(x)), wave
        )
        during[start : start + length] = True
    return recording.replace(data=x), during


def asr():
    def ours(recording):
        return build("asr").fit_transform(recording).data[0]

    def meegkit(recording):
        from meegkit.asr import ASR

        x, model = recording.data[0], ASR(sfreq=recording.sfreq, cutoff=20)
        model.fit(x)
        hop = round(recording.sfreq / 2)  # it takes one window at a time
        return np.hstack([model.transform(x[:, at : at + hop]) for at in range(0, x.shape[1], hop)])

    methods = {"`asr`": ours}
    if find_spec("meegkit"):
        methods["meegkit"] = meegkit
    print_header("4 of 19 channels", "RMS of the bursts left", "RMS changed elsewhere", "Seconds")
    recordings = [build("highpass(1)").transform(recording) for recording in resting(4)]
    for name, clean in methods.items():
        clean(recordings[0].replace(data=recordings[0].data[..., :15_000]))
        rng, rows = np.random.default_rng(0), []
        for recording in recordings:
            faulty, during = with_bursts(recording, rng)
            result, seconds = timed(clean, faulty)
            x = recording.data[0]
            left = (result - x)[:, during].std() / (faulty.data[0] - x)[:, during].std()
            rows.append([left, (result - x)[:, ~during].std() / x.std(), seconds])
        left, changed, seconds = np.mean(rows, axis=0)
        print_row(name, f"{left:.1%}", f"{changed:.1%}", figure(seconds))


def artifacts(recording, rng):
    """Each of ARTIFACTS as it would lie on this recording's channels, in µV."""
    times, places = recording.times, positions(recording.channels)

    def around(channel, decay):
        distances = np.linalg.norm(places - positions([channel]), axis=1)
        return np.exp(-decay * (distances - distances.min()))

    def pulses(onsets, width):
        return sum(np.exp(-(((times - onset) / width) ** 2)) for onset in onsets)

    blinks = pulses(rng.uniform(0, times[-1], round(times[-1] / 4)), 0.1)
    beats = pulses(np.cumsum(rng.normal(0.85, 0.04, round(times[-1] / 0.8))), 0.012)
    clenched = np.sin(2 * np.pi * times / 13) > 0.3
    hiss = build("highpass(20)").transform(
        recording.replace(data=rng.normal(size=len(times)), channels=["x"])
    )
    return {
        "eyes": np.outer(150 * around("Fpz", 2.5), blinks),
        "muscle": np.outer(40 * around("T7", 3), clenched * hiss.data[0, 0]),
        "heart": np.outer(40 * places[:, 0], beats),
        "mains": np.outer(rng.normal(0, 20, len(places)), np.sin(2 * np.pi * 50 * times)),
    }


def ica_clean():
    recordings = list(resting(3))
    print_header(
        "3 of 19 channels",
        *(f"{name} left" for name in ARTIFACTS),
        "Alpha kept",
        "Seconds",
        "MNE's fit",
    )
    theirs = {
        "fastica": {},
        "infomax": {"method": "infomax"},
        "extended_infomax": {"method": "infomax", "fit_params": {"extended": True}},
        "jade": None,
    }
    for method, options in theirs.items():
        rng, rows = np.random.default_rng(0), []
        step = build(f"ica_clean(remove=[{', '.join(ARTIFACTS)}], method={method}, random_state=0)")
        for recording in recordings:
            added = artifacts(recording, rng)
            faulty = recording.replace(data=recording.data + sum(added.values()))
            cleaned, seconds = timed(step.fit_transform, faulty)
            # The step is linear but for a constant, so each artifact can be put through it alone.
            rest = step.transform(recording.replace(data=0 * recording.data)).data
            left = [
                (step.transform(recording.replace(data=each)).data - rest).std() / each.std()
                for each in added.values()
            ]
            rows.append(
                [*left, alpha(cleaned) / alpha(recording), seconds, mne_seconds(faulty, options)]
            )
        *shares, seconds, peer = np.mean(rows, axis=0)
        print_row(
            f"`{method}`",
            *(f"{share:.0%}" for share in shares),
            figure(seconds),
            figure(peer) if peer else "",
        )


def alpha(recording):
    return eegloom.extract(
        recording.pick(["O1", "O2"]), "bandpower([alpha], absolute)"
    ).values.mean()


def mne_seconds(recording, options):
    if options is None:
        return 0.0
    ica = mne.preprocessing.ICA(random_state=0, **options)
    return timed(lambda: ica.fit(recording.to_mne().filter(1, None)))[1]
