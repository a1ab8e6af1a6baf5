"""Settings for the tests and the doctests, made before numpy and numba load."""

import hashlib
import os
from pathlib import Path

ROOT = Path(__file__).parent

# numba's cache misses an edit to a kernel that is called from another file, so each
# state of the kernels gets a cache of its own.
sources = (path.read_bytes() for path in sorted(ROOT.glob("sktime_splice/**/*.py")))
kernels = b"".join(source for source in sources if b"kernel(" in source)
cache = ROOT / ".pytest_cache" / "numba" / hashlib.sha1(kernels).hexdigest()
os.environ["NUMBA_CACHE_DIR"] = str(cache)
os.environ["MPLBACKEND"] = "Agg"
os.environ["OMP_NUM_THREADS"] = "1"  # parallel tests would spin against each other
