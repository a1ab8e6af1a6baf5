"""Print twelve monthly 90% intervals for the airline series, from MARS."""

from sktime.datasets import load_airline

from sktime_splice import MARSRegressor, SpliceBootstrapForecaster

forecaster = SpliceBootstrapForecaster(MARSRegressor(), random_state=0)
forecaster.fit(load_airline())
print(forecaster.predict_interval(fh=range(1, 13), coverage=0.9).round(1))
print("Compiled:", forecaster.diagnostics_.compiled)
