"""The coefficients of a fixed autoregressive model, as features."""

from eegloom.plugin import FeatureSet, Signal, columns_for
from eegloom_ar._model import Autoregression


class Ar(Autoregression, name="ar", scale_free=True, offset_free=True):
    """The coefficients of an autoregressive model of each channel.

    After the mean is removed, x[t] = a1 x[t−1] + … + ap x[t−p] + noise. Pawar and Dhage print
    every term at lag 1; term i is at lag i. A flat channel gives 0.

    Lags are in samples, so the result depends on the sampling rate. Above about 250 Hz, `resample`
    first.

    Needs `order` + 2 samples. Cost: samples × order.

    Source: Burg 1975; Pawar and Dhage 2020.
    """

    def apply(self, signal: Signal) -> FeatureSet:
        coefficients, _ = self._fit_models(signal, self._order())
        order = coefficients.shape[1]
        values = coefficients.reshape(len(signal), -1, order).swapaxes(1, 2)
        columns = columns_for("ar", [f"a{lag + 1}" for lag in range(order)], signal.channels)
        return self.table(signal, values.reshape(len(signal), -1), columns)
