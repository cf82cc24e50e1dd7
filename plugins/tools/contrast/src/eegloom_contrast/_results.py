"""The results of a contrast."""

import os
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import attrs
import numpy as np

from eegloom.plugin import FeatureSet
from eegloom_recordings.tables import write_table

if TYPE_CHECKING:
    import pandas as pd


class Effect(NamedTuple):
    """How one feature differs between two classes, or varies with a continuous target.

    Attributes:
        feature: Its name. `step`, `measure`, `band` and `channel` are the parts of that name.
        class_a: The first class. For a continuous target, the classes and means are empty.
        class_b: The second class.
        direction: Such as "higher in b" or "falls with the target".
        test: The name of the test.
        n_a: How many units of the first class were counted.
        n_b: How many of the second. In a paired test, and for a target, they are the same units.
        mean_a: The first class's mean over its units.
        mean_b: The second class's mean.
        difference: `mean_b - mean_a`, less what confounds account for; or the feature's
            slope on the target.
        effect_size: Hedges' g, with the sign of the difference; or Pearson's r.
        ci_low: The lower end of its 95% confidence interval, not corrected for multiple tests.
        ci_high: The upper end.
        t: The test's statistic.
        dof: Its degrees of freedom.
        p: The two-sided p-value, uncorrected.
        p_corrected: The p-value after Benjamini-Hochberg correction over all the effects.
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
    """The effect of every feature, sorted by p-value.

    Attributes:
        effects: One for each feature and pair of classes.
        level: What was counted as a unit, such as subject.
        units: How many of those the data has.
        epochs: How many epochs their means were taken over.
        fdr: The false discovery rate.
        warnings: The warnings that were given.
        confounds: The covariates that the differences and tests are adjusted for. Means are not.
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
        """Count the discoveries and tests of each channel, band or step, most discoveries first."""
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
        """Return the results as plain values, which is what `--json` prints."""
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
        """Return a pandas table with a row for each effect."""
        return self._table().to_frame()

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a row for each effect, as .csv or .parquet.

        An earlier contrast is replaced. To replace any other file, give `overwrite=True`.
        """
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
