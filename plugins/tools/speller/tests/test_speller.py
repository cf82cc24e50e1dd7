import numpy as np
import pytest

import eegloom
from eegloom import DataError, Event, Signal
from eegloom.plugin import Source
from eegloom_speller import spell

GRID = ["ABC", "DEF"]


def recording(text, pause=3, seed=0, rest=0):
    """Four repetitions a letter, with a bump after each flash of its row or column."""
    rng, events, targets, time = np.random.default_rng(seed), [], [], 1.0
    for letter, after in zip(text, np.broadcast_to(pause, len(text)).tolist(), strict=True):
        row, column = divmod("".join(GRID).index(letter), 3)
        for code in np.concatenate([rng.permutation(5) + 1 for _ in range(4)]):
            events.append(Event(time, str(code)))
            targets.append(code in (column + 1, row + 4))
            time += 0.5
            if len(events) % 5 == 0:
                time += rest
        time += after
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


@pytest.mark.parametrize(("pause", "rest"), [([3, 40, 40, 40, 3], 0), (0.7, 0), (6, 1.5)])
def test_letters_are_told_apart_whatever_the_pauses(model, pause, rest):
    assert spell(model, recording("FADED", pause, 1, rest)[0], GRID).text == "FADED"


def test_letters_that_run_together_are_refused(model):
    with pytest.raises(eegloom.DataError, match=r"20 repetitions.*--per-letter"):
        spell(model, recording("FADED", 0)[0], GRID)


@pytest.mark.parametrize("per_letter", [None, 4])
def test_dropped_flashes_keep_their_places(model, per_letter):
    signal = recording("FADE", seed=1)[0]  # a letter every 13 s
    samples = signal.data.copy()
    samples[..., 20 * 29 : 20 * 32] = np.nan
    samples[..., 20 * 42 : 20 * 45] *= 100
    spans = [Event(3, "BAD_blink", 3), Event(13, "BAD_cable", 12)]
    source = Source.of(
        signal.replace(data=samples, events=[*signal.events, *spans], unit="uV"),
        missing="drop",
        reject=20,
    )
    with pytest.warns(eegloom.EegloomWarning) as said:
        found = spell(model, source, GRID, per_letter=per_letter)
    assert (found.text, len(found.texts)) == ("F?DE", 4)
    assert not any("pause" in str(each.message) for each in said)


def test_the_classes_that_training_chose_are_not_codes(model):
    model.about_["epoching"] |= {"events": {"*": "*"}, "classes": {"1": "other", "2": "target"}}
    signal = recording("BED", seed=2)[0]
    assert spell(model, signal, GRID).text == "BED"
    named = [event._replace(label=f"Stimulus/S  {event.label}") for event in signal.events]
    assert spell(model, signal.replace(events=named), GRID, expect="BED").text == "BED"
    with pytest.raises(eegloom.DataError, match="which --grid lacks"):
        spell(model, signal, GRID, expect="bed")


def test_a_pause_within_a_letter_is_refused(model):
    signal = recording("FAD", seed=1)[0]
    onsets = np.array([event.onset for event in signal.events]) + 3 * (np.arange(60) >= 27)
    events = [e._replace(onset=onset) for e, onset in zip(signal.events, onsets, strict=True)]
    with pytest.raises(DataError, match=r"20, 7, 13, 20 flashes.*--per-letter"):
        spell(model, signal.replace(events=events), GRID)


def test_the_training_recording_is_spelt_but_not_scored(model):
    signal = recording("ABCDEF")[0]
    with pytest.warns(eegloom.EegloomWarning, match="no accuracy"):
        assert spell(model, signal, GRID).accuracy == []
    with pytest.raises(DataError, match="was fitted on"):
        spell(model, signal, GRID, expect="ABCDEF")
