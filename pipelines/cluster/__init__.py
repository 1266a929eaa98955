"""Where tasks run: this machine's threads or a Dask cluster, what workers are sent, and their checkpoints."""
