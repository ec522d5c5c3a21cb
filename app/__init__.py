"""Annulus: camera attribution by sensor noise, for lens-corrected photos."""

__version__ = "0.3.0"
