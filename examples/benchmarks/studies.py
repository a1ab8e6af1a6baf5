"""Run the studies that a command line names, and time them."""

import argparse
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits


def run_studies(description, *studies):
    """Call each study that is named, or all, with the folder of the real sets."""
    names = {study.__name__: study for study in studies}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("studies", nargs="*", metavar="|".join(names))
    parser.add_argument("--data", type=Path, help="the folder of the real sets")
    args = parser.parse_args()
    os.environ["PYTHONWARNINGS"] = "ignore"  # for the workers
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        for name in args.studies or names:
            names[name](args.data)


def seconds(job, repeats=5, clock=time.process_time):
    """Return the median time of a job that has already run once."""
    job()
    times = []
    for _ in range(repeats):
        start = clock()
        job()
        times.append(clock() - start)
    return float(np.median(times))


def in_new_process(code, **environment):
    """Run Python afresh; return its CPU seconds and peak memory in GB."""
    process = subprocess.Popen(
        [sys.executable, "-c", code], env=os.environ | environment
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"This failed: {code}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6
