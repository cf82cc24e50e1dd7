"""Correlation of each channel with a waveform: harmonic, given, or each class's mean response."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegloom.plugin import (
    Array,
    DataError,
    Extractor,
    FeatureSet,
    Signal,
    SpecError,
    centred,
    classes_of,
    columns_for,
    require_samples,
    safe_divide,
)
from eegloom_covariance import class_means, require_length
from eegloom_ssvep._references import Freqs, Harmonics, resolve_stimuli, sinusoids, unit_length

_SHIFTS = 64  # tried in each cycle of the highest harmonic


class MatchedFilter(Extractor, name="matched_filter", scale_free=True, offset_free=True):
    """Each channel's correlation with known waveforms.

    | Given | The template |
    |---|---|
    | Nothing | Each class's mean training epoch, kept as `templates_`, for a response locked to its event |
    | `freqs` | The sum of each stimulus's harmonics, with the amplitudes and phases that fit the channel best, so the waveform's shape and polarity are ignored |
    | `freqs`, and `amplitudes` or `phases` | Σ aₖ cos(2πk f t + φₖ), with t in seconds from the event: equation 12 of Pawar and Dhage |
    | `template` | Those samples. One that is shorter than the epoch slides along it, and the best match counts. |

    The feature is Pearson's correlation. Only the first form learns. A flat channel gives 0.

    Needs epochs of at least one cycle of the lowest frequency, or the length of `template`. Learnt
    templates need epochs as long as in training. Cost: linear, times the length of a sliding
    template.

    Args:
        freqs: The frequencies of the stimuli, in hertz.
        harmonics: The number of harmonics. Those above half the sampling rate are left out. If
            `amplitudes` or `phases` is given, its length is used instead.
        amplitudes: The amplitude of each harmonic, starting at the fundamental. By default they are
            equal.
        phases: The phase of each harmonic, in radians. By default 0.
        locked: Whether the wave of `amplitudes` and `phases` is locked to the event. If not, as
            with the mu rhythm, it is shifted through one cycle, and the best match counts.
        template: A waveform, sampled at the signal's rate, or a dict of named ones.

    Source: Krusienski, Schalk, McFarland and Wolpaw 2007.
    """  # noqa: E501

    freqs: Freqs | None = None
    harmonics: Harmonics = 2
    amplitudes: Sequence[float] | None = attrs.field(default=None, kw_only=True)
    phases: Sequence[float] | None = attrs.field(default=None, kw_only=True)
    locked: bool = attrs.field(default=True, kw_only=True)
    template: Sequence[float] | Mapping[str, Sequence[float]] | None = attrs.field(
        default=None, kw_only=True
    )

    @property
    def learns(self) -> bool:
        """Only learnt templates need fitting."""
        return self.freqs is None and self.template is None

    def check(self) -> None:
        super().check()
        if self.freqs is not None and self.template is not None:
            raise SpecError(
                "Both freqs and template were given, but it matches only one kind. Give one of "
                "them."
            )
        if self._is_shaped:
            if self.freqs is None:
                raise SpecError("amplitudes and phases are those of harmonics. Give freqs too.")
            amplitudes, phases = self._shape()
            if len(amplitudes) != len(phases):
                raise SpecError(
                    f"There are {len(amplitudes)} amplitudes and {len(phases)} phases. "
                    "Give one of each for each harmonic."
                )
            if not amplitudes.any():
                raise SpecError("Every amplitude is 0, which matches nothing. Raise one.")
        elif not self.locked:
            raise SpecError("locked=False shifts a wave of known shape. Give amplitudes or phases.")
        if any(np.ptp(wave) == 0 for wave in self._given_templates().values()):
            raise SpecError("A constant template matches nothing. Give a waveform that varies.")

    def learn(self, signal: Signal) -> None:
        if self.learns:
            require_samples(signal.data, 2)
            classes, codes = classes_of(signal)
            self.names_ = [str(name) for name in classes]
            self.templates_ = class_means(centred(signal.data), codes)

    def apply(self, signal: Signal) -> FeatureSet:
        x = unit_length(centred(signal.data))
        if self.template is not None:
            values = [_best_match(x, wave) for wave in self._given_templates().values()]
            columns = columns_for("matched_filter", list(self._given_templates()), signal.channels)
        elif self.freqs is None:
            require_length(signal, self.templates_.shape[-1])
            values = [np.vecdot(x, template) for template in unit_length(self.templates_)]
            columns = columns_for("matched_filter", self.names_, signal.channels)
        else:
            harmonics = len(self._shape()[0]) if self._is_shaped else self.harmonics
            wanted = resolve_stimuli(self.freqs, harmonics, signal)
            values = [self._harmonic_match(x, tones, signal) for tones in wanted.values()]
            columns = columns_for("matched_filter", wanted, signal.channels)
        return self.table(signal, np.hstack(values), columns)

    @property
    def _is_shaped(self) -> bool:
        return self.amplitudes is not None or self.phases is not None

    def _shape(self) -> tuple[Array, Array]:
        """Return the amplitudes and phases, with defaults for whichever was not given."""
        if self.amplitudes is None:
            phases = np.array(self.phases, dtype=float)
            return np.ones_like(phases), phases
        amplitudes = np.array(self.amplitudes, dtype=float)
        if self.phases is None:
            return amplitudes, np.zeros_like(amplitudes)
        return amplitudes, np.array(self.phases, dtype=float)

    def _given_templates(self) -> dict[str, Array]:
        if self.template is None:
            return {}
        named = self.template if isinstance(self.template, Mapping) else {"": self.template}
        return {name: np.array(wave, dtype=float) for name, wave in named.items()}

    def _harmonic_match(self, x: Array, tones: tuple[float, ...], signal: Signal) -> Array:
        if not self._is_shaped:
            model = sinusoids(tones, signal.sfreq, x.shape[-1])
            return np.asarray(np.linalg.norm(x @ model, axis=-1))
        shifts = 1 if self.locked else _SHIFTS * len(tones)
        times = signal.times + np.arange(shifts)[:, None] / (shifts * tones[0])
        waves = np.zeros(times.shape)
        # There are fewer tones than amplitudes where the rate cannot hold every harmonic.
        for tone, amplitude, phase in zip(tones, *self._shape(), strict=False):
            waves += amplitude * np.cos(2 * np.pi * tone * times + phase)
        return np.asarray((x @ unit_length(centred(waves)).T).max(axis=-1))


def _best_match(x: Array, template: Array) -> Array:
    """Return the highest correlation of a template with any segment of each series."""
    length = len(template)
    if length > x.shape[-1]:
        raise DataError(
            f"The template has {length} samples, and an epoch only {x.shape[-1]}. Use longer "
            "epochs, and check that the template is sampled at the signal's rate."
        )
    stretches = sliding_window_view(x, length, axis=-1)
    products = np.einsum("...s,s->...", stretches, unit_length(centred(template)))
    squares = np.einsum("...s,...s->...", stretches, stretches)
    spreads = squares - stretches.sum(axis=-1) ** 2 / length
    spreads[spreads <= 1e-12 * squares] = 0  # a flat stretch, but for rounding
    return np.asarray(safe_divide(products, np.sqrt(spreads)).max(axis=-1))
