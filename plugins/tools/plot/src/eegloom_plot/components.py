"""Figures of what `decompose` returns: the components, and their power in time and frequency."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import gaussian_filter
from scipy.signal import hilbert

from eegloom.plugin import Array, DataError, Signal, SpecError, listing
from eegloom.tools import Components
from eegloom_plot.quantities import Quantity, find_demodulated, quantities_of
from eegloom_plot.signals import check_epoch, epoch_title, thin, unit_of
from eegloom_plot.style import INK, colour, new_figure, shortened

_MOST_ROWS = 20
_TIME_BINS, _FREQUENCY_BINS = 500, 160
_FINER, _MOST_POINTS = 16, 500_000
_RANGE = 1e3  # between the strongest power and the weakest that has a colour of its own
_COLOURS = "magma"


def stack(components: Components, epoch: int = 0, channel: str | None = None) -> Figure:
    """Draw one channel of one epoch, and below it each component on its own scale."""
    signal = components.signal
    check_epoch(signal, epoch)
    channel = _channel(components, channel)
    names, quantities = list(components), quantities_of(components, epoch)
    caption = f"The components of {channel} by {components.step}, each on its own scale."
    if len(names) > _MOST_ROWS:
        caption += f" These are {_MOST_ROWS} of {len(names)}, evenly spread."
        names = [names[round(place)] for place in np.linspace(0, len(names) - 1, _MOST_ROWS)]
    rows = [("Signal", signal, unit_of(signal), INK)] if channel in signal.channels else []
    for name in names:
        title = shortened(name.replace("_", " "), 20)
        if (band := components.bands.get(name)) and "Hz" not in name:
            title += f"\n{band.low:.3g}–{band.high:.3g} Hz"
        unit = quantities[name].unit(unit_of(signal))
        rows.append((title, components[name], unit, colour(0)))
    figure = new_figure(caption, 7.2, 0.8 + 0.62 * len(rows))
    grid = figure.subplots(len(rows), sharex=True, squeeze=False)[:, 0]
    for axes, (title, part, unit, ink) in zip(grid, rows, strict=True):
        if channel in part.channels:
            values = part.data[epoch, part.channels.index(channel)]
            marker = "." if len(values) < 40 else ""
            line = thin(part.times, values)
            axes.plot(*line, color=ink, linewidth=0.8, marker=marker, markersize=3)
        axes.set_ylabel(unit, fontsize=8)
        axes.text(1.01, 0.5, title, va="center", fontsize=8, transform=axes.transAxes)
        axes.yaxis.set_major_locator(MaxNLocator(2, min_n_ticks=2))
        axes.tick_params(axis="y", labelsize=7)
    grid[0].set_title(_title(signal, epoch, channel), loc="left")
    grid[-1].set(xlabel="Time (s)", xlim=(signal.tmin, signal.tmin + signal.duration))
    figure.align_ylabels()
    return figure


def spectrum(
    components: Components,
    epoch: int | None = 0,
    channel: str | None = None,
    fmax: float | None = None,
) -> Figure:
    """Draw power against time and frequency, up to `fmax`. `epoch=None` averages all epochs.

    Components that are bands fill their bands. Any others give the Hilbert spectrum.
    """
    signal = components.signal
    check_epoch(signal, 0 if epoch is None else epoch)
    if fmax is not None and not 0 < fmax < np.inf:
        raise SpecError(f"fmax must be a positive number of hertz, not {fmax!r}.")
    channel = _channel(components, channel)
    epochs = list(range(len(signal))) if epoch is None else [epoch]
    quantities = quantities_of(components, epochs[0])
    parts = {
        name: part[epochs].pick(channel)
        for name, part in components.items()
        if channel in part.channels
    }
    figure = new_figure("", 7.2, 3.2)
    axes, unit = figure.subplots(), unit_of(signal)
    if components.bands and not find_demodulated(components):
        caption = f"The power of {channel} in each band of {components.step}."
        mesh, label = _draw_bands(axes, components, parts, quantities, fmax)
    else:
        caption = f"The Hilbert spectrum of {channel} by {components.step}, lightly smoothed."
        tracks = list(_instantaneous(components, parts, quantities))
        if not tracks:
            raise SpecError(
                f"The components of {components.step} ({listing(components)}) are neither waves "
                "nor bands, so they have no spectrum. plot() shows them through time."
            )
        mesh, label = _draw_hilbert(axes, signal, tracks, fmax), f"Power ({unit}²/Hz)"
    figure.colorbar(mesh, ax=axes, label=label, pad=0.02)
    axes.set(xlabel="Time (s)", ylabel="Frequency (Hz)")
    axes.set_xlim(signal.tmin, signal.tmin + signal.duration)
    axes.set_title(_title(signal, epoch, channel), loc="left")
    figure.set_label(caption)
    return figure


def _channel(components: Components, name: str | None) -> str:
    if not components:
        raise DataError("There are no components to plot.")
    first = next(iter(components.values()))
    return first.channels[0] if name is None else first[:1].pick(name).channels[0]


def _title(signal: Signal, epoch: int | None, channel: str) -> str:
    which = f"Mean of {len(signal):,} epochs" if epoch is None else epoch_title(signal, epoch)
    return ". ".join(filter(None, [shortened(channel), which]))


def _instantaneous(
    components: Components, parts: dict[str, Signal], quantities: dict[str, Quantity]
) -> Iterator[tuple[Array, Array, Array]]:
    """Yield each mode's times, and its instantaneous amplitude and frequency in each epoch."""
    if pairs := find_demodulated(components):
        for amplitude, frequency in pairs:
            yield parts[amplitude].times, parts[amplitude].data[:, 0], parts[frequency].data[:, 0]
        return
    for name, part in parts.items():
        # What is left after the last mode is a trend, which has no frequency.
        if quantities[name] is Quantity.WAVE and name != "residue" and part.shape[-1] > 2:
            rows = part.data[:, 0]
            analytic = hilbert(rows - rows.mean(axis=1, keepdims=True))
            turning = np.gradient(np.unwrap(np.angle(analytic)), axis=1)
            yield part.times, np.abs(analytic), turning * part.sfreq / (2 * np.pi)


def _draw_hilbert(
    axes: Axes, signal: Signal, tracks: Sequence[tuple[Array, Array, Array]], fmax: float | None
) -> QuadMesh:
    top = fmax or _find_top_frequency(tracks, signal.sfreq / 2)
    columns = min(_TIME_BINS, *(len(times) for times, _, _ in tracks))
    seconds = np.linspace(signal.tmin, signal.tmin + signal.duration, columns + 1)
    hertz = np.linspace(0, top, _FREQUENCY_BINS + 1)
    power = np.zeros((_FREQUENCY_BINS, columns))
    for times, amplitude, frequency in tracks:
        # Points between the samples join a quickly changing frequency into a line.
        if (finer := min(_FINER, _MOST_POINTS // amplitude.size)) > 1:
            between = np.linspace(times[0], times[-1], finer * len(times))
            amplitude, frequency = (
                np.array([np.interp(between, times, row) for row in rows])
                for rows in (amplitude, frequency)
            )
            times = between
        at = np.tile(times + 0.5 / signal.sfreq, len(amplitude))
        weights = amplitude.ravel() ** 2 / 2
        total = np.histogram2d(frequency.ravel(), at, (hertz, seconds), weights=weights)[0]
        power += total / np.histogram(at, seconds)[0].clip(1)
    density = gaussian_filter(power, 1.2) / hertz[1]
    norm = _log_norm(density)
    shown = density.clip(norm.vmin)
    return axes.pcolormesh(seconds, hertz, shown, norm=norm, cmap=_COLOURS, rasterized=True)


def _find_top_frequency(tracks: Sequence[tuple[Array, Array, Array]], nyquist: float) -> float:
    """Return a frequency a little above nearly all the power, counting each mode alike."""
    highs = [0.0]
    strongest = max(float(np.mean(amplitude**2)) for _, amplitude, _ in tracks)
    for _, amplitude, frequency in tracks:
        if np.mean(amplitude**2) > strongest / _RANGE:
            weights = amplitude**2
            highs.append(np.quantile(frequency, 0.95, weights=weights, method="inverted_cdf"))
    return min(1.25 * max(highs), nyquist) if max(highs) > 0 else nyquist


def _draw_bands(
    axes: Axes,
    components: Components,
    parts: dict[str, Signal],
    quantities: dict[str, Quantity],
    fmax: float | None,
) -> tuple[QuadMesh, str]:
    """Draw a strip for each band. Return the last strip, and the label of the colour bar."""
    bands = sorted(components.bands.values(), key=lambda band: band.low)
    signal, quantity = components.signal, quantities[bands[-1].name]
    powers = [_power(parts[band.name], quantities[band.name], signal.sfreq) for band in bands]
    # A transform's power may be of a band or for each hertz, so it is given relative to its peak.
    is_relative = quantity in (Quantity.POWER, Quantity.LOG_POWER)
    peak = (max(np.abs(power).max() for power in powers) or 1) if is_relative else 1
    powers = [power / peak for power in powers]
    every = np.concatenate(powers)
    is_signed = quantity is Quantity.NUMBER or every.min() < 0
    norm = Normalize(every.min(), every.max()) if is_signed else _log_norm(every)
    edges = np.array([(band.low, band.high) for band in bands], dtype=float)
    if (lines := edges[:, 0] == edges[:, 1]).any():  # single frequencies reach to their neighbours
        edges[lines] += np.array([-0.5, 0.5]) * (
            np.diff(edges[:, 0]).min() if len(bands) > 1 else 1
        )
    widths = edges[:, 1] - edges[:, 0]
    if widths.max() >= 4 * widths.min():  # octaves, or the like
        edges[:, 0] = np.where(edges[:, 0] > 0, edges[:, 0], edges[:, 1] / 2)
        ticks = np.unique(edges)[:: 1 + len(bands) // 12]
        axes.set_yscale("log")
        axes.set_yticks(ticks, [f"{tick:.3g}" for tick in ticks])
        axes.minorticks_off()
    for band, power, own in zip(bands, powers, edges, strict=True):
        part = parts[band.name]
        starts = np.arange(0, len(power), -(-len(power) // (4 * _TIME_BINS)))
        bounds = np.append(starts, len(power))
        shown = (np.add.reduceat(power, starts) / np.diff(bounds)).clip(norm.vmin or -np.inf)
        seconds = part.tmin + (bounds - 0.5) / part.sfreq
        mesh = axes.pcolormesh(seconds, own, [shown], norm=norm, cmap=_COLOURS, rasterized=True)
    axes.set_ylim(edges.min(), fmax or edges.max())
    if quantity is Quantity.NUMBER:
        return mesh, "Value"
    return mesh, "Power (peak = 1)" if is_relative else f"Power ({unit_of(signal)}²)"


def _power(part: Signal, quantity: Quantity, sfreq: float) -> Array:
    """Return the power of a band's component through time, as the mean of its epochs."""
    rows = part.data[:, 0]
    if quantity is Quantity.LOG_POWER:
        rows = np.exp(rows)
    elif quantity is Quantity.AMPLITUDE:
        rows = rows**2 / 2
    elif quantity is Quantity.WAVE and part.sfreq == sfreq:
        rows = np.abs(hilbert(rows)) ** 2 / 2
    elif quantity is Quantity.WAVE:  # each coefficient holds the energy of several samples
        rows = rows**2 * part.sfreq / sfreq
    return np.asarray(rows.mean(axis=0))


def _log_norm(power: Array) -> LogNorm:
    top = float(np.quantile(power, 0.999)) or float(power.max()) or 1.0
    return LogNorm(top / _RANGE, top)
