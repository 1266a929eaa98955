"""Tasks on Dask: the cluster, what its workers are sent, and the checkpoints that they leave."""
