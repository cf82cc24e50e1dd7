"""Spindles against the expert of the DREAMS excerpts, beside YASA's. It needs YASA installed."""

from importlib.util import find_spec

import numpy as np

from eegloom_spindles import Agreement, agreement, detect
from tests.benchmarks._measuring import print_header, print_row
from tests.real_data.test_spindles import RATES, SCORED, excerpt, pooled, spans


def _cells(scores: Agreement):
    return [scores.detected, *(f"{x:.2f}" for x in (scores.precision, scores.recall, scores.f1))]


def _yasa(function, signal, seconds):
    found = function(signal.data[0], signal.sfreq).summary()[["Start", "Duration"]].to_numpy()
    return found[found[:, 0] + found[:, 1] / 2 < seconds]


def main(words):
    if not find_spec("yasa"):
        print("It needs YASA: pip install yasa")
        return
    import yasa

    for seconds in (SCORED, 1800):
        print(f"\nThe first {seconds} s\n")
        measures = ["Precision", "Recall", "F1"]
        print_header("Excerpt", "Expert's", "Ours", *measures, "YASA's", *measures)
        ours, theirs = [], []
        for number in RATES:
            signal = excerpt(number)
            marks = spans(signal.events)
            ours.append(agreement(spans(detect(signal, tmax=seconds).events), marks))
            theirs.append(agreement(_yasa(yasa.spindles_detect, signal, seconds), marks))
            print_row(number, ours[-1].marked, *_cells(ours[-1]), *_cells(theirs[-1]))
        print_row("All", pooled(ours).marked, *_cells(pooled(ours)), *_cells(pooled(theirs)))

    slow = [
        agreement(spans(detect(signal, "slow_waves").events), _yasa(yasa.sw_detect, signal, np.inf))
        for signal in map(excerpt, RATES)
    ]
    print(f"\nSlow waves against YASA's: {pooled(slow)}, F1 {pooled(slow).f1:.2f}")
