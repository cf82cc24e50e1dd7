"""Coupling of amplitude."""

from collections.abc import Iterable

import numpy as np

from eegloom.plugin import Array, Signal, centred, kernel, safe_divide
from eegloom_connectivity._phase import IN_PHASE, Analytic


class EnvelopeCorrelation(Analytic, name="envelope_correlation"):
    """The correlation between the amplitude envelopes of each pair of channels, in each band.

    An envelope is the magnitude of the analytic signal after `bandpass`. Volume conduction makes
    the envelopes of neighbours alike, so by default one channel first loses, at each moment, the
    part that is in phase with the other: |Im(x y* / |y|)| is correlated with |y|. The feature is
    the mean size of that correlation in the two directions, as in MNE-Connectivity. A flat channel
    gives 0, and so does a copy of a channel.

    Envelopes change slowly. Unrelated channels give about 1 / √(bandwidth × seconds), not 0.

    The filter's transients at the ends of an epoch differ with the rate, so on epochs of a few
    seconds the result in the lowest bands depends on the sampling rate.

    Needs 2 channels, and 1 / bandwidth seconds. Cost: channels² × samples.

    Args:
        orthogonalise: Remove what is in phase. Without it the feature is Pearson's correlation of
            the two envelopes, with its sign.

    Source: Bruns et al. 2000; Hipp et al. 2012, for `orthogonalise`.
    """

    orthogonalise: bool = True

    def matrices(self, signal: Signal) -> Iterable[Array]:
        for z in self._analytic(signal):
            envelopes = np.sqrt(z.real**2 + z.imag**2)
            courses = centred(envelopes)
            courses *= safe_divide(1, np.sqrt(np.vecdot(courses, courses)))[..., None]
            if self.orthogonalise:
                inverses = safe_divide(1, envelopes)
                yield _correlate_orthogonalised(
                    z.real * inverses, z.imag * inverses, envelopes, courses
                )
            else:
                yield courses @ courses.mT


@kernel
def _correlate_orthogonalised(
    cosines: Array, sines: Array, envelopes: Array, courses: Array
) -> Array:
    """Fill each epoch's upper triangle. `courses` are the envelopes, centred and of unit norm."""
    epochs, channels, samples = envelopes.shape
    result = np.zeros((epochs, channels, channels))
    for e in range(epochs):
        for a in range(channels):
            for b in range(a + 1, channels):
                sum_a = squares_a = products_a = sum_b = squares_b = products_b = 0.0
                for t in range(samples):
                    sine = abs(
                        sines[e, a, t] * cosines[e, b, t] - cosines[e, a, t] * sines[e, b, t]
                    )
                    if sine < IN_PHASE:
                        sine = 0.0
                    rest_a, rest_b = sine * envelopes[e, a, t], sine * envelopes[e, b, t]
                    sum_a += rest_a
                    squares_a += rest_a * rest_a
                    products_a += rest_a * courses[e, b, t]
                    sum_b += rest_b
                    squares_b += rest_b * rest_b
                    products_b += rest_b * courses[e, a, t]
                spread_a = squares_a - sum_a * sum_a / samples
                spread_b = squares_b - sum_b * sum_b / samples
                if spread_a > 0 and spread_b > 0:
                    one, other = products_a / np.sqrt(spread_a), products_b / np.sqrt(spread_b)
                    result[e, a, b] = (abs(one) + abs(other)) / 2
    return result
