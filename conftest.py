"""Settings for the tests and the doctests, made before numpy and numba load."""

import os

os.environ["MPLBACKEND"] = "Agg"
os.environ["OMP_NUM_THREADS"] = "1"  # parallel tests would spin against each other
