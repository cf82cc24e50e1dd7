"""Finds what each component of a decomposition is: a wave, an amplitude, a power or a number."""

from enum import Enum, auto

import numpy as np

from eegloom.plugin import Array
from eegloom.tools import Components, muted

_TOLERANCE = 1e-3


class Quantity(Enum):
    """What a component's samples are."""

    WAVE = auto()
    AMPLITUDE = auto()
    POWER = auto()
    LOG_POWER = auto()
    FREQUENCY = auto()
    NUMBER = auto()

    def unit(self, of_signal: str) -> str:
        """Return its unit. A power may be per band or per hertz, so only its kind is known."""
        units = {"POWER": f"∝ {of_signal}²", "LOG_POWER": "log power", "FREQUENCY": "Hz"}
        return (units | {"NUMBER": "no unit"}).get(self.name, of_signal)


def quantities_of(components: Components, epoch: int) -> dict[str, Quantity]:
    """Find what each component is, from how it changes when the signal is multiplied by −2.

    A wave changes sign and doubles, an amplitude doubles, a power is four times as large, and a
    pure number is unchanged. A decomposition therefore need not declare its units.
    """
    found = dict.fromkeys(components, Quantity.WAVE)
    if components.split is not None:
        signal = components.signal[[epoch]]
        with muted():
            answers = components.split(signal.replace(data=-2 * signal.data))
        for key, answer in answers.items():
            name = getattr(key, "name", key)
            if name in found and answer.shape[1:] == components[name].shape[1:]:
                found[name] = _quantity(components[name].data[epoch], answer.data[0])
    for amplitude, frequency in find_demodulated(components):
        found |= {amplitude: Quantity.AMPLITUDE, frequency: Quantity.FREQUENCY}
    return found


def find_demodulated(components: Components) -> list[tuple[str, str]]:
    """Return the pairs of components that are named `NAME_amplitude` and `NAME_frequency`."""
    pairs = [(name, name.removesuffix("_amplitude") + "_frequency") for name in components]
    return [pair for pair in pairs if pair[0].endswith("_amplitude") and pair[1] in components]


def _quantity(values: Array, answer: Array) -> Quantity:
    expected = {
        Quantity.WAVE: -2 * values,
        Quantity.AMPLITUDE: 2 * values,
        Quantity.POWER: 4 * values,
        Quantity.NUMBER: values,
        Quantity.LOG_POWER: values + np.log(4),
    }
    # A flat channel gives the same whatever it is multiplied by, so it is ignored.
    says = np.ptp(values, axis=-1) > 0 if values.shape[-1] > 1 else np.ones(len(values), bool)
    for quantity, each in expected.items():
        misfit, size = np.abs(answer - each)[says].sum(), np.abs(each)[says].sum()
        if misfit <= _TOLERANCE * size:
            return quantity
    return Quantity.WAVE  # with noise added, as in an ensemble of EMDs
