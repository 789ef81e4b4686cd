"""Runs pieces on a thread, in worker processes or on a Dask cluster."""
