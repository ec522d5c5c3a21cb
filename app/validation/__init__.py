"""Measure the matcher on a folder of photos whose cameras are known."""
