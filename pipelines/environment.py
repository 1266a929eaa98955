"""Settings that a process needs before it imports NumPy."""

# Dask owns the cores, and a sum that is split among threads would depend on how many there are.
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
