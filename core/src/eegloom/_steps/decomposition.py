"""Decomposition: splits a signal into components, and runs any extractor on each."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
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

_MOST_COMPONENTS = 5000
_components: ContextVar[int] = ContextVar("components", default=1)


class Decomposition(Extractor):
    """An extractor that takes `features=`. A subclass implements `split`.

    Attributes:
        fitted_: If `features` learns, its fitted copy for each component.
    """

    features: Spec = attrs.field(kw_only=True)

    def split(self, signal: Signal) -> Mapping[str, Signal] | Mapping[Band, Signal]:
        """Split a signal into components, keyed by name or by band."""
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
            components = self.split(signal)
            with _limit_nesting(len(components)):
                for key, component in components.items():
                    with blame(name := _name_of(key)):
                        self.fitted_[name] = build(self.features).fit(component)

    def apply(self, signal: Signal) -> FeatureSet:
        """Extract the features of every component."""
        shared = self._extractor()
        learns = shared.learns
        values, columns = [], list[Column]()
        components = self.split(signal)
        with _limit_nesting(len(components)):
            for key, component in components.items():
                with blame(name := _name_of(key)):
                    part = (self.fitted_[name] if learns else shared).transform(component)
                values.append(part.values)
                columns += _rename_columns(self.traits.name, key, part.columns)
        return self.table(signal, np.concatenate(values, axis=1), columns)

    def _extractor(self) -> Step:
        """Return `features` as a step. A text is parsed once, not for every chunk."""
        if isinstance(self.features, Step):
            return self.features
        parsed: dict[str, Step] = getattr(self, "_parsed", {})
        if self.features not in parsed:
            self._parsed = parsed = {self.features: build(self.features)}
        return parsed[self.features]


@contextmanager
def _limit_nesting(count: int) -> Iterator[None]:
    """Refuse nested decompositions whose numbers of components multiply to too many."""
    outer = _components.get()
    if outer > 1 and outer * count > _MOST_COMPONENTS:
        raise SpecError(
            f"Decompositions inside each other make over {_MOST_COMPONENTS:,} components. "
            "Nest fewer, or give them fewer bands."
        )
    token = _components.set(outer * count)
    try:
        yield
    finally:
        _components.reset(token)


def _name_of(key: str | Band) -> str:
    """Return the name of a component."""
    return key.name if isinstance(key, Band) else key


@lru_cache(maxsize=128)  # every chunk has the same, and naming them holds the GIL
def _rename_columns(step: str, key: str | Band, columns: tuple[Column, ...]) -> tuple[Column, ...]:
    hz = (key.low, key.high) if isinstance(key, Band) else None
    return tuple(Column(step, _name_of(key), c.stem, c.channels, hz, c.scaled) for c in columns)
