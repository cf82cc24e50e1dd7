"""The base class of the steps that fit one model to each epoch, and choose its order."""

from typing import Literal, TypeAlias

import numpy as np

from eegloom.plugin import Array, Count, Extractor, Signal, require_samples, safe_log
from eegloom_series import Method, fit_ar

Order: TypeAlias = Count | Literal["aic", "bic"]


class Autoregression(Extractor):
    """An extractor that fits an autoregressive model to each channel of each epoch.

    Args:
        order: The number of coefficients, or the criterion that chooses one order for all
            channels from the training data.
        method: Burg's, or the Yule-Walker equations on the biased autocorrelation.
        max_order: The highest order that a criterion tries, up to a third of the samples.
    """

    order: Order = 6
    method: Method = "burg"
    max_order: Count = 20

    @property
    def learns(self) -> bool:
        return self.order in ("aic", "bic")

    def learn(self, signal: Signal) -> None:
        if not self.learns:
            return
        require_samples(signal.data, 3)
        n = signal.shape[-1]
        orders = np.arange(1, min(self.max_order, n // 3) + 1)
        _, noise = fit_ar(signal.data.reshape(-1, n), orders[-1], self.method)
        varying = noise[noise[:, 0] > 0]
        misfit = n * safe_log(varying[:, 1:] / varying[:, :1]).sum(axis=0) / max(len(varying), 1)
        penalty = 2 if self.order == "aic" else np.log(n)
        self.order_ = int(orders[np.argmin(misfit + penalty * orders)])

    def _order(self) -> int:
        """Return the order that was given, or that the criterion chose."""
        return self.order_ if isinstance(self.order, str) else self.order

    def _fit_models(
        self, signal: Signal, order: int, least_noise: float = 0.0
    ) -> tuple[Array, Array]:
        """Return the coefficients and the noise variance for each channel of each epoch."""
        rows = signal.data.reshape(-1, signal.shape[-1])
        coefficients, noise = fit_ar(rows, order, self.method, least_noise)
        return coefficients, noise[:, -1]
