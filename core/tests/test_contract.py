"""Each check of the contract catches a step that breaks it."""

import numpy as np
import pytest

from eegloom import Column
from eegloom.plugin import Extractor, extractor, safe_divide
from eegloom.testing import ContractError, _checks, check_step, failures
from eegloom.testing._trial import Trial


@extractor(scale_free=True, offset_free=True)
def sound(x):
    """Keeps the contract."""
    return safe_divide(np.ptp(x[:, ::2], axis=-1), np.ptp(x, axis=-1))


@extractor
def undocumented(x):
    return x[:, 0]


@extractor
def scribbles(x):
    """Works in place."""
    x -= x[:, :1].copy()
    return x[:, -1]


@extractor
def peeks(x):
    """Subtracts the batch's mean."""
    return x[:, 0] - x.mean()


@extractor
def unseeded(x):
    """Draws fresh noise."""
    return np.random.default_rng().random(len(x))


@extractor
def divides(x):
    """Divides by the range."""
    return 1 / np.ptp(x, axis=-1)


@extractor
def overreaches(x):
    """States no minimum length."""
    return x[:, 10]


@extractor(scale_free=True, offset_free=True)
def boasts(x):
    """Claims invariances that it lacks."""
    return x.mean(axis=-1)


class Twins(Extractor, name="twins"):
    """Gives two columns one name."""

    def apply(self, signal):
        return self.table(signal, signal.data[:, :2, 0], [Column("twins")] * 2)


class Hoards(Extractor, name="hoards"):
    """Remembers every fit."""

    def learn(self, signal):
        self._fits = getattr(self, "_fits", 0) + 1

    def apply(self, signal):
        return self.table(signal, self._fits * signal.data[:, :1, 0], [Column("hoards")])


class Closure(Hoards, name="closure"):
    """Keeps what cannot be pickled."""

    def learn(self, signal):
        self._fits, self.function_ = 1, lambda: None


BREAKERS = {
    "described": undocumented,
    "copies": Closure,
    "saves": Hoards,
    "output": Twins,
    "input_unchanged": scribbles,
    "epochs_independent": peeks,
    "reproducible": unseeded,
    "refit_forgets": Hoards,
    "flat_input": divides,
    "short_input": overreaches,
    "scale_free": boasts,
    "offset_free": boasts,
}


def test_a_sound_step_passes():
    assert failures(sound) == {}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:divide by zero")
@pytest.mark.parametrize("check", sorted(_checks.CHECKS.keys() - {"non_finite_input"}))
def test_a_breaker_is_caught(check):
    with pytest.raises(ContractError, match=f"- {check}: "):
        check_step(BREAKERS[check])


def test_letting_nan_in_is_caught(monkeypatch):
    monkeypatch.setattr(Trial, "run", lambda self, fitted, data: np.zeros((len(data), 1)))
    assert "without complaint" in failures(sound)["non_finite_input"]
