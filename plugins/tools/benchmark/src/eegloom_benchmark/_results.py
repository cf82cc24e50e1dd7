"""The results of a benchmark."""

import math
from functools import cached_property
from itertools import combinations
from typing import Any, TypeAlias

import attrs
import numpy as np
from matplotlib.figure import Figure

from eegloom.plugin import Array, SpecError, listing
from eegloom.tools import counted, natural_key
from eegloom_benchmark import _figures, _ranks
from eegloom_benchmark._effects import COMBINED, Effect, StudyEffects, combine
from eegloom_evaluation.ranking import Evaluations
from eegloom_evaluation.results import Evaluation
from eegloom_evaluation.score_tables import as_html, frame_of
from eegloom_evaluation.statistics import holm
from eegloom_plot.style import styled

_EVERYONE = "all"  # in the place of a subject's name
TABLES = ("ranking", "scores", "effects")

Row: TypeAlias = dict[str, Any]


@attrs.frozen(eq=False, repr=False, slots=False)
class Benchmark:
    """The same pipelines, evaluated on several studies.

    Attributes:
        studies: What `compare` gave for each study, by its name.
        failures: Why each study that failed did so.
    """

    studies: dict[str, Evaluations]
    failures: dict[str, str]
    _given: list[str]

    @cached_property
    def pipelines(self) -> list[str]:
        """The pipelines' names, best first. A tie in mean rank goes to the higher mean score."""
        merits = np.nan_to_num(self._merits).mean(axis=0)
        order = np.lexsort([-merits, self._ranks.mean(axis=0).round(9)])
        return [self._ranked[place] for place in order]

    @cached_property
    def scores(self) -> list[Row]:
        """A row for each study, pipeline and subject, with every metric, as in scores.csv.

        The column `metric` names the one that the study ranks by. A study that names no people
        has one row for each pipeline, whose subject is "all".
        """
        rows = []
        for study in self.studies:
            for each in filter(None, (self.evaluation(study, name) for name in self.pipelines)):
                subjects = each.subjects or {_EVERYONE: each.scores}
                for subject in sorted(subjects, key=natural_key):
                    row: Row = {"study": study, "pipeline": each.name, "subject": subject}
                    rows.append(row | {"metric": each.metric} | subjects[subject])
        return rows

    @cached_property
    def ranking(self) -> list[Row]:
        """A row for each pipeline, best first, as in ranking.csv.

        It has the `mean_rank`, the number of `studies` with a score, how far the pipeline is
        `behind_best` over the studies, the corrected `p` of that, and each study's score.
        """
        best, rows = self.pipelines[0], []
        for name in self.pipelines:
            place, effect = self._ranked.index(name), self._combined.get((best, name))
            row: Row = {"pipeline": name, "mean_rank": float(self._ranks[:, place].mean())}
            row["studies"] = int(np.sum(~np.isnan(self._merits[:, place])))
            row["behind_best"] = math.nan if effect is None else effect.lead
            row["p"] = self._corrected.get((best, name), math.nan)
            for study, own in self.studies.items():
                row[f"{study}.{own[0].metric}"] = self.score(study, name)
            rows.append(row)
        return rows

    @cached_property
    def effects(self) -> list[Row]:
        """For each pair of pipelines, a row for each study and a combined one, as in effects.csv.

        `lead` is how much better `pipeline` is than `other`, and `smd` is that in standard
        deviations of people's differences. A combined row's `p_corrected` allows for all the pairs.
        """
        rows = []
        for pair, effects in self._by_study.items():
            for study, effect in (*effects.items(), (COMBINED, self._combined[pair])):
                corrected = self._corrected[pair] if effect is self._combined[pair] else math.nan
                row: Row = {"pipeline": pair[0], "other": pair[1], "study": study}
                low, high = effect.interval
                row |= {"lead": effect.lead, "lead_low": low, "lead_high": high, "smd": effect.smd}
                rows.append(row | {"p": effect.p, "p_corrected": corrected})
        return rows

    @cached_property
    def critical_difference(self) -> float:
        """The smallest significant gap in mean rank, by Nemenyi's test; NaN for one study."""
        return _ranks.critical_difference(*self._ranks.shape)

    @property
    def friedman_p(self) -> float:
        """The p-value of Friedman's test, that all the pipelines rank alike."""
        return _ranks.friedman_p(self._ranks)

    def evaluation(self, study: str, pipeline: str) -> Evaluation | None:
        """Return a pipeline's Evaluation on a study, or None if it does not suit that study."""
        return self._by_name[study].get(pipeline)

    def score(self, study: str, pipeline: str) -> float:
        """Return one pipeline's first metric on one study, or NaN."""
        found = self.evaluation(study, pipeline)
        return math.nan if found is None else found.scores[found.metric]

    def plot(self, kind: str = "ranks") -> Figure:
        """Return a Matplotlib figure of the `ranks`, `scores`, `pairs` or `effects`."""
        if kind not in _figures.KINDS:
            raise SpecError(f"A benchmark plots {', '.join(_figures.KINDS)}, not {kind!r}.")
        if kind in ("pairs", "effects") and not self.effects:
            raise SpecError(f"The plot {kind!r} needs two pipelines that suit the same study.")
        with styled():
            return _figures.KINDS[kind](self)

    def to_frame(self, table: str = "ranking") -> Any:
        """Return the `ranking`, the `scores` or the `effects` as a pandas table."""
        if table not in TABLES:
            raise SpecError(f"A benchmark's tables are {', '.join(TABLES)}, not {table!r}.")
        return frame_of(getattr(self, table))

    def to_dict(self) -> dict[str, Any]:
        """Return the results as plain values, as `--json` prints them."""
        return {name: getattr(self, name) for name in TABLES} | {
            "critical_difference": self.critical_difference,
            "friedman_p": self.friedman_p,
            "unsuited": {
                study: {each.name: each.reason for each in own.unsuited}
                for study, own in self.studies.items()
            },
            "failures": self.failures,
        }

    def __repr__(self) -> str:
        pipelines, studies = counted(len(self.pipelines), "pipeline"), listing(self.studies, 5)
        return f"<Benchmark of {pipelines} on {studies}: {self.pipelines[0]} ranks first>"

    def _repr_html_(self) -> str:
        return as_html(self.ranking)

    @cached_property
    def _by_name(self) -> dict[str, dict[str, Evaluation]]:
        return {study: {each.name: each for each in own} for study, own in self.studies.items()}

    @cached_property
    def _ranked(self) -> list[str]:
        """The pipelines that suit at least one study, as they were given."""
        return [name for name in self._given if any(name in own for own in self._by_name.values())]

    @cached_property
    def _merits(self) -> Array:
        """A row for each study and a column for each pipeline. Higher is better."""
        signs = [[1 if own[0].higher_is_better else -1] for own in self.studies.values()]
        scores = [[self.score(study, name) for name in self._ranked] for study in self.studies]
        return np.asarray(np.multiply(signs, scores))

    @cached_property
    def _ranks(self) -> Array:
        return _ranks.rank_within_studies(self._merits)

    @cached_property
    def _measures(self) -> dict[str, StudyEffects]:
        return {study: StudyEffects(own) for study, own in self.studies.items()}

    @cached_property
    def _by_study(self) -> dict[tuple[str, str], dict[str, Effect]]:
        """For each pair, the better ranked first, its effect in each study that suits both."""
        found = {}
        for pair in combinations(self.pipelines, 2):
            effects = {study: own.between(*pair) for study, own in self._measures.items()}
            if known := {study: effect for study, effect in effects.items() if effect}:
                found[pair] = known
        return found

    @cached_property
    def _combined(self) -> dict[tuple[str, str], Effect]:
        return {
            pair: combine(list(own.values()), [self._measures[study].people for study in own])
            for pair, own in self._by_study.items()
        }

    @cached_property
    def _corrected(self) -> dict[tuple[str, str], float]:
        """The p-values, corrected for all pairs because the best is picked after scoring."""
        raw = [effect.p for effect in self._combined.values()]
        return dict(zip(self._combined, holm(raw) if raw else [], strict=True))
