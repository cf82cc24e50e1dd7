"""Every spatial method on the real data that it is meant for, with its default settings."""

import eegloom
from tests import data
from tests.benchmarks._measuring import mentions, print_header, print_row

BAND = "bandpass(8, 30) | crop(0.5, 3.5)"
MOTOR = [
    *(f"{BAND} | {name} | lda" for name in ("csp", "rcsp", "cssp", "csssp")),
    *(
        f"{BAND} | csp({form}) | lda"
        for form in ("ends=both, equal_traces=True", "average=median", "stationary=0.5")
    ),
    *(
        f"crop(0.5, 3.5) | {name} | lda"
        for name in ("sbcsp", "fbcsp", "fbcsp(shrinkage=0, held_out=False)", "wcsp")
    ),
    *(f"{BAND} | {rest}" for rest in ("tangent | logreg", "mdm", "fgmdm")),
]
NEW_PERSON = [
    "tangent | logreg",
    *(f"{name} | tangent | logreg" for name in ("align", "recenter", "transfer")),
]
FLICKER = [
    *(f"{name}([13, 17, 21]) | lda" for name in ("matched_filter", "ssvep_power", "cca", "fbcca")),
    "cca([13, 17, 21], order=1) | lda",
    "trca | lda",
]
EVOKED = [
    f"bandpass(1, 24) | crop(0, 0.8) | {rest}"
    for rest in (
        "samples(32) | lda",
        "xdawn(2) | samples(32) | lda",
        "erp_covariance | mdm",
        "erp_covariance | tangent | lda",
        "erp_covariance | tangent | logreg",
        "erp_covariance | tangent | logreg(0.01, standardise=True)",
    )
]


def main(words):
    if chosen := _chosen("motor-imagery", MOTOR, words):
        signal = data.motor_imagery(-0.5, 4)
        print_header("Motor imagery, ROC AUC", "64 channels", "After `pick(motor)`")
        for spec in chosen:
            both = (spec, f"pick(motor) | {spec}")
            print_row(f"`{spec}`", *(_score(signal, each, "run", "roc_auc") for each in both))
    if chosen := _chosen("transfer", NEW_PERSON, words):
        signal = eegloom.pipeline(f"pick(motor) | {BAND}").transform(data.motor_imagery(-0.5, 4))
        print()
        print_header(
            "A new person, ROC AUC", "No labelled trials", "3 of each class", "7 of each class"
        )
        for spec in chosen:
            result = eegloom.evaluate(signal, spec, "subject", calibration=[0, 3, 7])
            scores = (each.scores["roc_auc"] for each in result.calibration.values())
            print_row(f"`{spec}`", *(f"{score:.3f}" for score in scores))
    for name, title, specs, load, metric in (
        ("ssvep", "SSVEP", FLICKER, data.ssvep, "balanced_accuracy"),
        ("p300", "P300", EVOKED, lambda: data.p300(-0.5, 1.3), "roc_auc"),
    ):
        if chosen := _chosen(name, specs, words):
            print()
            print_header(title, "ROC AUC" if metric == "roc_auc" else "Balanced accuracy")
            for spec in chosen:
                print_row(f"`{spec}`", _score(load(), spec, "recording", metric))


def _chosen(name, specs, words):
    return [spec for spec in specs if mentions(f"{name} {spec}", words)]


def _score(signal, spec, cv, metric):
    result = eegloom.evaluate(signal, spec, cv, per_subject="subject" in signal.meta)
    return f"{result.scores[metric]:.3f}"
