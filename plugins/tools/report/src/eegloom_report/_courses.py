"""Figures of predictions through time: hypnograms, classes and continuous targets."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from eegloom_evaluation.results import Evaluation
from eegloom_plot.style import INK, WIDTH, colour, new_figure, shortened, styled
from eegloom_report._sleep import STAGES, are_stages, sleep_statistics, stage_of
from eegloom_report._tracks import Track, time_unit, tracks_of

_MOST_PANELS = 6
_MOST_CLASSES = 8


def nights_of(evaluation: Evaluation) -> list[Track]:
    """Return the tracks that are hypnograms."""
    if not are_stages(evaluation.classes):
        return []
    return [track for track in tracks_of(evaluation) if track.is_continuous]


def through_time(evaluation: Evaluation) -> Figure | None:
    """Draw the truth and the prediction along each recording in which the truth changes."""
    tracks = [track for track in tracks_of(evaluation) if np.ptp(track.truth) > 0]
    if not evaluation.classes:
        return _values(tracks) if tracks else None
    tracks = [track for track in tracks if track.is_continuous]
    if not tracks or len(evaluation.classes) > _MOST_CLASSES:
        return None
    return _classes(tracks, evaluation.classes)


def hypnogram(
    stages: Iterable[object], seconds: float = 30.0, onsets: ArrayLike | None = None
) -> Figure:
    """Draw one night's stages, with its sleep time, efficiency and latencies.

    Args:
        stages: The name of each epoch's stage, as for `sleep_statistics`.
        seconds: The length of an epoch.
        onsets: When each begins, in seconds, if they are not end to end.
    """
    given = list(stages)
    night = sleep_statistics(given, seconds, onsets)
    names = list(night.stages)
    heights = np.array([names.index(stage_of(stage) or "") for stage in given])
    starts = np.arange(len(given)) * seconds if onsets is None else np.asarray(onsets, float)
    order = np.argsort(starts, kind="stable")
    facts = [f"Asleep {night.total_sleep_time:.1f} min", f"efficiency {night.efficiency:.0%}"]
    for name, minutes in (("onset", night.onset_latency), ("REM", night.rem_latency)):
        if not np.isnan(minutes):
            facts.append(f"{name} latency {minutes:.1f} min")
    track = Track("", "", starts[order].astype(np.float64), seconds, heights[order], np.empty(0))
    with styled():
        caption = "Hypnogram. Gaps in the line are times with no stage."
        figure, [axes], unit = _panels(caption, [track], 0.7 + 0.2 * len(names))
        times, levels = track.steps(track.truth)
        axes.plot(times / unit, levels, color=INK, linewidth=1.3)
        axes.set_yticks(range(len(names)), names)
        axes.set_ylim(len(names) - 0.5, -0.5)
        axes.set_title(", ".join(facts), loc="left")
    return figure


def _panels(title: str, tracks: Sequence[Track], height: float) -> tuple[Figure, list[Axes], float]:
    """Return a figure, a panel for each track, and the time axis's unit in seconds."""
    figure = new_figure(title, WIDTH, 0.6 + height * len(tracks))
    grid = list(figure.subplots(len(tracks), squeeze=False)[:, 0])
    unit, name = time_unit(max(track.ends[-1] for track in tracks))
    for axes, track in zip(grid, tracks, strict=True):
        axes.set_title(shortened(track.name, 70), loc="left", fontsize=8, pad=3)
        axes.set_xlim(track.onsets[0] / unit, track.ends[-1] / unit)
        axes.tick_params(labelsize=8)
    grid[-1].set_xlabel(name)
    return figure, grid, unit


def _sample_tracks(tracks: Sequence[Track], errors: Sequence[float]) -> tuple[list[Track], str]:
    """Return all the tracks or an even sample of them, and a sentence for the caption."""
    if len(tracks) <= _MOST_PANELS:
        return list(tracks), ""
    places = np.linspace(0, len(tracks) - 1, _MOST_PANELS).round().astype(int)
    words = f" These are {_MOST_PANELS} of {len(tracks)}, spread from the best to the worst."
    return [tracks[index] for index in np.argsort(errors, kind="stable")[places]], words


def _classes(tracks: Sequence[Track], classes: Sequence[object]) -> Figure:
    order, title = list(range(len(classes))), "The class through each recording"
    if are_stages(classes):
        order.sort(key=lambda code: STAGES.index(stage_of(classes[code]) or ""))
        title = "Hypnograms"
    rows = np.argsort(order)
    errors = [np.mean(track.output.argmax(axis=1) != track.truth) for track in tracks]
    shown, remark = _sample_tracks(tracks, errors)
    caption = f"{title}: true, and predicted on test folds. Gaps were not tested.{remark}"
    figure, grid, unit = _panels(caption, shown, 0.55 + 0.15 * len(classes))
    for axes, track in zip(grid, shown, strict=True):
        predicted = track.output.argmax(axis=1)
        # The two are set a little apart, so that neither hides the other where they agree.
        times, heights = track.steps(rows[track.truth])
        axes.plot(times / unit, heights - 0.1, color=INK, linewidth=1.3, label="True", zorder=3)
        times, heights = track.steps(rows[predicted])
        axes.plot(times / unit, heights + 0.1, color=colour(1), linewidth=0.8, label="Predicted")
        axes.set_yticks(range(len(order)), [shortened(classes[code], 16) for code in order])
        axes.set_ylim(len(order) - 0.5, -0.5)
        agreed = f"{np.mean(predicted == track.truth):.0%} of epochs agree"
        axes.set_title(agreed, loc="right", fontsize=8, pad=3)
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def _values(tracks: Sequence[Track]) -> Figure:
    errors = [np.sqrt(np.mean((track.output - track.truth) ** 2)) for track in tracks]
    shown, remark = _sample_tracks(tracks, errors)
    caption = f"The target through each recording: true, and predicted on test folds.{remark}"
    figure, grid, unit = _panels(caption, shown, 1.3)
    for axes, track in zip(grid, shown, strict=True):
        times = (track.onsets + track.seconds / 2) / unit
        style = "-" if track.is_continuous else ".-"
        axes.plot(times, track.truth, style, color=INK, linewidth=1.3, label="True", zorder=3)
        axes.plot(times, track.output, style, color=colour(1), linewidth=0.8, label="Predicted")
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure
