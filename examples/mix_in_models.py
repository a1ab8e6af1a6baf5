"""Put AutoETS, and Chronos-2 if it is installed, on our joint paths.

AutoETS needs statsmodels. With ``--chronos``, Amazon's Chronos-2 joins too. That needs
``pip install chronos-forecasting``, and downloads the model from Hugging Face once.
"""

import sys
from functools import cache

import pandas as pd
from sktime.datasets import load_airline
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.ets import AutoETS
from sktime.transformations.boxcox import LogTransformer

from sktime_splice import SpliceBootstrapForecaster


@cache
def _pretrained(name):
    from chronos import BaseChronosPipeline

    return BaseChronosPipeline.from_pretrained(name, device_map="cpu")


class Chronos2Quantiles(BaseForecaster):
    """Chronos-2 with its own quantiles; sktime's wrapper gives only its median."""

    _tags = {
        "requires-fh-in-fit": False,
        "capability:pred_int": True,
        "capability:exogenous": True,
        "capability:missing_values": True,
        "capability:insample": False,
    }

    def __init__(self, name="amazon/chronos-2", context=2048):
        self.name, self.context = name, context
        super().__init__()

    def _fit(self, y, X, fh):
        self.past_ = y[-self.context :]
        self.past_X_ = None if X is None else X[-self.context :]
        return self

    def _predict(self, fh, X):
        return self._predict_quantiles(fh, X, [0.5]).iloc[:, 0].rename(self.past_.name)

    def _predict_quantiles(self, fh, X, alpha):
        steps, task = fh.to_relative(self.cutoff).to_numpy(), {}
        for key, frame in (("past", self.past_X_), ("future", X)):
            if frame is not None:
                task[f"{key}_covariates"] = {c: frame[c].to_numpy() for c in frame}
        task["target"] = self.past_.to_numpy()
        found, _ = _pretrained(self.name).predict_quantiles(
            [task], int(steps[-1]), alpha
        )
        columns = pd.MultiIndex.from_product([[self.past_.name or 0], alpha])
        dates = fh.to_absolute_index(self.cutoff)
        return pd.DataFrame(found[0][0].numpy()[steps - 1], dates, columns, dtype=float)


if __name__ == "__main__":
    models = [("ets", LogTransformer() * AutoETS(auto=True, sp=12, additive_only=True))]
    if "--chronos" in sys.argv:
        models.append(("chronos", Chronos2Quantiles()))
    forecaster = SpliceBootstrapForecaster(extra_models=models, random_state=0)
    print(forecaster.fit(load_airline()).summary())
    print(forecaster.predict_table(fh=12, per="Y").round().to_string(index=False))
