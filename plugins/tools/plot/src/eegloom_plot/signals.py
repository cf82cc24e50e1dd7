"""Figures of a Signal: its traces, its spectrum and its averages."""

from numbers import Integral

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy.signal import spectrogram

from eegloom.plugin import Array, DataError, Signal, on_the_clock
from eegloom.tools import counted
from eegloom_plot.groups import groups_of
from eegloom_plot.style import COLOURS, GREY, INK, WIDTH, WRONG, colour, new_figure, shortened

_MOST_POINTS = 4000  # of a line
_MOST_NAMES = 70
_MOST_PANELS = 12
_MOST_LINES = 8  # that are named in a legend
_SEGMENT = 2.0  # seconds, for Welch's method
_PAST_THE_FILTER = 1.2  # how far beyond a low-pass filter a spectrum is shown
_DECADES = 8  # of power that are shown


def traces(signal: Signal, epoch: int = 0, spacing: float | None = None) -> Figure:
    """Draw one epoch's channels, one above the other, `spacing` apart in their unit."""
    check_epoch(signal, epoch)
    count = len(signal.channels)
    caption = f"The traces of {counted(count, 'channel')}, each centred on its median."
    figure = new_figure(caption, WIDTH, min(1.5 + 0.28 * count, 11))
    axes = figure.subplots()
    times = signal.tmin + on_the_clock(signal, np.arange(signal.shape[-1]) / signal.sfreq)
    rows = [_subtract_median(row) for row in signal.data[epoch]]
    if spacing is None:
        spacing = _usual_range(rows)
    elif not 0 < spacing < np.inf:
        raise DataError(f"spacing must be a positive number, not {spacing!r}.")
    breaks = np.array([round(gap.onset * signal.sfreq) for gap in signal.gaps], dtype=int)
    for place, (name, row) in enumerate(zip(signal.channels, rows, strict=True)):
        ink = WRONG if name in signal.bads else INK
        parts = zip(np.split(times, breaks), np.split(row / spacing - place, breaks), strict=True)
        line = np.hstack([_line(x, y, len(x) / len(times)) for x, y in parts])
        axes.plot(*line, color=ink, linewidth=0.6)
    every = -(-count // _MOST_NAMES)
    names = [shortened(name, 16) for name in signal.channels[::every]]
    axes.set_yticks(-np.arange(count)[::every], names, fontsize=8)
    axes.set(xlabel="Time (s)", xlim=(times[0], times[-1] + 1 / signal.sfreq), ylim=(-count, 1))
    # The scale bar stands in the right margin.
    margin = axes.get_yaxis_transform()
    axes.plot([1.008] * 2, [-0.5, 0.5], color=INK, linewidth=1.5, transform=margin, clip_on=False)
    axes.text(1.015, 0, f"{spacing:g} {unit_of(signal)}", va="center", transform=margin)
    axes.set_title(epoch_title(signal, epoch), loc="left")
    _mark_events(axes, signal)
    return figure


def spectrum(signal: Signal, by: str | None = None) -> Figure:
    """Draw the power spectral density of each class, or else of each channel."""
    groups = groups_of(signal, None if by == "channel" else by)
    length = min(signal.shape[-1], max(8, round(_SEGMENT * signal.sfreq)))
    if length < 4:
        raise DataError(f"A spectrum needs 4 samples, and these epochs have {length}.")
    freqs = np.fft.rfftfreq(length, 1 / signal.sfreq)[1:-1]
    caption = f"Power by Welch's method, in Hann windows of {length / signal.sfreq:.3g} s"
    figure = new_figure(caption, 6.4, 3.2)
    axes, lines = figure.subplots(), {}
    good = [row for row, name in enumerate(signal.channels) if name not in signal.bads]
    good = good or list(range(len(signal.channels)))
    if by != "channel" and len(groups) > 1:
        caption += f", averaged over {counted(len(good), 'channel')}"
        for name, rows in groups.items():
            lines[name] = _mean([_density(signal, signal.data[rows, c], length) for c in good])
    else:
        powers = [_density(signal, own, length) for own in signal.data.swapaxes(0, 1)]
        lines = dict(zip(signal.channels, powers, strict=True))
        if len(powers) > _MOST_LINES:
            caption += ". Each thin line is a channel"
            for name, power in lines.items():
                ink = WRONG if name in signal.bads else GREY
                axes.plot(freqs, power, color=ink, linewidth=0.5, alpha=0.5)
            lines = {f"Mean of {len(good)} channels": _mean([powers[row] for row in good])}
    drawn = [axes.plot(freqs, power, color=colour(n))[0] for n, power in enumerate(lines.values())]
    top = min(signal.sfreq / 2, _PAST_THE_FILTER * signal.passband.high)
    values = np.concatenate([np.asarray(line.get_ydata())[freqs <= top] for line in axes.lines])
    if (values := values[values > 0]).size:
        lowest = max(values.min(), values.max() / 10**_DECADES)
        axes.set(yscale="log", ylim=(lowest / 1.5, values.max() * 1.5))
    axes.set(xlabel="Frequency (Hz)", xlim=(0, top))
    axes.set_ylabel(f"Power ({unit_of(signal)}²/Hz)")
    axes.legend(drawn, [shortened(name, 24) for name in lines], loc="upper right")
    figure.set_label(f"{caption}.")
    return figure


def average(signal: Signal, by: str | None = None) -> Figure:
    """Draw each class's mean epoch, in a panel for each of a few channels or for each class."""
    groups, count = groups_of(signal, by), len(signal.channels)
    names = [f"{shortened(name, 20)} (n = {len(rows):,})".strip() for name, rows in groups.items()]
    is_by_channel = count <= _MOST_PANELS
    caption = "The mean of the epochs. Each line is a channel."
    if is_by_channel:
        caption = "The mean of the epochs. Shading is one standard error over epochs."
    panels = count if is_by_channel else len(groups)
    columns = 2 if panels == 4 else min(3, panels)
    rows = -(-panels // columns)
    figure = new_figure(caption, min(WIDTH, 1.8 + 3 * columns), 0.9 + 1.7 * rows)
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for number, own in enumerate(groups.values()):
        epochs, ink = np.ma.masked_invalid(signal.data[own]), colour(number)
        means = epochs.mean(axis=0).filled(np.nan)
        if not is_by_channel:
            for channel, mean in zip(signal.channels, means, strict=True):
                shade = WRONG if channel in signal.bads else ink
                line = thin(signal.times, mean)
                grid[number].plot(*line, color=shade, linewidth=0.4, alpha=0.4)
            grid[number].set_title(names[number])
            continue
        errors = np.ma.sqrt(epochs.var(axis=0) / (epochs.count(axis=0) - 1)).filled(np.nan)
        for axes, channel, mean, error in zip(grid, signal.channels, means, errors, strict=False):
            band = (signal.times, mean - error, mean + error)
            axes.fill_between(*band, color=ink, alpha=0.2, linewidth=0, rasterized=True)
            axes.plot(*thin(signal.times, mean), color=ink, linewidth=0.9)
            axes.set_title(shortened(channel))
    if is_by_channel:
        figure.legend(grid[0].lines, names, loc="outside upper center", ncols=min(4, len(names)))
    for place, axes in enumerate(grid[:panels]):
        axes.axvline(0, color=GREY, linewidth=0.6, zorder=0)
        axes.set_xlim(signal.tmin, signal.tmin + signal.duration)
        if place % columns == 0:
            axes.set_ylabel(f"Amplitude ({unit_of(signal)})")
        if place >= panels - columns:
            axes.set_xlabel("Time (s)")
            axes.tick_params(labelbottom=True)
    for axes in grid[panels:]:
        axes.remove()
    return figure


def unit_of(signal: Signal) -> str:
    """Return the unit of the samples, for an axis."""
    return signal.unit or "a.u."


def check_epoch(signal: Signal, epoch: object) -> None:
    """Raise an error unless `epoch` is the index of an epoch."""
    if not len(signal):
        raise DataError("There are no epochs to plot.")
    if not isinstance(epoch, Integral) or not -len(signal) <= int(epoch) < len(signal):
        raise DataError(f"epoch must be a whole number from 0 to {len(signal) - 1}, not {epoch!r}.")


def epoch_title(signal: Signal, epoch: int) -> str:
    """Return a title that names an epoch, or nothing if there is only one."""
    if len(signal) == 1:
        return ""
    label = "" if signal.labels is None else f": {shortened(signal.labels[epoch])}"
    return f"Epoch {epoch % len(signal)} of {len(signal):,}{label}"


def thin(times: Array, values: Array, most: int = _MOST_POINTS) -> tuple[Array, Array]:
    """Reduce a long line to the extremes of each short stretch, so that no spike is lost."""
    if len(times) <= most:
        return times, values
    starts = np.linspace(0, len(times), most // 2, endpoint=False).astype(int)
    extremes = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    return times[starts].repeat(2), np.column_stack(extremes).ravel()


def _line(times: Array, values: Array, share: float) -> Array:
    """Return a stretch of a trace, with its share of the points, and a break after it."""
    points = np.array(thin(times, values, max(2, round(share * _MOST_POINTS))))
    return np.pad(points, [(0, 0), (0, 1)], constant_values=np.nan)


def _subtract_median(row: Array) -> Array:
    known = np.isfinite(row)
    return np.where(known, row, np.nan) - (np.median(row[known]) if known.any() else 0)


def _usual_range(rows: list[Array]) -> float:
    """Return a round number that most of a usual channel's samples fit in."""
    known = [row[np.isfinite(row)] for row in rows]
    ranges = [np.ptp(np.quantile(row, [0.005, 0.995])) for row in known if row.size]
    if not (ranges := [each for each in ranges if each > 0]):
        return 1.0
    usual = 1.3 * np.median(ranges)
    rounds = 10 ** np.floor(np.log10(usual)) * np.array([1, 1.5, 2, 3, 5, 7.5, 10])
    return float(rounds[rounds.searchsorted(0.95 * usual)])


def _mark_events(axes: Axes, signal: Signal) -> None:
    """Shade each event in its label's colour. Labels past the last colour are grey."""
    spans: dict[str, list[tuple[float, float]]] = {}
    for onset, label, duration in signal.events:
        start, end = signal.tmin + on_the_clock(signal, np.array([onset, onset + duration]))
        spans.setdefault(label, []).append((start, end - start))
    legend, tall = {}, axes.get_xaxis_transform()
    for number, (label, own) in enumerate(sorted(spans.items())):
        ink, name = (colour(number), label) if number < len(COLOURS) else (GREY, "Other events")
        axes.broken_barh(own, (0, 1), transform=tall, color=ink, alpha=0.12, linewidth=0)
        axes.vlines([start for start, _ in own], 0, 1, ink, transform=tall, linewidth=0.7)
        legend[shortened(name, 20)] = Patch(color=ink, alpha=0.6)
    if legend:
        columns = min(5, len(legend))
        axes.figure.legend(legend.values(), legend, loc="outside upper center", ncols=columns)


def _density(signal: Signal, rows: Array, length: int) -> Array:
    """Return the mean periodogram of the windows of some rows, without those that lack samples."""
    rows = np.where(np.isfinite(rows), rows, np.nan)
    windows = spectrogram(rows, signal.sfreq, "hann", length, length // 2)[2][:, 1:-1]
    return _mean(windows.swapaxes(1, 2).reshape(-1, windows.shape[1]))


def _mean(rows: Array | list[Array]) -> Array:
    return np.asarray(np.ma.masked_invalid(rows).mean(axis=0).filled(np.nan))
