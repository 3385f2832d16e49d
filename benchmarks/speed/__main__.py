"""fiab beside its peers: `make bench`, or `python benchmarks/speed [STUDY ...]`."""

import os

# One thread for every library. This must come before numpy is loaded.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import platform
import sys
from importlib.metadata import version

import indices
import numerics
import openturns as ot
import sampling
import scaling

STUDIES = [
    sampling.monte_carlo,
    sampling.subset,
    indices.sweep,
    indices.form_calls,
    indices.interference,
    numerics.york,
    numerics.propagation,
    numerics.importing,
    scaling.growth,
]

ot.TBB.Disable()
ot.Log.Show(ot.Log.NONE)
packages = ", ".join(f"{p} {version(p)}" for p in ("numpy", "scipy", "openturns", "pystra", "GTC"))
print(
    f"{platform.machine()}, {os.cpu_count()} cores; Python {platform.python_version()}, {packages}"
)
for study in STUDIES:
    if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
        study()
