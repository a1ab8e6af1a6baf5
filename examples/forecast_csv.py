"""Go from a CSV file of dates and values to intervals and a chart. Needs matplotlib.

    python examples/forecast_csv.py examples/data/airline.csv --chart forecast.png

This runs the command ``sktime-splice`` with a chart and a table to read, and takes all
its options. The sample holds Box and Jenkins's monthly airline passengers.
"""

import subprocess
import sys

command = [sys.executable, "-m", "sktime_splice", "--chart", "forecast.png", "--text"]
raise SystemExit(subprocess.run([*command, *sys.argv[1:]]).returncode)
