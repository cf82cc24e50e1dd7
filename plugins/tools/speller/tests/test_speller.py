import numpy as np
import pytest

import eegloom
from eegloom import DataError, Event, Signal
from eegloom.plugin import Source
from eegloom_speller import spell

GRID = ["ABC", "DEF"]


def recording(text, pause=3, seed=0):
    """Four repetitions a letter, with a bump after each flash of its row or column."""
    rng, events, targets, time = np.random.default_rng(seed), [], [], 1.0
    for letter in text:
        row, column = divmod("".join(GRID).index(letter), 3)
        for code in np.concatenate([rng.permutation(5) + 1 for _ in range(4)]):
            events.append(Event(time, str(code)))
            targets.append(code in (column + 1, row + 4))
            time += 0.5
        time += pause
    samples = rng.standard_normal(round(20 * time) + 20)
    for event in np.array(events)[targets]:
        samples[round(20 * float(event[0])) + 6] += 3
    return Signal(samples, 20, events=events), np.where(targets, "target", "other")


@pytest.fixture
def model(tmp_path):
    training, labels = recording("ABCDEF")
    fitted = eegloom.pipeline("samples | lda").fit(eegloom.load(training, ["*"], 0, 0.5), labels)
    eegloom.save_model(fitted, tmp_path / "a.model")
    return eegloom.load_model(tmp_path / "a.model")


def test_repetitions_mend_the_text(model):
    found = spell(model, Source.of(recording("FADEDCAB", seed=1)[0]), GRID, expect="FADEDCAB")
    assert (found.text, len(found.texts), found.accuracy[-1]) == ("FADEDCAB", 4, 1)
    assert spell(model, Source.of(recording("FADEDCAB", seed=1)[0]), GRID, 1).text == found.texts[0]


def test_letters_with_no_pause_are_counted(model):
    assert spell(model, Source.of(recording("BED", 0, 2)[0]), GRID, per_letter=4).text == "BED"


def test_a_grid_must_suit_the_codes(model):
    with pytest.raises(DataError, match="codes 1 to 6"):
        spell(model, Source.of(recording("BED")[0]), ["ABC", "DEF", "GHI"])
