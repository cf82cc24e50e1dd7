"""What a contrast found."""

import os
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import attrs
import numpy as np

from eegloom.plugin import FeatureSet
from eegloom_recordings.tables import write_table

if TYPE_CHECKING:
    import pandas as pd


class Effect(NamedTuple):
    """How one feature differs between two classes, or goes with a continuous target.

    Attributes:
        feature: Its name, which `step`, `measure`, `band` and `channel` take apart.
        class_a: The first class. Empty for a continuous target, as are the second and the means.
        class_b: The second class.
        direction: Such as "higher in b" or "falls with the target".
        test: The test that the design implied.
        n_a: How many units of the first class were counted.
        n_b: How many of the second. In a paired test, and for a target, they are the same units.
        mean_a: The mean over those units of the first class.
        mean_b: The same of the second.
        difference: `mean_b - mean_a`, less what confounds account for; or the feature's
            slope on the target.
        effect_size: Hedges' g, with the sign of the difference; or Pearson's r.
        ci_low: Where its 95% confidence interval begins. It is not corrected for the other tests.
        ci_high: Where it ends.
        t: The test's statistic.
        dof: Its degrees of freedom.
        p: Two-sided, and not corrected.
        p_corrected: By Benjamini and Hochberg's method, over all the effects of the contrast.
    """

    feature: str
    step: str
    measure: str
    band: str
    channel: str
    class_a: str
    class_b: str
    direction: str
    test: str
    n_a: int
    n_b: int
    mean_a: float
    mean_b: float
    difference: float
    effect_size: float
    ci_low: float
    ci_high: float
    t: float
    dof: float
    p: float
    p_corrected: float


@attrs.frozen(repr=False)
class Contrast:
    """Every feature's effect, from the smallest p.

    Attributes:
        effects: One for each feature and pair of classes.
        level: What was counted as a unit, such as subject.
        units: How many of those the data has.
        epochs: How many epochs their means were taken over.
        fdr: The share of false discoveries that is allowed.
        warnings: What bears on how far it can be trusted.
        confounds: What the differences and tests allow for. The means do not.
    """

    effects: tuple[Effect, ...]
    level: str
    units: int
    epochs: int
    fdr: float
    warnings: tuple[str, ...] = ()
    confounds: tuple[str, ...] = ()

    @property
    def discoveries(self) -> list[Effect]:
        """The effects whose corrected p is within `fdr`."""
        return [effect for effect in self.effects if effect.p_corrected <= self.fdr]

    def counts(self, by: Literal["channel", "band", "step"]) -> dict[str, tuple[int, int]]:
        """Each channel's, band's or step's discoveries and tests, from the most discoveries."""
        counts: dict[str, tuple[int, int]] = {}
        for effect in self.effects:
            name = getattr(effect, by)
            for owner in dict.fromkeys(name.split("~") if by == "channel" else [name]):
                found, tested = counts.get(owner, (0, 0))
                if effect.p_corrected <= self.fdr:
                    found += 1
                counts[owner] = found, tested + 1
        counts.pop("", None)
        return dict(sorted(counts.items(), key=lambda item: -item[1][0]))

    def to_dict(self) -> dict[str, Any]:
        """As plain values, which is what `--json` prints."""
        return {
            "level": self.level,
            "units": self.units,
            "epochs": self.epochs,
            "fdr": self.fdr,
            "confounds": list(self.confounds),
            "discoveries": len(self.discoveries),
            "warnings": list(self.warnings),
            "effects": [effect._asdict() for effect in self.effects],
        }

    def to_frame(self) -> "pd.DataFrame":
        """A pandas table with a row for each effect."""
        return self._table().to_frame()

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a row for each effect, as .csv or .parquet. Any other file needs `overwrite`."""
        write_table(path, [self._table()], kind="contrasts", overwrite=overwrite)

    def _table(self) -> FeatureSet:
        columns = dict(zip(Effect._fields, zip(*self.effects, strict=True), strict=True))
        numbers = Effect._fields[Effect._fields.index("mean_a") :]
        values = np.array([columns.pop(name) for name in numbers]).T
        return FeatureSet(values, numbers, meta=columns)

    def __repr__(self) -> str:
        return (
            f"<Contrast: {len(self.discoveries)} discoveries in {len(self.effects)} tests, "
            f"over {self.units} units ({self.level})>"
        )
