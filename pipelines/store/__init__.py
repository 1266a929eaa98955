"""A run's folder: its files, its lock, its manifest and its Parquet tables."""
