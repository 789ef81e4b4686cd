"""The native backend: propagation and search, compiled with Numba."""
