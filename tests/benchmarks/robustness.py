"""What each preset loses when a fault is added to real recordings."""

from functools import partial

import numpy as np
from scipy.signal import resample_poly

import eegloom
from tests.benchmarks._measuring import mentions, print_header, print_row
from tests.benchmarks.accuracy import FURTHER, TASKS, score

NAMES = ["brainpad", "motor-imagery", "p300", "ssvep", "eight-people", "sleep", "one-seizure"]


def _size(signal):
    return np.median(signal.data.std(axis=2))


def hum(signal, rng, mains=50.03):
    """Five times the EEG's size, with two weaker harmonics, and varying from epoch to epoch."""
    x, shape = signal.data.copy(), (*signal.shape[:2], 1)
    for multiple, share in [(1, 5), (2, 0.25), (3, 0.25)]:
        phases = 2 * np.pi * (multiple * mains * signal.times + rng.random(shape))
        x += share * _size(signal) * rng.uniform(0.5, 1.5, shape) * np.sin(phases)
    return signal.replace(data=x)


def dead_channel(signal, rng):
    x = signal.data.copy()
    x[:, len(signal.channels) // 6] = 0
    return signal.replace(data=x)


def noisy_channel(signal, rng):
    x = signal.data.copy()
    x[:, len(signal.channels) // 6] += 30 * _size(signal) * rng.standard_normal(x[:, 0].shape)
    return signal.replace(data=x)


def outliers(signal, rng):
    """One epoch in twenty is a hundred times too large."""
    x = signal.data.copy()
    x[rng.permutation(len(x))[: max(1, len(x) // 20)]] *= 100
    return signal.replace(data=x)


def rescaled(signal, rng, gain):
    return signal.replace(data=gain * (signal.data + 400 * _size(signal)))


def faster(signal, rng):
    x = resample_poly(signal.data, 4, 1, axis=2, padtype="line")
    return signal.replace(data=x, sfreq=4 * signal.sfreq)


def unchanged(signal, rng):
    return signal


# What is done to the training epochs, and to the test epochs.
FAULTS = {
    "None": (unchanged, unchanged),
    "50 Hz hum throughout": (hum, hum),
    "60 Hz hum in the test": (unchanged, partial(hum, mains=59.97)),
    "A dead channel throughout": (dead_channel, dead_channel),
    "A dead channel in the test": (unchanged, dead_channel),
    "A noisy channel throughout": (noisy_channel, noisy_channel),
    "A noisy channel in the test": (unchanged, noisy_channel),
    "Outlying epochs in training": (outliers, unchanged),
    "Volts and an offset": (partial(rescaled, gain=1e-6), partial(rescaled, gain=1e-6)),
    "Twice the gain in the test": (unchanged, partial(rescaled, gain=2)),
    "Four times the rate": (faster, faster),
}


def with_fault(spec, fault, signal):
    """As `accuracy.with_preset`, on spoilt epochs."""
    in_training, in_test = (spoil(signal, np.random.default_rng(0)) for spoil in FAULTS[fault])

    def fitted(train, test):
        return eegloom.pipeline(spec).fit(in_training[train]), in_test[test].replace(labels=None)

    return fitted


def main(words):
    tasks = {name: (TASKS | FURTHER)[name] for name in NAMES if mentions(name, words)}
    subjects = {name: task.load() for name, task in tasks.items()}
    print_header("Fault", *tasks)
    for fault in FAULTS:
        cells = []
        for name, task in tasks.items():
            if "channel" in fault and len(subjects[name][0].channels) == 1:
                cells.append("")
                continue
            found = score(subjects[name], partial(with_fault, task.preset, fault), task.metric)
            cells.append(f"{found:.2f}")
        print_row(fault, *cells)
