"""Go from a CSV file of dates and values to intervals and a chart. Needs matplotlib.

    python examples/forecast_csv.py examples/data/airline.csv --chart forecast.png

The first column holds the dates and the second the values. The sample holds Box and
Jenkins's monthly airline passengers, in thousands.
"""

import argparse
from pathlib import Path

from csv_series import read_series

from sktime_splice import SpliceBootstrapForecaster, plot_fan

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("file", type=Path)
parser.add_argument("--steps", type=int, default=12)
parser.add_argument("--chart", type=Path, default="forecast.png")
parser.add_argument(
    "--column", help="the name of the value column, if there are several"
)
parser.add_argument(
    "--date-format", help="such as %%d/%%m/%%Y, if the dates leave it open"
)
parser.add_argument("--decimal", choices=".,", help="if the numbers leave it open")
parser.add_argument("--encoding", help="such as cp1252, if the file is not Unicode")
args = parser.parse_args()

try:
    y = read_series(
        args.file, args.column, args.date_format, args.decimal, args.encoding
    )
    forecaster = SpliceBootstrapForecaster(random_state=0).fit(y)
    intervals = forecaster.predict_interval(args.steps, coverage=[0.8, 0.95])
    plot_fan(forecaster, args.steps).figure.savefig(args.chart)
except (OSError, LookupError, ValueError) as error:
    raise SystemExit(f"{args.file}: {error}") from None
print(
    intervals.droplevel(0, axis=1).to_string(float_format="{:.6g}".format), end="\n\n"
)
print(forecaster.summary())
