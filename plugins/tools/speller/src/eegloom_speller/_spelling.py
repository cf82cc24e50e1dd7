"""From a model's evidence for each flash to letters (Farwell and Donchin 1988)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from eegloom import Pipeline
from eegloom.plugin import Array, DataError, Indices, Signal, SpecError, blame, listing, warn
from eegloom.tools import find_fingerprints
from eegloom_recordings.source import Source
from eegloom_speller._flashes import (
    Flashes,
    find_flashes,
    locate_flashes,
    read_all_flashes,
    split_letters,
)

_UNKNOWN = "?"
_TARGET_NAMES = ("1", "true", "target", "p300")
_SUREST = 1e-12  # a floor on probabilities, so that one flash cannot outweigh all the others


@attrs.frozen
class Spelling:
    """The text that was decoded.

    Attributes:
        texts: The text after one repetition, after two, and so on.
        recordings: Each recording's part of the final text.
        expected: The intended text, if it is known.
    """

    texts: list[str]
    recordings: dict[str, str]
    expected: str | None

    @property
    def text(self) -> str:
        """The text after all the repetitions that were used."""
        return self.texts[-1]

    @property
    def accuracy(self) -> list[float]:
        """The share of correct letters in each of the texts; empty if nothing was expected."""
        if self.expected is None:
            return []
        return [float(np.mean(np.equal(list(text), list(self.expected)))) for text in self.texts]

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values, as `--json` prints them."""
        return {"text": self.text, **attrs.asdict(self), "accuracy": self.accuracy}


class _Letter(NamedTuple):
    """The flashes for one letter: arrays of shape (repetitions, codes), NaN where there is none."""

    recording: str
    evidence: Array
    is_target: Array


def spell(
    model: Pipeline,
    source: Any,
    grid: Sequence[str],
    repetitions: int | None = None,
    *,
    per_letter: int | None = None,
    positive: object = None,
    expect: str | None = None,
) -> Spelling:
    """Decode the letters in some recordings of a row-and-column speller.

    Args:
        model: A fitted pipeline, which classifies flashes as targets or non-targets.
        source: The recordings, as a pattern or a `Source`. Their events' codes count the columns
            from 1, and then the rows.
        grid: The letters, as a text for each row.
        repetitions: Use only this many flashes of each row and column for a letter.
        per_letter: The number of repetitions of each letter. By default a pause ends a letter.
        positive: The model's class for a target flash, unless its name shows that.
        expect: The intended text. By default it is taken from the labels, if there are any.
    """
    if len(grid) < 2 or len({len(row) for row in grid}) > 1 or len(grid[0]) < 2:
        raise SpecError("--grid takes rows of equal length between commas, such as ABC,DEF,GHI.")
    fitted = getattr(model, "recipe_", None)
    if fitted is None:
        raise SpecError("Give a model that was fitted on epochs of EEG.")
    if not isinstance(source, Source):
        source = Source.of(source)
    target = _target_class(model, positive)
    columns, codes = len(grid[0]), len(grid) + len(grid[0])
    if source.recipe.window is not None:
        raise SpecError("A speller's epochs are cut at its flashes. Leave out --window.")
    if source.recipe.events is None:
        source = attrs.evolve(source, recipe=source.recipe.replace(events={"*": "*"}))
    if fitted.labels_from == "events":  # its --classes were of events, and not of codes
        fitted = fitted.replace(classes=None)
    source = source.following(fitted)
    letters, waiting, trained_on = [], iter(source.recordings), []
    for epochs in source:
        name = str(epochs.meta["recording"][0])
        # They come in order, but for those with no epoch. A field may stand in for the path.
        recording = next(r for r in waiting if r.fields.get("recording", str(r.path)) == name)
        with blame(name):
            if find_fingerprints(model.training_.fingerprints, epochs, epochs.shape[-1]).any():
                trained_on.append(name)
            flashes = read_all_flashes(source, recording, epochs, codes)
            letters += _gather_letters(model, epochs, flashes, target, per_letter)

    def choose_letter(flashes: Array) -> str:
        if np.isnan(flashes[:, :columns]).all() or np.isnan(flashes[:, columns:]).all():
            return _UNKNOWN
        counts = np.maximum(np.sum(~np.isnan(flashes), axis=0), 1)
        means = np.where(
            np.isnan(flashes).all(axis=0), -np.inf, np.nansum(flashes, axis=0) / counts
        )
        return grid[int(means[columns:].argmax())][int(means[:columns].argmax())]

    most = max(len(letter.evidence) for letter in letters)
    if repetitions is not None and repetitions > most:
        warn(f"--repetitions is {repetitions}, but no letter has more than {most}.")
    counts = range(1, min(repetitions or most, most) + 1)
    texts = [
        "".join(choose_letter(letter.evidence[:count]) for letter in letters) for count in counts
    ]
    recordings: dict[str, str] = {}
    for letter, found in zip(letters, texts[-1], strict=True):
        recordings[letter.recording] = recordings.get(letter.recording, "") + found
    if trained_on:
        message = f"The model was fitted on {listing(trained_on, 3)}, so no accuracy is given."
        if expect is not None:
            raise DataError(f"{message} Spell other recordings, or leave out --expect.")
        warn(message)
    elif expect is None and all(np.nansum(letter.is_target) for letter in letters):
        expect = "".join(choose_letter(letter.is_target) for letter in letters)
    if expect is not None and len(expect) != len(letters):
        raise DataError(
            f"--expect has {len(expect)} letters, and the flashes make {len(letters)}: "
            f"{texts[-1]}. Check it, or say how long a letter is with --per-letter."
        )
    if absent := sorted(set(expect or "") - set("".join(grid))):
        raise DataError(
            f"--expect has {listing(map(repr, absent))}, which --grid lacks. Letter case counts."
        )
    return Spelling(texts, recordings, expect)


def _target_class(model: Pipeline, positive: object) -> int:
    names = [str(name) for name in model.about_["classes"] or ()]
    if len(names) != 2:
        raise SpecError(
            f"A speller's model needs two classes, target and non-target, not {len(names)}."
        )
    wanted = _TARGET_NAMES if positive is None else (str(positive).lower(),)
    found = [code for code, name in enumerate(names) if name.lower() in wanted]
    if len(found) != 1 or (positive is None and sorted(names) == ["1", "2"]):
        raise SpecError(f"Say which of {listing(names)} is the target flash, with --positive.")
    return found[0]


def _gather_letters(
    model: Pipeline, epochs: Signal, flashes: Flashes, target: int, per_letter: int | None
) -> list[_Letter]:
    """Split one recording's flashes into letters. A dropped flash has no evidence."""
    kept, codes = find_flashes(epochs), int(flashes.codes.max()) + 1
    evidence, is_target = np.full(len(flashes.codes), np.nan), np.zeros(len(flashes.codes))
    if len(kept.rows):
        chances = model.predict_proba(epochs[kept.rows].replace(labels=None)).clip(_SUREST)
        evidence[locate_flashes(kept, flashes)] = np.log(
            chances[:, target] / chances[:, 1 - target]
        )
    if flashes.labels is not None:
        is_target[flashes.labels == str(model.classes_[target])] = 1
    letters = []
    for own in split_letters(flashes.onsets, codes, per_letter):
        tables = (_by_repetition(v[own], flashes.codes[own], codes) for v in (evidence, is_target))
        letters.append(_Letter(str(epochs.meta["recording"][0]), *tables))
    return letters


def _by_repetition(values: Array, columns: Indices, codes: int) -> Array:
    table = np.full((np.bincount(columns).max(), codes), np.nan)
    for code in range(codes):
        own = values[columns == code]
        table[: len(own), code] = own
    return table
