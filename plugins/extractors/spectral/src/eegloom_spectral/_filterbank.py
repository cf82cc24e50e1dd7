"""A bank of band-pass filters."""

import attrs

from eegloom.plugin import Band, Bands, Decomposition, Signal, Spec
from eegloom_iir import Order, in_bands


class Filterbank(Decomposition, name="filterbank"):
    """Features of the signal in each band of frequency, after a Butterworth filter.

    Each component is what `bandpass` gives, or `lowpass` for a band from 0 Hz, or `highpass` for
    one that reaches half the sampling rate. The default bands are delta to gamma, as in
    `bandpower`. An extractor that learns is fitted on each band, as in `filterbank(features=csp)`.
    A flat channel is 0 in every band above 0 Hz.

    Needs enough samples to resolve a band: 1 / bandwidth seconds. Cost: bands × samples.

    Args:
        order: The order of one pass.
        causal: Run forwards only, so that no sample depends on a later one.

    Source: Ang et al. 2008.
    """

    bands: Bands = None
    order: Order = 4
    causal: bool = False
    features: Spec = attrs.field(default="logvar", kw_only=True)

    def split(self, signal: Signal) -> dict[Band, Signal]:
        return in_bands(signal, self.bands, self.order, self.causal)
