"""How often intervals and tests mislead, on simulated studies whose truth is known.

Each group has its own offset and its own departure from the class effect. Two pipelines use
different halves of the features, and so are equally good. The truth is the mean score of all the
studies with an effect, and the width is the mean interval over the true 95% range of those scores.
"""

from typing import Any, NamedTuple

import numpy as np

import eegloom
from eegloom.plugin import Classifier, FeatureSet, Regressor, classes_of, probabilities
from tests.benchmarks._measuring import mentions, print_header, print_row

_STUDIES = 200
_PERMUTED_STUDIES, _PERMUTATIONS = 100, 19
_FEATURES = 4  # for each pipeline
_EFFECT = 0.7  # between the classes' means, in each feature


class Nearest(Classifier, name="nearest"):
    """The nearest class mean, on the first few of one half of the features."""

    half: int = 0
    width: int = _FEATURES

    def learn(self, features):
        values, codes = self._own(features), classes_of(features)[1]
        self.means_ = np.array([values[codes == code].mean(axis=0) for code in (0, 1)])

    def apply(self, features):
        return probabilities(-((self._own(features)[:, None] - self.means_) ** 2).sum(axis=-1) / 8)

    def _own(self, features):
        return np.hsplit(features.values, 2)[self.half][:, : self.width]


class Line(Regressor, name="line"):
    """A straight line through the mean of one half of the features."""

    half: int = 0

    def learn(self, features):
        self.line_ = np.polyfit(self._own(features), features.labels, 1)

    def apply(self, features):
        return np.polyval(self.line_, self._own(features))

    def _own(self, features):
        return np.hsplit(features.values, 2)[self.half].mean(axis=1)


class Design(NamedTuple):
    name: str
    labels: Any  # an array, or a function of a random generator
    meta: dict
    options: dict = {}  # noqa: RUF012
    pipeline: str = "nearest({})"
    effect: float = _EFFECT


def _designs():
    rows = np.arange(48)
    yield Design("3 runs of 16 epochs", rows % 2, {"run": rows // 16})
    rows = np.arange(240)
    trials = rows % 2, {"subject": rows // 48, "run": rows // 16 % 3}
    yield Design("5 subjects, left out in turn", *trials)
    yield Design("5 subjects, each alone", *trials, {"per_subject": True})
    yield Design("12 recordings of one label", rows // 20 % 2, {"recording": rows // 20})
    few = np.arange(1200) // 200
    yield Design("3 patients and 3 controls, 200 windows each", few % 2, {"subject": few})
    patients = rows // 10 % 2, {"subject": rows // 10}
    yield Design("24 people, a verdict each", *patients, {"level": "subject"})
    sensitivity = {"level": "subject", "metrics": ["sensitivity"], "positive": 1}
    yield Design("The same, by sensitivity", *patients, sensitivity)
    by_auc = {"level": "subject", "metrics": ["roc_auc"]}
    yield Design("The same, by ROC AUC", *patients, by_auc)
    yield Design("The same, 6 set aside by `--test`", *patients, {"test": {"subject": range(6)}})

    def ages(rng):
        return np.repeat(rng.normal(0.5, 0.5, 12), 20)

    for metric, name in {"rmse": "RMSE", "correlation": "correlation"}.items():
        title = f"12 people with a target each, by {name}"
        yield Design(title, ages, {"subject": rows // 20}, {"metrics": [metric]}, "line({})")
    yield Design("`--test`: a later run of 5 subjects", *trials, {"test": {"run": 2}})
    yield Design("`--cv forward`: 6 runs", rows % 2, {"run": rows // 40}, {"cv": "forward"})
    yield Design("`--calibration 5`: 5 subjects", *trials, {"calibration": [5]})
    yield Design("`choice`: 5 subjects", *trials, pipeline="nearest({}, choice(1, 4))")
    rare = (rows % 12 == 0).astype(int), {"recording": rows}
    yield Design("240 recordings, 20 of them positive, by F1", *rare, {"metrics": ["f1"]})
    windows = np.arange(1800)
    nights = {"subject": windows // 300, "onset": windows % 300 * 60.0, "duration": 60.0}

    def seizures(rng):
        return (rng.random(1800) < 0.02).astype(int)

    by_event = {"level": "event", "positive": 1}
    yield Design("`--level event`: 6 patients", seizures, nights, by_event, effect=2.5)


def _study(rng, design, effect):
    labels = design.labels(rng) if callable(design.labels) else design.labels
    groups = next(iter(design.meta.values()))
    offsets, slopes = rng.normal(0, 0.4, (2, groups.max() + 1, 2 * _FEATURES))
    # Where a person is both trained and tested on, their own departure is an effect.
    is_own = design.options.keys() & {"per_subject", "calibration"} or "run" in design.options.get(
        "test", ()
    )
    own = slopes[groups] if effect or not is_own else 0
    values = offsets[groups] + (labels[:, None] - 0.5) * (effect + own)
    return FeatureSet(values + rng.standard_normal(values.shape), None, labels, design.meta)


def _rates(design):
    rng, real, noise = np.random.default_rng(0), [], []
    pipelines = [design.pipeline.format(half) for half in (0, 1)]
    for _ in range(_STUDIES // 2):
        for found, effect in ((real, design.effect), (noise, 0)):
            found += eegloom.compare(
                _study(rng, design, effect), pipelines, n_jobs=1, **design.options
            )
    truth = np.mean([each.scores[each.metric] for each in real])
    ends = np.array([each.intervals[each.metric] for each in real])
    scores, by_luck = ([each.scores[each.metric] for each in own] for own in (real, noise))
    sign = 1 if real[0].higher_is_better else -1
    is_found_ideally = sign * np.array(scores) > np.quantile(sign * np.array(by_luck), 0.975)
    return [
        f"{np.mean((ends[:, 0] <= truth) & (truth <= ends[:, 1])):.1%}",
        f"{np.mean(np.diff(ends)) / (2 * 1.96 * np.std(scores)):.2f}",
        f"{np.mean([each.above_chance for each in noise]):.1%}",
        f"{np.mean([each.comparisons[0].p < 0.05 for each in (real + noise)[::2]]):.1%}",
        f"{np.mean([each.above_chance for each in real]):.0%} of {is_found_ideally.mean():.0%}",
    ]


def main(words):
    eegloom.registry.add(Nearest)
    eegloom.registry.add(Line)
    print_header(
        "Design",
        "Interval holds the truth",
        "Width",
        "Noise called above chance",
        "Equals called different",
        "Power, of an ideal test's",
    )
    designs = list(_designs())
    for design in designs:
        if mentions(design.name, words):
            print_row(design.name, *_rates(design))
    if mentions("permutations", words):
        design, rng, p = designs[3], np.random.default_rng(0), []
        for seed in range(_PERMUTED_STUDIES):
            options = {"permutations": _PERMUTATIONS, "random_state": seed}
            p.append(
                eegloom.evaluate(_study(rng, design, 0), "nearest", 3, **options).permutation_p
            )
        print(f"\nOn noise in {design.name}, the permutation p is at most 0.05 in ", end="")
        print(f"{np.sum(np.array(p) <= 0.05)} of {len(p)} studies.")
