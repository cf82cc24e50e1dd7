import numpy as np
import pytest

from eegloom import EegloomError, Signal, pipeline

PATTERNS = np.array([[1, 0.5, 0, 0, 0.2], [0, 0, 0.4, 1, 0]])
FREQS, CENTRES = np.array([10, 24]), np.array([0.75, 2.0])


def _bursts(seed):
    """Two bursts, each with its own place, frequency and time, and their strength in each epoch."""
    rng, times = np.random.default_rng(seed), np.arange(384) / 128
    strengths = rng.uniform(1, 5, (30, 2))
    envelopes = np.exp(-(((times - CENTRES[:, None]) / 0.25) ** 2))
    waves = envelopes * np.sin(2 * np.pi * FREQS[:, None] * times)
    data = np.einsum("ek,kc,kt->ect", strengths, PATTERNS, waves)
    return Signal(data + 0.02 * rng.standard_normal(data.shape), 128), strengths


def test_parafac_recovers_planted_atoms_and_their_strength_in_new_epochs():
    model = pipeline("parafac(2)").fit(_bursts(0)[0])
    step, (signal, strengths) = model.named_steps["parafac"], _bursts(1)
    order = np.argsort(step.spectra_.argmax(axis=1))
    assert step.freqs_[step.spectra_.argmax(axis=1)][order] == pytest.approx(FREQS)
    assert step.times_[step.courses_.argmax(axis=1)][order] == pytest.approx(CENTRES)
    unit = PATTERNS / np.linalg.norm(PATTERNS, axis=1, keepdims=True)
    assert step.patterns_[order] == pytest.approx(unit, abs=0.02)
    weights = model.transform(signal)[:, order]
    assert np.corrcoef(weights.T, strengths.T).diagonal(2).min() > 0.999


def test_tuckers_bases_span_the_planted_factors():
    model = pipeline("tucker(2)").fit(_bursts(0)[0])
    basis, (signal, strengths) = model.named_steps["tucker"].patterns_, _bursts(1)
    assert PATTERNS @ basis.T @ basis == pytest.approx(PATTERNS, abs=0.02)
    core = np.column_stack([model.transform(signal), np.ones(30)])
    assert core @ np.linalg.lstsq(core, strengths)[0] == pytest.approx(strengths, abs=0.05)


def test_epochs_of_another_length_are_refused():
    signal, _ = _bursts(0)
    with pytest.raises(EegloomError, match="as long as those at fit"):
        pipeline("tucker").set_params(strict=False).fit(signal).transform(
            signal.replace(data=signal.data[..., :200])
        )
