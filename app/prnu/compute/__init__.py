"""Compiled kernels, threads and interpolation, which every stage uses."""
