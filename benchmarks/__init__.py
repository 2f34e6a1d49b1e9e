"""Benchmarks: ``python -m benchmarks`` runs them all. Both sides get one BLAS thread."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
