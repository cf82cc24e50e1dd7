"""Decomposition: splits a signal into components, and runs any extractor on each."""

from collections.abc import Mapping
from functools import lru_cache

import attrs
import numpy as np

from eegloom._data.bands import Band
from eegloom._data.features import Column, FeatureSet
from eegloom._data.signal import Signal
from eegloom._steps.base import Spec, Step
from eegloom._steps.kinds import Extractor
from eegloom._steps.parser import build
from eegloom._util.errors import SpecError, blame


class Decomposition(Extractor):
    """An extractor that takes `features=`. A subclass implements `split`.

    Attributes:
        fitted_: If `features` learns, its fitted copy for each component.
    """

    features: Spec = attrs.field(kw_only=True)

    def split(self, signal: Signal) -> Mapping[str, Signal] | Mapping[Band, Signal]:
        """The components of a signal, by name or by band."""
        raise NotImplementedError

    @property
    def learns(self) -> bool:
        """Whether its features, or the subclass itself, learn."""
        return type(self).learn is not Decomposition.learn or self._extractor().learns

    def check(self) -> None:
        """Refuse `features` that do not turn a signal into features."""
        super().check()
        extractor = self._extractor()
        if (extractor.takes, extractor.gives) != ("signal", "features"):
            raise SpecError(f"features must be an extractor, which {extractor} is not.")

    def learn(self, signal: Signal) -> None:
        """Fit a copy of `features` on each component."""
        self.fitted_: dict[str, Step] = {}
        if self._extractor().learns:
            for key, component in self.split(signal).items():
                with blame(name_of(key)):
                    self.fitted_[name_of(key)] = build(self.features).fit(component)

    def apply(self, signal: Signal) -> FeatureSet:
        """The features of every component."""
        shared = self._extractor()
        values, columns = [], list[Column]()
        for key, component in self.split(signal).items():
            with blame(name := name_of(key)):
                part = (self.fitted_[name] if shared.learns else shared).transform(component)
            values.append(part.values)
            columns += _within(self.traits.name, key, part.columns)
        return self.table(signal, np.hstack(values), columns)

    def _extractor(self) -> Step:
        """`features` as a step. A text is parsed once, not for every chunk."""
        if isinstance(self.features, Step):
            return self.features
        parsed: dict[str, Step] = getattr(self, "_parsed", {})
        if self.features not in parsed:
            self._parsed = parsed = {self.features: build(self.features)}
        return parsed[self.features]


def name_of(key: str | Band) -> str:
    """The name of a component."""
    return key.name if isinstance(key, Band) else key


@lru_cache(maxsize=128)  # every chunk has the same, and naming them holds the GIL
def _within(step: str, key: str | Band, columns: tuple[Column, ...]) -> tuple[Column, ...]:
    hz = (key.low, key.high) if isinstance(key, Band) else None
    return tuple(Column(step, name_of(key), c.stem, c.channels, hz, c.scaled) for c in columns)
