"""The timeline of the events that were there, and of the alarms that were raised."""

from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from eegloom_evaluation.results import Evaluation
from eegloom_plot.style import WIDTH, WRONG, colour, new_figure, shortened
from eegloom_report._tracks import time_unit, tracks_of

_MOST_RECORDINGS = 40
# Each outcome's name in the legend, its colour, and its place above or below the recording's line.
_LOOKS = {
    "detected": ("Event, detected", colour(2), -0.17),
    "missed": ("Event, missed", WRONG, -0.17),
    "true alarm": ("True alarm", colour(0), 0.17),
    "false alarm": ("False alarm", colour(1), 0.17),
}


def timeline(evaluation: Evaluation) -> Figure | None:
    """Draw a line for each recording, with its events above it and its alarms below."""
    tracks = tracks_of(evaluation)
    if not evaluation.events or not tracks:
        return None
    events = defaultdict(list)
    for each in evaluation.events:
        events[each["recording"]].append(each)
    caption = "Each recording's tested time in grey, with its events above and its alarms below."
    if len(tracks) > _MOST_RECORDINGS:
        caption += f" Shown are the {_MOST_RECORDINGS} of {len(tracks)} recordings with the most."
        tracks = sorted(tracks, key=lambda track: -len(events[track.key]))[:_MOST_RECORDINGS]
    figure = new_figure(caption, WIDTH, 1 + 0.3 * len(tracks))
    axes = figure.subplots()
    length = max(track.ends[-1] for track in tracks)
    unit, name = time_unit(length)
    for row, track in enumerate(tracks):
        times, heights = track.steps(np.full(len(track.onsets), row))
        axes.plot(times / unit, heights, color="#c3cad5", linewidth=1.5)
        for outcome, (_, ink, shift) in _LOOKS.items():
            # A short event in a long recording would be too thin to see.
            spans = [
                (each["onset"] / unit, max(each["duration"], length / 400) / unit)
                for each in events[track.key]
                if each["outcome"] == outcome
            ]
            if spans:
                axes.broken_barh(spans, (row + shift - 0.14, 0.28), color=ink, linewidth=0)
    axes.set_yticks(range(len(tracks)), [shortened(track.name, 28) for track in tracks], fontsize=8)
    axes.set(xlabel=name, ylim=(len(tracks) - 0.5, -0.5), xlim=(0, 1.005 * length / unit))
    outcomes = [each["outcome"] for each in evaluation.events]
    lines = [Line2D([], [], color=ink, linewidth=5) for _, ink, _ in _LOOKS.values()]
    names = [f"{name} ({outcomes.count(key):,})" for key, (name, _, _) in _LOOKS.items()]
    figure.legend(lines, names, loc="outside upper center", ncols=len(names))
    return figure
