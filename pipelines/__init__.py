"""Missions from files, stages on Dask, results in Parquet, and the `survey` command."""
